"""Walking two trees side by side. Equal bytes end the walk, so its cost follows the size of the change."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rungwise._diff import alignment, details, pruning, uploads, values
from rungwise._diff.changes import Change, Detail, Op
from rungwise._diff.details import Found
from rungwise._diff.logic import diagrams, lines, rungs
from rungwise._logix import entities, fields, online_edits
from rungwise._logix.rules import HIDDEN, Category
from rungwise._logix.syntax import rung
from rungwise._logix.tree import Node, same_bytes
from rungwise._scan.liveness import Liveness

_WHOLE: dict[str, Category] = {"program": "logic"}
"""The category of adding or removing something, where it is not that of its attributes."""


class At(NamedTuple):
    """An entity and its path. `was` is the path before any rename."""

    node: Node
    path: str
    was: str

    def child(self, node: Node) -> At:
        if node.origin is None and self.path == self.was:
            return At(node, path := entities.child_path(self.path, node), path)
        original = entities.label(node.original)
        return At(node, entities.child_path(self.path, node), entities.child_path(self.was, node, original))


def _rule(node: Node) -> tuple[str, Category]:
    rule = entities.rule_of(node)
    return (rule.kind or "chart", rule.category or "config") if rule else ("element", "config")


class Walk:
    def __init__(self, old: Liveness, new: Liveness, *, explain_live: bool = False) -> None:
        self._old, self._new, self._explain_live = old, new, explain_live
        self._tag_values: uploads.TagValues = {}

    def entity(self, old: At, new: At, moved: bool = False) -> Iterator[Change]:
        same = same_bytes(old.node, new.node)
        renamed = old.node.original.name != new.node.name and new.node.tag != "RSLogix5000Content"
        if same and not (moved or renamed):
            return
        kind, category = _rule(new.node)
        change = partial(Change, kind=kind, path=new.path, old_path=old.was, _old=old.node.original, _new=new.node)
        if kind in ("controller", "program") and not same:
            before, after = pruning.without_equal_parts(old.node, new.node)
            old, new = old._replace(node=before), new._replace(node=after)
            if kind == "controller":
                self._tag_values = uploads.compare(self._old, before, self._new, after, explain_live=self._explain_live)
        found = [] if same else list(self._own(old, new))
        grouped = details.by_category(item for item in found if item[1].field != "Name" or not renamed)
        if renamed:
            name = Detail("Name", old.node.original.name, new.node.name)
            yield change("renamed", category="interface", details=(name,))
        if moved:
            yield change("moved", category=category, details=grouped.pop(category, ()))
        yield from (change("modified", category=category, details=found) for category, found in grouped.items())
        if not same:
            inner = [*self._named(old, new), *self._contents(old, new)]
            yield from _with_quiet_hosts(inner, renamed) if kind == "datatype" else inner

    def _own(self, old: At, new: At) -> Iterator[Found]:
        live = self._new.live_fields(new.path, new.node)
        live = {name: live[name] for name in live.keys() & self._old.live_fields(old.path, old.node)} if live else {}
        for category, detail in details.compare(_as_written(old.node), fields.of(new.node)):
            why = live.get(detail.field.upper())
            yield ("live", replace(detail, why=why if self._explain_live else "")) if why else (category, detail)
        sides = values.Side(self._old, old.path, old.node), values.Side(self._new, new.path, new.node)
        yield from values.compare(*sides, explain_live=self._explain_live)
        if new.node.tag == "Sheet":
            yield from diagrams.compare(self._old.project, old.node, self._new.project, new.node)

    def _whole(self, at: At, op: Op) -> Iterator[Change]:
        """Something added or removed is one change, with all that it holds. Only its forces stand apart."""
        kind, category = _rule(at.node)
        added = op == "added"
        own = {
            key: field for key, field in _as_written(at.node).items() if field.category not in HIDDEN and key != "Name"
        }
        found = list(details.compare(*(({}, own) if added else (own, {}))))
        present = values.Side(self._new if added else self._old, at.path, at.node)
        absent = present._replace(entity=None)
        if kind != "module":
            found += values.compare(*((absent, present) if added else (present, absent)))
        if at.node.tag == "Sheet":
            nodes = (None, at.node) if added else (at.node, None)
            found += diagrams.compare(self._old.project, nodes[0], self._new.project, nodes[1])
        listed = tuple(detail for found_category, detail in found if found_category not in (*HIDDEN, "force"))
        path, old_path = (at.path, None) if added else (at.was, at.was)
        old, new = (None, at.node) if added else (at.node.original, None)
        yield Change(op, kind, _WHOLE.get(kind, category), path, old_path, listed, _old=old, _new=new)
        if added and at.node.may_hold("Force"):
            yield from self._forces(at)

    def _forces(self, at: At) -> Iterator[Change]:
        for path, node in entities.walk(at.node, at.path):
            if node.may_hold("Force"):
                side = values.Side(self._new, path, node)
                if forces := details.by_category(values.compare(side._replace(entity=None), side)).get("force"):
                    yield Change("added", _rule(node)[0], "force", path, None, forces, _new=node)

    def _named(self, old: At, new: At) -> Iterator[Change]:
        olds, news = (entities.keyed(entities.named_children(side.node)) for side in (old, new))
        moved = _moved(olds, news)
        for key, node in olds.items():
            if not _is_same_thing(node, news.get(key)):
                yield from self._whole(old.child(node), "removed")
        for key, node in news.items():
            if (before := olds.get(key)) is None or not _is_same_thing(before, node):
                yield from self._whole(new.child(node), "added")
            elif (grouped := self._tag_values.get((before, node))) is not None:
                path, was = new.child(node).path, old.child(before).was
                for category, found in grouped.items():
                    yield Change("modified", "tag", category, path, was, found, _old=before.original, _new=node)
            elif key in moved or not same_bytes(before, node):
                yield from self.entity(old.child(before), new.child(node), key in moved)

    def _contents(self, old: At, new: At) -> Iterator[Change]:
        olds, news = (entities.keyed(filter(entities.is_content, side.node.children)) for side in (old, new))
        for key, content in {**olds, **news}.items():
            before, after = olds.get(key), news.get(key)
            lone_edit = "" if before and after else online_edits.of_content(content)
            if lone_edit:  # It is a whole copy of the logic, so what it says is how it differs from that.
                before = before or online_edits.replaced_by(content, old.node)
                after = after or online_edits.replaced_by(content, new.node)
            path, was = entities.content_path(new.path, content), entities.content_path(old.was, content)
            empty = Node(content.tag, content.attrs)
            changes = list(self._content(At(before or empty, was, was), At(after or empty, path, path)))
            yield from changes
            if lone_edit and all(change.hidden for change in changes):
                there = Detail(
                    lone_edit, fields.PRESENT if key in olds else None, fields.PRESENT if key in news else None
                )
                yield Change("modified", "routine", "logic", new.path, old.was, (there,), _old=old.node, _new=new.node)

    def _content(self, old: At, new: At) -> Iterator[Change]:
        if same_bytes(old.node, new.node):
            return
        if entities.is_sequence(new.node):
            sides = ([At(node, at, at) for at, node in entities.positioned(s.node, s.path)] for s in (old, new))
            yield from self._lines(*sides) if new.node.tag == "STContent" else self._list(*sides)
            return
        found = diagrams.compare(self._old.project, old.node, self._new.project, new.node)
        for category, listed in details.by_category(found).items():
            yield Change(
                "modified", "chart", category, new.path, old.path, listed, _old=old.node.original, _new=new.node
            )

    def _list(self, old: Sequence[At], new: Sequence[At]) -> Iterator[Change]:
        nodes = [at.node for at in old], [at.node for at in new]
        pair = diagrams.pair_sheets if any(at.node.tag == "Sheet" for at in (*old[:1], *new[:1])) else rungs.pair
        for found in pair(*nodes):
            if found.old is not None and found.new is not None:
                yield from self.entity(old[found.old], new[found.new], found.moved)
            elif found.old is not None:
                yield from self._whole(old[found.old], "removed")
            elif found.new is not None:
                yield from self._whole(new[found.new], "added")

    def _lines(self, old: Sequence[At], new: Sequence[At]) -> Iterator[Change]:
        for found, categories in lines.compare([at.node.text for at in old], [at.node.text for at in new]):
            before, after = (None if at is None else side[at] for at, side in ((found.old, old), (found.new, new)))
            yield from _line_changes(before, after, categories)

    def moves_between_routines(self, changes: Iterable[Change]) -> Iterator[Change]:
        """A rung that left one routine and arrived in another of the same program moved."""
        listed = list(changes)
        left: dict[object, list[Change]] = {}
        for change in listed:
            if change.kind == "rung" and change.op == "removed" and change._old:
                left.setdefault(_rung_key(change, change._old), []).append(change)
        sources = {}
        for change in listed:
            arrived = change._new if change.kind == "rung" and change.op == "added" else None
            if arrived and (waiting := left.get(_rung_key(change, arrived))):
                sources[id(change)] = waiting.pop(0)
        moved = set(map(id, sources.values()))
        for change in listed:
            if (source := sources.get(id(change))) and source._old and change._new:
                old, new = At(source._old, source.path, source.path), At(change._new, change.path, change.path)
                yield from self.entity(old, new, moved=True)
            elif id(change) not in moved:
                yield change


def _is_same_thing(old: Node, new: Node | None) -> bool:
    """A routine in another language is another routine."""
    return new is not None and (old.tag != "Routine" or old.get("Type") == new.get("Type"))


def _rung_key(change: Change, node: Node) -> object:
    """The same text means the same logic only in the same scope. An empty rung is nobody's in particular."""
    trivial = rung.text_of(node).upper() in ("NOP();", ";", "")
    return id(change) if trivial else (*change.path.upper().split("/")[:2], rungs.logic_of(node))


def _as_written(node: Node) -> fields.Fields:
    """The fields of an old entity. A rung that followed a rename is compared as renamed, but shown as it was."""
    found = fields.of(node)
    if node.origin and node.tag == "Rung" and (text := found.get("Text/#text")):
        found["Text/#text"] = text._replace(shown=rung.text_of(node.origin))
    return found


def _line_changes(old: At | None, new: At | None, categories: Sequence[Category]) -> Iterator[Change]:
    op: Op = "modified" if old and new else "added" if new else "removed"
    before, after = old and old.node.original, new and new.node
    path = next(at.path for at in (new, old) if at)
    text = (Detail("Text", before.text if before else None, after.text if after else None),)
    for category in categories:
        yield Change(op, "line", category, path, old and old.was, text, _old=before, _new=after)
    if any(at and (at.node.children or len(at.node.attrs) > 1) for at in (old, new)):
        rest = (fields.of(at.node.replace(text="")) if at else {} for at in (old, new))
        for category, listed in details.by_category(details.compare(*rest)).items():
            yield Change(op, "line", category, path, old and old.was, listed, _old=before, _new=after)


def _moved(olds: dict[entities.Key, Node], news: dict[entities.Key, Node]) -> set[entities.Key]:
    moved = set()
    for kind in ("member", "parameter", "local-tag"):
        places = {key: index for index, key in enumerate(key for key in news if key[0] == kind)}
        common = [key for key in olds if key in places]
        if visible := [key for key in common if not _is_host(olds[key])]:
            for keys in (visible, common):
                stayed = {index for index, _ in alignment.in_order([(at, places[key]) for at, key in enumerate(keys)])}
                if found := {key for at, key in enumerate(keys) if at not in stayed}:
                    moved |= found
                    break
    return moved


def _is_host(member: Node | None) -> bool:
    return member is not None and member.get("Hidden") == "true" and member.name.upper().startswith("ZZZZ")


def _with_quiet_hosts(changes: list[Change], renamed: bool) -> list[Change]:
    """Adding one BOOL shifts the hidden hosts and bit numbers of others. Beside a real change, that is layout."""

    def only_packing(change: Change) -> bool:
        if _is_host(change._new or change._old):
            return True
        return change.op == "modified" and all(detail.field in ("Target", "BitNumber") for detail in change.details)

    real = renamed or any(change.op != "modified" and not only_packing(change) for change in changes)
    return [replace(change, category="layout") if real and only_packing(change) else change for change in changes]
