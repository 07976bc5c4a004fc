"""The differences of one routine for a reader: ordered, folded, worded, and drawn on their rungs."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from rungwise._scan.effects import examples, wording
from rungwise._scan.effects.differences import Comparison, Difference
from rungwise._scan.effects.execution.state import FREE, State
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import BIT
from rungwise._scan.effects.formulas.running import Run, Values
from rungwise._scan.effects.formulas.solver import OutOfSteps
from rungwise._scan.effects.formulas.terms import FALSE, INITIAL, TRUE, Term, not_
from rungwise._scan.effects.io_reach import Reach
from rungwise._scan.effects.naming import is_inner, spelled
from rungwise._scan.effects.records import LitRung, Output
from rungwise._scan.effects.wording import ALWAYS, Case, Wording
from rungwise._scan.flow.running import Routine

LEADING = 6
"""So many outputs of a routine get their shortest condition and their rungs."""
_MOST_CASES, _MOST_RUNGS, _LONGEST = 3, 2, 180
_LONG_CASE = 5
"""A condition with more tests leaves a sentence no room for another."""
_Found = tuple[Case, Values]


class Outputs:
    def __init__(self, comparison: Comparison, routines: tuple[Routine, Routine], reach: Reach) -> None:
        self._comparison, self._routines, self._reach = comparison, routines, reach
        old, new = comparison.old, comparison.new
        order = {name: at for at, name in enumerate(dict.fromkeys([*new.names.values(), *old.names.values()]))}
        self.wording = Wording(comparison.naming, order)
        self._spare_pins = sorted(old.spare_pins | new.spare_pins, key=lambda pin: pin.rank)
        self._is_internal = comparison.is_internal

    def listed(self) -> tuple[Output, ...]:
        named = {self._comparison.name(one): one for one in reversed(self._comparison.found)}
        names = {one: name for name, one in reversed(named.items())}
        reaches = {one: self._reaches(one, name) for one, name in names.items()}

        def rank(one: Difference) -> tuple[bool, ...]:
            called = one.write.step is not one.write.source
            return called, reaches[one] != names[one], not reaches[one], self._is_internal(one)

        ranked = sorted(names, key=rank)
        leaders = self._leaders(ranked, {one for one in ranked if reaches[one] == names[one]})
        leading = [one for one in ranked if one not in leaders][:LEADING]
        found = []
        for one in sorted(ranked, key=leaders.__contains__):
            follows = names[leaders[one]] if one in leaders else ""
            found.append(self._output(one, follows, reaches[one], one in leading))
        # A shorter condition can name another element of an array.
        return tuple({output.tag: output for output in reversed(found)}.values())[::-1]

    def _reaches(self, one: Difference, name: str) -> str:
        address = self._comparison.naming.address(
            one.variable, list(map(Run(one.example), one.subscripts)), one.target.bit
        )
        if address is None or self._is_internal(one) or self._routines[1].scope.is_aoi:
            return ""
        return name if self._reach.is_output(address) else self._reach.fed_by(address)

    def _leaders(self, ranked: list[Difference], outputs: set[Difference]) -> dict[Difference, Difference]:
        """For each that is folded, the one that it is folded under. An output point stands by itself."""
        found: dict[Difference, Difference] = {}
        first: dict[object, Difference] = {}
        for one in ranked:
            source, tag = one.write.source, one.target.leaf.tag
            of_step, of_structure = first.setdefault(source, one), first.setdefault((source, tag), one)
            leader = one.cause if one.cause in ranked else of_step if self._is_internal(one) else of_structure
            while leader in found:
                leader = found[leader]
            if (
                leader
                and leader is not one
                and one not in outputs
                and (self._is_internal(one) or not self._is_internal(leader))
            ):
                found = {other: leader if above is one else above for other, above in found.items()} | {one: leader}
        return found

    def _output(self, one: Difference, follows: str, reaches: str, leading: bool) -> Output:
        cases, complete = self._cases(one) if leading else ([self._case(one, one.example, False)], True)
        case, one.example = cases[0]
        run, data_type = Run(one.example), "BOOL" if one.target.bit is not None else one.target.leaf.data_type
        old, new = spelled(run(one.old), data_type), spelled(run(one.new), data_type)
        name = self._comparison.name(one)
        differs = [] if one.old.sort == BIT else [not_(terms.equal(*case.results[:2]))]
        subscripts = case.results[2:]
        chosen = (terms.same(term, terms.constant(run(term))) for term in subscripts)
        when = self.wording.condition([*case.shown, *chosen, *differs], run)
        while len(clauses := self._clauses(one, cases)) > _LONGEST and cases[1:]:
            cases, complete = cases[:-1], False
        written = [term.data if term.is_constant else self.wording.formula(term) or run(term) for term in subscripts]
        subject = self._comparison.naming.name(one.variable, written, one.target.bit)
        summary = f"{subject} {clauses}{'' if complete else ', among other cases'}"
        rungs = tuple(self._rungs(one, run)) if leading else ()
        return Output(name, when, self._example(one, case, run), old, new, summary, follows, reaches, rungs)

    def _case(self, one: Difference, example: Values, shortest: bool) -> _Found:
        roots = one.old, one.new, *one.subscripts
        case = wording.case(Run(example), roots, self._comparison.solver if shortest else None)
        case.literals.update({pin: False for pin in self._spare_pins if pin in case.literals})
        return case, example

    def _cases(self, one: Difference) -> tuple[list[_Found], bool]:
        """The shortest first, and whether they are all that were found."""
        comparison, cases = self._comparison, [self._case(one, one.example, True)]
        goal = terms.all_of([one.goal, *map(comparison.examples.certain, (one.old, one.new))])
        goal, complete = terms.all_of([goal, *self._spare_pins]), False
        if len(cases[0][0].shown) > _LONG_CASE:
            return cases, not cases[0][0].literals
        with suppress(OutOfSteps):
            # Both that an output comes on and that it drops are worth a reader's time.
            opposite = (
                terms.and_(goal, not_(terms.same(one.new, cases[0][0].results[1]))) if one.new.sort == BIT else FALSE
            )
            if not comparison.solver.is_plainly_impossible(opposite):
                cases += self._further(one, opposite)
            while all(term.is_constant for term in one.subscripts) and len(cases) <= _MOST_CASES:
                rest = terms.all_of([goal, *(not_(terms.all_of(case.shown)) for case, _ in cases)])
                if (
                    complete := comparison.solver.is_plainly_impossible(rest)
                ) or one.write.step is not one.write.source:
                    break
                if sum(len(case.shown) for case, _ in cases) > _LONG_CASE + 1 or not (more := self._further(one, rest)):
                    break
                cases += more
        cases.sort(key=lambda found: (len(found[0].shown), any(cell[0] == one.variable for cell in found[1])))
        first = {found[0].results[:2]: found for found in reversed(cases)}
        cases.sort(key=lambda found: first[found[0].results[:2]] is not found)
        if (
            one.target not in comparison.old.written
            and cases[1:]
            and cases[1][0].results[1] is TRUE is not cases[0][0].results[1]
        ):
            cases[:2] = cases[1], cases[0]  # Of a new output, what turns it on comes first.
        case, example = cases[0]
        cases[0] = case, comparison.examples.simplified(terms.all_of([goal, *case.literals]), example)
        return cases[:_MOST_CASES], (complete or not case.literals) and len(cases) <= _MOST_CASES

    def _further(self, one: Difference, goal: Term) -> list[_Found]:
        example = self._comparison.examples.find(goal, self._comparison.settable, solving=one.old.sort > 0)
        return [] if example is None else [self._case(one, example, True)]

    def _clauses(self, one: Difference, cases: list[_Found]) -> str:
        if one.old.sort == BIT and (text := self._of_one_sided_bit(one, cases)):
            return text
        conditions: dict[tuple[str, str], list[str]] = {}
        for case, example in cases:
            run = Run(example)
            old, new = (self._result(one, case, side, run) for side in (0, 1))
            if old == new:
                old, new = (spelled(run(term), one.target.leaf.data_type) for term in (one.old, one.new))
            conditions.setdefault((old, new), []).append(self.wording.condition(case.shown, run))
        clauses = []
        for (old, new), whens in conditions.items():
            always = ALWAYS in whens
            when = "" if always else " when " + ", or when ".join(dict.fromkeys(whens))
            now = f"is now {'always ' * always}{new}" if new else "now keeps its value"
            clauses.append(f"{now}{when} ({f'it was {old}' if old else 'it kept its value'})")
        return "; it ".join(clauses)

    def _of_one_sided_bit(self, one: Difference, cases: list[_Found]) -> str:
        """Of a bit that only one version writes. What it was before the scan is beside the point."""
        written = [one.target in state.written for state in (self._comparison.old, self._comparison.new)]
        kept = one.new if written[0] else one.old
        if all(written) or not (kept.op == INITIAL or (kept.op == "bit" and kept.args[0].op == INITIAL)):
            return ""
        ways: dict[str, list[str]] = {"on": [], "off": []}
        for case, example in cases:
            when = self.wording.condition(
                [literal for literal in case.shown if literal not in (kept, not_(kept))], Run(example)
            )
            ways["on" if case.results[written[1]] is TRUE else "off"].append(
                "in every scan" if when == ALWAYS else f"when {when}"
            )
        turned = ", and ".join(f"{way} {', or '.join(dict.fromkeys(whens))}" for way, whens in ways.items() if whens)
        return f"is now turned {turned} (it was left alone)" if written[1] else f"is no longer turned {turned}"

    def _result(self, one: Difference, case: Case, side: int, run: Run) -> str:
        """Empty for the value that it had."""
        result = case.results[side]
        if result.sort == BIT:
            return "on" if result is TRUE else "off"
        if result.op == INITIAL and (result.data, result.args) == (one.variable, case.results[2:]):
            return ""
        value = spelled(run(result), one.target.leaf.data_type)
        return value if result.is_constant else self.wording.formula(result) or f"for example {value}"

    def _example(self, one: Difference, case: Case, run: Run) -> dict[str, str]:
        naming, found = self._comparison.naming, dict[str, str]()
        cone = [part for root in (one.goal, *one.subscripts) for part in terms.upward(root)]
        words = examples.bits_used(cone)
        mentioned = [part for literal in case.shown for part in terms.upward(literal) if part.op == INITIAL]
        cells = (
            dict.fromkeys(((v.data, v.sort, tuple(map(run, v.args))) for v in mentioned if not is_inner(v.data)), 0)
            | one.example
        )
        for (variable, sort, subscripts), value in cells.items():
            if variable.tag == FREE:
                continue
            bits = words.get(variable, set())
            if bits and not value & ~sum(1 << number for number in bits) & ((1 << sort) - 1):
                asked = {
                    part.data
                    for literal in case.shown
                    for part in terms.upward(literal)
                    if part.op == "bit" and part.args[0].data == variable
                }
                found |= {
                    naming.name(variable, subscripts, n): str(value >> n & 1)
                    for n in sorted(bits)
                    if value >> n & 1 or n in asked
                }
            else:
                found[naming.name(variable, subscripts)] = spelled(value, variable.data_type)
        return self.wording.in_order(found)

    def _rungs(self, one: Difference, run: Run) -> Iterator[LitRung]:
        sides: tuple[tuple[Literal["old", "new"], State], ...] = (
            ("old", self._comparison.old),
            ("new", self._comparison.new),
        )
        for (side, state), routine, other in zip(sides, self._routines, self._routines[::-1], strict=True):
            unchanged = {step.passage.code for step in other.body.steps}
            writers = (
                write.step.passage
                for found in filter(None, (one.cause, one))
                for write in state.written.get(found.target, ())
            )
            rungs = [passage for passage in dict.fromkeys(writers) if passage.language == "RLL"]
            drawn = sorted(rungs, key=lambda passage: passage.code not in unchanged)[-_MOST_RUNGS:]
            for passage in (passage for passage in rungs if passage in drawn):
                power = {step.start: ends for step, ends in state.power.items() if step.passage is passage}
                powered, passing = (tuple(at for at, ends in power.items() if run(ends[end])) for end in (0, 1))
                yield LitRung(side, routine.path + passage.path, passage.code, powered, passing)

    def condition(self, term: Term, example: Values) -> str:
        run = Run(example)
        return self.wording.condition(wording.case(run, [term], self._comparison.solver).shown, run)
