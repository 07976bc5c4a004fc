"""What an output needed in one version and no longer needs in another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from rungwise._logix.syntax.expressions import LITERAL
from rungwise._scan import bit_definitions
from rungwise._scan.conditions import FALSE, TRUE, Condition, either, negated, tested, tests
from rungwise._scan.flow.decisions import Decisions, TooComplex
from rungwise._scan.flow.guards import Atom
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan

_MOST_NAMED = 3
_MOST_TERMS = 1500
_DEFINITIONS, _MOST_DEFINING = 3, 12
_OPPOSITE = {"<": ">=", "=": "<>", ">": "<="}


class Term(NamedTuple):
    """A condition with its NOTs pushed down to the tests, and its series and branches flattened."""

    op: str
    parts: tuple[Term, ...] = ()
    atom: Atom | None = None
    holds: bool = True

    def leaves(self) -> Iterator[Term]:
        if self.atom:
            yield self
        for part in self.parts:
            yield from part.leaves()

    @property
    def atoms(self) -> set[Atom]:
        return {leaf.atom for leaf in self.leaves() if leaf.atom}

    @property
    def conjuncts(self) -> tuple[Term, ...]:
        return self.parts if self.op == "and" else (self,)

    def __str__(self) -> str:
        atom = self.atom
        if atom is None:
            made_by = {leaf.site.step for leaf in self.atoms if leaf.site}
            if len(made_by) == 1 and (step := made_by.pop()).call:
                return str(step)
            return f" {self.op} ".join(f"({part})" if part.parts else str(part) for part in self.parts)
        if atom.op in ("<", "="):
            left, right = atom.sides
            turned = left.op == LITERAL or (atom.turned and right.op != LITERAL)
            left, sign, right = (right, ">", left) if turned else (left, atom.op, right)
            return f"{left} {sign if self.holds else _OPPOSITE[sign]} {right}"
        return str(atom) if self.holds else f"{atom} off"


class Loss(NamedTuple):
    lost: tuple[Term, ...]
    through: tuple[Term, ...]
    """The new tests that open the way."""
    together: bool
    """It takes all of `through`, and not just one."""
    how: Literal["removed", "replaced", "inverted", "bypassed"]
    within: tuple[Term, ...] = ()
    """Where only one of several ways lost them, what else that way needs."""


def _term(condition: Condition, holds: bool, budget: list[int]) -> Term:
    parts: list[Term] = []
    while condition.op == "not":
        condition, holds = condition.parts[0], not holds
    if condition.op == "test":
        return Term("test", (), condition.test, holds)
    pending = list(reversed(condition.parts))
    op = "and" if (condition.op == "and") == holds else "or"
    while pending:
        budget[0] -= 1
        if budget[0] < 0:
            raise TooComplex
        if (part := pending.pop()).op == condition.op:
            pending += reversed(part.parts)
        else:
            inner = _term(part, holds, budget)
            parts += inner.parts if inner.op == op else [inner]
    parts = list(dict.fromkeys(parts))
    return parts[0] if len(parts) == 1 else Term(op, tuple(parts))


class Comparison:
    """Of two conditions. Raises TooComplex."""

    def __init__(self, old: Condition, new: Condition, scan: Scan) -> None:
        self._scan, self._conditions = scan, (old, new)
        self._decisions = Decisions(
            lambda key: isinstance(key, Address) and scan.storage.data_type(key).endswith("INT")
        )
        self._old, self._new = self._decisions.of(old), self._decisions.of(new)

    def loss(self) -> Loss | None:
        """None for a rung that is tightened, reordered, or has one more leg in an OR."""
        decisions, (old, new) = self._decisions, self._conditions
        if not decisions.possible(self._old) or decisions.implies(self._new, self._old):
            return None
        try:
            before, after = (_term(condition, True, [_MOST_TERMS]) for condition in (old, new))
        except RecursionError:
            raise TooComplex from None
        gained = decisions.every([self._new, decisions.negated(self._old)])
        needed = [leaf for leaf in before.leaves() if decisions.implies(self._old, self._of(leaf))]
        structural = list(self._lost(before, after, ()))
        found = [(term, ()) for term in needed] + structural
        found = [
            (t, way) for t, way in found if self._counts(t, before, after) and decisions.possible(gained, self._not(t))
        ]
        found = [(term, way) for term, way in found if not self._moved(term, gained)]
        if not found:
            return None
        way = found[0][1]
        lost = self._strongest([term for term, other in found if other == way])
        return self._described(lost, way, before, after, gained)

    def _of(self, term: Term) -> int:
        if term.atom:
            return self._decisions.atom(term.atom, term.holds)
        return (self._decisions.every if term.op == "and" else self._decisions.either)(list(map(self._of, term.parts)))

    def _not(self, term: Term) -> int:
        return self._decisions.negated(self._of(term))

    def _implies(self, a: Term, b: Term) -> bool:
        return self._decisions.implies(self._of(a), self._of(b))

    def _moved(self, term: Term, gained: int) -> bool:
        """Whether the test went into the rung of another bit or a timer, or came from there, and is needed still."""
        decisions, known = self._decisions, {atom for side in self._conditions for atom in tests(side)}
        new_atoms = set(tests(self._conditions[1]))
        facts = [fact for atom in new_atoms for fact in self._facts(atom, term.atoms, _DEFINITIONS)]
        facts += [fact for atom in term.atoms - new_atoms for fact in self._facts(atom, known, _DEFINITIONS)]
        try:
            return bool(facts) and not decisions.possible(gained, self._not(term), *map(decisions.of, facts))
        except TooComplex:
            return False

    def _facts(self, atom: Atom, wanted: set[Atom], depth: int) -> list[Condition]:
        """What the one writer of a bit says of it, if that leads to one of the wanted tests."""
        scan = self._scan
        if not depth or atom.op != "bit" or not isinstance(address := atom.key[0], Address):
            return []
        writers = [] if scan.storage.is_input(address) else scan.cross_reference.writers(address)
        if len(writers) != 1 or not writers[0].covers:
            return []
        site = writers[0].site
        timing = site.step.name == "TON"
        driver = scan.guards.within(site) if timing else bit_definitions.driven_by(scan, writers[0])
        if driver is None or driver in self._conditions or scan.guards.within(site, powered=False) is not TRUE:
            return []
        inner = [other for other in tests(driver) if other != atom]
        deeper = [fact for other in inner[:_MOST_DEFINING] for fact in self._facts(other, wanted, depth - 1)]
        if not deeper and wanted.isdisjoint(inner):
            return []
        bit = tested(atom)
        only_with = either([negated(bit), driver])
        exact = not timing and atom not in tests(driver)
        return [*deeper, only_with, *([either([bit, negated(driver)])] if exact else [])]

    def _lost(self, old: Term, new: Term, way: tuple[Term, ...]) -> Iterator[tuple[Term, tuple[Term, ...]]]:
        for term in old.conjuncts:
            if self._implies(new, term):
                continue
            branch = next((part for part in new.conjuncts if part.op == "or" and part.atoms & term.atoms), None)
            if term.op != "or" or branch is None or self._is_one_test(term):
                yield term, way
                continue
            changed = [leg for leg in term.parts if leg not in branch.parts]
            for leg in (leg for leg in branch.parts if not self._implies(leg, term)):
                closest = max(changed, key=lambda other: len(other.atoms & leg.atoms), default=None)
                if closest and closest.atoms & leg.atoms:
                    kept = tuple(part for part in closest.conjuncts if self._implies(leg, part))
                    yield from self._lost(closest, leg, way + kept)

    @staticmethod
    def _is_one_test(term: Term) -> bool:
        made_by = {atom.site.step for atom in term.atoms if atom.site}
        return len(made_by) == 1 and made_by.pop().call is not None

    def _counts(self, term: Term, before: Term, after: Term) -> bool:
        """Whether it is a guard. An instruction that may pass the rung on is none, and one one-shot is as another."""
        kinds = {atom.op for atom in term.atoms}
        new_one_shot = any(atom.op == "one-shot" for atom in after.atoms - before.atoms)
        return bool(kinds) and not kinds & {"call", "entry"} and not (kinds == {"one-shot"} and new_one_shot)

    def _strongest(self, terms: list[Term]) -> tuple[Term, ...]:
        kept: list[Term] = []
        for term in dict.fromkeys(terms):
            if not any(self._implies(other, term) for other in kept):
                kept = [other for other in kept if not self._implies(term, other)] + [term]
        return tuple(kept)

    def _described(self, lost: tuple[Term, ...], way: tuple[Term, ...], before: Term, after: Term, gained: int) -> Loss:
        decisions, gone = self._decisions, set[Atom]().union(*(term.atoms for term in lost))
        if all(
            term.atom and term._replace(holds=not term.holds) in after.leaves() and term not in after.leaves()
            for term in lost
        ):
            return Loss(lost, (), True, "inverted", way)
        opened = decisions.every([gained, decisions.either(map(self._not, lost))])
        known = set(before.leaves())
        fresh = [leaf for leaf in dict.fromkeys(after.leaves()) if leaf not in known and leaf.atom not in gone]
        fresh = [
            leaf
            for leaf in fresh
            if leaf.atom and leaf.atom.op != "call" and decisions.possible(opened, self._of(leaf))
        ]
        needed = [leaf for leaf in fresh if decisions.implies(opened, self._of(leaf))]
        how: Literal["removed", "replaced", "bypassed"] = "replaced" if fresh else "removed"
        return Loss(lost, tuple(needed or fresh), bool(needed), "bypassed" if gone & after.atoms else how, way)


def listed(names: Iterable[str], word: str) -> str:
    unique = [name if len(name) <= 80 else f"{name[:77]}..." for name in dict.fromkeys(names)]
    shown = unique if len(unique) <= _MOST_NAMED + 1 else [*unique[:_MOST_NAMED], f"{len(unique) - _MOST_NAMED} more"]
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if shown[1:] else "".join(shown)


def lacking(lost: Sequence[Term]) -> str:
    """Such as `without Guard_Closed and with Stop on`."""
    off = [str(term.atom) for term in lost if term.atom and term.atom.op == "bit" and not term.holds]
    needed = [f"({term})" if term.parts and len(lost) > 1 else str(term) for term in lost if f"{term.atom}" not in off]
    return " and ".join(
        [f"without {listed(needed, 'or')}"] * bool(needed) + [f"with {listed(off, 'or')} on"] * bool(off)
    )


def spelled(condition: Condition, longest: int = 300) -> str:
    try:
        text = str(_term(condition, True, [_MOST_TERMS]))
    except (TooComplex, RecursionError):
        return "a long condition holds"
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def loss(old: Condition, new: Condition, scan: Scan) -> Loss | None:
    """`scan` is that of the new version. Raises TooComplex."""
    return None if old is TRUE or old is FALSE or new is FALSE else Comparison(old, new, scan).loss()
