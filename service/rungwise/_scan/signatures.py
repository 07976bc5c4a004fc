"""A name and a role for each operand of a step, be it a built-in instruction, an AOI's call or a statement."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from rungwise._logix.project import Project, Scope
from rungwise._logix.syntax.rung import Instruction
from rungwise._logix.tree import Node
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.steps import Step
from rungwise._scan.tables import instructions
from rungwise._scan.tables.blocks import BLOCK
from rungwise._scan.tables.instructions import Operand, Role

TAG_OBJECTS = frozenset({"AXIS", "MOTIONGROUP", "COORDINATESYSTEM", "MESSAGE"})
"""The classes of GSV and SSV whose objects are tags."""
_AOI_ROLES: Mapping[str, Role] = {"Input": "read", "Output": "write", "InOut": "update"}
_STATEMENTS: Mapping[str, tuple[Role, ...]] = {
    steps.ASSIGN: ("write", "read"),
    steps.ASSIGN_AND_RESET: ("write", "read"),
    steps.TEST: ("read",),
    steps.SELECT: ("read",),
    steps.ARM: ("wire", "shown"),
    steps.COUNT: ("write", "read", "read", "read"),
    steps.UNREADABLE: ("unknown",),
    steps.SOMETIMES: ("shown",),
    steps.READ: ("read",),
    steps.WIRE: ("write", "wire"),
    steps.OUTPUT: ("write", "wire"),
}
_OF_STATEMENTS = {name: tuple(Operand("", role) for role in roles) for name, roles in _STATEMENTS.items()}
_UNKNOWN = Operand("", "unknown")
_of_aois: WeakKeyDictionary[Scope, tuple[Operand, ...]] = WeakKeyDictionary()


def call_parameters(aoi: Scope) -> list[Node]:
    """The parameters that a call in ladder or ST passes, after the instance."""
    parameters = aoi.node.findall("Parameters", "Parameter")
    return [tag for tag in parameters if tag.get("Required") == "true" or tag.get("Usage") == "InOut"]


def names_module(parameter: Node | None) -> bool:
    """Whether what is passed to it is a module's name, which a tag can have too."""
    return parameter is not None and parameter.get("DataType").upper() == "MODULE"


def called_name(step: Step) -> str:
    """As written, since an AOI can have a name that version 36 gave to an instruction."""
    return step.call.name.upper() if step.call else step.name


def called_aoi(project: Project, step: Step) -> Scope | None:
    return project.aois.get(called_name(step))


def of_call(project: Project, call: Instruction) -> tuple[Operand, ...]:
    if aoi := project.aois.get(call.name.upper()):
        if aoi not in _of_aois:
            _of_aois[aoi] = (Operand(aoi.node.name, "run"), *map(_of_parameter, call_parameters(aoi)))
        if len(_of_aois[aoi]) == len(call.operands):
            return _of_aois[aoi]
    elif (known := instructions.operands(call.name, call.operands)) is not None:
        return known
    return (_UNKNOWN,) * len(call.operands)


def of_step(project: Project, step: Step) -> tuple[Operand, ...]:
    if step.call:
        return of_call(project, step.call)
    if step.name in _OF_STATEMENTS:
        wired = step.name == steps.TEST and step.passage.language == "FBD"
        return (Operand("", "wire"),) if wired else _OF_STATEMENTS[step.name]
    if aoi := project.aois.get(step.name):
        declared = (aoi.tags.get(name.upper()) for name in step.parameters[1:])
        return Operand(aoi.node.name, "run"), *(_of_parameter(tag) if tag else _UNKNOWN for tag in declared)
    name = step.name.removesuffix(BLOCK)
    known = name != step.name and (name in instructions.INSTRUCTIONS or name in _CHART_PARTS)
    arrays = (Operand(part, _BLOCK_ROLES.get(part, "read") if known else "unknown") for part in step.parameters[1:])
    return Operand("Tag", "run") if known else _UNKNOWN, *arrays


_CHART_PARTS = ("STEP", "ACTION", "STOP", "TRANSITION")
_BLOCK_ROLES: Mapping[str, Role] = {"StorageArray": "fill", "AutotuneTag": "run"}


def _of_parameter(parameter: Node) -> Operand:
    role = "read" if parameter.get("Constant") == "true" else _AOI_ROLES.get(parameter.get("Usage"), "unknown")
    return Operand(parameter.name, role)
