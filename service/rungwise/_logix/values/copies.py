"""The value that a tag has after import, from all of its copies: raw, then L5K, then decorated."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rungwise._errors import RungwiseError
from rungwise._logix import limits
from rungwise._logix.entities import rule_of, unique
from rungwise._logix.rules import DATA_TAGS
from rungwise._logix.tree import Node
from rungwise._logix.values import decorated, positional, scalars
from rungwise._logix.values.layouts import Layouts, dimensions
from rungwise._logix.values.positional import Leaves


@dataclass
class Values:
    """Leaves are keyed by member path: `` for an atomic tag, `.Timer.PRE`, `[3]`, or `{3}` by position."""

    leaves: Leaves = field(default_factory=dict)
    spelled: dict[str, str] = field(default_factory=dict)
    forces: dict[str, str] = field(default_factory=dict)
    cells: list[tuple[str, str]] = field(default_factory=list)
    """The path and type of each number in the decorated copy, in its order."""

    def spell(self, member: str) -> str | None:
        if member not in self.leaves:
            return None
        return self.spelled.get(member) or scalars.spell(self.leaves[member])


def holders(entity: Node) -> Iterator[tuple[str, Node]]:
    """The elements of an entity that hold data, each with a name: empty for a tag, `Standard/InputTag` in a module."""
    rule = rule_of(entity)
    if rule and rule.holds_data:
        yield "", entity
    elif entity.tag == "Module":
        seen: set[str] = set()
        for name, holder in _module_holders(entity, ""):
            seen.add(own := unique(name, seen))
            yield own, holder


def _module_holders(node: Node, prefix: str) -> Iterator[tuple[str, Node]]:
    for child in node.children:
        rule = rule_of(child)
        if rule and rule.holds_data and not rule.kind:
            yield prefix + child.tag, child
        elif rule and not rule.kind:
            yield from _module_holders(child, f"{child.name}/" if child.tag == "Connection" else prefix)


def data_elements(holder: Node) -> list[Node]:
    """Its copies and its forces."""
    return [child for child in holder.children if child.tag in DATA_TAGS]


def data_copies(holder: Node) -> list[Node]:
    return [child for child in holder.children if child.tag in DATA_TAGS and child.tag != "ForceData"]


def is_positional(copy: Node) -> bool:
    return copy.get("Format", "Raw") in ("Raw", "L5K") and copy.is_leaf


def read_positional(holder: Node, copy: Node, layouts: Layouts, unlike: Node | None = None) -> Leaves:
    """It may leave out what another copy with the same layout, `unlike`, has too."""
    separator = "," if copy.get("Format") == "L5K" else " "
    if len(copy.text) > limits.VALUES_PER_TAG and copy.text.count(separator) >= limits.VALUES_PER_TAG:
        raise _too_large(holder, layouts, limits.VALUES_PER_TAG)
    if not copy.text.strip():
        return {}
    shape = holder.get("DataType").upper(), dimensions(holder)
    if copy.get("Format") != "L5K":
        return positional.read_raw(copy.text, *shape, layouts)
    return positional.read_l5k(copy.text, *shape, layouts, unlike.text if unlike and unlike.same_attrs(copy) else "")


def _too_large(holder: Node, layouts: Layouts, limit: int) -> RungwiseError:
    cause = f"{holder.name or holder.tag} holds more than {limit:,} values, which no tag can; export the file again"
    return RungwiseError(cause, file=layouts.project.file)


def read(holder: Node, layouts: Layouts, depth: int = 0) -> Values:
    copies = data_copies(holder)
    unnamed = []
    values = Values(forces=_force_data(holder))
    structures: dict[str, str] = {}
    for copy in copies:
        if is_positional(copy):
            unnamed.append(copy)
        else:
            found = decorated.read(copy)
            values.leaves |= found.leaves
            values.spelled |= found.spelled
            values.forces |= found.forces
            values.cells = found.cells
            structures |= found.structures
    if unnamed:
        # Decorated data lacks an AOI's local tags, and the parts of a module's configuration that have no name.
        keep_all = not values.leaves or holder.tag == "ConfigTag"
        if keep_all or any(map(layouts.has_hidden_members, set(structures.values()))):
            for member, value in read_positional(holder, unnamed[-1], layouts).items():
                if member not in values.leaves and (keep_all or not is_named_too(member, structures)):
                    values.leaves[member] = value
    elif depth < limits.TYPE_DEPTH:
        # With no positional copy, import gives an instance's local tags their defaults.
        for path, data_type in structures.items():
            defaults = _local_defaults(data_type, layouts, depth)
            if defaults and len(values.leaves) + len(defaults) > limits.DEFAULTS_PER_TAG:
                raise _too_large(holder, layouts, limits.DEFAULTS_PER_TAG)
            for member, value in defaults.items():
                values.leaves.setdefault(path + member, value)
    return values


def is_named_too(member: str, structures: dict[str, str]) -> bool:
    """Whether this leaf, known only by position, is part of something that the decorated copy gives by name."""
    outer, brace, _ = member.partition("{")
    return bool(brace) and (outer in structures or not outer)


def _local_defaults(data_type: str, layouts: Layouts, depth: int) -> Leaves:
    if data_type not in layouts.local_defaults:
        layouts.local_defaults[data_type] = {}  # What an AOI that holds itself finds.
        aoi = layouts.project.aois.get(data_type)
        defaults: Leaves = {}
        for local in aoi.node.findall("LocalTags", "LocalTag") if aoi else ():
            defaults |= {f".{local.name}{at}": value for at, value in read(local, layouts, depth + 1).leaves.items()}
            if aoi and len(defaults) > limits.DEFAULTS_PER_TAG:
                raise _too_large(aoi.node, layouts, limits.DEFAULTS_PER_TAG)
        layouts.local_defaults[data_type] = defaults
    return layouts.local_defaults[data_type]


def _force_data(holder: Node) -> dict[str, str]:
    """ForceData is three equal runs of bytes: the tag's value, the mask of forced bits, and their values."""
    forces = {}
    for index, copy in enumerate(holder.findall("ForceData")):
        data = _force_bytes(copy)
        key = "{forces}" + "+" * index
        if data is None:
            forces[key] = " ".join(copy.text.split())
        elif len(data) % 3:
            forces |= {key: data.hex(" ")} if any(data) else {}
        elif any(mask := data[len(data) // 3 : -len(data) // 3]):
            forces[key] = f"mask {mask.hex(' ')}, value {data[-len(mask) :].hex(' ')}"
    return forces


def _force_bytes(copy: Node) -> bytes | None:
    try:
        if copy.get("Format") != "L5K":
            return positional.parse_raw(copy.text)
        words = [scalars.parse(word) for word in copy.text.replace("[", "").replace("]", "").split(",") if word.strip()]
    except positional.Misfit:
        return None
    numbers = [word for word in words if isinstance(word, int) and -128 <= word < 256]
    return bytes(number & 0xFF for number in numbers) if len(numbers) == len(words) else None
