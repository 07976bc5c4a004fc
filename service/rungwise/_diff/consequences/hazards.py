"""The warnings that a change deserves."""

from collections.abc import Iterator, Mapping

from rungwise._diff.changes import Change, Detail
from rungwise._diff.consequences import online_or_download, unfinished_edits
from rungwise._diff.logic import rungs
from rungwise._logix import safety
from rungwise._logix.project import Project
from rungwise._logix.syntax import rung
from rungwise._logix.tree import Node
from rungwise._logix.values import scalars

SEALED = "protected content cannot be compared: its ciphertext differs, which it can do without an edit"
_SWITCHES: Mapping[tuple[str, str], str] = {
    ("InhibitTask", "true"): "task inhibited",
    ("Disabled", "true"): "program inhibited",
    ("Inhibited", "true"): "module inhibited",
    ("EKey/State", "Disabled"): "electronic keying disabled",
}
_CIPHERTEXT = ("EncodedData", "EncryptedContent", "EncryptedAOIContent", "EncryptedSegments")
_ACCESS = {"None": 0, "Read Only": 1, "Read/Write": 2}
_ACCESS_DEFAULTS = {"ExternalAccess": "Read/Write", "OpcUaAccess": "None"}
_ALL_EVENTS = (1 << 64) - 1


def of(change: Change, old: Project, new: Project, first_in_type: bool) -> tuple[str, ...]:
    """What holds for a whole AOI is said once, on the change that is `first_in_type`."""
    once = _of_revision(change, old, new) if first_in_type else ()
    return tuple(dict.fromkeys([*_warnings(change, old, new), *once]))


def _warnings(change: Change, old: Project, new: Project) -> Iterator[str]:
    yield from _safety(change, old, new)
    if change.category == "documentation":
        return
    yield from unfinished_edits.warnings(change, old, new)
    for detail in change.details:
        yield from _of_detail(change, detail)
    if change.category == "logic":
        yield from _of_logic(change, new)
    if change.path.startswith("AddOnInstructions/") and change.category == "setting":
        yield "a changed default leaves existing instances as they were"
    if change.op == "moved" and change._old and change._new and change._old.name != change._new.name:
        yield "a member that is both renamed and moved loses its value"


def _safety(change: Change, old: Project, new: Project) -> Iterator[str]:
    if change.category != "documentation" and online_or_download.is_safety(change, old, new):
        yield "safety content changed"
    for detail in change.details if change.op == "modified" else ():
        if safety.is_signature(detail.field):
            yield "safety signature changed"
        elif detail.field.startswith(("SafetyInfo/", "SafetyTagMap")):
            yield "safety content changed"
        elif detail.field == "SignatureID":
            yield "AOI signature changed"


def _of_detail(change: Change, detail: Detail) -> Iterator[str]:
    attribute = detail.field.rpartition("/")[2]
    if change.category == "force":
        if detail.new is not None:
            yield "force added" if detail.old is None else "force changed"
    elif change.category == "setting":
        if detail.field.endswith("PRE") and (detail.new or "").startswith("-"):
            yield "negative preset: a timer with one faults the controller"
    elif (detail.field, detail.new) in _SWITCHES:
        yield _SWITCHES[detail.field, detail.new or ""]
    elif change.op in ("added", "removed"):
        return
    elif detail.field == "EKey/State":
        yield "a change of keying interrupts the connections through this device"
    elif attribute in _ACCESS_DEFAULTS:
        before, after = (_ACCESS.get(text or _ACCESS_DEFAULTS[attribute], 2) for text in (detail.old, detail.new))
        if after > before:
            yield f"external access widened from {detail.old} to {detail.new or _ACCESS_DEFAULTS[attribute]}"
    elif detail.field == "Constant" and detail.old == "true":
        yield "Constant cleared"
    elif attribute == "ChangesToDetect":
        masks = [scalars.parse(text) if text else _ALL_EVENTS for text in (detail.old, detail.new)]
        if isinstance(masks[0], int) and isinstance(masks[1], int) and (lost := masks[0] & ~masks[1] & _ALL_EVENTS):
            yield f"ChangesToDetect weakened: {lost.bit_count()} of its bits cleared"
    elif detail.field in _CIPHERTEXT:
        yield SEALED


def _of_revision(change: Change, old: Project, new: Project) -> Iterator[str]:
    before, after = old.scope_at(change.old_path or change.path), new.scope_at(change.path)
    revisions = [(scope.node.get("Revision"), scope.node.get("RevisionExtension")) for scope in (before, after)]
    if before.is_aoi and after.is_aoi and revisions[0] == revisions[1]:
        yield f"AOI changed with the same revision {revisions[0][0]}".strip()


def _of_logic(change: Change, new: Project) -> Iterator[str]:
    if change.kind == "chart" and online_or_download.restarts_chart(change, new):
        yield "edited online, the chart restarts at its initial step"
    if rungs.is_too_long(change._old) or rungs.is_too_long(change._new):
        yield "this rung is too long to analyse: its outputs are not listed, nor any interlock that its routine lost"
    elif change._new and _count_afi(change._new) > _count_afi(change._old):
        yield "AFI added: it switches off what follows it"


def _count_afi(node: Node | None) -> int:
    if node is None or node.tag in ("Tags", "Line", "STContent"):
        return 0
    if node.tag == "Rung":
        return sum(call.name.upper() == "AFI" for call in rung.instructions(rung.try_parse(rung.text_of(node)) or ()))
    return sum(map(_count_afi, node.children))
