"""The audit of one controller: a pure function of all its evidence, which the command and the service both call."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from rungwise._audit import continuity, judgement, periods, status
from rungwise._audit.evidence import Approval, Deployment, Reading, Revision, Snapshot
from rungwise._audit.findings import snapshot_drift, undeployed
from rungwise._audit.judged_log import Case
from rungwise._audit.judgement import Evidence, Rules
from rungwise._audit.log import events
from rungwise._audit.matching.revision_times import EARLIEST, short
from rungwise._audit.report import AuditEntry, AuditFinding, ControllerReport
from rungwise._formats.controller_log.entries import Entry, UnreadableRow


def correlate(
    entries: Iterable[Entry],
    revisions: Sequence[Revision],
    *,
    now: datetime,
    deployments: Sequence[Deployment] = (),
    readings: Sequence[Reading] = (),
    snapshots: Sequence[Snapshot] = (),
    approvals: Sequence[Approval] = (),
    unreadable: Iterable[UnreadableRow] = (),
    damaged_at: datetime | None = None,
    grace: timedelta = timedelta(hours=24),
    since: datetime | None = None,
    until: datetime | None = None,
    names: Collection[str] = (),
    meanings: events.Meanings = (),
    tolerate_values: bool = False,
    require_approval: bool = False,
    stale_after: timedelta | None = None,
    last_arrival: datetime | None = None,
) -> ControllerReport:
    """Evidence may come in any order, and entries more than once. Revisions come oldest first.

    `since` and `until` choose what is listed: verdicts and the status always use all the evidence. `names` are other
    names that the project has in the log. Evidence older than `stale_after` cannot show that a controller is in sync;
    its age counts from `last_arrival`, if that is given. `damaged_at` is when the last unreadable row was first seen.
    """
    rules = Rules(grace, names, meanings, tolerate_values, require_approval)
    evidence = Evidence(
        list(entries),
        revisions,
        sorted(deployments, key=lambda record: (record.time, record.commit, record.audit_value or 0)),
        sorted(readings, key=lambda reading: (reading.time, reading.audit_value or 0)),
        sorted(snapshots, key=lambda snapshot: (snapshot.time, snapshot.id)),
        sorted(approvals, key=lambda approval: approval.time),
        list(unreadable),
        damaged_at,
    )
    judged = judgement.of(evidence, rules, now)
    case, period = judged.case, periods.Period(since, until)
    findings = periods.findings(judged, evidence, rules, period)
    findings.sort(key=lambda finding: (finding.time or EARLIEST, finding.line or 0, finding.key))
    listed = tuple(verdict for verdict in case.verdicts if period.holds(verdict.entry.time))
    unknown = periods.unknown(case, period)

    ends = [case.covered_until or case.as_of, *(gap.end for gap in unknown)]
    start = since or min(filter(None, (case.log_span and case.log_span[0], until)), default=None)
    end = until or max(filter(None, (*ends, since)), default=None)
    relevant = _relevant(revisions, listed, findings, periods.Period(start, end))
    named = {revision.commit for revision in relevant} | {entry.commit for entry in listed}
    return ControllerReport(
        status.of(case, judged.grounds, stale_after, last_arrival),
        listed,
        tuple(findings),
        tuple(unknown),
        start,
        end,
        relevant,
        tuple(_notes(case, judged.grounds.undeployed)),
        grace / timedelta(hours=1),
        tuple(snapshot_drift.verdict(sighting) for sighting in case.sightings if period.holds(sighting.time)),
        tuple(a for a in evidence.approvals if period.holds(a.time) or not named.isdisjoint(a.covers)),
    )


def _relevant(
    revisions: Sequence[Revision],
    entries: Sequence[AuditEntry],
    findings: Sequence[AuditFinding],
    period: periods.Period,
) -> tuple[Revision, ...]:
    named = {entry.commit for entry in entries} | {finding.commit for finding in findings}
    return tuple(r for r in revisions if r.commit in named or period.holds(r.time))


def _notes(case: Case, missing: undeployed.Undeployed) -> Iterator[str]:
    if case.steps and case.steps[0].entry.record > 1:
        yield f"The log begins at record {case.steps[0].entry.record}. Nothing is known of earlier entries."
    if later := missing.later:
        others = f" and {len(later) - 1} more" * (len(later) > 1)
        yield f"The evidence ends before commit {short(later[0])}{others}. What reached the controller then is unknown."
    if case.steps and all(step.entry.audit_value is None for step in case.steps):
        yield "The log has no audit values, so no download can be confirmed and no unlogged change can be seen."
    elif continuity.value_is_stuck([step.entry for step in case.steps]):
        yield "The audit value is the same throughout, so it cannot tell a download from a custom entry with that text."
    revisions = case.timeline.revisions
    yield from (f"The export at commit {short(r)} cannot be read: {r.problem}." for r in revisions if r.problem)
    if early := [r for r in revisions if r.exported and r.exported - r.committed > timedelta(minutes=5)]:
        yield (
            f"The ExportDate of {len(early)} of the commits, such as {short(early[-1])}, is later than the commit "
            "itself, so the commit time was used. Set the workstation's time zone."
        )
