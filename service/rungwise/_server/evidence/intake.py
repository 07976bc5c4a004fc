"""Taking evidence in. It is checked, stored and chained before the answer, and audited after it.

Each action answers with `job`, the audit; `evidence`, the ID; and `duplicate`, whether it was there already.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from rungwise import _formats
from rungwise._audit.evidence import Reading
from rungwise._audit.log import mask
from rungwise._errors import RungwiseError
from rungwise._formats import controller_log
from rungwise._formats.controller_log import Log, limits
from rungwise._git.audit import revisions as audit_history
from rungwise._git.audit import snapshots
from rungwise._server import clock
from rungwise._server.access import tokens
from rungwise._server.access.tokens import Actor
from rungwise._server.errors import Refusal
from rungwise._server.evidence import ownership, stored
from rungwise._server.evidence.stored import DEPLOYMENT, LOG, READING, SNAPSHOT
from rungwise._server.fleet import controllers as fleet
from rungwise._server.fleet import revisions
from rungwise._server.fleet.mirrors import Mirror, Unreachable
from rungwise._server.paging import Record
from rungwise._server.queue import jobs, uploads
from rungwise._server.service import Service
from rungwise._server.store import files, ledger, tables
from rungwise._server.store.columns import canonical
from rungwise._server.store.tables import evidence

_BEFORE_LOGIX = datetime(1997, 1, 1, tzinfo=UTC)
_ANY_ZONE = timedelta(days=1)
_POSTED_AGAIN_SECONDS = 600
_POLLED_AGAIN_SECONDS = 86400


@dataclass(frozen=True)
class _Item:
    kind: str
    details: Record
    time: datetime | None = None
    file: files.Packed | None = None
    dated: bool = False
    """The file gives its own times, so it is the same evidence whenever it comes."""

    @property
    def content(self) -> str:
        """A file is the same under any name."""
        return tokens.digest(
            canonical([self.kind, [self.file.sha256, self.details.get("serial")] if self.file else self.details])
        )


def add_log(
    service: Service,
    actor: Actor,
    controller_id: int,
    data: bytes,
    name: str | None = None,
    *,
    date_order: str | None = None,
    year: int | None = None,
    serial: str | None = None,
) -> Record:
    """One log, or a zip of logs or of a memory card. `serial` picks from a card of several controllers."""
    actor.require("collect")
    controller = fleet.load(service, controller_id)
    name = uploads.accepted(service, data, name, "log")
    settings = fleet.settings_of(controller)
    options: Record = {"date_order": date_order or settings.date_order, "year": year or settings.year}
    logs = read_logs(service, data, name, **options)
    chosen = ownership.of_logs(service, controller, logs, serial, name)
    own = own_logs(logs, chosen)
    times = [entry.time for log in own for entry in log.entries]
    # A clock that ran ahead for a while is a finding. Dates that only an option put there are a mistake.
    if times and (max if date_order or year else min)(times) > clock.now() + _ANY_ZONE:
        cause = f"it has entries up to {clock.text(max(times))}, which has not come yet"
        raise RungwiseError(f"{cause}; check `date_order`, `year` and the controller's clock", file=name)
    details = {"name": name, "serial": chosen, "entries": len(times), **options}
    details["last_entry"] = clock.optional_text(max(times, default=None))
    details["written_by"] = next((log.serial for log in own if log.serial), None)
    item = _Item(LOG, details, file=files.pack(data), dated=True)
    with service.queueing() as connection:
        _require_same_dates(connection, controller_id, item, {"date_order": date_order, "year": year})
        return _store(connection, actor.name, controller_id, item)


def read_logs(service: Service, data: bytes, name: str, **options: Any) -> tuple[Log, ...]:
    try:
        return controller_log.read_all(data, name, unpacked_limit=service.settings.max_unpacked_bytes, **options)
    except limits.TooLarge as error:
        raise Refusal(413, f"{error} (RUNGWISE_MAX_UNPACKED_MB sets the limit on unpacked bytes)") from None
    except RungwiseError as error:
        cause = re.sub(r"--(date-order|year)(?: ([dmy]{3}))?", _as_parameter, error.cause)
        raise RungwiseError(cause, file=error.file, line=error.line) from None


def _as_parameter(flag: re.Match[str]) -> str:
    return f"`{flag[1].replace('-', '_')}{f'={flag[2]}' if flag[2] else ''}`"


def own_logs(logs: Sequence[Log], serial: str | None) -> list[Log]:
    return [log for log in logs if serial in (None, log.serial)]


def add_snapshot(
    service: Service,
    actor: Actor,
    controller_id: int,
    data: bytes,
    name: str | None = None,
    *,
    time: datetime | None = None,
    serial: str | None = None,
) -> Record:
    """A project that was uploaded from the controller. `time` counts only where it has no export date."""
    actor.require("collect")
    controller = fleet.load(service, controller_id)
    name = uploads.accepted(service, data, name, "snapshot")
    facts = audit_history.facts_of(_formats.read(data, name))
    ownership.of_snapshot(service, controller, facts, serial, name)
    mirror = Mirror(service, controller.repository_id)
    details = {
        "name": name,
        "partial": facts.partial,
        "exported": facts.exported,
        "written_by": serial and facts.serial,
    }
    # What Git was known to hold now, to tell its own files from those that it is given later.
    details |= {"head": controller.tip, "synced_at": clock.optional_text(mirror.row.synced_at)}
    if time and (not facts.exported or clock.utc(time) > clock.now()):
        require_possible(time)
    if facts.exported:
        time = _export_time(service, mirror, controller, facts.exported, name)
    item = _Item(SNAPSHOT, details, time, files.pack(data), dated=bool(facts.exported))
    return _add(service, actor, controller_id, item)


def _export_time(service: Service, mirror: Mirror, controller: sa.Row[Any], exported: str, name: str) -> datetime:
    query = sa.select(tables.revisions.c.commit).filter_by(controller_id=controller.id)
    with service.database.read() as connection:
        commits = [mirror.commit(commit) for commit in connection.scalars(query).all() if commit in mirror.git]
    made = (commit.author.time for commit in commits if len(commit.parent_ids) < 2)
    time = snapshots.export_time(exported, fleet.settings_of(controller).timezone, made)
    if not _BEFORE_LOGIX < time < clock.now() + _ANY_ZONE:
        cause = "has not come yet" if time > _BEFORE_LOGIX else "is before there were Logix controllers"
        raise RungwiseError(
            f"its export date {exported} {cause}; set the workstation's clock and export again", file=name
        )
    return min(time, clock.now())


def require_possible(time: datetime | None) -> None:
    if time and clock.utc(time) > clock.now() + snapshots.CLOCK_SLACK:
        raise RungwiseError(f"the `time` {clock.text(time)} has not come yet; give it in UTC or with its offset")
    if time and clock.utc(time) < _BEFORE_LOGIX:
        raise RungwiseError(f"the `time` {clock.text(time)} is before there were Logix controllers; check its year")


def add_deployment(
    service: Service,
    actor: Actor,
    controller_id: int,
    commit: str | None = None,
    audit_value: str | int | None = None,
    *,
    time: datetime | None = None,
) -> Record:
    """The commit defaults to the branch's newest. One that has not been pushed yet counts once it arrives."""
    actor.require("collect")
    controller = fleet.load(service, controller_id)
    named = (commit or "").strip() or controller.tip
    mirror = Mirror(service, controller.repository_id)
    with suppress(Unreachable):  # A commit's ID can wait until the repository answers.
        mirror.current()
    found = mirror.resolve(named, controller.tip)
    if found is None and not (revisions.COMMIT.fullmatch(named) and len(named) >= 7):
        raise RungwiseError(f"{named[:60]!r} names no commit; give the commit's ID")
    details = {"commit": found or named.lower(), "audit_value": _spelled(audit_value, "audit value")}
    with service.queueing() as connection:
        if found is None:
            jobs.enqueue(connection, "sync", controller.repository_id, repository_id=controller.repository_id)
        return _store(connection, actor.name, controller_id, _Item(DEPLOYMENT, details, time))


def add_reading(
    service: Service,
    actor: Actor,
    controller_id: int,
    audit_value: str | int,
    mask: str | int | None = None,
    *,
    time: datetime | None = None,
) -> Record:
    actor.require("collect")
    details = {"audit_value": _spelled(audit_value, "audit value"), "mask": _spelled(mask, "mask"), "problem": None}
    return _add(service, actor, controller_id, _Item(READING, details, time))


def add_polled(connection: sa.Connection, controller_id: int, reading: Reading) -> Record:
    details = {"audit_value": _spelled(reading.audit_value, ""), "mask": _spelled(reading.mask, "")}
    item = _Item(READING, details | {"problem": reading.problem})
    if known := _repeated(connection, controller_id, item, _POLLED_AGAIN_SECONDS):
        if not reading.problem:
            fleet.update(connection, controller_id, evidence_at=reading.time)
        return {"evidence": known}
    return _store(connection, ledger.SYSTEM, controller_id, item)


def _require_same_dates(connection: sa.Connection, controller_id: int, log: _Item, asked: Record) -> None:
    """A file is stored once, so calling it a duplicate would drop the correction unsaid."""
    if known := _same(connection, controller_id, log.content):
        for option, value in asked.items():
            if value and known.data[option] not in (None, value):
                advice = f"void evidence {known.id} and send it again"
                raise Refusal(409, f"this file is stored with {option} {known.data[option]}; {advice}")
            if (
                value
                and known.data[option] is None
                and known.data.get("last_entry") not in (None, log.details["last_entry"])
            ):
                raise Refusal(409, f"this file is stored with other dates; void evidence {known.id} and send it again")


def _spelled(value: str | int | None, what: str) -> str | None:
    """A number is a LINT, signed or not."""
    if isinstance(value, int):
        if not -(1 << 63) <= value < 1 << 64:
            raise RungwiseError(f"the {what} does not fit in 64 bits")
        return mask.spell(value % (1 << 64))
    return None if value is None else mask.spell(mask.parse(value, what))


def _add(service: Service, actor: Actor, controller_id: int, item: _Item) -> Record:
    with service.queueing() as connection:
        return _store(connection, actor.name, controller_id, item)


def _store(connection: sa.Connection, actor: str, controller_id: int, item: _Item) -> Record:
    if fleet.required(connection, controller_id).archived_at:
        raise Refusal(409, f"controller {controller_id} is archived; an admin can restore it")
    require_possible(item.time)
    time = clock.utc(item.time or clock.now())
    key = item.content if item.dated else f"{item.content} {'at' if item.time else 'now'} {time.isoformat()}"
    same = _same(connection, controller_id, key)
    known = same.id if same else _repeated(connection, controller_id, item, _POSTED_AGAIN_SECONDS)
    if not known:
        voided = connection.scalar(sa.select(sa.func.count()).where(*_keyed(controller_id, key)))
        row = {"controller_id": controller_id, "key": key + f" again {voided}" * bool(voided), "kind": item.kind}
        row |= {"actor": actor, "time": time, "file": item.file and files.put(connection, item.file)}
    number = known or ledger.seal(connection, "evidence", **row, data=item.details)
    job = jobs.enqueue(connection, "audit", controller_id, controller_id=controller_id)
    return {"job": job, "evidence": number, "duplicate": bool(known)}


def _keyed(controller_id: int, key: str) -> tuple[sa.ColumnElement[bool], ...]:
    return evidence.c.controller_id == controller_id, evidence.c.key.startswith(key)


def _same(connection: sa.Connection, controller_id: int, key: str) -> sa.Row[Any] | None:
    return connection.execute(evidence.select().where(*_keyed(controller_id, key), stored.STANDS).limit(1)).first()


def _repeated(connection: sa.Connection, controller_id: int, item: _Item, seconds: float) -> int | None:
    """What has no time and only repeats the controller's newest evidence, soon after it, is that evidence again."""
    newest = evidence.select().where(evidence.c.controller_id == controller_id, stored.STANDS)
    last = None if item.time else connection.execute(newest.order_by(evidence.c.id.desc()).limit(1)).first()
    return (
        last.id if last and last.key.startswith(f"{item.content} now") and last.time > clock.after(-seconds) else None
    )
