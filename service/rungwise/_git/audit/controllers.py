"""Which controller wrote each log, and which export is that controller's."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from rungwise._audit import continuity
from rungwise._audit.matching import downloads
from rungwise._errors import RungwiseError
from rungwise._formats.controller_log import Log, numbers
from rungwise._git.audit import copies, revisions
from rungwise._git.audit.snapshots import Upload
from rungwise._git.history.commits import DiffCache
from rungwise._logix.settings import ControllerSettings, Settings


@dataclass
class Controller:
    serial: str | None
    logs: list[Log] = field(default_factory=list)
    export: ControllerSettings | None = None
    notes: list[str] = field(default_factory=list)
    older_copies: Sequence[str] = ()
    snapshots: list[Upload] = field(default_factory=list)


@dataclass(frozen=True)
class _Candidate:
    settings: ControllerSettings
    """What rungwise.toml says of it."""
    serial: str | None = None
    name: str = ""
    """What the export says of itself."""
    exported: str | None = None
    older_copies: Sequence[str] = ()


def assign(
    logs: Sequence[Log],
    cache: DiffCache,
    settings: Settings,
    export: str | None,
    branch: str | None,
    snapshots: Sequence[Upload] = (),
) -> list[Controller]:
    """A controller of a card that no export belongs to is kept, without one."""
    candidates = _current(list(_candidates(cache, settings, export, branch)), settings)
    controllers = _grouped(logs, candidates)
    alone = len(controllers) == 1
    for controller in controllers:
        found = _by_serial(controller.serial, candidates) or _by_name(controller.logs, candidates)
        if alone and not found and len({candidate.settings.export for candidate in candidates}) == 1:
            found = candidates[:1]
        paths = list(dict.fromkeys(candidate.settings.export for candidate in found or candidates))
        if len(paths) > 1 and (found or alone):
            cause = f"it could belong to {', '.join(paths[:10])}; choose with --export, or in rungwise.toml"
            raise RungwiseError(cause, file=controller.logs[0].name)
        if found:
            controller.export, controller.older_copies = found[0].settings, found[0].older_copies
            if controller.serial and (other := found[0].settings.serial or found[0].serial) not in (
                None,
                controller.serial,
            ):
                controller.notes.append(
                    f"The log is of serial number {controller.serial}, but the export is of {other}."
                )
    for upload in snapshots:
        _owner(upload, cache, controllers, candidates).snapshots.append(upload)
    if not any(controller.export for controller in controllers):
        serials = ", ".join(controller.serial or "?" for controller in controllers)
        cause = "give one controller's folder, or name the serial numbers under [[controllers]] in rungwise.toml"
        raise RungwiseError(f"no export has the serial number or project of the controllers {serials}; {cause}")
    return [controller for controller in controllers if controller.export or export is None]


def _owner(upload: Upload, cache: DiffCache, known: list[Controller], candidates: Sequence[_Candidate]) -> Controller:
    """Of a snapshot. One that no log is of is added to `known`."""
    facts = revisions.facts(cache, upload.blob, upload.name)
    logged = {controller.export.export: controller for controller in known if controller.export}

    def fits(candidate: _Candidate) -> bool:
        own = logged.get(candidate.settings.export)
        serials = {candidate.settings.serial or candidate.serial, own.serial if own else None} - {None}
        names = candidate.name, (candidate.settings.name or "").upper()
        return facts.name.upper() in names and (facts.serial in (None, *serials) or not serials)

    found = [candidate for candidate in candidates if fits(candidate)]
    found = [candidate for candidate in found if candidate.settings.export in logged] or found
    if len(found) != 1:
        about = f"the project {facts.name}" + f" with the serial number {facts.serial}" * bool(facts.serial)
        advice = "choose with --export" if found else "give a snapshot of this repository's controller"
        raise RungwiseError(f"{len(found) or 'no'} exports fit {about}; {advice}", file=upload.name)
    (chosen,) = found
    same = [c for c in known if c.export == chosen.settings and facts.serial in (c.serial, None)]
    if owner := next(iter(same), logged.get(chosen.settings.export)):
        return owner
    known.append(Controller(facts.serial, export=chosen.settings, older_copies=chosen.older_copies))
    return known[-1]


def _current(candidates: Sequence[_Candidate], settings: Settings) -> list[_Candidate]:
    """Of dated copies, the newest. An export that rungwise.toml names stands for itself."""
    named = {entry.export for entry in settings.controllers}
    loose = {c.settings.export: c for c in candidates if c.name and c.settings.export not in named}
    families = copies.families(copies.Candidate(path, c.name, c.serial, c.exported) for path, c in loose.items())
    newest = [replace(loose[path], older_copies=older) for path, *older in families]
    return [*(c for c in candidates if c.settings.export not in loose), *newest]


def _candidates(cache: DiffCache, settings: Settings, export: str | None, branch: str | None) -> Iterator[_Candidate]:
    repository, default = cache.repository, branch or settings.branch or "HEAD"
    configured = [_checked(entry) for entry in settings.controllers if export in (None, entry.export)]
    paths = [export] if export else list(repository.exports(default))
    unconfigured = [ControllerSettings(path) for path in paths if all(path != entry.export for entry in configured)]
    any_whole = False
    for entry in configured + unconfigured:
        tip = branch or entry.branch or default
        blob = repository.blob_at(tip, entry.export)
        if blob is None:
            known = ", ".join(list(repository.exports(tip))[:10]) or "none"
            source = "" if export else ", which rungwise.toml names"
            raise RungwiseError(f"{tip} does not hold this file{source}; its exports are: {known}", file=entry.export)
        candidate, partial = _Candidate(entry), False
        with suppress(RungwiseError):  # Its history says why it cannot be read.
            found = revisions.facts(cache, blob, entry.export)
            candidate, partial = _Candidate(entry, found.serial, found.name.upper(), found.exported), found.partial
        if not partial or export or entry in configured:
            any_whole = True
            yield candidate
    if not any_whole:
        raise RungwiseError(f"{default} holds no export of a whole controller; commit one, or give --repo or --export")


def _checked(entry: ControllerSettings) -> ControllerSettings:
    serial = numbers.parse_serial(entry.serial or "")
    if entry.serial and serial is None:
        raise RungwiseError(f"the serial number {entry.serial!r} must be up to eight hex digits", file="rungwise.toml")
    return replace(entry, serial=serial)


def _by_serial(serial: str | None, candidates: Sequence[_Candidate]) -> list[_Candidate]:
    if serial is None:
        return []
    configured = [candidate for candidate in candidates if candidate.settings.serial == serial]
    return configured or [candidate for candidate in candidates if candidate.serial == serial]


def _by_name(logs: Sequence[Log], candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """By the project that was downloaded or stored last."""
    steps = continuity.steps_of(
        entry for log in logs for entry in log.entries if "project" in entry.description.lower()
    )
    for name in dict.fromkeys(filter(None, map(downloads.project_of, reversed(steps)))):
        configured = [candidate for candidate in candidates if (candidate.settings.name or "").upper() == name]
        if found := configured or [candidate for candidate in candidates if candidate.name == name]:
            return found
    return []


def _grouped(logs: Sequence[Log], candidates: Sequence[_Candidate]) -> list[Controller]:
    """Logs with no serial number join the controller that they share an entry, a project or a folder with."""
    controllers = {serial: Controller(serial) for serial in sorted({log.serial for log in logs if log.serial})}
    for log in logs:
        if log.serial:
            controllers[log.serial].logs.append(log)
    loose = [(log, _project(log, candidates)) for log in logs if not log.serial]
    for log, project in sorted(loose, key=lambda pair: pair[1] is None):
        home = _home(log, project, list(controllers.values()), candidates) or controllers.setdefault(
            project or "", Controller(None)
        )
        home.logs.append(log)
    return list(controllers.values())


def _project(log: Log, candidates: Sequence[_Candidate]) -> str | None:
    return next((candidate.settings.export for candidate in _by_name([log], candidates)), None)


def _home(
    log: Log, project: str | None, controllers: list[Controller], candidates: Sequence[_Candidate]
) -> Controller | None:
    if project:
        controllers = [c for c in controllers if _exports_of(c, candidates) in ([], [project])]
    if len(controllers) < 2:
        return next(iter(controllers), None)
    identities, folder = {entry.identity for entry in log.entries}, PurePosixPath(log.name).parent
    sharing = [c for c in controllers if any(e.identity in identities for other in c.logs for e in other.entries)]
    beside = [c for c in controllers if any(PurePosixPath(other.name).parent == folder for other in c.logs)]
    if len(found := sharing or beside) == 1:
        return found[0]
    raise RungwiseError("nothing in it says which of the controllers wrote it; audit it on its own", file=log.name)


def _exports_of(controller: Controller, candidates: Sequence[_Candidate]) -> list[str]:
    found = _by_serial(controller.serial, candidates) or _by_name(controller.logs, candidates)
    return [candidate.settings.export for candidate in found[:1]]
