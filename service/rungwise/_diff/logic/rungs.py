"""Pairing the rungs of two versions of a routine, and the instructions of two versions of a rung."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

from rungwise._diff import alignment
from rungwise._diff.alignment import Pair
from rungwise._diff.changes import Edit
from rungwise._logix import fields
from rungwise._logix.syntax import rung, tokens
from rungwise._logix.syntax.rung import Instruction, Series
from rungwise._logix.tree import Node
from rungwise._scan.tables import instructions

_PUNCTUATION = frozenset("()[],;.")
LONGEST = 100_000
"""The characters of the longest rung whose instructions are looked into. A longer one is compared as text."""


def is_too_long(node: Node | None) -> bool:
    return node is not None and node.tag == "Rung" and len(rung.text_of(node)) > LONGEST


def logic_of(node: Node) -> tuple[str, ...]:
    return tokens.canonical(rung.text_of(node))


def pair(old: Sequence[Node], new: Sequence[Node]) -> list[Pair]:
    sides = (old, new)
    logic = [[logic_of(node) for node in side] for side in sides]
    notes = [[(comment := node.find("Comment")) and fields.generic(comment) for node in side] for side in sides]
    whole = [
        [(*both, node.get("Type", "N")) for *both, node in zip(*lists, strict=True)]
        for lists in zip(logic, notes, sides, strict=True)
    ]

    @cache
    def traits(side: int, index: int) -> tuple[list[str], frozenset[tuple[str, ...]]]:
        words = [token for token in logic[side][index] if token not in _PUNCTUATION]
        return words, _outputs(rung.text_of(sides[side][index]))

    def similarity(a: int, b: int) -> float:
        (old_words, old_outputs), (new_words, new_outputs) = traits(0, a), traits(1, b)
        score = alignment.ratio(old_words, new_words)
        if notes[0][a] and notes[0][a] == notes[1][b]:
            score = 0.5 + score / 2
        # Rungs are built from a few idioms, so what they write says more than how alike they look.
        return 0.5 + score / 2 if old_outputs & new_outputs else score * 0.85

    return alignment.align([(whole[0], whole[1]), (logic[0], logic[1])], similarity)


def _parsed(text: str) -> Series | None:
    return rung.try_parse(text) if len(text) <= LONGEST else None


def _outputs(text: str) -> frozenset[tuple[str, ...]]:
    found = set()
    for call in rung.instructions(_parsed(text) or ()):
        roles = instructions.operands(call.name, call.operands)
        for index, operand in enumerate(call.operands):
            if roles[index].role in ("write", "run", "fill", "routine") if roles is not None else index == 0:
                found.add(tokens.canonical(operand))
    return frozenset(found)


class Piece(NamedTuple):
    """An instruction, or one of a branch's signs."""

    key: tuple[str, ...]
    span: tuple[int, int]
    call: Instruction | None = None


def pieces(series: Series) -> Iterator[Piece]:
    for element in series:
        if isinstance(element, Instruction):
            yield Piece(tokens.canonical(str(element)), (element.start, element.end), element)
            continue
        for index, leg in enumerate(element.legs):
            yield Piece(("," if index else "[",), (element.start, element.end))
            yield from pieces(leg)
        yield Piece(("]",), (element.start, element.end))


def pair_pieces(old: Sequence[Piece], new: Sequence[Piece]) -> Iterator[tuple[Piece | None, Piece | None]]:
    def similarity(a: int, b: int) -> float:
        before, after = old[a].call, new[b].call
        if before is None or after is None:
            return 0.0
        alike = old[a].key[0] == new[b].key[0] or (len(old[a].key) > 3 and old[a].key[1:] == new[b].key[1:])
        return 0.5 + alignment.ratio(old[a].key, new[b].key) / 2 if alike else 0.0

    keys = [piece.key for piece in old], [piece.key for piece in new]
    for found in alignment.align([keys], similarity, moves=False):
        before, after = (None if at is None else side[at] for at, side in ((found.old, old), (found.new, new)))
        if before and after and before.key != after.key and not (before.call and after.call):
            yield from ((before, None), (None, after))
        else:
            yield before, after


def edits(old_text: str, new_text: str) -> tuple[Edit, ...]:
    """The instructions, operands and branches that differ. Nothing where a text does not parse."""
    old, new = _parsed(old_text), _parsed(new_text)
    if old is None or new is None:
        return ()
    found: list[Edit] = []
    for before, after in pair_pieces(list(pieces(old)), list(pieces(new))):
        if before and after:
            if before.key != after.key and before.call and after.call:
                found += _edits_of_call(before.call, after.call)
        elif before:
            found.append(Edit("removed", _kind(before), old_text[slice(*before.span)], None, before.span, None))
        elif after:
            found.append(Edit("added", _kind(after), None, new_text[slice(*after.span)], None, after.span))
    return tuple(dict.fromkeys(found))


def _kind(piece: Piece) -> Literal["instruction", "branch"]:
    return "instruction" if piece.call else "branch"


def _edits_of_call(old: Instruction, new: Instruction) -> Iterator[Edit]:
    if tokens.mnemonic(old.name) != tokens.mnemonic(new.name) or len(old.operands) != len(new.operands):
        yield Edit("modified", "instruction", str(old), str(new), (old.start, old.end), (new.start, new.end))
        return
    for before, after, a, b in zip(old.operands, new.operands, old.operand_starts, new.operand_starts, strict=True):
        if tokens.canonical(before) != tokens.canonical(after):
            yield Edit("modified", "operand", before, after, (a, a + len(before)), (b, b + len(after)))
