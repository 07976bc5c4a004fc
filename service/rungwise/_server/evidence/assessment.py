"""One controller's stored evidence and history, handed to the audit. Nothing is judged or written here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import PurePosixPath
from typing import Any

import sqlalchemy as sa

from rungwise._audit.correlate import correlate
from rungwise._audit.evidence import Deployment, Reading, Revision, Snapshot
from rungwise._audit.log import mask
from rungwise._audit.report import ControllerReport, Input
from rungwise._formats import controller_log
from rungwise._formats.controller_log import Log
from rungwise._git.audit import revisions as audit_history
from rungwise._git.audit import snapshots
from rungwise._git.audit.revisions import History
from rungwise._server import clock, paging
from rungwise._server.errors import Refusal
from rungwise._server.evidence import approvals, intake, stored
from rungwise._server.fleet import controllers as fleet
from rungwise._server.fleet import revisions
from rungwise._server.fleet.mirrors import Mirror
from rungwise._server.paging import Period, Record
from rungwise._server.service import Service
from rungwise._server.store import files
from rungwise._server.store.tables import evidence


@dataclass(frozen=True)
class Assessment:
    report: ControllerReport
    history: Sequence[Revision]
    inputs: list[Input]
    decisions: dict[int, list[Record]]
    """By the evidence that they are about."""
    voided: dict[int, Record]
    superseded: list[int]
    """The uploads of logs that later uploads repeat in full."""
    next_change: datetime | None
    """When time alone may change a verdict or the status."""


class Assessor:
    def __init__(self, service: Service, controller: sa.Row[Any]) -> None:
        self._service, self._controller, self._now = service, controller, clock.now()
        self._settings = fleet.settings_of(controller)
        self._mirror = Mirror(service, controller.repository_id).current()
        self._damaged_since: dict[str, str] = {}
        """When each row that cannot be read first arrived."""
        own = evidence.c.controller_id == controller.id
        with service.database.read() as connection:
            rows = connection.execute(stored.ALL.where(own).order_by(evidence.c.time, evidence.c.id)).all()
            self._decisions = stored.decided(connection, sa.select(evidence.c.id).where(own))
        made = ((number, one) for number, each in self._decisions.items() for one in each)
        self._voided = {number: one for number, one in made if one["decision"] == stored.VOIDED}
        self._evidence = [row for row in rows if row.id not in self._voided]

    def assess(self, period: Period = paging.ALWAYS) -> Assessment:
        controller, settings = self._controller, self._settings
        history = audit_history.read(
            self._mirror,
            controller.path,
            branch=controller.tip,
            settings=settings,
            timezone=settings.timezone,
            cache=self._mirror.diffs,
            serial=controller.serial,
            older_copies=controller.settings.get("older_copies", ()),
        )
        logs, superseded = self._logs()
        seen = [self._snapshot(row, history) for row in self._of(stored.SNAPSHOT)]
        deployments = [*history.deployments, *(self._posted(row, history) for row in self._of(stored.DEPLOYMENT))]
        stale_after, arrived = timedelta(days=self._service.settings.stale_days), self._last_arrival(seen, history)
        report = correlate(
            (entry for log in logs for entry in log.entries),
            history.revisions,
            now=self._now,
            deployments=deployments,
            readings=[_reading(row) for row in self._of(stored.READING)],
            snapshots=seen,
            approvals=approvals.signed(self._service, self._mirror, controller, history, deployments),
            unreadable=[row for log in logs for row in log.unreadable],
            damaged_at=max(map(datetime.fromisoformat, self._damaged_since.values()), default=None),
            grace=timedelta(hours=settings.grace_hours),
            since=period.since,
            until=period.until,
            names=[controller.name, PurePosixPath(controller.path).stem],
            meanings=settings.entries,
            tolerate_values=settings.settings == "warn",
            require_approval=settings.require_approval,
            stale_after=stale_after,
            last_arrival=arrived,
        )
        notes = tuple(dict.fromkeys((*self._notes(logs), *history.notes, *report.notes)))
        names = {"name": controller.name, "serial": controller.serial, "export": controller.path}
        report = replace(report, notes=notes, branch=controller.branch, timezone=settings.timezone, **names)
        in_arrival = sorted(self._evidence, key=lambda row: row.id)
        inputs = list(dict.fromkeys(Input(row.data["name"], row.file) for row in in_arrival if row.file))
        due = self._next_change(report, history.revisions, arrived + stale_after)
        return Assessment(report, history.revisions, inputs, self._decisions, self._voided, superseded, due)

    def _of(self, kind: str) -> list[sa.Row[Any]]:
        return [row for row in self._evidence if row.kind == kind]

    def _logs(self) -> tuple[list[Log], list[int]]:
        """Read from the original bytes. A card that is sent every day is read once, not once for each day."""
        memo = self._controller.memo or {}
        superseded = list(memo.get("superseded", ()) if memo.get("voided", []) == sorted(self._voided) else ())
        passed_over, seen = set(superseded), set[object]()
        logs: list[Log] = []
        for row in reversed([row for row in self._of(stored.LOG) if row.id not in passed_over]):
            with self._service.database.read() as connection:
                data = files.get(connection, row.file)
            read = controller_log.read_all(
                data, row.data["name"], date_order=row.data["date_order"], year=row.data["year"]
            )
            own = intake.own_logs(read, row.data["serial"])
            held = {(entry.identity, entry.audit_value) for log in own for entry in log.entries}
            self._damaged_since |= {bad.text: row.received for log in own for bad in log.unreadable}
            if held <= seen and not any(log.unreadable for log in own):
                superseded.append(row.id)
            else:
                seen |= held
                logs[:0] = own
        # Uploads come in any order, and the end of one file must not seem to lead into an older one.
        return sorted(logs, key=lambda log: [entry.time for entry in log.entries[:1]]), superseded

    def _notes(self, logs: Sequence[Log]) -> Iterator[str]:
        for log in logs:
            yield from log.notes
            if log.serial and self._controller.serial not in (None, log.serial):
                yield f"A log is of serial number {log.serial}, but the export is of {self._controller.serial}."

    def _snapshot(self, row: sa.Row[Any], history: History) -> Snapshot:
        received, head = datetime.fromisoformat(row.received), row.data.get("head")
        synced = row.data.get("synced_at")

        def git_had(commit: str) -> bool:
            if head and head in self._mirror.git and self._mirror.holds(head, commit):
                return True
            # Or it was made between the last sync and the file's arrival. Where no head was kept, its time must do.
            made = self._mirror.commit(commit).committer.time
            return made < received and not (head and synced and made < datetime.fromisoformat(synced))

        upload = snapshots.Upload(row.id, row.file, row.data["name"], received, row.time, git_had, (Refusal,))
        return snapshots.read(upload, self._mirror.diffs, history, self._controller.path, self._settings)

    def _posted(self, row: sa.Row[Any], history: History) -> Deployment:
        """A record belongs to the revision with the same content, so it outlives a rebase."""
        value, named = row.data["audit_value"], row.data["commit"]
        record = Deployment(named, value and mask.parse(value), row.time, row.actor, name=str(row.id), known=False)
        if (found := revisions.find_version(self._service, self._mirror, self._controller, named)) is None:
            return record
        same = (commit for commit, version in reversed(list(history.versions.items())) if version.blob == found.blob)
        revision = found.label if found.label in history.versions else next(same, None)
        entered = datetime.fromisoformat(row.received)
        return replace(record, commit=found.label, revision=revision, entered=entered, known=True)

    def _last_arrival(self, seen: Sequence[Snapshot], history: History) -> datetime:
        """When the newest observation came. An old file or a record that comes later makes nothing fresh."""
        observed = [(row.time, row.received) for row in self._of(stored.READING) if not row.data["problem"]]
        for row in self._of(stored.LOG):
            last = row.data.get("last_entry", row.received)
            observed += [(min(row.time, datetime.fromisoformat(last)), row.received)] if last else []
        pairs = zip(seen, self._of(stored.SNAPSHOT), strict=True)
        observed += [(snapshot.time, row.received) for snapshot, row in pairs if snapshot.is_observation]
        if observed:
            newest = max(time for time, _ in observed)
            return datetime.fromisoformat(min(received for time, received in observed if time == newest))
        arrivals = (datetime.fromisoformat(row.received) for row in self._evidence if not row.data.get("problem"))
        return max([*arrivals, *(record.time for record in history.deployments)], default=self._now)

    def _next_change(
        self, report: ControllerReport, history: Sequence[Revision], stale_at: datetime
    ) -> datetime | None:
        grace = timedelta(hours=self._settings.grace_hours)
        starts = [entry.entry.time for entry in report.entries if entry.verdict == "pending"]
        starts += [time for revision in history for time in (revision.time, revision.committed)]
        moments = [start + grace for start in starts if self._now - grace <= start <= self._now] + [stale_at]
        moments += [clock.after(3600)] * bool(report.counts["pending"])
        return min((moment + timedelta(seconds=1) for moment in moments if moment >= self._now), default=None)


def _reading(row: sa.Row[Any]) -> Reading:
    value, held = (text and mask.parse(text) for text in (row.data["audit_value"], row.data["mask"]))
    return Reading(row.time, value, held, row.data["problem"], stated=" at " in row.key)
