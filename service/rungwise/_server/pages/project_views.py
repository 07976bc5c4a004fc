"""What the templates of the project pages are given."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from rungwise._errors import RungwiseError
from rungwise._logix import entities
from rungwise._logix.syntax import operands, rung
from rungwise._render.drawing import ladder_symbols, st_syntax
from rungwise._render.drawing.labels import prose
from rungwise._render.project import content, organizer, places
from rungwise._render.project.linked import Addresses, Linked
from rungwise._render.project.places import Place
from rungwise._scan import xref
from rungwise._scan.memory import io_tags
from rungwise._server.fleet.projects import Chosen, Opened
from rungwise._server.paging import Record

_T = TypeVar("_T")
_A_PART = {"rung": 20, "line": 300, "sheet": 2, "chart": 1}
_ROWS, _USES, _HITS, _CALLERS = 100, 15, 50, 8
_BRIEF_VALUES = 5
_TAGS = ("tag", "parameter", "local-tag")


class Part(NamedTuple):
    """Which of a long list's items a page holds."""

    start: int
    size: int
    total: int

    def of(self, items: Sequence[_T]) -> Sequence[_T]:
        return items[self.start : self.start + self.size]


def _part(items: Sequence[object], size: int, near: int) -> Part:
    return Part(min(near, max(len(items) - 1, 0)) // size * size, size, len(items))


class View:
    def __init__(self, chosen: Chosen, opened: Opened, addresses: Addresses) -> None:
        self.chosen, self._opened = chosen, opened
        self._project, self._scan = opened.project, opened.scan
        self._linked = Linked(opened.project, addresses)

    def content(self, path: str, cursor: int | None) -> Record:
        """The path of a rung gives the part of its routine that holds it."""
        asked = self._opened.place(path)
        in_routine = asked.path.split("/")[2:3] == ["Routines"] and asked.path.count("/") > 3
        place = self._opened.place(asked.routine) if in_routine else asked
        inner = places.inside(place)
        shown = self._heading(place) | {"asked": asked.path if in_routine else ""}
        if place.kind == "routine":
            near = next((at for at, item in enumerate(inner) if entities.within(item.path, asked.path)), 0)
            part = _part(inner, _A_PART[inner[0].kind] if inner else 1, near if cursor is None else cursor)
            return shown | {"part": part, "logic": list(self._logic(inner, part)), "runs": self._runs(place)}
        if place.kind in (*_TAGS, "module"):
            values = content.values_of(self._scan, place)
            if place.kind == "module":  # Inputs and outputs first, and last what has only a position.
                values.sort(key=lambda value: (not value.operand, ":C." in value.operand))
            part = _part(values, _ROWS, cursor or 0)
            rows = [(value, *self._notes(place.path, value.operand)) for value in part.of(values)]
            tags = content.io_tags_of(place.node) if place.kind == "module" else [place.name]
            named = [(tag, *self._notes(place.path, tag)) for tag in tags]
            return shown | {"part": part, "values": rows, "named": named, "points": list(self._points(place))}
        inner = [item for item in inner if place.kind != "controller" or item.kind == "program"]
        inner.sort(key=lambda item: item.kind in _TAGS)
        part = _part(inner, _ROWS, cursor or 0)
        return shown | {"part": part, "rows": list(map(self._row, part.of(inner))), "lists": self._lists(place)}

    def _heading(self, place: Place) -> Record:
        own = place.kind != places.FOLDER
        branches = (branch for top in self._opened.tree for branch in top.walk())
        listed = next((branch for branch in branches if branch.path == place.path), None)
        return {
            "place": place,
            "title": listed.title if listed and place.kind in ("controller", "module", places.FOLDER) else place.name,
            "current": self._in_tree(place.path),
            "language": organizer.LANGUAGES.get(place.node.get("Type")) if place.kind == "routine" else None,
            "description": content.description(place.node) if own else "",
            "protected": own and content.is_protected(place.node),
            "properties": content.properties(place.node) if own and place.kind != "routine" else {},
        }

    def _in_tree(self, path: str) -> str:
        """The nearest thing that the organizer lists."""
        listed = {branch.path for top in self._opened.tree for branch in top.walk()}
        while path and path not in listed:
            path = path.rpartition("/")[0]
        return path

    def _lists(self, place: Place) -> Sequence[organizer.Branch]:
        """What stands under it in the organizer and not in the export: a task's programs."""
        branches = (branch for top in self._opened.tree for branch in top.walk() if branch.path == place.path)
        return next(branches, organizer.Branch("")).children if place.kind == "task" else ()

    def _notes(self, path: str, operand: str) -> tuple[str, str]:
        """An operand's link and description."""
        return (self._linked.link(path, operand), self._linked.description(path, operand)) if operand else ("", "")

    def _points(self, place: Place) -> Iterator[tuple[str, str, str, str]]:
        """The tags that are aliases for a module's points: the point, the tag, its link and its description."""
        owners = [f"{owner.upper()}:" for owner in io_tags.owners(place.node)] if place.kind == "module" else []
        found = (
            (target, scope, tag)
            for scope in self._project.scopes()
            for tag in (scope.tags.values() if owners else ())
            if (target := tag.get("AliasFor")) and f"{target.upper().rpartition(':')[0]}:" in owners
        )
        for target, scope, tag in sorted(found, key=lambda one: (len(one[0]), one[0])):
            yield target, tag.name, *self._notes(scope.path, tag.name)

    def _row(self, place: Place) -> Record:
        node = place.node
        sizes = node.get("Dimensions") or node.get("Dimension").lstrip("0")
        declared = node.get("DataType") + f"[{sizes.replace(' ', ',')}]" * bool(sizes)
        values = content.values_of(self._scan, place) if place.kind in _TAGS and not sizes else []
        brief = ", ".join(f"{v.name} {v.text}".removeprefix("Value ") for v in values if len(values) <= _BRIEF_VALUES)
        return {
            "place": place,
            "type": declared or organizer.LANGUAGES.get(node.get("Type")) or node.get("CatalogNumber"),
            "usage": node.get("Usage"),
            "alias": node.get("AliasFor"),
            "value": brief,
            "forced": any(value.force for value in values),
            "description": content.description(node),
            "uses": self._linked.link(place.path, place.name) if place.kind in _TAGS else "",
        }

    def _runs(self, place: Place) -> Record:
        routine = self._scan.routine(place.path)
        if routine is None or routine.scope.is_aoi:
            return {"never": "", "callers": []}
        start = self._scan.running.start(routine)
        calls = self._scan.running.callers(routine)
        callers = list(dict.fromkeys(caller.path + step.passage.at(step.start)[0] for caller, step in calls))
        never = start.why if start and start.when == "never" else ""
        if not (start or callers or self._project.partial):
            never = "nothing calls it"
        return {"never": never, "callers": callers[:_CALLERS], "more": len(callers[_CALLERS:])}

    def _logic(self, items: Sequence[Place], part: Part) -> Iterator[Record]:
        """Lines of one version of the text come together as one block."""
        comments: dict[Place, list[tuple[int, int]]] = {}
        for _, lines in groupby((item for item in items if item.kind == "line"), _list_of):
            listed = list(lines)
            comments |= dict(zip(listed, st_syntax.comments_by_line([line.node.text for line in listed]), strict=True))
        for _, group in groupby(part.of(items), lambda item: _list_of(item) if item.kind == "line" else item.path):
            first, *rest = group
            if first.kind == "line":
                code = [(at, self._linked.code(at.path, at.node.text, comments[at])) for at in (first, *rest)]
                yield {"place": first, "edit": content.edit(self._scan, first), "lines": code}
            else:
                yield self._drawn(first)

    def _drawn(self, place: Place, marked: Sequence[str] = ()) -> Record:
        shown: Record = {"place": place, "edit": content.edit(self._scan, place)}
        if place.kind == "line":
            return shown | {"lines": [(place, self._linked.code(place.path, place.node.text))]}
        shown["comment"] = prose(place.node.find("Comment") or place.node.find("Description"))
        if place.kind == "rung":
            return shown | {"pictures": self._linked.ladder(place, marked), "text": rung.text_of(place.node)}
        return shown | {"diagram": self._linked.diagram(place), "tags": self._linked.tags(place)}

    def piece(self, path: str) -> Record:
        """One rung, line or sheet, with the tags that it names."""
        place = self._opened.place(path)
        if place.kind not in places.LOGIC:
            raise RungwiseError(f"{place.path} is no rung, line or sheet; choose one in a routine")
        text = rung.text_of(place.node) if place.kind == "rung" else ""
        neutral = self._linked.code(place.path, text, ()) if len(text) <= ladder_symbols.LONGEST else ""
        shown = {"place": place, "current": place.routine, "item": self._drawn(place), "neutral": neutral}
        return shown | {"tags": self._linked.tags(place)}

    def uses(self, tag: str, cursor: int) -> Record:
        """What writes it comes first, and each rung is drawn."""
        groups: dict[tuple[str, str, str], list[xref.Reference]] = {}
        found = self._opened.references(tag)
        for one in sorted(found, key=lambda one: one.access == "read"):
            # Logic inside an AOI is the same for every call, so the rung that calls it says more.
            groups.setdefault((one.access, one.tag, (*one.via, one.path)[0]), []).append(one)
        part = _part(list(groups), _USES, cursor)
        listed = []
        for key in part.of(list(groups)):
            access, declared, path = key
            place = places.find(self._project, path)
            drawn = self._drawn(place, [one.operand for one in groups[key]]) if place and _is_small(place) else None
            uses = list(dict.fromkeys(groups[key]))
            listed.append({"access": access, "tag": declared, "path": path, "uses": uses, "item": drawn})
        scope, _, operand = tag.strip().rpartition("/")
        declarations = self._declarations(scope, operand)
        counts = {access: sum(key[0] == access for key in groups) for access in ("write", "unknown", "read")}
        several = len({one.tag for one in found}) > 1
        shown = {"operand": operand, "declarations": declarations, "counts": counts, "several": several}
        return shown | {"part": part, "groups": listed, "current": ""}

    def _declarations(self, path: str, operand: str) -> list[Record]:
        """Each tag that the operand can mean, with its description and its saved value."""
        reference = operands.as_reference(operand)
        scopes = [self._project.scope_at(path)] if path else [self._project.globals, *self._project.programs.values()]
        found: dict[str, Record] = {}
        for scope in scopes if reference else ():
            declared = reference and self._project.lookup(scope, reference.name, reference.program)
            at = entities.child_path(declared[0].path, declared[1]) if declared else self._module(operand)
            if at and at not in found:
                notes = self._linked.description(scope.path, operand), self._linked.alias(scope.path, operand)
                found[at] = {"path": at, "description": notes[0], "alias": notes[1]}
                found[at]["value"] = self._linked.value(scope.path, operand, "")
        return list(found.values())

    def _module(self, operand: str) -> str:
        owner = operand.upper().partition(".")[0].partition("[")[0].rpartition(":")[0]
        modules = (m for m in self._project.modules.values() if owner and owner in map(str.upper, io_tags.owners(m)))
        return next((entities.child_path(entities.CONTROLLER, module) for module in modules), "")

    def search(self, query: str, cursor: int) -> Record:
        hits = self._opened.index.search(query)
        part = _part(hits, _HITS, cursor)
        return {"part": part, "hits": part.of(hits), "current": ""}


def _list_of(item: Place) -> str:
    return item.path.rpartition("/")[0]


def _is_small(place: Place) -> bool:
    return place.kind in ("rung", "line")
