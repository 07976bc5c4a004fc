"""Following a reference through scope, aliases and InOut connections to the storage that it means."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rungwise._logix import limits
from rungwise._logix.entities import CONTROLLER
from rungwise._logix.project import Project, Scope
from rungwise._logix.syntax.operands import Reference, Step, as_reference
from rungwise._logix.tree import Node
from rungwise._logix.values import copies
from rungwise._logix.values.copies import Values
from rungwise._logix.values.layouts import Layouts, dimensions
from rungwise._logix.values.scalars import Scalar
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address, Part, Path, meet, part_of, path_of

PROPERTIES = "@"
"""Ends the name under which a tag's alarms and extended properties stand, since they are no part of its value."""
_STATUS_FLAGS = frozenset({"S:V", "S:Z", "S:N", "S:C", "S:MINOR"})
_FIRMWARE_TYPES = frozenset({"PHASE", "SEQUENCE", "SEQ_STEP", "SEQ_TRANSITION"})


class Target(NamedTuple):
    scope: str
    """The path of the scope that declares the tag. An undeclared name, such as a module's tag, is the controller's."""
    name: str
    """Upper case."""
    steps: tuple[Step, ...]
    tag: Node | None


class Resolver:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._onward: dict[Node, Reference | None] = {}

    @cached_property
    def connections(self) -> list[tuple[Reference, Reference]]:
        """Each parameter connection, once in each direction."""
        found = []
        for connection in self.project.controller.findall("ParameterConnections", "ParameterConnection"):
            a, b = as_reference(connection.get("EndPoint1")), as_reference(connection.get("EndPoint2"))
            if a and b:
                found += [(a, b), (b, a)]
        return found

    @cached_property
    def _bound(self) -> dict[tuple[str, str], Reference]:
        return {(a.program.upper(), a.name.upper()): b for a, b in self.connections if a.program and not a.steps}

    def resolve(self, scope: Scope, reference: Reference) -> Target:
        steps: tuple[Step, ...] = ()
        for _ in range(limits.TYPE_DEPTH):  # An alias cycle ends here, on one of its members.
            steps = reference.steps + steps
            found = self.project.lookup(scope, reference.name, reference.program)
            if found is None:
                home = f"Programs/{reference.program.upper()}" if reference.program else CONTROLLER
                return Target(scope.path if scope.is_aoi else home, reference.name.upper(), steps, None)
            scope, tag = found
            if tag not in self._onward:
                self._onward[tag] = self._stands_for(scope, tag)
            if (onward := self._onward[tag]) is None:
                break
            if not tag.get("AliasFor"):
                scope = self.project.globals
            reference = onward
        return Target(scope.path, tag.name.upper(), steps, tag)

    def _stands_for(self, scope: Scope, tag: Node) -> Reference | None:
        if not (tag.may_have("AliasFor") or tag.may_have("Usage")):
            return None
        if alias := tag.get("AliasFor"):
            return as_reference(alias)
        if tag.get("Usage") == "InOut" and not scope.is_aoi:
            return self._bound.get((scope.node.name.upper(), tag.name.upper()))
        return None

    def resolve_operand(self, scope: Scope, operand: str) -> Target | None:
        reference = as_reference(operand)
        return self.resolve(scope, reference) if reference else None


class Storage(Resolver):
    """The addresses of one version, with their types and stored values. Inside an AOI they are the AOI's own."""

    def __init__(self, layouts: Layouts) -> None:
        super().__init__(layouts.project)
        self.layouts = layouts
        self._addresses: dict[tuple[Scope, str], Address | None] = {}
        self._shapes: dict[Address, tuple[str, tuple[int, ...]]] = {}
        self._scopes: dict[str, Scope] = {}
        self._inputs: dict[tuple[str, str], bool] = {}
        self._members: dict[Address, dict[Part, int]] = {}
        self._values: dict[Node, dict[Path, Scalar]] = {}

    def address(self, scope: Scope, operand: str) -> Address | None:
        """None unless the operand is one tag."""
        key = scope, operand
        if key not in self._addresses:
            target = self.resolve_operand(scope, operand)
            self._addresses[key] = target and self._address_of(target)
        return self._addresses[key]

    def _address_of(self, target: Target) -> Address:
        path = tuple(map(part_of, target.steps))
        if path and any(step.text[:1] == PROPERTIES for step in target.steps):
            return Address(target.scope, target.name + PROPERTIES, path)
        return self.canonical(Address(target.scope, target.name, path))

    def canonical(self, address: Address) -> Address:
        """The one name of what has two: a rack-optimized card's data, and an AOI's alias parameter."""
        if ":" in address.name:
            return self._in_rack(address)
        if address.path and self._aliasing:
            for depth, part in enumerate(address.path):
                if part in self._aliasing:
                    outer = address._replace(path=address.path[:depth])
                    aoi = self.project.aois.get(self.data_type(outer))
                    if aoi and (inner := self.address(aoi, str(part))):
                        return outer.into(inner.name, *inner.path, *address.path[depth + 1 :])
        return address

    @cached_property
    def _aliasing(self) -> frozenset[Part]:
        aois = (aoi for aoi in self.project.aois.values() if aoi.node.may_hold("AliasFor"))
        return frozenset(name for aoi in aois for name, tag in aoi.tags.items() if tag.get("AliasFor"))

    @cached_property
    def _cards(self) -> dict[str, tuple[str, int]]:
        return io_tags.rack_cards(self.project)

    @cached_property
    def _adapters(self) -> frozenset[str]:
        return frozenset(adapter for adapter, _ in self._cards.values())

    def _in_rack(self, address: Address) -> Address:
        if card := self._cards.get(address.name):
            return Address(CONTROLLER, card[0], (io_tags.SLOTS[0], (card[1],), *address.path))
        if address.name in self._adapters and address.path and address.path[0] in io_tags.SLOTS:
            return address._replace(path=(io_tags.SLOTS[0], *address.path[1:]))
        return address

    def is_adapter(self, name: str) -> bool:
        return name in self._adapters

    @cached_property
    def _other_names(self) -> dict[tuple[str, str], list[tuple[Scope, str]]]:
        found: dict[tuple[str, str], list[tuple[Scope, str]]] = {}
        scopes = (self.project.globals, *self.project.programs.values())
        named = [(scope, tag.name) for scope in scopes for tag in declaring(scope, "AliasFor")]
        named += [(self.project.programs[home], name) for home, name in self._bound if home in self.project.programs]
        for aoi in self.project.aois.values():
            named += [(aoi, name) for name in aoi.tags if name in self._aliasing] if self._aliasing else []
        for scope, name in named:
            if address := self.address(scope, name):
                found.setdefault(address[:2], []).append((scope, name.upper()))
        return found

    def names(self, scope: str, name: str) -> set[str]:
        """The words by which logic can reach a base tag: its own name up to any colon, and those that stand for it."""
        base = name.removesuffix(PROPERTIES)
        others = (*self._other_names.get((scope, name), ()), *self._other_names.get((scope, base), ()))
        return {base.partition(":")[0], *(other for _, other in others)}

    @cached_property
    def _shared_programs(self) -> frozenset[str]:
        others = self._other_names.items()
        return frozenset(home for (home, _), names in others if any(scope.path != home for scope, _ in names))

    def is_reached_from_outside(self, program: Scope) -> bool:
        """Whether an alias or a parameter of another scope stands for one of its tags."""
        return program.path in self._shared_programs

    def is_input(self, address: Address) -> bool:
        """Whether something other than this controller's logic keeps it up to date."""
        if (found := self._inputs.get(address[:2])) is None:
            found = self._inputs[address[:2]] = self._is_input(address)
        return found

    def _is_input(self, address: Address) -> bool:
        if ":" in address.name:
            return io_tags.MODULE_INPUT.search(address.name) is not None or address.name in _STATUS_FLAGS
        return (tag := self.tag(address)) is not None and self.declares_input(tag)

    def declares_input(self, tag: Node) -> bool:
        if ":" in tag.name:  # A partial export declares the module tags that it uses as tags of its own.
            return io_tags.MODULE_INPUT.search(tag.name.upper()) is not None
        data_type = tag.get("DataType").upper()
        built_in = data_type in _FIRMWARE_TYPES and data_type not in {**self.project.data_types, **self.project.aois}
        return built_in or tag.get("TagType") == "Consumed"

    def scope(self, path: str) -> Scope:
        if (found := self._scopes.get(path)) is None:
            found = self._scopes[path] = self.project.scope_at(path)
        return found

    def tag(self, address: Address) -> Node | None:
        return self.scope(address.scope).tags.get(address.name)

    def shape(self, address: Address) -> tuple[str, tuple[int, ...]]:
        """The type, which is empty where it is unknown, and the dimensions that no subscript has used."""
        if (found := self._shapes.get(address)) is None:
            found = self._shapes[address] = self._shape(address)
        return found

    def _shape(self, address: Address) -> tuple[str, tuple[int, ...]]:
        if address.path and isinstance(address.path[-1], int):
            return "BOOL", ()
        tag = self.tag(address)
        data_type, sizes = (tag.get("DataType").upper(), dimensions(tag)) if tag else ("", ())
        for part in address.path:
            if not isinstance(part, str):
                sizes = ()
            elif place := self.layouts.place(data_type, (part,)):
                named = place.bit is None
                data_type, sizes = (place.slot.data_type, place.slot.dimensions) if named else ("BOOL", ())
            elif member := self.layouts.member(data_type, part):
                data_type, sizes = member.get("DataType").upper(), dimensions(member)
            else:
                return "", ()
        return data_type, sizes

    def data_type(self, address: Address) -> str:
        return self.shape(address)[0]

    def read(self, holder: Node) -> Values:
        return copies.read(holder, self.layouts)

    def values(self, address: Address) -> dict[Path, Scalar]:
        """Those that the export gives the address's whole tag, in their order."""
        if (tag := self.tag(address)) is None:
            return {}
        if tag not in self._values:
            self._values[tag] = {path_of(member): value for member, value in self.read(tag).leaves.items()}
        return self._values[tag]

    def members(self, structure: Address) -> dict[Part, int]:
        """The place of each member, as the data lists them."""
        if structure not in self._members:
            path, depth = structure.path, len(structure.path)
            listed = [leaf[depth] for leaf in self.values(structure) if leaf[depth:] and all(map(meet, leaf, path))]
            self._members[structure] = {member: place for place, member in enumerate(dict.fromkeys(listed))}
        return self._members[structure]

    def stored(self, address: Address) -> Scalar | None:
        values, path = self.values(address), address.path
        if path and isinstance(bit := path[-1], int):
            word = values.get(path[:-1])
            return word >> bit & 1 if isinstance(word, int) and 0 <= bit < 64 else None
        return values.get(path)


def declaring(scope: Scope, markup: str) -> Iterator[Node]:
    """The tags that may hold this markup."""
    for group in scope.node.findall("Tags"):
        yield from group.children_that_may_hold(markup)
