"""The commits that changed one export, and the diffs between them."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from rungwise._diff.changes import Diff
from rungwise._git import cache, exports, file_renames
from rungwise._git.history import kept
from rungwise._git.history.steps import Step
from rungwise._git.objects import Commit
from rungwise._git.repository import Repository
from rungwise._logix.settings import Settings

_Place = tuple[str, str]
"""A commit, and the file's path in it."""


@dataclass(frozen=True)
class Revision:
    """A commit that added, changed, renamed or deleted the file."""

    commit: str
    path: str
    blob: str | None
    """None where the commit deleted the file."""
    author: str = field(compare=False)
    email: str = field(compare=False)
    authored: datetime = field(compare=False)
    committed: datetime = field(compare=False)
    """Both times are in the zone that the commit gives."""
    subject: str = field(compare=False)
    parents: tuple[Revision, ...] = field(compare=False, repr=False)
    """The revisions that it follows: none for the first, several for a merge that combined versions."""
    boundary: bool = field(default=False, compare=False)
    """The oldest commit of a shallow clone. It holds the file, but some earlier commit may have made the change."""

    @property
    def credited(self) -> str:
        """Who is known to have made its changes."""
        return "unknown" if self.boundary else self.author

    def to_dict(self) -> dict[str, Any]:
        time = self.authored.astimezone(UTC).isoformat().replace("+00:00", "Z")
        who = {"author": self.credited, "email": "" if self.boundary else self.email}
        record = {"commit": self.commit, **who, "time": time, "subject": self.subject, "file": self.path}
        return record | {"boundary": True} if self.boundary else record


def revisions(repository: Repository, path: str, tip: str = "HEAD", *, first_parent: bool = False) -> list[Revision]:
    """Newest first, and never a revision after one of its parents. `path` is the file's name at `tip`.

    As in `git log`, a merge that took the file whole from one side leads down that side only. With `first_parent`
    the list is what the branch itself held in turn: a merge stands for all that it brought in.
    """
    start = (repository.commit(tip).id, path)
    sources: dict[_Place, tuple[list[_Place], bool]] = {}
    latest: dict[_Place, Revision | None] = {}
    pending = [start]
    while pending:
        place = pending[-1]
        if place not in sources:
            sources[place] = _sources(repository, place, first_parent)
        earlier, changed = sources[place]
        if waiting := [source for source in earlier if source not in latest]:
            pending += waiting
        elif pending.pop() not in latest:
            parents = tuple(dict.fromkeys(found for source in earlier if (found := latest[source])))
            latest[place] = _revision(repository, place, parents) if changed else next(iter(parents), None)
    newest = latest[start]
    return _in_order(newest, {found for found in latest.values() if found}) if newest else []


def _sources(repository: Repository, place: _Place, first_parent: bool) -> tuple[list[_Place], bool]:
    """Where the file came from, and whether the commit changed it."""
    commit, path = repository.commit(place[0]), place[1]
    blob = repository.blob_at(commit, path)
    parents = [repository.commit(id) for id in commit.parent_ids[: 1 if first_parent else None]]
    held = [repository.blob_at(parent, path) for parent in parents]
    if blob in held:
        return [(parents[held.index(blob)].id, path)], False
    paths = (
        path if there or not blob else _old_path(repository, parent, commit, path)
        for parent, there in zip(parents, held, strict=True)
    )
    return [(parent.id, old) for parent, old in zip(parents, paths, strict=True)], bool(parents or blob)


def _old_path(repository: Repository, parent: Commit, commit: Commit, path: str) -> str:
    gone, fresh = (
        {name: blob for name, blob in sorted(repository.files(*pair)) if name == path or exports.may_be_export(name)}
        for pair in ((parent, commit), (commit, parent))
    )
    return file_renames.find(gone, fresh, repository.read).get(path, path)


def _revision(repository: Repository, place: _Place, parents: tuple[Revision, ...]) -> Revision:
    commit = repository.commit(place[0])
    blob, subject = repository.blob_at(commit, place[1]), commit.message.partition("\n")[0].strip()
    name, email, authored = commit.author
    return Revision(*place, blob, name, email, authored, commit.committer.time, subject, parents, commit.boundary)


def _in_order(newest: Revision, found: set[Revision]) -> list[Revision]:
    children = Counter(parent for revision in found for parent in revision.parents)
    ready = [(0.0, newest.commit, newest.path, newest)]
    listed = []
    while ready:
        listed.append(revision := heapq.heappop(ready)[-1])
        for parent in revision.parents:
            children[parent] -= 1
            if not children[parent]:
                heapq.heappush(ready, (-parent.committed.timestamp(), parent.commit, parent.path, parent))
    return listed


class DiffCache:
    """Diffs by blob pair and settings. Without a store they are kept in the repository's Git folder.

    A version that cannot be read raises RungwiseError, and nothing is kept for it.
    """

    def __init__(self, repository: Repository, store: cache.Store | None = None) -> None:
        self.repository = repository
        self._store = cache.FolderStore(cache.folder_of(repository.common_dir)) if store is None else store

    def diff(self, old_blob: str, new_blob: str, name: str, settings: Settings | None = None) -> Diff:
        return kept.diff(
            self._store, (old_blob, new_blob), self._loader(name, old_blob, new_blob), settings or Settings()
        )

    def step(self, old_blob: str, new_blob: str, name: str, settings: Settings) -> Step:
        return kept.step(self._store, (old_blob, new_blob), self._loader(name, old_blob, new_blob), settings)

    def _loader(self, name: str, old_blob: str, new_blob: str) -> kept.Load:
        return lambda: (self.repository.load(old_blob, name), self.repository.load(new_blob, name))

    def derive(
        self, kind: str, blobs: tuple[str, ...], name: str, compute: Callable[..., Any], inputs: object = ()
    ) -> Any:
        """Any other JSON value that `compute` makes of the projects in these blobs, and of `inputs` alone."""
        projects = (self.repository.load(blob, name) for blob in blobs)
        return cache.remember(self._store, kind, (blobs, inputs), lambda: compute(*projects))
