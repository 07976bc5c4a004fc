"""The span index: nodes over well-formed XML that are parsed only when something asks for them."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import TYPE_CHECKING

from rungwise._errors import RungwiseError
from rungwise._formats.encoding import line_at
from rungwise._formats.l5x import inert
from rungwise._formats.l5x.characters import SPACE, attributes, character_data
from rungwise._logix import limits
from rungwise._logix.byte_search import find
from rungwise._logix.tree import TEXT_RUN, Node, Source
from rungwise._logix.values.markup import Split, Splittable

_HEAD = rb"""([^\s/>!?][^\s/>]*+)(?: Name="(\w++)")?[^>"']*+(?:(?:"[^"]*+"|'[^']*+')[^>"']*+)*+>"""
_MARKUP = re.compile(rb"<(?:%s|!\[CDATA\[.*?\]\]>|!--.*?-->|\?.*?\?>)" % _HEAD, re.DOTALL)
_PLAIN_TAG = re.compile(rb"""\s*+(<Tag Name="(\w++)"[^>"']*+(?:"[^"]*+"[^>"']*+)*+>)""")
_VALUE = re.compile(r' Value="([^"&<\r\n\t]*)"')
_TWO_COPIES = re.compile(
    rb'<Data Format="L5K">\s*+<!\[CDATA\[[^<]*+(?:(?<=\]\]>)|(?<=\]\]>\n)|(?<=\]\]>\r\n))'
    rb'</Data>\s*+(<Data Format="Decorated">)'
)
_LAST_END_TAG = re.compile(rb"</Data>\s*+")
_PLAIN_LINE = re.compile(
    r'\s*+<Line Number="\d++">\s*+<!\[CDATA\[([^\]]*+(?:\](?!\]>)[^\]]*+)*+)\]\]>\s*+</Line>|(.+)', re.DOTALL
)
_LONG = 4096


class Index:
    """Finds elements in one file without being fooled by markup inside CDATA, comments or instructions."""

    def __init__(self, source: Source, start: int) -> None:
        self.source = source
        self.inert_end = inert.locator(source.data, start)

    def elements(self, start: int, end: int, depth: int) -> list[XmlNode]:
        """The elements that stand side by side between two offsets."""
        if end - start > _LONG and (nodes := self._plain_tags(start, end, depth)):
            return nodes
        data = self.source.data
        nodes = []
        lead = position = start
        while found := _MARKUP.search(data, position, end):
            position = body = found.end()
            if (name := found[1]) is None:
                continue
            if depth > limits.ELEMENT_DEPTH:
                raise self._too_deep(body)
            close = body
            if data[body - 2] != 0x2F:
                close, position = self._closing_tag(name, body) if depth else self._last_closing(name, body, end)
            nodes.append(XmlNode(self, _tag(name), found[2], depth, lead, found.start(), body, close, position))
            lead = position
        return nodes

    def _plain_tags(self, lead: int, end: int, depth: int) -> list[XmlNode]:
        """The quick way through a long list of tags, or nothing where it holds anything else.

        Each is taken to end at the first end tag. If one held another, an end tag would be left over.
        """
        data, inert_end = self.source.data, self.inert_end
        nodes = []
        while found := _PLAIN_TAG.match(data, lead, end):
            start, body = found.span(1)
            close = after = body
            if data[body - 2] != 0x2F:
                close = find(data, b"</Tag", body)
                if close < 0 or data[(after := close + 6) - 1] != 0x3E or inert_end(body, close):
                    return []
            nodes.append(XmlNode(self, "Tag", found[2], depth, lead, start, body, close, after))
            lead = after
        return nodes if nodes and not data[lead:end].strip() else []

    def _closing_tag(self, name: bytes, body: int) -> tuple[int, int]:
        data = self.source.data
        closing = b"</" + name
        close = find(data, closing, body)
        after = close + len(closing) + 1
        short = 0 <= close < body + _LONG and data[after - 1] == 0x3E
        if short and find(data, b"<" + name, body, close) < 0 and not self.inert_end(body, close):
            return close, after
        close, after = self._next_closing(closing, body)
        # An element that holds its like has a second end tag. Look on whichever side is shorter.
        if len(data) - after < close - body and find(data, closing, after) < 0:
            return close, after
        position = find(data, b"<" + name, body, close)
        first_close, nested, outside = close, 0, body
        while position >= 0 and (inner := _opening(name).search(data, position, close)):
            if past := self.inert_end(outside, inner.start()):
                position = outside = past
            else:
                position = inner.end()
                head = _MARKUP.match(data, outside := inner.start())
                if head and not head[0].endswith(b"/>"):
                    close, after = self._next_closing(closing, after)
                    nested += position < first_close
                    if nested > limits.ELEMENT_DEPTH:
                        raise self._too_deep(position)
        return close, after

    def _too_deep(self, offset: int) -> RungwiseError:
        cause = f"elements are nested more than {limits.ELEMENT_DEPTH} deep, which no export is"
        return RungwiseError(cause, file=self.source.name, line=line_at(self.source.data, offset))

    def _last_closing(self, name: bytes, body: int, end: int) -> tuple[int, int]:
        """The root's end tag, without a pass over all that it holds."""
        data = self.source.data
        close = data.rindex(b"</" + name, 0, end)
        while self.inert_end(body, close):
            close = data.rindex(b"</" + name, 0, close)
        return close, data.index(b">", close) + 1

    def _next_closing(self, closing: bytes, outside: int) -> tuple[int, int]:
        data, position = self.source.data, outside
        while (close := find(data, closing, position)) >= 0:
            if data[position := close + len(closing)] in b"> \t\r\n":
                if not (past := self.inert_end(outside, close)):
                    return close, position + 1 if data[position] == 0x3E else data.index(b">", position) + 1
                position = outside = past
        raise ValueError("an element has no end tag")  # Only in a file whose proof is still under way.


@lru_cache(maxsize=4096)
def _opening(name: bytes) -> re.Pattern[bytes]:
    return re.compile(b"<" + re.escape(name) + rb"[\s/>]")


@lru_cache(maxsize=4096)
def _tag(name: bytes) -> str:
    return sys.intern(name.decode())


class _Unread:
    """Stands for an attribute until a method has set it. `__getattr__` would slow down all the others too."""

    def __init__(self, method: str) -> None:
        self._method = method

    def __set_name__(self, owner: type[XmlNode], name: str) -> None:
        self._read, self._name = getattr(owner, self._method), name

    def __get__(self, node: XmlNode | None, owner: type[XmlNode]) -> object:
        if node is None:
            return self
        self._read(node)
        return getattr(node, self._name)


class XmlNode(Splittable):
    """Offsets: `lead` follows the previous sibling, `body` follows the start tag, `close` is the end tag."""

    __slots__ = ("__dict__", "_plain_name", "body", "close", "depth", "index", "lead")

    def __init__(
        self,
        index: Index,
        tag: str,
        name: bytes | None,
        depth: int,
        lead: int,
        start: int,
        body: int,
        close: int,
        end: int,
    ) -> None:
        self.index = index
        self.source = index.source
        self.origin = None
        self.tag = tag
        self._plain_name = name
        self.depth = depth
        self.lead = lead
        self.start = start
        self.body = body
        self.close = close
        self.end = end

    if not TYPE_CHECKING:
        attrs = _Unread("_read_attrs")
        children, text, cdata = (_Unread("_read_content") for _ in range(3))

    @property
    def name(self) -> str:
        return self._plain_name.decode() if self._plain_name else self.attrs.get("Name", "")

    @property
    def is_leaf(self) -> bool:
        """Without decoding a long text."""
        data = self.index.source.data
        if (first := find(data, b"<", self.body, self.close)) < 0:
            return True
        return (data.startswith(b"<![", first) and find(data, b"<", first + 1, self.close) < 0) or not self.children

    def may_hold(self, markup: str) -> bool:
        return find(self.index.source.data, markup.encode(), self.start, self.end) >= 0

    def may_have(self, attribute: str) -> bool:
        return find(self.index.source.data, attribute.encode(), self.start, self.body) >= 0

    def children_that_may_hold(self, markup: str) -> list[Node]:
        data, needle = self.index.source.data, markup.encode()
        found = []
        upcoming = find(data, needle, self.body, self.close)
        for child in self.children if upcoming >= 0 else ():
            if 0 <= upcoming < child.end:
                found.append(child)
                upcoming = find(data, needle, child.end, self.close)
        return found

    def child_texts(self, tag: str) -> list[str]:
        if tag == "Line":
            body = self.index.source.data[self.body : self.close].decode().rstrip(SPACE)
            lines = _PLAIN_LINE.findall(body)
            texts = [text for text, _ in lines]
            if lines and not lines[-1][1] and "\r" not in "".join(texts):
                return texts
        return super().child_texts(tag)

    def split_values(self) -> Split:
        parts = _VALUE.split(self.index.source.data[self.start : self.end].decode())
        return tuple(parts[0::2]), parts[1::2]

    def split_copies(self) -> tuple[bytes, Splittable] | None:
        data = self.index.source.data
        # Also finds ForceData and DefaultData. Text that looks like one of them only costs the slow way.
        first = find(data, b"Data", self.body, self.close) - 1
        if first < 0 or not (found := _TWO_COPIES.match(data, first, self.close)):
            return None
        start, body = found.span(1)
        close = find(data, b"</Data", body, self.close)
        while close >= 0 and data.startswith(b"ValueMember>", close + 6):
            close = find(data, b"</Data", close + 6, self.close)
        if close < 0 or not _LAST_END_TAG.fullmatch(data, close, self.close) or self.index.inert_end(self.body, first):
            return None
        named = XmlNode(self.index, "Data", None, self.depth + 1, start, start, body, close, close + 7)
        return data[self.start : first], named

    def with_values(self, texts: Mapping[int, str]) -> Node:
        source, numbers = self.index.source, count()

        def spelled(found: re.Match[str]) -> str:
            return found[0] if (at := next(numbers)) not in texts else f' Value="{texts[at]}"'

        lead, own = source.data[self.lead : self.start], source.data[self.start : self.end].decode()
        data = lead + _VALUE.sub(spelled, own, max(texts, default=0) + 1).encode()
        return Index(replace(source, data=data), 0).elements(0, len(data), self.depth)[-1]

    def same_attrs(self, other: Node) -> bool:
        if isinstance(other, XmlNode):
            ours, theirs = self.index.source.data, other.index.source.data
            if ours[self.start : self.body] == theirs[other.start : other.body]:
                return True
        return super().same_attrs(other)

    def _read_attrs(self) -> None:
        self.attrs = attributes(self.index.source.data[self.start + 1 : self.body])

    def _read_content(self) -> None:
        if self.body == self.close:
            self.children, self.text, self.cdata = (), "", False
            return
        data = self.index.source.data
        nodes = self.index.elements(self.body, self.close, self.depth + 1)
        last = data[nodes[-1].end if nodes else self.body : self.close]
        self.text, self.cdata = ("", False) if last.isspace() else character_data(last)
        if nodes and b"".join([data[node.lead : node.start] for node in nodes]).strip():
            self.children = tuple(part for node in nodes for part in _with_text_before(node))
        else:
            self.children = tuple(nodes)


def _with_text_before(node: XmlNode) -> list[Node]:
    text, cdata = character_data(node.index.source.data[node.lead : node.start])
    if not text and not cdata:
        return [node]
    node.lead = node.start
    return [Node(TEXT_RUN, text=text if cdata else text.strip(SPACE), cdata=cdata), node]
