"""From the evidence to verdicts and findings. What was observed outranks what was claimed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from rungwise._audit import continuity
from rungwise._audit.continuity import Step
from rungwise._audit.evidence import Approval, Deployment, Reading, Revision, Snapshot
from rungwise._audit.findings import approvals, conditions, detection, snapshot_drift, undeployed
from rungwise._audit.judged_log import Anchor, Case
from rungwise._audit.log import events, mask
from rungwise._audit.matching import claims, downloads, witnesses
from rungwise._audit.matching.revision_times import Timeline
from rungwise._audit.matching.sightings import Holder, Tie
from rungwise._audit.matching.verdicts import Judge
from rungwise._audit.report import AuditEntry, AuditFinding
from rungwise._audit.status import Grounds
from rungwise._formats.controller_log.entries import Entry, UnreadableRow


@dataclass(frozen=True)
class Evidence:
    """All but the entries come oldest first."""

    entries: Sequence[Entry]
    revisions: Sequence[Revision]
    deployments: Sequence[Deployment]
    readings: Sequence[Reading]
    snapshots: Sequence[Snapshot]
    approvals: Sequence[Approval]
    unreadable: Sequence[UnreadableRow]
    damaged_at: datetime | None

    def up_to(self, time: datetime) -> "Evidence":
        """What had happened in the controller by then. Commits and records may have told of that later."""
        entries, readings = [e for e in self.entries if e.time <= time], [r for r in self.readings if r.time <= time]
        shown = {item.audit_value for item in entries} | {item.audit_value for item in readings}
        deployments = [r for r in self.deployments if r.time <= time or r.audit_value in shown - {None}]
        snapshots = [snapshot for snapshot in self.snapshots if snapshot.time <= time]
        return replace(self, entries=entries, readings=readings, deployments=deployments, snapshots=snapshots)


@dataclass(frozen=True)
class Rules:
    grace: timedelta
    names: Collection[str]
    meanings: events.Meanings
    tolerate_values: bool
    require_approval: bool


@dataclass(frozen=True)
class Judgement:
    case: Case
    grounds: Grounds
    findings: Sequence[AuditFinding]
    """Of all time, each with when it ended, without the breaks in the log."""


def of(evidence: Evidence, rules: Rules, now: datetime, reaches: datetime | None = None) -> Judgement:
    case, judge = _case(evidence, rules, now)
    case = replace(case, reaches=reaches)
    held_mask, standing, ended = _detected(case)
    standing += conditions.forces(case.steps)  # No export shows whether forces are enabled.
    seen = case.anchor if case.anchor and case.anchor.sighting else None
    if seen and evidence.damaged_at and evidence.damaged_at <= seen.time:
        ended += (_ended_by(seen, finding) for finding in continuity.unreadable(evidence.unreadable))
    else:
        standing += continuity.unreadable(evidence.unreadable)
    for step, finding in _disproved_records(case):
        replaced = any(later.replaces_project for later in case.steps[step.index + 1 :])
        (ended if replaced else standing).append(replace(finding, ended=finding.time if replaced else None))

    agreed = downloads.by_value(_known(case.deployments))
    moments = [
        *detection.weakened(case.steps, evidence.revisions, case.log_span[0] if case.log_span else None),
        *detection.earlier_mismatches(case.steps, detection.masks_after(case.steps, case.downloads), case.timeline),
        *conditions.safety(case.steps, case.verdicts),
        *(conditions.overwritten(*pair) for pair in judge.overwritten()),
        *(finding for _, finding in claims.too_new(agreed, case.steps, case.timeline, rules.grace)),
        *claims.findings(case.deployments, agreed, case.steps, case.verdicts),
        *(approvals.unapproved(case, evidence.approvals) if rules.require_approval else ()),
    ]
    ended += (replace(finding, ended=finding.time) for finding in moments)
    grounds = Grounds(standing, undeployed.find(case), snapshot_drift.find(case), held_mask)
    found = [*standing, *ended, *grounds.undeployed.findings, *grounds.snapshots.findings]
    return Judgement(case, grounds, list({finding.key: finding for finding in reversed(found)}.values()))


def _known(deployments: Sequence[Deployment]) -> list[Deployment]:
    return [record for record in deployments if record.known]


def _case(evidence: Evidence, rules: Rules, now: datetime) -> tuple[Case, Judge]:
    timeline, readings = Timeline(evidence.revisions), evidence.readings
    blind = any(revision.mask is not None and not mask.detects(revision.mask, 1) for revision in evidence.revisions)
    steps = continuity.steps_of(evidence.entries, rules.meanings, blind=blind)
    breaks = list(continuity.breaks_in(steps, now))
    moves = dict(detection.unlogged_in_readings(steps, readings, _known(evidence.deployments)))
    agreed = downloads.by_value(_known(evidence.deployments))
    disproved = moves | dict(claims.too_new(agreed, steps, timeline, rules.grace))
    records = {value: record for value, record in agreed.items() if value not in disproved}
    downloaded = downloads.identify(steps, timeline, records, rules.names)
    holder = Holder(steps, timeline, tolerate_values=rules.tolerate_values)
    heard = witnesses.Witnesses(steps, evidence.snapshots)

    def judged(taken: Mapping[int, downloads.Download]) -> tuple[Case, Judge]:
        judge = Judge(steps, breaks, timeline, taken, now, rules.grace, heard)
        verdicts = [judge.verdict(step) for step in steps]
        ties = list(_ties(evidence, steps, verdicts)) if evidence.snapshots else []
        known = steps, verdicts, judge.held_later, breaks, timeline, taken, evidence.deployments, records
        seen = readings, list(moves.values()), holder.all(evidence.snapshots, ties), holder
        return Case(*known, *seen, now, rules.grace, rules.tolerate_values), judge

    case, judge = judged(downloaded)
    if corrected := witnesses.corrected_downloads(steps, downloaded, case.sightings, readings, timeline):
        return judged(downloaded | corrected)
    return case, judge


def _ties(evidence: Evidence, steps: Sequence[Step], verdicts: Sequence[AuditEntry]) -> Iterator[Tie]:
    """A record counts only outside the log, which knows better."""
    seen = claims.first_seen(steps, evidence.readings)
    first = next((verdict.entry.time for verdict in verdicts if verdict.commit), None)
    for record in _known(evidence.deployments):
        time = min(record.time, seen.get(record.audit_value, record.time))
        if first is None or time < first or time > steps[-1].time:
            yield time, record.content
    exported = {revision.commit: revision.time for revision in evidence.revisions}
    for verdict in verdicts:
        if verdict.commit:  # An edit's commit holds all edits up to its export.
            edited = [exported[verdict.commit]] if verdict.changes else []
            yield max([verdict.entry.time, *edited]), verdict.commit


def _disproved_records(case: Case) -> Iterator[tuple[Step, AuditFinding]]:
    for index, download in case.downloads.items():
        if download.record and not download.confirmed:
            against = f"a snapshot shows that the download ({case.steps[index].place}) held something else"
            yield case.steps[index], claims.finding(download.record, "warning", against, case.steps[index])


def _ended_by(anchor: Anchor, finding: AuditFinding) -> AuditFinding:
    return replace(finding, ended=anchor.time, ending=anchor.ending)


def _detected(case: Case) -> tuple[int | None, list[AuditFinding], list[AuditFinding]]:
    """The controller's mask, the findings of change detection that still hold, and those that were ended."""
    masks = detection.masks_after(case.steps, case.downloads)
    held_mask, mismatch = detection.final_mismatch(case.steps, case.readings, case.timeline)
    ends = [(case.end_of(index, f.time or case.now), f) for index, f in detection.unlogged_in_log(case.steps, masks)]
    ends += [(next((a for a in case.observed if f.time and a.time > f.time), None), f) for f in case.moves]
    if mismatch:  # An export holds the mask.
        seen = case.anchor if case.anchor and case.anchor.sighting and case.anchor.sighting.settles else None
        ends.append((seen if seen and mismatch.time and mismatch.time < seen.time else None, mismatch))
    standing = [finding for end, finding in ends if end is None]
    ended = [_ended_by(end, finding) for end, finding in ends if end]
    return masks[-1] if held_mask is None and masks else held_mask, standing, ended
