"""Whether a change can be made online or needs a download. What the manuals do not state is unknown."""

import re

from rungwise._diff.changes import Apply, Change
from rungwise._logix import online_edits, safety
from rungwise._logix.project import Project

Verdict = tuple[Apply, str]
_UNSTATED: Verdict = ("unknown", "the manuals do not say whether this can be done online")
_NEW_ONLINE = ("tag", "datatype", "routine", "program", "aoi")
_TAG_SHAPE = ("DataType", "Dimensions")
_FIRMWARE = ("MajorRev", "ProcessorType")
_OFFLINE_FAMILIES = ("1734-", "1794-")
_ONLINE_FAMILIES = ("1756-", "1715-", "1718-", "1719-", "5094-")
_CHART_TEXT = re.compile(r".*/(?:Body|Condition|IndicatorTag)")
_KEEPS_ITS_STEP_FROM = 18


def of(change: Change, *versions: Project) -> Verdict:
    """`versions` are the old and the new project."""
    if change.hidden or change.category == "documentation":
        return "online", "it changes nothing that runs"
    if any(map(safety.is_sealed, versions)) and is_safety(change, *versions):
        return "download", "safety content cannot be changed online while the project is safety-locked or signed"
    fields = {detail.field for detail in change.details}
    folder, *rest = change.path.split("/")
    if change.kind == "program" and fields == {"TestEdits"}:
        return "online", "edits are tested and untested online"
    if change.kind == "routine" and fields and fields <= {online_edits.PENDING, online_edits.TEST}:
        return "online", "routine logic can be edited online"
    if folder in ("DataTypes", "AddOnInstructions") and not (len(rest) == 1 and change.op == "added"):
        if len(rest) == 1 and change.op == "removed":
            return _UNSTATED
        return "download", f"an existing {'UDT' if folder == 'DataTypes' else 'AOI'} can only be changed offline"
    if change.category == "force":
        return "online", "forces are set online"
    if change.kind == "module":
        return _of_module(change, fields)
    if change.kind == "tag" and (verdict := _of_tag(change, fields)):
        return verdict
    if change.kind == "controller" and fields.intersection(_FIRMWARE):
        return "download", "another revision or processor takes the project by download"
    if change.kind == "chart" and restarts_chart(change, *versions[1:]):
        return "online", "a chart can be edited online, but restarts at its initial step"
    if change.kind in ("rung", "line", "sheet", "chart"):
        return "online", "routine logic can be edited online"
    if change.op == "added" and change.kind in _NEW_ONLINE:
        return "online", "it can be created online"
    return _UNSTATED


def is_safety(change: Change, old: Project, new: Project) -> bool:
    sides = ((old, change.old_path or "", change._old), (new, change.path, change._new))
    mapped = any(detail.field.partition("/")[0] == "SafetyTagMap" for detail in change.details)
    return mapped or any(node and safety.holds(project, path, node) for project, path, node in sides)


def restarts_chart(change: Change, *versions: Project) -> bool:
    """The text of an action or a transition, and an indicator tag, are changed in place."""
    in_place = all(_CHART_TEXT.fullmatch(detail.field) for detail in change.details)
    return not in_place or any(0 < version.revision < _KEEPS_ITS_STEP_FROM for version in versions)


def _of_tag(change: Change, fields: set[str]) -> Verdict | None:
    if change.category == "setting":
        return "online", "values can be changed online"
    shared = change._new is not None and change._new.get("TagType") in ("Produced", "Consumed")
    if shared and (change.op == "added" or "TagType" in fields):
        return "download", "a produced or consumed tag cannot be created in Run mode"
    if change.op == "modified" and fields.intersection(_TAG_SHAPE):
        return "download", "a tag's type or size can only be changed offline"
    return None


def _of_module(change: Change, fields: set[str]) -> Verdict:
    if change.op == "modified" and fields == {"EKey/State"}:
        return "online", "keying can be changed online, but connections through the device drop"
    if change.category == "setting" and all("OutputTag" in field for field in fields):
        return "online", "values can be changed online"
    if change.op == "added" and change._new:
        catalog = change._new.get("CatalogNumber")
        if catalog.startswith(_OFFLINE_FAMILIES) or (safety.is_safety(change._new) and catalog[:4] in ("5069", "5094")):
            return "download", "I/O of this family cannot be added at run time"
        if catalog.startswith(_ONLINE_FAMILIES) and not safety.is_safety(change._new):
            return "online", "I/O of this family can be added at run time"
    return _UNSTATED
