"""What each side did to the logic, and where that stands in the merged project."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from rungwise._logix.syntax import expressions
from rungwise._logix.tree import same_bytes
from rungwise._merge.conflicts.undecided import Side
from rungwise._merge.interference import matching
from rungwise._merge.interference.matching import Matching
from rungwise._merge.result import Conflict, Note
from rungwise._scan.conditions import FALSE, TRUE, tests
from rungwise._scan.flow.guards import Atom
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.liveness import Liveness
from rungwise._scan.lowering import CALLING
from rungwise._scan.lowering.marks import Marks
from rungwise._scan.lowering.steps import ARM, ASSIGN, ASSIGN_AND_RESET, OUTPUT, TEST, WIRE
from rungwise._scan.memory.storage import declaring
from rungwise._scan.model import Scan
from rungwise._scan.references.footprints import Touch
from rungwise._scan.tables import instructions

Problem = Conflict | Note
_ASSIGNING = (ASSIGN, ASSIGN_AND_RESET, OUTPUT, WIRE)
_LONGEST = 80


class Edit(NamedTuple):
    own: Site
    merged: Site
    was: Site | None
    """In the base. None for a step that is new, or that never ran there."""
    moved: bool = False


class Cause(NamedTuple):
    """An edit as a message names it."""

    path: str
    text: str


def quoted(site: Site) -> str:
    """The whole rung where that is short, and otherwise the step."""
    passage = site.step.passage
    short = passage.language == "RLL" and len(passage.code) <= _LONGEST
    text = passage.code.rstrip("; ") if short else str(site.step)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


@dataclass(eq=False)
class Branch:
    name: Side
    liveness: Liveness
    base: Scan
    merged: Scan

    def __post_init__(self) -> None:
        self.scan = self.liveness.scan
        self.other = self
        self.from_base = Matching(self.base, self.scan)

    @cached_property
    def to_merged(self) -> Matching:
        return Matching(self.scan, self.merged)

    @cached_property
    def _all_edits(self) -> dict[Site, Edit]:
        found = {}
        for own in self.from_base.edited():
            if merged := self.to_merged.forward(own):
                found[merged] = Edit(own, merged, self.from_base.back(own), own in self.from_base.moved)
        calls = [edit.own for edit in found.values() if edit.own.step.name in CALLING]
        for own in (*self._started(calls), *self._rebound()):
            if merged := self.to_merged.forward(own):
                found[merged] = Edit(own, merged, None)
        return found

    def _rebound(self) -> Iterator[Site]:
        """The steps that write another tag than before, through an alias that changed or a tag that now hides one."""
        scan, base = self.scan, self.base
        for scope in (scan.project.globals, *scan.project.programs.values()) if self.sets_values else ():
            before = base.project.scope_at(scope.path)
            if before.path != scope.path or same_bytes(before.node, scope.node):
                continue
            own = scope.tags.keys() - before.tags.keys() if scope is not scan.project.globals else set()
            names = {name for name in own if name in base.project.globals.tags}
            for tag in declaring(scope, "AliasFor"):
                was = before.tags.get(tag.name.upper())
                names |= {tag.name.upper()} if was and was.get("AliasFor") != tag.get("AliasFor") else set()
            for name in sorted(names):
                for routine in scan.running.naming(
                    scan.running.scheduled if scope is scan.project.globals else (scope,), name
                ):
                    yield from (Site(None, routine, step) for step in routine.body.writing.get(name, ()))

    def _started(self, calls: list[Site]) -> Iterator[Site]:
        """The steps of routines that did not run before this side called or scheduled them."""
        scan, base = self.scan, self.base
        for name, program in scan.project.programs.items():
            was = base.project.programs.get(name)
            if was and base.running.program(was).when == "never" != scan.running.program(program).when:
                routines = scan.running.routines(program).values()
                calls += (Site(None, routine, step) for routine in routines for step in routine.body.steps)
        for site in scan.footprints.reached(calls):
            if not isinstance(site, Site) or not matching.acts(site.step):
                continue
            before = base.routine(site.routine.path)
            if before and base.guards.entered(None, before) is FALSE is not scan.guards.entered(None, site.routine):
                yield site

    @cached_property
    def edits(self) -> dict[Site, Edit]:
        """By their merged sites. One that the result has as the other side does is the same edit, or was dropped."""
        other = self.other.to_merged
        return {site: e for site, e in self._all_edits.items() if site in other.changed or not self._is_others(e)}

    def _is_others(self, edit: Edit) -> bool:
        if edit.merged in self.to_merged.changed:
            return self.other.to_merged.back(edit.merged) is not None
        return edit.merged in self.other._all_edits and not edit.moved

    @cached_property
    def removed(self) -> list[Site]:
        """In the base: those that the other side kept, and the result lacks."""
        kept = ((site, self.other.from_base.forward(site)) for site in self.from_base.removed)
        return [site for site, theirs in kept if theirs and not self.other.to_merged.forward(theirs)]

    @cached_property
    def weakening(self) -> list[Edit]:
        """Those that do more than put an output under further conditions."""
        marks = Marks()
        return [
            e
            for e in self.edits.values()
            if e.moved
            or not (e.was and marks.only_tightens(e.was.step, e.own.step))
            or self.other.to_merged.back(e.merged) is None  # A person kept it beside the other side's version.
        ]

    @cached_property
    def new_tests(self) -> set[Atom]:
        """Those that its edits ask for, and did not before. What a new statement's IF asked already is none."""
        found, asked = set[Atom](), cache(self._asked_in)
        for edit in self.edits.values():
            found |= _asked(self.scan, edit.own) - (
                _asked(self.base, edit.was) if edit.was else asked(edit.own.routine)
            )
        return found

    def _asked_in(self, text: Routine) -> set[Atom]:
        routine = self.base.routine(text.path)
        steps = routine.body.steps if routine else []
        sites = (Site(None, routine, step) for step in steps if routine and step.name in (TEST, ARM))
        return {atom for site in sites for atom in tests(self.base.guards.of_test(site))}

    @cached_property
    def steers(self) -> bool:
        """Whether it may have changed when, or in what order, steps run that it left alone."""
        if any(edit.moved or edit.merged.step.passage.language == "ST" for edit in self.edits.values()):
            return True
        steps = [site.step for site in (*self.edits, *self.removed)]
        flow = any((known := instructions.INSTRUCTIONS.get(step.name)) and known.kind == "flow" for step in steps)
        return flow or _schedule(self.base) != _schedule(self.scan)

    @cached_property
    def running(self) -> list[Edit]:
        """The edits that act both on this side and in the result."""
        return [e for e in self.edits.values() if can_act(self.scan, e.own) and can_act(self.merged, e.merged)]

    @cached_property
    def touches(self) -> list[tuple[Edit, Touch]]:
        """What those read and write in the merged project."""
        return [(edit, touch) for edit in self.running for touch in self.merged.footprints.of(edit.merged)]

    @cached_property
    def sets_values(self) -> bool:
        """Whether any tag differs from the base's, in its value or otherwise."""
        return self._differs("Tags")

    @cached_property
    def declares(self) -> bool:
        return self.sets_values or self._differs("DataTypes") or self._differs("AddOnInstructionDefinitions")

    @cached_property
    def connects(self) -> bool:
        """Whether its parameter connections differ from the base's."""
        before, after = (scan.project.controller.find("ParameterConnections") for scan in (self.base, self.scan))
        return after is not None and not (before and same_bytes(before, after))

    @cached_property
    def configures(self) -> bool:
        return self._differs("Modules")

    def _differs(self, group: str) -> bool:
        for scope in (self.scan.project.globals, *self.scan.project.programs.values()):
            before, after = self.base.project.scope_at(scope.path).node.find(group), scope.node.find(group)
            if before and after and not same_bytes(before, after):
                return True
        return False

    def edit_at(self, merged: Site) -> Edit | None:
        """The edit that a merged site is, or lies in the call of."""
        return next(filter(None, (self.edits.get(site._replace(caller=None)) for site in merged.chain())), None)

    def cause(self, edit: Edit) -> Cause:
        verb = "added" if edit.was is None else "moved" if edit.moved else "changed"
        if edit.was is None and self.from_base.back(edit.own):
            verb = "changed whether, or what, this writes:"
        elif edit.was and not edit.moved and (before := quoted(edit.was)) != quoted(edit.own):
            verb = f"changed {before} to"
        elif not edit.moved and edit.was:
            verb = "changed the conditions of"
        return Cause(edit.merged.path, f"{self.name} {verb} {quoted(edit.own)}")

    def removal(self, was: Site) -> Cause:
        return Cause(was.path, f"{self.name} removed {quoted(was)}")

    def problem(self, kind: str, own: Cause, other: Cause, outcome: str, *, stops: bool) -> Problem:
        message = f"{own.text}; {other.text} ({other.path}); {outcome}"
        return (Conflict if stops else Note)(own.path, kind, message, other.path)


def _asked(scan: Scan, site: Site) -> set[Atom]:
    """Its conditions, and those of a bit's expression."""
    step, guards = site.step, scan.guards
    value = guards.of_expression(site, expressions.parse(step.operands[1])) if step.name in _ASSIGNING else TRUE
    return {*tests(guards.within(site)), *tests(value)}


def _schedule(scan: Scan) -> list[object]:
    listed = (task.findall("ScheduledPrograms", "ScheduledProgram") for task in scan.project.tasks.values())
    starts = [(scope.path, scope.node.get("MainRoutineName")) for scope in scan.running.scheduled]
    return [[[program.name for program in programs] for programs in listed], starts]


def can_act(scan: Scan, site: Site) -> bool:
    return scan.guards.when(site, powered=site.step.name not in ("OTE", "TON", "TOF")) is not FALSE
