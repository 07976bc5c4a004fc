"""Audit reports as the command prints them, with all that the service knows of each finding."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from rungwise._audit.matching.revision_times import EARLIEST
from rungwise._audit.report import AuditFinding, AuditReport, ControllerReport, Input, SignOff, Status, UnknownPeriod
from rungwise._errors import RungwiseError
from rungwise._render import audit
from rungwise._server import clock, paging
from rungwise._server.evidence import findings
from rungwise._server.evidence.assessment import Assessment, Assessor
from rungwise._server.fleet import controllers as fleet
from rungwise._server.paging import Period, Record
from rungwise._server.queue import delays
from rungwise._server.service import Service
from rungwise._server.store import ledger
from rungwise._server.store.tables import controllers, evidence

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "html": "text/html", "text": "text/plain"}
_FIXED = ("key", "kind", "severity", "message", "commit", "file", "line")


def render(service: Service, controller_id: int, format: str, period: Period = paging.ALWAYS) -> tuple[str, bytes]:
    """A file name and the file."""
    head = _head(service, period)
    controller = fleet.load(service, controller_id)
    report, inputs = _of(service, controller, period)
    return _file(controller.name, AuditReport((report,), clock.now(), tuple(inputs), head), format)


def render_fleet(service: Service, format: str, period: Period = paging.ALWAYS) -> tuple[str, bytes]:
    """Of all controllers. One that has left the fleet is there if it has evidence, unless it was archived before."""
    head = _head(service, period)
    left: sa.ColumnElement[bool] = controllers.c.id.in_(sa.select(evidence.c.controller_id))
    if period.since:
        left &= controllers.c.archived_at.is_(None) | (controllers.c.archived_at >= period.since)
    with service.database.read() as connection:
        query = sa.select(controllers.c.id).where(~controllers.c.removed | left).order_by(*controllers.c["name", "id"])
        rows = [fleet.required(connection, number) for number in connection.scalars(query).all()]
    names, reports, inputs = Counter(row.name for row in rows), [], []
    for row in rows:
        name = row.name + f" ({row.repository}/{row.path}, {row.id})" * (names[row.name] > 1)
        try:
            report, own = _of(service, row, period)
        except RungwiseError as error:
            report, own = _unjudged(service, row, period, str(error)), []
        reports.append(replace(report, name=name))
        inputs += [replace(item, name=f"{name}: {item.name}") for item in own]
    return _file("fleet", AuditReport(tuple(reports), clock.now(), tuple(inputs), head), format)


def _head(service: Service, period: Period) -> str:
    """Taken first, so that the report holds all that the ledger held."""
    if period.since and period.until and period.since > period.until:
        raise RungwiseError("since is later than until")
    return ledger.newest_hash(service.whole.database)


def _file(name: str, report: AuditReport, format: str) -> tuple[str, bytes]:
    return f"{name}-audit.{'txt' if format == 'text' else format}", audit.render(report, format).encode(
        errors="replace"
    )


def _of(service: Service, controller: sa.Row[Any], period: Period) -> tuple[ControllerReport, list[Input]]:
    assessment = Assessor(service, controller).assess(period)
    report = replace(assessment.report, notes=(*assessment.report.notes, *_notes(service, controller, assessment)))
    return _with_stored(service, controller, report, period, assessment.decisions), assessment.inputs


def _unjudged(service: Service, controller: sa.Row[Any], period: Period, cause: str) -> ControllerReport:
    """One controller that cannot be audited keeps no other out of the report."""
    status = Status("drifted" if controller.status == fleet.DRIFTED else "unknown", f"It cannot be audited: {cause}")
    unknown = UnknownPeriod(period.since, period.until, "the controller cannot be audited")
    report = ControllerReport(status, (), (), (unknown,), period.since, period.until, export=controller.path)
    return _with_stored(service, controller, report, period, {}, judged=False)


def _notes(service: Service, controller: sa.Row[Any], assessment: Assessment) -> Iterator[str]:
    for number, one in assessment.voided.items():
        yield f"Evidence {number} is left out. {_signed(one)}"
    if controller.archived_at:
        yield f"The controller was archived at {clock.text(controller.archived_at)}."
    caveats = fleet.get(service, controller.id)["caveats"]
    yield from (caveat["message"] for caveat in caveats if caveat["kind"] != delays.WAITING)


def _with_stored(
    service: Service,
    controller: sa.Row[Any],
    report: ControllerReport,
    period: Period,
    decisions: dict[int, list[Record]],
    *,
    judged: bool = True,
) -> ControllerReport:
    with service.database.read() as connection:
        stored = {row.document["key"]: row for row in findings.of_all_time(connection, controller.id)}
    signed = {key: row for key, row in stored.items() if row.signed_actor}
    entries = {f"{findings.UNEXPLAINED}:{e.entry.key}": e for e in report.entries}
    listed = {finding.key: finding for finding in report.findings}
    for key, row in stored.items():
        told_by_entry = key in entries and entries[key].verdict == "unexplained"
        if key not in listed and (key in signed or not told_by_entry) and _was_open(row, period):
            lasting = told_by_entry or not judged or (row.kind == findings.FORCE_PUSH and period.holds(row.time))
            listed[key] = replace(_finding(row.document), counts=lasting or _drifted_in(row, period))
    told = [_with_story(finding, stored.get(key), decisions) for key, finding in listed.items()]
    for key in signed.keys() & entries.keys():
        if entries[key].verdict == "unexplained":
            entries[key] = replace(entries[key], reason=f"{entries[key].reason} {_acknowledgement(signed[key])}")
    told.sort(key=lambda finding: (finding.time or EARLIEST, finding.line or 0, finding.key))
    return replace(report, findings=tuple(told), entries=tuple(entries.values()))


def _was_open(row: sa.Row[Any], period: Period) -> bool:
    """Whether it had happened by the period's end, and was neither resolved nor signed off before its start."""
    closed = row.resolved_at or row.signed_time
    begun = not (period.until and row.document["time"] and row.time > period.until)
    return begun and not (period.since and closed and max(closed, row.time) < period.since)


def _drifted_in(row: sa.Row[Any], period: Period) -> bool:
    until = (row.ending or {}).get("drift_until")
    return until is not None and Period(since=period.since).holds(datetime.fromisoformat(until))


def _finding(document: Record) -> AuditFinding:
    time, ended = (text and datetime.fromisoformat(text) for text in (document["time"], document.get("ended")))
    own = {field.name for field in fields(AuditFinding)}
    return AuditFinding(
        **{name: document[name] for name in _FIXED},
        time=time,
        records=tuple(document["records"]),
        ended=ended,
        ending=document.get("ending", ""),
        details={name: value for name, value in document.items() if name not in own},
    )


def _with_story(finding: AuditFinding, row: sa.Row[Any] | None, decisions: dict[int, list[Record]]) -> AuditFinding:
    snapshots: Sequence[int] = finding.details.get("snapshots", ())
    sign_offs = [_signed(one) for number in snapshots for one in decisions.get(number, ())]
    if row and row.signed_actor:
        sign_offs.insert(0, _acknowledgement(row))
    if row and row.resolved_at:
        finding = replace(
            finding, resolved_at=row.resolved_at, ending=(row.ending or {}).get("text", findings.NO_LONGER)
        )
    return replace(finding, sign_offs=tuple(sign_offs))


def _acknowledgement(row: sa.Row[Any]) -> SignOff:
    return SignOff(row.signed_actor, row.signed_time, row.signed_reason, row.signed_ticket)


def _signed(decision: Record) -> SignOff:
    reason = decision["reason"] + (f" (on the branch {decision['branch']})" if "branch" in decision else "")
    return SignOff(
        decision["by"], datetime.fromisoformat(decision["time"]), reason, decision["ticket"], decision["decision"]
    )
