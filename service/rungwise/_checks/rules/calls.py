"""The rules for a call of a built-in instruction."""

import re
from collections.abc import Iterator, Mapping

from rungwise._checks.logic import Call
from rungwise._checks.problems import Fault, counted, shortened
from rungwise._checks.rules import arguments
from rungwise._checks.version import Version
from rungwise._logix.project import Scope
from rungwise._logix.syntax.operands import as_reference
from rungwise._logix.syntax.tokens import mnemonic
from rungwise._scan.memory.addresses import subscripts
from rungwise._scan.tables import instructions

_FAMILIES_BY_OPERANDS = {
    "XIC XIO OTE OTL OTU ONS": "BOOL",
    "OSR OSF": "BOOL BOOL",
    "TON TOF RTO": "TIMER|TIMER_T",
    "CTU CTD": "COUNTER",
    "RES": "TIMER|TIMER_T|COUNTER|CONTROL|SERIAL_PORT_CONTROL",
    "MSG": "MESSAGE",
    "ADD SUB MUL DIV MOD LIMIT MEQ MVM": "number|BOOL number|BOOL number|BOOL",
}
_FAMILIES = {name: kinds.split() for names, kinds in _FAMILIES_BY_OPERANDS.items() for name in names.split()}
_EXACT_COUNT = frozenset(
    {*_FAMILIES, "MOVE", "CLR", "CPT", "CMP", "COP", "CPS", "FLL", "EQ", "NE", "GT", "GE", "LT", "LE", "JMP", "LBL"}
)
_NOT_IN_AOI = frozenset({"JSR", "SBR", "RET", "JXR", "FOR", "BRK", "SFR", "SFP", "SAR", "IOT", "EVENT"})
_NEGATIVE = re.compile(r"-\s*0*[1-9]\d*")


def faults(version: Version, scope: Scope, call: Call) -> Iterator[Fault]:
    if aoi := version.project.aois.get(call.name):
        yield from arguments.of_aoi_call(version, scope, call.instruction, aoi)
        return
    name = mnemonic(call.name)
    if instructions.definition(name) is None:
        yield version.missing("undefined-instruction", "instruction or AOI", call.instruction.name)
        return
    if name == "AFI":
        yield Fault("afi", "AFI switches off what follows it", "")
    if scope.is_aoi and name in _NOT_IN_AOI:
        yield Fault("aoi-restriction", f"an AOI cannot hold {name}", name)
    if call.language == "RLL":
        yield from _operand_count(call, name)
    yield from _operand_types(version, scope, call, name)
    yield from _objects(version, scope, call, name)
    yield from _negative_preset(version, scope, call, name)
    if name in ("COP", "CPS", "FLL"):
        yield from _overrun(version, scope, call)
    elif name == "JSR":
        yield from arguments.of_jsr(version, scope, call.instruction)


def _operand_count(call: Call, name: str) -> Iterator[Fault]:
    given, declared = call.instruction.operands, instructions.INSTRUCTIONS[name].operands
    if name in _EXACT_COUNT and len(given) != len(declared):
        cause = f"{call.instruction.name} takes {counted(len(declared), 'operand')}, not {len(given)}"
        yield Fault("operand-count", cause, str(call.instruction))
    for text, operand in zip(given, declared, strict=False):
        if text in ("", "?") and operand.role not in ("shown", "option"):
            cause = f"{shortened(str(call.instruction))} has nothing for its {operand.name}"
            yield Fault("operand-count", cause, f"{call.instruction} {operand.name}")


def _operand_types(version: Version, scope: Scope, call: Call, name: str) -> Iterator[Fault]:
    for text, families in zip(call.instruction.operands, _FAMILIES.get(name, ()), strict=False):
        shape = version.operand(scope, text).shape
        if shape.data_type and shape.family not in families.split("|"):
            cause = f"{call.instruction.name} needs a {families.partition('|')[0]}, but {text} is {shape}"
            yield Fault("operand-type", cause, f"{name} {text}")


def _objects(version: Version, scope: Scope, call: Call, name: str) -> Iterator[Fault]:
    """Routines, and what GSV, SSV, EVENT and the phase instructions name."""
    given, project = call.instruction.operands, version.project
    classes: Mapping[str, tuple[str, Mapping[str, object]]] = {
        "ROUTINE": ("undefined-routine", scope.routines),
        "MODULE": ("undefined-module", project.modules),
        "PROGRAM": ("undefined-object", project.programs),
        "PHASE": ("undefined-object", project.programs),
        "TASK": ("undefined-object", project.tasks),
    }
    if name in ("GSV", "SSV") and len(given) > 1:
        kind, wanted = given[0].upper(), given[1]
    elif given and (declared := instructions.INSTRUCTIONS[name].operands):
        kind, wanted = declared[0].name.upper(), given[0]
    else:
        return
    if kind not in classes or wanted.upper() in ("", "?", "THIS") or wanted.upper() in classes[kind][1]:
        return
    if kind == "ROUTINE" or not project.lookup(scope, wanted):  # A parameter can stand for a module or a phase.
        yield version.missing(classes[kind][0], kind.lower(), wanted, scope if kind == "ROUTINE" else None)


def _negative_preset(version: Version, scope: Scope, call: Call, name: str) -> Iterator[Fault]:
    given = call.instruction.operands
    if len(given) < 2:
        return
    negative = name in ("TON", "TOF", "RTO") and any(map(_NEGATIVE.fullmatch, given[1:]))
    if name == "MOVE" and _NEGATIVE.fullmatch(given[0]):
        timer, _, member = given[1].rpartition(".")
        negative = member.upper() in ("PRE", "ACC") and version.operand(scope, timer).shape.key == "TIMER"
    if negative:
        cause = f"{call.instruction} gives a timer a negative value, which faults the controller"
        yield Fault("negative-preset", cause, str(call.instruction))


def _overrun(version: Version, scope: Scope, call: Call) -> Iterator[Fault]:
    """The length counts elements of the destination."""
    if len(given := call.instruction.operands) != 3 or not re.fullmatch(r"[0-9]{1,9}", given[2]):
        return
    array, first = as_reference(given[1]), 0
    if array and array.steps and array.steps[-1].kind == "index":
        array, first = array._replace(steps=array.steps[:-1]), subscripts(array.steps[-1])[0] or 0
    shape = version.follow(scope, array).shape if array else None
    if shape and len(shape.sizes) == 1 and first < shape.sizes[0] < first + int(given[2]):
        cause = f"{shortened(str(call.instruction))} reaches past the end of {array}, which is {shape}"
        yield Fault("index-out-of-range", cause, str(call.instruction))
