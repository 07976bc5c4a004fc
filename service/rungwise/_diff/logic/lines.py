"""Comparing structured text by its tokens: spacing and case are layout, comments are documentation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rungwise._diff import alignment
from rungwise._diff.alignment import Pair
from rungwise._logix.rules import Category
from rungwise._logix.syntax import st, tokens


class Verdict(NamedTuple):
    pair: Pair
    categories: tuple[Category, ...]
    """Empty for a line that is the same."""


def pair(old: Sequence[st.Line], new: Sequence[st.Line]) -> list[Pair]:
    def similarity(a: int, b: int) -> float:
        if old[a].code or new[b].code:
            return alignment.ratio(" ".join(old[a].code), " ".join(new[b].code))
        return alignment.ratio(old[a].stream, new[b].stream)

    # Blank lines and bare keywords stand everywhere, so they are paired only between lines that say more.
    def telling(lines: Sequence[st.Line], side: int) -> list[object]:
        return [line.stream if len(line.stream) > 2 else (side, at) for at, line in enumerate(lines)]

    def code(lines: Sequence[st.Line]) -> list[object]:
        return [line.code or line.stream for line in lines]

    streams = [line.stream for line in old], [line.stream for line in new]
    return alignment.align(
        [(telling(old, 0), telling(new, 1)), streams, (code(old), code(new))], similarity, moves=False
    )


def compare(old_texts: Sequence[str], new_texts: Sequence[str]) -> Iterator[Verdict]:
    old, new = st.lex(old_texts), st.lex(new_texts)
    pairs = pair(old, new)
    overall = _most(old, new)
    hunk: list[Pair] = []
    for found in (*pairs, None):
        if found and (found.old is None or found.new is None or old[found.old].stream != new[found.new].stream):
            hunk.append(found)
            continue
        if hunk:
            most = _most(
                [old[p.old] for p in hunk if p.old is not None], [new[p.new] for p in hunk if p.new is not None]
            )
            yield from (Verdict(p, _categories(p, old, new, min(most, overall))) for p in hunk)
            hunk = []
        if found and found.old is not None and found.new is not None:
            yield Verdict(found, _respelled(old_texts[found.old], new_texts[found.new]))


_LAYOUT, _DOCUMENTATION, _LOGIC = range(3)


def _most(old: Sequence[st.Line], new: Sequence[st.Line]) -> int:
    """The most that a change of these lines amounts to. A statement that is only wrapped anew is no logic."""
    if [token for line in old for token in line.code] != [token for line in new for token in line.code]:
        return _LOGIC
    same = [token for line in old for token in line.stream] == [token for line in new for token in line.stream]
    return _LAYOUT if same else _DOCUMENTATION


def _categories(found: Pair, old: Sequence[st.Line], new: Sequence[st.Line], most: int) -> tuple[Category, ...]:
    nothing = st.Line((), ())
    before, after = (
        (nothing if found.old is None else old[found.old]),
        (nothing if found.new is None else new[found.new]),
    )
    if most == _LAYOUT or before.stream == after.stream:
        return ("layout",)
    if most == _DOCUMENTATION or before.code == after.code:
        return ("documentation",) if before.comment or after.comment else ("layout",)
    whole_line = found.old is None or found.new is None
    return ("logic",) if whole_line or before.comment == after.comment else ("logic", "documentation")


def _respelled(old: str, new: str) -> tuple[Category, ...]:
    if old == new:
        return ()
    return ("export",) if tokens.differs_in_mnemonics(old, new) else ("layout",)
