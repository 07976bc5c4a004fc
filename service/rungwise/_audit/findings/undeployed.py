"""Commits whose changes the controller would have logged, and did not."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from rungwise._audit.evidence import Revision
from rungwise._audit.judged_log import Case
from rungwise._audit.matching import agreement
from rungwise._audit.matching.revision_times import short
from rungwise._audit.report import AuditFinding, spoken
from rungwise._diff.changes import Change


@dataclass
class Undeployed:
    findings: list[AuditFinding] = field(default_factory=list)
    waiting: list[Revision] = field(default_factory=list)
    """Not deployed, but within the grace period."""
    unseen: list[Revision] = field(default_factory=list)
    """They may have been deployed where the log has a hole, before it begins, or by an entry left unexplained."""
    undone: set[str] = field(default_factory=set)
    """Commits that a later one took back, so that the controller lacks nothing of them."""
    later: list[Revision] = field(default_factory=list)
    """Newer than all evidence."""
    untraceable: list[Revision] = field(default_factory=list)
    """They change something that can reach a controller without an entry."""

    @property
    def overdue(self) -> list[AuditFinding]:
        return [finding for finding in self.findings if finding.commit not in self.undone]

    @property
    def lacking(self) -> tuple[str, ...]:
        commits = [finding.commit or "" for finding in self.overdue if finding.severity == "warning"]
        return (*commits, *(r.commit for r in (*self.waiting, *self.later) if r.commit not in self.undone))


def find(case: Case) -> Undeployed:
    found, timeline, anchor = Undeployed(), case.timeline, case.anchor
    if case.as_of is None:
        return found
    if anchor and anchor.download.commit and anchor.download.revision is None:
        found.findings.append(_off_branch(anchor.download.commit, anchor.time))
    holes = [hole.period.end for hole in case.breaks if hole.index >= case.first_open]
    last_hole = max(filter(None, holes), default=None)
    doubtful = {revision.commit for revision in case.held_later.values()}
    doubtful |= _claimed_since(case)
    sighted, matched = bool(anchor and anchor.sighting), {verdict.commit for verdict in case.matched}
    needed = []
    for revision, changes in _unaccounted(case):
        real = [change for change in changes if not change.hidden and change.category != "documentation"]
        # A snapshot shows everything, and so what a log cannot: that a setpoint or a new tag is missing.
        if sighted and revision.commit not in matched:
            due = [change for change in real if not (case.tolerate_values and agreement.is_value(change, revision))]
        else:
            due = [change for change in real if agreement.is_logged(change, revision)]
        needed.append((revision, due))
        if len(due) < len(real):
            found.untraceable.append(revision)
    for revision, missing in _without_reverts(needed, found.undone):
        since, in_hole = timeline.since(revision), last_hole and last_hole > timeline.after(revision)
        if sighted and revision.commit in found.undone:
            continue
        if since > case.as_of and not sighted:
            found.later.append(revision)
        elif in_hole or revision.commit in doubtful or _before_log(case, revision):
            found.unseen.append(revision)
        elif case.now - (max(since, revision.committed) if sighted else since) < case.grace:
            found.waiting.append(revision)
        else:
            found.findings.append(_finding(case, revision, missing))
    return found


def _claimed_since(case: Case) -> set[str]:
    """Commits that are newer than all evidence, and on record as deployed. Nothing showed them to be missing."""
    record, timeline = case.last_claim, case.timeline
    revision = record and timeline.by_commit.get(record.content)
    if not (record and revision and case.as_of and record.time > case.as_of):
        return set()
    return {commit for commit in timeline.ancestry(revision) if timeline.since(timeline.by_commit[commit]) > case.as_of}


def _before_log(case: Case, revision: Revision) -> bool:
    """Whether its changes may have been made online before the first entry."""
    if case.anchor:
        return False
    return not case.steps or (case.steps[0].entry.record > 1 and case.timeline.after(revision) < case.steps[0].time)


def _unaccounted(case: Case) -> Iterator[tuple[Revision, list[Change]]]:
    base = case.anchor and case.anchor.download.revision
    held = case.timeline.ancestry(base) if base else set()
    if case.anchor and case.anchor.sighting and case.matched and (last := case.matched[-1].commit) in held:
        # The snapshot is the same as a commit that took back an edit made after it.
        held = case.timeline.ancestry(case.timeline.by_commit[last])
    start = case.anchor.time if case.anchor else case.log_span[0] if case.log_span else case.now
    # Entries share their tuples of paths, so going by identity keeps this linear.
    shared = {id(v.changes): v for v in case.verdicts[case.first_open :] if v.changes}
    claimed = {(verdict.commit, path) for verdict in shared.values() for path in verdict.changes}
    for revision in case.timeline.revisions:
        if revision.commit not in held and (base or case.timeline.since(revision) > start):
            yield revision, [c for c in revision.changes if (revision.commit, c.path) not in claimed]


def _without_reverts(
    revisions: Iterable[tuple[Revision, list[Change]]], undone: set[str]
) -> Iterator[tuple[Revision, list[Change]]]:
    """Taking back what the controller never had needs no deployment. Fills `undone`."""
    waiting: dict[object, list[str]] = {}
    left: Counter[str] = Counter()
    for revision, missing in revisions:
        reverts = set()
        for change in revision.changes:
            if commits := waiting.get(_effect(change, "new", "old")):
                reverts.add(id(change))
                left[commits.pop()] -= 1
        if fresh := [change for change in missing if id(change) not in reverts]:
            for change in fresh:
                waiting.setdefault(_effect(change, "old", "new"), []).append(revision.commit)
            left[revision.commit] = len(fresh)
            yield revision, fresh
    undone.update(commit for commit, count in left.items() if not count)


def _effect(change: Change, before: str, after: str) -> object:
    """Without the position, which other rungs shift."""
    steps = frozenset((d.field, getattr(d, before), getattr(d, after)) for d in change.details)
    op = {"added": after, "removed": before}.get(change.op, change.op)
    return (agreement.place_of(change), op, steps) if steps else id(change)


def _finding(case: Case, revision: Revision, missing: list[Change]) -> AuditFinding:
    paths = list(dict.fromkeys(change.path for change in missing))
    listed = ", ".join(paths[:3]) + f" and {len(paths) - 3} more" * (len(paths) > 3)
    message = (
        f"Commit {short(revision)} ({revision.subject}) changes {listed}, and nothing up to "
        f"{spoken(case.as_of or case.now)} shows that this reached the controller."
    )
    if all(change.apply == "download" for change in missing):
        message += " It takes a download."
    if case.anchor and case.anchor.sighting:
        message += " If it has since, send a new snapshot or the log."
    elif case.anchor and not case.anchor.download.confirmed:
        message += " If the last download held it, record that with `rungwise deployed`."
    time, key = case.timeline.since(revision), f"undeployed-commit:{revision.commit}"
    return AuditFinding(key, "undeployed-commit", "warning", message, time, commit=revision.commit)


def _off_branch(commit: str, time: datetime) -> AuditFinding:
    message = f"The deployed branch is not what the controller was given: it runs commit {short(commit)}, from another."
    return AuditFinding(f"undeployed-commit:instead:{commit}", "undeployed-commit", "error", message, time, (), commit)
