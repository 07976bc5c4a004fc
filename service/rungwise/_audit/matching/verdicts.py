"""The verdict on each entry."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate

from rungwise._audit.continuity import Break, Step
from rungwise._audit.evidence import Revision
from rungwise._audit.log import events
from rungwise._audit.matching import agreement
from rungwise._audit.matching.agreement import NEEDS, Agreement, Contents
from rungwise._audit.matching.downloads import Download
from rungwise._audit.matching.revision_times import EARLIEST, Timeline, short
from rungwise._audit.matching.witnesses import Witnesses
from rungwise._audit.report import AuditEntry, Confidence, spoken

_INFORMATION = {
    "custom": "A custom entry that left the audit value alone, or that is known to be harmless.",
    **{event: "Forces need no commit; those left on are a finding." for event in events.EVENTS if "force" in event},
}
_DAY = timedelta(days=1)
_CLOCK = " The clock was set back around then, so the order of entry and export is in doubt."


@dataclass(frozen=True)
class _Match:
    revision: Revision
    agreement: Agreement


def _overwriters(steps: Sequence[Step]) -> dict[int, Step]:
    """For each change of the project, by index, the next download or load that replaced the project."""
    found = {}
    download = load = None
    for step in reversed(steps):
        if step.replaces_project:
            download, load = (step, None) if step.event == "download" else (download, step)
        elif step.event == "store":
            load = None  # What was stored comes back with the load.
        elif step.event in NEEDS and step.event not in events.FIRMWARE and (replacing := load or download):
            found[step.index] = replacing
    return found


class Judge:
    def __init__(
        self,
        steps: Sequence[Step],
        breaks: Sequence[Break],
        timeline: Timeline,
        downloads: Mapping[int, Download],
        now: datetime,
        grace: timedelta,
        witnesses: Witnesses,
    ) -> None:
        self._witnesses = witnesses
        self._steps, self._timeline, self._downloads = steps, timeline, downloads
        self._now, self._grace = now, grace
        self._contents = {revision.commit: Contents(revision) for revision in timeline.revisions}
        self._doubtful = set(_around_clock_steps(steps, breaks))
        self._earliest = dict(_earliest_times(steps, self._doubtful))
        self._overwriters = _overwriters(steps)
        self._matches = {step.index: found for step in steps if step.event in NEEDS and (found := self._match(step))}
        unmatched = (step for step in steps if step.event in NEEDS and step.index not in self._matches)
        self.held_later = {step.index: later for step in unmatched if (later := self._later_holder(step))}
        """For an unmatched change, by index, a later revision that may hold it."""
        self._sharing = Counter(self._topic(steps[index]) for index in self._matches)
        self._last = {self._topic(steps[index]): index for index in self._matches}

    def verdict(self, step: Step) -> AuditEntry:
        doubt = _CLOCK * (step.index in self._doubtful)
        if download := self._downloads.get(step.index):
            if download.commit is None:
                return self._unmatched(step, download.reason + doubt)
            if download.confirmed:
                return AuditEntry(step.entry, step.event, "matched", download.reason, "confirmed", download.commit)
            return AuditEntry(step.entry, step.event, "matched", download.reason + doubt, "likely", download.commit)
        if step.index in self._matches:
            return self._matched(step, doubt)
        if step.event in NEEDS:
            return self._unmatched(step, self._why_not(step) + _unlisted(step) + doubt)
        reason = _INFORMATION.get(step.event, "This event needs no commit.")
        return AuditEntry(step.entry, step.event, "informational", reason)

    def _match(self, step: Step) -> _Match | None:
        for revision in self._candidates(step):
            found = NEEDS[step.event].agree(step, self._contents[revision.commit])
            if found.paths and not self._witnesses.refuting(step, revision):
                return _Match(revision, found)
        return None

    def _candidates(self, step: Step) -> Iterator[Revision]:
        if step.event in events.FIRMWARE:
            yield from self._converted_before(step)
        overwriter = self._overwriters.get(step.index)
        for revision in self._timeline.following(step.time):
            if overwriter is None or revision.time <= overwriter.time:
                yield revision
            elif (download := self._downloads[overwriter.index]).confirmed and download.revision is revision:
                yield revision  # The project was saved with the edit in it, and downloaded again.
        yield from self._while_clock_was_ahead(step)
        yield from (
            revision for revision in self._timeline.next_few(step.time) if self._witnesses.vouch(step, revision)
        )

    def _while_clock_was_ahead(self, step: Step) -> Iterator[Revision]:
        """Exports that seem older than the entry, but may not be, since the clock was then set back past them."""
        if start := self._earliest.get(step.index):
            yield from (r for r in reversed(self._timeline.revisions) if start < r.time < step.time)

    def _converted_before(self, step: Step) -> Iterator[Revision]:
        """A project is usually converted and committed before the controller gets the new firmware."""
        current, logged = self._timeline.current(step.time), agreement.firmware_of(step)
        if current and logged and current.firmware == logged:
            held = self._timeline.ancestry(current)
            yield from (r for r in reversed(self._timeline.revisions) if r.commit in held and r.firmware == logged)

    def _topic(self, step: Step) -> tuple[str, str, str]:
        """Entries with one topic compete for the same changes of the same commit."""
        return self._matches[step.index].revision.commit, *agreement.object_of(step)

    def _matched(self, step: Step, doubt: str) -> AuditEntry:
        match, topic = self._matches[step.index], self._topic(step)
        revision, what = match.revision, NEEDS[step.event].spell(step)
        place = "the first revision exported after it" if revision.time >= step.time else "exported before it"
        reason = f"Commit {short(revision)}, {place} ({_dated(revision)}), holds a {what}."
        if revision.merged_by:
            reason += f" It reached the deployed branch with merge {short(revision.merged_by)}."
        overwriter = self._overwriters.get(step.index)
        if overwriter and not match.agreement.exact and self._downloads[overwriter.index].revision is revision:
            reason += " That commit was then downloaded, so it may be offline work that replaced this change."
        if self._sharing[topic] > 1:
            reason += f" {self._sharing[topic]} entries share this commit: the log cannot tell which made which change."
        confirmed = match.agreement.exact and self._last[topic] == step.index and not doubt
        confidence: Confidence = "confirmed" if confirmed else "likely"
        paths = match.agreement.paths
        reason += _unlisted(step)
        return AuditEntry(step.entry, step.listed_as, "matched", reason + doubt, confidence, revision.commit, paths)

    def _why_not(self, step: Step) -> str:
        first = next(iter(self._timeline.following(step.time)), None)
        overwriter = self._overwriters.get(step.index)
        if overwriter and (first is None or first.time > overwriter.time):
            return f"The project was replaced ({overwriter.place}) before any export was made."
        if first is None:
            return "No revision was exported after it."
        lead = f"The first revision exported after it, {short(first)} ({_dated(first)}),"
        if not first.parents:
            return f"{lead} starts the history, so no diff shows the change."
        holds = NEEDS[step.event].agree(step, self._contents[first.commit]).paths
        if holds and (snapshot := self._witnesses.refuting(step, first)):
            return f"{lead} holds other work: the snapshot of {spoken(snapshot.time)} shows what the edit left."
        later = self.held_later.get(step.index)
        hint = f" The later commit {short(later)} does, but nothing ties it to this entry." if later else ""
        return f"{lead} holds no {NEEDS[step.event].spell(step)}.{hint}"

    def _later_holder(self, step: Step) -> Revision | None:
        """One of the next few revisions, exported while the change was still in the controller, that may hold it."""
        overwriter = self._overwriters.get(step.index)
        for revision in self._timeline.next_few(step.time):
            in_time = overwriter is None or revision.time <= overwriter.time
            holds = in_time and NEEDS[step.event].agree(step, self._contents[revision.commit]).paths
            if holds and not self._witnesses.refuting(step, revision):
                return revision
        return None

    def overwritten(self) -> Iterator[tuple[Step, Step]]:
        """Each change that no commit can hold, with the download that replaced it."""
        for index, download in self._overwriters.items():
            if not (index in self._matches or index in self.held_later or self._steps[index].event == events.UNLISTED):
                yield self._steps[index], download

    def _unmatched(self, step: Step, reason: str) -> AuditEntry:
        if step.who:
            reason += f" Made{step.who}."
        if abs(self._now - step.time) < self._grace and step.index not in self._overwriters:
            reason += f" The grace period ends {spoken(step.time + self._grace)}."
            return AuditEntry(step.entry, step.listed_as, "pending", reason)
        return AuditEntry(step.entry, step.listed_as, "unexplained", reason)


def _unlisted(step: Step) -> str:
    if step.event != events.UNLISTED:
        return ""
    line = f'{json.dumps(step.entry.description, ensure_ascii=False)} = "harmless"'
    return (
        " The manual does not list this entry, and the audit value does not rule out a change. If it is none, put"
        f" `{line}` under [audit.entries] in rungwise.toml."
    )


def _dated(revision: Revision) -> str:
    return spoken(revision.time) + ", by its commit time" * (revision.time != revision.exported)


def _earliest_times(steps: Sequence[Step], doubtful: set[int]) -> Iterator[tuple[int, datetime]]:
    """For each step logged by a clock that was up to a day ahead, how early it may really have been."""
    put_right = list(accumulate((step.time for step in reversed(steps)), min))[::-1] if doubtful else []
    trusted = EARLIEST
    for step in steps:
        if step.index not in doubtful:
            trusted = step.time
        elif step.time - _DAY < put_right[step.index] < step.time:
            yield step.index, max(trusted, put_right[step.index] - _DAY)


def _around_clock_steps(steps: Sequence[Step], breaks: Sequence[Break]) -> Iterator[int]:
    """The steps, on either side, whose times the clock passed twice."""
    for direction in (1, -1):
        edges = {b.index - (direction < 0) for b in breaks if not b.loses_entries and b.index}
        limit = None
        for step in steps[::direction]:
            if step.index in edges:
                other = steps[step.index - direction].time
                limit = other if limit is None else (max if direction > 0 else min)(limit, other)
            if limit and (limit - step.time) * direction >= timedelta():
                yield step.index
            else:
                limit = None
