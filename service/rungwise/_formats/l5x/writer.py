"""A tree back to L5X. What was not edited is copied from the bytes it was read from."""

import re
from collections.abc import Callable, Sequence

from rungwise._formats import encoding
from rungwise._formats.l5x import markup
from rungwise._formats.l5x.characters import ATTRIBUTE, attribute_value
from rungwise._formats.l5x.spans import XmlNode
from rungwise._formats.markers import Markers
from rungwise._logix.project import Project
from rungwise._logix.tree import TEXT_RUN, Alternatives, Node, Source

ATTRIBUTES = "#attributes"
"""As the sides of an element's first child: the attributes in conflict, for which only its start tag is marked."""


def is_about_attributes(node: Node) -> bool:
    return isinstance(node, Alternatives) and any(side.tag == ATTRIBUTES for side in node.ours)


def with_attributes(element: Node, conflict: Alternatives, side: Sequence[Node]) -> Node:
    """The element with one side of a conflict about its attributes."""
    contested = {name for node in (*conflict.ours, *conflict.theirs) for name in node.attrs}
    return element.with_attrs(**{**dict.fromkeys(contested), **side[0].attrs})


def write(project: Project, markers: Markers) -> bytes:
    """The project in the encoding and line ends of its source."""
    writer = _Writer(project.source, markers)
    frame = project.root.original
    if isinstance(frame, XmlNode):
        writer.copy(frame, 0, frame.start)
        writer.element(project.root)
        writer.copy(frame, frame.end, len(frame.index.source.data))
    else:
        writer.spell(f"{markup.DECLARATION}\n")
        writer.element(project.root)
        writer.spell("\n")
    data = b"".join(writer.parts)
    try:
        return encoding.from_utf8(data, project.source)
    except UnicodeEncodeError:
        return re.sub(rb"""(encoding\s*=\s*["'])[^"']*""", rb"\1UTF-8", data, count=1)


def write_normalized(root: Node) -> bytes:
    return f"{markup.DECLARATION}\n{markup.spell(root)}\n".encode()


class _Writer:
    def __init__(self, like: Source, markers: Markers) -> None:
        self.parts: list[bytes | memoryview] = []
        self._newline = like.newline
        self._markers = markers

    def copy(self, node: XmlNode, start: int, end: int) -> None:
        source = node.index.source
        if source.newline == self._newline:
            self.parts.append(memoryview(source.data)[start:end])
        else:
            self.parts.append(encoding.with_newline(source.data[start:end], self._newline))

    def spell(self, text: str) -> None:
        self.parts.append(encoding.with_newline(text.encode(), self._newline))

    def element(self, node: Node) -> None:
        origin = node.origin
        if isinstance(node, XmlNode):
            self.copy(node, node.start, node.end)
        elif node.tag == TEXT_RUN:
            self.spell(markup.character_data(node))
        elif isinstance(origin, XmlNode) and origin.body != origin.end:
            self._start(node, lambda version: _edited_start_tag(version, origin))
            self._edited_content(node, origin)
        elif node.children:
            self._start(node, lambda version: f"{markup.start_tag(version)}>")
            self._content(node)
            self.spell(f"</{node.tag}>")
        elif isinstance(origin, XmlNode) and not node.text:
            self.spell(_edited_start_tag(node, origin))
        else:
            self.spell(markup.spell(node))

    def _start(self, node: Node, spelled: Callable[[Node], str]) -> None:
        conflict = next(filter(is_about_attributes, node.children[:1]), None)
        if not isinstance(conflict, Alternatives):
            self.spell(spelled(node))
            return
        lead = bytes(self.parts.pop())
        self.parts.append(lead.rstrip())
        indent = lead[len(lead.rstrip()) :].rpartition(b"\n")[2]
        *openers, closer = self._markers.lines()
        for opener, side in zip(openers, (conflict.ours, conflict.base, conflict.theirs), strict=True):
            self.parts.append(self._newline + opener + self._newline + indent)
            self.spell(spelled(with_attributes(node, conflict, side)))
        self.parts.append(self._newline + closer)

    def _edited_content(self, node: Node, origin: XmlNode) -> None:
        if node.text != origin.text:
            self._content(node)
            self.copy(origin, origin.close, origin.end)
            return
        self._children(node.children)
        last = origin.children[-1] if origin.children else None
        rest = last.end if last else origin.body
        if node.children and isinstance(node.children[-1], Alternatives):
            self._end_line(origin, rest)
        self.copy(origin, rest, origin.end)

    def _end_line(self, node: XmlNode, following: int) -> None:
        """A conflict marker has its line to itself, also in a file without line breaks."""
        if node.index.source.data[following] not in b"\r\n":
            self.spell("\n")

    def _content(self, node: Node) -> None:
        self._children(node.children)
        text = markup.character_data(node)
        if node.cdata:
            self.spell(f"\n{text}\n")
        else:
            self.spell(f"\n{text}" if node.children else text)

    def _children(self, children: tuple[Node, ...]) -> None:
        after_marker = False
        for child in children:
            if not isinstance(child, Alternatives):
                self._child(child, after_marker)
            elif not is_about_attributes(child):
                self._conflict(child)
            after_marker = isinstance(child, Alternatives)

    def _child(self, child: Node, on_new_line: bool) -> None:
        place = child.original
        if isinstance(place, XmlNode):
            if on_new_line:
                self._end_line(place, place.lead)
            self.copy(place, place.lead, place.start)
        else:
            self.spell("\n")
        self.element(child)

    def _conflict(self, conflict: Alternatives) -> None:
        *openers, closer = self._markers.lines()
        for opener, side in zip(openers, (conflict.ours, conflict.base, conflict.theirs), strict=True):
            self.parts.append(self._newline + opener)
            for index, child in enumerate(side):
                self._child(child, index == 0)
        self.parts.append(self._newline + closer)


def _edited_start_tag(node: Node, origin: XmlNode) -> str:
    """The original start tag with only the edited attributes respelled."""
    written = origin.index.source.data[origin.start : origin.body].decode()
    if list(node.attrs) != list(origin.attrs):
        return markup.start_tag(node) + ("/>" if origin.body == origin.end else ">")

    def respell(found: re.Match[str]) -> str:
        value = node.attrs[found[1]]
        return found[0] if value == attribute_value(found[2] or found[3] or "") else markup.attribute(found[1], value)

    return ATTRIBUTE.sub(respell, written)
