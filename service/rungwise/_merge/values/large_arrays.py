"""Merging a large array as runs of words, copy by copy. Only an element that both sides changed is looked into."""

import math
import re
from collections.abc import Sequence
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from rungwise._logix.tree import Node
from rungwise._logix.values import copies, markup, positional, scalars
from rungwise._logix.values.layouts import dimensions
from rungwise._merge.values.leaves import Reading
from rungwise._merge.versions import Three
from rungwise._scan.tables import extents

LARGE = 1000
"""Elements."""
_WORD = re.compile(r"[^\s\[\]]+")
_NO_BRACKETS = str.maketrans("", "", "[]")
_Word = str | bytes


class Merged(NamedTuple):
    data: list[Node]
    live: list[str]
    """The elements that both sides changed, and of which ours was kept."""


class _NotPlain(Exception):
    """It takes the merge by members."""


def merge(readings: Three[Reading]) -> Merged | None:
    """The three have one type. None for what has a clash, ForceData, a string, or another form on one side."""
    holder = readings.ours.holder
    forms = readings.each(lambda reading: copies.data_copies(reading.holder))
    forced = any(reading.holder.find("ForceData") for reading in readings)
    if math.prod(dimensions(holder)) < LARGE or forced or len({tuple(c.get("Format") for c in f) for f in forms}) > 1:
        return None
    try:
        merged = [_copy(Three(*three), holder) for three in zip(*forms, strict=True)]
        contested = {at for _, both in merged for at in both}
        # Where one side changed only some copies of an element, splicing would make them disagree.
        if not merged or any(both.keys() != contested for _, both in merged):
            raise _NotPlain
        return Merged([copy for copy, _ in merged], _live(readings, merged[-1][1]))
    except (_NotPlain, positional.Misfit):
        return None


def _copy(three: Three[Node], holder: Node) -> tuple[Node, dict[int, Three[_Word]]]:
    """Ours with the words that only theirs changed, and the words that both changed."""
    data_type, size = holder.get("DataType").upper(), math.prod(dimensions(holder))
    outline, base = _words(three.base, data_type)
    ours, theirs = (_changes(base, outline, *_words(copy, data_type)) for copy in three[1:])
    both = {at: Three(base[at], ours[at], word) for at, word in theirs.items() if ours.get(at, word) != word}
    if both and (data_type not in scalars.FORMATS or len(base) != size):
        raise _NotPlain
    return _with_words(three.ours, {at: word for at, word in theirs.items() if at not in ours}), both


def _words(copy: Node, data_type: str) -> tuple[object, Sequence[_Word]]:
    """What stands around its values, and those."""
    if not copies.is_positional(copy):
        if (split := markup.split(copy)) is None:
            raise _NotPlain
        return "".join(split[0]).replace("\r", ""), split[1]
    if copy.get("Format") == "L5K":
        if "'" in copy.text or '"' in copy.text:
            raise _NotPlain
        text = "".join(copy.text.split())
        return re.sub(r"[^\[\],]+", "", text), text.translate(_NO_BRACKETS).split(",")
    if data_type == "BOOL" or not (width := extents.size(data_type)):
        raise _NotPlain
    data = positional.parse_raw(copy.text)
    return len(data), [data[at : at + width] for at in range(0, len(data), width)]


def _changes(base: Sequence[_Word], outline: object, own_outline: object, words: Sequence[_Word]) -> dict[int, _Word]:
    if own_outline != outline or len(words) != len(base):
        raise _NotPlain
    return {at: words[at] for at in compress(count(), map(ne, base, words))}


def _with_words(copy: Node, words: dict[int, _Word]) -> Node:
    texts = {at: word for at, word in words.items() if isinstance(word, str)}
    if not words:
        return copy
    if isinstance(copy, markup.Splittable) and not copies.is_positional(copy):
        return copy.with_values(texts)
    if copy.get("Format") == "L5K":
        parts = copy.text.split(",")
        for at, text in texts.items():
            if not text or len(old := _WORD.findall(parts[at])) != 1:
                raise _NotPlain
            parts[at] = parts[at].replace(old[0], text)
        return copy.replace(text=",".join(parts))
    parts = re.split(r"(\w\w)", copy.text)
    for at, word in words.items():
        if isinstance(word, bytes):
            parts[2 * at * len(word) + 1 : 2 * (at + 1) * len(word) : 2] = word.hex(" ").upper().split()
    return copy.replace(text="".join(parts))


def _live(readings: Three[Reading], contested: dict[int, Three[_Word]]) -> list[str]:
    members = [_subscript(at, dimensions(readings.ours.holder)) for at in contested]
    for side in readings[1:] if members else ():
        mask = side.version.mask(side.path, side.entity, side.name, side.holder, copies.Values())
        if any(mask(member) != extents.ALL for member in members):
            raise _NotPlain
    return members


def _subscript(at: int, sizes: tuple[int, ...]) -> str:
    return f"[{','.join(str(at // math.prod(sizes[n + 1 :]) % size) for n, size in enumerate(sizes))}]"
