"""Which routines of a diff get an effect."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from rungwise._diff.changes import Change
from rungwise._logix.rules import HIDDEN
from rungwise._scan.effects.records import Effect
from rungwise._scan.model import Scan

Progress = Callable[[Sequence[str]], Iterable[str]]
"""Is given the routines' paths, and hands them back one by one."""
_PARTS = ("rung", "line", "sheet")
_RENAMED = "a tag that the diff shows as renamed is the same tag"


def of(
    every: Sequence[Change], listed: Sequence[Change], old: Scan, new: Scan, progress: Progress
) -> tuple[Effect, ...]:
    """`every` includes the changes that are ignored: a routine that is called counts as it is."""
    edits: dict[str, Counter[str]] = {}
    for change in (change for change in listed if change.category == "logic" and change.op != "renamed"):
        for path in dict.fromkeys(filter(None, map(_routine_of, (change.path, change.old_path or "")))):
            if old.routine(path) and (routine := new.routine(path)):
                edits.setdefault(routine.path, Counter())[change.kind if change.kind in _PARTS else "part"] += 1
    if not edits:
        return ()
    from rungwise._scan.effects.verdicts import Prover

    prover, found = Prover(old, new, _changed(every)), []
    renamed = (_RENAMED,) * any(change.op == "renamed" and change.kind == "tag" for change in every)
    for path in progress(list(edits)):
        before, after = old.routine(path), new.routine(path)
        assert before and after
        effect = prover.effect(path, before, after, _counted(edits[path]))
        found.append(replace(effect, assumes=effect.assumes + renamed) if effect.assumes else effect)
    return tuple(found)


def _routine_of(path: str) -> str:
    parts = path.split("/")
    return "/".join(parts[:4]) if parts[2:3] == ["Routines"] and parts[3:] else ""


def _changed(changes: Iterable[Change]) -> frozenset[str]:
    real = (c for c in changes if c.category != "documentation" and c.category not in HIDDEN and c.op != "renamed")
    paths = {path for change in real for path in (change.path, change.old_path or "")}
    aois = ("/".join(path.split("/")[:2]) for path in paths if path.startswith("AddOnInstructions/"))
    return frozenset(path.upper() for path in (*map(_routine_of, paths), *aois))


def _counted(edits: Counter[str]) -> str:
    kind, count = edits.most_common(1)[0]
    return (
        "its logic was rewritten"
        if kind == "part"
        else f"1 {kind} was rewritten"
        if count == 1
        else f"{count} {kind}s were rewritten"
    )
