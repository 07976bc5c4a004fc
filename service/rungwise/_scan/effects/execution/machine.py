"""One scan of a routine: its steps in order, each under its condition, through loops and calls."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from rungwise._scan import conditions, signatures
from rungwise._scan.conditions import Condition
from rungwise._scan.effects.execution import arithmetic, calls, instructions, unknowns
from rungwise._scan.effects.execution.arithmetic import BOOL, Unmodelled
from rungwise._scan.effects.execution.memory import Leaf
from rungwise._scan.effects.execution.operands import Scanned
from rungwise._scan.effects.execution.state import FREE, Frame, Refused, State, Version, Write
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import BIT
from rungwise._scan.effects.formulas.terms import FALSE, TRUE, Term, and_, not_
from rungwise._scan.flow.running import Routine
from rungwise._scan.lowering import steps as kinds
from rungwise._scan.lowering.steps import Loop, Step
from rungwise._scan.tables.blocks import BLOCK

MOST_STEPS = 150_000
MOST_TURNS, MOST_UNSURE_TURNS, MOST_STEPS_IN_LOOP = 256, 4, 5_000
"""What is left of a loop after these is an unknown function. A turn is unsure if tags decide whether it runs."""
_WIRING = "blocks that no wire connects do not depend on each other's order"


def scan(version: Version, routine: Routine, *, prescan: bool = False) -> State:
    """Raises Refused."""
    if obstacle := version.obstacle(routine):
        raise Refused(f"the {version.side} version {obstacle}")
    state = State(version, prescan)
    _run(state, Frame(routine), TRUE)
    return state


def _run(state: State, frame: Frame, entered: Term) -> None:
    if entered is not FALSE:
        _Pass(state, frame).run(entered)


def _outermost(step: Step, inside: Loop | None) -> Loop | None:
    """The loop around the step that stands directly in this one."""
    loop = step.loop
    while loop and loop is not inside and loop.outer is not inside:
        loop = loop.outer
    return None if loop is inside else loop


class _Pass:
    def __init__(self, state: State, frame: Frame) -> None:
        self._state, self._frame = state, frame
        self._tests: dict[Step, Term] = {}
        self._known: dict[Condition, Term] = {}

    def run(self, entered: Term) -> None:
        body = self._frame.routine.body.steps
        if self._state.prescan:  # It takes every rung and statement as scanned and false.
            for step in body:
                self._step(Scanned(self._state, self._frame, step, TRUE, FALSE))
            return
        for step in body if self._frame.routine.node.get("Type") == "FBD" else ():
            self._state.assumptions[_WIRING] = None
            with suppress(Unmodelled):
                if step.name == kinds.READ:
                    at = Scanned(self._state, self._frame, step, entered, TRUE)
                    self._frame.latched[step.operands[0]] = at.get(at.place(0))
        self._steps(body, None, entered)

    def _holds(self, condition: Condition, tests: dict[Step, Term] | None = None) -> Term:
        def combine(part: Condition, inner: list[Term]) -> Term:
            if part.op == "test":
                return (tests or {}).get(part.test) or self._tests[part.test]
            return (
                not_(inner[0]) if part.op == "not" else terms.all_of(inner) if part.op == "and" else terms.any_of(inner)
            )

        return conditions.fold(condition, combine, {} if tests else self._known)

    def _at(self, step: Step, alive: Term) -> Scanned:
        return Scanned(
            self._state, self._frame, step, and_(alive, self._holds(step.scanned)), self._holds(step.powered)
        )

    def _steps(self, body: Sequence[Step], inside: Loop | None, alive: Term) -> None:
        index = 0
        while index < len(body):
            step = body[index]
            start = index + (step.name == kinds.COUNT and _outermost(step, inside) is None)
            loop = _outermost(body[start], inside) if start < len(body) else None
            loop = None if loop and start > index and loop.head is not step else loop
            end = start
            while loop and end < len(body) and _outermost(body[end], inside) is loop:
                end += 1
            if start > index:
                self._count(self._at(step, alive), loop, body[start:end])
            elif loop:
                self._loop(loop, body[start:end], alive)
            else:
                self._step(self._at(step, alive))
            index = max(end, index + 1)

    def _enter(self, step: Step) -> None:
        state, frame = self._state, self._frame
        state.steps += 1
        if state.steps > MOST_STEPS:
            raise Refused(f"a scan of it, with all that it calls, has more than {MOST_STEPS:,} steps")
        if frame.caller is None or state.current is None:
            state.current = Write(state.steps, step, step)
        else:
            state.current = Write(state.steps, state.current.step, state.current.source if frame.instance else step)

    def _step(self, at: Scanned) -> None:
        self._enter(at.step)
        passes = None
        if at.scanned is not FALSE:
            try:
                passes = self._meaning(at)
            except Unmodelled:
                passes = unknowns.instruction(at)
        self._tests[at.step] = passes = passes or TRUE
        if self._frame.caller is None:
            self._state.power[at.step] = at.on, FALSE if at.step.name == "AFI" else and_(at.on, passes)

    def _meaning(self, at: Scanned) -> Term | None:
        name = at.step.name
        if name.endswith(BLOCK):
            self._state.instances.add(at.place(0)[:2])
        if aoi := signatures.called_aoi(self._state.version.scan.project, at.step):
            return calls.add_on(at, aoi, _run)
        if name == "FOR":
            self._for_instruction(at)
        elif name in calls.OF_SUBROUTINES:
            try:
                calls.OF_SUBROUTINES[name](at, _run)
            except Unmodelled:
                raise Refused(f"the parameters of {at.step} cannot be read") from None
        elif name == kinds.SOMETIMES:  # That a jump back undoes a jump ahead, which takes one into the loop.
            return FALSE
        elif name != kinds.COUNT:
            passes = instructions.run(at)
            return None if name in ("OSR", "OSF") else passes
        return None

    def _turns(self, alive: Term, more: Callable[[Term], Term], turn: Callable[[Term], Term]) -> Term:
        """Returns the condition under which the loop is still running when it is no longer followed."""
        unsure, first = 0, self._state.steps
        for _ in range(MOST_TURNS):
            test = more(alive)
            unsure += not test.is_constant
            if (
                (alive := and_(alive, test)) is FALSE
                or unsure > MOST_UNSURE_TURNS
                or self._state.steps - first > MOST_STEPS_IN_LOOP
            ):
                return alive
            alive = turn(alive)
        return and_(alive, more(alive))

    def _once(self, loop: Loop | None, body: Sequence[Step], alive: Term) -> Term:
        """One turn. Returns the condition under which no EXIT ended it."""
        self._known = {}
        self._steps(body, loop, alive)
        return and_(alive, self._holds(loop.stays)) if loop else alive

    def _counting(self, at: Scanned, given: Sequence[str], turn: Callable[[Term], Term]) -> Term:
        index, first, last, by = (text or "1" for text in given)

        def scanned(alive: Term) -> Scanned:
            self._enter(at.step)
            return Scanned(self._state, self._frame, at.step, alive, TRUE)

        def more(alive: Term) -> Term:
            now = scanned(alive)
            counter, end = now.tree(index), now.tree(last)
            tests = ("<", now.tree(by), now.tree("0")), (">=", counter, end), ("<=", counter, end)
            down, above, below = (arithmetic.stored(arithmetic.node(*test), BOOL) for test in tests)
            return terms.if_(down, above, below)

        def advance(alive: Term) -> Term:
            now = scanned(turn(alive))
            now.store(now.place(index), arithmetic.node("+", now.tree(index), now.tree(by)))
            return now.on

        try:
            start = scanned(at.on)
            start.store(start.place(index), start.tree(first))
            return self._turns(at.on, more, advance)
        except Unmodelled:
            raise Refused("the bounds of a FOR cannot be read") from None

    def _count(self, at: Scanned, loop: Loop | None, body: Sequence[Step]) -> None:
        self._tests[at.step] = TRUE
        if _returns(body):
            self._rest(at, [at.step, *body], at.on, "a FOR loop that holds a RET or TND")
        else:
            left = self._counting(at, at.step.operands, lambda alive: self._once(loop, body, alive))
            self._rest(at, [at.step, *body], left, "a FOR loop that is long or whose bounds are not constant")

    def _for_instruction(self, at: Scanned) -> None:
        def turn(alive: Term) -> Term:
            _run(self._state, frame := Frame(callee, self._frame, broke=FALSE), alive)
            return and_(alive, not_(frame.broke or FALSE))

        found = calls.subroutine(at)
        if found is None or len(at.step.operands) != 5:
            self._rest(at, [at.step], at.acting if self._state.prescan else at.on, "the routine that a FOR calls")
        elif self._state.prescan:
            _run(self._state, Frame(found, self._frame), TRUE)
        else:
            callee = found
            self._rest(
                at,
                [at.step],
                self._counting(at, at.step.operands[1:], turn),
                "a FOR that is long or whose bounds are not constant",
            )

    def _loop(self, loop: Loop, body: Sequence[Step], alive: Term) -> None:
        head, at = loop.head, Scanned(self._state, self._frame, body[0], alive, TRUE)
        self._enter(body[0])
        jumps = [step for step in body if step.name == "JMP" or step.name == kinds.SOMETIMES]
        plain = jumps == [body[-1]] and body[0].name == "LBL" if loop.kind == "JMP" else True
        if head is None or _returns(body) or not plain:
            self._rest(at, body, alive, f"a {loop.kind} loop that has several ways out")
            return
        again = TRUE

        def more(alive: Term) -> Term:
            if loop.kind != "WHILE":
                return again
            self._known = {}
            self._step(self._at(head, alive))
            test, self._tests[head] = self._tests[head], TRUE
            return test

        def turn(alive: Term) -> Term:
            nonlocal again
            alive = self._once(loop, body[1:] if loop.kind == "WHILE" else body, alive)
            again = self._holds(head.powered) if loop.kind == "JMP" else not_(self._tests[head])
            return alive

        left = self._turns(and_(alive, self._holds(body[0].scanned)), more, turn)
        self._rest(at, body, left, f"a {loop.kind} loop that is long or whose end depends on tags")

    def _rest(self, at: Scanned, body: Sequence[Step], guard: Term, what: str) -> None:
        """Takes what is left of a loop as an unknown function, which may also never end."""
        if guard is FALSE:
            self._tests |= {step: TRUE for step in body if step not in self._tests}
            return
        if any(step.name == "BRK" or (step.name == "RET" and step.operands) for step in body):
            raise Refused("it returns values or breaks from inside a loop")
        own = {step: Leaf(FREE, (f"(test {number})",), BOOL).before for number, step in enumerate(body)}
        at = Scanned(self._state, self._frame, at.step, guard, TRUE)
        token = unknowns.passage(at, what, body, list(self._shape(body, own)), guard)
        at.fault(terms.unknown(what, "never ends", BIT, token))
        self._tests |= {step: terms.unknown(what, f"test {number}", BIT, token) for number, step in enumerate(body)}
        self._known = {}

    def _shape(self, body: Sequence[Step], own: dict[Step, Term]) -> Iterator[Term]:
        loops = {loop: number for number, loop in enumerate(dict.fromkeys(step.loop for step in body))}
        for step in body:
            yield from (self._holds(step.scanned, own), self._holds(step.powered, own))
            nesting = loops[step.loop], step.loop and (step.loop.kind, loops.get(step.loop.outer))
            yield terms.unknown("", repr(nesting), BIT)
        for loop in filter(None, loops):
            if all(test in own or test in self._tests for test in conditions.tests(loop.stays)):
                yield self._holds(loop.stays, own)


def _returns(body: Sequence[Step]) -> bool:
    return any(step.name in ("RET", "TND", "BRK") for step in body)
