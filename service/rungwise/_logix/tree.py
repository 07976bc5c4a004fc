"""The canonical tree. Every format is read into these nodes, with L5X's element and attribute names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

TEXT_RUN = "#text"


@dataclass(frozen=True, eq=False)
class Source:
    """A file's content as UTF-8, with what it takes to write it back as it was saved."""

    data: bytes
    format: str
    name: str
    encoding: str = "utf-8"
    newline: bytes = b"\n"


class Node:
    """An element. Never changed after it is built: `replace` makes an edited copy.

    A node that was read has a `source` and a span in it, and is written by copying those bytes. An edited
    copy has none; its `origin` is the node that was read, from which a writer takes what did not change.
    """

    __slots__ = ("attrs", "cdata", "children", "end", "origin", "source", "start", "tag", "text")

    def __init__(
        self,
        tag: str,
        attrs: Mapping[str, str] | None = None,
        children: Iterable[Node] = (),
        text: str = "",
        *,
        cdata: bool = False,
        source: Source | None = None,
        start: int = 0,
        end: int = 0,
        origin: Node | None = None,
    ) -> None:
        self.tag = tag
        self.attrs: Mapping[str, str] = attrs or {}
        self.children = tuple(children)
        self.text = text
        self.cdata = cdata
        self.source = source
        self.start = start
        self.end = end
        self.origin = origin

    def __repr__(self) -> str:
        return f"<{self.tag} {self.name}>" if self.name else f"<{self.tag}>"

    @property
    def name(self) -> str:
        return self.attrs.get("Name", "")

    @property
    def original(self) -> Node:
        return self.origin or self

    @property
    def raw(self) -> bytes | None:
        return self.source.data[self.start : self.end] if self.source else None

    @property
    def is_leaf(self) -> bool:
        return not self.children

    def get(self, attribute: str, default: str = "") -> str:
        return self.attrs.get(attribute, default)

    def find(self, *tags: str) -> Node | None:
        """The first node at this path of element names."""
        for child in self.children:
            if child.tag == tags[0] and (found := child.find(*tags[1:]) if tags[1:] else child):
                return found
        return None

    def findall(self, tag: str, *deeper: str) -> Iterator[Node]:
        for child in self.children:
            if child.tag == tag:
                if deeper:
                    yield from child.findall(*deeper)
                else:
                    yield child

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in document order."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def may_hold(self, markup: str) -> bool:
        """False only if no element or attribute name in this subtree holds `markup`. Saves parsing it."""
        return True

    def may_have(self, attribute: str) -> bool:
        """The same for one of its own attributes."""
        return attribute in self.attrs

    def children_that_may_hold(self, markup: str) -> list[Node]:
        return [child for child in self.children if child.may_hold(markup)]

    def child_texts(self, tag: str) -> list[str]:
        return [child.text for child in self.findall(tag)]

    def same_attrs(self, other: Node) -> bool:
        return self.attrs == other.attrs

    def replace(
        self,
        *,
        attrs: Mapping[str, str] | None = None,
        children: Iterable[Node] | None = None,
        text: str | None = None,
    ) -> Node:
        """An edited copy, or this very node when nothing differs, so that it keeps its bytes."""
        new_attrs = self.attrs if attrs is None else attrs
        new_children = self.children if children is None else tuple(children)
        new_text = self.text if text is None else text
        same_attrs = new_attrs is self.attrs or list(new_attrs.items()) == list(self.attrs.items())
        if same_attrs and new_children == self.children and new_text == self.text:
            return self
        return Node(self.tag, new_attrs, new_children, new_text, cdata=self.cdata, origin=self.original)

    def with_attrs(self, **values: str | None) -> Node:
        """A copy with these attributes set, or removed where the value is None."""
        merged = {**self.attrs, **values}
        return self.replace(attrs={name: value for name, value in merged.items() if value is not None})


class Alternatives(Node):
    """A merge conflict standing in a tree: the whole elements that each version has at this place."""

    __slots__ = ("base", "ours", "theirs")

    def __init__(self, ours: Iterable[Node], base: Iterable[Node], theirs: Iterable[Node]) -> None:
        super().__init__("#alternatives")
        self.ours = tuple(ours)
        self.base = tuple(base)
        self.theirs = tuple(theirs)


def same_bytes(a: Node, b: Node) -> bool:
    """True only if the nodes are known to be equal without parsing them."""
    if a is b:
        return True
    ours, theirs = a.source, b.source
    if ours is None or theirs is None or ours.format != theirs.format:
        return False
    if ours.newline != theirs.newline:
        first, second = ours.data[a.start : a.end], theirs.data[b.start : b.end]
        return first.replace(ours.newline, b"\n") == second.replace(theirs.newline, b"\n")
    if (size := a.end - a.start) != b.end - b.start:
        return False
    # A short span is copied in less time than a view of it is made.
    return ours.data.startswith((theirs.data if size < 2048 else memoryview(theirs.data))[b.start : b.end], a.start)


def same_content(a: Node, b: Node) -> bool:
    """Equal as XML: the same names, attributes and text, however they were laid out."""
    return same_bytes(a, b) or (
        a.tag == b.tag
        and a.attrs == b.attrs
        and a.text == b.text
        and len(a.children) == len(b.children)
        and all(map(same_content, a.children, b.children))
    )
