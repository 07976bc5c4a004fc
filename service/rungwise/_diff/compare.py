"""The whole diff of two projects."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rungwise._diff import cross_format, partial, pruning, renames, values
from rungwise._diff.changes import Change, Detail, Diff
from rungwise._diff.consequences import hazards, impact, interlocks, online_or_download, rename_doubts, routine_effects
from rungwise._diff.consequences.routine_effects import Progress
from rungwise._diff.logic import rungs
from rungwise._diff.walk import At, Walk
from rungwise._logix.entities import CONTROLLER
from rungwise._logix.project import Project
from rungwise._logix.rules import HIDDEN
from rungwise._logix.settings import Settings, matches
from rungwise._logix.tree import same_bytes
from rungwise._scan.liveness import Liveness
from rungwise._scan.model import Scan
from rungwise._scan.renaming import Rename

_PARTIAL = "This is a partial export: writers outside it are unknown, so a value shown as a setting may be live."
_NARROWED = "One side is a partial export: only what it holds was compared."
_CONTEXT = "A partial export holds only the context that its target uses: what left it can still be in the project."
_VALUES = ("setting", "live", "force")


def compare(
    old: Project,
    new: Project,
    settings: Settings | None = None,
    *,
    include_hidden: bool = False,
    explain_live: bool = True,
    effects: Progress | None = None,
) -> Diff:
    """With `effects`, which can be `iter`, it also works out what each changed routine now does.

    `explain_live` gives each live value that is included its reason.
    """
    settings = settings or Settings()
    old, new, notes = cross_format.prepare(old, new)
    changes, uses, scans = _changes(old, new, settings, include_hidden and explain_live)
    kept = list(_without_ignored(changes, settings.ignore))
    hidden = dict[str, int](dict.fromkeys(HIDDEN, 0))
    for change in kept:
        if change.hidden:
            hidden[change.category] += max(len(change.details), 1)
    old = pruning.sharing(old, new)
    explain = _Explainer(old, new, uses)
    lost = {**interlocks.warnings(kept, *scans), **rename_doubts.warnings(kept, *scans)}
    listed = tuple(explain(c, lost.get(at, ())) for at, c in enumerate(kept) if include_hidden or not c.hidden)
    notes += [_NARROWED] if old.partial != new.partial else []
    if old.partial and new.partial and any(change.category == "setting" and change.kind == "tag" for change in listed):
        notes.append(_PARTIAL)
    if new.partial and any(change.op == "removed" and change._old in old.borrowed for change in listed):
        notes.append(_CONTEXT)
    ignored = sum(not change.hidden for change in changes) - sum(not change.hidden for change in kept)
    proved = routine_effects.of(changes, kept, *scans, effects) if effects else None
    return Diff(listed, hidden, tuple(notes), ignored, old, new, proved)


class _Found(NamedTuple):
    changes: list[Change]
    uses: Counter[Rename]
    scans: tuple[Scan, Scan]
    """Of what was compared: the old version with the renames applied, or a whole project narrowed to a part."""


def _changes(old: Project, new: Project, settings: Settings, explain_live: bool) -> _Found:
    if same_bytes(old.root, new.root):
        return _Found([], Counter(), (Scan(old), Scan(new)))
    uses: Counter[Rename] = Counter()
    compared = old, new
    if old.partial == new.partial:
        found = renames.find(old, new, in_context=False)
        old, uses, compared = found.project, found.uses, (found.project, new)
    elif old.partial:
        old, compared = new, (old, new.with_root(partial.narrowed(new.root, old.root)))
    else:
        new, compared = old, (old.with_root(partial.narrowed(old.root, new.root)), new)
    sides = Liveness(old, settings), Liveness(new, settings)
    walk = Walk(*sides, explain_live=explain_live)
    changes = walk.entity(At(compared[0].root, CONTROLLER, CONTROLLER), At(compared[1].root, CONTROLLER, CONTROLLER))
    before, after = (side.scan if side.project is p else Scan(p) for side, p in zip(sides, compared, strict=True))
    return _Found(
        list(_with_one_upgrade(list(walk.moves_between_routines(changes)), new.revision)), uses, (before, after)
    )


def _with_one_upgrade(changes: list[Change], revision: int) -> Iterator[Change]:
    """The controller's own module, and some others, carry its revision. That is the same change."""
    upgrade = {
        Detail(detail.field.removesuffix("Rev"), detail.old, detail.new)
        for change in changes
        if change.kind == "controller"
        for detail in change.details
        if detail.field in ("MajorRev", "MinorRev")
    }
    for change in changes:
        follows = change.kind == "module" and change.op == "modified" and upgrade.issuperset(change.details)
        # A drive whose minor revision happens to take the same step has another major one.
        follows = follows and change._new is not None and change._new.get("Major") == str(revision)
        yield replace(change, category="export") if follows else change


def _without_ignored(changes: Iterable[Change], patterns: tuple[str, ...]) -> Iterator[Change]:
    for change in changes:
        if not patterns:
            yield change
        elif not matches(patterns, change.path):
            paths = (values.member_path(change.path, detail.field, change.kind) for detail in change.details)
            rest = tuple(
                detail for detail, path in zip(change.details, paths, strict=True) if not matches(patterns, path)
            )
            if change.category not in _VALUES:
                yield change
            elif rest:
                yield replace(change, details=rest)


class _Explainer:
    """Adds to a change what it means."""

    def __init__(self, old: Project, new: Project, uses: Counter[Rename]) -> None:
        self._old, self._new = old, new
        self._users = impact.Users(new)
        self._uses = {(rename.owner.upper(), rename.old.upper(), rename.new.upper()): n for rename, n in uses.items()}
        self._reached: set[str] = set()

    def __call__(self, change: Change, lost: Iterable[str]) -> Change:
        apply, reason = online_or_download.of(change, self._old, self._new)
        if change.hidden:
            return change._judged(apply, reason)
        if change.kind == "tag" and change.category == "setting":  # An upload has thousands.
            return change._judged(
                apply, reason, (*hazards.of(change, self._old, self._new, first_in_type=False), *lost)
            )
        text = next((d for d in change.details if change.kind == "rung" and d.field == "Text"), None)
        changed_type = self._newly_changed_type(change)
        return replace(
            change,
            apply=apply,
            reason=reason,
            warnings=(*hazards.of(change, self._old, self._new, first_in_type=bool(changed_type)), *lost),
            edits=rungs.edits(text.old, text.new) if text and text.old and text.new else (),
            writes=impact.writes(change, self._old, self._new),
            reaches=self._users.of(changed_type) if changed_type else (),
            uses=self._uses_of(change) if change.op == "renamed" else None,
        )

    def _newly_changed_type(self, change: Change) -> str | None:
        """The name of the UDT or AOI whose first real change this is."""
        folder, name, *rest = (*change.path.split("/"), "")
        whole = rest == [""] and change.op != "modified"
        if folder not in ("DataTypes", "AddOnInstructions") or whole or change.category == "documentation":
            return None
        first = name not in self._reached
        self._reached.add(name)
        return name if first else None

    def _uses_of(self, change: Change) -> int:
        segments = change.path.upper().split("/")
        (name,) = change.details
        return self._uses.get((segments[1] if len(segments) > 2 else "", str(name.old).upper(), segments[-1]), 0)
