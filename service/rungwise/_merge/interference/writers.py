"""What became of each write of an address on the way from one side to the merged project."""

from typing import NamedTuple

from rungwise._merge.interference.branches import Branch, Cause, Edit
from rungwise._scan.conditions import FALSE
from rungwise._scan.flow.sites import Site
from rungwise._scan.memory.addresses import Address
from rungwise._scan.references.cross_reference import Use

MOST_ORDERED = 60
"""Of the writes of one address that the other side left alone, so many are checked for their order."""


class Fate(NamedTuple):
    own: Use
    merged: Use | None
    """None where it is gone, or no longer acts."""
    cause: Cause | None
    """The other side's edit of it. None where it has left it alone."""


class Writers:
    def __init__(self, side: Branch) -> None:
        self._side = side
        self._known: dict[Address, list[Fate]] = {}

    def fates(self, address: Address) -> list[Fate]:
        if address not in self._known:
            now = {use.site: use for use in self._side.merged.cross_reference.writers(address)}
            own = self._side.scan.cross_reference.writers(address)
            self._known[address] = [self._fate(use, now) for use in own if use.access.how != "unknown"]
        return self._known[address]

    def _fate(self, use: Use, now: dict[Site, Use]) -> Fate:
        side = self._side
        site = side.to_merged.forward(use.site)
        edit = side.other.edit_at(site) if site else None
        cause = side.other.cause(edit) if edit else None
        if site in now and not side.merged.guards.when(site) is FALSE is not side.scan.guards.when(use.site):
            return Fate(use, now[site], cause)
        return Fate(use, None, cause or self._removal(use.site) or self._stopper(site))

    def _removal(self, own: Site) -> Cause | None:
        side = self._side
        gone = (side.from_base.back(site._replace(caller=None)) for site in own.chain())
        return next((side.other.removal(was) for was in gone if was and was in side.other.removed), None)

    def _stopper(self, merged: Site | None) -> Cause | None:
        """For a writer that is still there, but that the scan no longer comes to."""
        other = self._side.other
        theirs = other.to_merged.back(merged) if merged else None
        if merged is None or theirs is None or other.scan.guards.when(theirs) is not FALSE:
            return None
        return Cause(merged.outermost.path, f"{other.name} took {merged.outermost.step} out of the scan")

    def newcomers(self, address: Address) -> list[tuple[Use, Cause]]:
        """The writes that the other side added, its connections and the replies to its messages among them."""
        other, known = self._side.other, {str(f.merged.site.step) for f in self.fates(address) if f.merged}
        sites = {fate.merged.site for fate in self.fates(address) if fate.merged}
        found = []
        for use in self._side.merged.cross_reference.writers(address):
            if use.site.routine.scope is self._side.merged.project.globals and str(use.site.step) not in known:
                found.append((use, Cause(use.site.path, f"{other.name} connected {use.site.step}")))
            elif use.site not in sites and use.access.how != "unknown" and (edit := other.edit_at(use.site)):
                found.append((use, other.cause(edit)))
        return found


def mover(side: Branch, *merged: Site) -> Cause | None:
    """The other side's edit that put these steps into another order."""
    other, order = side.other, side.merged.order
    routines = [routine for site in merged for routine in order.ancestors(site.outermost.routine)]
    calls = [call for routine in routines for call in order.calls(routine)]
    moves: list[Edit | None] = [e for e in other.edits.values() if e.moved and e.merged.routine in routines]
    if edit := next(filter(None, (*map(other.edit_at, (*merged, *calls)), *moves)), None):
        return other.cause(edit)
    task = side.merged.running.program(routines[0].scope).task
    apart = len({routine.scope for routine in routines}) > 1
    return Cause(f"Tasks/{task.name}", f"{other.name} changed the schedule") if apart and task else None
