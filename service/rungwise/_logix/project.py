"""One export, and the declarations in it by name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from rungwise._logix import entities
from rungwise._logix.tree import Node, Source

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(r"(\w{3}) +(\d{1,2}) +(\d{1,2}):(\d\d):(\d\d) +(\d{4})")


def by_name(nodes: Iterable[Node]) -> dict[str, Node]:
    return {node.name.upper(): node for node in nodes}


@dataclass(frozen=True, eq=False)
class Scope:
    """Where names are looked up: the controller, a program or an AOI."""

    node: Node
    path: str

    @cached_property
    def is_aoi(self) -> bool:
        return entities.kind_of(self.node) == "aoi"

    @cached_property
    def tags(self) -> dict[str, Node]:
        places = (("Tags", "Tag"), ("Parameters", "Parameter"), ("LocalTags", "LocalTag"))
        groups = ((group, kind) for holder, kind in places for group in self.node.findall(holder))
        return {tag.name.upper(): tag for group, kind in groups for tag in group.children if tag.tag == kind}

    @cached_property
    def routines(self) -> dict[str, Node]:
        found = (child for group in self.node.findall("Routines") for child in group.children)
        return by_name(child for child in found if entities.kind_of(child) == "routine")


@dataclass(frozen=True, eq=False)
class Project:
    """An export that was read. Dictionaries are keyed by upper-cased name."""

    root: Node
    source: Source
    merged_from: tuple[Source, ...] = ()
    """The other files that a merge took content from."""

    def with_root(self, root: Node) -> Project:
        return self if root is self.root else Project(root, self.source, self.merged_from)

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def format(self) -> str:
        return self.source.format

    @cached_property
    def controller(self) -> Node:
        return self.root.find("Controller") or Node("Controller")

    @property
    def name(self) -> str:
        return self.controller.name

    @property
    def target_type(self) -> str:
        return self.root.get("TargetType", "Controller")

    @property
    def partial(self) -> bool:
        return self.target_type != "Controller"

    @property
    def revision(self) -> int:
        """The major revision, or 0 where the export does not say."""
        digits = re.search(r"\d{1,3}", self.controller.get("MajorRev") or self.root.get("SoftwareRevision"))
        return int(digits[0]) if digits else 0

    @property
    def export_date(self) -> datetime | None:
        """The workstation's local time, which has no zone."""
        stamp = _STAMP.search(self.root.get("ExportDate"))
        if stamp is None:
            return None
        day, hour, minute, second, year = map(int, stamp.groups()[1:])
        try:
            return datetime(year, _MONTHS.index(stamp[1].lower()) + 1, day, hour, minute, second)
        except ValueError:
            return None

    @cached_property
    def signed(self) -> bool:
        """Whether it holds safety signatures, which a change of order would void."""
        return _holds_signature(self.controller)

    @cached_property
    def borrowed(self) -> frozenset[Node]:
        """What a partial export holds only because its target uses it. The project has more of each kind."""
        holders = (self.controller, *(scope.node for scope in self.programs.values())) if self.partial else ()
        groups = (group for holder in holders for group in holder.children if group.get("Use") == "Context")
        return frozenset(
            node for group in groups for node in group.children if node.tag != "Program" and node.get("Use") != "Target"
        )

    @cached_property
    def data_types(self) -> dict[str, Node]:
        return by_name(self.controller.findall("DataTypes", "DataType"))

    @cached_property
    def modules(self) -> dict[str, Node]:
        return {entities.label(module).upper(): module for module in self.controller.findall("Modules", "Module")}

    @cached_property
    def tasks(self) -> dict[str, Node]:
        return by_name(self.controller.findall("Tasks", "Task"))

    @cached_property
    def globals(self) -> Scope:
        return Scope(self.controller, entities.CONTROLLER)

    @cached_property
    def programs(self) -> dict[str, Scope]:
        return self._scopes("Programs", "program")

    @cached_property
    def aois(self) -> dict[str, Scope]:
        return self._scopes("AddOnInstructionDefinitions", "aoi")

    def _scopes(self, container: str, kind: str) -> dict[str, Scope]:
        nodes = (node for group in self.controller.findall(container) for node in group.children)
        return {
            node.name.upper(): Scope(node, entities.child_path(entities.CONTROLLER, node))
            for node in nodes
            if entities.kind_of(node) == kind
        }

    def scopes(self) -> Iterator[Scope]:
        yield self.globals
        yield from self.programs.values()
        yield from self.aois.values()

    def scope_at(self, path: str) -> Scope:
        """The scope that holds the entity at this path."""
        folder, _, rest = path.partition("/")
        if folder not in ("Programs", "AddOnInstructions"):
            return self.globals
        return (self.programs if folder == "Programs" else self.aois).get(rest.partition("/")[0].upper(), self.globals)

    def lookup(self, scope: Scope, name: str, program: str = "") -> tuple[Scope, Node] | None:
        """The tag that a name means in this scope. A program's tag hides the controller's; an AOI sees only its own."""
        if program:
            places = [self.programs[program.upper()]] if program.upper() in self.programs else []
        else:
            places = [scope] if scope.is_aoi else [scope, self.globals]
        for place in places:
            if (tag := place.tags.get(name.upper())) is not None:
                return place, tag
        return None


SAFETY_SIGNATURE = re.compile(
    r"(?i)(?:Safety|Module|Connection|Rollup|TagMap|Root|Attributes|Aoi|Program|Tags|Routine|Task)Signature"
)


def _holds_signature(node: Node) -> bool:
    if not node.may_hold("Signature") or node.tag in ("CustomProperties", "AddOnInstructionDefinitions"):
        return False
    if SAFETY_SIGNATURE.search(node.tag) or any(SAFETY_SIGNATURE.search(k) and v for k, v in node.attrs.items()):
        return True
    return any(map(_holds_signature, node.children))
