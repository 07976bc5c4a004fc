"""Does a setting that one side tuned still take effect, and still stand as it did to the other side's?"""

from collections.abc import Iterator
from itertools import islice

from rungwise._logix import entities
from rungwise._logix.tree import same_bytes
from rungwise._logix.values import scalars
from rungwise._merge.interference.branches import Branch, Cause, Problem
from rungwise._scan import accesses
from rungwise._scan.conditions import tests
from rungwise._scan.flow.sites import Site
from rungwise._scan.liveness import Liveness
from rungwise._scan.lowering import marks
from rungwise._scan.lowering.steps import TEST
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.footprints import SYSTEM

_COMPARES = ("LIMIT", "GT", "GE", "LT", "LE", "CMP", TEST)
_MOST_SETTINGS = 500


def _tuned(side: Branch, address: Address, name: str) -> Cause | None:
    """Where the side gave a setting another value, which the result has."""
    before, after, merged = (scan.storage.stored(address) for scan in (side.base, side.scan, side.merged))
    tag = side.merged.storage.tag(address)
    if tag is None or before is None or after is None or before == after or after != merged:
        return None
    if side.liveness.is_live(address):
        return None
    return Cause(entities.child_path(address.scope, tag), f"{side.name} set {name} to {scalars.spell(after)}")


def overridden(side: Branch, merged: Liveness) -> Iterator[Problem]:
    for edit, touch in side.other.touches if side.sets_values else ():
        if touch.writes and touch.address.scope != SYSTEM and touch.access.how in ("value", "coil"):
            tuned = _tuned(side, touch.address, touch.access.operand)
            if tuned and (edit.was is None or merged.is_live(touch.address)):
                how = "overwrites" if merged.is_live(touch.address) else "can overwrite"
                yield side.problem("setting", tuned, side.other.cause(edit), f"logic now {how} it", stops=False)
    if not side.sets_values:
        return
    other = side.other
    drops = [(site, other.removal(site), False) for site in other.removed]
    for e in other.weakening:
        drops += [(e.was, other.cause(e), marks.text(e.was.step) != marks.text(e.own.step))] if e.was else []
    for site, cause, recomputed in drops:
        computed = {touch.address for touch in side.base.footprints.of(site)} if recomputed else set()
        for name, address in _reads(side.base, site):
            if (tuned := _tuned(side, address, name)) is None:
                continue
            if next(side.merged.cross_reference.readers(address), None) is None:
                yield side.problem("setting", tuned, cause, "no logic reads it any more", stops=False)
            elif address in computed:
                yield side.problem("setting", tuned, cause, "it was tuned for the formula as it was", stops=False)


def _reads(scan: Scan, site: Site) -> Iterator[tuple[str, Address]]:
    yield from ((t.access.operand, t.address) for t in scan.footprints.of(site) if not t.writes)
    for atom in tests(scan.guards.within(site)):
        names = (tag for part in atom.sides for tag in part.tags())
        yield from ((name, found) for name in names if (found := scan.address(site, name)))


def crossed(ours: Branch) -> Iterator[Problem]:
    """Two limits of one value that are in order on each side, and no longer are."""
    if not (ours.sets_values and ours.other.sets_values):
        return
    scans = ours.base, ours.scan, ours.other.scan, ours.merged
    for address in islice(_differing(ours), _MOST_SETTINGS):
        for name, partner_name, partner in _partners(ours.merged, address):
            values = [(scan.storage.stored(address), scan.storage.stored(partner)) for scan in scans]
            orders = [a < b for a, b in values if isinstance(a, int | float) and isinstance(b, int | float)]
            if len(orders) == len(scans) and orders[0] == orders[1] == orders[2] != orders[3]:
                mine, theirs = _tuned(ours, address, name), _tuned(ours.other, partner, partner_name)
                if mine and theirs:
                    outcome = (
                        f"{name} is now {'below' if orders[3] else 'not below'} {partner_name}, unlike on either side"
                    )
                    yield ours.problem("setting", mine, theirs, outcome, stops=False)


def _differing(side: Branch) -> Iterator[Address]:
    """The values that the side changed, and that a comparison reads."""
    for scope in (side.scan.project.globals, *side.scan.project.programs.values()):
        before = side.base.project.scope_at(scope.path)
        for name, tag in scope.tags.items() if before.path == scope.path else ():
            if name in before.tags and not same_bytes(before.tags[name], tag):
                whole = Address(scope.path, name)
                if any(use.site.step.name in _COMPARES for use in side.merged.cross_reference.readers(whole)):
                    old = side.base.storage.values(whole)
                    changed = (
                        path for path, value in side.scan.storage.values(whole).items() if old.get(path) != value
                    )
                    yield from (whole.into(*path) for path in changed)


def _partners(scan: Scan, address: Address) -> Iterator[tuple[str, str, Address]]:
    """What the same comparisons read, and what the other comparisons of those values read."""

    def beside(target: Address) -> Iterator[tuple[str, str, Address]]:
        for use in scan.cross_reference.readers(target):
            for access in accesses.reads(scan.project, use.site.step) if use.site.step.name in _COMPARES else ():
                if (found := scan.address(use.site, access.operand)) and found.exact and found != target:
                    yield use.access.operand, access.operand, found

    seen = {address}
    for name, near_name, near in beside(address):
        for _, far_name, far in [("", near_name, near), *beside(near)]:
            if far not in seen:
                seen.add(far)
                yield name, far_name, far
