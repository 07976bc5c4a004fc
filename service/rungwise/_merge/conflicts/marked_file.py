"""A file with conflict markers, as its conflicts and the text between them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from rungwise._errors import RungwiseError
from rungwise._formats import encoding
from rungwise._formats.markers import Markers
from rungwise._logix import byte_search

# A comment may well hold a line of equals signs.
_MARKER = re.compile(rb"<!\[CDATA\[.*?\]\]>|^(<{3,}|\|{3,}|={3,}|>{3,})(?: ([^\r\n]*))?(?:\r?\n|\Z)", re.DOTALL | re.M)
_NEXT = {b"<": b"|=", b"|": b"=", b"=": b">"}


@dataclass(frozen=True)
class Hunk:
    """Each side is whole lines."""

    ours: bytes
    base: bytes
    theirs: bytes
    start: int
    end: int
    label: str


@dataclass(frozen=True)
class Marked:
    data: bytes
    """UTF-8 if the file is Unicode. Otherwise in its own code page, in which the markers are the same bytes."""
    unicode: str | None
    hunks: tuple[Hunk, ...]

    @property
    def by_git(self) -> bool:
        """Whether Git's own merge of lines made it, which names branches in its markers."""
        return any(hunk.label != Markers().ours for hunk in self.hunks)

    def with_texts(self, texts: Mapping[Hunk, bytes]) -> bytes:
        """The file with these conflicts replaced. The others keep their markers."""
        parts, at = list[bytes](), 0
        for hunk in self.hunks:
            if hunk in texts:
                parts += (self.data[at : hunk.start], texts[hunk])
                at = hunk.end
        data = b"".join(parts) + self.data[at:]
        return data.decode().encode(self.unicode) if self.unicode else data

    def taking(self, side: str) -> bytes:
        return self.with_texts({hunk: getattr(hunk, side) for hunk in self.hunks})


def parse(data: bytes, name: str) -> Marked:
    unicode = None if (marked := encoding.marked_encoding(data)) == "utf-8" else marked
    if unicode:
        data = encoding.to_source(data, name, "").data
    hunks = []
    marks: list[re.Match[bytes]] = []
    for mark in _MARKER.finditer(data) if data.startswith(b"<<<") or byte_search.find(data, b"\n<<<") >= 0 else ():
        sign = mark[1] or b""
        expected = _NEXT[marks[-1][1][:1]] if marks else b"<"
        if not sign or sign[:1] not in expected or (len(sign) != len(marks[0][1]) if marks else not mark[2]):
            continue
        marks.append(mark)
        if sign.startswith(b">"):
            ours, *base, theirs = (data[a.end() : b.start()] for a, b in pairwise(marks))
            label = marks[0][2].decode(errors="replace")
            hunks.append(Hunk(ours, b"".join(base), theirs, marks[0].start(), mark.end(), label))
            marks = []
    if marks and len(marks[0][1]) >= Markers().size:
        cause = "this conflict lacks some of its markers; restore them, or remove them all"
        raise RungwiseError(cause, file=name, line=encoding.line_at(data, marks[0].start()))
    return Marked(data, unicode, tuple(hunks))
