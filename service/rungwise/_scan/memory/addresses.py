"""A part of the controller's memory: a base tag, and the path into it down to a bit."""

import re
from functools import lru_cache
from typing import NamedTuple

from rungwise._logix.syntax.operands import Step


class Span(NamedTuple):
    """The values that a computed subscript can take."""

    first: int
    last: int
    every: bool = False
    """A loop takes each of them in every scan."""


ANY = Span(0, 1 << 31)
ANY_BIT = -1
Index = tuple[int | Span, ...]
Part = str | Index | int
"""A member's upper-cased name, an element's subscripts, or a bit's number."""
Path = tuple[Part, ...]
_SEGMENT = re.compile(r"\.?([^.\[{@]+)|\[([^\]]*)\]?|([{@].*)", re.DOTALL)


class Address(NamedTuple):
    scope: str
    """The path of the scope that declares the tag. An undeclared name, such as a module's tag, is the controller's."""
    name: str
    """Upper case."""
    path: Path = ()

    def into(self, *parts: Part) -> "Address":
        return Address(self.scope, self.name, self.path + parts) if parts else self

    @property
    def exact(self) -> bool:
        """Whether no subscript is computed."""
        return not self.path or all(map(is_exact, self.path))

    def overlaps(self, other: "Address") -> bool:
        """Whether the two can share a bit."""
        return self.name == other.name and self.scope == other.scope and all(map(meet, self.path, other.path))

    def holds(self, other: "Address") -> bool:
        """Whether all of the other surely lies in this one."""
        return self[:2] == other[:2] and other.path[: len(self.path)] == self.path and self.exact


def is_exact(part: Part) -> bool:
    if not isinstance(part, tuple):
        return part != ANY_BIT
    return type(part[0]) is int if len(part) == 1 else Span not in map(type, part)


def as_span(index: int | Span) -> Span:
    return index if isinstance(index, Span) else Span(index, index, True)


def meet(a: Part, b: Part) -> bool:
    if type(a) is not type(b):
        return True
    if isinstance(a, tuple) and isinstance(b, tuple):
        if Span not in map(type, a + b):
            return a[: len(b)] == b[: len(a)]
        spans = zip(map(as_span, a), map(as_span, b), strict=False)
        return all(x.first <= y.last and y.first <= x.last for x, y in spans)
    return a == b or ANY_BIT in (a, b)


def subscripts(step: Step) -> tuple[int | None, ...]:
    """Each subscript, or the bit number, where it is a literal."""
    parts = [part.strip() for part in step.text.split(",")] if "[" not in step.text else [""]
    return tuple(int(part) if part.isdecimal() and len(part) < 12 else None for part in parts)


def part_of(step: Step) -> Part:
    if step.kind == "member":
        return step.text.upper()
    given = subscripts(step)
    if step.kind == "bit":
        return ANY_BIT if given[0] is None else given[0]
    return tuple(ANY if index is None else index for index in given)


@lru_cache(maxsize=16384)
def path_of(member: str) -> Path:
    """Of a leaf of a tag's value, such as `[3].PRE`."""
    return tuple(
        name or position or tuple(map(int, re.findall(r"\d{1,12}", index)))
        for name, index, position in _SEGMENT.findall(member.upper())
    )
