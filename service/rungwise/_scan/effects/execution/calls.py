"""Calls of subroutines and AOIs, with their parameters."""

from collections.abc import Callable, Mapping

from rungwise._logix import limits
from rungwise._logix.project import Scope
from rungwise._logix.syntax import operands
from rungwise._logix.values.layouts import dimensions
from rungwise._scan import signatures
from rungwise._scan.effects.execution import arithmetic, copies, unknowns
from rungwise._scan.effects.execution.arithmetic import BOOL, Tree, Unmodelled
from rungwise._scan.effects.execution.data_types import SORTS, Shape
from rungwise._scan.effects.execution.operands import Scanned
from rungwise._scan.effects.execution.state import RETURNED, Frame, Place, Refused, State
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import WORD
from rungwise._scan.effects.formulas.terms import FALSE, TRUE, ZERO, Term, and_, not_
from rungwise._scan.flow.running import Routine

Run = Callable[[State, Frame, Term], None]
_UNPOWERED = "the inputs of an AOI on a false rung"


def _can_follow(at: Scanned, routine: Routine) -> bool:
    depth, frame = 0, at.frame.caller
    while frame:
        depth, frame = depth + 1, frame.caller
    return depth < limits.TYPE_DEPTH and not at.frame.is_in(routine) and not at.state.version.obstacle(routine)


def subroutine(at: Scanned) -> Routine | None:
    """The one that the step calls, if it can be followed."""
    found = at.state.version.scan.running.routines(at.frame.scope).get("".join(at.step.operands[:1]).upper())
    return found if found and _can_follow(at, found) else None


def _given(at: Scanned, text: str) -> Place | Tree:
    """A number is read at once. A structure is copied when it arrives."""
    place = at.place(text) if operands.as_reference(text) else None
    return place if place and place.data_type not in SORTS else at.tree(text)


def _deliver(at: Scanned, values: list[Place | Tree], targets: list[Place]) -> None:
    for value, target in zip(values, targets, strict=False):
        if isinstance(value, Place):
            copies.move(at, value, target, at.acting)
        else:
            at.store(target, value)
    if len(values) < len(targets):
        at.fault(TRUE)


def _jump(at: Scanned, run: Run) -> None:
    given, callee = at.step.operands, subroutine(at)
    guard = at.scanned if at.state.prescan else at.on
    count = int(given[1]) if given[1:] and given[1].isdecimal() else 0
    if callee is None or (given[1:] and not given[1].isdecimal()):
        unknowns.passage(at, f"the routine {''.join(given[:1])}", [at.step], (), guard)
        return
    passed, results = [_given(at, text) for text in given[2 : 2 + count]], list(map(at.place, given[2 + count :]))
    run(at.state, Frame(callee, at.frame, passed=passed, results=results), guard)


def _receive(at: Scanned, _: Run) -> None:
    if at.frame.caller is None:  # Its parameters are tags like any other, and hold what the caller passed.
        at.state.interface["the parameters of its SBR"] = ", ".join(at.step.operands).upper()
    elif not at.state.prescan:
        _deliver(at, at.frame.passed, list(map(at.place, at.step.operands)))


def _return(at: Scanned, _: Run) -> None:
    if at.state.prescan or not at.step.operands:
        return
    values = [_given(at, text) for text in at.step.operands]
    if at.frame.caller:
        _deliver(at, values, at.frame.results)
    else:
        tokens = (at.get(value) if isinstance(value, Place) else arithmetic.token(value) for value in values)
        at.put(Place(RETURNED.tag, (), Shape("DINT")), terms.unknown("", "returned", WORD, *tokens))


def _break(at: Scanned, _: Run) -> None:
    if at.frame.caller is None and not at.state.prescan:
        at.put(Place(RETURNED.tag, ("(break)",), Shape(BOOL)), TRUE)
    elif at.frame.broke:
        at.frame.broke = terms.or_(at.frame.broke, at.on)
    elif not at.state.prescan:
        raise Refused("a BRK stands in a routine that a JSR calls")


OF_SUBROUTINES: Mapping[str, Callable[[Scanned, Run], None]] = {
    "JSR": _jump,
    "SBR": _receive,
    "RET": _return,
    "BRK": _break,
}


def add_on(at: Scanned, aoi: Scope, run: Run) -> Term:
    """Returns its EnableOut."""
    state, step = at.state, at.step
    routines = state.version.scan.running.routines(aoi)
    names = [parameter.name for parameter in signatures.call_parameters(aoi)] if step.call else step.parameters[1:]
    declared = [aoi.tags.get(name.upper()) for name in names]
    if (
        "LOGIC" not in routines
        or len(names) + 1 != len(step.operands)
        or not all(_can_follow(at, r) for r in routines.values())
    ):
        raise Unmodelled
    at.also_unpowered()
    instance = at.place(0)
    if not instance.shape.data_type:
        instance = instance._replace(shape=Shape(aoi.node.name.upper()))
    shared, inputs, outputs = {}, [], []
    for parameter, text in zip(declared, step.operands[1:], strict=True):
        if parameter is None or instance.data_type != aoi.node.name.upper():
            raise Unmodelled
        if parameter.get("Usage") == "InOut":
            shared[parameter.name.upper()] = _shared(
                at.place(text), parameter.get("DataType").upper(), dimensions(parameter)
            )
        elif (own := at.member(instance, parameter.name)).data_type not in SORTS:
            raise Unmodelled
        elif parameter.get("Usage") == "Input":
            inputs.append((own, arithmetic.stored(at.tree(text, own.data_type == BOOL), own.data_type)))
        elif operands.as_reference(text):
            outputs.append((own, at.bit(text) if own.data_type == BOOL else at.place(text)))

    def optional(name: str) -> Routine | None:
        return routines.get(name.upper()) if aoi.node.get(f"Execute{name}") == "true" else None

    state.instances.add(instance[:2])
    unpowered = None if state.prescan else optional("EnableInFalse")
    runs = TRUE if unpowered or state.prescan else at.powered
    for own, value in inputs:
        at.put(own, value if runs is TRUE else terms.if_(runs, value, terms.agreed(value, at.get(own), _UNPOWERED)))
    enable_out = at.member(instance, "EnableOut")
    at.put(at.member(instance, "EnableIn"), at.powered)
    at.put(enable_out, at.powered)
    run(state, Frame(routines["LOGIC"], at.frame, instance, shared), at.scanned if state.prescan else at.on)
    if unpowered:
        if unpowered.body.writing.get("ENABLEOUT") and step.passage.language == "RLL":
            raise Refused(f"the AOI {aoi.node.name} can pass power on from a false rung")
        run(state, Frame(unpowered, at.frame, instance, shared), and_(at.scanned, not_(at.powered)))
    if state.prescan and (starting := optional("Prescan")):
        state.prescan = False
        run(state, Frame(starting, at.frame, instance, shared), TRUE)
        state.prescan = True
    at = Scanned(state, at.frame, step, and_(at.scanned, runs), TRUE)
    for own, target in outputs:
        copies.move(at, own, target, at.on)
    return FALSE if at.on is FALSE else at.get(enable_out)


def _shared(argument: Place, data_type: str, sizes: tuple[int, ...]) -> Place:
    if not argument.shape.data_type:
        if sizes or (data_type in SORTS and data_type != BOOL):
            raise Unmodelled
        return argument._replace(shape=Shape(BOOL)) if data_type == BOOL else argument
    if sizes and not argument.shape.sizes:
        if argument.array is None or argument.path[-1] is not ZERO or len(argument.array.sizes) > 1:
            raise Unmodelled
        return argument.whole_array
    return argument
