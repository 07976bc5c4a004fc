"""Looking up revisions by time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import accumulate, chain

from rungwise._audit.evidence import Revision

EARLIEST = datetime.min.replace(tzinfo=UTC)


def short(revision: Revision | str) -> str:
    return (revision if isinstance(revision, str) else revision.commit)[:10]


class Timeline:
    """Takes revisions oldest first, none before one of its parents."""

    def __init__(self, revisions: Sequence[Revision]) -> None:
        self.revisions = revisions
        self.by_commit = {revision.commit: revision for revision in revisions}
        self._after: dict[str, datetime] = {}
        for revision in revisions:
            parents = self._parents(revision)
            times = [self.after(parent) for parent in parents] + [p.time for p in parents if not p.problem]
            self._after[revision.commit] = max(times, default=EARLIEST)
        self._branch = [revision for revision in revisions if revision.merged_by is None]
        self._current_from = list(accumulate(map(self.since, reversed(self._branch)), min))[::-1]
        self._times, self._next = self._index()

    @property
    def tip(self) -> Revision | None:
        return self._branch[-1] if self._branch else None

    def after(self, revision: Revision) -> datetime:
        """The time of the newest export among its ancestors: its own changes were made later."""
        return self._after[revision.commit]

    def since(self, revision: Revision) -> datetime:
        """When the deployed branch began to hold this revision's content."""
        if merge := self.by_commit.get(revision.merged_by or ""):
            return merge.committed
        # A merge, a revert or an edit by hand keeps the ExportDate of an earlier file.
        fresh = len(revision.parents) < 2 and revision.time > self.after(revision)
        return revision.time if fresh else revision.committed

    def current(self, time: datetime) -> Revision | None:
        at = bisect_right(self._current_from, time)
        return self._branch[at - 1] if at else None

    def following(self, time: datetime) -> Sequence[Revision]:
        """The first revision exported at or after this time; with parallel branches, the first of each."""
        at = bisect_left(self._times, time)
        return self._next[at] if at < len(self._next) else ()

    def next_few(self, time: datetime) -> Iterator[Revision]:
        at = bisect_left(self._times, time)
        return chain.from_iterable(self._next[at : at + 5])

    def ancestry(self, revision: Revision) -> set[str]:
        """Its commit, and those of all revisions that it holds."""
        found, pending = {revision.commit}, [revision]
        while pending:
            fresh = [parent for parent in self._parents(pending.pop()) if parent.commit not in found]
            found.update(parent.commit for parent in fresh)
            pending += fresh
        return found

    def _parents(self, revision: Revision) -> list[Revision]:
        return [self.by_commit[commit] for commit in revision.parents if commit in self._after]

    def _index(self) -> tuple[list[datetime], list[list[Revision]]]:
        first_with: dict[datetime, Revision] = {}
        exports = []
        for revision in (revision for revision in self.revisions if not revision.problem):
            first = first_with.setdefault(revision.time, revision)
            is_revert = revision.time < self.after(revision) and first is not revision
            if not is_revert:
                exports.append(revision)
        times = sorted(first_with)
        slots: list[list[Revision]] = [[] for _ in times]
        for revision in sorted(exports, key=lambda revision: revision.time):
            own = bisect_left(times, revision.time)
            for slot in slots[min(bisect_right(times, self.after(revision)), own) : own + 1]:
                slot.append(revision)
        return times, slots
