"""Deployment records, held against what was observed. A record is somebody's word, and ends no drift."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta

from rungwise._audit.continuity import Step, follows
from rungwise._audit.evidence import Deployment, Reading
from rungwise._audit.log import events, mask
from rungwise._audit.matching.agreement import NEEDS, Contents
from rungwise._audit.matching.revision_times import Timeline, short
from rungwise._audit.report import AuditEntry, AuditFinding, Severity, spoken

_CLOCK = timedelta(hours=1)
"""What an export after a download is allowed even with no grace period."""


def origins(steps: Sequence[Step]) -> list[Step | None]:
    """For each step, the last download or change up to it. None where the log begins or breaks before one."""
    found: list[Step | None] = []
    for step in steps:
        if step.event in NEEDS or step.event in events.DOWNLOADS:
            found.append(step)
        else:
            found.append(found[-1] if found and follows(steps[step.index - 1].entry, step.entry) else None)
    return found


def first_steps(steps: Sequence[Step]) -> dict[int, Step]:
    """The first step that has each audit value."""
    return {step.entry.audit_value: step for step in reversed(steps) if step.entry.audit_value is not None}


def first_seen(steps: Sequence[Step], readings: Sequence[Reading]) -> dict[int | None, datetime]:
    """When the controller first showed each audit value."""
    read = {r.audit_value: r.time for r in reversed(readings) if r.audit_value is not None}
    return {**read, **{value: step.time for value, step in first_steps(steps).items()}}  # type: ignore[dict-item]


def too_new(
    records: Mapping[int, Deployment], steps: Sequence[Step], timeline: Timeline, grace: timedelta
) -> Iterator[tuple[int, AuditFinding]]:
    """Records of work that was exported long after the log's last download with that value, each with the value."""
    first, origin_of = first_steps(steps), origins(steps) if records else []
    for value, record in records.items():
        step, revision = first.get(value), timeline.by_commit.get(record.content)
        origin = step and (origin_of[step.index] or step)
        if origin and revision and origin.event not in NEEDS and revision.time - origin.time > grace + _CLOCK:
            held = (timeline.by_commit[commit] for commit in timeline.ancestry(revision))
            if any(r.time - origin.time > grace + _CLOCK and Contents(r).logged for r in held):
                against = f"that holds work exported at {spoken(revision.time)}, long after the project of that value"
                yield value, finding(record, "warning", f"{against} was in the controller ({origin.place})", origin)


def finding(record: Deployment, severity: Severity, against: str, *steps: Step) -> AuditFinding:
    value = f" with the audit value {mask.spell(record.audit_value)}" if record.audit_value is not None else ""
    message = f"{record.by or 'Somebody'} recorded commit {short(record.commit)} as deployed{value}, but {against}."
    key = f"contradicted-deployment:{record.name or f'{record.commit}:{record.audit_value}'}"
    time, numbers = steps[0].time if steps else record.time, tuple(step.entry.record for step in steps)
    return AuditFinding(key, "contradicted-deployment", severity, message, time, numbers, record.commit)


def findings(
    deployments: Sequence[Deployment],
    agreed: Mapping[int, Deployment],
    steps: Sequence[Step],
    verdicts: Sequence[AuditEntry],
) -> Iterator[AuditFinding]:
    """`agreed` are the records, by audit value, that no other record disputes."""
    first, origin_of = first_steps(steps), origins(steps)
    named: defaultdict[int, set[str]] = defaultdict(set)
    for value, record in agreed.items():
        if value in first and (origin := origin_of[first[value].index]):
            named[origin.index].add(record.content)
    disputed = {index for index, contents in named.items() if len(contents) > 1}
    for record in deployments:
        step = first.get(record.audit_value) if record.audit_value is not None else None
        origin = step and origin_of[step.index]
        if not record.known:
            message = f"{record.by} recorded a deployment of {short(record.commit)}, which is no commit that holds"
            message += " the export. Push it."
            yield AuditFinding(f"unknown-commit:{record.name}", "unknown-commit", "warning", message, record.time)
        elif origin and origin.event in NEEDS:
            committed = verdicts[origin.index].commit == record.content
            if origin is step or not committed:
                how = "gives that value to" if origin is step else "shows that value only after"
                against = f"the log {how} '{origin.entry.description}'{origin.who} ({origin.place}), not a download"
                yield finding(record, "warning" if committed else "error", against, origin)
        elif record.audit_value is not None and record.audit_value not in agreed:
            yield finding(record, "warning", "another record names another export for that value")
        elif origin and verdicts[origin.index].confidence != "confirmed" and origin.index in disputed:
            yield finding(
                record, "warning", f"another record names another export for the download ({origin.place})", origin
            )


def unbacked(record: Deployment) -> str:
    doubt = "no audit value, log or snapshot backs that" if record.known else "it is no commit that holds the export"
    return f"Commit {short(record.commit)} is recorded as deployed at {spoken(record.time)}, but {doubt}."
