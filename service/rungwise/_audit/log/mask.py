"""The ChangesToDetect mask: which events give the controller a new audit value."""

from rungwise._errors import RungwiseError
from rungwise._formats.controller_log import numbers

BITS = (
    "Project stored to removable media",
    "Online edits",
    "Transaction committed (partial import)",
    "SFC forces enabled",
    "SFC forces disabled",
    "SFC forces removed",
    "SFC force value changed",
    "I/O forces enabled",
    "I/O forces disabled",
    "I/O forces removed",
    "I/O forces modified",
    "Firmware update attempted",
    "Firmware update from removable media attempted",
    "Remote mode change",
    "Keyswitch mode change",
    "Major fault occurred",
    "All major faults cleared",
    "All major faults cleared through keyswitch",
    "Task properties modified",
    "Program properties modified",
    "Controller time slice modified",
    "Removable media removed",
    "Removable media inserted",
    "Safety signature created",
    "Safety signature deleted",
    "Safety lock",
    "Safety unlock",
    "Constant tag value changed",
    "Multiple constant tag values changed",
    "Constant tag attribute cleared",
    "Constant tag attribute set",
    "Custom log entry added",
    "Correlation affected",
    "Safety signature delete inhibited in Run mode",
    "Safety signature delete allowed in Run mode",
)
CORRELATION = 32
UNDER_CORRELATION = (1, 2, 18, 19, 20)
"""Changes of logic and properties, which bit 32 detects even where their own bit is off."""


def parse(text: str, what: str = "mask") -> int:
    """A mask or an audit value that a person typed."""
    value = numbers.parse_value(text)
    if value is None:
        raise RungwiseError(f"{text[:40]!r} is not a 64-bit {what}; write it like 16#FFFF_FFFF_FFFC_FFFF or 0xFFFF")
    return value


def spell(value: int) -> str:
    return f"16#{value:019_X}"


def detects(value: int, bit: int) -> bool:
    return bool(value >> bit & 1 or (bit in UNDER_CORRELATION and value >> CORRELATION & 1))


def dropped(old: int, new: int) -> list[int]:
    """The bits that were on and are off."""
    return [bit for bit in range(64) if (old & ~new) >> bit & 1]


def describe(bits: list[int], value: int) -> str:
    """The events of these bits, which are off in `value`, for a message."""
    named = [
        f"{BITS[bit]} (bit {bit}{', still seen through bit 32' if detects(value, bit) else ''})"
        for bit in bits
        if bit < len(BITS)
    ]
    unknown = [str(bit) for bit in bits if bit >= len(BITS)]
    return "; ".join(named + [f"unknown bits {', '.join(unknown)}"] * bool(unknown))
