"""When a step runs, as a condition over tests of tags, comparable between steps and between versions."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from rungwise._logix.syntax import expressions, tokens
from rungwise._logix.syntax.expressions import LITERAL, TAG, Expression
from rungwise._scan import accesses, signatures
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, either, every, negated, substituted, tested
from rungwise._scan.flow import sites
from rungwise._scan.flow.entries import Entries
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import steps
from rungwise._scan.memory.addresses import Address
from rungwise._scan.memory.storage import Storage
from rungwise._scan.mentions import words

COMPARE: Mapping[str, Callable[[Any, Any], bool]] = {"<": operator.lt, "=": operator.eq}
_FIRST_SCAN = "S:FS"
_ENABLE_OUT = words("EnableOut")


@dataclass(frozen=True)
class Atom:
    """A test that is not taken apart further. Two are equal if they test the same, wherever they stand."""

    op: Literal["bit", "<", "=", "one-shot", "call", "entry", "?"]
    """`call` is an instruction that may switch its rung off; `entry` is why a routine or an action runs."""
    key: tuple[Hashable, ...]
    """For each of `sides` an address, a number, or what identifies an expression."""
    sides: tuple[Expression, ...] = field(default=(), compare=False)
    site: Site | None = field(default=None, compare=False)
    turned: bool = field(default=False, compare=False)
    """The logic writes its sides the other way round."""

    def __str__(self) -> str:
        if self.op in COMPARE:
            return f"{self.sides[0]} {self.op} {self.sides[1]}"
        return str(self.sides[0]) if self.sides else str(self.site.step if self.site else self.key[0])


FIRST_SCAN = Atom("bit", (_FIRST_SCAN,), (expressions.tag(_FIRST_SCAN),))


class Guards:
    def __init__(self, storage: Storage, running: Running) -> None:
        self._storage, self._running, self._project = storage, running, storage.project
        self._bound: dict[tuple[Site | None, Routine], dict[Condition, Condition]] = {}
        self._entries = Entries(running, self.within, lambda why: tested(Atom("entry", (why,))), tested(FIRST_SCAN))

    def when(self, site: Site, *, powered: bool = True) -> Condition:
        """That the scan comes to the step, and with `powered` that its rung is true."""
        return both(self.entered(site.caller, site.routine), self.within(site, powered=powered))

    def within(self, site: Site, *, powered: bool = True) -> Condition:
        """The same, given that the scan enters its routine."""
        scanned = self.bind(site, site.step.scanned)
        return both(scanned, self.bind(site, site.step.powered)) if powered and scanned is not FALSE else scanned

    def bind(self, site: Site, condition: Condition) -> Condition:
        """A condition of the site's routine, with each test as what it means here."""
        if condition is TRUE or condition is FALSE:
            return condition
        known = self._bound.setdefault(site[:2], {})
        return substituted(condition, lambda part: self.of_test(Site(site.caller, site.routine, part.test)), known)

    def entered(self, caller: Site | None, routine: Routine) -> Condition:
        if not routine.scope.is_aoi:
            return self.when(caller) if caller else self._entries.of(routine)
        name, aoi = routine.node.name.upper(), routine.scope.node
        enabled = {"ENABLEINFALSE": "ExecuteEnableInFalse", "PRESCAN": "ExecutePrescan", "POSTSCAN": "ExecutePostscan"}
        if name in enabled and aoi.get(enabled[name]) == "false":
            return FALSE
        if caller is None:
            return TRUE
        if name not in enabled:
            return self.when(caller)
        scanned = self.when(caller, powered=False)
        if name == "ENABLEINFALSE":
            return both(scanned, negated(self.bind(caller, caller.step.powered)))
        return FALSE if scanned is FALSE else tested(FIRST_SCAN if name == "PRESCAN" else Atom("entry", ("postscan",)))

    def of_test(self, site: Site) -> Condition:
        """What a contact, an IF or an arm of a CASE asks."""
        step = site.step
        if aoi := signatures.called_aoi(self._project, step):
            routines = aoi.routines.values()
            if routines and all(_ENABLE_OUT.isdisjoint(self._running.words.of(node)) for node in routines):
                return TRUE
            return tested(
                Atom("call", (step.name, self.key(site, expressions.parse("".join(step.operands[:1])))), (), site)
            )
        if step.name == steps.TEST:
            return self.of_expression(site, expressions.parse(step.operands[0]))
        if step.name == steps.ARM:
            return self._arm(site)
        if step.name == steps.SOMETIMES:
            return tested(Atom("entry", step.operands, (), None))
        roles = signatures.of_step(self._project, step)
        if roles and all(role == "read" for _, role in roles):
            return self.of_expression(site, accesses.computed(step, list(step.operands)))
        key = (step.name, *(self.key(site, expressions.parse(text)) for text in step.operands))
        known = step.name == steps.COUNT or (roles and roles[0].role != "unknown")
        return tested(Atom("one-shot" if step.name == "ONS" else "?" if known else "call", key, (), site))

    def _arm(self, site: Site) -> Condition:
        selector, choices = expressions.parse(site.step.operands[0]), []
        for label in site.step.operands[1].split(","):
            ends = [expressions.literal(re.sub(r"\s", "", end)) for end in label.split("..")]
            signs = ("=",) if len(ends) == 1 else (">=", "<=")
            pairs = zip(signs, ends, strict=False)
            choices.append(every(self.of_expression(site, Expression(sign, (selector, end))) for sign, end in pairs))
        return either(choices)

    def of_expression(self, site: Site, expression: Expression) -> Condition:
        """That it is true, or not zero."""
        op, args = expression.op, expression.args
        if op == LITERAL:
            return TRUE if expression.value else FALSE
        if op == TAG:
            if expression.text.upper() == _FIRST_SCAN:
                return tested(FIRST_SCAN)
            return tested(Atom("bit", (self.key(site, expression),), (expression,), site))
        if op in expressions.COMPARISONS:
            return self._comparison(site, op, *args)
        if op in ("AND", "&&", "OR", "||", "NOT", "!", "XOR", "^^") and not self._on_words(site, expression):
            parts = [self.of_expression(site, part) for part in args]
            if op in ("XOR", "^^"):
                return either([both(parts[0], negated(parts[1])), both(negated(parts[0]), parts[1])])
            return every(parts) if op in ("AND", "&&") else either(parts) if op in ("OR", "||") else negated(parts[0])
        return tested(Atom("?", (self.key(site, expression),), (expression,), site))

    def _on_words(self, site: Site, expression: Expression) -> bool:
        return (
            site.step.name == "CMP"
            and expression.op in ("AND", "OR", "XOR", "NOT")
            and all(part.op not in expressions.COMPARISONS for part in expression.args)
        )

    def _comparison(self, site: Site, op: str, left: Expression, right: Expression) -> Condition:
        if op in (">", "<="):
            left, right = right, left
        keys = self.key(site, left), self.key(site, right)
        if op in ("=", "<>") and (left.op == LITERAL or (right.op != LITERAL and repr(keys[0]) > repr(keys[1]))):
            left, right, keys = right, left, keys[::-1]
        sign: Literal["=", "<"] = "=" if op in ("=", "<>") else "<"
        if all(isinstance(key, int | float) for key in keys):
            found = TRUE if COMPARE[sign](*keys) else FALSE
        elif sign == "=" and keys[1] in (0, 1) and left.op == TAG and self._is_bit(keys[0]):
            found = self.of_expression(site, left)
            found = found if keys[1] else negated(found)
        else:
            found = tested(Atom(sign, keys, (left, right), site, op in (">", "<=")))
        return negated(found) if op in ("<>", ">=", "<=") else found

    def _is_bit(self, key: Hashable) -> bool:
        return isinstance(key, Address) and self._storage.data_type(key) == "BOOL"

    def key(self, site: Site, expression: Expression) -> Hashable:
        """Equal for expressions that mean the same, however their tags are spelled."""
        if expression.op == LITERAL:
            return expression.value
        if expression.op == TAG and (found := sites.address(self._storage, site, expression.text)):
            return found if found.exact else (found[:2], tokens.canonical(expression.text)[1:])
        if expression.op in (TAG, expressions.UNREADABLE):
            return tokens.canonical(expression.text)
        return (expression.op, *(self.key(site, part) for part in expression.args))
