"""Which members of its structure an instruction keeps up to date, as opposed to those that configure it."""

from rungwise._logix.values.positional import STATE
from rungwise._scan import accesses
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory.addresses import Address, Path
from rungwise._scan.memory.storage import Storage
from rungwise._scan.tables import instructions, run_time
from rungwise._scan.tables.blocks import BLOCK

_STATE = STATE.upper()


def holds(storage: Storage, step: Step, structure: Address | None, rest: Path) -> bool:
    """`rest` leads from the structure to the member."""
    name = step.name.removesuffix(BLOCK)
    if not rest or not isinstance(member := rest[0], str) or member.startswith(_STATE) or name in instructions.SAFETY:
        return True
    if (listed := run_time.RUN_TIME.get(step.name) or run_time.RUN_TIME.get(name)) is not None:
        return member in listed
    if member == "ENABLEIN":
        return True
    if name in instructions.PLANTPAX:
        return run_time.is_plantpax_output(member)
    if member in map(str.upper, accesses.block_outputs(step)):
        return False
    return structure is not None and _is_output(storage, structure, member)


def _is_output(storage: Storage, structure: Address, member: str) -> bool:
    """A function block's structure lists its inputs, then EnableOut and the other outputs."""
    members = storage.members(structure)
    if "ENABLEOUT" not in members:
        return not members and run_time.is_usual_output(member)
    return members.get(member, -1) >= members["ENABLEOUT"]
