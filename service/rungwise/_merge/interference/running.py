"""Does an edit still run when it did on its own side?"""

from collections.abc import Iterator

from rungwise._logix import entities
from rungwise._logix.tree import Node
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._scan.bit_definitions import Definitions
from rungwise._scan.conditions import FALSE, Condition, both, given, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.decisions import TooComplex
from rungwise._scan.flow.guards import Atom
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.interlocks import requirements
from rungwise._scan.lowering import CALLING
from rungwise._scan.lowering.steps import ARM, Loop
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.tables import instructions
from rungwise._scan.xref import why_never


def problems(side: Branch) -> Iterator[Problem]:
    seen, bits = set(), (Definitions(side.scan), Definitions(side.merged))
    for edit in side.edits.values():
        step = edit.merged.step
        place = edit.own.routine, edit.own.step.scanned, edit.own.step.zone, step.scanned, step.zone, step.loop
        if (key := (*place, step.powered is FALSE)) not in seen:
            seen.add(key)
            if problem := _of_condition(side, edit) or _of_switches(side, edit, bits) or _of_pace(side, edit):
                yield problem
    yield from _called_by_both(side) if side.name == "ours" else ()


def _around(scan: Scan, site: Site) -> Condition:
    """When the step's rung or statement has its turn."""
    return both(scan.guards.when(site, powered=False), scan.guards.bind(site, site.step.zone))


def _of_condition(side: Branch, edit: Edit) -> Problem | None:
    own, merged = _around(side.scan, edit.own), _around(side.merged, edit.merged)
    switched_off = edit.merged.step.powered is FALSE is not edit.own.step.powered
    keeps, gains = decisions.implies(own, merged), not decisions.implies(merged, own)
    if (keeps and not gains and not switched_off) or _alike(own, merged, switched_off):
        return None
    if (found := _cause(side, edit, own, merged)) is None:
        return None
    cause, by_call = found
    mine = side.cause(edit)
    if switched_off or (not keeps and decisions.implies(merged, FALSE)):
        outcome = f"in the result it never runs: {why_never(side.merged, edit.merged)}"
        return side.problem("no-longer-runs", mine, cause, outcome, stops=True)
    if own is FALSE:
        local = side.scan.guards.entered(None, edit.own.routine) is not FALSE
        return side.problem("lost-condition", mine, cause, "it never ran on its own side, and now does", stops=local)
    lost = _lost(own, merged, side.merged) if gains else ""
    if not keeps:
        outcome = f"in the result it runs only when {requirements.spelled(merged)}"
        stops = bool(lost) or not (by_call or _only_loses_to_new_arms(own, merged))
        return side.problem("new-condition", mine, cause, outcome, stops=stops)
    outcome = f"in the result it also runs {lost or 'at other times'}"
    return side.problem("lost-condition", mine, cause, outcome, stops=bool(lost) or not by_call)


def _of_switches(side: Branch, edit: Edit, bits: tuple[Definitions, Definitions]) -> Problem | None:
    """It stands under a bit that the other side now holds off, by logic or by its value."""
    own, merged, other = _around(side.scan, edit.own), _around(side.merged, edit.merged), side.other
    if not (other.weakening or other.removed or other.sets_values) or own is FALSE:
        return None
    never = bits[1].is_never(merged) and not bits[0].is_never(own)
    if not never and not (bits[1].is_idle(merged) and not bits[0].is_idle(own)):
        return None
    for atom in tests(merged):
        address = atom.key[0]
        if not isinstance(address, Address) or (tag := side.merged.storage.tag(address)) is None:
            continue
        edits = (other.edit_at(use.site) for use in side.merged.cross_reference.writers(address))
        cause = next((other.cause(found) for found in edits if found), None)
        if cause is None and side.scan.storage.stored(address) != side.merged.storage.stored(address):
            cause = Cause(entities.child_path(address.scope, tag), f"{other.name} changed the value of {atom}")
        if cause:
            outcome = f"in the result {atom} keeps it from running"
            return side.problem("no-longer-runs", side.cause(edit), cause, outcome, stops=never)
    return None


def _only_loses_to_new_arms(own: Condition, merged: Condition) -> bool:
    """As the ELSE of a CASE does, whose purpose it is."""
    gained = set(tests(merged)) - set(tests(own))
    by_arms = all(atom.site and atom.site.step.name == ARM for atom in gained)
    return by_arms and decisions.implies(own, given(merged, dict.fromkeys(gained, False)))


def cause_of_change(side: Branch, step: Edit) -> Cause | None:
    """Where the other side changed when a step has its turn."""
    own, merged = _around(side.scan, step.own), _around(side.merged, step.merged)
    if _alike(own, merged, False) or (decisions.implies(own, merged) and decisions.implies(merged, own)):
        return None
    found = _cause(side, step, own, merged)
    return found[0] if found else None


def _alike(own: Condition, merged: Condition, switched_off: bool) -> bool:
    """For conditions that are too large to decide."""
    return not switched_off and len(atoms := tests(own)) > 50 and atoms == tests(merged)


def _lost(own: Condition, merged: Condition, scan: Scan) -> str:
    try:
        loss = requirements.loss(own, merged, scan)
    except TooComplex:
        return "under fewer conditions"
    return requirements.lacking(loss.lost) if loss else ""


def _cause(side: Branch, edit: Edit, own: Condition, merged: Condition) -> tuple[Cause, bool] | None:
    """The other side's edit that is behind it, and whether that is an edit of a call."""
    other = side.other
    if cause := _of_program(side, edit.merged.routine):
        return cause, False
    routines = [*side.scan.order.ancestors(edit.own.routine), *side.merged.order.ancestors(edit.merged.routine)]
    paths, names = {r.path.upper() for r in routines}, {r.node.name.upper() for r in routines}
    candidates = [(e.merged, other.cause(e)) for e in other.edits.values() if not e.moved or _steers(e.merged)]
    candidates += [(site, other.removal(site)) for site in other.removed]
    candidates = [(site, cause) for site, cause in candidates if site.routine.path.upper() in paths]
    before, after = tests(own), tests(merged)
    gained, gone = [a for a in after if a not in set(before)], [a for a in before if a not in set(after)]
    local = [atom for atom in (*gained, *gone) if atom.site and atom.site.routine.path == edit.merged.routine.path]
    entered = side.merged.guards.entered(None, edit.merged.routine) is not FALSE
    for site, cause in candidates if not (local and entered) else ():
        if site.step.name in CALLING and "".join(site.step.operands[:1]).upper() in names:
            return cause, True
    steering = [(site, cause) for site, cause in candidates if _steers(site)]
    here = edit.merged.routine.path
    steering.sort(key=lambda pair: (pair[0].routine.path != here, pair[0].step.index > edit.merged.step.index))
    for atom in gained:
        if cause := _in_rung_of(atom, steering):
            return cause, False
    if steering:
        return steering[0][1], False
    if candidates or other.from_base.differs(paths):
        atom = next(iter((*gained, *gone)), None)
        path = atom.site.path if atom and atom.site else candidates[0][1].path if candidates else here
        return Cause(path, f"{other.name} changed the conditions around it"), False
    return None


def _in_rung_of(atom: Atom, steering: list[tuple[Site, Cause]]) -> Cause | None:
    if atom.site is None or atom.site.step.passage.language != "RLL":
        return None
    return next((cause for site, cause in steering if site.step.passage is atom.site.step.passage), None)


def _steers(site: Site) -> bool:
    known = instructions.INSTRUCTIONS.get(site.step.name)
    return known is not None and known.kind == "flow" and site.step.name not in ("JSR", "SBR")


def _of_program(side: Branch, routine: Routine) -> Cause | None:
    """Where the other side changed how the program is started."""
    name = routine.scope.node.name.upper()
    own = side.scan.project.programs.get(name)
    if own is None or routine.scope.is_aoi:
        return None
    before, after = side.scan.running.program(own), side.merged.running.program(routine.scope)
    if before.when != after.when:
        task = after.task or before.task
        inhibited = own.node.get("Disabled") != routine.scope.node.get("Disabled")
        path = routine.scope.path if inhibited or task is None else f"Tasks/{task.name}"
        return Cause(path, f"{side.other.name} changed whether {own.node.name} is scheduled or inhibited")
    for attribute in ("MainRoutineName", "FaultRoutineName"):
        if own.node.get(attribute).upper() != routine.scope.node.get(attribute).upper():
            return Cause(routine.scope.path, f"{side.other.name} changed the {attribute} of {own.node.name}")
    return None


def _of_pace(side: Branch, edit: Edit) -> Problem | None:
    own, merged, mine = edit.own, edit.merged, side.cause(edit)
    if side.merged.guards.when(merged, powered=False) is FALSE:
        return None
    if not own.routine.scope.is_aoi:
        before = side.scan.running.program(own.routine.scope).task
        after = side.merged.running.program(merged.routine.scope).task
        if before and after and _pace(before) != _pace(after):
            cause = Cause(f"Tasks/{after.name}", f"{side.other.name} changed the task that runs it")
            return side.problem("timing", mine, cause, f"it now runs {_pace(after)}, not {_pace(before)}", stops=False)
    was, now = _repeats(side.scan, own), _repeats(side.merged, merged)
    if sorted(was) == sorted(now):
        return None
    for text, site in now.items():
        if text not in was and (edit_there := side.other.edit_at(site)):
            outcome = "it now runs a different number of times in a scan"
            return side.problem("timing", mine, side.other.cause(edit_there), outcome, stops=False)
    for site in (site for text, site in was.items() if text not in now):
        if (old := side.from_base.back(site)) and old in side.other.removed:
            return side.problem(
                "timing", mine, side.other.removal(old), "it now runs less often in a scan", stops=False
            )
    return None


def _pace(task: Node) -> str:
    kind = task.get("Type").upper()
    return (
        f"every {task.get('Rate')} ms" if kind == "PERIODIC" else "on an event" if kind == "EVENT" else "continuously"
    )


def _repeats(scan: Scan, site: Site) -> dict[str, Site]:
    """The loops around a step, and the calls beyond the first that lead to it."""
    found: dict[str, Site] = {}
    places = [site]
    for routine in scan.order.ancestors(site.routine):
        calls = scan.order.calls(routine)
        places += calls
        found |= {str(call.step).upper(): call for call in calls if call.step.name == "FOR"}
        if len(calls) > 1 and not any(call.step.operands[2:] for call in calls):  # One with parameters is shared.
            found |= {f"{call.routine.path.upper()} {at} of {len(calls)}": call for at, call in enumerate(calls)}
    for place in places:
        loop: Loop | None = place.step.loop
        while loop and loop.head:
            head = Site(None, place.routine, loop.head)
            rung = loop.head.passage.code if loop.kind == "JMP" else " ".join(loop.head.operands)
            found["".join(rung.upper().split())] = head
            loop = loop.outer
    return found


def _called_by_both(ours: Branch) -> Iterator[Problem]:
    def new_calls(side: Branch) -> dict[tuple[str, str], Edit]:
        plain = (e for e in side.running if e.was is None and e.merged.step.name == "JSR")
        return {(e.merged.routine.scope.path, "".join(e.merged.step.operands[:1]).upper()): e for e in plain}

    theirs = new_calls(ours.other)
    for key, edit in new_calls(ours).items():
        if (other := theirs.get(key)) and other.merged != edit.merged and not edit.merged.step.operands[2:]:
            outcome = f"{edit.merged.step.operands[0]} can now run twice in a scan"
            yield ours.problem("timing", ours.cause(edit), ours.other.cause(other), outcome, stops=False)
