"""Does a guard that one side gave an output still hold? Did each side remove one of two redundant guards?"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rungwise._merge.interference import matching
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._scan.conditions import FALSE, Condition, negated, tested, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.guards import Atom
from rungwise._scan.flow.sites import Site
from rungwise._scan.interlocks import necessity, requirements
from rungwise._scan.interlocks.necessity import Necessity, Need, Needs
from rungwise._scan.interlocks.requirements import Term
from rungwise._scan.lowering import CALLING
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use
from rungwise._scan.references.footprints import SYSTEM
from rungwise._scan.tables import instructions

_HOPS = 3
_MOST_OUTPUTS = 2000
_GUARDS = ("bit", "<", "=", "?", "one-shot")


class _Reached(NamedTuple):
    cause: Cause
    name: str
    hops: int


def problems(ours: Branch) -> Iterator[Problem]:
    needs = {scan: Necessity(scan) for scan in (ours.base, ours.scan, ours.other.scan, ours.merged)}
    reported: set[Need] = set()
    for side in (ours, ours.other):
        weakened = _outputs_reached(side.other, side.other.weakening)
        reached = _outputs_reached(side, list(side.edits.values())) if weakened else {}
        for address, own, cause in _shared(reached, weakened):
            for at in dict.fromkeys(map(necessity.level, ours.merged.cross_reference.writers(address))):
                lost, stops = _lost(side, needs, address, at, own.hops) if at != 0 else ([], False)
                if lost := [need for need in lost if need not in reported]:
                    reported.update(lost)
                    without = requirements.lacking([Term("test", (), *need) for need in lost])
                    is_word = ours.merged.storage.data_type(address) not in ("BOOL", "")
                    verb = f"become {at}" if at is not None else "be written" if is_word else "be on"
                    outcome = f"in the result {own.name} can {verb} {without}"
                    yield side.problem("lost-guard", own.cause, cause, outcome, stops=stops)


def _shared(own: dict[Address, _Reached], other: dict[Address, _Reached]) -> list[tuple[Address, _Reached, Cause]]:
    """The nearest first. A bit is also reached through its word."""
    pairs = [(a, found) for a in own for found in (other.get(a) or other.get(a._replace(path=a.path[:-1])),) if found]
    return [(a, own[a], found.cause) for a, found in sorted(pairs, key=lambda pair: own[pair[0]].hops + pair[1].hops)]


def _lost(
    side: Branch, needs: dict[Scan, Necessity], address: Address, at: Hashable, hops: int
) -> tuple[list[Need], bool]:
    """What this side has that the result lacks, and whether that stops the merge."""
    own = needs[side.scan].of(address, at)
    if not own or (merged := needs[side.merged].of(address, at)) is None:
        return [], False
    lost = [need for need in own if need[0].op in _GUARDS and not _is_among(need, merged)]
    if not lost:
        return [], False
    base, other = needs[side.base].of(address, at), needs[side.other.scan].of(address, at)
    if redundant := [
        need
        for need in lost
        if _is_among(need, base) and (_is_among(need, other) or _was_mutual(side, needs, address, need))
    ]:
        return redundant, True
    lost = [need for need in lost if need[0].op != "one-shot"]
    # An output that is new on this side has no way around but what the other side did to the bits that it reads.
    made = [need for need in lost if (base is not None and need not in base) or (base is None and not own[need])]
    made = [need for need in made if need[0] in side.new_tests or _in_new_aoi_logic(side, need[0])]
    nearest = min((own[need] for need in made), default=0)
    return [need for need in made if own[need] == nearest], base is not None and not hops


def _is_among(need: Need, held: Needs) -> bool:
    """One one-shot stands in for another."""
    if need[0].op == "one-shot":
        return any(atom.op == "one-shot" and holds == need[1] for atom, holds in held or ())
    return held is not None and (need in held or _follows(need, list(held)))


def _was_mutual(side: Branch, needs: dict[Scan, Necessity], address: Address, need: Need) -> bool:
    """Two outputs that lock each other out, of which each side kept one half."""
    (atom, holds), back = need, (Atom("bit", (address,)), False)
    if holds or atom.op != "bit" or not isinstance(partner := atom.key[0], Address):
        return False
    return _is_among(back, needs[side.other.scan].of(partner)) and not _is_among(back, needs[side.merged].of(partner))


def _in_new_aoi_logic(side: Branch, atom: Atom) -> bool:
    """A test inside an AOI, or an argument of its call."""
    site = atom.site
    if site is None or site.caller is None or matching.acts(site.step):
        return site is not None and any(edit.own in site.chain() for edit in side.edits.values())
    return not side.new_tests.isdisjoint(tests(side.scan.guards.of_test(site._replace(caller=None))))


def _literal(need: Need) -> Condition:
    return tested(need[0]) if need[1] else negated(tested(need[0]))


def _follows(need: Need, held: list[Need]) -> bool:
    related = (other for other in held if other[0].op in "<=" and set(other[0].key) & set(need[0].key))
    return need[0].op in "<=" and any(decisions.implies(_literal(other), _literal(need)) for other in related)


def _outputs_reached(side: Branch, edits: list[Edit]) -> dict[Address, _Reached]:
    """What the side's edits write, or decide the running of, and the outputs that test those bits."""
    found: dict[Address, _Reached] = {}
    starts = [(side.scan, edit.own, side.cause(edit)) for edit in edits]
    starts += [(side.base, site, side.removal(site)) for site in side.removed]
    for scan, start, cause in starts:
        if scan.guards.entered(None, start.routine) is not FALSE:
            for site in _governed(scan, start):
                _note_writes(scan, site, _Reached(cause, "", 0), found)
    own, pending = side.scan, list(found.items())
    for address, reached in pending:
        if (
            reached.hops < _HOPS
            and len(found) < _MOST_OUTPUTS
            and own.storage.data_type(address) in ("BOOL", "TIMER", "")
        ):
            for site in (site for use in own.cross_reference.readers(address) for site in _testing(use)):
                pending += _note_writes(own, site, reached._replace(hops=reached.hops + 1), found)
    return found


def _governed(scan: Scan, site: Site) -> Iterator[Site]:
    if site.routine.scope.is_aoi:
        yield from scan.order.instances(site.routine.scope)
    step, known = site.step, instructions.INSTRUCTIONS.get(site.step.name)
    later = (
        site.routine.body.steps[step.index :] if known and known.kind == "flow" and step.name not in CALLING else [step]
    )
    reached = scan.footprints.reached([site._replace(step=one) for one in later])
    yield from (one for one in reached if isinstance(one, Site) and matching.acts(one.step))


def _note_writes(
    scan: Scan, site: Site, reached: _Reached, found: dict[Address, _Reached]
) -> list[tuple[Address, _Reached]]:
    fresh = []
    for touch in scan.footprints.of(site):
        if touch.writes and touch.address.scope != SYSTEM and touch.address not in found and site.step.name != "ONS":
            found[touch.address] = reached._replace(name=touch.access.operand)
            fresh.append((touch.address, found[touch.address]))
    return fresh


def _testing(use: Use) -> Iterator[Site]:
    """The steps that a read decides or feeds."""
    site = use.site
    if matching.acts(site.step):
        yield site
        return
    for step in site.routine.body.steps[site.step.index + 1 : site.step.index + 200]:
        if step.passage is not site.step.passage:
            return
        if matching.acts(step) and site.step in tests(step.powered if step.passage.language == "RLL" else step.scanned):
            yield site._replace(step=step)
