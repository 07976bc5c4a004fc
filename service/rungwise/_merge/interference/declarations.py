"""Does an edit's operand still mean the same storage, of the same type? Do loops still stay inside their arrays?"""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from rungwise._logix import entities, limits
from rungwise._logix.syntax import operands
from rungwise._logix.tree import Node, same_bytes
from rungwise._logix.values import copies
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._scan import loops
from rungwise._scan.conditions import tests
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import marks
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan

KIND = "changed-meaning"
_WIDER = (("SINT", "INT", "DINT", "LINT"), ("USINT", "UINT", "UDINT", "ULINT"), ("REAL", "LREAL"))


def problems(side: Branch) -> Iterator[Problem]:
    seen = set()
    for edit in side.running if side.other.declares else ():
        for text in _new_operands(side, edit):
            if (key := (edit.merged.routine.scope, text.upper(), _copies_bytes(side, edit))) not in seen:
                seen.add(key)
                if found := _of_operand(side, edit, text, key[2]):
                    yield side.problem(KIND, side.cause(edit), *found, stops=False)


def of_modules(side: Branch) -> Iterator[Problem]:
    """An edit that uses a module which the other side inhibited or configured anew."""
    changed: dict[str, tuple[Cause, bool]] = {}
    for key, module in side.merged.project.modules.items() if side.other.configures else ():
        if (own := side.scan.project.modules.get(key)) and not same_bytes(own, module):
            inhibited = module.get("Inhibited") == "true" != own.get("Inhibited")
            if inhibited or _configuration(side.scan, own) != _configuration(side.merged, module):
                text = f"{side.other.name} {'inhibited' if inhibited else 'changed the configuration of'} {module.name}"
                found = Cause(entities.child_path(entities.CONTROLLER, module), text), inhibited
                changed |= dict.fromkeys(map(str.upper, io_tags.owners(module)), found)
    for edit in side.running if changed else ():
        for text in _new_operands(side, edit):
            address = side.merged.address(edit.merged, text)
            if address and (module_change := changed.pop(address.name.rpartition(":")[0], None)):
                cause, inhibited = module_change
                outcome = (
                    f"{text} {'no longer reaches the machine' if inhibited else 'may now have another range or sense'}"
                )
                yield side.problem(KIND, side.cause(edit), cause, outcome, stops=inhibited)


def _configuration(scan: Scan, module: Node) -> list[object]:
    return [scan.storage.read(holder).leaves for _, holder in copies.holders(module) if holder.tag.startswith("Config")]


def _new_operands(side: Branch, edit: Edit) -> list[str]:
    before = set(tests(side.base.guards.within(edit.was))) if edit.was else set()
    tested = (part for atom in tests(side.scan.guards.within(edit.own)) if atom not in before for part in atom.sides)
    same = edit.was and marks.text(edit.was.step) == marks.text(edit.own.step)
    own = () if same else (str(found) for text in edit.own.step.operands for found in operands.references(text))
    return [*(tag for part in tested for tag in part.tags()), *own]


def _copies_bytes(side: Branch, edit: Edit) -> bool:
    """Whether it relies on how a type lies in memory."""
    step = edit.merged.step
    if step.name not in ("COP", "CPS"):
        return False
    ends = [side.merged.address(edit.merged, text) for text in step.operands[:2]]
    return len({address and side.merged.storage.data_type(address) for address in ends}) > 1


def _of_operand(side: Branch, edit: Edit, text: str, raw: bool) -> tuple[Cause, str] | None:
    own, merged, who = side.scan.address(edit.own, text), side.merged.address(edit.merged, text), side.other.name
    reference = operands.as_reference(text)
    declared = reference and side.merged.project.lookup(edit.merged.routine.scope, reference.name, reference.program)
    if own is None or merged is None or not declared:
        return None
    path = entities.child_path(declared[0].path, declared[1])
    if (own.name, own.path) != (merged.name, merged.path) and own.exact:
        return Cause(path, f"{who} changed what {declared[1].name} stands for"), f"{text} is now other storage"
    before, after = side.scan.storage.data_type(own), side.merged.storage.data_type(merged)
    if not before or not after:
        return None
    widened = any(before in row and after in row[row.index(before) :] for row in _WIDER)
    if before != after and (raw or not widened):
        return Cause(path, f"{who} made {text} {after}, from {before}"), "values may now be cut or rounded"
    if raw and _layout(side.scan, before, 0) != _layout(side.merged, after, 0):
        definition = side.merged.project.data_types.get(after)
        path = entities.child_path(entities.CONTROLLER, definition) if definition else path
        return Cause(
            path, f"{who} changed the layout of {definition.name if definition else after}"
        ), "the copy now puts its bytes into other members"
    return None


def _layout(scan: Scan, data_type: str, depth: int) -> Hashable:
    layout = scan.storage.layouts.of(data_type) if depth < limits.TYPE_DEPTH // 8 else None
    return layout and tuple(
        (slot.name.upper(), slot.dimensions, slot.bits, slot.data_type, _layout(scan, slot.data_type, depth + 1))
        for slot in layout.slots
    )


def overruns(ours: Branch) -> Iterator[Problem]:
    theirs, merged = ours.other, ours.merged
    for routine in _with_loops(ours):
        for overrun in loops.overruns(merged, routine):
            if not any(_has(side, overrun) for side in (ours, theirs)):
                own, other = (_cause(side, overrun) for side in (ours, theirs))
                outcome = f"{overrun.operand} now reaches element {overrun.element} of {overrun.size}, a major fault"
                problem = ours.problem("array-overrun", own, other, outcome, stops=True)
                yield replace(
                    problem, path=overrun.site.path, other=other.path if own.path == overrun.site.path else own.path
                )


def _with_loops(ours: Branch) -> list[Routine]:
    """Those that hold an edit or that one calls; and all with a FOR, where both sides changed tags."""
    merged, sides = ours.merged, (ours, ours.other)
    sites = [edit.merged for side in sides for edit in side.weakening]
    found = [site.routine for site in merged.footprints.reached(sites) if isinstance(site, Site)]
    if all(side.declares for side in sides):
        found += merged.running.naming(merged.running.scheduled, "FOR")
    return list(dict.fromkeys(found))


def _has(side: Branch, overrun: loops.Overrun) -> bool:
    routine = side.scan.routine(overrun.site.routine.path)
    found = loops.overruns(side.scan, routine) if routine else ()
    return any(other.operand.upper() == overrun.operand.upper() for other in found)


def _cause(side: Branch, overrun: loops.Overrun) -> Cause:
    if edit := side.edit_at(overrun.site) or side.edit_at(overrun.head):
        return side.cause(edit)
    array: Address = overrun.array
    tag = side.merged.storage.tag(array)
    if side.scan.storage.shape(array) != side.base.storage.shape(array) and tag:
        return Cause(entities.child_path(array.scope, tag), f"{side.name} changed the size of {tag.name}")
    return Cause(overrun.head.path, f"{side.name} changed how far the loop runs")
