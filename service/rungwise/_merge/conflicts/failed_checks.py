"""Problems that the merged project has and neither side had. Each gets markers, like any other conflict."""

from collections.abc import Iterable

from rungwise._diff.alignment import Pair
from rungwise._diff.logic import diagrams, lines, rungs
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.syntax import st
from rungwise._logix.tree import Node
from rungwise._merge.conflicts import undecided
from rungwise._merge.conflicts.undecided import Undecided
from rungwise._merge.result import Conflict
from rungwise._merge.versions import Three


def marked(root: Node, merged: Project, problems: Iterable[Conflict], versions: Three[Project]) -> Node:
    """`merged` is `root` with ours taken in every open decision. The problems' paths are its."""
    by_path: dict[str, list[Conflict]] = {}
    for problem in problems:
        by_path.setdefault(problem.path, []).append(problem)
    index = _Index(merged)
    others = versions.each(_Index)
    found: dict[Node, list[Conflict]] = {}
    sides: dict[Node, Three[list[Node]]] = {}
    ancestors: set[Node] = set()
    for path, conflicts in by_path.items():
        chain = index.chain(path)
        at, node = chain[-1]
        if at == entities.CONTROLLER:  # Markers around the whole file would help nobody.
            node = merged.controller.find("SafetyInfo") or next(iter(merged.controller.children), node)
            sides[node] = Three([], [node], [node])
        else:
            sides[node] = Three(*(other.counterpart(chain) for other in others))
        found.setdefault(node, []).extend(conflicts)
        ancestors.update(outer for _, outer in chain)
    result = _with_markers([root], found, sides, ancestors, merged.format == "l5x")[0]
    # What is left lies around an open decision, which has markers already.
    return _with_conflicts(result, [conflict for conflicts in found.values() for conflict in conflicts])


def _with_markers(
    nodes: Iterable[Node],
    found: dict[Node, list[Conflict]],
    sides: dict[Node, Three[list[Node]]],
    ancestors: set[Node],
    start_tags: bool,
) -> list[Node]:
    result: list[Node] = []
    for node in nodes:
        rule = entities.rule_of(node)
        if node in found and start_tags and node.tag == "Program" and node.children and all(sides[node]):
            # Either side's whole program would lack what the other did in its routines and tags.
            was, mine, others = (side[0] for side in sides[node])
            start = undecided.in_start_tag(found.pop(node), mine, was, others, direct=False)
            inside = _with_markers(node.children, found, sides, ancestors, start_tags)
            result.append(node.replace(children=[start, *inside]))
        elif node in found:
            base, ours, theirs = (_in_place_of(node, side) for side in sides[node])
            result.append(Undecided(found.pop(node), ours, base, theirs, direct=False))
        elif not isinstance(node, Undecided) and (
            node.source is None or node in ancestors or (rule and rule.container)
        ):
            result.append(node.replace(children=_with_markers(node.children, found, sides, ancestors, start_tags)))
        else:
            result.append(node)
    return result


def _in_place_of(node: Node, side: list[Node]) -> list[Node]:
    return [other.with_attrs(Number=node.get("Number")) if "Number" in node.attrs else other for other in side]


def _with_conflicts(node: Node, conflicts: list[Conflict]) -> Node:
    first = next(undecided.outermost([node]), None)
    if not conflicts or first is None:
        return node
    extended = Undecided([*first.conflicts, *conflicts], first.ours, first.base, first.theirs, direct=False)

    def visit(inner: Node) -> Node:
        if inner is first:
            return extended
        return inner if inner.source else inner.replace(children=map(visit, inner.children))

    return visit(node)


class _Index:
    """Finds entities by path, looking into each one only once."""

    def __init__(self, project: Project) -> None:
        self._root = project.root
        self._children: dict[Node, dict[str, tuple[str, Node]]] = {}
        self._pairs: dict[Node, dict[Node, Node]] = {}

    def _inside(self, path: str, node: Node) -> dict[str, tuple[str, Node]]:
        if node not in self._children:
            self._children[node] = {inner.upper(): (inner, child) for inner, child in entities.children(node, path)}
        return self._children[node]

    def chain(self, path: str) -> list[tuple[str, Node]]:
        """From the root to the entity at this path, or as far as there are any."""
        chain = [(entities.CONTROLLER, self._root)]
        segments = path.upper().split("/")
        for size in range(2, len(segments) + 1):
            if step := self._inside(*chain[-1]).get("/".join(segments[:size])):
                chain.append(step)
        return chain

    def counterpart(self, chain: list[tuple[str, Node]]) -> list[Node]:
        """What this version has for the last entity of another version's chain."""
        path, node = chain[-1]
        rule = entities.rule_of(node)
        positioned = rule is not None and rule.position is not None
        wanted = chain[-2][0] if positioned else path
        at, found = self.chain(wanted)[-1]
        if at.upper() != wanted.upper():
            return []
        if not positioned:
            return [found]
        routine = chain[-2][1]
        if routine not in self._pairs:
            old, new = (
                [item for _, item in entities.children(r, at) if item.tag == node.tag] for r in (found, routine)
            )
            pairs = paired(node.tag, old, new)
            self._pairs[routine] = {new[p.new]: old[p.old] for p in pairs if p.old is not None and p.new is not None}
        return list(filter(None, [self._pairs[routine].get(node)]))


def paired(tag: str, old: list[Node], new: list[Node]) -> list[Pair]:
    if tag == "Line":
        return lines.pair(*(st.lex([line.text for line in side]) for side in (old, new)))
    return (rungs.pair if tag == "Rung" else diagrams.pair_sheets)(old, new)
