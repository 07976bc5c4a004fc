"""Comparing the steps of two versions as they are written, which needs no declaration."""

from collections.abc import Hashable

from rungwise._logix.syntax import tokens
from rungwise._scan.conditions import TRUE, Condition, fold
from rungwise._scan.lowering.steps import Step
from rungwise._scan.tables import instructions

_TIMED = frozenset({"TON", "TOF", "RTO", "CTU", "CTD"})
_LONGEST_SERIES = 100
_RESETS = ("OTU", "RES", "CLR")


def text(step: Step) -> Hashable:
    """Without the operands that only show a member's value."""
    roles = instructions.operands(step.name, step.operands) if "?" in step.operands or step.name in _TIMED else None
    operands = (t for at, t in enumerate(step.operands) if not roles or roles[at].role != "shown")
    return step.name, *map(tokens.canonical, operands)


class Marks:
    """Numbers that are equal for conditions with the same tests, whatever their order in a series or a branch."""

    def __init__(self, *, with_negations: bool = True) -> None:
        """Without negations, an ELSE or what follows a RET counts as unconditional."""
        self._known: dict[Condition, int] = {TRUE: 0}
        self._with_negations = with_negations

    def of(self, condition: Condition) -> int:
        return fold(condition, self._combine, self._known)

    def _combine(self, part: Condition, inner: list[int]) -> int:
        if part.op == "and":
            return sum(inner)
        if part.op == "not" and not self._with_negations:
            return 0
        return hash(text(part.test)) if part.op == "test" else hash((part.op, frozenset(inner)))

    def only_tightens(self, old: Step, new: Step) -> bool:
        """Whether it is the same output under more conditions. A reset or a jump that acts less often guards less."""
        known = instructions.INSTRUCTIONS.get(old.name)
        guards = old.name in _RESETS or (known is not None and known.kind == "flow" and old.name != "JSR")
        if guards or (old.passage.language != "RLL" and not old.call) or text(old) != text(new):
            return False
        return self.of(old.scanned) == self.of(new.scanned) and self._series(old.powered) <= self._series(new.powered)

    def _series(self, condition: Condition) -> set[int]:
        found, pending = set[int](), [condition]
        while pending and len(pending) + len(found) < _LONGEST_SERIES:
            part = pending.pop()
            if part.op == "and":
                pending += part.parts
            else:
                found.add(self.of(part))
        return found | set(map(self.of, pending))
