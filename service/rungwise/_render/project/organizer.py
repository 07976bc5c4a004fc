"""The project's tree, arranged as Studio 5000's Controller Organizer has it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rungwise._logix import entities
from rungwise._logix.project import Project, Scope
from rungwise._logix.tree import Node
from rungwise._scan.memory import io_tags

LANGUAGES = {"RLL": "Ladder", "ST": "ST", "FBD": "FBD", "SFC": "SFC"}
_DEEPEST = 30
_HANDLERS = {"MajorFaultProgram": "Controller Fault Handler", "PowerLossProgram": "Power-Up Handler"}


class Branch(NamedTuple):
    title: str
    path: str = ""
    """Empty for a heading that only groups."""
    note: str = ""
    children: tuple[Branch, ...] = ()

    @property
    def size(self) -> int:
        return 1 + sum(child.size for child in self.children)

    def holds(self, path: str) -> bool:
        return self.path == path or any(child.holds(path) for child in self.children)

    def walk(self) -> Iterator[Branch]:
        yield self
        for child in self.children:
            yield from child.walk()


def of(project: Project) -> tuple[Branch, ...]:
    controller = project.controller
    handlers = {title: controller.get(attribute).upper() for attribute, title in _HANDLERS.items()}
    own = [Branch("Controller Tags", "Tags")]
    own += (branch for title, name in handlers.items() for branch in _group(title, _programs(project, [name])))
    types = {False: list[Branch](), True: list[Branch]()}
    for node in _by_name(project.data_types.values()):
        if node.get("Class", "User") == "User":
            types[node.get("Family") == "StringFamily"].append(_leaf(node))
    assets = [
        *_group("Add-On Instructions", (_scope(aoi) for _, aoi in sorted(project.aois.items()))),
        *_group("Data Types", [*_group("User-Defined", types[False]), *_group("Strings", types[True])]),
        *_group("Trends", map(_leaf, _by_name(controller.findall("Trends", "Trend")))),
    ]
    alarms = (node for node in entities.named_children(controller) if entities.kind_of(node) == "alarm")
    return (
        Branch(f"Controller {project.name}", entities.CONTROLLER, "", tuple(own)),
        *_group("Tasks", _tasks(project, set(handlers.values()))),
        *_group("Motion Groups", _motion(project)),
        *_group("Alarm Manager", map(_leaf, alarms)),
        *_group("Assets", assets),
        *_group("I/O Configuration", _modules(project)),
    )


def _group(title: str, children: Iterable[Branch]) -> list[Branch]:
    listed = tuple(children)
    return [Branch(title, "", "", listed)] if listed else []


def _by_name(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: node.name.upper())


def _leaf(node: Node, note: str = "", owner: str = entities.CONTROLLER) -> Branch:
    return Branch(entities.label(node), entities.child_path(owner, node), note)


def _tasks(project: Project, placed: set[str]) -> Iterator[Branch]:
    for task in _by_name(project.tasks.values()):
        names = [program.name.upper() for program in task.findall("ScheduledPrograms", "ScheduledProgram")]
        placed.update(names)
        how = f"{task.get('Rate')} ms" if task.get("Type") == "PERIODIC" else task.get("Type").lower()
        note = "inhibited" if task.get("InhibitTask") == "true" else how
        yield _leaf(task, note)._replace(children=_programs(project, names))
    rest = _programs(project, sorted(project.programs.keys() - placed))
    yield from _group("Programs" if project.partial else "Unscheduled", rest)


def _programs(project: Project, names: Iterable[str]) -> tuple[Branch, ...]:
    return tuple(_scope(project.programs[name]) for name in names if name in project.programs)


def _scope(scope: Scope) -> Branch:
    node = scope.node
    roles = {node.get("MainRoutineName").upper(): "main", node.get("FaultRoutineName").upper(): "fault"}
    order = sorted(scope.routines, key=lambda name: (roles.get(name) != "main", name not in roles, name))
    children = [Branch("Parameters and Local Tags", scope.path if scope.is_aoi else f"{scope.path}/Tags")]
    for name in order:
        routine = scope.routines[name]
        language = LANGUAGES.get(routine.get("Type"), "") if routine.tag == "Routine" else "protected"
        children.append(_leaf(routine, ", ".join(filter(None, (roles.get(name), language))), scope.path))
    note = "inhibited" if node.get("Disabled") == "true" else "safety" if node.get("Class") == "Safety" else ""
    return Branch(node.name, scope.path, note, tuple(children[scope.is_aoi :]))


def _motion(project: Project) -> Iterator[Branch]:
    tags = project.globals.tags.values()
    motion = _by_name(
        tag for tag in tags if tag.get("DataType").startswith(("AXIS_", "MOTION_GROUP", "COORDINATE_SYS"))
    )
    groups = {tag.name.upper(): tag for tag in motion if tag.get("DataType") == "MOTION_GROUP"}
    axes: dict[str, list[Branch]] = {}
    for tag in motion:
        if tag.name.upper() not in groups:
            named = (node.get("MotionGroup") or node.get("MotionGroupInstance") for node in tag.walk())
            group = next(filter(None, named), "").upper()
            axes.setdefault(group if group in groups else "", []).append(_leaf(tag))
    yield from (_leaf(tag)._replace(children=tuple(axes.get(name, ()))) for name, tag in groups.items())
    yield from _group("Ungrouped Axes", axes.get("", ()))


def _modules(project: Project) -> Iterator[Branch]:
    waiting = dict(project.modules)
    below: dict[str, list[str]] = {}
    for name, module in sorted(waiting.items(), key=lambda item: _address(item[1]).zfill(16)):
        below.setdefault(module.get("ParentModule").upper(), []).append(name)

    def branch(name: str, depth: int) -> Branch:
        module = waiting.pop(name)
        address = _address(module)
        title = " ".join(filter(None, (f"[{address}]" * address.isdecimal(), module.get("CatalogNumber"), module.name)))
        note = "inhibited" if module.get("Inhibited") == "true" else "" if address.isdecimal() else address
        inner = (branch(child, depth + 1) for child in below.get(name, ()) if child in waiting and depth < _DEEPEST)
        return Branch(title or name, entities.child_path(entities.CONTROLLER, module), note, tuple(inner))

    parents = {name: module.get("ParentModule").upper() for name, module in waiting.items()}
    for name in sorted(parents, key=lambda name: parents[name] != name and parents[name] in parents):
        if name in waiting:
            yield branch(name, 0)


def _address(module: Node) -> str:
    own = (port.get("Address") for port in module.findall("Ports", "Port") if port.get("Type") != "Ethernet")
    return next(io_tags.slots(module), None) or next(own, "")
