"""Reading the raw and L5K copies of a value. Where a layout is unknown, a member is named by position: `{3}`."""

import itertools
import math
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

from rungwise._logix import limits
from rungwise._logix.values import scalars
from rungwise._logix.values.layouts import Layouts
from rungwise._logix.values.scalars import Scalar
from rungwise._logix.values.slots import Layout, Slot

Leaves = dict[str, Scalar]
Item = str | list["Item"]
STATE = "{state"
"""Starts the name of a built-in structure's unnamed run-time words."""

_L5K_TOKEN = re.compile(r"'(?:[^'$]++|\$.)*+'|[\[\]]|[^\s\[\],']++|'", re.DOTALL)
_BREAK = re.compile(r"\n\t*")


class Misfit(Exception):
    """The data does not have the shape of its type."""


@lru_cache(maxsize=2)
def parse_l5k(text: str) -> Item:
    """Nested lists of literals, which the next caller may share. Raises Misfit where the brackets do not pair."""
    stack: list[list[Item]] = [[]]
    for token in _L5K_TOKEN.findall(_BREAK.sub("", text)):
        if token == "[":
            inner: list[Item] = []
            stack[-1].append(inner)
            stack.append(inner)
        elif token == "]":
            stack.pop()
        else:
            stack[-1].append(token)
        if not 0 < len(stack) <= limits.TYPE_DEPTH:
            raise Misfit
    if len(stack) != 1 or len(stack[0]) != 1:
        raise Misfit
    return stack[0][0]


def parse_raw(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError as error:
        raise Misfit from error


def subscripts(sizes: tuple[int, ...]) -> Iterator[str]:
    if len(sizes) == 1:
        return (f"[{index}]" for index in range(sizes[0]))
    return (f"[{','.join(map(str, index))}]" for index in itertools.product(*map(range, sizes)))


def read_l5k(text: str, data_type: str, sizes: tuple[int, ...], layouts: Layouts, unlike: str = "") -> Leaves:
    """The parts that the text `unlike` has at the same place may be left out."""
    leaves: Leaves = {}
    try:
        item = parse_l5k(text)
    except Misfit:
        return {"{text}": " ".join(text.split())}
    twin = None
    with suppress(Misfit):
        twin = parse_l5k(unlike) if unlike else None
    _l5k(item, twin, data_type, sizes, "", layouts, leaves)
    return leaves


def _twins(item: list[Item], twin: Item | None) -> Iterable[Item | None]:
    return twin if isinstance(twin, list) and len(twin) == len(item) else itertools.repeat(None)


def _l5k(
    item: Item, twin: Item | None, data_type: str, sizes: tuple[int, ...], path: str, layouts: Layouts, out: Leaves
) -> None:
    if isinstance(item, str):
        if sizes and data_type == "SINT" and item[0] == "'":
            characters = scalars.parse_string(item)
            out.update((f"{path}[{at}]", code - (code & 128) * 2) for at, code in enumerate(characters))
        else:
            out[path] = scalars.parse(item, data_type)
    elif sizes:
        _l5k_array(item, twin, data_type, sizes, path, layouts, out)
    elif (layout := layouts.of(data_type)) is None or not fits(item, layout):
        _by_position(item, path, out)
    elif layout.is_string and isinstance(item[0], str) and isinstance(item[1], str):
        _string(scalars.parse(item[0]), scalars.parse_string(item[1]), path, out)
    else:
        twins = _twins(item, None if layout.is_string else twin)
        for slot, part, other in zip(layout.slots, item, twins, strict=False):
            if part == other:
                continue
            if slot.bits and isinstance(part, str):
                _host(slot, scalars.parse(part, slot.data_type), path, out)
            else:
                _l5k(part, other, slot.data_type, slot.dimensions, f"{path}.{slot.name}", layouts, out)
        _by_position(item[len(layout.slots) :], path, out, STATE)


def fits(item: list[Item], layout: Layout) -> bool:
    return len(item) == len(layout.slots) + layout.state_words


def _l5k_array(
    item: list[Item],
    twin: Item | None,
    data_type: str,
    sizes: tuple[int, ...],
    path: str,
    layouts: Layouts,
    out: Leaves,
) -> None:
    count = math.prod(sizes)
    twins = _twins(item, twin if len(item) == count else None)
    for _ in sizes[1:]:  # Some writers nest the dimensions; Studio 5000 writes one flat list.
        if len(item) != count and all(isinstance(row, list) for row in item):
            item = [element for row in item for element in row]
    if len(item) != count:
        sizes = (len(item),)
    for subscript, element, other in zip(subscripts(sizes), item, twins, strict=False):
        if element != other:
            _l5k(element, other, data_type, (), path + subscript, layouts, out)


def _by_position(items: list[Item], path: str, out: Leaves, opener: str = "{") -> None:
    for position, item in enumerate(items):
        if isinstance(item, str):
            value = scalars.parse(item)
            out[f"{path}{opener}{position}}}"] = value.rstrip(b"\0") if isinstance(value, bytes) else value
        else:
            _by_position(item, f"{path}{opener}{position}}}", out)


def _host(slot: Slot, word: Scalar, path: str, out: Leaves) -> None:
    if slot.name or not isinstance(word, int):
        out[f"{path}.{slot.name or slot.bits[0][1]}"] = word
    if isinstance(word, int):
        for bit, name in slot.bits:
            out[f"{path}.{name}"] = word >> bit & 1


def _string(length: Scalar, characters: bytes, path: str, out: Leaves) -> None:
    out[f"{path}.LEN"] = length
    out[f"{path}.DATA"] = (characters[: max(length, 0)] if isinstance(length, int) else characters).rstrip(b"\0")


def read_raw(text: str, data_type: str, sizes: tuple[int, ...], layouts: Layouts) -> Leaves:
    try:
        data = parse_raw(text)
    except Misfit:
        return {"{text}": " ".join(text.split())}
    reader = _RawReader(data, layouts)
    try:
        reader.value(data_type, sizes, "", 0)
        if 0 <= len(data) - reader.offset < 4:
            return reader.leaves
    except (Misfit, struct.error):
        pass
    return {f"{{byte {offset}}}": byte for offset, byte in enumerate(data)}


class _RawReader:
    """Atomic members stand on their own size; arrays and structures on 4 bytes, or 8 if they hold a 64-bit member."""

    def __init__(self, data: bytes, layouts: Layouts) -> None:
        self.leaves: Leaves = {}
        self.offset = 0
        self._data = data
        self._layouts = layouts
        self._alignments: dict[str, int] = {}

    def value(self, data_type: str, sizes: tuple[int, ...], path: str, depth: int) -> None:
        if depth > limits.TYPE_DEPTH or math.prod(sizes) > len(self._data) * 8:
            raise Misfit
        if not sizes and self._is_atomic(data_type):
            self.leaves[path] = self._atom(data_type)
            return
        alignment = self._alignment(data_type, depth)
        self._align(alignment)
        if sizes and data_type == "BOOL":
            bits = self._take((math.prod(sizes) + 7) // 8)
            self.leaves.update((path + at, bits[bit >> 3] >> (bit & 7) & 1) for bit, at in enumerate(subscripts(sizes)))
        elif sizes:
            for subscript in subscripts(sizes):
                self.value(data_type, (), path + subscript, depth + 1)
        else:
            self._structure(data_type, path, depth)
        if depth:
            self._align(alignment)

    def _is_atomic(self, data_type: str) -> bool:
        """An old project can have a UDT with the name of a newer atomic type, such as TIME."""
        return data_type in scalars.FORMATS and data_type not in self._layouts.project.data_types

    def _structure(self, data_type: str, path: str, depth: int) -> None:
        layout = self._layouts.of(data_type)
        if layout is None or not layout.slots:
            raise Misfit
        if layout.is_string:
            _string(self._atom("DINT"), self._take(math.prod(layout.slots[1].dimensions)), path, self.leaves)
            return
        for slot in layout.slots:
            if slot.bits and slot.data_type in scalars.FORMATS and not slot.dimensions:
                _host(slot, self._atom(slot.data_type), path, self.leaves)
            else:
                self.value(slot.data_type, slot.dimensions, f"{path}.{slot.name}", depth + 1)
        for position in range(layout.state_words):
            self.leaves[f"{path}{STATE}{position}}}"] = self._atom("DINT")

    def _alignment(self, data_type: str, depth: int) -> int:
        if data_type not in self._alignments:
            self._alignments[data_type] = 4
            if self._is_atomic(data_type):
                self._alignments[data_type] = max(4, struct.calcsize(scalars.FORMATS[data_type]))
            elif (layout := self._layouts.of(data_type)) and depth < limits.TYPE_DEPTH:
                inner = (self._alignment(slot.data_type, depth + 1) for slot in layout.slots)
                self._alignments[data_type] = max(inner, default=4)
        return self._alignments[data_type]

    def _atom(self, data_type: str) -> Scalar:
        code = f"<{scalars.FORMATS[data_type]}"
        self._align(struct.calcsize(code))
        (number,) = struct.unpack(code, self._take(struct.calcsize(code)))
        return scalars.real(number, data_type) if isinstance(number, float) else int(number)

    def _take(self, size: int) -> bytes:
        self.offset += size
        if self.offset > len(self._data):
            raise Misfit
        return self._data[self.offset - size : self.offset]

    def _align(self, size: int) -> None:
        self.offset += -self.offset % size
