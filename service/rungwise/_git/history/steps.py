"""One step of a file's history: what changed, and where each thing stood before."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rungwise._diff.changes import Change
from rungwise._diff.compare import compare
from rungwise._logix import entities, online_edits
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings
from rungwise._logix.tree import Node

POSITIONED = ("rung", "line", "sheet")


@dataclass(frozen=True)
class Step:
    changes: tuple[Change, ...]
    """The shown ones."""
    sources: Mapping[str, str | None]
    """By upper-cased new path: the old path of what was renamed or renumbered, and None for what is new."""

    def before(self, path: str) -> str | None:
        """Where the thing at this path stood in the older version, or None if it was not there."""
        outer, rest = path, ""
        while outer:
            if outer.upper() in self.sources:
                source = self.sources[outer.upper()]
                return source and source + rest
            outer, _, name = outer.rpartition("/")
            rest = f"/{name}{rest}"
        return path

    def at(self, path: str) -> list[Change]:
        """The changes to the very thing at this path of the newer version."""
        return self._by_path.get(path.upper(), [])

    def inside(self, path: str) -> list[Change]:
        """The changes to the thing at this path and in it, and the addition or removal of what holds it."""
        if path == entities.CONTROLLER:
            return list(self.changes)
        was = self.before(path)
        return [change for change in self.changes if _touches(change, path, was)]

    @cached_property
    def _by_path(self) -> dict[str, list[Change]]:
        found: dict[str, list[Change]] = {}
        for change in self.changes:
            if change.op != "removed":
                found.setdefault(change.path.upper(), []).append(change)
        return found

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Step:
        return cls(tuple(map(Change._from_dict, record["diff"]["changes"] + record["beyond"])), record["sources"])


def _touches(change: Change, path: str, was: str | None) -> bool:
    if change.op == "removed":
        return was is not None and (entities.within(change.path, was) or entities.within(was, change.path))
    left = change.op == "moved" and was and entities.within(change.old_path or "", was)
    made = change.op == "added" and entities.within(path, change.path)
    return bool(left or made or entities.within(change.path, path))


def record(old: Project, new: Project, settings: Settings) -> dict[str, Any]:
    """A step and its diff as plain JSON. Hidden changes count for positions: a blank line shifts all that follow it."""
    diff = compare(old, new, replace(settings, ignore=()), include_hidden=True, explain_live=False)
    beyond = tuple(_beyond(old.root, new.root, entities.CONTROLLER)) if old.partial and not new.partial else ()
    changes = diff.changes + beyond
    sources: dict[str, str | None] = {}
    begun = set()
    for change in changes:
        if change.op == "added" and change.category != "force":
            sources[change.path.upper()] = None
        elif change.old_path and change.op != "removed" and (change.op == "renamed" or change.kind in POSITIONED):
            sources[change.path.upper()] = change.old_path
        edit = "/".join(change.path.split("/")[:5])
        # An online edit is shown against the logic that it copies, but all of it is new to its list.
        if edit.endswith(("/PendingEdits", "/TestEdits")) and not _holds_edit(old, change.old_path or change.path):
            begun.add(edit)
    sources |= {
        path.upper(): None for edit in begun for path, _ in items(new, _routine(edit)) if entities.within(path, edit)
    }
    sources |= _renumbered(old, new, Step(changes, sources))
    # The second half of a statement that was only wrapped anew comes from where the first half does.
    for change in changes:
        if change.kind == "line" and change.op == "added" and change.hidden and (change.details[0].new or "").strip():
            lines, _, number = change.path.rpartition("/")
            if int(number):
                sources[change.path.upper()] = Step((), sources).before(f"{lines}/{int(number) - 1}")
    shown = replace(diff, changes=tuple(change for change in diff.changes if not change.hidden))
    return {"diff": shown.to_dict(), "beyond": [c.to_dict() for c in beyond if not c.hidden], "sources": sources}


def _holds_edit(project: Project, path: str) -> bool:
    routine = entities.find(project.root, _routine(path))
    return routine is not None and path.split("/")[4:5] in ([online_edits.of_content(c)] for c in routine.children)


def addition(path: str, node: Node) -> Change:
    rule = entities.rule_of(node)
    return Change("added", (rule and rule.kind) or "element", (rule and rule.category) or "config", path)


def _beyond(part: Node, whole: Node, path: str) -> Iterator[Change]:
    """The diff compares only what a partial export holds. To the file's history, the rest is new."""
    held = {at.upper(): node for at, node in entities.children(part, path)}
    compared = part.get("Use") not in ("Context", "Reference") and path != entities.CONTROLLER
    for at, node in () if compared else entities.children(whole, path):
        yield from _beyond(held[at.upper()], node, at) if at.upper() in held else [addition(at, node)]


def _renumbered(old: Project, new: Project, step: Step) -> dict[str, str]:
    """The diff names each rung that came, went, moved or changed. The others pair off in order."""
    listed = [change for change in step.changes if change.kind in POSITIONED]
    named = {change.old_path.upper() for change in listed if change.old_path}
    renamed = {c.old_path.upper(): c.path for c in step.changes if c.op == "renamed" and c.old_path}
    forwards = Step((), renamed)
    touched = {_routine(change.path) for change in listed if change.op != "removed"}
    touched |= {forwards.before(_routine(change.old_path)) or "" for change in listed if change.old_path}
    found = {}
    for routine in touched:
        after = (path for path, _ in items(new, routine) if path.upper() not in step.sources)
        before: dict[str, list[str]] = {}
        for path, _ in reversed(list(items(old, step.before(routine) or ""))):
            if path.upper() not in named:
                before.setdefault(_list_name(path), []).append(path)
        for path in after:
            if (waiting := before.get(_list_name(path))) and (source := waiting.pop()) != step.before(path):
                found[path.upper()] = source
    return found


def _routine(item: str) -> str:
    return "/".join(item.split("/")[:4])


def _list_name(item: str) -> str:
    """Unfinished online edits are lists of their own beside the running one."""
    return "/".join(item.split("/")[4:-1])


def items(project: Project, path: str) -> Iterator[tuple[str, Node]]:
    """The rungs, lines and sheets at or under a path."""
    for at, node in named_by(project.root, path):
        yield from (item for item in entities.walk(node, at) if entities.kind_of(item[1]) in POSITIONED)


def named_by(root: Node, path: str) -> list[tuple[str, Node]]:
    """The thing at a path, or the things in a folder such as `Programs` or `Programs/Filler/Tags`."""
    if found := entities.locate(root, path):
        return [found]
    holder = entities.locate(root, path.rpartition("/")[0] or entities.CONTROLLER)
    inside = entities.children(holder[1], holder[0]) if holder else ()
    return [(at, node) for at, node in inside if entities.within(at, path)]
