"""Whether a routine is entered at all, and by what: a task, a call, a fault or a phase."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from rungwise._logix import entities
from rungwise._logix.project import Project, Scope
from rungwise._logix.tree import Node
from rungwise._scan import lowering
from rungwise._scan.lowering import Body
from rungwise._scan.lowering.steps import Step
from rungwise._scan.mentions import Words, word, words

_PHASE_STATES = ("RUNNING", "HOLDING", "RESTARTING", "STOPPING", "ABORTING", "RESETTING")
_UNSEEN = ("EncryptedContent", "EncryptedSegments", "Undecoded")
_CALLER_UNKNOWN = "the export does not hold what calls it"
_SSV = words("SSV")


@dataclass(frozen=True, eq=False)
class Routine:
    scope: Scope
    node: Node

    @cached_property
    def path(self) -> str:
        return entities.child_path(self.scope.path, self.node)

    @cached_property
    def body(self) -> Body:
        return lowering.of(self.node, self.scope.node.get("TestEdits") == "true")

    @cached_property
    def hidden(self) -> bool:
        """The export lacks some or all of its logic."""
        partly = any(part.get("Use") == "Context" or part.tag in _UNSEEN for part in self.node.children)
        return self.node.tag != "Routine" or self.node.get("Use") == "Reference" or partly


class Start(NamedTuple):
    """Why a program or a routine runs without being called, or why it does not."""

    when: Literal["always", "sometimes", "first scan", "never"]
    why: str
    task: Node | None = None


class Running:
    def __init__(self, project: Project) -> None:
        self._project = project
        self.words = Words()
        self._routines: dict[Scope, dict[str, Routine]] = {}
        self._programs: dict[Scope, Start] = {}
        self._naming: dict[tuple[tuple[Scope, ...], int], dict[bytes, list[Routine]]] = {}

    def routines(self, scope: Scope) -> dict[str, Routine]:
        if scope not in self._routines:
            self._routines[scope] = {name: Routine(scope, node) for name, node in scope.routines.items()}
        return self._routines[scope]

    def naming(self, scopes: tuple[Scope, ...], name: str) -> list[Routine]:
        """The routines that may hold this word, told without lowering them."""
        key = scopes[:1], len(scopes)  # They are one scope, the scheduled programs, or all programs.
        if (index := self._naming.get(key)) is None:
            index = self._naming[key] = {}
            for routine in (routine for scope in scopes for routine in self.routines(scope).values()):
                for held in self.words.of(routine.node):
                    index.setdefault(held, []).append(routine)
        return index.get(word(name), [])

    @cached_property
    def scheduled(self) -> tuple[Scope, ...]:
        return tuple(scope for scope in self.programs if self.program(scope).when != "never")

    @cached_property
    def programs(self) -> tuple[Scope, ...]:
        return tuple(self._project.programs.values())

    @cached_property
    def _tasks(self) -> dict[str, Node]:
        tasks = self._project.tasks.values()
        return {p.name.upper(): task for task in tasks for p in task.findall("ScheduledPrograms", "ScheduledProgram")}

    def program(self, scope: Scope) -> Start:
        if scope not in self._programs:
            self._programs[scope] = self._program(scope)
        return self._programs[scope]

    def _program(self, scope: Scope) -> Start:
        name, controller = scope.node.name, self._project.controller
        task = self._tasks.get(name.upper())
        if scope.node.get("Disabled") == "true" and not self._is_set("DISABLEFLAG"):
            return Start("never", f"the program {name} is inhibited", task)
        if task and task.get("InhibitTask") == "true" and not self._is_set("INHIBITTASK"):
            return Start("never", f"the task {task.name} is inhibited", task)
        if task and (task.get("InhibitTask") == "true" or scope.node.get("Disabled") == "true"):
            return Start("sometimes", "logic can lift its inhibit", task)
        if task:
            return Start("always", f"the task {task.name} runs it", task)
        if controller.get("PowerLossProgram").upper() == name.upper():
            return Start("first scan", "it is the power-up handler")
        if controller.get("MajorFaultProgram").upper() == name.upper():
            return Start("sometimes", "it is the controller's fault handler")
        if self._project.partial or not self._project.tasks:
            return Start("always", "the export does not say what is scheduled")
        return Start("never", f"no task schedules the program {name}")

    def _is_set(self, attribute: str) -> bool:
        """Whether an SSV may write this attribute of a program or task."""
        wanted = _SSV | words(attribute)
        routines = (node for scope in self._project.scopes() for node in scope.routines.values())
        return any(wanted <= self.words.of(node) for node in routines)

    def start(self, routine: Routine) -> Start | None:
        """None for one that runs only when it is called."""
        scope, name = routine.scope, routine.node.name.upper()
        if scope is self._project.globals:
            return Start("always", "the controller copies it")
        program = self.program(scope)
        if program.when == "never" or scope.node.get("MainRoutineName").upper() == name:
            return program
        if scope.node.get("PreStateRoutineName").upper() == name:
            return program
        if scope.node.get("FaultRoutineName").upper() == name:
            return program._replace(when="sometimes", why="it is the program's fault routine")
        if scope.node.get("Type") == "EquipmentPhase" and name in _PHASE_STATES:
            return program._replace(when="sometimes", why=f"the phase is {name.lower()}")
        if next(self.callers(routine), None) is None:
            if self._project.partial and scope.node.get("Use") in ("Context", "Reference"):
                return program._replace(why=_CALLER_UNKNOWN)
            if any(other.hidden for other in self.routines(scope).values() if other is not routine):
                return program._replace(when="sometimes", why="a routine that cannot be read may call it")
        return None

    def is_assumed(self, routine: Routine) -> str:
        """Why a routine that counts as running in every scan may not. Empty where it surely does."""
        start = None if routine.scope.is_aoi else self.start(routine)
        task = self._tasks.get(routine.scope.node.name.upper())
        if task and task.get("Type") == "EVENT":
            return f"the event of the task {task.name} comes"
        return "something outside the export calls it" if start and start.why == _CALLER_UNKNOWN else ""

    def callers(self, routine: Routine) -> Iterator[tuple[Routine, Step]]:
        name = routine.node.name.upper()
        for caller in self.naming((routine.scope,), name):
            if not self.words.of(caller.node).isdisjoint(_CALLS):
                yield from ((caller, step) for step in caller.body.calls.get(name, ()))


_CALLS = words(*lowering.CALLING)
