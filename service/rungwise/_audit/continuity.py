"""The log as one sequence of steps, and the places where it is broken."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

from rungwise._audit.log import events, mask, sequence
from rungwise._audit.report import AuditFinding, Kind, Severity, UnknownPeriod, spoken
from rungwise._formats.controller_log.entries import Entry, UnreadableRow

_CLOCK_SLACK = timedelta(minutes=1)
_AHEAD_OF_NOW = timedelta(minutes=15)


@dataclass(frozen=True, slots=True)
class Step:
    index: int
    entry: Entry
    event: str
    details: Mapping[str, str | int]
    replaces_project: bool
    """It is a download or load, and nothing shows it to be a custom entry with the same text."""

    @property
    def time(self) -> datetime:
        return self.entry.time

    @property
    def listed_as(self) -> str:
        return "custom" if self.event == events.UNLISTED else self.event

    @property
    def who(self) -> str:
        """` by USER on WORKSTATION`, as far as the entry names them."""
        named = (("by", self.entry.user), ("on", self.entry.workstation))
        return "".join(f" {word} {name}" for word, name in named if name.lower() not in ("", "none"))

    @property
    def place(self) -> str:
        return f"record {self.entry.record}, {spoken(self.time)}"

    def mask(self, side: str) -> int | None:
        text = self.details.get(f"{side}_mask")
        return None if text is None else mask.parse(str(text))

    def finding(self, kind: Kind, severity: Severity, message: str, *more: "Step") -> AuditFinding:
        records = tuple(step.entry.record for step in (self, *more))
        return AuditFinding(f"{kind}:{self.entry.key}", kind, severity, message, self.time, records)


@dataclass(frozen=True, slots=True)
class Break:
    """The log cannot be trusted just before the step at `index`."""

    index: int
    finding: AuditFinding
    period: UnknownPeriod

    @property
    def loses_entries(self) -> bool:
        return self.finding.kind != "clock-step"


def value_is_stuck(entries: Sequence[Entry]) -> bool:
    """Whether no event moves the audit value, so that it says nothing where a download does not move it either."""
    valued = [entry for entry in entries if entry.audit_value is not None]
    others = (entry for entry in valued[1:] if events.classify(entry.description) not in events.DOWNLOADS)
    return len({entry.audit_value for entry in valued}) == 1 and any(others)


def follows(before: Entry, after: Entry) -> bool:
    return after.record == before.record + 1


def steps_of(entries: Iterable[Entry], meanings: events.Meanings = (), *, blind: bool = False) -> list[Step]:
    """`blind` says that the mask may leave edits out, so that an audit value that stands still rules out nothing."""
    steps: list[Step] = []
    ordered = sequence.in_order(entries)
    stuck = value_is_stuck(ordered)
    # Custom entries alone do not show that the value cannot move.
    frozen = stuck and any(events.classify(entry.description) != "custom" for entry in ordered[1:])
    for index, entry in enumerate(ordered):
        meant = events.meaning(entry.description, meanings)
        # A real download always makes a new audit value.
        same_value = bool(steps) and entry.audit_value is not None and entry.audit_value == steps[-1].entry.audit_value
        if meant is None:
            still = same_value and follows(steps[-1].entry, entry) and not (blind or frozen)
            meant = "harmless" if still else "change"
        event = {"harmless": "custom", "change": events.UNLISTED}.get(meant, meant)
        real = event in events.DOWNLOADS and (stuck or not same_value)
        details = {} if event == events.UNLISTED else events.details(event, entry.extended)
        steps.append(Step(index, entry, event, details, real))
    return steps


def breaks_in(steps: Sequence[Step], now: datetime) -> Iterator[Break]:
    for before, after in pairwise(steps):
        if after.entry.record > before.entry.record + 1:
            yield _gap(before, after)
        elif after.entry.record <= before.entry.record:
            yield _reset(before, after, updated=any(s.event in events.FIRMWARE for s in (before, after)))
        if before.time - after.time > _CLOCK_SLACK:
            message = (
                f"The controller's clock went back by {before.time - after.time} between {before.place} and "
                f"{after.place}. Verdicts that rest on times around the step may be wrong."
            )
            yield _break("clock-step", "warning", message, "the clock was set back", before, after)
    if ahead := next((step for step in steps if step.time - now > _AHEAD_OF_NOW), None):
        message = f"The log holds a time in the future ({ahead.place}): the clock is ahead, or is not set to UTC."
        finding = AuditFinding(f"clock-step:ahead:{ahead.entry.key}", "clock-step", "warning", message, ahead.time)
        period = UnknownPeriod(now, max(step.time for step in steps), "the clock is ahead")
        yield Break(ahead.index, replace(finding, records=(ahead.entry.record,)), period)


def _gap(before: Step, after: Step) -> Break:
    first, last = before.entry.record + 1, after.entry.record - 1
    missing = f"record {first} is missing" if first == last else f"records {first} to {last} are missing"
    message = (
        f"Between {spoken(before.time)} and {spoken(after.time)}, {missing}. The controller drops entries when its "
        "buffer of 100 is full; a missing file, or logic that sets the counter, looks the same."
    )
    return _break("log-gap", "error", message, missing, before, after)


def _reset(before: Step, after: Step, *, updated: bool) -> Break:
    cause = "A firmware update does that" if updated else "No firmware update is logged there; logic can set it too"
    message = (
        f"The record number went from {before.entry.record} to {after.entry.record} at {spoken(after.time)}. "
        f"{cause}. Entries lost at this point would not show as a gap."
    )
    return _break("counter-reset", "warning", message, "the record number restarted", before, after)


def _break(kind: Kind, severity: Severity, message: str, reason: str, before: Step, after: Step) -> Break:
    key, records = f"{kind}:{before.entry.key}:{after.entry.key}", (before.entry.record, after.entry.record)
    start, end = sorted((before.time, after.time))
    finding = AuditFinding(key, kind, severity, message, after.time, records)
    return Break(after.index, finding, UnknownPeriod(start, end, reason))


def unreadable(rows: Iterable[UnreadableRow]) -> list[AuditFinding]:
    """One finding for a row, in however many copies of its file it stands."""
    found: dict[str, AuditFinding] = {}
    for row in rows:
        content = " ".join(row.text.lower().split()) or row.file
        key = f"unreadable-row:{hashlib.sha256(content.encode(errors='replace')).hexdigest()[:32]}"
        message = f"{row.file}, line {row.line} cannot be read: {row.cause}."
        message += f" It reads: {row.text}" * bool(row.text)
        found.setdefault(key, AuditFinding(key, "unreadable-row", "error", message, file=row.file, line=row.line))
    return list(found.values())
