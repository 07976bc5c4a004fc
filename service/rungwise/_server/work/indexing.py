"""One revision: its export is kept, and diffed against the one before."""

from collections import Counter
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from rungwise._diff.changes import Diff
from rungwise._errors import RungwiseError
from rungwise._git.audit import revisions as audit_history
from rungwise._git.history import file_versions
from rungwise._render.diff import summary as diff_summary
from rungwise._server.fleet import controllers as fleet
from rungwise._server.fleet.mirrors import Mirror, Unreachable
from rungwise._server.fleet.revisions import FAILED, INDEXED
from rungwise._server.paging import Record
from rungwise._server.queue.jobs import Outcome, TryAgain
from rungwise._server.service import Service
from rungwise._server.store import files
from rungwise._server.store.tables import revisions

_FURTHEST_BACK = 50


def run(service: Service, revision_id: int) -> Outcome:
    with service.database.read() as connection:
        revision = connection.execute(revisions.select().where(revisions.c.id == revision_id)).one()
        controller = fleet.required(connection, revision.controller_id)
    mirror = Mirror(service, controller.repository_id)
    try:
        file = files.pack(mirror.read(revision.blob, revision.path))
    except Unreachable as error:
        raise TryAgain(str(error)) from None
    try:
        audit_history.facts(mirror.diffs, revision.blob, revision.path)
        file_versions.require_readable(mirror.diffs, revision.blob, revision.path)
        values = {"state": INDEXED, "error": None, "summary": _summary(service, mirror, controller, revision)}
    except RungwiseError as error:
        values = {"state": FAILED, "error": str(error), "summary": None}

    def store(connection: sa.Connection) -> Record:
        change = revisions.update().where(revisions.c.id == revision_id)
        connection.execute(change.values(file=files.put(connection, file), **values))
        return {"commit": revision.commit, "state": values["state"]}

    return store


def failed(connection: sa.Connection, cause: str, revision_id: int) -> None:
    connection.execute(revisions.update().where(revisions.c.id == revision_id).values(state=FAILED, error=cause))


def _summary(service: Service, mirror: Mirror, controller: sa.Row[Any], revision: sa.Row[Any]) -> Record | None:
    """Against the nearest earlier version that can be read, so that a bad one hides no change."""
    earlier: sa.Row[Any] | None = revision
    for _ in range(_FURTHEST_BACK):
        with service.database.read() as connection:
            query = revisions.select().filter_by(controller_id=controller.id, commit=earlier and earlier.parent)
            if (earlier := connection.execute(query).first()) is None:
                return None
        with suppress(RungwiseError):
            blobs, settings = (earlier.blob, revision.blob), fleet.settings_of(controller)
            diff = mirror.diffs.diff(*blobs, revision.path, settings)
            mirror.diffs.step(*blobs, revision.path, settings)  # So that no page waits for a rung's past.
            return {"against": earlier.commit, **_counted(diff)}
    return None


def _counted(diff: Diff) -> Record:
    return {
        "changes": len(diff.changes),
        "categories": dict(Counter(change.category for change in diff.changes)),
        "hidden": dict(diff.hidden),
        "apply": diff.apply,
        "warnings": sum(len(change.warnings) for change in diff.changes),
        "lines": diff_summary.summary(diff),
    }
