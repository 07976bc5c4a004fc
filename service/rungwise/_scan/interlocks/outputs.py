"""The outputs of a routine, each with the condition under which the routine turns it on or runs it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter

from rungwise._logix.syntax import expressions, operands, tokens
from rungwise._logix.syntax.expressions import TAG, Expression
from rungwise._scan import accesses, signatures
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, either, fold, negated
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING, steps
from rungwise._scan.lowering.marks import Marks
from rungwise._scan.lowering.steps import Step
from rungwise._scan.model import Scan
from rungwise._scan.tables import instructions
from rungwise._scan.tables.blocks import BLOCK

ON = "be on"
_ASSIGNING = (steps.ASSIGN, steps.ASSIGN_AND_RESET, steps.OUTPUT)
_VERBS = {
    **dict.fromkeys(("TON", "RTO"), "time"),
    **dict.fromkeys(("CTU", "CTD"), "count"),
    **dict.fromkeys(CALLING, "run"),
    "RES": "be reset",
    "OTU": "be cleared",
    "MSG": "be sent",
}
_DEEPEST_WIRING = 12
_INDEX = attrgetter("index")


@dataclass
class Output:
    name: str
    """A tag, or an instruction as written."""
    verb: str
    """What it does when `on` holds, as it follows "can"."""
    target: Hashable
    """What it writes or calls."""
    on: Condition = FALSE
    sites: list[Site] = field(default_factory=list)
    written: Condition = FALSE
    """When a bit is written, on or off."""


def of(scan: Scan, routine: Routine, among: Iterable[Step] | None = None) -> dict[Hashable, Output]:
    """Keyed alike in every version. A bit counts as off when the routine starts, so a latch is on where it is set."""
    found: dict[Hashable, Output] = {}
    wiring = _wiring(routine)
    for step in routine.body.steps if among is None else among:
        if step.scanned is not FALSE and is_output(step):
            site = Site(None, routine, step)
            if (bit := _bit(scan, site, wiring)) is not None:
                target = scan.guards.key(site, expressions.tag(step.operands[0]))
                output = found.setdefault((ON, target), Output(step.operands[0], ON, target))
                acts, value = bit
                output.on = either(
                    [both(acts, value), both(negated(acts), output.on)] if value is not TRUE else [output.on, acts]
                )
                output.written = either([output.written, acts])
                output.sites.append(site)
            if (bit is None or step.name == "OTU") and step.passage.language != "FBD":
                _add_action(scan, site, found)
            _add_arguments(scan, site, found)
    return found


def is_output(step: Step) -> bool:
    if step.name in _ASSIGNING or step.name in CALLING:
        return bool(step.operands)
    known = instructions.INSTRUCTIONS.get(step.name)
    return step.call is not None and (known is None or known.kind == "output") and bool(step.operands)


def _bit(scan: Scan, site: Site, wiring: dict[str, Expression]) -> tuple[Condition, Condition] | None:
    """When the step writes a bit, and what."""
    step, guards = site.step, scan.guards
    if step.name == "OTE":
        return guards.within(site, powered=False), guards.bind(site, step.powered)
    if step.name in ("OTL", "OTU"):
        return guards.within(site), TRUE if step.name == "OTL" else FALSE
    if step.name not in _ASSIGNING:
        return None
    value = _through(expressions.parse(step.operands[1]), wiring, _DEEPEST_WIRING)
    target = scan.address(site, step.operands[0])
    data_type = scan.storage.data_type(target) if target else ""
    logical = value.op in ("AND", "OR", "XOR", "NOT", *expressions.COMPARISONS) or value.text.upper() in (
        "TRUE",
        "FALSE",
    )
    if data_type in ("BOOL", "BIT") or (not data_type and logical):
        return guards.within(site), guards.of_expression(site, value)
    return None


def _add_action(scan: Scan, site: Site, found: dict[Hashable, Output]) -> None:
    step = site.step
    roles = signatures.of_step(scan.project, step)
    keys = [scan.guards.key(site, expressions.parse(text)) for text in step.operands]
    kept = tuple(key for key, (_, role) in zip(keys, roles, strict=True) if role != "shown")
    written = (key for key, (_, role) in zip(keys, roles, strict=True) if role in instructions.WRITING)
    target = step.name, keys[0] if step.name in CALLING else next(written, keys[0])
    verb = _VERBS.get(step.name)
    output = Output(step.operands[0] if verb else str(step), verb or "run", target)
    output = found.setdefault((step.name, kept), output)
    # An ELSE runs more often whenever its IF is tightened, which takes no guard away.
    scanned = _without_otherwise(step.scanned) if step.passage.language == "ST" else step.scanned
    output.on = either([output.on, scan.guards.bind(site, both(scanned, step.powered))])
    output.sites.append(site)


def _add_arguments(scan: Scan, site: Site, found: dict[Hashable, Output]) -> None:
    """An AOI's interlocks are the bits that its call passes."""
    aoi = signatures.called_aoi(scan.project, site.step)
    for access in accesses.writes(scan.project, site.step) if aoi else ():
        parameter = aoi and aoi.tags.get(access.operand.rpartition(".")[2].upper())
        if access.implied and access.value and parameter and parameter.get("DataType").upper() == "BOOL":
            target = scan.guards.key(site, expressions.tag(access.operand))
            output = found.setdefault((ON, target), Output(access.operand, ON, target))
            output.on = either([output.on, scan.guards.of_expression(site, access.value)])
            output.sites.append(site)


def _without_otherwise(condition: Condition) -> Condition:
    def combine(part: Condition, inner: list[Condition]) -> Condition:
        return both(*inner) if part.op == "and" and len(inner) == 2 else TRUE if part.op == "not" else part

    return fold(condition, combine, {})


def _wiring(routine: Routine) -> dict[str, Expression]:
    """What arrives at each wired pin of the routine's logic blocks, and what leaves those blocks."""
    found: dict[str, Expression] = {}
    for step in routine.body.steps if routine.node.get("Type") == "FBD" else ():
        if step.name == steps.WIRE:
            found[step.operands[0].upper()] = expressions.parse(step.operands[1])
        elif step.name.endswith(BLOCK):
            for member, formula in accesses.block_outputs(step).items():
                found[f"{step.operands[0]}.{member}".upper()] = _pinned(expressions.parse(formula), step, found)
    return found


def _pinned(formula: Expression, block: Step, wired: dict[str, Expression]) -> Expression:
    if formula.op == TAG:
        return expressions.tag(f"{block.operands[0]}.{formula.text}")
    parts = [_pinned(part, block, wired) for part in formula.args]
    if block.name in (f"BAND{BLOCK}", f"BOR{BLOCK}"):  # Their spare inputs are neutral.
        parts = [part for part in parts if part.text.upper() in wired] or parts
    return parts[0] if len(parts) == 1 < len(formula.args) else formula._replace(args=tuple(parts))


def _through(expression: Expression, wiring: dict[str, Expression], depth: int) -> Expression:
    if not wiring or not depth:
        return expression
    if expression.op == TAG:
        return _through(wiring[name], wiring, depth - 1) if (name := expression.text.upper()) in wiring else expression
    shallower = depth - (len(expression.args) > 1)
    return expression._replace(args=tuple(_through(part, wiring, shallower) for part in expression.args))


def differing(old: Routine, new: Routine) -> tuple[list[Step], list[Step]]:
    """The outputs of each version that share a tag with one which may have lost a condition. It binds nothing."""
    marks, by_name = Marks(), (dict[str, list[Step]](), dict[str, list[Step]]())
    for routine, named in zip((old, new), by_name, strict=True):
        for step in filter(is_output, routine.body.steps):
            named.setdefault(_first_name(step), []).append(step)
    wires = [[step.operands for step in r.body.steps if step.name == steps.WIRE] for r in (old, new)]

    def keeps(a: Step, b: Step) -> bool:
        conditions = marks.of(a.scanned) == marks.of(b.scanned) and marks.of(a.powered) == marks.of(b.powered)
        return (conditions and (a.name, a.operands) == (b.name, b.operands)) or marks.only_tightens(a, b)

    def differs(a: list[Step], b: list[Step]) -> bool:
        return wires[0] != wires[1] or len(a) != len(b) or not all(map(keeps, a, b))

    names = {name for name in {**by_name[0], **by_name[1]} if differs(*(named.get(name, []) for named in by_name))}
    before, after = (sorted((s for name in names for s in named.get(name, ())), key=_INDEX) for named in by_name)
    return before, after


def _first_name(step: Step) -> str:
    """Of the tag that it writes, as far as that shows without the project."""
    known = instructions.INSTRUCTIONS.get(step.name)
    roles = [role for _, role in known.operands] if known else []
    at = next((at for at, role in enumerate(roles[: len(step.operands)]) if role in instructions.WRITING), 0)
    reference = operands.as_reference(step.operands[at])
    return str(reference).upper() if reference else "".join(tokens.canonical(step.operands[at]))
