"""Function blocks, on a sheet or as structured text calls them."""

from rungwise._logix.syntax import expressions
from rungwise._scan import accesses
from rungwise._scan.effects.execution import arithmetic, unknowns
from rungwise._scan.effects.execution.arithmetic import Tree, Unmodelled, Value
from rungwise._scan.effects.execution.data_types import SORTS, Shape
from rungwise._scan.effects.execution.operands import Scanned
from rungwise._scan.effects.execution.state import Place
from rungwise._scan.effects.execution.timers import Structure
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import BIT
from rungwise._scan.effects.formulas.terms import FALSE, ONE, TRUE, ZERO, Term, and_, if_, not_, or_
from rungwise._scan.lowering.steps import WIRE
from rungwise._scan.tables import blocks

_WITH_STATUS = ("MUX", "HLL", "SCL", "SNEG")
"""They set more members than their formula names."""


def run(at: Scanned) -> None:
    name = at.step.name.removesuffix(blocks.BLOCK)
    if at.state.prescan or len(at.step.operands) != 1:
        raise Unmodelled
    if name in _KEEPING_STATE:
        _with_state(at, name)
    elif name not in _WITH_STATUS and (outputs := accesses.block_outputs(at.step)):
        _plain(at, name, *next(iter(outputs.items())))
    else:
        raise Unmodelled


def _plain(at: Scanned, name: str, output: str, formula: str) -> None:
    block = at.place(0)

    def pin(member: str, _: bool) -> Value:
        place = at.member(block, member)
        return Value(at.get(place), place.data_type)

    tree, target = arithmetic.bind(expressions.parse(formula), pin), at.member(block, output)
    if target.data_type not in SORTS or any(value.data_type not in SORTS for value in tree.leaves()):
        raise Unmodelled
    if name == "SEL":
        selector, first, second = (value.term for value in tree.leaves())
        result = if_(selector, second, first)
    else:
        result = arithmetic.stored(tree, target.data_type)
    if name in ("BAND", "BOR"):
        _note_spare_pins(at, tree, name == "BAND")
    # An overflow clears EnableOut.
    done = TRUE if result.sort > 0 else terms.unknown(f"EnableOut of {name}", "", BIT, arithmetic.token(tree))
    at.put(target, result)
    at.put(at.member(block, "EnableOut"), and_(at.powered, done), at.scanned)


def _note_spare_pins(at: Scanned, gate: Tree, neutral: bool) -> None:
    wired = {step.operands[0].upper() for step in at.frame.routine.body.steps if step.name == WIRE}
    for number, value in enumerate(gate.leaves() if wired else (), 1):
        if f"{at.step.operands[0]}.In{number}".upper() not in wired:
            at.state.spare_pins.add(value.term if neutral else not_(value.term))


def _with_state(at: Scanned, name: str) -> None:
    """The members that logic uses are modelled. The rest of the block, such as its status word, stays unknown."""
    data_type, inputs, outputs = _KEEPING_STATE[name]
    block = Structure(at, data_type)
    kept = {member: block[member] for member in inputs.split()}
    usual, results = outputs(at, block, name)
    unknowns.instruction(at)
    for member, value in kept.items():
        at.put(block.member(member), value, at.scanned)
    for place, value in results.items():
        at.put(
            place, terms.where_defined(usual, value, f"{name} with a negative preset or value", at.get(place)), at.on
        )


def _previous(at: Scanned, block: Structure, member: str) -> tuple[Place, Term]:
    place = Place(block.place.tag, (*block.place.path, f"(previous {member})"), Shape("BOOL"))
    return place, at.get(place)


def _one_shot(at: Scanned, block: Structure, name: str) -> tuple[Term, dict[Place, Term]]:
    (storage, before), now = _previous(at, block, "InputBit"), block["InputBit"]
    edge = and_(now, not_(before)) if name == "OSRI" else and_(before, not_(now))
    return TRUE, {block.member("OutputBit"): edge, storage: now}


def _timer(at: Scanned, block: Structure, name: str) -> tuple[Term, dict[Place, Term]]:
    running, enabled, preset = not_(block["Reset"]), block["TimerEnable"], block["PRE"]
    if name == "TOFR":
        total = block.accumulated(terms.all_of([running, not_(enabled), block["DN"]]), not_(block["EN"]))
        timing = terms.all_of([not_(enabled), block["DN"], terms.less(total, preset)])
        done, value = or_(enabled, timing), if_(running, if_(enabled, ZERO, total), preset)
    else:
        keeps = TRUE if name == "RTOR" else enabled
        total = block.accumulated(terms.all_of([running, enabled, not_(block["DN"])]), block["EN"])
        done = and_(keeps, or_(block["DN"], and_(enabled, terms.at_most(preset, total))))
        timing, value = and_(enabled, not_(done)), if_(and_(running, keeps), total, ZERO)
    bits = {block.member(member): and_(running, bit) for member, bit in (("EN", enabled), ("DN", done), ("TT", timing))}
    return and_(terms.at_most(ZERO, preset), terms.at_most(ZERO, block["ACC"])), bits | {block.member("ACC"): value}


def _counter(at: Scanned, block: Structure, _: str) -> tuple[Term, dict[Place, Term]]:
    total, results = block["ACC"], {}
    for member, step in (("CUEnable", ONE), ("CDEnable", terms.constant(-1))):
        storage, before = _previous(at, block, member)
        total = if_(and_(block[member], not_(before)), terms.plus(total, step), total)
        results[storage] = block[member]
    results[block.member("ACC")] = if_(block["Reset"], ZERO, total)
    results[block.member("DN")] = if_(block["Reset"], FALSE, terms.at_most(block["PRE"], total))
    return terms.within(block["ACC"], terms.constant(2**31 - 1)), results


_KEEPING_STATE = {
    **dict.fromkeys(("OSRI", "OSFI"), ("FBD_ONESHOT", "InputBit", _one_shot)),
    **dict.fromkeys(("TONR", "TOFR", "RTOR"), ("FBD_TIMER", "TimerEnable PRE Reset", _timer)),
    "CTUD": ("FBD_COUNTER", "CUEnable CDEnable PRE Reset", _counter),
}
