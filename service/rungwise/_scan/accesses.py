"""What one step reads, and what it writes from what."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rungwise._logix.project import Project, Scope
from rungwise._logix.syntax import expressions, operands, st
from rungwise._logix.syntax.expressions import Expression
from rungwise._scan import signatures
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.steps import Step
from rungwise._scan.tables import blocks, extents, instructions
from rungwise._scan.tables.instructions import NO_TAG, WRITING, Operand

How = Literal["value", "coil", "state", "kept", "handed", "given", "returned", "unknown", "read"]
"""
value     the result of an expression
coil      the rung's condition, whether it is true or false
state     what the instruction or the controller keeps up: a stack, a clock, a loop's index, a result code
kept      the run-time members of a structure, such as a timer's ACC but not its PRE
handed    an AOI's instance or InOut argument, of which its logic writes some parts
given     an SBR's parameter, from the call
returned  a JSR's result, from the RET
unknown   an operand of an instruction that is neither built in nor open in the export
read      no write
"""


class Access(NamedTuple):
    operand: str
    how: How
    value: Expression | None = None
    bits: int = extents.ALL
    """The bits that it can change."""
    length: extents.Length | None = None
    fills: bool = False
    """It goes on from the element that it names: as far as `length`, or else to the array's end."""
    whole: bool = True
    """When it acts, it overwrites all that it names."""
    unpowered: bool = False
    """It acts on a false rung too."""
    parameter: str = ""
    """The AOI's parameter, or the number of a subroutine's. Empty for an instance."""
    implied: bool = False
    """No operand spells it: an input that a call or a wire copies into a block's tag, or what an SSV sets."""


_ASSIGNMENTS = (steps.ASSIGN, steps.ASSIGN_AND_RESET, steps.WIRE, steps.OUTPUT)
_COILS = ("OTE", "ONS", "OSR", "OSF")
_FILES = ("FAL", "AVE", "STD")
_FROM_OUTSIDE = ("Phase", "Sequence", "Class", "Motion Control", "Source System")
_LETTERS = "abc"


def computed(step: Step, read: list[str]) -> Expression:
    """What an instruction tests or stores, given the operands that it reads."""
    given = [expressions.parse(text, step.passage.language == "RLL") for text in read]
    if (formula := instructions.FORMULAS.get(step.name)) is None:
        return Expression(step.name, tuple(given))
    return _filled(expressions.parse(formula), dict(zip(_LETTERS, given, strict=False)))


def _filled(formula: Expression, given: dict[str, Expression]) -> Expression:
    if formula.op == expressions.TAG:
        return given.get(formula.text) or Expression(expressions.UNREADABLE, (), "?")
    return formula._replace(args=tuple([_filled(part, given) for part in formula.args])) if formula.args else formula


def writes(project: Project, step: Step) -> list[Access]:
    name, given = step.name, step.operands
    if name in _ASSIGNMENTS:
        value = expressions.parse(given[1])
        return [Access(given[0], "value", value, implied=name == steps.WIRE)] if given[1] != "?" else []
    roles = signatures.of_step(project, step)
    if roles and roles[0].role == "unknown":
        return [Access(text, "unknown", fills=True) for text in _tags(step, given)]
    if aoi := signatures.called_aoi(project, step):
        return list(_of_aoi(aoi, step, roles))
    if name == "SSV" and given[3:] and given[0].upper() in signatures.TAG_OBJECTS:
        return [Access(f"{given[1]}.{given[2]}", "value", expressions.parse(given[3]), implied=True)]
    found = [_of_operand(step, roles, at) for at, operand in enumerate(roles) if operand.role in WRITING]
    for member, formula in block_outputs(step).items() if given else ():
        inputs = expressions.parse(formula)
        value = _filled(inputs, {pin: expressions.tag(f"{given[0]}.{pin}") for pin in inputs.tags()})
        found.append(Access(f"{given[0]}.{member}", "value", value, implied=True))
    return [access for access in found if access.bits]


def block_outputs(step: Step) -> dict[str, str]:
    """The formulas of a block that keeps no state, on a sheet or as ST calls it."""
    name = step.name.removesuffix(blocks.BLOCK)
    as_block = name != step.name or (len(step.operands) == 1 and step.passage.language == "ST")
    return dict(blocks.OUTPUTS.get(name, {})) if as_block else {}


def _tags(step: Step, texts: tuple[str, ...]) -> Iterator[str]:
    found = (reference for text in texts for reference in operands.references(text) if not reference.nested)
    return (str(tag) for tag in found if step.call or tag.name.upper() not in st.KEYWORDS)


def _of_operand(step: Step, roles: tuple[Operand, ...], at: int) -> Access:
    name, given, (_, role) = step.name, step.operands, roles[at]
    text = given[at]
    if name in _COILS:
        return Access(text, "coil", unpowered=True)
    if role == "run":
        return Access(text, "state" if name == f"TRANSITION{blocks.BLOCK}" else "kept", unpowered=True)
    if name == "SBR":
        return Access(text, "given", parameter=str(at))
    if name == "JSR":
        return Access(text, "returned", parameter=str(at - 2 - int(given[1])))
    length, bits = extents.length(name, given, at), extents.bits(name, given)
    fills = role == "fill" or length is not None
    stateful = any(operand.role == "run" or operand.name in _FROM_OUTSIDE for operand in roles)
    if (stateful and name not in _FILES) or name in ("FOR", "DTR", steps.COUNT):
        return Access(text, "state", None, bits, length, fills)
    read = [text for text, operand in zip(given, roles, strict=True) if operand.role == "read"]
    whole = name not in _FILES and (role != "update" or bits != extents.ALL)
    return Access(text, "value", computed(step, [] if name == "SIZE" else read), bits, length, fills, whole)


def _of_aoi(aoi: Scope, step: Step, roles: tuple[Operand, ...]) -> Iterator[Access]:
    instance = step.operands[0]
    yield Access(instance, "handed")
    for text, (name, role) in zip(step.operands[1:], roles[1:], strict=True):
        usage = declared.get("Usage") if (declared := aoi.tags.get(name.upper())) else ""
        if signatures.names_module(declared):
            continue
        if usage == "Input":
            yield Access(f"{instance}.{name}", "value", expressions.parse(text), unpowered=True, implied=True)
        elif role == "write":
            yield Access(text, "value", expressions.tag(f"{instance}.{name}"))
        elif role in ("update", "unknown"):
            yield Access(text, "handed" if role == "update" else role, parameter=name.upper())


def reads(project: Project, step: Step) -> list[Access]:
    """Every tag whose value the step uses, those in subscripts too. An AOI reads what its logic reads."""
    found = []
    aoi = signatures.called_aoi(project, step)
    for at, (text, (name, role)) in enumerate(zip(step.operands, signatures.of_step(project, step), strict=True)):
        declared = aoi.tags.get(name.upper()) if aoi and at else None
        if signatures.names_module(declared):
            continue
        handed = role != "unknown" and aoi and (at == 0 or (declared and declared.get("Usage") == "InOut"))
        for reference in operands.references(text) if role not in NO_TAG and role != "wire" else ():
            tag = str(reference)
            if reference.nested:
                found.append(Access(tag, "read"))
            elif handed:
                found.append(Access(tag, "handed", parameter=name.upper() if at else ""))
            elif (
                role not in ("write", "fill")
                and step.name != "RES"
                and (step.call or reference.name.upper() not in st.KEYWORDS)
            ):
                found.append(_read(step, tag, name))
        if role == "wire" and step.name != steps.ARM:
            found += (Access(tag, "read", implied=True) for tag in expressions.parse(text).tags())
        elif role == "fill" and name in ("Stack", "Array"):
            found.append(Access(text, "read", fills=True))
    return found


def _read(step: Step, tag: str, operand: str) -> Access:
    if step.name in ("COP", "CPS") and operand == "Source":
        return Access(tag, "read", length=extents.Length(step.operands[-1]), fills=True)
    return Access(tag, "read", fills=operand == "Array" or (step.name in ("FBC", "DDT") and operand != "Control"))
