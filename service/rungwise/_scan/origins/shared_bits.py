"""Bits that a value shows twice: a BOOL that is also a bit of a named word, and an integer's sign."""

import re
import struct
from collections.abc import Callable
from functools import cached_property

from rungwise._logix.tree import Node
from rungwise._logix.values import copies, scalars
from rungwise._logix.values.layouts import Layouts, Place
from rungwise._scan.tables.extents import ALL

Mask = Callable[[str], int]
"""From a member path to the bits of that leaf that are live: 0, ALL, or some bits of an integer."""

_NAME = re.compile(r"\.([^.\[]+)")


class Words:
    """Carries what logic writes of one tag under one name over to the other names of the same bits."""

    def __init__(self, holder: Node, values: copies.Values, layouts: Layouts, written: Mask) -> None:
        self._holder = holder
        self._values = values
        self._layouts = layouts
        self._written = written

    def mask(self, member: str) -> int:
        if (bits := self._written(member)) == ALL:
            return ALL
        if self._holder.tag == "Tag":
            names = _NAME.findall(member)
            place = self._layouts.place(data_type := self._holder.get("DataType").upper(), names)
            bits |= self._through_udt(member, place) if place else 0
            data_type = place.slot.data_type if place else "" if names else data_type
        else:
            bits |= self._through_module(member)
            data_type = self._types.get(member, "")
        # A negative number has every bit above its width set, and those follow its sign bit.
        width = scalars.SIGNED_BITS.get(data_type)
        return bits | ALL << width if width and bits >> (width - 1) & 1 else bits

    def _through_udt(self, member: str, place: Place) -> int:
        if not (place.slot.name and place.slot.bits and place.owner in self._layouts.project.data_types):
            return 0
        outer = member.rpartition(".")[0]
        if place.bit is not None:
            return ALL if self._written(f"{outer}.{place.slot.name}") >> place.bit & 1 else 0
        return sum({1 << bit for bit, name in place.slot.bits if self._written(f"{outer}.{name}")})

    def _through_module(self, member: str) -> int:
        """No export says which bit of a module's word each BOOL is. Those that logic leaves alone show by name."""
        if word := self._module_hosts.get(member):
            return ALL if self._written(word) == ALL else 0
        return ALL if any(self._written(bit) for bit, word in self._module_hosts.items() if word == member) else 0

    @cached_property
    def _types(self) -> dict[str, str]:
        return dict(self._values.cells)

    @cached_property
    def _module_hosts(self) -> dict[str, str]:
        """The word in front of each BOOL, where the positional copy proves that BOOLs have no place of their own."""
        words = [data_type for data_type in self._types.values() if data_type != "BOOL"]
        positional = filter(copies.is_positional, copies.data_copies(self._holder))
        if not any(_holds_only(copy, words) for copy in positional):
            return {}
        hosts, word = {}, ""
        for path, data_type in self._types.items():
            if data_type == "BOOL":
                hosts[path] = word
            else:
                word = path
        return hosts


def _holds_only(copy: Node, words: list[str]) -> bool:
    if copy.get("Format") == "L5K":
        return copy.text.count(",") + 1 == len(words)
    return len(copy.text.split()) == sum(struct.calcsize(scalars.FORMATS.get(word, "")) for word in words)
