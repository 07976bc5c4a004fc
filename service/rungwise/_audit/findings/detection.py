"""Findings from change detection: the mask, and audit values that moved with no entry."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, pairwise

from rungwise._audit.continuity import Step, follows
from rungwise._audit.evidence import Deployment, Reading, Revision
from rungwise._audit.log import events, mask
from rungwise._audit.matching import agreement
from rungwise._audit.matching.downloads import Download
from rungwise._audit.matching.revision_times import Timeline, short
from rungwise._audit.report import AuditFinding, spoken
from rungwise._formats.controller_log import numbers


def masks_after(steps: Sequence[Step], downloads: Mapping[int, Download]) -> list[int | None]:
    """The controller's mask after each step, where the evidence shows it."""
    masks: list[int | None] = []
    for step in steps:
        if step.event == "mask-changed":
            masks.append(step.mask("new"))
        elif step.replaces_project:
            masks.append(revision.mask if (revision := downloads[step.index].revision) else None)
        else:
            masks.append(masks[-1] if masks and _follows(steps[step.index - 1], step) else None)
    return masks


def _follows(before: Step, after: Step) -> bool:
    return follows(before.entry, after.entry)


def _weakening(old: int | None, new: int | None) -> str:
    if old is None or new is None or not (bits := mask.dropped(old, new)):
        return ""
    return f"from {mask.spell(old)} to {mask.spell(new)}. It no longer covers: {mask.describe(bits, new)}."


def weakened(steps: Sequence[Step], revisions: Sequence[Revision], start: datetime | None) -> Iterator[AuditFinding]:
    """In the controller, or by a commit made since `start`."""
    logged = set()
    for step in steps:
        if step.event == "mask-changed" and (change := _weakening(step.mask("old"), step.mask("new"))):
            logged.add(step.mask("new"))
            yield step.finding("mask-weakened", "error", f"The mask was weakened{step.who} ({step.place}) {change}")
    for revision in revisions:
        for detail in agreement.Contents(revision).controller_fields(agreement.MASK_FIELD):
            old, new = (numbers.parse_value(text or "") for text in (detail.old, detail.new))
            if start and revision.time >= start and new not in logged and (change := _weakening(old, new)):
                key, message = f"mask-weakened:{revision.commit}", f"Commit {short(revision)} weakens the mask {change}"
                yield AuditFinding(key, "mask-weakened", "warning", message, revision.time, commit=revision.commit)


def _difference(held: int | None, revision: Revision | None) -> str:
    if held is None or revision is None or revision.mask in (None, held):
        return ""
    committed = revision.mask or 0
    lost = mask.describe(mask.dropped(committed, held), held)
    message = f"{mask.spell(held)}, but commit {short(revision)} holds {mask.spell(committed)}."
    return message + f" The controller's does not cover: {lost}." * bool(lost)


def earlier_mismatches(
    steps: Sequence[Step], masks: Sequence[int | None], timeline: Timeline
) -> Iterator[AuditFinding]:
    """A change of the mask shows what it was before, which neither Git nor an earlier entry may account for."""
    for step in steps:
        old = step.mask("old")
        if old is None or (step.index and masks[step.index - 1] == old):
            continue
        revision = timeline.current(step.time)
        if difference := _difference(old, revision):
            message = f"Before {step.place}, the controller's mask was {difference}"
            finding = step.finding("mask-mismatch", "warning", message)
            yield replace(finding, key=f"{finding.key}:before", commit=revision.commit if revision else None)


def final_mismatch(
    steps: Sequence[Step], readings: Sequence[Reading], timeline: Timeline
) -> tuple[int | None, AuditFinding | None]:
    """The mask as last seen on the controller, and the finding if Git holds another."""
    step = next((step for step in reversed(steps) if step.replaces_project or step.event == "mask-changed"), None)
    reading = next((reading for reading in reversed(readings) if reading.mask is not None), None)
    held, time = (step.mask("new"), step.time) if step else (None, None)
    records: tuple[int, ...] = (step.entry.record,) if step else ()
    if reading and (time is None or reading.time >= time):
        held, time, records = reading.mask, reading.time, records if reading.mask == held else ()
    tip = timeline.tip
    if tip is None or not (difference := _difference(held, tip)):
        return held, None
    key = f"mask-mismatch:{step.entry.key if step else ''}:{held:016X}:{tip.mask:016X}"
    message = f"The controller's mask is {difference}"
    return held, AuditFinding(key, "mask-mismatch", "error", message, time, records, tip.commit)


def unlogged_in_log(steps: Sequence[Step], masks: Sequence[int | None]) -> Iterator[tuple[int, AuditFinding]]:
    """An event that the mask leaves out cannot be what changed the audit value. Each comes with its step's index."""
    value = None
    for before, step in pairwise(steps):
        if before.entry.audit_value is not None:
            value = before.entry.audit_value
        bits = events.EVENTS[step.listed_as].bits
        held, new = masks[before.index], step.entry.audit_value
        if not (_follows(before, step) and bits and held is not None) or any(mask.detects(held, bit) for bit in bits):
            value = None
        elif value is not None and new not in (None, value):
            message = (
                f"The audit value went from {mask.spell(value)} to {mask.spell(new or 0)} by {step.place}, although "
                "the mask leaves that event out. Something changed that has no entry."
            )
            custom = step.listed_as == "custom"
            message += " Or this is no custom entry, but an event that the manual does not list." * custom
            yield step.index, step.finding("unlogged-change", "warning" if custom else "error", message)


def unlogged_in_readings(
    steps: Sequence[Step], readings: Sequence[Reading], deployments: Sequence[Deployment]
) -> Iterator[tuple[int, AuditFinding]]:
    """A new value that no entry has, and no record had before it was read. Each finding comes with its value."""
    explained = {step.entry.audit_value for step in steps}
    latest = list(accumulate((step.time for step in steps), max))
    recorded = sorted((r for r in deployments if r.audit_value is not None), key=lambda r: (r.time, r.audit_value))
    previous = None
    for reading in (reading for reading in readings if reading.audit_value is not None):
        value = reading.audit_value or 0
        if value not in explained and any(r.audit_value == value and _came_first(r, reading) for r in recorded):
            explained.add(value)
        if value not in explained:
            # An entry with no value may itself be what changed it, so it hides any earlier value.
            step = steps[at - 1] if (at := bisect_right(latest, reading.time)) else None
            known = [(step.time, step.entry.audit_value)] if step else []
            known += [(previous.time, previous.audit_value)] if previous else []
            at = bisect_right(recorded, reading.time, key=lambda record: record.time)
            known += [(r.time, r.audit_value) for r in recorded[max(at - 1, 0) : at] if r.audit_value != value]
            time, old = max(known, key=lambda pair: pair[0], default=(reading.time, None))
            if old not in (None, value):
                explained.add(value)
                message = (
                    f"The audit value was {mask.spell(old or 0)} at {spoken(time)} and {mask.spell(value)} at "
                    f"{spoken(reading.time)}. No entry accounts for that; collect the controller's log."
                )
                key = f"unlogged-change:{value:016X}"
                yield value, AuditFinding(key, "unlogged-change", "error", message, reading.time)
        previous = reading


def _came_first(record: Deployment, reading: Reading) -> bool:
    """A typed time counts only against another typed time."""
    return max(record.time, record.time if reading.stated else record.entered or record.time) <= reading.time
