"""Do an edit's writes still find what they relied on: a reset, a reader, and their place among the other writes?"""

from collections.abc import Iterator

from rungwise._logix.syntax.expressions import LITERAL
from rungwise._merge.interference import running, shared_storage
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._merge.interference.changed_inputs import KIND
from rungwise._merge.interference.writers import MOST_ORDERED, Fate, Writers, mover
from rungwise._scan.conditions import TRUE, tests
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import steps
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use
from rungwise._scan.references.footprints import SYSTEM, Touch


def problems(side: Branch, writers: Writers) -> Iterator[Problem]:
    for edit in side.running:
        for touch in side.scan.footprints.of(edit.own):
            if touch.writes and touch.address.scope != SYSTEM and (here := side.to_merged.forward(touch.site)):
                yield from _of_write(side, writers, edit, touch, here)


def _of_write(side: Branch, writers: Writers, edit: Edit, touch: Touch, here: Site) -> Iterator[Problem]:
    name, fates = touch.access.operand, writers.fates(touch.address)
    alone = [fate for fate in fates if fate.cause is None][:MOST_ORDERED] if side.other.steers else []
    for fate in (*(fate for fate in fates if fate.cause), *alone):
        apart = not fate.own.bits & touch.access.bits
        if (
            fate.own.site.outermost != edit.own
            and not apart
            and (problem := _of_fellow(side, edit, touch, here, fate, fates))
        ):
            yield problem
    if edit.was is not None or touch.access.how not in ("value", "coil"):
        return
    for use, cause in writers.newcomers(touch.address):
        if use.site.step.name == "MSG" or use.site.routine.scope is side.merged.project.globals:
            yield side.problem(
                shared_storage.KIND, side.cause(edit), cause, f"that writes {name} too", stops=use.covers
            )
    if side.other.weakening or side.other.removed:
        yield from _unread(side, edit, touch)


def _of_fellow(side: Branch, edit: Edit, touch: Touch, here: Site, fate: Fate, fates: list[Fate]) -> Problem | None:
    """Of another write of the same storage."""
    merged, name, use, mine = side.merged, touch.access.operand, fate.own, side.cause(edit)
    agrees = use.access.value == touch.access.value and use.access.value and use.access.value.op == LITERAL
    if fate.merged is None:
        last_reset = _resets(use) and not any(other.merged and _resets(other.merged) for other in fates)
        outcome = f"nothing resets {name} any more" if last_reset else f"{name} has lost a writer"
        return side.problem(KIND, mine, fate.cause, outcome, stops=False) if fate.cause and not agrees else None
    site = fate.merged.site
    overwritten = _always(merged, fate.merged) and merged.order.precedes(here, site) is True
    if side.scan.order.precedes(use.site, touch.site) != merged.order.precedes(site, here):
        cause = mover(side, site, here)
        outcome = f"the writes of {name} now come in another order" + ", and this one is overwritten" * overwritten
        return cause and side.problem("timing", mine, cause, outcome, stops=overwritten)
    if fate.cause and overwritten and not _always(side.scan, use):
        outcome = f"that now overwrites {name} in every scan"
        return side.problem(shared_storage.KIND, mine, fate.cause, outcome, stops=True)
    if fate.cause is None and not agrees:
        cause = running.cause_of_change(side, Edit(use.site.outermost, site.outermost, None))
        outcome = f"another write of {name}, {site.step}, now runs at other times"
        return cause and side.problem("timing", mine, cause, outcome, stops=False)
    return None


def _always(scan: Scan, use: Use) -> bool:
    plain = use.covers and use.access.how != "kept"
    return plain and scan.guards.when(use.site, powered=not use.access.unpowered) is TRUE


def _resets(use: Use) -> bool:
    return use.site.step.name == "RES" or (use.access.value is not None and use.access.value.value == 0)


def _unread(side: Branch, edit: Edit, touch: Touch) -> Iterator[Problem]:
    """A write that nothing reads any more, or a step number that nothing tests."""
    address, name, value = touch.address, touch.access.operand, touch.access.value
    if ":" in address.name:
        return
    scans, number = (side.base, side.other.scan, side.merged), value.value if value else None
    was, theirs, merged = (next(scan.cross_reference.readers(address), None) for scan in scans)
    what = f"writing {name} no longer does anything"
    if merged and isinstance(number, int) and side.merged.storage.data_type(address) != "BOOL":
        was, theirs, merged = (_test_for(scan, address, number) for scan in scans)
        name, what = f"{name} = {number}", f"nothing acts on {name} = {number} any more"
    if was and not merged and not theirs:
        cause = Cause(was.site.outermost.path, f"{side.other.name} took away the last use of {name}")
        yield side.problem(KIND, side.cause(edit), cause, what, stops=False)


def _test_for(scan: Scan, address: Address, number: int) -> Use | None:
    for use in scan.cross_reference.readers(address):
        step = use.site.step
        arms = [s for s in use.site.routine.body.steps if s.name == steps.ARM] if step.name == steps.SELECT else []
        for test in arms or [step] * (step.name in ("EQ", "CMP", steps.TEST)):
            atoms = tests(scan.guards.of_test(use.site._replace(step=test)))
            if any(atom.op == "=" and atom.key == (address, number) for atom in atoms):
                return use
    return None
