"""Decorated data as the text of its `Value` attributes and the markup between them, where a reader has that at hand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from rungwise._logix.tree import Node

Split = tuple[tuple[str, ...], list[str]]
"""The pieces of markup, and the one text fewer."""
_INDEX = re.compile(r'<Element Index="(\[[\d,]++\])"')
_ELEMENTS = re.compile(rf"<[^<>]*+(?:>\s*+{_INDEX.pattern.replace('(', '(?:')}\0/)++>\s*+</\w++>")


class Splittable(Node):
    __slots__ = ()

    def split_values(self) -> Split:
        raise NotImplementedError

    def split_copies(self) -> tuple[bytes, Splittable] | None:
        """Where it ends in an L5K and a decorated copy and has no other data: all before those, and the second."""
        raise NotImplementedError

    def with_values(self, texts: Mapping[int, str]) -> Node:
        """A copy with other texts for some of them, by their index."""
        raise NotImplementedError


def split(node: Node) -> Split | None:
    return node.split_values() if isinstance(node, Splittable) else None


def elements(array: Node) -> Iterator[tuple[str, str]] | None:
    """The subscript and the text of each, where an array's elements have nothing else. It makes no node for them."""
    if (found := split(array)) and _ELEMENTS.fullmatch(joined := "\0".join(found[0])) and "Value" not in array.attrs:
        return zip(_INDEX.findall(joined), found[1], strict=True)
    return None
