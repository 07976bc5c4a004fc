"""How far a change reaches: the outputs of changed logic, and the users of a changed UDT or AOI."""

from collections.abc import Iterator

from rungwise._diff.changes import Change
from rungwise._diff.logic import rungs
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.tree import Node
from rungwise._scan import lowering, signatures
from rungwise._scan.lowering.steps import WIRE, Step
from rungwise._scan.tables.instructions import WRITING


def writes(change: Change, old: Project, new: Project) -> tuple[str, ...]:
    """What the logic writes, in either version: an output that it no longer writes is affected too."""
    if change.category != "logic" or change.kind not in ("rung", "line", "sheet", "chart", "routine"):
        return ()
    if rungs.is_too_long(change._old) or rungs.is_too_long(change._new):
        return ()
    if change.kind == "routine" and change.op not in ("added", "removed"):
        return ()
    steps = [(p, step) for p, node in ((new, change._new), (old, change._old)) if node for step in _steps(node)]
    outputs = (operand for project, step in steps for operand in _written(project, step))
    return tuple({operand.upper(): operand for operand in outputs if operand.strip("? ")}.values())


def _steps(node: Node) -> list[Step]:
    return lowering.of_parts([node]).steps


def _written(project: Project, step: Step) -> Iterator[str]:
    roles = signatures.of_step(project, step) if step.name != WIRE else ()
    return (text for text, (_, role) in zip(step.operands, roles, strict=False) if role in WRITING)


class Users:
    """The paths of the tags and calls that depend on each type."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._known: dict[str, tuple[str, ...]] = {}

    def of(self, name: str) -> tuple[str, ...]:
        if name.upper() not in self._known:
            types = self._with_holders(name.upper())
            self._known[name.upper()] = (*self._tags(types), *self._calls(types & self._project.aois.keys()))
        return self._known[name.upper()]

    def _with_holders(self, name: str) -> set[str]:
        """The type, and the types and AOIs that hold it at any depth."""
        owners = self._project.data_types | {key: scope.node for key, scope in self._project.aois.items()}
        held = {key: {c.get("DataType").upper() for c in entities.named_children(node)} for key, node in owners.items()}
        types = {name}
        while more := {key for key, inner in held.items() if key not in types and inner & types}:
            types |= more
        return types

    def _tags(self, types: set[str]) -> Iterator[str]:
        for scope in self._project.scopes():
            for tag in scope.tags.values():
                if tag.get("DataType").upper() in types:
                    yield entities.child_path(scope.path, tag)

    def _calls(self, aois: set[str]) -> Iterator[str]:
        for scope in self._project.scopes() if aois else ():
            for routine in scope.routines.values():
                raw = (routine.raw or b"").upper()
                if not raw or any(name.encode() in raw for name in aois):
                    path = entities.child_path(scope.path, routine)
                    called = (s for s in lowering.of(routine).steps if signatures.called_name(s) in aois)
                    yield from dict.fromkeys(path + step.passage.at(step.start)[0] for step in called)
