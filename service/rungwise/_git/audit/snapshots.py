"""An uploaded project as the plain value that a correlation takes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache

from rungwise._audit import zones
from rungwise._audit.evidence import Difference, Snapshot
from rungwise._diff.changes import Change, Diff
from rungwise._diff.consequences.hazards import SEALED
from rungwise._diff.cross_format import between_acds
from rungwise._errors import RungwiseError
from rungwise._git.audit import revisions
from rungwise._git.audit.revisions import History
from rungwise._git.history.commits import DiffCache
from rungwise._logix.settings import Settings

CLOCK_SLACK = timedelta(minutes=15)


@dataclass(frozen=True)
class Upload:
    id: int
    blob: str
    """What the repository's `read` knows its bytes by."""
    name: str
    received: datetime
    stated: datetime | None = None
    """When its sender says that it was taken, which counts only if the file does not say."""
    git_had: Callable[[str], bool] = lambda _commit: True
    """Whether a commit was in Git before this file arrived."""
    passing: tuple[type[Exception], ...] = ()
    """Errors that say nothing of the files, such as a repository out of reach."""


def export_time(exported: str, timezone: str | None, commit_times: Iterable[datetime]) -> datetime:
    """An export date in the workstation's zone: the one that is set, or else that of the commit nearest to it."""
    local = datetime.fromisoformat(exported)
    nearest = min(commit_times, key=lambda time: abs(time.replace(tzinfo=None) - local), default=None)
    zone: tzinfo | None = zones.parse(timezone) if timezone else nearest.tzinfo if nearest else UTC
    return local.replace(tzinfo=zone).astimezone(UTC)


def read(upload: Upload, diffs: DiffCache, history: History, export: str, settings: Settings) -> Snapshot:
    facts = revisions.facts(diffs, upload.blob, upload.name)
    twins = tuple(commit for commit, v in history.versions.items() if facts.exported and v.exported == facts.exported)
    time, undated = upload.stated or upload.received, "it has no export date"
    if facts.exported:
        # A merge is often made on a server, in the server's zone.
        made = (history.versions.get(r.commit) for r in history.revisions if len(r.parents) < 2)
        dated = export_time(facts.exported, settings.timezone, (version.authored for version in made if version))
        time, undated = min(dated, upload.received), ""
        if dated > upload.received + CLOCK_SLACK:
            undated = "its export date is later than its arrival; set the workstation's timezone in rungwise.toml"

    @cache
    def against(commit: str) -> Difference | None:
        version = history.versions.get(commit)
        try:
            blob = version.blob if version else diffs.repository.blob_at(commit, export)
            return _difference(diffs.diff(blob, upload.blob, export, settings)) if blob else None
        except upload.passing:
            raise
        except RungwiseError:
            return None

    from_git = any(map(upload.git_had, twins))
    return Snapshot(upload.id, time, against, facts.partial, undated or None, twins, from_git, upload.name)


def _difference(diff: Diff) -> Difference:
    unsure = {
        "its protected content cannot be compared": [c for c in diff.changes if SEALED in c.warnings],
        "content that is not decoded may have changed": [c for c in diff.changes if between_acds.is_unsure(c)],
    }
    sure = [c for c in diff.changes if SEALED not in c.warnings and not between_acds.is_unsure(c)]
    changes = tuple(change for change in sure if change.category != "documentation")
    documented = len(sure) - len(changes)
    remarks = [f"Differences in documentation ({documented}) are not counted."] * bool(documented) + list(diff.notes)
    doubt = next((f"{cause} ({_paths(found)})" for cause, found in unsure.items() if found), None)
    return Difference(changes, doubt, " ".join(_limits(diff)) or None, "".join(f" {remark}" for remark in remarks))


def _paths(changes: Iterable[Change]) -> str:
    return ", ".join(list(dict.fromkeys(change.path for change in changes))[:8])


def _limits(diff: Diff) -> Iterable[str]:
    """A sentence for each part of the project that the comparison left out."""
    if between_acds.is_limited(diff.notes):
        yield "The match is likely, not confirmed."
    if diff.ignored:
        yield f"Differences that rungwise.toml ignores ({diff.ignored}) are not counted."
