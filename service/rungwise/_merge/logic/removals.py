"""Logic that both sides took out of a routine: it looks like the same edit, but may be two."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from rungwise._diff.logic import rungs
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.syntax import rung
from rungwise._logix.tree import Node, same_bytes
from rungwise._merge import nouns
from rungwise._merge.conflicts.failed_checks import paired
from rungwise._merge.lists.pairing import Item
from rungwise._merge.logic import sequences, structured_text
from rungwise._merge.result import Conflict
from rungwise._merge.versions import Three

_Logic = tuple[str, ...]


def problems(merged: Project, versions: Three[Project]) -> Iterator[Conflict]:
    base, ours, theirs = routines = versions.each(_routines)
    edited = [
        {
            path
            for path in {**base, **side}
            if not (path in base and path in side and same_bytes(base[path], side[path]))
        }
        for side in (ours, theirs)
    ]
    yield from _moved(merged, routines, edited)
    for path in sorted(edited[0] & edited[1] & base.keys() & ours.keys() & theirs.keys()):
        yield from _one_of_equals(merged, path, Three(base[path], ours[path], theirs[path]))


def _moved(merged: Project, routines: Three[dict[str, Node]], edited: list[set[str]]) -> Iterator[Conflict]:
    """Routine by routine these merge, and would bring a deleted rung back or run a moved one twice."""
    base, ours, theirs = routines
    dropped: set[_Logic] = set()
    for path in edited[0] & edited[1] & base.keys():
        before = _logic(base[path])
        dropped |= (before - _logic(ours.get(path))).keys() & (before - _logic(theirs.get(path))).keys()
    for path in sorted(edited[0] | edited[1]) if dropped else ():
        gained = [(_logic(side.get(path)) - _logic(base.get(path))).keys() & dropped for side in (ours, theirs)]
        if (moved := gained[0] ^ gained[1]) and (found := entities.locate(merged.root, path)):
            for at, node in entities.children(found[1], found[0]):
                if node.tag == "Rung" and rungs.logic_of(node) in moved:
                    text = nouns.quoted(rung.text_of(node))
                    message = f"one side moved {text} here; the other deleted it or moved it elsewhere"
                    yield Conflict(at, "moved-rung", message)


def _one_of_equals(merged: Project, path: str, routine: Three[Node]) -> Iterator[Conflict]:
    """Of equal neighbours, no export tells which one was deleted."""
    base = _items(routine.base)
    runs = [list(run) for _, run in groupby(range(len(base)), lambda at: base[at].whole)]
    runs = [run for run in runs if len(run) > 1 and base[run[0]].telling]
    for side in routine[1:] if runs else ():
        pairs = paired(base[0].node.tag, [item.node for item in base], [item.node for item in _items(side)])
        deleted = {pair.old for pair in pairs if pair.new is None}
        runs = [run for run in runs if 0 < len(deleted.intersection(run)) < len(run)]
    if runs and (found := entities.locate(merged.root, path)):
        paths = {node: at for at, node in entities.children(found[1], found[0])}
        kept = {item.essence: item.node for item in _items(found[1])}
        for node in filter(None, (kept.get(base[run[0]].essence) for run in runs)):
            message = f"both sides deleted an equal neighbour of {nouns.noun(node)}; that was taken as one deletion"
            yield Conflict(paths[node], "equal-neighbours", message)


def _items(routine: Node) -> list[Item]:
    ladder = list(map(sequences.rung_item, routine.findall("RLLContent", "Rung")))
    return ladder or structured_text.line_items(list(routine.findall("STContent", "Line")))


def _routines(project: Project) -> dict[str, Node]:
    return {
        f"{program.path.upper()}/ROUTINES/{name}": routine
        for program in (*project.programs.values(), *project.aois.values())
        for name, routine in program.routines.items()
    }


def _logic(routine: Node | None) -> Counter[_Logic]:
    found = map(rungs.logic_of, routine.findall("RLLContent", "Rung") if routine else ())
    return Counter(logic for logic in found if logic not in sequences.EMPTY_RUNGS)
