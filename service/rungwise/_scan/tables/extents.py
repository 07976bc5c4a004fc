"""How much of its destination an instruction writes: how many elements of an array, and which bits of a word."""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rungwise._logix.syntax import tokens
from rungwise._logix.values import scalars

ALL = -1
"""Every bit."""


class Length(NamedTuple):
    operand: str
    """The literal or tag that holds the length."""
    per_element: int = 1
    """32 where the length counts bits."""
    extra: int = 0
    """A sequencer's element 0 comes on top of its length."""

    def elements(self, length: int) -> int:
        return max(-(-length // self.per_element), 0) + self.extra


_CONTROLLED: Mapping[tuple[str, int], tuple[int, int, int, int]] = {
    # By instruction and array operand: the Control and Length operands, then the rest of a `Length`.
    **dict.fromkeys([("FFL", 1), ("LFL", 1), ("FFU", 0), ("LFU", 0), ("SRT", 0)], (2, 3, 1, 0)),
    **dict.fromkeys([("BSL", 0), ("BSR", 0)], (1, 3, 32, 0)),
    **dict.fromkeys([("FBC", 2), ("DDT", 2)], (6, 7, 1, 0)),
    ("DDT", 1): (3, 4, 32, 0),
    ("SQL", 0): (2, 3, 1, 1),
}
_CLOCK_WORDS = {"DATETIME": 7, "LOCALDATETIME": 7, "CURRENTVALUE": 2, "CSTOFFSET": 2}


def literal(operand: str) -> int | None:
    value = scalars.parse(operand) if operand[:1].isdigit() else None
    return value if isinstance(value, int) else None


def length(instruction: str, operands: Sequence[str], index: int) -> Length | None:
    """What bounds the elements that a call writes from its operand `index` on, if anything does."""
    if instruction in ("COP", "CPS", "FLL") and index == 1:
        return Length(operands[-1])
    if instruction == "GSV" and index == 3 and (words := _CLOCK_WORDS.get(operands[2].upper())):
        return Length(str(words))
    if (found := _CONTROLLED.get((instruction, index))) is None or len(operands) <= found[0]:
        return None
    control, shown, per_element, extra = found
    spelled = shown < len(operands) and literal(operands[shown]) is not None
    return Length(operands[shown] if spelled else f"{operands[control]}.LEN", per_element, extra)


def size(data_type: str) -> int | None:
    """In bytes, of an atomic type."""
    return struct.calcsize(scalars.FORMATS[data_type]) if data_type in scalars.FORMATS else None


def elements_read(written: int, destination: str, source: str) -> int | None:
    """How many elements of its source a copy of so many elements takes."""
    if destination == source:
        return written
    wide, narrow = size(destination), size(source)
    return -(-written * wide // narrow) if wide and narrow else None


def bits(instruction: str, operands: Sequence[str]) -> int:
    """The bits of its destination that a call can change."""
    if instruction == "MOVE" and len(operands) == 2:
        # Moving a tag onto itself is a common way to display it in a rung.
        same = len(operands[0]) == len(operands[1]) and tokens.canonical(operands[0]) == tokens.canonical(operands[1])
        return 0 if same else ALL
    if instruction in ("MVM", "SQO") and len(operands) > 2 and (mask := literal(operands[1])) is not None:
        return mask
    if instruction == "BTD" and len(operands) == 5:
        first, count = literal(operands[3]), literal(operands[4])
        if first is not None and count is not None and first + count <= 64:
            return ((1 << count) - 1) << first
    return ALL
