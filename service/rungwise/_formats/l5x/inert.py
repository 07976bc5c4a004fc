"""The stretches of well-formed XML in which markup is only text: CDATA, comments and processing instructions."""

import re
from bisect import bisect_right
from collections.abc import Callable
from functools import partial

from rungwise._logix.byte_search import find, rfind

_STRETCH = re.compile(rb"<(?:!\[CDATA\[.*?\]\]>|!--.*?-->|\?.*?\?>)", re.DOTALL)
EndOf = Callable[[int, int], int]
"""From an offset outside all of them and that of a later `<`, to the end of the one around that `<`, or else 0."""


def locator(data: bytes, start: int) -> EndOf:
    """Studio 5000 writes only CDATA inside the root, which can be told from close by. Otherwise all are listed."""
    if find(data, b"<!--", start) < 0 and find(data, b"<?", start) < 0:
        return partial(_end_of_cdata, data)
    return partial(_end_of_listed, [edge for found in _STRETCH.finditer(data, start) for edge in found.span()])


def _end_of_cdata(data: bytes, outside: int, offset: int) -> int:
    """The last `<![CDATA[` either opens a section or is text in an open one. Both end at the next `]]>`."""
    if (opening := rfind(data, b"<![CDATA[", outside, offset)) < 0:
        return 0
    end = find(data, b"]]>", opening)
    return end + 3 if end > offset else 0


def _end_of_listed(edges: list[int], _outside: int, offset: int) -> int:
    at = bisect_right(edges, offset)
    return edges[at] if at & 1 else 0
