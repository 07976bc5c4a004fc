"""An FBD sheet or an SFC chart, with what differs from its other version marked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from rungwise._diff.logic import diagrams
from rungwise._logix.graph import Edge, Graph, Vertex
from rungwise._logix.tree import Node
from rungwise._render.drawing import fbd_blocks, sfc_steps, svg
from rungwise._render.drawing.labels import Labels
from rungwise._render.drawing.placement import DESCRIPTION, Shape
from rungwise._render.drawing.routing import Router
from rungwise._render.drawing.svg import Box, Label, Point

_MARGIN = 20


class Diagram(NamedTuple):
    """A `Sheet` or an `SFCContent`, with where its tags are declared."""

    node: Node
    labels: Labels
    path: str


@dataclass
class _Drawing:
    diagram: Diagram
    marks: dict[Vertex | Edge, str] = field(default_factory=dict)
    changed_texts: dict[Vertex, set[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        node, labels, path = self.diagram
        self.is_chart = node.tag != "Sheet"
        self.graph = Graph(node)
        placed = (sfc_steps if self.is_chart else fbd_blocks).place(self.graph, labels, path)
        self.shapes = {shape.vertex: shape for shape in placed}

    def markup(self) -> Markup:
        routes = dict(self._routes())
        boxes = [shape.box for shape in self.shapes.values()]
        boxes += [Box(*point, *point) for points in routes.values() for point in points]
        nets: dict[Point, dict[Edge, list[Point]]] = {}
        for edge, points in routes.items():
            nets.setdefault(points[0], {})[edge] = points
        framed = [(s.box.grown(3), self.marks[v]) for v, s in self.shapes.items() if v in self.marks]
        # A frame that hugs a selection's single bar would look like the double bar of a simultaneous branch.
        bars = {vertex: shape for vertex, shape in self.shapes.items() if vertex.node.tag == "Branch"}
        parts = [
            svg.outline(s.box.grown(3), self.marks[v])
            for v, s in self.shapes.items()
            if v in self.marks and v not in bars
        ]
        parts += [*map(self._net, nets.values()), *map(self._shape, self.shapes.values())]
        for vertex in filter(self.marks.__contains__, bars):
            left, top, right, bottom = bars[vertex].box
            parts += (svg.wire([(left, y), (right, y)], self.marks[vertex]) for y in sorted({top, bottom}))
        parts += (svg.badge((box.left - 1, box.top - 1), mark) for box, mark in framed)
        runs = ((_longest_run(points), self.marks[edge]) for edge, points in routes.items() if edge in self.marks)
        parts += (svg.badge(_middle(*run), mark) for run, mark in runs if _length(*run) > 4 * svg.BADGE)
        if not boxes:
            empty = Label("Empty", DESCRIPTION, 0, 0)
            parts, boxes = [empty.markup()], [empty.box]
        box = svg.around(boxes).grown(_MARGIN)
        return svg.picture(box, self.diagram.path, parts, "diagram")

    def _routes(self) -> Iterator[tuple[Edge, list[Point]]]:
        obstacles = (box.shifted(shape.x, shape.y) for shape in self.shapes.values() for box in shape.solids)
        router = Router(obstacles, len(self.graph.edges), downward=self.is_chart)
        ends = {edge: self._ends(edge) for edge in self.graph.edges}
        # Short wires have the fewest ways to go, so they choose first.
        for edge, (start, end) in sorted(ends.items(), key=lambda item: _length(*item[1])):
            yield edge, [start, end] if edge.node.tag == "Attachment" else router.route(start, end, net=start)

    def _ends(self, edge: Edge) -> tuple[Point, Point]:
        source, target = self.shapes[edge.source], self.shapes[edge.target]
        if edge.node.tag == "Attachment":
            start = _nearest(source.box, (target.x, target.y))
            return start, _nearest(target.box, start)
        names = (sfc_steps.pin_name(edge),) * 2 if self.is_chart else (edge.source_pin, edge.target_pin)
        return source.pin(True, names[0]), target.pin(False, names[1])

    def _net(self, routes: dict[Edge, list[Point]]) -> Markup:
        """The wires from one pin. A dot says where they part; a wire that only crosses another leaves a gap in it."""
        wired = [points for edge, points in routes.items() if edge.node.tag != "Attachment"]
        parts = [svg.path(svg.steps(points), "clearance", stroke="none", stroke_width=7) for points in wired]
        # Marked wires go on top, since they share their way with the others.
        parts += (self._wire(edge, routes[edge]) for edge in sorted(routes, key=self.marks.__contains__))
        parts += (svg.element("circle", role="arrow", cx=x, cy=y, r=2.5) for x, y in _junctions(wired))
        return Markup().join(parts)

    def _wire(self, edge: Edge, points: list[Point]) -> Markup:
        mark = self.marks.get(edge, "")
        if edge.node.tag == "Attachment" and not mark:
            return svg.path(svg.steps(points), "attachment", stroke_dasharray="1 3")
        parts = [svg.wire(points, mark)]
        if self.is_chart and not mark and _heading(*(run := _longest_run(points))) == (0, -1):
            x, y = _middle(*run)
            parts.append(svg.path(f"M{x - 5} {y + 5}l5 -10l5 10z", "arrow", fill="currentColor"))
        if edge.node.tag == "FeedbackWire":
            parts.append(svg.path(f"M{points[-1][0] - 12} {points[-1][1] - 4}l5 4l-5 4m5 -8l5 4l-5 4", "glyph"))
        return Markup().join(parts)

    def _shape(self, shape: Shape) -> Markup:
        changed = self.changed_texts.get(shape.vertex, set())
        labels = (label.markup(label.text in changed) for label in shape.labels if label.text)
        return svg.element(
            "g", *shape.art, *labels, *self._links(shape), role="shape", transform=f"translate({shape.x} {shape.y})"
        )

    def _links(self, shape: Shape) -> Iterator[Markup]:
        labels, path = self.diagram.labels, self.diagram.path
        node = shape.vertex.node
        named = {text for inner in node.walk() for name in ("Operand", "Argument") if (text := inner.get(name))}
        for label in shape.labels:
            address = labels.link(path, label.text) if label.text in named else ""
            if label.text == node.get("Routine"):
                address = labels.link_to_routine(path, label.text)
            elif node.tag == "AddOnInstruction" and label.text == node.name:
                address = labels.link_to_aoi(node.name)
            if address:
                yield svg.link(address, label.text, label.box.grown(3))


def draw(diagram: Diagram) -> Markup:
    return _Drawing(diagram).markup()


def draw_both(old: Diagram, new: Diagram, *, moves: bool = False) -> tuple[Markup, Markup]:
    """With `moves`, what was only dragged is marked too."""
    before, after = _Drawing(old), _Drawing(new)
    matches = diagrams.match(before.graph, after.graph)
    before.marks.update(dict.fromkeys(before.shapes.keys() - matches.keys(), "removed"))
    after.marks.update(dict.fromkeys(after.shapes.keys() - set(matches.values()), "added"))
    for was, now in matches.items():
        if was.content != now.content:
            before.marks[was] = after.marks[now] = "modified"
            olds, news = ({label.text for label in s.labels} for s in (before.shapes[was], after.shapes[now]))
            before.changed_texts[was], after.changed_texts[now] = olds - news, news - olds
        elif moves and was.position != now.position:
            before.marks[was] = after.marks[now] = "moved"
    _mark_wires(before, after, matches)
    return before.markup(), after.markup()


def _mark_wires(before: _Drawing, after: _Drawing, matches: diagrams.Matches) -> None:
    for drawing, other, mark in ((before, after, "removed"), (after, before, "added")):
        kept = Counter(diagrams.edge_key(edge, matches) for edge in other.graph.edges)
        for edge in drawing.graph.edges:
            key = diagrams.edge_key(edge, matches)
            kept[key] -= 1
            if kept[key] < 0:
                drawing.marks[edge] = mark


def _junctions(routes: list[list[Point]]) -> list[Point]:
    """Where a wire leaves the way that it shared with the one most like it."""
    found = []
    for ours, theirs in pairwise(
        sorted(routes, key=lambda points: [(_heading(*run), _length(*run)) for run in pairwise(points)])
    ):
        for (at, a), (_, b) in zip(pairwise(ours), pairwise(theirs), strict=False):
            if a != b:
                found.append(at if _heading(at, a) != _heading(at, b) else min(a, b, key=lambda end: _length(at, end)))
                break
    return list(dict.fromkeys(found))


def _longest_run(points: list[Point]) -> tuple[Point, Point]:
    return max(pairwise([points[0], *points]), key=lambda run: _length(*run))


def _middle(start: Point, end: Point) -> Point:
    return (start[0] + end[0]) // 2, (start[1] + end[1]) // 2


def _heading(start: Point, end: Point) -> tuple[int, ...]:
    return tuple((b > a) - (b < a) for a, b in zip(start, end, strict=True))


def _length(start: Point, end: Point) -> int:
    return abs(start[0] - end[0]) + abs(start[1] - end[1])


def _nearest(box: Box, point: Point) -> Point:
    return min(max(point[0], box.left), box.right), min(max(point[1], box.top), box.bottom)
