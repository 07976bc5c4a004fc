"""Where the position of a diagram's elements decides what runs first, and that matters.

Wires order the blocks that they join. Groups with no wire between them are taken to run in the order of
reading, which matters where one writes a tag that another uses, or calls a routine. The legs of a selection
branch with default priority are tried from left to right.
"""

from collections.abc import Container, Iterator

from rungwise._logix.graph import Graph, Vertex, connected
from rungwise._logix.project import Project
from rungwise._logix.syntax import operands
from rungwise._scan import lowering, signatures
from rungwise._scan.tables.instructions import WRITING

_ANY = "subroutine calls"
_PASSIVE = ("IRef", "ICon", "OCon", "TextBox")


def turns(project: Project, graph: Graph, among: Container[Vertex] | None = None) -> dict[str, dict[Vertex, int]]:
    """For each shared tag or branch, the turn of each vertex that uses it. Only those `among` count, if given."""
    vertices = {vertex for vertex in graph.vertices if among is None or vertex in among}
    found = _shared_tags(project, graph, vertices)
    for branch in graph.vertices:
        kind = tuple(map(branch.node.get, ("BranchType", "BranchFlow")))
        if kind == ("Selection", "Diverge") and branch.node.get("Priority") != "UserDefined":
            legs = [edge.target for edge in branch.edges if edge.source is branch and edge.target in vertices]
            columns = {x: turn for turn, x in enumerate(sorted({leg.position[1] for leg in legs}))}
            found.setdefault("selection legs", {}).update((leg, columns[leg.position[1]]) for leg in legs)
    return found


def _shared_tags(project: Project, graph: Graph, vertices: set[Vertex]) -> dict[str, dict[Vertex, int]]:
    if any(vertex.node.tag == "Step" for vertex in graph.vertices):
        return {}
    groups = [[v for v in group if v in vertices] for group in connected(graph.vertices, skip="Attachment")]
    groups = sorted((group for group in groups if _start(group)), key=_start)
    uses = [[(vertex, *use) for vertex in group for use in _uses(project, vertex)] for group in groups]
    written = {path for group in uses for _, path, writes in group if writes}
    users: dict[tuple[str, ...], dict[int, list[tuple[Vertex, bool]]]] = {}
    for rank, group in enumerate(uses):
        for vertex, path, writes in group:
            for outer in (path[:size] for size in range(1, len(path) + 1) if path[:size] in written):
                users.setdefault(outer, {}).setdefault(rank, []).append((vertex, writes))
    return {"".join(path): _number(by_group) for path, by_group in users.items() if len(by_group) > 1}


def _start(group: list[Vertex]) -> tuple[tuple[int, int], ...]:
    """The top left of a group's working blocks, or nothing where it has none."""
    return tuple(sorted(vertex.position for vertex in group if vertex.node.tag not in _PASSIVE)[:1])


def _uses(project: Project, vertex: Vertex) -> Iterator[tuple[tuple[str, ...], bool]]:
    if vertex.node.tag not in _PASSIVE:
        yield (_ANY,), vertex.node.tag == "JSR"
    for step in lowering.of_parts([vertex.node]).steps:
        for text, (_, role) in zip(step.operands, signatures.of_step(project, step), strict=True):
            for reference in operands.references(text) if role != "routine" else ():
                writes = not reference.nested and (role in WRITING or role == "unknown")
                yield tuple(str(part).upper() for part in (reference.name, *reference.steps)), writes


def _number(by_group: dict[int, list[tuple[Vertex, bool]]]) -> dict[Vertex, int]:
    """Readers between the same two writers share a turn."""
    found = {}
    turn = 0
    for users in by_group.values():
        writes = any(writes for _, writes in users)
        found.update({vertex: turn + writes for vertex, _ in users})
        turn += 2 * writes
    return found
