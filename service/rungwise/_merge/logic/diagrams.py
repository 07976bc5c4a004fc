"""Merging an FBD sheet or an SFC chart as a graph: all three versions get the same IDs, then merge by them."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator
from graphlib import CycleError, TopologicalSorter

from rungwise._diff.logic import diagrams
from rungwise._logix import fields, numbering
from rungwise._logix.graph import Graph, Vertex
from rungwise._logix.tree import Node
from rungwise._merge.conflicts import undecided
from rungwise._merge.conflicts.undecided import SIDES, Undecided, other
from rungwise._merge.structure import siblings
from rungwise._merge.versions import BASE, INDEX, Merge, Place, Three

_ONE_OF_A_KIND = ("Block", "AddOnInstruction", "ORef", "OCon", "Step", "Transition", "Stop")
_ENDS = ("FromID", "FromParam", "ToID", "ToParam")
Parts = dict[Hashable, Node]


class Tangled(Exception):
    """The edits do not make one diagram."""


def merge_parts(containers: Three[Node], place: Place, merge: Merge) -> list[Node]:
    """The children of the merged sheet or chart. Raises Tangled."""
    graphs = containers.each(Graph)
    if not all(graph.sound for graph in graphs):
        raise Tangled("both sides changed it, and its IDs are not sound")
    fresh = _shared_ids(graphs)
    parts = Three(*(_parts(*both) for both in zip(containers, fresh, strict=True)))
    _require_no_clash_of_wiring(parts, place)
    merged = []
    for key in {**parts.ours, **parts.theirs}:
        nodes = Three(*(side.get(key) for side in parts))
        merged += merge(_with_one_position(nodes), place.enter(nodes))
    for side in SIDES if any(undecided.outermost(merged)) else SIDES[:1]:
        _require_sound(Node(containers.ours.tag, children=undecided.settled(merged, side)), containers, place)
    rest = containers.each(lambda node: [child for child in node.children if not fields.is_graph_part(child)])
    return siblings.merge(rest, place, merge) + _with_wired_pins_shown(merged, parts)


def _shared_ids(graphs: Three[Graph]) -> Three[dict[str, str]]:
    """For each version, from its own IDs to shared ones. Those of ours stay."""
    to_ours = _id_pairs(diagrams.match(graphs.base, graphs.ours))
    to_theirs = _id_pairs(diagrams.match(graphs.base, graphs.theirs))
    ours = {identifier: identifier for identifier in _ids(graphs.ours)}
    free = (text for text in map(str, itertools.count()) if text not in ours)
    base = {identifier: to_ours.get(identifier) or next(free) for identifier in _ids(graphs.base)}
    theirs = {new: base[old] for old, new in to_theirs.items()}
    added = (
        [vertex for vertex in graph.vertices if vertex.node.get("ID") not in known]
        for graph, known in ((graphs.theirs, theirs), (graphs.ours, set(to_ours.values())))
    )
    theirs |= _id_pairs(_same_additions(*added))
    return Three(base, ours, {own: theirs.get(own) or next(free) for own in _ids(graphs.theirs)})


def _ids(graph: Graph) -> Iterator[str]:
    nodes = (node for vertex in graph.vertices for node in (vertex.node, *vertex.node.children))
    return (node.get("ID") for node in nodes if "ID" in node.attrs)


def _same_additions(theirs: list[Vertex], ours: list[Vertex]) -> diagrams.Matches:
    def name(vertex: Vertex) -> Hashable:
        named = vertex.node.tag in _ONE_OF_A_KIND
        return (vertex.node.tag, vertex.node.get("Operand", vertex.node.name).upper()) if named else None

    found: diagrams.Matches = {}
    for trait in (lambda vertex: (vertex.content, vertex.position), name):
        taken = set(found.values())
        waiting = {trait(vertex): vertex for vertex in ours if vertex not in taken and trait(vertex)}
        found |= {v: waiting.pop(trait(v)) for v in theirs if v not in found and trait(v) in waiting}
    return found


def _id_pairs(matches: diagrams.Matches) -> dict[str, str]:
    """The IDs of matched vertices, of their actions by name, and of their legs by what hangs on them."""
    pairs = {old.node.get("ID"): new.node.get("ID") for old, new in matches.items()}
    for old, new in matches.items():
        olds, news = _inner_ids(old, matches), _inner_ids(new, {})
        pairs |= {olds.pop(key): news.pop(key) for key in list(olds) if key in news}
        legs = [[i for key, i in side.items() if not isinstance(key, str)] for side in (olds, news)]
        if len(legs[0]) == len(legs[1]):
            pairs |= dict(zip(*legs, strict=True))
    return pairs


def _inner_ids(vertex: Vertex, matches: diagrams.Matches) -> dict[Hashable, str]:
    ends = {edge.node.get("FromID"): edge.target for edge in vertex.edges}
    ends |= {edge.node.get("ToID"): edge.source for edge in vertex.edges}
    found: dict[Hashable, str] = {}
    for child in (child for child in vertex.node.children if "ID" in child.attrs):
        end = ends.get(child.get("ID"))
        key = child.get("Operand").upper() or (end and matches.get(end, end))
        found[child if key is None or key in found else key] = child.get("ID")
    return found


def _parts(container: Node, fresh: dict[str, str]) -> Parts:
    """Vertices by ID and edges by their ends."""
    found: Parts = {}
    for part in filter(fields.is_graph_part, container.children):
        node = numbering.with_ids(part, fresh)
        key: Hashable = node.get("ID") if "ID" in node.attrs else (node.tag, *(node.get(end).upper() for end in _ENDS))
        while key in found:
            key = (key,)
        found[key] = node
    return found


def _wiring(parts: Parts) -> dict[tuple[str, ...], set[Hashable]]:
    """What is wired to each end that takes only one wire or link, and to each vertex."""
    found: dict[tuple[str, ...], set[Hashable]] = {}
    for key, edge in parts.items():
        if "ID" not in edge.attrs:
            ends: list[tuple[str, ...]] = [(edge.get("FromID"),), (edge.get("ToID"),)]
            if edge.tag != "Attachment":
                ends.append((edge.get("ToID"), "input", edge.get("ToParam").upper()))
            if edge.tag == "DirectedLink":
                ends.append((edge.get("FromID"), "output", ""))
            for end in ends:
                found.setdefault(end, set()).add(key)
    return found


def _require_no_clash_of_wiring(parts: Three[Parts], place: Place) -> None:
    wiring = parts.each(_wiring)
    owners = {inner.get("ID"): n for side in parts for n in side.values() for inner in (n, *n.children)}
    for end in {**wiring.ours, **wiring.theirs}:
        base, ours, theirs = (side.get(end, set()) for side in wiring)
        if len(end) > 1 and base != ours != theirs != base:
            raise Tangled(f"the sides wired {end[2] or 'the ' + end[1]} of {Vertex(owners[end[0]]).title} differently")
    for key, vertex in parts.base.items():
        nodes = Three(*(side.get(key) for side in parts))
        for side in SIDES if isinstance(key, str) else ():
            mine, others = nodes.side(side), nodes.side(other(side))
            retyped = mine and others and _type(vertex) != _type(mine) != _type(others)
            if others is None or (mine and not retyped):
                continue
            rewired = wiring.side(other(side)).get((str(key),), set()) - wiring.base.get((str(key),), set())
            if rewired or place.enter(nodes).differ(nodes, BASE, INDEX[other(side)]):
                did = "replaced" if mine else "deleted"
                raise Tangled(f"{side} {did} {Vertex(vertex).title}, which {other(side)} changed or wired")


def _type(vertex: Node) -> list[Hashable]:
    found = fields.of(vertex)
    return [found[name].value for name in ("Type", "Name") if name in found and vertex.tag not in ("ICon", "OCon")]


def _with_one_position(nodes: Three[Node | None]) -> Three[Node | None]:
    """X from one side and Y from the other would be a place that nobody chose."""
    base, ours, theirs = nodes
    if base and ours and theirs and (ours.get("X"), ours.get("Y")) != (base.get("X"), base.get("Y")):
        return nodes._replace(theirs=theirs.with_attrs(X=ours.attrs.get("X"), Y=ours.attrs.get("Y")))
    return nodes


def _require_sound(merged: Node, containers: Three[Node], place: Place) -> None:
    if not Graph(merged).sound:
        raise Tangled("one side wired something that the other deleted")
    for flaw, has in (("a loop without a feedback wire", _has_loop), ("two initial steps", _has_two_starts)):
        if has(merged) and not has(containers.ours) and not has(containers.theirs):
            raise Tangled(f"the edits of both sides together make {flaw}")
    versions = place.job.versions

    def reordered(index: int, node: Node) -> set[tuple[str, str | None]]:
        found = diagrams.compare(versions.base.project, containers.base, versions[index].project, node)
        return {(detail.field, detail.new) for _, detail in found if detail.field.startswith("Order of execution")}

    meant = reordered(1, containers.ours) | reordered(2, containers.theirs)
    if {name for name, _ in meant} != {name for name, _ in reordered(1, merged)} or len(dict(meant)) < len(meant):
        raise Tangled("both sides moved elements whose positions decide what runs first")


def _has_loop(container: Node) -> bool:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for wire in container.findall("Wire"):
        sorter.add(wire.get("ToID"), wire.get("FromID"))
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def _has_two_starts(container: Node) -> bool:
    return sum(step.get("InitialStep") == "true" for step in container.findall("Step")) > 1


def _with_wired_pins_shown(merged: list[Node], parts: Three[Parts]) -> list[Node]:
    """One side may have hidden a pin to which the other drew a wire."""
    wired = {(edge.get(f"{end}ID"), edge.get(f"{end}Param")) for edge in merged for end in ("From", "To")}

    def shown(block: Node) -> Node:
        if "VisiblePins" not in block.attrs:
            return block
        pins = block.get("VisiblePins").split()
        versions = filter(None, (side.get(block.get("ID")) for side in parts[1:]))
        once = dict.fromkeys(pin for version in versions for pin in version.get("VisiblePins").split())
        lost = [pin for pin in once if pin not in pins and (block.get("ID"), pin) in wired]
        return block.with_attrs(VisiblePins=" ".join(pins + lost)) if lost else block

    return undecided.rewritten(merged, shown)


def with_unique_ids(sheets: list[Node]) -> list[Node]:
    """Sheets that come from two exports can use one ID twice. The later sheet gives way."""
    versions = [sheet for side in SIDES for sheet in undecided.settled(sheets, side)]
    free = itertools.count(
        1 + max((int(i) for sheet in versions for i in _sheet_ids(sheet) if i.isdecimal()), default=0)
    )
    seen: set[str] = set()
    found = []
    for sheet in sheets:
        ids = dict.fromkeys(i for side in SIDES for s in undecided.settled([sheet], side) for i in _sheet_ids(s))
        fresh = {identifier: str(next(free)) for identifier in ids if identifier in seen}
        seen.update(ids)
        found.append(_renumbered(sheet, fresh) if fresh else sheet)
    return found


def _renumbered(sheet: Node, fresh: dict[str, str]) -> Node:
    if isinstance(sheet, Undecided):
        return sheet.with_sides(lambda side: [_renumbered(node, fresh) for node in side])
    return sheet.replace(
        children=undecided.rewritten(
            sheet.children, lambda part: numbering.with_ids(part, fresh) if fields.is_graph_part(part) else part
        )
    )


def _sheet_ids(sheet: Node) -> list[str]:
    return [part.get("ID") for part in sheet.children if "ID" in part.attrs]


def repeats_ids(sheets: list[Node]) -> bool:
    return any(count > 1 for count in Counter(i for sheet in sheets for i in _sheet_ids(sheet)).values())
