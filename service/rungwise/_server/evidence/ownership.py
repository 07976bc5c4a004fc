"""Whether a file is of the controller that it was sent to."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import sqlalchemy as sa

from rungwise._audit import continuity
from rungwise._audit.matching import downloads
from rungwise._errors import RungwiseError
from rungwise._formats.controller_log import Log, numbers
from rungwise._git.audit import revisions as audit_history
from rungwise._git.audit.revisions import Facts
from rungwise._server.errors import Refusal
from rungwise._server.evidence import stored
from rungwise._server.fleet.mirrors import Mirror
from rungwise._server.service import Service
from rungwise._server.store.tables import controllers, evidence, revisions

_VERSIONS_ASKED = 50
_CONFIRM = "send it to its own controller, or confirm that number as `serial` if the hardware was replaced"


def of_logs(service: Service, controller: sa.Row[Any], logs: Sequence[Log], asked: str | None, name: str) -> str | None:
    """The serial number that picks this controller's logs. None where all of them are its own."""
    serials = {log.serial for log in logs if log.serial}
    wanted = numbers.parse_serial(asked) if asked else controller.serial
    if len(serials) > 1 or asked:
        if wanted not in serials:
            held = ", ".join(sorted(serials)) or "none"
            raise RungwiseError(f"its serial numbers are {held}; name this controller's as `serial`", file=name)
        _require_nobody_else(service, controller, wanted, name)
        return wanted if len(serials) > 1 else None
    # A download of another project into this very controller is evidence, and no mistake.
    if not _is_known(service, controller, next(iter(serials), None), name):
        _require_project(service, controller, _projects(logs), name)
    return None


def of_snapshot(service: Service, controller: sa.Row[Any], facts: Facts, asked: str | None, name: str) -> None:
    _require_project(service, controller, {facts.name} - {""}, name)
    if asked and numbers.parse_serial(asked) != facts.serial:
        raise RungwiseError(
            f"its serial number is {facts.serial or 'not set'}, and `serial` says {asked[:20]}", file=name
        )
    _require_nobody_else(service, controller, facts.serial, name)
    # A project keeps the number of the controller that it was last online with, which may be an earlier one.
    if not asked and facts.serial not in (
        None,
        controller.serial,
        *(v.serial for v in islice(_versions(service, controller), 1)),
    ):
        _is_known(service, controller, facts.serial, name)


def _is_known(service: Service, controller: sa.Row[Any], serial: str | None, name: str) -> bool:
    """False where nothing says which serial number the controller has. Another one is refused."""
    if serial is None or serial == controller.serial:
        return serial is not None
    with service.database.read() as connection:
        query = sa.select(evidence.c.data).where(evidence.c.file.is_not(None), stored.STANDS)
        earlier = {d.get("written_by") for d in connection.scalars(query.filter_by(controller_id=controller.id))} - {
            None
        }
    if serial in earlier:
        return True
    _require_nobody_else(service, controller, serial, name)
    if controller.serial or earlier:
        known = f"is {controller.serial}" if controller.serial else f"logs have {', '.join(sorted(earlier))}"
        raise Refusal(409, f"{name} has the serial number {serial}, but this controller's {known}; {_CONFIRM}")
    return False


def _require_nobody_else(service: Service, controller: sa.Row[Any], serial: str | None, name: str) -> None:
    if serial is None or serial == controller.serial:
        return
    with service.whole.database.read() as connection:
        owner = connection.scalar(sa.select(controllers.c.name).filter_by(serial=serial, removed=False).limit(1))
    if owner:
        whose = "another controller" if service.part_of else owner
        advice = "send it there, or if the hardware was moved, set both serial numbers in rungwise.toml"
        raise Refusal(409, f"{name} has the serial number {serial}, which belongs to {whose}; {advice}")


def _projects(logs: Sequence[Log]) -> set[str]:
    about = (entry for log in logs for entry in log.entries if "project" in entry.description.lower())
    named = map(downloads.project_of, continuity.steps_of(about))
    return {name for name in named if name.isidentifier()}  # Any other text is a wording that the manual lacks.


def _require_project(service: Service, controller: sa.Row[Any], projects: set[str], name: str) -> None:
    wanted = {project.upper() for project in projects}
    if wanted and wanted.isdisjoint(known.upper() for known in _names(service, controller)):
        advice = "send it to its own controller, or give that `name` under [[controllers]] in rungwise.toml"
        listed = ", ".join(sorted(projects)[:5])
        raise Refusal(409, f"{name} is of the project {listed}, but this controller runs {controller.name}; {advice}")


def _names(service: Service, controller: sa.Row[Any]) -> Iterator[str]:
    yield from (controller.name, PurePosixPath(controller.path).stem)
    yield from (facts.name for facts in _versions(service, controller))


def _versions(service: Service, controller: sa.Row[Any]) -> Iterator[Facts]:
    """Newest first."""
    query = sa.select(*revisions.c["blob", "path"]).filter_by(controller_id=controller.id)
    with service.database.read() as connection:
        rows = connection.execute(query.order_by(revisions.c.id.desc()).limit(_VERSIONS_ASKED)).all()
    mirror = Mirror(service, controller.repository_id)
    for blob, path in rows:
        with suppress(RungwiseError):
            yield audit_history.facts(mirror.diffs, blob, path)
