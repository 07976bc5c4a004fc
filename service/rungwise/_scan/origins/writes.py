"""Each write of a value as what it does to that value: when it acts, and with a literal, a copy or a result."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from rungwise._logix.syntax import tokens
from rungwise._logix.syntax.expressions import LITERAL, NEGATE, TAG, Expression
from rungwise._logix.values.scalars import Scalar
from rungwise._scan import bit_definitions
from rungwise._scan.bit_definitions import Definitions
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, given, negated, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.guards import FIRST_SCAN, Atom
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.origins.sources import Sources, Value
from rungwise._scan.references.cross_reference import Use

_HOPS = 4


@dataclass(eq=False)
class Write:
    writes: Writes
    value: Value
    use: Use
    kind: Literal["state", "literal", "copy", "result", "bit"]
    """A `bit` follows a condition, as a coil does."""
    when: Condition
    literal: Scalar | None = None
    driver: Condition | None = None

    @cached_property
    def sources(self) -> list[Value]:
        if self.kind in ("state", "literal"):
            return []
        sources = self.writes.sources
        return sources.of_write(self.use) if self.driver is None else list(sources.of_condition(self.driver))

    @cached_property
    def idle(self) -> bool:
        """It acts only on the first scan or on a person's command."""
        return self.writes.definitions.is_idle(self.when)

    @cached_property
    def first_scan(self) -> bool:
        return given(self.when, {FIRST_SCAN: False}) is FALSE

    @cached_property
    def limits(self) -> bool:
        """It acts only where the value is above or below something."""
        return any(atom.op == "<" and any(map(self.is_itself, atom.key)) for atom in self._tests)

    @cached_property
    def caps(self) -> bool:
        """It acts where the value is above something, which no peak does."""
        above = {
            atom: self.is_itself(atom.key[0])
            for atom in self._tests
            if atom.op == "<" and any(map(self.is_itself, atom.key))
        }
        return bool(above) and given(self.when, above) is FALSE

    @cached_property
    def when_unset(self) -> bool:
        """It acts only where the value is zero."""
        zero = [atom for atom in tests(self.when) if atom.op == "=" and atom.key == (self.value.address, 0)]
        return bool(zero) and given(self.when, {zero[0]: False}) is FALSE

    @cached_property
    def _tests(self) -> list[Atom]:
        return self.writes.definitions.behind(self.when) if self.kind == "literal" else tests(self.when)

    def is_itself(self, key: Hashable) -> bool:
        """Whether a side of a test is the written value, or a copy of it."""
        address = self.value.address
        if not isinstance(key, Address):
            return isinstance(key, tuple) and key[:1] == (address[:2],) and key[1] == self._target_steps
        return key == address or self.writes.is_copy(self.writes.sources.value(key), self)

    @cached_property
    def _target_steps(self) -> tuple[str, ...]:
        return tokens.canonical(self.use.access.operand)[1:]

    @cached_property
    def step(self) -> float | None:
        """What it adds to the value itself: 1 or -1 where that is no literal, and 0 for any other turn of it."""
        expression = self.use.access.value
        if self.kind != "result" or expression is None:
            return None
        while expression.op in ("MOD", "AND") and expression.args[0].op in ("+", "-"):
            expression = expression.args[0]
        terms = list(_terms(expression, 1))
        own = [sign for sign, term in terms if self._names_itself(term)]
        others = [(sign, term) for sign, term in terms if not self._names_itself(term)]
        if len(own) == 1 and others:
            if any(self._names_itself(Expression(TAG, (), tag)) for _, term in others for tag in term.tags()):
                return None  # As in X - (X MOD 5), which rounds it.
            amounts = [sign * (term.value if isinstance(term.value, int | float) else 1) for sign, term in others]
            return None if not any(amounts) else sum(amounts) or 1
        turns = expression.op in ("NOT", NEGATE, "XOR", "*", "/") and any(map(self._names_itself, expression.args))
        return 0 if turns and not (expression.op in "*/" and expression.args[-1].value == 1) else None

    def _names_itself(self, term: Expression) -> bool:
        found = self.writes.scan.address(self.use.site, term.text) if term.op == TAG else None
        if found is None:
            return False
        if not found.exact:
            return tokens.canonical(term.text) == tokens.canonical(self.use.access.operand)
        address = self.value.address
        return found.holds(address) or self.writes.is_copy(self.writes.sources.seen_at(self.use.site, found), self)


def _terms(expression: Expression, sign: int) -> Iterator[tuple[int, Expression]]:
    if expression.op in ("+", "-"):
        yield from _terms(expression.args[0], sign)
        yield from _terms(expression.args[1], sign if expression.op == "+" else -sign)
    else:
        yield sign, expression


class Writes:
    def __init__(self, scan: Scan) -> None:
        self.scan, self.sources, self.definitions = scan, Sources(scan), Definitions(scan)
        self._known: dict[Value, list[Write]] = {}

    def of(self, value: Value) -> list[Write]:
        if (found := self._known.get(value)) is None:
            listed = (write for use in value.writes for write in self._of_use(value, use))
            found = self._known[value] = [
                w for w in listed if w.when is not FALSE and not self.definitions.is_never(w.when)
            ]
        return found

    def _of_use(self, value: Value, use: Use) -> Iterator[Write]:
        access = use.access
        when = self.scan.guards.when(use.site, powered=not access.unpowered)
        if access.how in ("state", "kept"):
            yield Write(self, value, use, "state", when)
        elif access.how in ("given", "returned") or (access.value and access.value.op == TAG):
            yield Write(self, value, use, "copy", when)
        elif access.value and access.value.op == LITERAL:
            literal = access.value.value
            if use.rest and isinstance(bit := use.rest[-1], int) and isinstance(literal, int):
                literal = literal >> min(max(bit, 0), 64) & 1
            yield Write(self, value, use, "literal", when, literal)
        elif (driver := bit_definitions.driven_by(self.scan, use)) is not None:
            yield from self._of_bit(value, use, when, driver)
        elif access.how == "coil":
            yield Write(self, value, use, "bit", when, driver=self.scan.guards.bind(use.site, use.site.step.powered))
        else:
            yield Write(self, value, use, "result", when)

    def _of_bit(self, value: Value, use: Use, when: Condition, driver: Condition) -> Iterator[Write]:
        """A coil that seals itself in is a latch and an unlatch."""
        itself = Atom("bit", (self.scan.address(use.site, use.access.operand),))
        if driver is TRUE or driver is FALSE:
            yield Write(self, value, use, "literal", when, int(driver is TRUE))
        elif itself in tests(driver):
            off, on = given(driver, {itself: False}), given(driver, {itself: True})
            yield Write(self, value, use, "literal", both(when, off), 1)
            yield Write(self, value, use, "literal", both(when, negated(on)), 0)
        else:
            plain = driver.op == "test" and driver.test.op == "bit"
            yield Write(self, value, use, "copy" if plain else "bit", when, driver=driver)

    def is_copy(self, value: Value, of: Write, hops: int = _HOPS) -> bool:
        """Whether logic copies this value from what a write writes, other than on a command of its own."""
        if value.address == of.value.address:
            return True
        if not hops or not 0 < len(value.writes) < 4:
            return False
        copies = [w for w in self.of(value) if w.kind == "copy" and (not w.idle or decisions.implies(of.when, w.when))]
        return any(self.is_copy(source, of, hops - 1) for write in copies for source in write.sources)
