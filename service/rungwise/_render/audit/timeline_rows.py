"""What the terminal and the page share: the order of the timeline, and the wording of the result."""

from collections import deque
from collections.abc import Iterator
from datetime import UTC, datetime

from rungwise._audit.evidence import Revision
from rungwise._audit.matching.revision_times import EARLIEST, short
from rungwise._audit.report import AuditEntry, ControllerReport, Status, UnknownPeriod

STATES = {"in-sync": "In sync", "drifted": "Drifted", "unknown": "Unknown"}


def timeline(report: ControllerReport) -> Iterator[AuditEntry | Revision | UnknownPeriod]:
    """Entries stay in the order logged, even where the clock was set back. The rest go between them by time."""
    others: list[tuple[datetime, Revision | UnknownPeriod]] = [(r.time, r) for r in report.revisions]
    others += [(period.start or EARLIEST, period) for period in report.unknown]
    waiting = deque(sorted(others, key=lambda pair: pair[0]))
    for entry in report.entries:
        while waiting and waiting[0][0] < entry.entry.time:
            yield waiting.popleft()[1]
        yield entry
    yield from (item for _, item in waiting)


def clock(time: datetime | None) -> str:
    return time.astimezone(UTC).isoformat(" ", "seconds")[:19] if time else ""


def span(start: datetime | None, end: datetime | None) -> str:
    if start and end:
        return f"{clock(start)} to {clock(end)} UTC"
    return f"from {clock(start)} UTC" if start else f"up to {clock(end)} UTC" if end else "all time"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def result(report: ControllerReport) -> str:
    """One sentence on the period."""
    counts = report.counts
    parts = (
        (counts["unexplained"], "unexplained change", ""),
        (counts["pending"], "change waiting for a commit", "changes waiting for a commit"),
        (sum(finding.counts for finding in report.findings), "finding", ""),
        (len(report.unknown), "period without sound evidence", "periods without sound evidence"),
    )
    if listed := ", ".join(counted(*part) for part in parts if part[0]):
        return f"{listed}."
    if not counts["matched"]:
        return "The log shows no change of the project in this period."
    return "Every change that the log shows in this period has its commit."


def snapshots(report: ControllerReport) -> list[str]:
    return [f"{snapshot.name}: {snapshot.reason}" for snapshot in report.snapshots]


def approvals(report: ControllerReport) -> list[str]:
    return [
        f"Commit {short(a.commit)} (SHA-256 {a.sha256}): {a.meaning} by {a.by} at {clock(a.time)} UTC "
        f"({a.ticket}): {a.reason}"
        for a in report.approvals
    ]


def state(status: Status) -> str:
    return STATES[status.state] + f" ({status.confidence})" * bool(status.confidence)


def verdict(entry: AuditEntry) -> str:
    return f"{entry.verdict}, {entry.confidence}" if entry.confidence else entry.verdict


def stated(text: str) -> str:
    """The controller writes None in a column that does not apply."""
    return "" if text.lower() == "none" else text
