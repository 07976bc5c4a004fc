"""The condition under which the scan enters a program's routine. It is the same whichever routine is asked first."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rungwise._scan.conditions import FALSE, TRUE, Condition, both, either
from rungwise._scan.flow.running import Routine, Running, Start
from rungwise._scan.flow.sites import Site
from rungwise._scan.graphs import Cycles

_BY_LOGIC = "EVENT Instruction Only"


class _Ways(NamedTuple):
    start: Condition
    triggers: list[Site]
    """The EVENTs that start its task, where nothing else does."""
    calls: list[Site]


class Entries:
    def __init__(
        self,
        running: Running,
        within: Callable[[Site], Condition],
        sometimes: Callable[[str], Condition],
        first_scan: Condition,
    ) -> None:
        """`within` is when a step runs once its routine is entered. `sometimes` makes a test of a reason."""
        self._running, self._within, self._sometimes, self._first_scan = running, within, sometimes, first_scan
        self._known: dict[Routine, Condition] = {}
        self._ways: dict[Routine, _Ways] = {}
        self._circles = Cycles(self._leading_to)

    def of(self, routine: Routine) -> Condition:
        pending = [routine]
        while routine not in self._known:
            if pending[-1] in self._known:
                pending.pop()
                continue
            circle = dict.fromkeys(self._circles.group(pending[-1]), FALSE)
            before = (other for member in circle for other in self._leading_to(member) if other not in circle)
            if waiting := [other for other in before if other not in self._known]:
                pending += waiting
            else:
                self._known |= self._of_circle(circle)
        return self._known[routine]

    def _of_circle(self, never: dict[Routine, Condition]) -> dict[Routine, Condition]:
        """For routines that lead to each other, which is nearly always just one."""
        from_outside = {routine: self._entered(routine, never) for routine in never}
        if len(never) == 1 or from_outside == never:
            return from_outside
        again = self._sometimes("routines call each other")
        inside = {routine: either([entered, again]) for routine, entered in from_outside.items()}
        return {routine: self._entered(routine, inside) for routine in never}

    def _entered(self, routine: Routine, circle: dict[Routine, Condition]) -> Condition:
        start, triggers, calls = self._ways[routine]
        runs = partial(self._runs, routine, circle)
        if (triggered := either(map(runs, triggers))) is not FALSE:
            start = triggered
        return either([start, *map(runs, calls)])

    def _runs(self, callee: Routine, circle: dict[Routine, Condition], site: Site) -> Condition:
        if site.routine is callee:  # A call of itself adds no way in.
            return FALSE
        return both(circle.get(site.routine) or self._known[site.routine], self._within(site))

    def _leading_to(self, routine: Routine) -> list[Routine]:
        if (ways := self._ways.get(routine)) is None:
            ways = self._ways[routine] = self._find_ways(routine)
        return [site.routine for site in (*ways.triggers, *ways.calls)]

    def _find_ways(self, routine: Routine) -> _Ways:
        start = self._running.start(routine)
        if start is None:
            return _Ways(FALSE, [], self._calls(routine))
        if start.when == "never":
            return _Ways(FALSE, [], [])
        if start.when != "always":
            own = self._first_scan if start.when == "first scan" else self._sometimes(start.why)
            return _Ways(own, [], self._calls(routine))
        triggers = self._triggers(start)
        return _Ways(TRUE, triggers, self._calls(routine) if triggers else [])

    def _calls(self, routine: Routine) -> list[Site]:
        return [Site(None, *call) for call in self._running.callers(routine)]

    def _triggers(self, start: Start) -> list[Site]:
        task = start.task
        if task is None or task.get("Type") != "EVENT":
            return []
        if any(info.get("EventTrigger") != _BY_LOGIC for info in task.findall("EventInfo")):
            return []
        return [
            Site(None, routine, step)
            for routine in self._running.naming(self._running.scheduled, task.name)
            for step in routine.body.steps
            if step.name == "EVENT" and [text.upper() for text in step.operands] == [task.name.upper()]
        ]
