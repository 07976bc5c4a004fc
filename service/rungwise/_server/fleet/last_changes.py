"""Who last changed each piece of logic in a version, and why."""

from collections.abc import Iterator
from datetime import datetime

import sqlalchemy as sa

from rungwise._errors import RungwiseError
from rungwise._git.history import blame, steps
from rungwise._git.history.commits import Revision
from rungwise._git.history.file_versions import Timeline
from rungwise._render.project import places
from rungwise._render.project.places import Place
from rungwise._server.fleet import controllers as fleet
from rungwise._server.fleet import projects, revisions
from rungwise._server.fleet.projects import Chosen
from rungwise._server.fleet.revisions import Version
from rungwise._server.paging import Record
from rungwise._server.store.tables import evidence


def of(chosen: Chosen, path: str) -> Record:
    """For each rung, line and sheet at or under the path. What only a snapshot holds has no commit."""
    with chosen.opened() as opened:
        place = opened.place(path)
        if not (wanted := [at for at, _ in steps.items(opened.project, place.path)]) and not _is_routine(place):
            raise RungwiseError(f"{place.path} holds no rungs, lines or sheets; its history is in the log")
    found: dict[str, Record] = {}
    notes: list[str] = []
    for version, sources in _in_git(chosen, wanted):
        waiting = {item: was for item, was in sources.items() if item not in found}
        timeline = Timeline(chosen.mirror.diffs, version.path, version.label, fleet.settings_of(chosen.controller))
        asked = {place.path} if not chosen.snapshot else {"/".join(was.split("/")[:4]) for was in waiting.values()}
        blamed = {item.path: item for at in asked if waiting for item in blame.blame(timeline, at)}
        for item, was in waiting.items():
            if known := blamed.get(was):
                found[item] = {"last": _commit(chosen, known.revision), "logic": _commit(chosen, known.logic)}
        notes += timeline.notes
        if len(found) == len(wanted):
            break
    items = [{"path": item} | found.get(item, {"last": None, "logic": None}) for item in wanted]
    return {"rev": chosen.version.label, "items": items, "notes": list(dict.fromkeys(notes))}


def _is_routine(place: Place) -> bool:
    return place.kind == "routine" or place.kind in places.LOGIC


def _in_git(chosen: Chosen, items: list[str]) -> Iterator[tuple[Version, dict[str, str]]]:
    """Commits that hold some of the items unchanged, with the path of each there.

    A snapshot is held against the commit of its own time, and then against the newest, which may have taken it in.
    """
    if not chosen.snapshot:
        yield chosen.version, {item: item for item in items}
        return
    service, controller, mirror = chosen.service, chosen.controller, chosen.mirror
    commits = projects.commit_at(mirror, controller, _taken_at(chosen)), revisions.newest(service, controller.id)
    for commit in dict.fromkeys(filter(None, commits)):
        if version := revisions.find_version(service, mirror.current(), controller, commit):
            blobs = version.blob, chosen.version.blob
            step = mirror.diffs.step(*blobs, version.path, fleet.settings_of(controller))
            yield version, {item: was for item in items if not step.at(item) and (was := step.before(item))}


def _taken_at(chosen: Chosen) -> datetime:
    """Of a snapshot."""
    with chosen.service.database.read() as connection:
        taken: datetime = connection.execute(sa.select(evidence.c.time).where(evidence.c.id == chosen.snapshot)).one()[
            0
        ]
    return taken


def _commit(chosen: Chosen, revision: Revision) -> Record:
    message = chosen.mirror.commit(revision.commit).message
    return revision.to_dict() | {"body": message.partition("\n")[2].strip(), "first": not revision.parents}
