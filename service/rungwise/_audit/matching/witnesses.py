"""What snapshots say of log entries: that an edit or a download was something other than its commit."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from rungwise._audit.continuity import Step, follows
from rungwise._audit.evidence import Reading, Revision, Snapshot
from rungwise._audit.matching import agreement, claims
from rungwise._audit.matching.downloads import Download
from rungwise._audit.matching.revision_times import Timeline, short
from rungwise._audit.matching.sightings import Sighting
from rungwise._audit.report import spoken
from rungwise._diff.changes import Change


def outcomes(changes: Iterable[Change]) -> set[object]:
    """What each change leaves behind, so that it is known again in a diff from another commit."""
    return {(agreement.place_of(change), change.op == "removed", _left_by(change)) for change in changes}


def _left_by(change: Change) -> frozenset[tuple[str, str | None]]:
    return frozenset((d.field, d.old if change.op == "removed" else d.new) for d in change.details)


class Witnesses:
    def __init__(self, steps: Sequence[Step], snapshots: Sequence[Snapshot]) -> None:
        """Snapshots come oldest first."""
        self._snapshots = [snapshot for snapshot in snapshots if snapshot.is_observation]
        self._edits = sorted(s.time for s in steps if s.event in agreement.EDITS or s.replaces_project)
        self._downloads = sorted(step.time for step in steps if step.replaces_project)

    def refuting(self, step: Step, revision: Revision) -> Snapshot | None:
        """A snapshot that should show the same logic as this commit, and has nothing of the commit's own."""
        if not revision.parents:
            return None
        for snapshot in self._after(step):
            if not _any_between(self._edits, snapshot.time, revision.time):
                own, apart = _logic(snapshot, revision.parents[0]), _logic(snapshot, revision.commit)
                if own is not None and apart and own <= apart:
                    return snapshot
            elif snapshot.time > revision.time:
                break
        return None

    def vouch(self, step: Step, revision: Revision) -> bool:
        """Whether the first snapshot after the edit has this commit's logic."""
        first = next(self._after(step), None)
        return first is not None and _logic(first, revision.commit) == set()

    def _after(self, step: Step) -> Iterator[Snapshot]:
        """Those that were taken while the edit was in the controller."""
        if step.event in agreement.EDITS:
            for at in range(bisect_right(self._snapshots, step.time, key=lambda s: s.time), len(self._snapshots)):
                if _any_between(self._downloads, step.time, self._snapshots[at].time):
                    return
                yield self._snapshots[at]


def _any_between(times: Sequence[datetime], one: datetime, other: datetime) -> bool:
    return bisect_left(times, max(one, other)) > bisect_right(times, min(one, other))


def _logic(snapshot: Snapshot, commit: str) -> set[object] | None:
    if (difference := snapshot.against(commit)) is None:
        return None
    return outcomes(c for c in difference.changes if c.category not in ("setting", "force"))


def unforeseen(sighting: Sighting, commit: str | None, timeline: Timeline) -> bool:
    """Whether it differs from this commit in something that cannot change without an entry."""
    difference, revision = commit and sighting.snapshot.against(commit), timeline.by_commit.get(commit or "")
    return bool(difference and revision and any(agreement.is_logged(c, revision) for c in difference.changes))


def is_covered(sighting: Sighting, steps: Sequence[Step], readings: Sequence[Reading]) -> bool:
    """Whether the log is known to hold all that happened between its last entry and this snapshot."""
    if sighting.index < 0:
        return False
    last = steps[sighting.index].entry
    if sighting.index + 1 < len(steps):
        return follows(last, steps[sighting.index + 1].entry)
    return any(r.time >= sighting.time and r.audit_value == last.audit_value is not None for r in readings)


def corrected_downloads(
    steps: Sequence[Step],
    downloads: Mapping[int, Download],
    sightings: Sequence[Sighting],
    readings: Sequence[Reading],
    timeline: Timeline,
) -> dict[int, Download]:
    """Where no change is logged between a download and a snapshot, the snapshot shows what was downloaded."""
    found: dict[int, Download] = {}
    origins = claims.origins(steps) if sightings else []
    for sighting in sightings:
        if not (sighting.snapshot.is_observation and is_covered(sighting, steps, readings)):
            continue
        origin = origins[sighting.index]
        if origin is None or not origin.replaces_project or origin.index in found:
            continue
        taken = downloads[origin.index]
        if unforeseen(sighting, taken.commit, timeline):
            lead = f"No change is logged between it and the snapshot of {spoken(sighting.time)}, which is"
            if sighting.commit and (sighting.values_only or not sighting.changes):
                reason = f"{lead} commit {short(sighting.commit)} and not {short(taken.commit or '')}."
                revision = timeline.by_commit.get(sighting.commit)
                found[origin.index] = Download(reason, sighting.commit, revision, record=taken.record)
            else:
                found[origin.index] = Download(f"{lead} not commit {short(taken.commit or '')}.", record=taken.record)
    return found
