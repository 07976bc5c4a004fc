"""Each snapshot, held against the commits that it may be."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from operator import itemgetter

from rungwise._audit.continuity import Step
from rungwise._audit.evidence import Difference, Snapshot
from rungwise._audit.matching import agreement
from rungwise._audit.matching.revision_times import Timeline
from rungwise._diff.changes import Change

Tie = tuple[datetime, str]
"""From this time the controller ran this commit, as far as other evidence shows."""

_OLDER = 10
"""How many commits before the expected one a snapshot is tried against."""


@dataclass(frozen=True, eq=False)
class Sighting:
    snapshot: Snapshot
    index: int
    """Of the last step before it."""
    expected: str | None
    """The commit that other evidence ties the controller to at its time."""
    commit: str | None = None
    """The commit that it is the same as, or else the one that it drifted from."""
    difference: Difference = Difference(doubt="no commit of its export can be compared with it")  # noqa: RUF009
    values_only: bool = False
    tolerated: bool = False
    """It differs only in tag values, which rungwise.toml makes a warning."""

    @property
    def time(self) -> datetime:
        return self.snapshot.time

    @property
    def changes(self) -> tuple[Change, ...]:
        return self.difference.changes

    @property
    def drifts(self) -> bool:
        return bool(self.changes) and not self.tolerated

    @property
    def matches(self) -> bool:
        return not (self.drifts or self.difference.doubt or self.snapshot.partial)

    @property
    def settles(self) -> bool:
        """Whether it accounts for the whole project at its time."""
        return self.matches and self.snapshot.is_observation


class Holder:
    def __init__(self, steps: Sequence[Step], timeline: Timeline, *, tolerate_values: bool) -> None:
        self._latest = list(accumulate((step.time for step in steps), max))
        self._timeline, self._tolerate = timeline, tolerate_values
        self._branch = [r for r in timeline.revisions if not r.merged_by and not r.problem]
        self._places = {revision.commit: at for at, revision in enumerate(self._branch)}

    def all(self, snapshots: Sequence[Snapshot], ties: Sequence[Tie]) -> list[Sighting]:
        """Snapshots come oldest first."""
        known, found = list(ties), []
        for at, snapshot in enumerate(snapshots):
            until = next((later.time for later in snapshots[at + 1 :] if later.is_observation), None)
            earlier = [tie for tie in known if tie[0] <= snapshot.time]
            expected = max(reversed(earlier), key=itemgetter(0))[1] if earlier else None
            found.append(sighting := self._best(snapshot, expected, until))
            if sighting.settles and sighting.commit:
                known.append((sighting.time, sighting.commit))
        return found

    def against(self, snapshot: Snapshot, commit: str, expected: str | None) -> Sighting | None:
        if (difference := snapshot.against(commit)) is None:
            return None
        revision, changes = self._timeline.by_commit.get(commit), difference.changes
        values = bool(changes) and all(agreement.is_value(change, revision) for change in changes)
        return Sighting(
            snapshot, self._index(snapshot), expected, commit, difference, values, values and self._tolerate
        )

    def _index(self, snapshot: Snapshot) -> int:
        return bisect_left(self._latest, snapshot.time) - 1

    def _best(self, snapshot: Snapshot, expected: str | None, until: datetime | None) -> Sighting:
        tried: list[Sighting] = []
        for group in self._candidates(snapshot, expected, until):
            for commit in group:
                if sighting := self.against(snapshot, commit, expected):
                    if not sighting.changes:
                        return sighting
                    tried.append(sighting)
            if close := [sighting for sighting in tried if sighting.values_only]:
                return min(close, key=lambda sighting: sum(len(change.details) for change in sighting.changes))
        if not tried:
            return Sighting(snapshot, self._index(snapshot), expected)
        if tried[0].commit == expected:
            return tried[0]
        return min(tried, key=lambda sighting: sum(change.category != "setting" for change in sighting.changes))

    def _candidates(self, snapshot: Snapshot, expected: str | None, until: datetime | None) -> Iterator[list[str]]:
        """The expected commit and the later ones, since committing what runs ends its drift; then earlier ones."""
        commits = [revision.commit for revision in self._branch]
        current = max(sum(revision.committed <= snapshot.time for revision in self._branch) - 1, 0)
        start = self._places.get(expected or "", current)
        end = 1 + sum(until is None or revision.committed <= until for revision in self._branch)
        yield list(dict.fromkeys(filter(None, (expected, *snapshot.twins, *commits[start:end]))))
        yield commits[max(start - _OLDER, 0) : start][::-1]
