"""Whether the controller runs what Git holds. Drift needs evidence, and so does being in sync."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from rungwise._audit.continuity import Step
from rungwise._audit.findings import snapshot_drift
from rungwise._audit.findings.snapshot_drift import SnapshotDrift
from rungwise._audit.findings.undeployed import Undeployed
from rungwise._audit.judged_log import Case
from rungwise._audit.log import events, mask
from rungwise._audit.matching import claims, witnesses
from rungwise._audit.matching.agreement import NEEDS, object_of
from rungwise._audit.matching.revision_times import short
from rungwise._audit.matching.sightings import Sighting
from rungwise._audit.report import AuditFinding, Status, spoken

NO_EVIDENCE = "There is no evidence yet. Upload the controller's log or an export of it, or record a deployment."
_CLOCK_DOUBT = timedelta(days=1)


@dataclass(frozen=True)
class Grounds:
    """What still holds at the end of the evidence."""

    standing: Sequence[AuditFinding]
    undeployed: Undeployed
    snapshots: SnapshotDrift
    mask: int | None


def of(case: Case, grounds: Grounds, stale_after: timedelta | None, last_arrival: datetime | None) -> Status:
    given = case.anchor.download.commit if case.anchor else None
    drifted_from = next((s.commit for s in reversed(case.sightings) if s.drifts and grounds.snapshots.standing), None)
    commit = case.matched[-1].commit if case.matched else given or drifted_from
    if not case.timeline.revisions:
        reason = "No export in the repository belongs to this controller."
        return Status("unknown", reason, case.as_of, None, grounds.mask)
    status = Status("unknown", "", case.as_of, commit, grounds.mask, lacks=grounds.undeployed.lacking)
    if drift := next(_drift(case, grounds), None):
        return replace(status, state="drifted", reason=drift)
    doubts = (*_claims(case, commit), *_thin_evidence(case, stale_after, last_arrival), *_open_questions(case, grounds))
    if doubts or commit is None:
        reason = doubts[0] if doubts else "No download and no matched change ties the controller to a commit."
        return replace(status, reason=reason)
    limits = list(_assumptions(case, grounds.undeployed))
    reason = " ".join([_basis(case, commit, certain=not limits), *limits])
    return replace(status, state="in-sync", reason=reason, confirmed=not limits)


def _basis(case: Case, commit: str, *, certain: bool) -> str:
    if case.anchor and (seen := case.anchor.sighting):
        aside = ", apart from tag values" * seen.tolerated
        reason = f"The snapshot of {spoken(seen.time)} is the same as commit {short(seen.commit or '')}{aside}."
        return reason + seen.difference.remark + " Every change logged since is in a commit." * bool(case.matched)
    if not certain:
        return "Every logged change is in a commit." if case.steps else f"Commit {short(commit)} is on record."
    given = case.anchor and case.anchor.download.commit
    since = "each change logged since has its value in a commit" if case.matched else "no change is logged since"
    return f"A recorded audit value confirms commit {short(given or commit)}, and {since}."


def _assumptions(case: Case, undeployed: Undeployed) -> Iterator[str]:
    """What being in sync rests on that the evidence does not prove."""
    anchor = case.anchor
    if anchor is None:
        yield "The log holds no download, so earlier changes would not show."
    elif anchor.sighting:
        yield from _of_snapshot(case, anchor.sighting)
    elif anchor.basis == "record":
        yield "No log, reading or snapshot backs that yet."
    elif anchor.basis == "value":
        yield "The controller showed the recorded audit value, but no log shows the download that made it."
    elif not anchor.download.confirmed:
        yield f"The last download is taken to be commit {short(anchor.download.commit or '')} by time alone."
    if any(verdict.confidence == "likely" for verdict in case.matched):
        yield "The log does not say what an edit changed, so a commit may hold other work in its place."
    for revision in undeployed.untraceable[-1:]:
        yield f"Commit {short(revision)} has changes that would leave no entry, such as a setpoint or a new tag."
    if anchor and any(s.tolerated and s.time > anchor.time for s in case.sightings):
        yield "A later snapshot has other tag values."


def _of_snapshot(case: Case, seen: Sighting) -> Iterator[str]:
    if weakness := snapshot_drift.weakness(seen):
        yield f"It is the only evidence, and {weakness}."
    if seen.difference.limit:
        yield seen.difference.limit
    if seen.tolerated:
        yield "rungwise.toml makes those a warning."
    ends = (end for hole in case.breaks if not hole.loses_entries and (end := hole.period.end))
    if any(abs(end - seen.time) < _CLOCK_DOUBT for end in ends):
        yield "The controller's clock was wrong around then, so a change logged before it may have come after."
    start = max((step.index for step in case.steps[: seen.index + 1] if step.replaces_project), default=0)
    loose = [step for step in case.steps[start : seen.index + 1] if case.verdicts[step.index].commit is None]
    if unlisted := [step for step in loose if step.event == events.UNLISTED]:
        yield f"It cannot show all that '{unlisted[-1].entry.description}' ({unlisted[-1].place}) may mean."
    explicable = any(step.event in NEEDS or step.replaces_project for step in loose)
    covered = witnesses.is_covered(seen, case.steps, case.readings)
    if covered and not explicable and witnesses.unforeseen(seen, seen.expected, case.timeline):
        yield f"The log leads to commit {short(seen.expected or '')} instead."


def _claims(case: Case, commit: str | None) -> Iterator[str]:
    """A download that is only on record leaves open what runs, whatever older evidence showed."""
    record, anchor = case.last_claim, case.anchor
    if record is None or record.content == commit or record.commit == commit:
        return
    by_time = anchor and not anchor.download.confirmed and not case.matched and record.time > anchor.time
    if case.as_of is None or record.time > case.as_of or by_time:
        yield claims.unbacked(record)


def _open(case: Case, verdict: str) -> list[Step]:
    """The steps with this verdict that nothing has replaced since. The anchor's own step counts if it is in doubt."""
    start = case.first_open - bool(case.anchor and case.anchor.download.commit is None)
    return [step for step in case.steps[start:] if case.verdicts[step.index].verdict == verdict]


def _summary(steps: Sequence[Step], state: str) -> str:
    last = steps[-1]
    lead = f"{len(steps)} changes are {state}. The last is" if len(steps) > 1 else f"One change is {state}:"
    return f"{lead} '{last.entry.description}'{last.who} ({last.place})."


def _drift(case: Case, grounds: Grounds) -> Iterator[str]:
    yield from grounds.snapshots.standing
    # The export that holds a later change of the same thing may hold the result of both.
    matched = {object_of(s): s.index for s in case.steps if s.event in NEEDS and case.verdicts[s.index].commit}
    unexplained = [
        step
        for step in _open(case, "unexplained")
        if step.event not in NEEDS
        or (step.index not in case.held_later and matched.get(object_of(step), 0) <= step.index)
    ]
    if unexplained:
        yield _summary(unexplained, "in no commit")
    yield from (f.message for f in grounds.standing if f.severity == "error" and f.kind != "unreadable-row")
    if overdue := grounds.undeployed.overdue:
        others = [short(finding.commit or "") for finding in overdue[1:]]
        more = f" and {len(others) - 10} more" * (len(others) > 10)
        yield overdue[0].message + f" It also lacks {', '.join(others[:10])}{more}." * bool(others)


def _thin_evidence(case: Case, stale_after: timedelta | None, last_arrival: datetime | None) -> Iterator[str]:
    if case.readings and (last := case.readings[-1]).audit_value is None and last.time >= (case.as_of or last.time):
        yield f"The audit value could not be read at {spoken(last.time)}: {last.problem or 'no answer'}."
    if case.as_of is None:
        yield snapshot_drift.verdict(case.sightings[-1]).reason if case.sightings else NO_EVIDENCE
    elif stale_after is not None and last_arrival and case.now - last_arrival >= stale_after:
        yield f"No evidence has arrived since {spoken(last_arrival)}, other than older files and records."
    elif stale_after is not None and not last_arrival and case.now - case.as_of > stale_after:
        yield f"The newest evidence is from {spoken(case.as_of)}."
    if (tip := case.timeline.tip) and tip.problem:
        yield f"The export at commit {short(tip)} cannot be read: {tip.problem}."
    for hole in case.breaks:
        # A clock step before the last download still leaves in doubt which revision was current then.
        by_time = case.anchor if case.anchor and not case.anchor.download.confirmed and not hole.loses_entries else None
        if hole.index >= case.first_open or (by_time and by_time.time <= (hole.period.end or case.now)):
            yield hole.finding.message


def _open_questions(case: Case, grounds: Grounds) -> Iterator[str]:
    undeployed, anchor = grounds.undeployed, case.anchor
    yield from (finding.message for finding in grounds.standing)
    yield from grounds.snapshots.doubts
    if earlier := _open(case, "unexplained"):
        yield _summary(earlier, "in no commit, although a later export may hold the result")
    if pending := _open(case, "pending"):
        yield _summary(pending, "waiting for a commit, within the grace period")
    for revisions, why in (
        (undeployed.waiting, "has not reached the controller yet, within the grace period"),
        (undeployed.later, "is newer than the evidence"),
        (undeployed.unseen, "may or may not have reached the controller: the log cannot show which"),
    ):
        yield from (f"Commit {short(revision)} {why}." for revision in revisions[-1:])
    yield from _other_commits(case)
    if (download := anchor and anchor.download) and download.revision and not download.confirmed:
        recorded = {record.content for record in case.records.values()}
        if download.revision.commit in recorded and case.steps[case.first_open - 1].entry.audit_value is not None:
            yield (
                f"Commit {short(download.revision)} is recorded with another audit value than the last download's, "
                "so that download may have held something else. If not, record it with `rungwise deployed`."
            )
    if reading := case.reading:
        if not _is_accounted_for(case, reading.audit_value):
            yield f"The audit value read at {spoken(reading.time)} is not that of the last entry or of a deployment."
        if grounds.mask is not None and not mask.detects(grounds.mask, 1):
            yield "The mask leaves out online edits, so an unchanged audit value does not rule them out."


def _other_commits(case: Case) -> Iterator[str]:
    """Snapshots since the anchor that match a commit, and not the branch's newest, with no change logged after them."""
    tip, anchor = case.timeline.tip, case.anchor
    last = max((step.index for step in case.steps if case.verdicts[step.index].commit), default=-1)
    for seen in case.sightings:
        recent = seen.index >= last and (anchor is None or seen.time >= anchor.time)
        if tip and recent and not seen.drifts and not seen.snapshot.from_git:
            newest = case.holder.against(seen.snapshot, tip.commit, seen.expected)
            if newest and newest.drifts:
                yield f"The snapshot of {spoken(seen.time)} is not the branch's newest commit, {short(tip)}."


def _is_accounted_for(case: Case, value: int | None) -> bool:
    anchor = case.anchor
    if case.steps and value == case.steps[-1].entry.audit_value:
        return True
    if anchor and anchor.basis == "value":
        return anchor.download.record is not None and anchor.download.record.audit_value == value
    if anchor and anchor.sighting and not case.steps[case.first_open :]:
        record = case.records.get(value or 0)
        read_before = any(r.audit_value == value and r.time <= anchor.time for r in case.readings)
        return read_before or (record.time <= anchor.time if record else not case.steps)
    return False
