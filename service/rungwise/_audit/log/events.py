"""The events that a controller logs, and what their extended information says."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from rungwise._audit.log import mask
from rungwise._formats.controller_log import numbers


class Event(NamedTuple):
    descriptions: tuple[str, ...]
    """As the manual's tables and examples word it."""
    bits: tuple[int, ...] = ()
    """Its bits in the mask. With none, the mask does not say whether it changes the audit value."""
    pattern: str = ""
    """Of its extended information."""


def _named(word: str) -> str:
    return rf"^(?:{word}(?: name)?(?: ?[:=] ?| ))?(?!{word}:?$)(?P<{word}>.+)"


def _old_new(word: str, value: str) -> str:
    return rf"old {word}[ :=]*(?P<old_{word}>{value})[ ,;.]*new {word}[ :=]*(?P<new_{word}>{value})[ .]*$"


_PROJECT, _TAG = _named("project"), _named("tag")
_MODES = _old_new("mode", r"[a-z ]+?")
_REVISIONS = _old_new("revision", r"\d{1,3}\.\d{1,3}")
_SIGNATURE = r"(?:0x|16#|^|: ?)(?P<signature>[0-9a-f][0-9a-f_]{3,})\b"
_VALUE_CHANGE = (
    r"^(?:tag(?: ?[:=] ?| ))?(?P<tag>(?:[\w.\\]|:(?=\w)|\[[\d, ]+\])+)[ :,]+(?:(?:changed )?from |old value:? )?"
    r"(?P<old_value>'(?:\$.|[^'$])*'|.+?),? (?:to|new value:?) (?:new value:? )?(?P<new_value>.+)"
)

EVENTS: Mapping[str, Event] = {
    "download": Event(("Project download", "Project downloaded"), (), _PROJECT),
    "load": Event(("Project load", "Project loaded from removable media"), (), _PROJECT),
    "auto-load": Event(("Project auto load",), (), _PROJECT),
    "store": Event(("Project store", "Project stored to removable media"), (0,), _PROJECT),
    "online-edit": Event(("Online edits modified controller program",), (1,)),
    "partial-import": Event(
        ("Partial import online modified controller", "Partial import online completed", "Transaction committed"), (2,)
    ),
    "sfc-forces-enabled": Event(("SFC forces enabled",), (3,)),
    "sfc-forces-disabled": Event(("SFC forces disabled",), (4,)),
    "sfc-forces-removed": Event(("SFC forces removed",), (5,)),
    "sfc-force-changed": Event(("SFC element force value changed", "SFC forces modified"), (6,), _named("routine")),
    "io-forces-enabled": Event(("I/O forces enabled", "Forces enabled"), (7,)),
    "io-forces-disabled": Event(("I/O forces disabled", "Forces disabled"), (8,)),
    "io-forces-removed": Event(("I/O forces removed", "Forces removed"), (9,)),
    "io-force-changed": Event(("I/O force value changed", "I/O forces modified"), (10,), _TAG),
    "firmware-update": Event(("Firmware update attempted", "Firmware update"), (11,), _REVISIONS),
    "firmware-update-from-media": Event(("Firmware update from removable media attempted",), (12,), _REVISIONS),
    "remote-mode-change": Event(("Remote mode change",), (13,), _MODES),
    "keyswitch-mode-change": Event(("Keyswitch mode change",), (14,), _MODES),
    "major-fault": Event(
        ("A major fault occurred", "Major fault"),
        (15,),
        r"type[ :=]*(?P<fault_type>\d{1,9})\D+code[ :=]*(?P<fault_code>\d{1,9})",
    ),
    "faults-cleared": Event(("All major faults cleared", "All major faults cleared through keyswitch"), (16, 17)),
    "task-properties": Event(("Task properties modified",), (18,), _named("task")),
    "program-properties": Event(("Program properties modified",), (19,), _named("program")),
    "time-slice": Event(("Controller timeslice modified",), (20,)),
    "media-removed": Event(("Removable media removed",), (21,)),
    "media-inserted": Event(("Removable media inserted",), (22,)),
    "safety-signature-created": Event(("Safety signature create", "Safety signature created"), (23,), _SIGNATURE),
    "safety-signature-deleted": Event(("Safety signature delete", "Safety signature deleted"), (24,), _SIGNATURE),
    "safety-locked": Event(("Safety lock", "Safety locked"), (25,)),
    "safety-unlocked": Event(("Safety unlock", "Safety unlocked"), (26,)),
    "constant-tag-changed": Event(
        ("Constant tag data changed", "Constant tag value changed"), (27,), f"{_VALUE_CHANGE}\n{_TAG}"
    ),
    "constant-tags-changed": Event(
        ("Multiple constant tag data changed", "Multiple constant tag values changed"), (28,), _TAG
    ),
    "constant-tag-reset": Event(
        ("Constant tag configuration reset", "Constant tag attribute cleared", "Constant tag attribute set"),
        (29, 30),
        _TAG,
    ),
    "signature-delete-inhibited": Event(("Safety signature delete inhibited in Run mode",), (33,)),
    "signature-delete-allowed": Event(("Safety signature delete allowed in Run mode",), (34,)),
    "mask-changed": Event(("Change detection mask modified",), (), _old_new("mask", r"(?:16#|0x)?[0-9a-f_ ]+?")),
    "log-cleared": Event(("Log collected data cleared",), (), _named("log")),
    "custom": Event(("Change log entry added", "Custom log entry added"), (31,)),
}
DOWNLOADS = ("download", "load", "auto-load")
FIRMWARE = ("firmware-update", "firmware-update-from-media")
UNLISTED = "unlisted"
"""A step's event where its words are unknown and it may be a change. Reports call it `custom`."""
_LONGEST_EXTENDED = 400

Meanings = tuple[tuple[str, str], ...]
"""Pairs of a pattern of descriptions, with * and ?, and harmless, change or an event."""


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).casefold()


_BY_DESCRIPTION = {_letters(text): name for name, event in EVENTS.items() for text in event.descriptions}


@lru_cache(maxsize=4096)
def classify(description: str) -> str:
    """The event's name. What the manual does not list is `custom`."""
    return _BY_DESCRIPTION.get(_letters(description), "custom")


@lru_cache(maxsize=4096)
def meaning(description: str, meanings: Meanings) -> str | None:
    """An event, harmless or change. None where nobody has said. No pattern can overrule the manual."""
    if listed := _BY_DESCRIPTION.get(_letters(description)):
        return listed
    return next((meant for pattern, meant in meanings if fnmatchcase(_plain(description), _glob(pattern))), None)


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _glob(pattern: str) -> str:
    return _plain(pattern).replace("[", "[[]")


@lru_cache(maxsize=4096)
def details(event: str, extended: str) -> Mapping[str, str | int]:
    """The fields of the extended information. One that cannot be read is left out."""
    text = " ".join(extended.split())
    if text.lower() in ("", "none") or len(text) > _LONGEST_EXTENDED:
        return {}
    for pattern in EVENTS[event].pattern.splitlines():
        if found := re.search(pattern, text, re.IGNORECASE):
            fields = ((name, _field(name, value.strip())) for name, value in found.groupdict().items())
            return {name: value for name, value in fields if value is not None}
    return {}


def _field(name: str, text: str) -> str | int | None:
    if name.startswith("fault"):
        return int(text)
    if name.endswith("mask"):
        value = numbers.parse_hex(text)
        return None if value is None else mask.spell(value)
    if name == "signature":
        return text.replace("_", "").upper().zfill(8)
    return text.title() if name.endswith("mode") else text
