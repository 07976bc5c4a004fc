"""What a change that is part of an online edit means for the running controller."""

from collections.abc import Iterator

from rungwise._diff.changes import Change
from rungwise._logix import entities, online_edits
from rungwise._logix.project import Project, Scope
from rungwise._logix.tree import Node

_NAMED = 6


def warnings(change: Change, old: Project, new: Project) -> Iterator[str]:
    if change.kind == "program" and any(detail.field == "TestEdits" for detail in change.details):
        yield from _of_switch(new.scope_at(change.path)) if change.op == "modified" else ()
    if change.category != "logic":
        return
    if change.kind in ("routine", "program"):
        routines = (node for _, node in entities.walk(change._new) if node.tag == "Routine") if change._new else ()
        if change.op == "added" and any(any(_edited(routine)) for routine in routines):
            yield "it holds unfinished online edits, so not all of its logic runs"
    elif change.kind in ("rung", "line", "sheet", "chart"):
        yield from filter(None, [_of_logic(change, old, new)])


def _of_logic(change: Change, old: Project, new: Project) -> str:
    before, after = _state(old, change.old_path or "", change._old), _state(new, change.path, change._new)
    if change.kind != "rung" and (
        edit := _edit_in(change.path)
    ):  # It holds a whole version, also where it lacks a line.
        before, after = edit, edit if _content(new, change.path) else "N"
        if after == "N":
            return "this unfinished edit is gone: the routine runs without it"
    elif change.op == "removed":
        dropped = before in (*online_edits.WAITING, *online_edits.RUN_UNDER_TEST)
        return "this unfinished edit is gone: the routine runs without it" if dropped else ""
    if after != "N":
        return online_edits.sentence(after, online_edits.is_testing(new.scope_at(change.path).node))
    if before == "N" or change.kind != "rung":
        return ""
    kept = before in (*online_edits.WAITING, *online_edits.RUN_UNDER_TEST)
    return "online edit finished: this runs now" if kept else "online edit cancelled: this stays, and runs"


def _edit_in(path: str) -> str:
    return next((part for part in path.split("/")[4:5] if part in (online_edits.PENDING, online_edits.TEST)), "")


def _content(project: Project, path: str) -> tuple[Node, Node] | None:
    name = "".join(path.split("/")[3:4])
    routine = project.scope_at(path).routines.get(name.upper())
    contents = filter(entities.is_content, routine.children) if routine else ()
    return next(((routine, c) for c in contents if routine and online_edits.of_content(c) == _edit_in(path)), None)


def _state(project: Project, path: str, node: Node | None) -> str:
    if node is not None and node.tag == "Rung":
        return node.get("Type", "N")
    found = _content(project, path) if node else None
    return online_edits.state(*found) if found else "N"


def _edited(routine: Node) -> Iterator[tuple[str, str]]:
    """Each rung or version of the routine that an edit concerns, with its state."""
    for content in filter(entities.is_content, routine.children):
        if content.tag == "RLLContent":
            for path, rung in entities.positioned(content, ""):
                if (state := online_edits.state(routine, content, rung)) != "N":
                    yield f"{routine.name} rung {path.rpartition('/')[2]}", state
        elif (state := online_edits.state(routine, content)) != "N":
            yield f"the {'original' if state == 'R' else 'edited'} {routine.name}", state


def _of_switch(program: Scope) -> Iterator[str]:
    edited = [found for routine in program.routines.values() for found in _edited(routine)]
    sides = [
        [name for name, state in edited if state in states]
        for states in (online_edits.RUN_UNDER_TEST, online_edits.STOP_UNDER_TEST)
    ]
    testing = online_edits.is_testing(program.node)
    running, stopped = sides if testing else sides[::-1]
    parts = [f"{verb} {_some(names)}" for verb, names in (("now runs", running), ("no longer runs", stopped)) if names]
    if parts or testing:
        how = "edits are being tested" if testing else "edits were untested"
        yield f"{how}: the program {', and '.join(parts)}" if parts else how


def _some(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
