"""Reading the copies of a value that name their members: decorated, string, message, alarm, axis and the like."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import compress, count
from operator import ne

from rungwise._logix.entities import unique
from rungwise._logix.tree import Node
from rungwise._logix.values import markup, scalars
from rungwise._logix.values.positional import Leaves

_DECORATED = frozenset({"DataValue", "DataValueMember", "Structure", "StructureMember", "Array", "ArrayMember"})
_KNOWN_ATTRS = frozenset({"Name", "Index", "DataType", "Radix", "Dimensions", "Value", "ForceValue"})


@dataclass
class Named:
    """Shared between tags: read it, never change it."""

    leaves: Leaves = field(default_factory=dict)
    spelled: dict[str, str] = field(default_factory=dict)
    """Each leaf as the export wrote it."""
    forces: dict[str, str] = field(default_factory=dict)
    structures: dict[str, str] = field(default_factory=dict)
    """The upper-cased type of each structure, by its path."""

    cells: list[tuple[str, str]] = field(default_factory=list)
    """The path and type of each leaf that a `Value` attribute gave."""

    def add(self, path: str, text: str, data_type: str = "") -> None:
        path = unique(path, self.leaves)
        self.leaves[path] = scalars.parse(text, data_type)
        self.spelled[path] = text


class _Templates(dict[tuple[str, ...], tuple[Named, list[str]]]):
    """Emptied when it grows large, so that a worker that runs for months stays small."""

    _size = 0

    def keep(self, pieces: tuple[str, ...], template: Named, texts: list[str]) -> None:
        if self._size > 20_000_000:
            self.clear()
            self._size = 0
        self._size += sum(map(len, pieces))
        self[pieces] = template, texts


_templates = _Templates()


def read(data: Node) -> Named:
    """Tags of one type differ only in their `Value` attributes, so the markup around those is walked once."""
    split = markup.split(data)
    if split is None:
        return _walk(data)
    pieces, texts = split
    if (kept := _templates.get(pieces)) is None:
        return _walk_and_keep(data, pieces, texts)[0]
    template, known = kept
    named = Named(dict(template.leaves), dict(template.spelled), template.forces, template.structures, template.cells)
    for index in compress(count(), map(ne, texts, known)):
        (path, data_type), text = template.cells[index], texts[index]
        named.leaves[path], named.spelled[path] = scalars.parse(text, data_type), text
    return named


def template(data: Node, pieces: tuple[str, ...], texts: list[str]) -> Named | None:
    """Some value with the markup that `markup.split` gave, if each text is one of its cells, in their order."""
    if (kept := _templates.get(pieces)) is not None:
        return kept[0]
    named, fits = _walk_and_keep(data, pieces, texts)
    return named if fits else None


def _walk_and_keep(data: Node, pieces: tuple[str, ...], texts: list[str]) -> tuple[Named, bool]:
    named = _walk(data)
    if fits := [named.spelled[path] for path, _ in named.cells] == texts and len(dict(named.cells)) == len(texts):
        _templates.keep(pieces, named, texts)
    return named, fits


def _walk(data: Node) -> Named:
    named = Named()
    if data.get("Format") == "String":
        characters = scalars.parse_string(data.text)
        named.add(".LEN", data.get("Length") or str(len(characters)))
        named.leaves[".DATA"] = characters.rstrip(b"\0")
        named.structures[""] = "STRING"
    elif data.text:
        named.add("{text}", data.text)
    for name, text in data.attrs.items():
        if name not in ("Format", "Length"):
            named.add(f"@{name}", text)
    for index, child in enumerate(data.children):
        if child.tag in _DECORATED:
            _decorated(child, "", "", named)
        else:
            _generic(child, "" if index == 0 and child.tag.endswith("Parameters") else f".{child.tag}", named)
    return named


def _decorated(node: Node, path: str, data_type: str, out: Named) -> None:
    attrs = node.attrs
    if "Index" in attrs:
        path += attrs["Index"].replace(" ", "")
    elif "Name" in attrs:
        path = f"{path}.{attrs['Name']}"
    data_type = attrs.get("DataType", data_type).upper()
    if "Value" in attrs:
        out.add(path, attrs["Value"], data_type)
        out.cells.append((path, data_type))
    if "ForceValue" in attrs:
        out.forces[path] = attrs["ForceValue"]
    if not attrs.keys() <= _KNOWN_ATTRS:
        for name in attrs.keys() - _KNOWN_ATTRS:
            out.add(f"{path}@{name}", attrs[name])
    if node.tag in ("Structure", "StructureMember"):
        out.structures[path] = data_type
    elif node.tag == "DataValueMember" and "Value" not in attrs:
        out.leaves[path] = scalars.parse_string(node.text).rstrip(b"\0")
        path += "{text}"
    elif node.tag.startswith("Array") and data_type in scalars.FORMATS and (elements := markup.elements(node)):
        for subscript, text in elements:
            out.add(member := path + subscript, text, data_type)
            out.cells.append((member, data_type))
        return
    if node.text and not path.endswith("{text}"):
        out.add(f"{path}@text", node.text)
    for child in node.children:
        if child.tag in _DECORATED or child.tag == "Element":
            _decorated(child, path, data_type, out)
        else:
            _generic(child, f"{path}.{child.tag}", out)


def _generic(node: Node, path: str, out: Named) -> None:
    for name, text in node.attrs.items():
        out.add(f"{path}.{name}", text)
    if node.text:
        out.leaves[path] = out.spelled[path] = node.text
    seen: Counter[str] = Counter()
    for child in node.children:
        seen[child.tag] += 1
        _generic(child, f"{path}.{child.tag}{f'#{seen[child.tag]}' if seen[child.tag] > 1 else ''}", out)
