"""Two questions about graphs that are built as they are walked, and can be too deep to recurse through."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Gate:
    """True once `needed` of its inputs are. Inputs that only lead back to it do not make it true."""

    __slots__ = ("_inputs", "_list_inputs", "_needed", "_settled", "_waiting")

    def __init__(self, list_inputs: Callable[[], Iterable[Gate]], needed: int = 1) -> None:
        self._list_inputs: Callable[[], Iterable[Gate]] | None = list_inputs
        self._needed = needed
        self._inputs: list[Gate] = []
        self._waiting: list[Gate] = []
        self._settled = False

    def holds(self) -> bool:
        """Looks no further than it must, and gives the same answer whatever was asked before."""
        seen, pending = {self}, [self]
        for gate in pending:
            if self._needed <= 0:
                return True
            if gate._needed > 0 and not gate._settled:
                gate._open()
                pending += (fresh := [inner for inner in gate._inputs if inner not in seen])
                seen.update(fresh)
        for gate in pending:
            gate._settled = True
        return self._needed <= 0

    def _open(self) -> None:
        if (list_inputs := self._list_inputs) is not None:
            self._list_inputs = None
            for inner in list_inputs():
                if inner._needed > 0:
                    self._inputs.append(inner)
                    inner._waiting.append(self)
                elif self._tell():
                    return

    def _tell(self) -> bool:
        """One of its inputs is true."""
        told = [self]
        for gate in told:
            gate._needed -= 1
            if gate._needed == 0:
                told += gate._waiting
        return self._needed <= 0


OPEN = Gate(tuple, needed=0)


class Cycles(Generic[T]):
    """The nodes that each node can both reach and be reached from, by Tarjan's method."""

    def __init__(self, successors: Callable[[T], Iterable[T]]) -> None:
        self._successors = successors
        self._groups: dict[T, list[T]] = {}

    def group(self, start: T) -> list[T]:
        order: dict[T, int] = {}
        lowest: dict[T, int] = {}
        stack: list[T] = []
        path: list[tuple[T, Iterator[T]]] = []

        def enter(node: T) -> None:
            order[node] = lowest[node] = len(order)
            stack.append(node)
            path.append((node, iter(self._successors(node))))

        if start not in self._groups:
            enter(start)
        while path:
            node, rest = path[-1]
            if (following := next(rest, None)) is None:
                path.pop()
                if path:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
                if lowest[node] == order[node]:
                    group = [stack.pop()]
                    while group[-1] is not node:
                        group.append(stack.pop())
                    self._groups.update(dict.fromkeys(group, group))
            elif following not in self._groups:
                if following in order:
                    lowest[node] = min(lowest[node], order[following])
                else:
                    enter(following)
        return self._groups[start]
