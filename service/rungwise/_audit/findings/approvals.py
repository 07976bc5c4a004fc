"""Logged downloads and edits whose commit had no approval at that time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rungwise._audit.evidence import Approval
from rungwise._audit.judged_log import Case
from rungwise._audit.log import events
from rungwise._audit.matching.agreement import NEEDS
from rungwise._audit.matching.revision_times import short
from rungwise._audit.report import AuditFinding, spoken


def unapproved(case: Case, approvals: Sequence[Approval]) -> Iterator[AuditFinding]:
    """Approvals come oldest first."""
    for step, verdict in zip(case.steps, case.verdicts, strict=True):
        if step.event not in NEEDS and step.event not in events.DOWNLOADS:
            continue
        first = next((approval for approval in approvals if verdict.commit in approval.covers), None)
        if first and first.time <= step.time:
            continue
        if verdict.commit is None:
            cause = "No commit accounts for it, so nobody can have approved it"
        elif first:
            cause = f"Its commit {short(verdict.commit)} was approved only at {spoken(first.time)}, by {first.by}"
        else:
            cause = f"Its commit {short(verdict.commit)} has no approval"
        message = f"'{step.entry.description}'{step.who} ({step.place}) needs an approval. {cause}."
        yield replace(step.finding("unapproved-change", "error", message), commit=verdict.commit)
