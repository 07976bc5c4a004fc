"""Things filed under the parts of one tag, so that those which touch a given part are found without a search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from rungwise._scan.memory.addresses import Part, Path, Span, as_span, is_exact, meet

T = TypeVar("T")
Count = int | Callable[[], int | None] | None
"""A number of elements, or a way to find it later. None is all to the array's end."""
_SHORT_RUN = 64


class Found(NamedTuple, Generic[T]):
    item: T
    covers: bool
    """It surely holds all of the part."""
    rest: Path
    offset: int | None
    below: Path = ()
    """From the part down to where the item is filed."""


class Parts(Generic[T]):
    __slots__ = ("computed", "exact", "here", "runs")

    def __init__(self) -> None:
        self.here: list[tuple[T, int]] = []
        self.exact: dict[Part, Parts[T]] = {}
        self.computed: dict[Part, Parts[T]] = {}
        self.runs: list[tuple[tuple[int | Span, ...], Count, T]] = []
        """The first element and the count of each long run of elements."""

    def __bool__(self) -> bool:
        return bool(self.here or self.exact or self.computed or self.runs)

    def _node(self, path: Path) -> Parts[T]:
        node = self
        for part in path:
            children = node.exact if is_exact(part) else node.computed
            if part not in children:
                children[part] = Parts()
            node = children[part]
        return node

    def add(self, path: Path, item: T, offset: int = 0) -> None:
        self._node(path).here.append((item, offset))

    def add_run(self, path: Path, count: Count, item: T) -> None:
        """`count` elements from the one that the path ends in."""
        array, first = self._node(path[:-1]), path[-1]
        assert isinstance(first, tuple)
        if count == 1:
            array.add((first,), item)
        elif isinstance(count, int) and count <= _SHORT_RUN and is_exact(first):  # Runs are searched one by one.
            for offset in range(count):
                array.add(((*first[:-1], as_span(first[-1]).first + offset),), item, offset)
        else:
            array.runs.append((first, count, item))

    def at(self, path: Path) -> list[Found[T]]:
        """Each item that can share a bit with the part."""
        found: list[Found[T]] = []
        self._collect(path, True, found)
        return found

    def _collect(self, path: Path, sure: bool, found: list[Found[T]]) -> None:
        if self.here:
            found += [Found(item, sure, path, offset) for item, offset in self.here]
        if not path:
            if self.exact or self.computed or self.runs:
                found += (Found(item, False, (), None, below) for item, below in dict(self._below(())).items())
            return
        part, rest = path[0], path[1:]
        if is_exact(part):
            if (child := self.exact.get(part)) is not None:
                child._collect(rest, sure, found)
        else:
            for key, child in self.exact.items():
                if meet(key, part):
                    child._collect(rest, False, found)
        for key, child in self.computed.items():
            if meet(key, part):
                every = isinstance(key, tuple) and is_exact(part) and all(as_span(index).every for index in key)
                child._collect(rest, sure and every, found)
        for first, count, item in self.runs if isinstance(part, tuple) else ():
            if isinstance(part, tuple) and (met := _in_run(part, first, count() if callable(count) else count)):
                found.append(Found(item, sure and met[0], rest, met[1]))

    def _below(self, path: Path) -> Iterator[tuple[T, Path]]:
        yield from ((item, (*path, first)) for first, _, item in self.runs)
        for part, child in (*self.exact.items(), *self.computed.items()):
            yield from ((item, (*path, part)) for item, _ in child.here)
            yield from child._below((*path, part))


def _in_run(
    index: tuple[int | Span, ...], first: tuple[int | Span, ...], count: int | None
) -> tuple[bool, int | None] | None:
    """Whether the element surely lies in the run, and how far. None if it cannot."""
    if len(index) != len(first) or not index:
        return False, None
    if len(index) == 1 and isinstance(at := index[0], int) and isinstance(origin := first[0], int):
        outside = at < origin or (count is not None and at >= origin + count)
        return None if outside else (count is not None or at == origin, at - origin)
    asked, start = as_span(index[-1]), as_span(first[-1])
    if not meet(index[:-1], first[:-1]):  # An open run goes on into the next rows.
        later = count is None and [as_span(i).last for i in index] > [as_span(i).first for i in first]
        return (False, None) if later else None
    if asked.last < start.first or (count is not None and asked.first >= start.last + count):
        return None
    if not (is_exact(index) and is_exact(first)):
        return False, None
    return count is not None or asked.first == start.first, asked.first - start.first
