"""Where a step stands in the scan of its task, and how often the scan comes there."""

from rungwise._logix import limits
from rungwise._logix.project import Scope
from rungwise._scan.conditions import FALSE
from rungwise._scan.flow.guards import Guards
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.signatures import called_name

Position = tuple[str, tuple[int, ...]]
"""What runs it, and its rank there. Ranks compare only under one name, since tasks interrupt each other."""


class Order:
    def __init__(self, running: Running, guards: Guards) -> None:
        self._running, self._guards = running, guards
        self._calls: dict[Routine, list[Site]] = {}
        self._starts: dict[Routine, Position] = {}

    def calls(self, routine: Routine) -> list[Site]:
        """Those that can run."""
        if routine not in self._calls:
            found = (Site(None, *call) for call in self._running.callers(routine))
            self._calls[routine] = [site for site in found if self._guards.when(site) is not FALSE]
        return self._calls[routine]

    def instances(self, aoi: Scope) -> list[Site]:
        """The calls of an AOI in the programs that run."""
        name = aoi.node.name.upper()
        routines = self._running.naming(self._running.scheduled, name)
        return [
            Site(None, routine, step)
            for routine in routines
            for step in routine.body.steps
            if called_name(step) == name
        ]

    def ancestors(self, routine: Routine) -> list[Routine]:
        """The routine, then those that lead to it."""
        found = [routine]
        for callee in found:
            found += (c for c in dict.fromkeys(call.routine for call in self.calls(callee)) if c not in found)
        return found

    def position(self, site: Site, depth: int = 0) -> Position:
        """Of the first time that it runs in a scan."""
        name, rank = self.position(site.caller, depth) if site.caller else self._start(site.routine, depth)
        return name, (*rank, site.step.index)

    def _start(self, routine: Routine, depth: int) -> Position:
        if routine not in self._starts:
            self._starts[routine] = routine.path.upper(), ()  # What a routine that calls itself finds.
            start = None if routine.scope.is_aoi else self._running.start(routine)
            if start and start.when == "always" and start.task:
                scheduled = start.task.findall("ScheduledPrograms", "ScheduledProgram")
                rank = [program.name.upper() for program in scheduled].index(routine.scope.node.name.upper())
                self._starts[routine] = start.task.name.upper(), (rank,)
            elif self.calls(routine) and depth < limits.TYPE_DEPTH:
                self._starts[routine] = min(self.position(call, depth + 1) for call in self.calls(routine))
        return self._starts[routine]

    def precedes(self, first: Site, second: Site) -> bool | None:
        """None where neither always does."""
        (a, rank_a), (b, rank_b) = self.position(first), self.position(second)
        return rank_a < rank_b if a == b and rank_a != rank_b else None
