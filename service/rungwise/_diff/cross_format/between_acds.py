"""Two .ACDs: what is not decoded is compared by hash, and a note says how much that is."""

from collections import Counter
from collections.abc import Sequence

from rungwise._diff.changes import Change
from rungwise._diff.details import MAY_HAVE_CHANGED
from rungwise._logix import entities, undecoded
from rungwise._logix.project import Project
from rungwise._logix.tree import Node

NOTE = "An .ACD is decoded only in part."
"""Starts the note of every diff that has one."""
NEWEST = 36
_NOUNS = {"aoi": "AOI", "datatype": "data type", "local-tag": "local tag"}


def is_limited(notes: Sequence[str]) -> bool:
    return any(note.startswith(NOTE) for note in notes)


def is_unsure(change: Change) -> bool:
    """Whether nothing but a hash differs."""
    return bool(change.details) and all(detail.new == MAY_HAVE_CHANGED for detail in change.details)


def prepare(old: Project, new: Project) -> tuple[Project, Project, list[str]]:
    note = f"{NOTE} {limits(old, new)}"
    hidden = [
        {path.upper() for path, routine in undecoded.routines(side) if _is_opaque(routine)} for side in (old, new)
    ]
    return _as_opaque(old, hidden[1] - hidden[0]), _as_opaque(new, hidden[0] - hidden[1]), [note]


def limits(*projects: Project) -> str:
    counts = Counter[tuple[str, str]]()
    for project in projects:
        counts |= Counter((part, entities.kind_of(owner) or "") for owner, part in undecoded.every(project.root))
    hashed = ", ".join(_counted(part, kind, number) for (part, kind), number in sorted(counts.items()))
    apart = max(int(project.root.get("Uncompared", "0")) for project in projects)
    return (
        f"Compared by hash alone: {hashed or 'nothing'}. Not compared: the controller's own settings ({apart} groups, "
        "such as its type, serial number, security, safety, ports and time), redundancy, custom properties "
        "and watch lists."
    ) + untried(*projects)


def untried(*projects: Project) -> str:
    newest = max(project.revision for project in projects if project.format == "acd")
    return f" Version {newest} is newer than any that was tried ({NEWEST}), and may be misread." * (newest > NEWEST)


def _counted(part: str, kind: str, number: int) -> str:
    return part if kind == "controller" else f"{part} of {number:,} {_NOUNS.get(kind, kind)}{'s' * (number != 1)}"


def _is_opaque(routine: Node) -> bool:
    return undecoded.LOGIC in undecoded.parts(routine)


def _as_opaque(project: Project, paths: set[str]) -> Project:
    """Logic that only one version lets us decode would seem to be added or removed whole."""

    def visit(node: Node, path: str) -> Node:
        if node.tag == "Routine":
            rest = (child for child in node.children if not entities.is_content(child))
            return node.replace(children=[*rest, Node(undecoded.TAG, {"Part": undecoded.LOGIC})])
        children = []
        for child in node.children:
            inner = entities.child_path(path, child) if entities.kind_of(child) else path
            reached = inner == path or any(entities.within(wanted, inner) for wanted in paths)
            children.append(visit(child, inner) if reached else child)
        return node.replace(children=children)

    return project.with_root(visit(project.root, entities.CONTROLLER)) if paths else project
