"""Exact answers about conditions, by binary decision diagrams that know how comparisons bear on each other.

The diff asks on every run, where loading a solver would cost more than the diff.
"""

from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise

from rungwise._scan.conditions import FALSE, TRUE, Condition, fold
from rungwise._scan.flow.guards import COMPARE, Atom

_MOST_ATOMS, _MOST_STEPS = 300, 20_000


class TooComplex(Exception):
    pass


class Decisions:
    """A diagram is a number: 0 is false and 1 is true. Raises TooComplex past a fixed amount of work."""

    def __init__(self, is_integer: Callable[[Hashable], bool] = lambda _key: False) -> None:
        self._is_integer = is_integer
        self._levels: dict[Atom, int] = {}
        self._nodes: list[tuple[int, int, int]] = [(-1, 0, 0), (-1, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}
        self._known: dict[Condition, int] = {}
        self._facts = (0, 1)

    def of(self, condition: Condition) -> int:
        return fold(condition, self._combine, self._known)

    def _combine(self, part: Condition, inner: list[int]) -> int:
        if part.op == "test":
            return self.atom(part.test)
        if part.op == "not":
            return self.negated(inner[0])
        return self.every(inner) if part.op == "and" else self.either(inner)

    def atom(self, atom: Atom, value: bool = True) -> int:
        # Later atoms stand nearer the root, so one more contact in a series is one more node.
        level = self._levels.setdefault(atom, len(self._levels))
        if level >= _MOST_ATOMS:
            raise TooComplex
        return self._node(level, int(not value), int(value))

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = level, low, high
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    def _choose(self, test: int, then: int, otherwise: int) -> int:
        if test < 2 or then == otherwise:
            return then if test else otherwise
        if (then, otherwise) == (1, 0):
            return test
        key = test, then, otherwise
        if (found := self._chosen.get(key)) is None:
            if len(self._chosen) > _MOST_STEPS:
                raise TooComplex
            a, b, c = self._nodes[test], self._nodes[then], self._nodes[otherwise]
            top = max(a[0], b[0], c[0])
            a = a if a[0] == top else (top, test, test)
            b = b if b[0] == top else (top, then, then)
            c = c if c[0] == top else (top, otherwise, otherwise)
            found = self._chosen[key] = self._node(top, self._choose(a[1], b[1], c[1]), self._choose(a[2], b[2], c[2]))
        return found

    def negated(self, diagram: int) -> int:
        return self._choose(diagram, 0, 1)

    def every(self, diagrams: Iterable[int]) -> int:
        found = 1
        for diagram in diagrams:
            found = self._choose(diagram, found, 0)
        return found

    def either(self, diagrams: Iterable[int]) -> int:
        found = 0
        for diagram in diagrams:
            found = self._choose(diagram, 1, found)
        return found

    def possible(self, *diagrams: int) -> bool:
        """Whether all can hold at once."""
        found = self.every(diagrams)
        return found != 0 and self.every([found, self._arithmetic()]) != 0

    def implies(self, a: int, b: int) -> bool:
        return not self.possible(a, self.negated(b))

    def _arithmetic(self) -> int:
        if self._facts[0] != len(self._levels):
            groups: dict[Hashable, list[Atom]] = {}
            for atom in (atom for atom in self._levels if atom.op in COMPARE):
                groups.setdefault(frozenset(key for key in atom.key if not _is_number(key)), []).append(atom)
            self._facts = len(self._levels), self.every(self._cases(group) for group in groups.values() if group[1:])
        return self._facts[1]

    def _cases(self, atoms: list[Atom]) -> int:
        """What these comparisons of one value with numbers, or of the same two values, can be together."""
        subjects = list(dict.fromkeys(key for atom in atoms for key in atom.key if not _is_number(key)))
        numbers = sorted({key for atom in atoms for key in atom.key if isinstance(key, int | float)} or {0})
        if len(subjects) == 1 and self._is_integer(subjects[0]):
            points: list[float] = [number // 1 + step for number in numbers for step in (-1, 0, 1)]
        else:
            between = [(a + b) / 2 for a, b in pairwise(numbers)]
            points = [-float("inf"), *numbers, *between, float("inf")]

        def value(key: Hashable, point: float) -> Hashable:
            return key if _is_number(key) else point if key == subjects[0] else 0

        cases = ([COMPARE[atom.op](*(value(key, point) for key in atom.key)) for atom in atoms] for point in points)
        return self.either(self.every(map(self.atom, atoms, case)) for case in dict.fromkeys(map(tuple, cases)))


def _is_number(key: Hashable) -> bool:
    return isinstance(key, int | float)


def implies(a: Condition, b: Condition) -> bool:
    """False too where that is too much work to tell."""
    if b is TRUE or a is FALSE or a is b:
        return True
    try:
        decisions = Decisions()
        return decisions.implies(decisions.of(a), decisions.of(b))
    except TooComplex:
        return False
