"""Correlating again, and storing only what came out differently."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from rungwise._audit import periods
from rungwise._audit.log import mask
from rungwise._audit.report import AuditEntry
from rungwise._server import clock
from rungwise._server.evidence import findings
from rungwise._server.evidence.assessment import Assessment, Assessor
from rungwise._server.evidence.endings import Endings
from rungwise._server.evidence.entries import user_key
from rungwise._server.fleet import controllers as fleet
from rungwise._server.fleet.mirrors import Unreachable
from rungwise._server.paging import Record
from rungwise._server.queue.jobs import Outcome, TryAgain
from rungwise._server.service import Service
from rungwise._server.store import conclusions, ledger
from rungwise._server.store.tables import entries
from rungwise._server.work import alerts

_DRIFT = (findings.UNEXPLAINED, findings.SNAPSHOT_DRIFT, "unlogged-change")
_ALERTED_APART = ("overwritten-edit", "unapproved-change")
"""These leave the status alone, so no alert of drift tells of them."""
_SNAPSHOTS_KEPT = 200
_RETRY_SECONDS = 600
_STATES = {
    "io_forces": ("io-forces-enabled", "io-forces-disabled", "io-forces-removed"),
    "sfc_forces": ("sfc-forces-enabled", "sfc-forces-disabled", "sfc-forces-removed"),
    "safety_lock": ("safety-locked", "safety-unlocked"),
    "safety_signature": ("safety-signature-created", "safety-signature-deleted"),
    "mode": ("remote-mode-change", "keyswitch-mode-change"),
}
_VERDICT = ("verdict", "confidence", "commit")


def run(service: Service, controller_id: int) -> Outcome:
    controller = fleet.load(service, controller_id)
    try:
        assessment = Assessor(service, controller).assess()
    except Unreachable as error:
        raise TryAgain(str(error)) from None
    report, memo = assessment.report, controller.memo or {}
    unsealed = "voided" not in memo  # An older release wrote no digests into the ledger.
    rows = _Rows(service, controller_id, report.entries, seal_all=unsealed)
    found = [*report.findings, *(periods.unexplained(e) for e in report.entries if e.verdict == "unexplained")]
    found.sort(key=lambda finding: finding.kind == findings.SNAPSHOT_DRIFT)  # After the edit that it shows.
    documents, endings = [finding.to_dict() for finding in found], Endings(assessment, memo.get("voided", ()))

    def store(connection: sa.Connection) -> Record:
        rows.store(connection)
        raised, resolved = findings.replace(connection, controller_id, documents, endings.of, seal_all=unsealed)
        before = fleet.required(connection, controller_id)
        alerted = _alert(connection, service, before, assessment, raised, resolved, rows.pending)
        status, voided = report.status, sorted(assessment.voided)
        # Polling moves this time on with no new evidence.
        polled = before.evidence_at if voided == memo.get("voided") else None
        _set_status(
            connection,
            before,
            status.state,
            status.reason,
            confidence=status.confidence,
            audit=_overview(assessment),
            memo={"superseded": assessment.superseded, "voided": voided, "alerted": alerted},
            evidence_at=max(filter(None, (polled, status.as_of)), default=None),
            audit_due_at=assessment.next_change,
        )
        return {"status": status.state, "reason": status.reason, "counts": report.counts}

    return store


def failed(connection: sa.Connection, cause: str, controller_id: int) -> None:
    """Evidence that could not be judged may show drift, so the controller is no longer known to be in sync."""
    controller = fleet.required(connection, controller_id)
    if controller.status != fleet.DRIFTED:
        audit = controller.audit and controller.audit | {"confidence": None}
        _set_status(
            connection, controller, fleet.UNKNOWN, f"The last audit failed: {cause}", confidence=None, audit=audit
        )
    fleet.update(connection, controller_id, audit_due_at=clock.after(_RETRY_SECONDS))


class _Rows:
    """The entries to add, to change and to drop, and their verdicts for the ledger.

    One is dropped when its log is voided, or a fuller copy arrives, such as the original of a spreadsheet.
    """

    def __init__(self, service: Service, controller_id: int, judged: Sequence[AuditEntry], *, seal_all: bool) -> None:
        query = sa.select(entries.c.key, entries.c.id, entries.c.document).filter_by(controller_id=controller_id)
        with service.database.read() as connection:
            stored = {row.key: row for row in connection.execute(query)}
        self._controller_id = controller_id
        self._new: list[Record] = []
        self._changed: list[Record] = []
        self._verdicts: list[Record] = []
        self.pending: list[Record] = []
        """The entries that are new and wait for a commit."""
        for entry in judged:
            document = entry.to_dict()
            old = stored.pop(document["key"], None)
            if old and old.document == document and not seal_all:
                continue
            row = {"time": entry.entry.time, "event": entry.event, "user_key": user_key(entry.entry.user)}
            row |= {"verdict": entry.verdict, "document": document}
            if old:
                self._changed.append(row | {"row": old.id})
            else:
                self._new.append(row | {"controller_id": controller_id, "key": document["key"]})
                self.pending += [document] * (entry.verdict == "pending")
            told = {name: document[name] for name in ("key", "record", *_VERDICT)}
            self._verdicts.append(told | {"digest": conclusions.digest(row, conclusions.ENTRY)})
        self._dropped = [{"row": row.id} for row in stored.values()]
        gone = ({name: row.document[name] for name in ("key", "record", *_VERDICT)} for row in stored.values())
        self._verdicts += [told | {"dropped": True} for told in gone]

    def store(self, connection: sa.Connection) -> None:
        one = entries.c.id == sa.bindparam("row")
        changes = (entries.insert(), self._new), (entries.update().where(one), self._changed)
        for statement, rows in (*changes, (entries.delete().where(one), self._dropped)):
            if rows:
                connection.execute(statement, rows)
        ledger.append_each(connection, conclusions.VERDICTS, self._controller_id, self._verdicts)


def _alert(
    connection: sa.Connection,
    service: Service,
    controller: sa.Row[Any],
    assessment: Assessment,
    raised: Sequence[Record],
    resolved: Sequence[Record],
    pending: Sequence[Record],
) -> bool | None:
    """Returns whether the drift that stands has been told of."""
    status, settings = assessment.report.status, service.settings
    alerted = (controller.memo or {}).get("alerted") if status.state != fleet.IN_SYNC else None
    if controller.archived_at:
        return alerted
    if status.state == fleet.DRIFTED:
        errors = (found for found in raised if found["kind"] in _DRIFT and found["severity"] == "error")
        drift = [*errors, *(f for f in raised if f["kind"] not in _DRIFT and status.reason.startswith(f["message"]))]
        # A log that names the change behind a moved audit value tells of the same drift again.
        retold = sum(found["kind"] == "unlogged-change" for found in resolved) if alerted else 0
        if not alerted or len(drift) > retold:
            alerts.queue(connection, settings, controller, status.reason, drift)
        alerted = True
    for kind in _ALERTED_APART:
        if told := [found for found in raised if found["kind"] == kind]:
            alerts.queue(connection, settings, controller, told[-1]["message"], told, event=kind, status=status.state)
    if pending and settings.alert_pending:
        page = f"{(settings.public_url or '').rstrip('/')}/controllers/{controller.id}?verdict=pending"
        told = [{"kind": "pending", "message": f"'{e['description']}': {e['reason']}", "url": page} for e in pending]
        alerts.queue(connection, settings, controller, told[-1]["message"], told, event="pending", status=status.state)
    return alerted


def _set_status(connection: sa.Connection, before: sa.Row[Any], status: str, reason: str, **more: object) -> None:
    values = {"status": status, "reason": reason, **more}
    fleet.update(connection, before.id, **values)
    told = {"controller_id": before.id, "status": status}
    if status != before.status:
        ledger.append(connection, ledger.SYSTEM, conclusions.STATUS, told | {"reason": reason})
    if (digest := conclusions.digest(values, conclusions.CONTROLLER)) != conclusions.digest(
        before._mapping, conclusions.CONTROLLER
    ):
        ledger.append(connection, ledger.SYSTEM, conclusions.STANDING, told | {"digest": digest})


def _overview(assessment: Assessment) -> Record:
    report = assessment.report
    status = report.status.to_dict()
    committed = next((r.mask for r in reversed(assessment.history) if r.mask is not None), None)
    last = {entry.event: at for at, entry in enumerate(report.entries)}
    places = {name: max(last.get(event, -1) for event in group) for name, group in _STATES.items()}
    return {
        "commit": status["commit"],
        "confidence": status["confidence"],
        "mask": status["mask"],
        "committed_mask": None if committed is None else mask.spell(committed),
        "lacks": status["lacks"],
        "snapshots": [snapshot.to_dict() for snapshot in report.snapshots[-_SNAPSHOTS_KEPT:]],
        "counts": report.counts,
        "state": {name: report.entries[at].to_dict() for name, at in places.items() if at >= 0},
        "unknown": [period.to_dict() for period in report.unknown],
        "notes": list(report.notes),
    }
