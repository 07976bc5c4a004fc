"""Matching and comparing the elements of FBD sheets and SFC charts, whatever their IDs."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

from rungwise._diff import alignment, details
from rungwise._diff.alignment import Pair
from rungwise._diff.changes import Detail
from rungwise._diff.details import Found
from rungwise._logix import fields
from rungwise._logix.graph import Edge, Graph, Vertex
from rungwise._logix.project import Project
from rungwise._logix.rules import HIDDEN, Category
from rungwise._logix.tree import Node
from rungwise._scan import sheet_order

Matches = dict[Vertex, Vertex]
_Trait = Callable[[Vertex], Hashable]
IN_TITLE = frozenset({"Type", "Name", "Routine", "BranchType", "BranchFlow", "Operand"})


def pair_sheets(old: Sequence[Node], new: Sequence[Node]) -> list[Pair]:
    graphs = [[Graph(sheet) for sheet in side] for side in (old, new)]
    wiring = [[tuple(part.certificate for part in graph.components) for graph in side] for side in graphs]
    whole = [
        [(parts, tuple(fields.shown(fields.of(sheet)))) for parts, sheet in zip(*both, strict=True)]
        for both in zip(wiring, (old, new), strict=True)
    ]
    titles = [[sorted(vertex.title.upper() for vertex in graph.vertices) for graph in side] for side in graphs]
    return alignment.align(
        [(whole[0], whole[1]), (wiring[0], wiring[1])],
        lambda a, b: min(1.0, 1.25 * alignment.ratio(titles[0][a], titles[1][b])),
    )


def match(old: Graph, new: Graph) -> Matches:
    """Each old vertex that is still there, with its new self."""
    matcher = _Matcher(old, new)
    matcher.whole_components()
    matcher.by(_title, unique=True)
    matcher.by(lambda vertex: (_title(vertex), vertex.position))
    matcher.grow(lambda vertex: (vertex.node.tag, vertex.node.get("Type")), list(matcher.matches))
    matcher.by(lambda vertex: vertex.content)
    matcher.by(lambda vertex: (vertex.node.tag, vertex.position))
    matcher.by(_title)
    return matcher.matches


def _title(vertex: Vertex) -> str:
    shown = dict(fields.shown(vertex.fields))
    return repr((vertex.node.tag, [shown.get(name) for name in sorted(IN_TITLE)]))


class _Matcher:
    def __init__(self, old: Graph, new: Graph) -> None:
        self.matches: Matches = {}
        self._old, self._new = old, new
        self._taken: set[Vertex] = set()

    def _add(self, old: Vertex, new: Vertex) -> None:
        self.matches[old] = new
        self._taken.add(new)

    def whole_components(self) -> None:
        for with_place in (True, False):
            waiting: dict[Hashable, deque[tuple[Vertex, ...]]] = {}
            for graph in (self._old, self._new):
                for part in graph.components:
                    key = (part.certificate, with_place and part.vertices[0].position)
                    if graph is self._old and part.vertices[0] not in self.matches:
                        waiting.setdefault(key, deque()).append(part.vertices)
                    elif graph is self._new and part.vertices[0] not in self._taken and waiting.get(key):
                        for old, new in zip(waiting[key].popleft(), part.vertices, strict=True):
                            self._add(old, new)

    def by(self, trait: _Trait, unique: bool = False) -> None:
        olds = [(trait(vertex), vertex) for vertex in self._old.vertices if vertex not in self.matches]
        news = [(trait(vertex), vertex) for vertex in self._new.vertices if vertex not in self._taken]
        self.grow(_title, self._pair(olds, news, unique))

    def grow(self, trait: _Trait, matched: list[Vertex]) -> None:
        """Match what hangs on the same pin of something already matched, and go on from there."""
        for old in matched:
            olds = [((how, trait(v)), v) for how, v in old.neighbours() if v not in self.matches]
            news = [((how, trait(v)), v) for how, v in self.matches[old].neighbours() if v not in self._taken]
            matched += self._pair(olds, news, unique=True)

    def _pair(
        self, olds: Sequence[tuple[Hashable, Vertex]], news: Sequence[tuple[Hashable, Vertex]], unique: bool
    ) -> list[Vertex]:
        groups: dict[Hashable, tuple[list[Vertex], list[Vertex]]] = {}
        for side, items in enumerate((olds, news)):
            for key, vertex in sorted(items, key=lambda item: item[1].position):
                groups.setdefault(key, ([], []))[side].append(vertex)
        found = []
        for before, after in groups.values():
            for old, new in zip(before, after, strict=False) if not unique or len(before) == len(after) == 1 else ():
                if old not in self.matches and new not in self._taken:
                    self._add(old, new)
                    found.append(old)
        return found


def edge_key(edge: Edge, matches: Matches) -> Hashable:
    """Equal for an old edge and its new self."""
    ends = matches.get(edge.source, edge.source), matches.get(edge.target, edge.target)
    return edge.node.tag, ends, edge.source_pin.upper(), edge.target_pin.upper()


def compare(
    old_project: Project, old_node: Node | None, new_project: Project, new_node: Node | None
) -> Iterator[Found]:
    old, new = (Graph(node or Node("Sheet")) for node in (old_node, new_node))
    matches = match(old, new)
    names = _names(old) | _names(new)
    names |= {before: names[after] for before, after in matches.items()}
    kept = set(matches.values())
    for before in old.vertices:
        if before in matches:
            yield from _prefixed(names[before], details.compare(before.fields, matches[before].fields))
        else:
            yield from _whole(names[before], before, added=False)
    for after in new.vertices:
        if after not in kept:
            yield from _whole(names[after], after, added=True)
    yield from _compare_edges(old, new, matches, names)
    turns = sheet_order.turns(old_project, old, matches), sheet_order.turns(new_project, new, kept)
    for shared in sorted(turns[0].keys() & turns[1].keys()):
        before_turns = {matches[vertex]: turn for vertex, turn in turns[0][shared].items()}
        orders = [sorted((new.places[v], turn) for v, turn in t.items()) for t in (before_turns, turns[1][shared])]
        if orders[0] != orders[1] and before_turns.keys() == turns[1][shared].keys():
            texts = (
                ", ".join(names[v] for v in sorted(t, key=t.__getitem__)) for t in (before_turns, turns[1][shared])
            )
            yield "logic", Detail(f"Order of execution for {shared}", *texts)


def _names(graph: Graph) -> dict[Vertex, str]:
    counts = Counter(vertex.title for vertex in graph.vertices)
    return {
        vertex: vertex.title + (f" at {vertex.position[1]},{vertex.position[0]}" if counts[vertex.title] > 1 else "")
        for vertex in graph.vertices
    }


def _prefixed(name: str, found: Iterator[Found]) -> Iterator[Found]:
    return ((category, Detail(f"{name}/{detail.field}", detail.old, detail.new)) for category, detail in found)


def _category(node: Node) -> Category:
    return "documentation" if node.tag in ("TextBox", "Attachment") else "logic"


def _whole(name: str, vertex: Vertex, added: bool) -> Iterator[Found]:
    category = _category(vertex.node)
    yield category, Detail(name, None, vertex.title) if added else Detail(name, vertex.title, None)
    telling = {
        key: field
        for key, field in vertex.fields.items()
        if field.category not in HIDDEN and field.name not in IN_TITLE and field.text != "false"
    }
    for _, detail in _prefixed(name, details.compare(*(({}, telling) if added else (telling, {})))):
        yield category, detail


def spell_edge(edge: Edge, names: dict[Vertex, str]) -> str:
    ends = ((edge.source, edge.source_pin), (edge.target, edge.target_pin))
    return " -> ".join(names[vertex] + (f".{pin}" if pin and pin != "leg" else "") for vertex, pin in ends)


def _compare_edges(old: Graph, new: Graph, matches: Matches, names: dict[Vertex, str]) -> Iterator[Found]:
    spell = partial(spell_edge, names=names)
    waiting: dict[Hashable, list[Edge]] = {}
    for edge in old.edges:
        waiting.setdefault(edge_key(edge, matches), []).append(edge)
    added = []
    for edge in new.edges:
        if same := waiting.get(edge_key(edge, {})):
            yield from _prefixed(f"{edge.node.tag} {spell(edge)}", details.compare(same.pop().fields, edge.fields))
        else:
            added.append(edge)
    yield from ((_category(e.node), Detail(e.node.tag, spell(e), None)) for edges in waiting.values() for e in edges)
    yield from ((_category(edge.node), Detail(edge.node.tag, None, spell(edge))) for edge in added)
