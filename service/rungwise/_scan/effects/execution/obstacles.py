"""Why a routine as a whole cannot be followed step by step."""

from collections import Counter

from rungwise._logix.syntax import operands
from rungwise._scan.flow.running import Routine
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.steps import Step
from rungwise._scan.tables import blocks


def of(routine: Routine) -> str:
    """Empty if it can. It completes a sentence that starts with the routine's name."""
    if routine.hidden:
        return "is protected, or the export leaves its logic out"
    body = routine.body.steps
    if routine.node.get("Type") not in ("RLL", "ST", "FBD"):
        return "is a sequential function chart" if routine.node.get("Type") == "SFC" else "is in an unknown language"
    if any(step.passage.edit or not step.passage.stays for step in body):
        return "holds an unfinished online edit"
    if any(step.name == steps.UNREADABLE or step.operands == ("the text does not parse",) for step in body):
        return "holds logic that does not parse"
    if any(step.name == "SBR" and step.operands for step in body[1:]) and routine.node.get("Type") != "FBD":
        return "has an SBR that is not its first instruction"
    return _of_diagram(body) if routine.node.get("Type") == "FBD" else _of_jumps(body)


def _of_jumps(body: list[Step]) -> str:
    fences, labels, jumps = 0, Counter[str](), []
    zones: dict[str, int] = {}
    for step in body:
        name = "".join(step.operands).upper()
        if step.name == "MCR":
            fences += 1
            if fences % 2 == 0 and sum(other.passage is step.passage for other in body) > 1:
                return "has an MCR zone that does not end on a rung of its own"
        elif step.name == "LBL":
            labels[name] += 1
            zones[name] = fences % 2 and fences
            if step.index and (before := body[step.index - 1]).passage is step.passage and before.call:
                return "has an LBL that does not start its rung"
        elif step.name == "JMP":
            jumps.append((name, fences % 2 and fences))
    if any(labels[name] != 1 for name, _ in jumps):
        return "jumps to a label that it does not hold once"
    if _jumps_into_loop(body):
        return "jumps into the middle of a loop"
    return "jumps into or out of an MCR zone" if any(zones[name] != zone for name, zone in jumps) else ""


def _jumps_into_loop(body: list[Step]) -> bool:
    labels = {"".join(step.operands).upper(): step.index for step in body if step.name == "LBL"}
    jumps = [(step.index, labels["".join(step.operands).upper()]) for step in body if step.name == "JMP"]
    loops = [(label, jump) for jump, label in jumps if label < jump]
    return any(jump < first < label <= last for jump, label in jumps for first, last in loops)


def _of_diagram(body: list[Step]) -> str:
    """The export does not give the order of blocks that no wire connects, so nothing may depend on it."""
    written = Counter(step.operands[0].upper() for step in body if step.name == steps.OUTPUT or _is_block(step))
    if twice := [name for name, count in written.items() if count > 1]:
        return f"writes {twice[0]} in two places of a diagram"
    read = (operands.as_reference(step.operands[0]) for step in body if step.name == steps.READ)
    owners = {step.operands[0].upper() for step in body if _is_block(step)}
    if both := [
        tag.name for tag in read if tag and tag.steps and str(tag._replace(steps=tag.steps[:-1])).upper() in owners
    ]:
        return f"reads the block {both[0]} through an input reference"
    return ""


def _is_block(step: Step) -> bool:
    return step.name.endswith(blocks.BLOCK) or bool(step.parameters)
