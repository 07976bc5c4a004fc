"""What stands at a place of a project, as plain records."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rungwise._diff import values
from rungwise._diff.logic import diagrams
from rungwise._logix import entities, fields, online_edits, rules
from rungwise._logix.graph import Graph
from rungwise._logix.syntax import rung
from rungwise._logix.tree import Node
from rungwise._logix.values import copies
from rungwise._render.drawing.labels import prose
from rungwise._render.project import places
from rungwise._render.project.places import Place
from rungwise._scan.memory import io_tags
from rungwise._scan.model import Scan

Record = dict[str, Any]
_SAID_APART = ("Name", "Description", "Comment", "Text", "Encoded", "Encrypted")


class Value(NamedTuple):
    name: str
    operand: str
    """As logic would write it. Empty for a member that the export gives by position alone."""
    text: str
    force: str


def record(scan: Scan, place: Place, depth: int | None = None, part: slice = slice(None)) -> Record:
    """With all that is inside it, or `depth` levels of that. `part` chooses among those of the first level."""
    found: Record = {"path": place.path, "kind": place.kind, "name": place.name}
    if place.kind != places.FOLDER:
        found |= {name: value for name, value in _own(scan, place) if value}
    if (depth is None or depth > 0) and (inner := places.inside(place)):
        deeper = None if depth is None else depth - 1
        found["children"] = [record(scan, child, deeper) for child in inner[part]]
    return found


def _own(scan: Scan, place: Place) -> Iterator[tuple[str, Any]]:
    node = place.node
    yield from (("description", description(node)), ("comment", prose(node.find("Comment"))))
    yield "text", rung.text_of(node) if place.kind == "rung" else node.text if place.kind == "line" else ""
    yield from (("edit", edit(scan, place)), ("protected", is_protected(node)))
    if place.kind in ("sheet", "chart"):
        yield from _diagram(Graph(node))
    elif place.kind not in places.LOGIC:
        yield "fields", properties(node)
        held = values_of(scan, place)
        yield "values", {value.name: value.text for value in held}
        yield "forces", {value.name: value.force for value in held if value.force}


def _diagram(graph: Graph) -> Iterator[tuple[str, Any]]:
    names: dict[Any, str] = {}
    counts: dict[str, int] = {}
    for vertex in graph.vertices:
        counts[vertex.title] = count = counts.get(vertex.title, 0) + 1
        names[vertex] = vertex.title + f" #{count}" * (count > 1)
    yield "elements", [{"name": name, "fields": _shown(vertex.fields)} for vertex, name in names.items()]
    yield "wires", [diagrams.spell_edge(edge, names) for edge in graph.edges]


def description(node: Node) -> str:
    return prose((node.find("Controller") or node if node.tag == "RSLogix5000Content" else node).find("Description"))


def is_protected(node: Node) -> bool:
    return node.tag == "EncodedData" or node.find("EncryptionInfo") is not None


def properties(node: Node) -> dict[str, str]:
    return {name: text for name, text in _shown(fields.of(node)).items() if not name.startswith(_SAID_APART)}


def _shown(found: fields.Fields) -> dict[str, str]:
    listed = (field for field in found.values() if field.category in rules.SHOWN and field.value != fields.PRESENT)
    return {field.name: field.shown or field.text for field in listed if field.text}


def edit(scan: Scan, place: Place) -> str:
    """For logic that is part of an unfinished online edit, whether it runs."""
    routine = scan.routine(place.path) if place.kind in places.LOGIC else None
    for content in filter(entities.is_content, routine.node.children) if routine else ():
        own = entities.content_path(place.routine, content)
        if routine and own in (place.path, place.path.rsplit("/", 2)[0] if place.kind != "chart" else ""):
            state = online_edits.state(routine.node, content, place.node)
            return online_edits.sentence(state, online_edits.is_testing(routine.scope.node))
    return ""


def values_of(scan: Scan, place: Place) -> list[Value]:
    """Of a tag, or of a module's tags, as the export saved them."""
    found = []
    for holder_name, holder in copies.holders(place.node):
        held = scan.storage.read(holder)
        tag = _module_tag(place.node, holder) if holder_name else place.node.name
        for member in {**held.leaves, **held.forces}:
            operand = tag + member if tag and "{" not in member and "@" not in member else ""
            name = operand if holder_name and operand else values.field_name(holder_name, member)
            found.append(Value(name, operand, held.spell(member) or "", held.forces.get(member, "")))
    return found


def _module_tag(module: Node, holder: Node) -> str:
    """A card in a chassis goes by its slot, and a device on a network by its name."""
    if holder.tag not in ("InputTag", "OutputTag", "ConfigTag"):
        return ""
    return _preferred(module, io_tags.names(module, holder))


def io_tags_of(module: Node) -> list[str]:
    """The names of its input and output tags. A rack-optimized card has them as a part of its adapter's."""
    own = {_module_tag(module, holder) for _, holder in copies.holders(module) if holder.tag != "ConfigTag"}
    owner = _preferred(module, io_tags.owners(module))
    return sorted(own - {""} | {f"{owner}:{suffix}" for suffix in io_tags.rack_suffixes(module)})


def _preferred(module: Node, names: list[str]) -> str:
    return names[-1] if any(slot.isdecimal() for slot in io_tags.slots(module)) else names[0]
