"""Everything that is known of one controller, once each entry has its verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

from rungwise._audit.continuity import Break, Step
from rungwise._audit.evidence import Deployment, Reading, Revision
from rungwise._audit.matching import claims, downloads
from rungwise._audit.matching.downloads import Download
from rungwise._audit.matching.revision_times import Timeline
from rungwise._audit.matching.sightings import Holder, Sighting
from rungwise._audit.report import AuditEntry, AuditFinding, spoken


@dataclass(frozen=True)
class Anchor:
    """A point at which the whole project is accounted for. Only what came after the last one can be drift."""

    index: int
    """Of the last step that it covers."""
    time: datetime
    download: Download
    basis: Literal["download", "snapshot", "value", "record"] = "download"
    """`value` is a record whose audit value was seen with no download; `record` is one that nothing backs."""
    sighting: Sighting | None = None

    @property
    def place(self) -> tuple[int, datetime]:
        return self.index, self.time

    @property
    def ending(self) -> str:
        if self.sighting:
            return f"The snapshot of {spoken(self.time)} showed the controller running a commit again."
        return f"The project was replaced at {spoken(self.time)}."


@dataclass(frozen=True)
class Case:
    steps: Sequence[Step]
    verdicts: Sequence[AuditEntry]
    held_later: Mapping[int, Revision]
    breaks: Sequence[Break]
    timeline: Timeline
    downloads: Mapping[int, Download]
    deployments: Sequence[Deployment]
    """Oldest first, like the readings and the sightings."""
    records: Mapping[int, Deployment]
    """By audit value, those that nothing disputes."""
    readings: Sequence[Reading]
    moves: Sequence[AuditFinding]
    """The readings that show an unlogged change."""
    sightings: Sequence[Sighting]
    holder: Holder
    now: datetime
    grace: timedelta
    tolerate_values: bool = False
    reaches: datetime | None = None
    """Where the evidence was cut short, a time up to which the log is known to be whole."""

    @cached_property
    def reading(self) -> Reading | None:
        """The last one that succeeded, if it is newer than the log and the anchor."""
        found = next((reading for reading in reversed(self.readings) if reading.audit_value is not None), None)
        times = [item.time for item in (self.anchor, *self.steps[-1:]) if item]
        return found if found and all(found.time >= time for time in times) else None

    @cached_property
    def log_span(self) -> tuple[datetime, datetime] | None:
        times = [step.time for step in self.steps]
        return (min(times), max(times)) if times else None

    @cached_property
    def covered_until(self) -> datetime | None:
        """An audit value that still is that of the last entry shows that nothing it detects happened since."""
        if self.log_span is None:
            return None
        value, end = self.steps[-1].entry.audit_value, self.log_span[1]
        return max([end, *(r.time for r in self.readings if value is not None and r.audit_value == value)])

    @cached_property
    def as_of(self) -> datetime | None:
        drifting = [sighting for sighting in self.sightings if sighting.drifts]
        times = [item.time for item in (self.reading, self.anchor, *self.steps[-1:], *drifting[-1:]) if item]
        return max(filter(None, (*times, self.reaches)), default=None)

    @cached_property
    def first_seen(self) -> Mapping[int | None, datetime]:
        return claims.first_seen(self.steps, self.readings)

    @cached_property
    def last_claim(self) -> Deployment | None:
        """The newest record whose audit value, if it has one, the controller has never shown."""
        return next((r for r in reversed(self.deployments) if r.audit_value not in self.first_seen), None)

    @cached_property
    def observed(self) -> Sequence[Anchor]:
        """The downloads and snapshots that end all drift before them, in their order."""
        seen = (self._sighted(sighting) for sighting in self.sightings if sighting.settles)
        return sorted((*self._downloaded(), *seen), key=lambda anchor: anchor.place)

    @cached_property
    def anchor(self) -> Anchor | None:
        observed = self.observed[-1] if self.observed else None
        claimed = max(self._claimed(), key=lambda anchor: anchor.place, default=None)
        later = claimed and (observed is None or claimed.place > observed.place)
        if claimed and later and not self._drifts_between(observed, claimed):
            return claimed
        found = observed or self._hearsay()
        return self._brought_forward(found) if found else None

    @property
    def first_open(self) -> int:
        """The index of the first step after the anchor."""
        return self.anchor.index + 1 if self.anchor else 0

    @cached_property
    def matched(self) -> Sequence[AuditEntry]:
        """The entries after the anchor that have a commit."""
        return [verdict for verdict in self.verdicts[self.first_open :] if verdict.commit]

    def end_of(self, index: int, time: datetime) -> Anchor | None:
        """What ended drift that was there at this time, after the step with this index."""
        return next((anchor for anchor in self.observed if anchor.place > (index, time)), None)

    def _downloaded(self) -> Iterator[Anchor]:
        unstored = True
        for step, verdict in zip(self.steps, self.verdicts, strict=True):
            if step.replaces_project and (step.event == "download" or unstored or verdict.confidence == "confirmed"):
                yield Anchor(step.index, step.time, self.downloads[step.index])
            # A load brings back what was stored, and with it whatever was unaccounted for by then.
            unstored = step.event == "download" or (unstored and step.event != "store")

    def _sighted(self, sighting: Sighting) -> Anchor:
        download = Download("", sighting.commit, self.timeline.by_commit.get(sighting.commit or ""), confirmed=True)
        return Anchor(sighting.index, sighting.time, download, "snapshot", sighting)

    def _brought_forward(self, anchor: Anchor) -> Anchor:
        """A snapshot that is still the controller's last state may be the same as the branch's newest commit too."""
        seen, tip = anchor.sighting, self.timeline.tip
        if seen is None or tip is None or any(verdict.commit for verdict in self.verdicts[anchor.index + 1 :]):
            return anchor
        newest = self.holder.against(seen.snapshot, tip.commit, seen.expected)
        return self._sighted(newest) if newest and newest.matches else anchor

    def _claimed(self) -> Iterator[Anchor]:
        """Records whose audit value the controller showed where the log has no download to go with it."""
        if not self.records:
            return
        origins = claims.origins(self.steps)
        logged = claims.first_steps(self.steps)
        for value, record in self.records.items():
            download, step = downloads.recorded(record, self.timeline), logged.get(value)
            if step and origins[step.index] is None:
                yield Anchor(step.index, step.time, download, "value")
            elif not step and (time := self.first_seen.get(value)) and all(time >= s.time for s in self.steps[-1:]):
                # A value that was there before a snapshot says less than the snapshot does.
                sighted = any(anchor.sighting and record.time <= anchor.time for anchor in self.observed)
                if not sighted:
                    yield Anchor(len(self.steps) - 1, time, download, "value")

    def _drifts_between(self, start: Anchor | None, end: Anchor) -> bool:
        first = start.index + (start.download.commit is not None) if start else 0
        shown = [*(s.time for s in self.sightings if s.drifts), *(finding.time for finding in self.moves)]
        return any(v.verdict in ("unexplained", "pending") for v in self.verdicts[first : end.index + 1]) or any(
            time and time <= end.time and (start is None or time > start.time) for time in shown
        )

    def _hearsay(self) -> Anchor | None:
        """Where nothing at all was observed, a record or a file that may be Git's own is the best there is."""
        if self.steps or any(s.drifts for s in self.sightings) or any(r.audit_value is not None for r in self.readings):
            return None
        found = [Anchor(-1, r.time, downloads.recorded(r, self.timeline), "record") for r in self.records.values()]
        found += [self._sighted(sighting) for sighting in self.sightings if sighting.matches]
        return max(found, key=lambda anchor: anchor.time, default=None)
