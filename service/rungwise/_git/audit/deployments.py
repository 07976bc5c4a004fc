"""Deployment records, kept as annotated tags.

A tag is fetched by every clone and never needs merging, whereas two people's Git notes conflict on push.
"""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from rungwise import _loading
from rungwise._audit.log import mask
from rungwise._diff.compare import compare
from rungwise._errors import RungwiseError
from rungwise._formats.controller_log import numbers
from rungwise._git import objects
from rungwise._git.repository import Repository

_FOLDER = "deployed/"
_SCHEMA = 1


@dataclass(frozen=True)
class Record:
    tag: str
    commit: str
    export: str
    """The file's path in that commit."""
    audit_value: int
    serial: str | None
    time: datetime
    by: str


def record(
    repository: Repository, export: str, audit_value: int, rev: str = "HEAD", serial: str | None = None
) -> Record:
    """Recording the same thing again changes nothing."""
    commit = repository.commit(rev)
    blob = repository.blob_at(rev, export)
    if blob is None:
        raise RungwiseError(f"{rev} does not hold this file; commit it first, or name a commit with --rev", file=export)
    if repository.load(blob, export).partial:
        raise RungwiseError("this is a partial export; give the export of the whole controller", file=export)
    tag = f"{_FOLDER}{re.sub(r'[^A-Za-z0-9_]+', '-', export.rpartition('.')[0] or export)[-60:].strip('-') or 'export'}"
    tag += f"-{serial}" * bool(serial) + f"-{audit_value:016X}"
    if not repository.backend.resolve(f"refs/tags/{tag}"):
        content = {"schema": _SCHEMA, "export": export, "audit_value": mask.spell(audit_value), "serial": serial}
        message = f"Deployed with audit value {mask.spell(audit_value)}\n\n{json.dumps(content)}\n"
        repository.backend.write_tag(tag, commit.id, _signature(repository), message)
    found = _read(repository, tag)
    if found is None or (found.commit, found.export) != (commit.id, export):
        cause = f"this audit value is already recorded for another commit; if that is wrong, run `git tag -d {tag}`"
        raise RungwiseError(cause, file=export)
    return found


def require_committed(repository: Repository, export: str, file: Path) -> None:
    """Somebody who downloads an export and records it before committing would confirm the wrong commit."""
    if blob := repository.blob_at("HEAD", export):
        changes = compare(repository.load(blob, export), _loading.load_project(file)).changes
        if any(change.category not in ("setting", "force", "documentation") for change in changes):
            cause = "it has changes that are not committed; commit them first, or name the downloaded commit with --rev"
            raise RungwiseError(cause, file=export)


def _signature(repository: Repository) -> tuple[str, str]:
    def configured(part: str) -> str | None:
        return os.environ.get(f"GIT_COMMITTER_{part.upper()}") or repository.backend.config(f"user.{part}")

    name, email = configured("name"), configured("email")
    if not name:
        raise RungwiseError("a record names who made it; set your name with `git config user.name NAME`")
    return name, email or "unknown"


def read_all(repository: Repository) -> tuple[list[Record], list[str]]:
    """The records, and the names of the tags among them that this version cannot read."""
    prefix = f"refs/tags/{_FOLDER}"
    names = sorted(name.removeprefix("refs/tags/") for name in repository.backend.refs(prefix))
    found = {name: _read(repository, name) for name in names}
    return [item for item in found.values() if item], [name for name, item in found.items() if item is None]


def _read(repository: Repository, name: str) -> Record | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, RungwiseError):
        found = repository.backend.read(id := repository.backend.resolve(f"refs/tags/{name}") or "")
        if not found or found[0] != "tag" or not (tag := objects.tag(found[1])):
            return None
        content = json.loads(b"".join(re.findall(rb"^\{.*", tag.message, re.MULTILINE)[:1]))
        value, serial = numbers.parse_hex(content["audit_value"]), numbers.parse_serial(content.get("serial") or "")
        if content["schema"] == _SCHEMA and value is not None and isinstance(content["export"], str):
            time, by = tag.tagger.time.astimezone(UTC), tag.tagger.name
            return Record(name, repository.commit(id).id, content["export"], value, serial, time, by)
    return None
