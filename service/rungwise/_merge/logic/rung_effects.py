"""Whether each of two edits keeps its effect in the rung that combines them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rungwise._logix.syntax import rung
from rungwise._logix.syntax.rung import Branch, Instruction, Series
from rungwise._logix.tree import Node
from rungwise._merge.conflicts.undecided import SIDES, Side, other
from rungwise._merge.logic import independence
from rungwise._merge.logic.within_rungs import Combined, key
from rungwise._merge.versions import Three
from rungwise._scan import lowering, signatures
from rungwise._scan.conditions import TRUE, Condition, either, every, tested
from rungwise._scan.flow.decisions import Decisions, TooComplex
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import Step
from rungwise._scan.model import Scan
from rungwise._scan.tables import instructions

_COILS = ("OTE", "OTL")


class Verdict(NamedTuple):
    obstacle: str | None = None
    """Why the combined rung must not stand."""
    overruled: str | None = None
    """An instruction for which one side's edit decides in some cases that the other's edit was made for."""


def judge(path: str, texts: Three[str], combined: Combined, scans: Three[Scan]) -> Verdict:
    decisions = Decisions()
    versions = Three(*(_Rung(text, scan, path, decisions) for text, scan in zip(texts, scans, strict=True)))
    own = [_own_edit(versions, combined, side) for side in SIDES]
    if reason := independence.between_steps(path, (scans.ours, own[0]), (scans.theirs, own[1])):
        return Verdict(reason)
    try:
        return _Comparison(
            versions, combined, decisions, [s for s, steps in zip(SIDES, own, strict=True) if steps]
        ).verdict()
    except TooComplex:
        return Verdict("it is too large to tell whether each edit keeps its effect")


class _Rung:
    def __init__(self, text: str, scan: Scan, path: str, decisions: Decisions) -> None:
        self.series, self.scan, self._decisions = rung.parse(text), scan, decisions
        self.steps = lowering.of_parts([Node("Rung", children=[Node("Text", text=text)])]).steps
        self.at = {step.start: step for step in self.steps}
        self._routine = Routine(scan.project.scope_at(path), Node("Routine"))

    def acts(self, step: Step) -> bool:
        """Whether it does more than test."""
        known = instructions.INSTRUCTIONS.get(step.name)
        roles = signatures.of_step(self.scan.project, step)
        return known is None or known.kind != "condition" or any(role != "read" for _, role in roles)

    def bound(self, condition: Condition) -> int:
        return self._decisions.of(self.scan.guards.bind(Site(None, self._routine, self.steps[0]), condition))

    def passes(self, element: Instruction | Branch) -> Condition:
        if isinstance(element, Branch):
            return either(every(map(self.passes, leg)) for leg in element.legs)
        step = self.at[element.start]
        known = instructions.INSTRUCTIONS.get(step.name)
        return tested(step) if step.name != "AFI" and (known is None or known.kind == "condition") else TRUE

    def guards(self, base: "_Rung") -> Iterator[tuple[str, int]]:
        """Each contact, and each branch that is new or is as in the base, with when it passes power."""
        known = set(map(key, _elements(base.series)))
        for element in _elements(self.series):
            if key(element) in known or known.isdisjoint(map(key, rung.instructions((element,)))):
                yield str(element), self.bound(self.passes(element))


def _elements(series: Series) -> Iterator[Instruction | Branch]:
    for element in series:
        yield element
        for leg in element.legs if isinstance(element, Branch) else ():
            yield from _elements(leg)


def _own_edit(versions: Three[_Rung], combined: Combined, side: Side) -> list[Step]:
    """The steps that this side alone added, changed or removed."""
    fresh = [
        versions.side(side).at[call.start]
        for source in combined.sources
        if (call := source.side(side)) and sum(key(twin) == key(call) for twin in source if twin) == 1
    ]
    counts = versions.each(lambda version: Counter(map(key, rung.instructions(version.series))))
    gone = (counts.base - counts.side(side)) - (counts.base - counts.side(other(side)))
    return fresh + [step for step in versions.base.steps if step.call and key(step.call) in gone]


class _Comparison:
    def __init__(self, versions: Three[_Rung], combined: Combined, decisions: Decisions, editors: list[Side]) -> None:
        """`editors` are the sides that did something which the other did not do too."""
        self._versions, self._combined, self._decisions, self._editors = versions, combined, decisions, editors

    def verdict(self) -> Verdict:
        overruled = None
        merged = self._merged_power()
        for source, power in zip(self._combined.sources, merged, strict=True):
            steps = Three(*(v.at[call.start] if call else None for call, v in zip(source, self._versions, strict=True)))
            version, step = next((v, step) for v, step in zip(self._versions[::-1], steps[::-1], strict=True) if step)
            if not version.acts(step):
                continue
            powers = Three(*(v.bound(s.powered) if s else None for s, v in zip(steps, self._versions, strict=True)))
            if reason := self._of_new(step, steps, powers, power) or self._of_old(step, powers, power):
                return Verdict(reason)
            overruled = overruled or (str(step) if self._is_overruled(powers, power) else None)
        return Verdict(None, overruled)

    def _merged_power(self) -> list[int]:
        """What reaches each instruction, with each test as the side that wrote it means it."""
        sources, found, decisions = iter(self._combined.sources), list[int](), self._decisions

        def flow(series: Series, power: int) -> int:
            for element in series:
                if isinstance(element, Branch):
                    power = decisions.either([flow(leg, power) for leg in element.legs])
                    continue
                found.append(power)
                pairs = zip(self._versions[1:], next(sources)[1:], strict=True)
                version, call = next((v, call) for v, call in pairs if call and key(call) == key(element))
                power = (
                    0 if call.name.upper() == "AFI" else decisions.every([power, version.bound(version.passes(call))])
                )
            return power

        flow(rung.parse(self._combined.text), 1)
        return found

    def _same(self, a: int, b: int) -> bool:
        return self._decisions.implies(a, b) and self._decisions.implies(b, a)

    def _of_new(self, step: Step, steps: Three[Step | None], powers: Three[int | None], merged: int) -> str | None:
        """What a side added, or turned to another tag, was written for the condition that it has there."""
        for side in SIDES:
            mine, meant = steps.side(side), powers.side(side)
            is_new = mine and not (steps.base and self._is_same_action(steps.base, mine))
            if is_new and meant is not None and not self._same(meant, merged):
                return f"{mine}, which {side} wrote, would run under a condition that {other(side)} changed"
        return None

    def _is_same_action(self, old: Step, new: Step) -> bool:
        project = self._versions.base.scan.project
        targets = (
            [
                text.upper()
                for text, (_, role) in zip(s.operands, signatures.of_step(project, s), strict=True)
                if role not in ("read", "shown")
            ]
            for s in (old, new)
        )
        return old.name == new.name and next(targets) == next(targets)

    def _of_old(self, step: Step, powers: Three[int | None], merged: int) -> str | None:
        base, ours, theirs = powers
        if base is None or ours is None or theirs is None or (base, merged) in ((ours, theirs), (theirs, ours)):
            return None
        decisions = self._decisions
        for constant, when in ((0, "never"), (1, "always")):
            if self._same(merged, constant) and not (self._same(ours, constant) or self._same(theirs, constant)):
                return f"{step} would {when} run"
        for side, mine, others in zip(SIDES, (ours, theirs), (theirs, ours), strict=True):
            for text, part in self._versions.side(side).guards(self._versions.base):
                for given in (1, self._while_off(step)):
                    needs = [decisions.implies(decisions.every([p, given]), part) for p in (base, mine, others, merged)]
                    if needs[1] and (needs[2] or not needs[0]) and not needs[3]:
                        return f"{step} needs {text} in {side}, and would run without it"
            is_void = side in self._editors and not self._same(mine, base) and self._same(merged, others)
            if is_void or not self._keeps_effect(base, mine, others, merged):
                return f"the edit of {side} would no longer have its effect on {step}"
        return None

    def _keeps_effect(self, base: int, mine: int, others: int, merged: int) -> bool:
        """Where this edit alone switches on, and where it alone switches off, it still does so in some case."""
        possible, off = self._decisions.possible, self._decisions.negated
        return all(
            possible(sense(merged), off(sense(others)))
            for sense in (int, off)
            if possible(sense(mine), off(sense(base)), off(sense(others)))
        )

    def _while_off(self, step: Step) -> int:
        """That a seal-in does not hold it."""
        ours = self._versions.ours
        seals = (
            s
            for s in ours.steps
            if s.name == "XIC"
            and step.name in _COILS
            and s.call
            and step.call
            and key(s.call)[1:] == key(step.call)[1:]
        )
        return self._decisions.every(self._decisions.negated(ours.bound(tested(seal))) for seal in seals)

    def _is_overruled(self, powers: Three[int | None], merged: int) -> bool:
        base, ours, theirs = powers
        if base is None or ours is None or theirs is None:
            return False
        off = self._decisions.negated
        cases = ((sense(side), off(sense(base)), off(sense(merged))) for side in (ours, theirs) for sense in (int, off))
        return any(self._decisions.possible(*case) for case in cases)
