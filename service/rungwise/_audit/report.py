"""The result of an audit."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, get_args

from rungwise._audit.evidence import Approval, Revision
from rungwise._audit.log import events, mask
from rungwise._formats.controller_log.entries import Entry

Verdict = Literal["matched", "unexplained", "pending", "informational"]
Confidence = Literal["confirmed", "likely"]
State = Literal["drifted", "unknown", "in-sync"]
Severity = Literal["error", "warning"]
Kind = Literal[
    "log-gap",
    "counter-reset",
    "clock-step",
    "unlogged-change",
    "mask-weakened",
    "mask-mismatch",
    "forces-left-on",
    "safety-changed",
    "overwritten-edit",
    "undeployed-commit",
    "unreadable-row",
    "unexplained-change",
    "snapshot-drift",
    "contradicted-deployment",
    "unknown-commit",
    "unapproved-change",
    "force-push",
]


def iso(time: datetime | None) -> str | None:
    return time.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z") if time else None


def spoken(time: datetime) -> str:
    """A time as messages give it."""
    return f"{time.astimezone(UTC).isoformat(' ', 'seconds')[:19]} UTC"


@dataclass(frozen=True, slots=True)
class AuditEntry:
    """One entry of the log with its verdict."""

    entry: Entry
    event: str
    verdict: Verdict
    reason: str
    confidence: Confidence | None = None
    commit: str | None = None
    changes: tuple[str, ...] = ()
    """The paths in the commit that this entry can stand for."""

    def to_dict(self) -> dict[str, Any]:
        entry = self.entry
        return {
            "key": entry.key,
            "record": entry.record,
            "time": iso(entry.time),
            "event": self.event,
            "description": entry.description,
            "user": entry.user,
            "workstation": entry.workstation,
            "factorytalk_id": entry.factorytalk_id,
            "extended": entry.extended,
            "details": dict(events.details(self.event, entry.extended)),
            "audit_value": None if entry.audit_value is None else mask.spell(entry.audit_value),
            "verdict": self.verdict,
            "confidence": self.confidence,
            "commit": self.commit,
            "changes": list(self.changes),
            "reason": self.reason,
        }


@dataclass(frozen=True, slots=True)
class SignOff:
    by: str
    time: datetime
    reason: str
    ticket: str | None
    meaning: str = "acknowledged"

    def __str__(self) -> str:
        ticket = f" ({self.ticket})" * bool(self.ticket)
        return f"{self.meaning.capitalize()} by {self.by} at {iso(self.time)}{ticket}: {self.reason}"

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("meaning", "by", "reason", "ticket")} | {"time": iso(self.time)}


@dataclass(frozen=True, slots=True)
class AuditFinding:
    key: str
    """Unique within one controller, and the same in every correlation that finds the same thing."""
    kind: Kind
    severity: Severity
    message: str
    time: datetime | None = None
    records: tuple[int, ...] = ()
    commit: str | None = None
    file: str | None = None
    line: int | None = None
    ended: datetime | None = None
    """When what it tells of was over. None while that lasts."""
    ending: str = ""
    """How it ended, where it lasted."""
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """What only its kind has, as JSON."""
    sign_offs: tuple[SignOff, ...] = ()
    resolved_at: datetime | None = None
    """When the service found that the evidence no longer supports it."""
    counts: bool = True
    """Whether it keeps the period from being accounted for. One that was a mistake, or over by then, does not."""

    @property
    def story(self) -> str:
        """Its message, with all that became of it."""
        resolved = f"Resolved at {iso(self.resolved_at)}." if self.resolved_at else ""
        return " ".join(filter(None, (self.message, resolved, self.ending, *map(str, self.sign_offs))))

    def to_dict(self) -> dict[str, Any]:
        """The fields that tell what became of it are there only where something did."""
        became = {
            "state": "resolved" if self.resolved_at else "acknowledged" if self._acknowledgement else None,
            "resolved_at": iso(self.resolved_at),
            "ended": self.ending and iso(self.ended),
            "ending": self.ending,
            "acknowledgement": self._acknowledgement,
            "sign_offs": [sign_off.to_dict() for sign_off in self.sign_offs],
        }
        return self._fixed() | dict(self.details) | {name: value for name, value in became.items() if value}

    @property
    def _acknowledgement(self) -> dict[str, Any] | None:
        return next((sign_off.to_dict() for sign_off in self.sign_offs if sign_off.meaning == "acknowledged"), None)

    def _fixed(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "kind": self.kind,
            "severity": self.severity,
            "time": iso(self.time),
            "records": list(self.records),
            "commit": self.commit,
            "file": self.file,
            "line": self.line,
            "message": self.message,
        }


@dataclass(frozen=True, slots=True)
class UnknownPeriod:
    """A stretch of the audited period that the evidence does not cover. None is an open end."""

    start: datetime | None
    end: datetime | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return {"start": iso(self.start), "end": iso(self.end), "reason": self.reason}


@dataclass(frozen=True, slots=True)
class Status:
    """Whether the controller runs what Git holds, by all the evidence, whatever period was asked for."""

    state: State
    reason: str
    as_of: datetime | None = None
    """The time of the newest evidence. Nothing is claimed about later."""
    commit: str | None = None
    """The last commit that the evidence ties the controller to."""
    mask: int | None = None
    """The controller's ChangesToDetect mask, where the evidence shows it."""
    confirmed: bool = False
    """Being in sync rests on values that agree with Git, and nowhere on time and kind alone."""
    lacks: tuple[str, ...] = ()
    """The commits of the branch that nothing shows to have reached the controller."""

    @property
    def confidence(self) -> Confidence | None:
        if self.state != "in-sync":
            return None
        return "confirmed" if self.confirmed else "likely"

    def to_dict(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "confidence": self.confidence,
            "reason": self.reason,
            "as_of": iso(self.as_of),
            "commit": self.commit,
            "mask": None if self.mask is None else mask.spell(self.mask),
            "lacks": list(self.lacks),
        }


@dataclass(frozen=True, slots=True)
class SnapshotVerdict:
    id: int
    name: str
    time: datetime
    verdict: Literal["same", "values", "differs", "inconclusive"]
    commit: str | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("id", "name", "verdict", "commit", "reason")}
        return plain | {"time": iso(self.time)}


@dataclass(frozen=True)
class ControllerReport:
    """One controller. `correlate` leaves the fields from `name` on empty; its caller knows them."""

    status: Status
    entries: tuple[AuditEntry, ...]
    """In the order in which the controller logged them."""
    findings: tuple[AuditFinding, ...]
    unknown: tuple[UnknownPeriod, ...]
    start: datetime | None
    end: datetime | None
    revisions: tuple[Revision, ...] = ()
    """Those of the period, and those that a verdict or finding names."""
    notes: tuple[str, ...] = ()
    grace_hours: float = 24.0
    snapshots: tuple[SnapshotVerdict, ...] = ()
    approvals: tuple[Approval, ...] = ()
    name: str = ""
    serial: str | None = None
    export: str | None = None
    branch: str | None = None
    timezone: str | None = None
    """The workstation's. None stands for each commit's own offset."""

    @property
    def counts(self) -> dict[str, int]:
        found = Counter[str](entry.verdict for entry in self.entries)
        return {verdict: found[verdict] for verdict in get_args(Verdict)}

    @property
    def clean(self) -> bool:
        """Whether evidence covers the whole period, and shows nothing unexplained and no finding in it."""
        return not (self.failed or self.unknown)

    @property
    def failed(self) -> bool:
        return bool(self.counts["unexplained"]) or any(finding.counts for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """Without the entries and findings, which `AuditReport` lists for all controllers."""
        return {
            **{name: getattr(self, name) for name in ("name", "serial", "export", "branch", "timezone", "grace_hours")},
            "clean": self.clean,
            "status": self.status.to_dict(),
            "period": {"start": iso(self.start), "end": iso(self.end)},
            "unknown": [period.to_dict() for period in self.unknown],
            "counts": self.counts,
            "revisions": [
                {"commit": r.commit, "exported": iso(r.exported), "committed": iso(r.committed)}
                | {"author": r.author, "subject": r.subject}
                for r in self.revisions
            ],
            "snapshots": [snapshot.to_dict() for snapshot in self.snapshots],
            "approvals": [
                {name: getattr(a, name) for name in ("commit", "sha256", "by", "meaning", "reason", "ticket")}
                | {"time": iso(a.time)}
                for a in self.approvals
            ],
            "notes": list(self.notes),
        }


@dataclass(frozen=True, slots=True)
class Input:
    """A file that the audit rests on."""

    name: str
    sha256: str


@dataclass(frozen=True)
class AuditReport:
    controllers: tuple[ControllerReport, ...]
    generated: datetime
    inputs: tuple[Input, ...] = ()
    ledger_head: str | None = None
    """In a report of the service, the newest hash of its ledger."""

    @property
    def entries(self) -> tuple[AuditEntry, ...]:
        return tuple(entry for controller in self.controllers for entry in controller.entries)

    @property
    def findings(self) -> tuple[AuditFinding, ...]:
        return tuple(finding for controller in self.controllers for finding in controller.findings)

    @property
    def clean(self) -> bool:
        return bool(self.controllers) and all(controller.clean for controller in self.controllers)

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "generated": iso(self.generated),
            "clean": self.clean,
            "ledger_head": self.ledger_head,
            "inputs": [{"name": item.name, "sha256": item.sha256} for item in self.inputs],
            "controllers": [controller.to_dict() for controller in self.controllers],
            "entries": [{"controller": c.name} | e.to_dict() for c in self.controllers for e in c.entries],
            "findings": [{"controller": c.name} | f.to_dict() for c in self.controllers for f in c.findings],
        }
