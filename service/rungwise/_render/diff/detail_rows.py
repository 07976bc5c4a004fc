"""A change's details as rows of a table, with long runs of array elements folded."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Prefix

from rungwise._diff.changes import Change, Detail
from rungwise._diff.values import member_path
from rungwise._logix import online_edits

_LONG_RUN = 16
_KEPT = 3
_BLOB, _EXCERPT, _LEAD = 4000, 400, 60
_SUBSCRIPT = re.compile(r"[\[,{](\d{1,12})(?=[\],}])")
_VALUES = ("setting", "live", "force")
_HOLDERS = ("tag", "parameter", "local-tag", "module")


class Fold(NamedTuple):
    """The middle of a run of neighbouring elements."""

    details: Sequence[Detail]

    def __str__(self) -> str:
        first, last = self.details[0], self.details[-1]
        alike = all((detail.old, detail.new) == (first.old, first.new) for detail in self.details)
        each = " -> ".join(text for text in (first.old, first.new) if text is not None)
        return f"{len(self.details):,} more, {first.field} to {last.field}" + (f", each {each}" if alike else "")


def of(change: Change, skip: Sequence[str] = ()) -> Iterator[Detail | Fold]:
    """Only values fold, and forces never do."""
    skip = (*skip, "Name") if change.op == "renamed" else skip
    details = [_abridged(detail) for detail in change.details if detail.field not in skip]
    if change.kind == "rung":
        details = [_of_rung_type(detail) if detail.field == "Type" else detail for detail in details]
    if len(details) < _LONG_RUN or change.kind not in _HOLDERS or change.category in ("force", "documentation"):
        yield from details
        return
    for run, elements in _runs(details):
        if elements < _LONG_RUN:
            yield from run
        else:
            yield from run[:_KEPT]
            yield Fold(run[_KEPT:-1])
            yield run[-1]


def is_value(change: Change) -> bool:
    return change.category in _VALUES and change.kind in _HOLDERS


def value_path(change: Change, detail: Detail) -> str:
    return member_path(change.path, detail.field, change.kind)


def value_name(change: Change, detail: Detail) -> str:
    """`Tank.HighLimit`."""
    return member_path(change.path.rpartition("/")[2], detail.field, change.kind)


def _of_rung_type(detail: Detail) -> Detail:
    old, new = (kind and online_edits.RUNG_TYPES.get(kind, kind) for kind in (detail.old, detail.new))
    return Detail("Online edit", old, new)


def _abridged(detail: Detail) -> Detail:
    """Ciphertext and other blobs, which nobody reads whole, from just before their first difference."""
    texts = detail.old, detail.new
    if len(detail.old or "") + len(detail.new or "") <= _BLOB or not any(
        text and len(text) > _BLOB and "\n" not in text for text in texts
    ):
        return detail
    start = max(Prefix.similarity(detail.old or "", detail.new or "") - _LEAD, 0)
    old, new = (text and _excerpt(text, start) for text in texts)
    return Detail(detail.field, old, new)


def _excerpt(text: str, start: int) -> str:
    before, after = (f"[{count:,} characters]" * (count > 0) for count in (start, len(text) - start - _EXCERPT))
    return before + text[start : start + _EXCERPT] + after


def _runs(details: Sequence[Detail]) -> Iterator[tuple[list[Detail], int]]:
    """Details of neighbouring elements of one array, and how many elements those are."""
    run: list[Detail] = []
    elements, array, place = 0, "", list[int]()
    for detail in details:
        name, *parts = _SUBSCRIPT.split(detail.field)
        subscripts = list(map(int, parts[::2]))
        step = next((new - old for old, new in zip(place, subscripts, strict=False) if old != new), 0)
        if run and not (subscripts and name == array and step in (0, 1)):
            yield run, elements
            run, elements = [], 0
        elements += step == 1 or not run
        run.append(detail)
        array, place = name, subscripts
    yield run, elements
