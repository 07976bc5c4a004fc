"""What a revision's diff must hold to account for an entry."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from rungwise._audit.continuity import Step
from rungwise._audit.evidence import Revision
from rungwise._audit.log import events
from rungwise._diff.changes import Change, Detail
from rungwise._formats.controller_log import numbers
from rungwise._logix.values import scalars

MASK_FIELD = "Security/ChangesToDetect"
TIME_SLICE_FIELDS = ("TimeSlice", "ShareUnusedTimeSlice")
EDITS = ("online-edit", "partial-import", events.UNLISTED)
"""The events that do not say what they changed."""
_LOGGED_FIELDS = (MASK_FIELD, *TIME_SLICE_FIELDS)
_NOT_IMPORTED = ("controller", "trend", "watch-list")
_TAG = re.compile(r"(?:(?:program:|\\)(\w+)\.)?([\w:]+)\.?(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Agreement:
    paths: tuple[str, ...]
    exact: bool = False
    """The entry's own object and value are those of the diff."""


class Contents:
    """A revision's changes, sorted once for all the entries that ask about them."""

    def __init__(self, revision: Revision) -> None:
        self.revision = revision
        self._changes = [c for c in revision.changes if c.category not in ("documentation", "force") and not c.hidden]

    @cached_property
    def edited(self) -> tuple[str, ...]:
        return _paths(c for c in self._changes if c.category == "logic" and c.apply != "download")

    @cached_property
    def imported(self) -> tuple[str, ...]:
        kept = (change for change in self._changes if change.kind not in _NOT_IMPORTED)
        return _paths(change for change in kept if change.category != "setting" or change.kind == "module")

    @cached_property
    def logged(self) -> tuple[str, ...]:
        return _paths(change for change in self._changes if is_logged(change, self.revision))

    @cached_property
    def _by_name(self) -> Mapping[tuple[str, str], list[Change]]:
        found: dict[tuple[str, str], list[Change]] = {}
        for change in self._changes:
            for name in {"", *(path.rpartition("/")[2].upper() for path in (change.path, change.old_path) if path)}:
                found.setdefault((change.kind, name), []).append(change)
        return found

    def named(self, kind: str, name: object = "") -> list[Change]:
        """With no name, all of that kind."""
        return self._by_name.get((kind, str(name).upper()), [])

    def controller_fields(self, *names: str) -> list[Detail]:
        return [d for change in self.named("controller") for d in change.details if d.field.endswith(names)]


def is_logged(change: Change, revision: Revision) -> bool:
    """Whether bringing it to a controller leaves an entry. A new tag, a comment or a setpoint does not."""
    if change.category == "logic" or (change.apply == "download" and not change.hidden):
        return True
    if change.kind == "tag":
        return change.category == "setting" and change.op == "modified" and change.path in revision.constants
    if change.kind == "controller":
        return any(detail.field in _LOGGED_FIELDS for detail in change.details)
    return change.category == "config" and change.op == "modified" and change.kind in ("task", "program", "module")


def is_value(change: Change, revision: Revision | None) -> bool:
    """Whether an operator can make it: a new value of a tag that is no constant."""
    constant = revision is not None and change.path in revision.constants
    return (change.kind, change.category, change.op) == ("tag", "setting", "modified") and not constant


def place_of(change: Change) -> str:
    """Its path without the position, which other rungs shift."""
    return change.path.rstrip("0123456789") if change.kind in ("rung", "line") else change.path


def _paths(changes: Iterable[Change]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(change.path for change in changes))


def _of_controller(found: object, *, exact: bool = False) -> Agreement:
    return Agreement(("Controller",) if found else (), exact)


def _properties(kind: str) -> Callable[[Step, Contents], Agreement]:
    def agree(step: Step, contents: Contents) -> Agreement:
        changes = contents.named(kind, step.details.get(kind, ""))
        return Agreement(_paths(change for change in changes if change.op != "renamed"))

    return agree


def _mask(step: Step, contents: Contents) -> Agreement:
    logged = step.mask("new")
    values = [numbers.parse_value(detail.new or "") for detail in contents.controller_fields(MASK_FIELD)]
    return _of_controller(values if logged is None else logged in values, exact=logged is not None)


def firmware_of(step: Step) -> tuple[int, ...] | None:
    text = step.details.get("new_revision")
    return tuple(map(int, str(text).split("."))) if text else None


def _firmware(step: Step, contents: Contents) -> Agreement:
    logged = firmware_of(step)
    agrees = contents.controller_fields("MajorRev", "MinorRev") and logged in (None, contents.revision.firmware)
    return _of_controller(agrees, exact=logged is not None)


def _signature(side: str) -> Callable[[Step, Contents], Agreement]:
    def agree(step: Step, contents: Contents) -> Agreement:
        logged = str(step.details.get("signature", ""))
        texts = [text for detail in contents.controller_fields("SafetySignature") if (text := getattr(detail, side))]
        ids = [re.sub(r"16#|0X|[ _-]", "", text.upper().partition(",")[0]).zfill(8) for text in texts]
        return _of_controller(any(found.startswith(logged) for found in ids), exact=bool(logged))

    return agree


def _tag_details(step: Step, contents: Contents) -> Iterator[tuple[Change, Detail]]:
    """The changed fields of the tag, or of the member, that the entry names."""
    found = _TAG.fullmatch(str(step.details.get("tag", "")).replace(" ", ""))
    program, name, member = (text.upper() for text in found.groups("")) if found else ("", "", "")
    for change in contents.named("tag", name):
        if not program or change.path.upper().startswith(f"PROGRAMS/{program}/"):
            for detail in change.details:
                field = detail.field.upper().replace(" ", "")
                if not member or field == member or field.startswith((f"{member}.", f"{member}[")):
                    yield change, detail


def _constant_value(step: Step, contents: Contents) -> Agreement:
    found = [pair for pair in _tag_details(step, contents) if pair[0].category == "setting" or pair[0].op == "added"]
    logged = step.details.get("new_value")
    if logged is None:
        return Agreement(_paths(change for change, _ in found))
    paths = _paths(change for change, detail in found if detail.new and _same_value(str(logged), detail.new))
    # A bare name may be that of a controller tag, so a program's tag of that name proves less.
    qualified = re.match(r"program:|\\", str(step.details["tag"]), re.IGNORECASE)
    return Agreement(paths, exact=bool(qualified) or any(path.startswith("Tags/") for path in paths))


def _same_value(logged: str, committed: str) -> bool:
    if logged.strip("'\"") == committed.strip("'\""):
        return True
    logged = re.sub(r"^0[xX]", "16#", re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", logged)).lower()
    kinds = ("REAL",) if "." in committed else ("SINT", "INT", "DINT", "LINT")
    return any(scalars.parse(logged, kind) == scalars.parse(committed, kind) for kind in kinds)


def _constant_flag(step: Step, contents: Contents) -> Agreement:
    return Agreement(_paths(change for change, detail in _tag_details(step, contents) if detail.field == "Constant"))


@dataclass(frozen=True)
class Need:
    what: str
    """The change that the diff must hold, for messages."""
    agree: Callable[[Step, Contents], Agreement]
    subject: str = ""
    """The detail that names the entry's object."""
    value: str = ""
    """The detail that holds its new value."""

    def spell(self, step: Step) -> str:
        subject, value = (step.details.get(name) for name in (self.subject, self.value))
        return self.what + f" {subject}" * bool(subject) + f" to {value}" * bool(value)


_FIRMWARE = Need("change of the firmware revision", _firmware, value="new_revision")
NEEDS: Mapping[str, Need] = {
    "online-edit": Need("change of logic that can be made online", lambda _, contents: Agreement(contents.edited)),
    "partial-import": Need(
        "change of logic, declarations or modules", lambda _, contents: Agreement(contents.imported)
    ),
    events.UNLISTED: Need("change that a controller logs", lambda _, contents: Agreement(contents.logged)),
    "task-properties": Need("change to the properties of task", _properties("task"), "task"),
    "program-properties": Need("change to the properties of program", _properties("program"), "program"),
    "time-slice": Need(
        "change of the time slice", lambda _, c: _of_controller(c.controller_fields(*TIME_SLICE_FIELDS))
    ),
    "constant-tag-changed": Need("change of tag", _constant_value, "tag", "new_value"),
    "constant-tags-changed": Need("change to the values of tag", _constant_value, "tag"),
    "constant-tag-reset": Need("change to the Constant attribute of tag", _constant_flag, "tag"),
    "mask-changed": Need("change of the mask", _mask, value="new_mask"),
    "firmware-update": _FIRMWARE,
    "firmware-update-from-media": _FIRMWARE,
    "safety-signature-created": Need("new safety signature", _signature("new"), "signature"),
    "safety-signature-deleted": Need("removal of safety signature", _signature("old"), "signature"),
}
"""Every event, other than a download, that changes the project."""


def object_of(step: Step) -> tuple[str, str]:
    """What a change is made to, as far as its entry says."""
    event = "online-edit" if step.event == "partial-import" else step.event
    return event, str(step.details.get(NEEDS[step.event].subject, "")).upper()
