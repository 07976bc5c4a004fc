"""Conditions: AND, OR and NOT over tests of any kind. Parts are shared, so a long rung costs its length."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from operator import is_
from typing import Any, Literal, TypeVar

T = TypeVar("T")


class Condition:
    __slots__ = ("op", "parts", "test")

    def __init__(
        self, op: Literal["and", "or", "not", "test"], parts: tuple[Condition, ...] = (), test: Any = None
    ) -> None:
        self.op = op
        self.parts = parts
        self.test = test
        """In a lowered routine the `Step` that makes the test; in a project, an `Atom`."""


TRUE, FALSE = Condition("and"), Condition("or")


def tested(test: object) -> Condition:
    return Condition("test", (), test)


def both(a: Condition, b: Condition) -> Condition:
    if a is TRUE or b is FALSE or a is b:
        return b
    return a if b is TRUE or a is FALSE else Condition("and", (a, b))


def every(parts: Iterable[Condition]) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if part is not TRUE))
    return FALSE if FALSE in kept else TRUE if not kept else kept[0] if len(kept) == 1 else Condition("and", kept)


def either(parts: Iterable[Condition]) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if part is not FALSE))
    return TRUE if TRUE in kept else FALSE if not kept else kept[0] if len(kept) == 1 else Condition("or", kept)


def negated(condition: Condition) -> Condition:
    if condition is TRUE or condition is FALSE:
        return FALSE if condition is TRUE else TRUE
    return condition.parts[0] if condition.op == "not" else Condition("not", (condition,))


def fold(condition: Condition, combine: Callable[[Condition, list[T]], T], known: dict[Condition, T]) -> T:
    """From the tests up, each part once. It does not recurse, since a series is as deep as it is long."""
    if condition in known:
        return known[condition]
    if not condition.parts:
        return known.setdefault(condition, combine(condition, []))
    pending = [condition]
    while pending:
        part = pending[-1]
        if part in known:
            pending.pop()
        elif missing := [inner for inner in part.parts if inner not in known]:
            pending += reversed(missing)
        else:
            known[pending.pop()] = combine(part, [known[inner] for inner in part.parts])
    return known[condition]


def substituted(
    condition: Condition, replace: Callable[[Condition], Condition], known: dict[Condition, Condition] | None = None
) -> Condition:
    """With each test replaced. What becomes constant is folded."""

    def combine(part: Condition, inner: list[Condition]) -> Condition:
        if part.op == "test":
            return replace(part)
        if all(map(is_, inner, part.parts)):
            return part
        return negated(inner[0]) if part.op == "not" else every(inner) if part.op == "and" else either(inner)

    if condition is TRUE or condition is FALSE:
        return condition
    return fold(condition, combine, {} if known is None else known)


def assuming(
    condition: Condition, value: Callable[[Any], bool | None], known: dict[Condition, Condition] | None = None
) -> Condition:
    """What is left once the tests for which `value` has an answer are settled."""

    def replace(part: Condition) -> Condition:
        answer = value(part.test)
        return part if answer is None else TRUE if answer else FALSE

    return substituted(condition, replace, known)


def given(condition: Condition, values: Mapping[Any, bool]) -> Condition:
    return assuming(condition, values.get)


def walk(condition: Condition) -> Iterator[Condition]:
    """Each part once, from left to right."""
    seen, pending = set(), [condition]
    while pending:
        if (part := pending.pop()) not in seen:
            seen.add(part)
            yield part
            pending += reversed(part.parts)


def tests(condition: Condition) -> list[Any]:
    return [part.test for part in walk(condition) if part.op == "test"] if condition is not TRUE else []


def conjuncts(condition: Condition) -> frozenset[Hashable]:
    """What stands in series. A branch counts as its tests in their order, which is near enough to compare by."""
    found, pending = set[Hashable](), [condition]
    while pending:
        if (part := pending.pop()).op == "and":
            pending += part.parts
        else:
            found.add(part.test if part.op == "test" else tuple((inner.op, inner.test) for inner in walk(part)))
    return frozenset(found)
