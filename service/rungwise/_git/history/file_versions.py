"""The readable versions of one file and the steps between them, for `log` and `blame`."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from rungwise import _loading
from rungwise._errors import RungwiseError
from rungwise._git.history import commits
from rungwise._git.history.commits import DiffCache, Revision
from rungwise._git.history.steps import Step
from rungwise._git.repository import Repository
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings

Progress = Callable[[Sequence[Revision]], Iterable[Revision]]


class Timeline:
    """A version that is damaged, deleted or not fetched is stepped over, so it stops nothing."""

    def __init__(self, cache: DiffCache, file: str, tip: str, settings: Settings) -> None:
        self.file = file
        self.revisions = commits.revisions(cache.repository, file, tip)
        if not self.revisions:
            raise RungwiseError(f"no commit up to {tip} holds this file; check its spelling, or commit it", file=file)
        self._cache = cache
        self._settings = settings
        self._faults: dict[Revision, str | None] = {}

    @property
    def notes(self) -> list[str]:
        """One for each version that was met and stepped over, and one where the history is cut short."""
        passed = ((revision, fault) for revision, fault in self._faults.items() if fault)
        notes = [f"Skipped {revision.commit[:8]}: {fault}" for revision, fault in passed]
        if cut := ", ".join(revision.commit[:8] for revision in self.revisions if revision.boundary):
            notes.append(
                f"This clone is shallow: who made the changes up to {cut} is unknown. Run `git fetch --unshallow`."
            )
        return notes

    def load(self, revision: Revision) -> Project:
        if revision.blob is None:
            raise RungwiseError(f"the file was deleted in {revision.commit[:8]}", file=revision.path)
        return self._cache.repository.load(revision.blob, revision.path)

    def spelled(self, revision: Revision, typed: str) -> str:
        """A path as the export spells it. A bare name will do, where only one thing has it."""
        root = self.load(revision).root
        path = typed.replace("\\", "/").strip("/")
        if found := entities.locate(root, path):
            return found[0]
        named = [] if "/" in path else [at for at, node in entities.walk(root) if node.name.upper() == path.upper()]
        if len(named) > 1:
            raise RungwiseError(f"{typed!r} could be {' or '.join(named[:6])}; give its path", file=self.file)
        return named[0] if named else path

    def fault(self, revision: Revision) -> str | None:
        """Why this version cannot be read."""
        if revision.blob is None:
            return "the file was deleted"
        if revision not in self._faults:
            try:
                require_readable(self._cache, revision.blob, revision.path)
                self._faults[revision] = None
            except RungwiseError as error:
                self._faults[revision] = str(error)
        return self._faults[revision]

    def readable(self, revisions: Sequence[Revision]) -> list[Revision]:
        """These, with the nearest readable ones in the place of any that is not."""
        found, seen = [], set()
        pending = list(reversed(revisions))
        while pending:
            if (revision := pending.pop()) not in seen:
                seen.add(revision)
                if self.fault(revision):
                    pending += reversed(revision.parents)
                else:
                    found.append(revision)
        return found

    def steps_to(self, revision: Revision) -> list[tuple[Revision, Step]]:
        """From each readable version that this one follows."""
        found = []
        for parent in self.readable(revision.parents):
            blobs = (parent.blob or "", revision.blob or "")
            try:
                found.append((parent, self._cache.step(*blobs, revision.path, self._settings)))
            except RungwiseError as error:  # Two readable versions that cannot be compared, such as of two kinds.
                self._faults[parent] = str(error)
        return found


def require_readable(cache: DiffCache, blob: str, name: str) -> None:
    cache.derive("readable", (blob,), name, lambda _: True)


def open_timeline(file: str, tip: str) -> Timeline:
    """For a file as the user typed it, with the work tree's settings."""
    folder = next(place for place in Path(file).absolute().parents if place.is_dir())
    repository = Repository(folder)
    path = repository.relative(file)
    if repository.work_tree:
        settings = _loading.find_settings(repository.work_tree / path)
    else:
        settings = repository.settings(tip, path)
    return Timeline(DiffCache(repository), path, tip, settings)
