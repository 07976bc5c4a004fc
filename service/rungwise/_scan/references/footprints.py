"""All that a step can read and write, with the subroutines and AOIs that it calls."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from rungwise._logix.project import Scope
from rungwise._scan import signatures
from rungwise._scan.accesses import Access
from rungwise._scan.flow import sites
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING
from rungwise._scan.memory.addresses import ANY, Address, Span, as_span
from rungwise._scan.memory.storage import Storage
from rungwise._scan.references.cross_reference import CrossReference
from rungwise._scan.tables import extents

SYSTEM = ""
"""The scope of the objects that GSV and SSV name, each class of which counts as one tag."""


class Touch(NamedTuple):
    address: Address
    writes: bool
    site: Site
    access: Access


class _Model(Protocol):
    """A `Scan`, which holds its footprints."""

    storage: Storage
    running: Running

    @property
    def cross_reference(self) -> CrossReference: ...


class Footprints:
    def __init__(self, scan: _Model) -> None:
        self._storage, self._running, self._cross_reference = scan.storage, scan.running, scan.cross_reference
        self._in_aois: dict[Scope, list[Touch]] = {}

    def of(self, site: Site) -> Iterator[Touch]:
        """Of the step itself, and of an AOI's logic on its InOut arguments. An instance counts as written whole."""
        storage, step = self._storage, site.step
        if step.name in ("GSV", "SSV") and step.operands:
            access = Access(f"the {step.operands[0]} object", "state")
            yield Touch(Address(SYSTEM, step.operands[0].upper()), step.name == "SSV", site, access)
        aoi = signatures.called_aoi(storage.project, step)
        followed = aoi is not None and self._cross_reference.is_open(aoi)
        for writes in (True, False):
            for access in self._cross_reference.accesses(step, writes=writes):
                if not (followed and access.parameter) and (found := sites.address(storage, site, access.operand)):
                    yield Touch(self._widened(site, access, found), writes, site, access)
        for touch in self._in_aoi(aoi) if aoi and followed else ():
            inner = _called_from(touch.site, site)
            if found := sites.outward(storage, Site(site, touch.site.outermost.routine, step), touch.address):
                yield Touch(found, touch.writes, inner, touch.access)

    def _in_aoi(self, aoi: Scope) -> list[Touch]:
        if aoi not in self._in_aois:
            shared = {name for name, tag in aoi.tags.items() if tag.get("Usage") == "InOut"}
            routines = self._running.routines(aoi).values() if shared else ()
            touches = (t for r in routines for step in r.body.steps for t in self.of(Site(None, r, step)))
            self._in_aois[aoi] = [touch for touch in touches if touch.address.name in shared]
        return self._in_aois[aoi]

    def reached(self, first: list[Site]) -> Iterator[Site | Routine]:
        """These sites and those of every subroutine that they lead to. One that cannot be read comes as itself."""
        pending, seen = list(first), set()
        for site in pending:
            yield site
            if site.step.name in CALLING and site.step.operands:
                callee = self._running.routines(site.routine.scope).get(site.step.operands[0].upper())
                if callee and callee not in seen:
                    seen.add(callee)
                    pending += (Site(None, callee, step) for step in callee.body.steps)
                    if callee.hidden:
                        yield callee

    def _widened(self, site: Site, access: Access, found: Address) -> Address:
        """A file instruction goes on from the element or member that it names."""
        if not access.fills or not found.path:
            return found
        count = extents.literal(access.length.operand) if access.length else None
        if count is not None and access.length:
            count = access.length.elements(count)
            if access.how == "read" and (target := sites.address(self._storage, site, site.step.operands[1])):
                types = map(self._storage.data_type, (target, found))
                count = extents.elements_read(count, *types)
        last = found.path[-1]
        if count == 1:
            return found
        if not isinstance(last, tuple) or len(last) > 1:
            is_array = bool(self._storage.shape(found)[1])
            return found if is_array else found._replace(path=found.path[:-1])
        first = as_span(last[0])
        end = ANY.last if count is None else first.last + count - 1
        return found._replace(path=(*found.path[:-1], (Span(first.first, end),)))


def _called_from(site: Site, call: Site) -> Site:
    return site._replace(caller=_called_from(site.caller, call) if site.caller else call)
