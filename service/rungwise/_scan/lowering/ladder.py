"""Rungs as steps: the power that reaches each instruction, under MCR, and whether JMP, RET or TND skip it."""

from collections.abc import Sequence

from rungwise._logix.syntax import rung
from rungwise._logix.syntax.tokens import mnemonic
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, either, every, negated, tested
from rungwise._scan.lowering.steps import UNREADABLE, Loop, Passage, Step, Steps
from rungwise._scan.tables import instructions

_LEAVING = ("RET", "TND", "BRK")
_END = ""
"""The label that RET and TND jump to."""


def lower(passages: Sequence[Passage], steps: Steps) -> None:
    _Ladder(passages, steps).lower()


def _label(call: rung.Instruction) -> str:
    return call.operands[0].upper() if call.operands else "?"


class _Ladder:
    def __init__(self, passages: Sequence[Passage], steps: Steps) -> None:
        self._rungs = [(passage, rung.try_parse(passage.code)) for passage in passages]
        self._steps = steps
        self._scanned = TRUE
        self._zone = self._rail = TRUE
        self._skips: list[tuple[str, Condition]] = []
        """The jumps that may have been taken, each with the label where it ends."""
        self._loop: Loop | None = None
        self._last_jump_back = self._loops()
        self._passed: set[str] = set()
        self._open: list[tuple[int, Loop]] = []

    def _loops(self) -> dict[str, int]:
        """For each label that a later rung jumps back to, the last such rung."""
        labels, last = set(), {}
        for number, (passage, series) in enumerate(self._rungs):
            code = passage.code.upper()
            for call in (
                rung.instructions(series or ()) if not passage.edit and ("LBL" in code or "JMP" in code) else ()
            ):
                if call.name.upper() == "LBL":
                    labels.add(_label(call))
                elif call.name.upper() == "JMP" and _label(call) in labels:
                    last[_label(call)] = number
        return last

    def lower(self) -> None:
        for number, (passage, series) in enumerate(self._rungs):
            if series is None:
                self._steps.add(UNREADABLE, (passage.code,), passage, FALSE if passage.edit else self._scanned)
            else:
                fence = "MCR" in passage.code.upper() and any(
                    c.name.upper() == "MCR" for c in rung.instructions(series)
                )
                self._rail = TRUE if fence else self._zone
                self._series(series, self._rail, passage)
            while self._open and self._open[-1][0] <= number:
                self._loop = self._open.pop()[1].outer

    def _series(self, series: rung.Series, before: Condition, passage: Passage) -> Condition:
        """What the series asks, on top of what stands before it."""
        asked, power = TRUE, before
        for element in series:
            if isinstance(element, rung.Branch):
                more = either([self._series(leg, power, passage) for leg in element.legs])
            else:
                more = self._instruction(element, power, passage)
            if more is not TRUE:
                asked = both(asked, more)
                power = both(before, asked)
        return asked

    def _instruction(self, call: rung.Instruction, power: Condition, passage: Passage) -> Condition:
        name = mnemonic(call.name)
        if name == "LBL" and not passage.edit:
            self._arrive(_label(call), passage)
        step = self._steps.add_call(name, call, passage, FALSE if passage.edit else self._scanned, power, self._loop)
        step.zone = self._rail
        known = instructions.INSTRUCTIONS.get(name)
        if known is None or known.kind == "condition":  # An AOI can switch its rung off too.
            return FALSE if name == "AFI" else tested(step)
        if known.kind == "flow" and not passage.edit:
            self._steer(step, _label(call))
        return TRUE

    def _steer(self, step: Step, label: str) -> None:
        if step.name == "MCR":
            self._zone = step.powered
        elif step.name == "JMP" and label in self._passed:
            if self._loop:
                self._loop.head = step
        elif step.name == "JMP" or step.name in _LEAVING:
            # Where the scan gets here every time but for other skips, those already cover the rest.
            taken = step.powered if step.name != "JMP" and self._only_ends() else both(step.scanned, step.powered)
            self._skips.append((label if step.name == "JMP" else _END, taken))
            self._scanned = both(self._scanned, negated(taken))
            for _, loop in self._open:
                loop.exits = True

    def _only_ends(self) -> bool:
        return all(label == _END for label, _ in self._skips)

    def _arrive(self, label: str, passage: Passage) -> None:
        self._passed.add(label)
        self._skips = [(end, taken) for end, taken in self._skips if end != label]
        if label in self._last_jump_back:
            self._loop = Loop("JMP", self._loop)
            self._open.append((self._last_jump_back[label], self._loop))
            if self._skips:
                returned = self._steps.sometimes(f"a jump back to {label}", passage)
                self._skips = [(end, both(taken, negated(returned))) for end, taken in self._skips]
        self._scanned = every(negated(taken) for _, taken in self._skips)
