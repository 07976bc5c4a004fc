"""The type of each part of a tag, from the project's definitions or else from the tag's decorated data."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from hashlib import sha256
from typing import NamedTuple

from rungwise._logix import limits
from rungwise._logix.tree import Node
from rungwise._logix.values.layouts import Layouts, dimensions
from rungwise._scan.effects.formulas.operations import BIT, DOUBLE, SINGLE, Sort
from rungwise._scan.memory import io_tags

SORTS: Mapping[str, Sort] = {
    "BOOL": BIT,
    **{
        f"{sign}{name}": bits
        for name, bits in {"SINT": 8, "INT": 16, "DINT": 32, "LINT": 64}.items()
        for sign in ("", "U")
    },
    "REAL": SINGLE,
    "LREAL": DOUBLE,
}
_WITHOUT_SECRETS = ("TIMER", "COUNTER", "CONTROL", "STRING")
_BLOCKS = {
    "FBD_MATH": "SourceA:REAL SourceB:REAL Dest:REAL",
    "FBD_MATH_ADVANCED": "Source:REAL Dest:REAL",
    "FBD_COMPARE": "SourceA:REAL SourceB:REAL Dest",
    "FBD_LIMIT": "LowLimit:REAL Test:REAL HighLimit:REAL Dest",
    "FBD_LOGICAL": "SourceA:DINT SourceB:DINT Dest:DINT",
    "FBD_BOOLEAN_XOR": "In1 In2 Out",
    "FBD_ONESHOT": "InputBit OutputBit",
    "FBD_TIMER": "ACC:DINT",
    "FBD_COUNTER": "CUEnable CDEnable PRE:DINT Reset ACC:DINT CU CD DN OV UN",
}
"""For exports without decorated data."""


class Shape(NamedTuple):
    data_type: str = ""
    """Empty where it is unknown."""
    sizes: tuple[int, ...] = ()
    origin: Node | None = None
    """The tag, whose data can show the members of a built-in type."""

    @property
    def sort(self) -> Sort | None:
        return None if self.sizes else SORTS.get(self.data_type)

    @property
    def element(self) -> "Shape":
        return self._replace(sizes=())


class Member(NamedTuple):
    name: str
    shape: Shape
    bit: int | None = None
    """Set for a BOOL that is a bit of another member, which `name` and `shape` then describe."""


def shape_of(declared: Node, origin: Node | None = None) -> Shape:
    data_type = declared.get("DataType").upper()
    return Shape("BOOL" if data_type == "BIT" else data_type, dimensions(declared), origin or declared)


class Types:
    def __init__(self, layouts: Layouts) -> None:
        self._layouts, self._project = layouts, layouts.project
        self._shown: dict[str, dict[str, Node]] = {}
        self._digests: dict[str, str] = {}
        self.member, self.is_plain = cache(self._member), cache(self._is_plain)

    @cached_property
    def _module_tags(self) -> dict[str, tuple[str, Node]]:
        found: dict[str, tuple[str, Node]] = {}
        for module in self._project.modules.values():
            communications = module.find("Communications") or module
            for owner in (communications, *communications.findall("Connections", "Connection")):
                for holder in (node for node in owner.children if node.tag in ("InputTag", "OutputTag", "ConfigTag")):
                    found |= {name.upper(): (name, holder) for name in io_tags.names(module, holder)}
        return found

    def of_module_tag(self, name: str) -> tuple[str, Shape]:
        """As the export spells it, and its shape."""
        spelled, holder = self._module_tags.get(name, (name, None))
        structure = next(holder.findall("Data", "Structure"), None) if holder else None
        return spelled, shape_of(structure, holder) if structure else Shape()

    def _member(self, shape: Shape, name: str) -> Member:
        data_type, origin = "" if shape.sizes else shape.data_type, shape.origin
        declared = self._layouts.member(data_type, name)
        origin = declared if declared and declared.children and data_type in self._project.aois else origin
        if place := self._layouts.place(data_type, (name,)):
            if place.bit is not None and not place.slot.name:
                return Member(dict(place.slot.bits)[place.bit], Shape("BOOL"))
            return Member(place.slot.name, Shape(place.slot.data_type, place.slot.dimensions, origin), place.bit)
        if declared := declared or self._shown_members(data_type, origin).get(name.upper()):
            return Member(declared.name, shape_of(declared, origin))
        listed = (part.partition(":") for part in f"EnableIn EnableOut {_BLOCKS.get(data_type, '')}".split())
        known = (Member(own, Shape(kind or "BOOL")) for own, _, kind in listed if own.upper() == name.upper())
        return next(known, Member(name, Shape()))

    def _shown_members(self, data_type: str, origin: Node | None) -> dict[str, Node]:
        if data_type and data_type not in self._shown and origin:
            for node in origin.walk():
                if node.tag.startswith("Structure") and node.get("DataType").upper() == data_type:
                    self._shown[data_type] = {member.name.upper(): member for member in node.children}
                    break
        return self._shown.get(data_type, {})

    def members(self, shape: Shape) -> Iterator[Member]:
        layout = self._layouts.of(shape.data_type)
        for slot in layout.slots if layout else ():
            yield from (self.member(shape, name) for name in ([slot.name] if slot.name else dict(slot.bits).values()))

    def is_string(self, shape: Shape) -> bool:
        return bool(not shape.sizes and (layout := self._layouts.of(shape.data_type)) and layout.is_string)

    def _is_plain(self, shape: Shape, depth: int = 0) -> bool:
        """Whether `members` lists all that it holds, at every depth."""
        name = shape.data_type
        if name in SORTS or name in _WITHOUT_SECRETS:
            return True
        defined = (name in self._project.data_types or name in self._project.aois) and self._layouts.of(name)
        return (
            bool(defined)
            and depth < limits.TYPE_DEPTH
            and all(self.is_plain(m.shape, depth + 1) for m in self.members(shape))
        )

    def digest(self, shape: Shape) -> str:
        """Equal in two versions where the bytes mean the same."""
        name = shape.data_type
        if name not in self._digests:
            self._digests[name] = name
            inner = (f"{member.name.upper()}:{self.digest(member.shape)}" for member in self.members(shape))
            self._digests[name] = name + checksum(*inner)
        return f"{self._digests[name]}{shape.sizes}"


def checksum(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:32]
