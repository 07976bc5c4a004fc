"""The instructions and statements that neither call nor jump. One that tests something returns the result."""

from collections.abc import Callable, Mapping

from rungwise._logix.syntax import expressions
from rungwise._scan.effects.execution import arithmetic, copies, function_blocks, timers
from rungwise._scan.effects.execution.arithmetic import BOOL, DINT, Tree, Unmodelled, Value
from rungwise._scan.effects.execution.data_types import SORTS
from rungwise._scan.effects.execution.operands import Scanned
from rungwise._scan.effects.execution.state import Refused
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.terms import FALSE, TRUE, Term, and_, not_
from rungwise._scan.lowering import steps
from rungwise._scan.tables import blocks, instructions

Meaning = Callable[[Scanned], Term | None]
_SIGNS = {
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
    "EQ": "=",
    "NE": "<>",
    "GT": ">",
    "GE": ">=",
    "LT": "<",
    "LE": "<=",
}
_COMPUTING = "ADD SUB MUL DIV MOD AND OR XOR NOT NEG ABS SQRT TRUNC SIN COS TAN ASIN ACOS ATAN LN LOG DEG RAD"


def _coil(at: Scanned) -> None:
    at.also_unpowered()
    at.put(at.bit(0), at.powered)


def _one_shot(at: Scanned) -> Term:
    at.also_unpowered()
    storage, *output = map(at.bit, range(len(at.step.operands)))
    before, rising = at.get(storage), at.step.name != "OSF"
    at.put(storage, (TRUE if rising else FALSE) if at.state.prescan else at.powered)
    edge = and_(at.powered, not_(before)) if rising else and_(before, not_(at.powered))
    for place in output:
        at.put(place, FALSE if at.state.prescan else edge)
    return not_(before)


def _operation(at: Scanned, given: tuple[str, ...]) -> Tree:
    return arithmetic.node(_SIGNS.get(at.step.name, at.step.name), *map(at.tree, given))


def _compare(at: Scanned) -> Term:
    return arithmetic.stored(_operation(at, at.step.operands), BOOL)


def _compute(at: Scanned) -> None:
    at.store(at.place(-1), _operation(at, at.step.operands[:-1]))


def _masked_equal(at: Scanned) -> Term:
    source, mask, compare = map(at.tree, at.step.operands)
    masked = (arithmetic.node("AND", side, mask) for side in (source, compare))
    return arithmetic.stored(arithmetic.node("=", *masked), BOOL)


def _masked_move(at: Scanned) -> None:
    node, (source, mask, before) = arithmetic.node, map(at.tree, at.step.operands)
    at.store(at.place(2), node("OR", node("AND", source, mask), node("AND", before, node("NOT", mask))))


def _distribute(at: Scanned) -> None:
    source, target = at.tree(at.step.operands[0]).value, at.place(2)
    first, into, count = (at.number(at.step.operands[index]).data for index in (1, 3, 4))
    if (
        source is None
        or source.data_type not in SORTS
        or target.bit
        or not all(type(n) is int for n in (first, into, count))
    ):
        raise Unmodelled
    if min(first, into, count - 1) < 0 or first + count > source.term.sort or into + count > (target.shape.sort or 0):
        raise Unmodelled
    word = at.get(target)
    for offset in range(count):
        word = terms.with_bit(word, into + offset, terms.bit(source.term, first + offset))
    at.put(target, word)


def _size(at: Scanned) -> None:
    array, dimension = at.place(0), at.number(at.step.operands[1])
    array = array if array.shape.sizes else array.whole_array
    if not dimension.is_constant or not 0 <= dimension.data < len(array.shape.sizes):
        raise Unmodelled
    at.store(at.place(2), arithmetic.leaf(Value(at.size(array, dimension.data), DINT)))


def _assign(at: Scanned) -> None:
    if at.step.operands[1] != "?":
        copies.assign(at, *at.step.operands)


def _clear(at: Scanned) -> None:
    copies.assign(at, at.step.operands[0], "0")


def _arm(at: Scanned) -> Term:
    if (selector := at.frame.selectors.get(at.step.selection)) is None:
        raise Refused("the expression of a CASE cannot be read")
    found = FALSE
    for label in at.step.operands[1].split(","):
        low, *high = (at.tree(expressions.literal("".join(text.split()))) for text in label.split(".."))
        tests = [("<=", low, selector), ("<=", selector, high[0])] if high else [("=", selector, low)]
        found = terms.or_(found, terms.all_of(arithmetic.stored(arithmetic.node(*test), BOOL) for test in tests))
    return found


def _select(at: Scanned) -> Term:
    at.frame.selectors[at.step] = at.tree(at.step.operands[0])
    return TRUE


def _nothing(_: Scanned) -> None:
    return None


_TABLE: Mapping[str, Meaning] = {
    f"NOP AFI LBL JMP MCR TND {steps.READ}": _nothing,
    "XIC": lambda at: at.get(at.bit(0)),
    "XIO": lambda at: not_(at.get(at.bit(0))),
    "OTE": _coil,
    "OTL": lambda at: at.put(at.bit(0), TRUE),
    "OTU": lambda at: at.put(at.bit(0), FALSE),
    "ONS OSR OSF": _one_shot,
    "TON RTO": timers.on_delay,
    "TOF": timers.off_delay,
    "CTU CTD": timers.count,
    "RES": timers.reset,
    "EQ NE GT GE LT LE LIMIT ISNAN IS_NAN ISINF IS_INF": _compare,
    "MEQ": _masked_equal,
    f"CMP {steps.TEST}": lambda at: at.test(at.step.operands[0]),
    _COMPUTING: _compute,
    "MOVE": lambda at: copies.assign(at, at.step.operands[1], at.step.operands[0]),
    f"CPT {steps.ASSIGN} {steps.ASSIGN_AND_RESET} {steps.WIRE} {steps.OUTPUT}": _assign,
    "CLR": _clear,
    "MVM": _masked_move,
    "BTD": _distribute,
    "SIZE": _size,
    "COP CPS": copies.copy,
    "FLL": copies.fill,
    steps.SELECT: _select,
    steps.ARM: _arm,
}
_MEANINGS = {name: meaning for names, meaning in _TABLE.items() for name in names.split()}
_IN_PRESCAN = frozenset("OTE ONS OSR OSF TON TOF RTO CTU CTD".split())  # noqa: SIM905


def run(at: Scanned) -> Term | None:
    """Raises Unmodelled."""
    step = at.step
    known = instructions.INSTRUCTIONS.get(step.name) if step.call else None
    if step.name.endswith(blocks.BLOCK) or (known and [operand.name for operand in known.operands] == ["Tag"]):
        function_blocks.run(at)
        return None
    if step.name not in _MEANINGS or (known and len(known.operands) != len(step.operands)):
        raise Unmodelled
    if at.state.prescan and step.name not in _IN_PRESCAN:
        at.also_unpowered()
        return _MEANINGS["CLR" if step.name == steps.ASSIGN_AND_RESET else "NOP"](at)
    return _MEANINGS[step.name](at)
