"""Who reads and who writes an address, through aliases, AOI calls, parameter connections and messages.

An answer about one tag lowers only the routines that name it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice, takewhile
from typing import NamedTuple

from rungwise._logix import limits
from rungwise._logix.entities import CONTROLLER
from rungwise._logix.project import Scope
from rungwise._logix.values.layouts import Place
from rungwise._logix.values.slots import Slot
from rungwise._scan import accesses, signatures
from rungwise._scan.accesses import Access
from rungwise._scan.conditions import FALSE
from rungwise._scan.flow import sites
from rungwise._scan.flow.guards import Guards
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory.addresses import ANY, ANY_BIT, Address, Path
from rungwise._scan.memory.parts import Count, Parts
from rungwise._scan.memory.storage import Storage
from rungwise._scan.mentions import words
from rungwise._scan.references import kept_members, transfers
from rungwise._scan.tables import extents

_EVERY_BIT = (1 << 64) - 1
_MOST_CALLS = 2000
"""Of AOIs inside one AOI, at any depth. Past it, the AOI counts as one that cannot be read."""


class Use(NamedTuple):
    """A step that reads or writes the address that was asked about."""

    site: Site
    access: Access
    covers: bool = True
    """Whenever it acts, it surely reaches all of that address."""
    rest: Path = ()
    """From what the operand names down to that address."""
    offset: int | None = 0
    """How many elements after the one that the operand names."""
    asked: Path = ()
    """The path of that address, as the step's own scope sees it."""
    bits: int = extents.ALL
    """Where that address is a word, which of its bits."""


_Entry = tuple[Site, Access]


class CrossReference:
    def __init__(self, storage: Storage, running: Running, guards: Guards) -> None:
        self._storage, self._running, self._guards, self._project = storage, running, guards, storage.project
        self._parts: dict[tuple[str, str, bool, bool], Parts[_Entry]] = {}
        self._writers: dict[Address, list[Use]] = {}
        self._accesses: dict[tuple[Step, bool], list[Access]] = {}
        self._resolved: dict[tuple[Site, bool], dict[tuple[str, str], list[tuple[Address, Access]]]] = {}
        self._sizes: dict[Scope, int] = {}
        self._lengths: dict[tuple[Scope, extents.Length], int | None] = {}

    def writers(self, address: Address) -> list[Use]:
        """Those that can run."""
        if (found := self._writers.get(address)) is None:
            found = self._writers[address] = list(filter(self._can_run, self._uses(None, address, True, False)))
        return found

    def readers(self, address: Address) -> Iterator[Use]:
        """Those that can run."""
        return filter(self._can_run, self._uses(None, address, False, False))

    def uses(self, address: Address, *, writes: bool) -> Iterator[Use]:
        """Whether they can run or not."""
        return self._uses(None, address, writes, True)

    def is_named(self, address: Address) -> bool:
        """False only if nothing that runs writes any part of its tag."""
        return self.may_be_written(address.scope, address.name) and bool(self._of_tag(*address[:2], True, False))

    def may_be_written(self, scope: str, name: str) -> bool:
        """The same, less often false, without lowering a routine."""
        named = any(self._running.naming(self._running.scheduled, word) for word in self._storage.names(scope, name))
        return named or bool(self._transfers.of(scope, name, writes=True))

    def _can_run(self, use: Use) -> bool:
        return self._guards.when(use.site, powered=not use.access.unpowered) is not FALSE

    def accesses(self, step: Step, *, writes: bool) -> list[Access]:
        if (found := self._accesses.get((step, writes))) is None:
            found = self._accesses[step, writes] = (accesses.writes if writes else accesses.reads)(self._project, step)
        return found

    def _uses(self, caller: Site | None, address: Address, writes: bool, everywhere: bool) -> Iterator[Use]:
        path = address.path
        for found in self._of_tag(address.scope, address.name, writes, everywhere).at(path):
            (site, access), covers, rest, offset, below = found
            site = Site(caller, site.routine, site.step) if caller else site
            bits = _bit(below[0]) if below and isinstance(below[0], int) else access.bits
            if bits != extents.ALL and rest and isinstance(rest[0], int):
                if not bits & _bit(rest[0]):
                    continue
                bits = extents.ALL
            use = Use(site, access, covers, rest, offset, path, bits)
            if access.how == "handed":
                inner = self._in_aoi(use, writes, everywhere)
                yield from inner if bits == extents.ALL else (one._replace(bits=bits) for one in inner)
            elif access.how != "kept" or self._is_kept(use):
                yield use

    def _is_kept(self, use: Use) -> bool:
        structure = sites.address(self._storage, use.site, use.access.operand)
        return kept_members.holds(self._storage, use.site.step, structure, use.rest)

    def _in_aoi(self, call: Use, writes: bool, everywhere: bool) -> Iterator[Use]:
        aoi, rest = signatures.called_aoi(self._project, call.site.step), call.rest
        if aoi is None:
            return
        if parameter := call.access.parameter:
            names = [parameter]
            rest = ((ANY if call.offset is None else call.offset,), *rest) if call.access.fills else rest
        else:
            names = [name for name in rest[:1] if isinstance(name, str)] or list(aoi.tags)
            names, rest = [n for n in names if n not in aoi.tags or aoi.tags[n].get("Usage") != "InOut"], rest[1:]
        for name in names:
            usage = aoi.tags[name].get("Usage") if name in aoi.tags else ""
            if writes and (name in ("ENABLEIN", "ENABLEOUT") or (usage == "Output" and not self.is_open(aoi))):
                yield call._replace(access=Access(call.access.operand, "state", unpowered=True, implied=True))
            elif self.is_open(aoi):
                for use in self._uses(call.site, Address(aoi.path, name, rest), writes, everywhere):
                    yield use if call.covers else use._replace(covers=False)
            else:
                yield call._replace(access=call.access._replace(how="unknown" if writes else "read"), covers=False)

    def is_open(self, aoi: Scope) -> bool:
        """Whether its logic can be followed."""
        return self._calls_in(aoi, 0) <= _MOST_CALLS

    def _calls_in(self, aoi: Scope, depth: int) -> int:
        if aoi not in self._sizes:
            self._sizes[aoi] = _MOST_CALLS + 1  # What an AOI that calls itself finds.
            routines = self._running.routines(aoi).values()
            if routines and depth < limits.TYPE_DEPTH and not any(routine.hidden for routine in routines):
                called = (signatures.called_aoi(self._project, step) for r in routines for step in r.body.steps)
                inner = [self._calls_in(scope, depth + 1) if self._has_logic(scope) else 0 for scope in called if scope]
                self._sizes[aoi] = len(inner) + sum(inner)
        return self._sizes[aoi]

    def _has_logic(self, aoi: Scope) -> bool:
        return bool(aoi.routines) and not any(routine.hidden for routine in self._running.routines(aoi).values())

    def _of_tag(self, scope: str, name: str, writes: bool, everywhere: bool) -> Parts[_Entry]:
        key = scope, name, writes, everywhere
        if (parts := self._parts.get(key)) is None:
            parts = self._parts[key] = Parts()
            for site in self._sites_naming(scope, name, writes, everywhere):
                for found, access in self._by_tag(site, writes).get((scope, name), ()):
                    self._add(parts, found, site, access)
            for transfer in self._transfers.of(scope, name, writes=writes):
                for site, access, found in transfer(self.writers):
                    self._add(parts, found, site, access)
        return parts

    def _by_tag(self, site: Site, writes: bool) -> dict[tuple[str, str], list[tuple[Address, Access]]]:
        if (by_tag := self._resolved.get((site, writes))) is None:
            by_tag = self._resolved[site, writes] = {}
            for access in self.accesses(site.step, writes=writes):
                if found := sites.local_address(self._storage, site.routine, site.step, access.operand):
                    by_tag.setdefault(found[:2], []).append((found, access))
        return by_tag

    @cached_property
    def _transfers(self) -> transfers.Transfers:
        return transfers.Transfers(self._storage, self._running)

    def _sites_naming(self, scope: str, name: str, writes: bool, everywhere: bool) -> Iterator[Site]:
        home = self._storage.scope(scope)
        scopes = (home,) if home.is_aoi else self._running.programs if everywhere else self._running.scheduled
        seen: set[tuple[Routine, Step]] = set()
        for word in sorted(self._storage.names(scope, name)):
            for routine in self._running.naming(scopes, word):
                if scope == CONTROLLER or routine.scope is home or self._may_reach(routine, home):
                    for step in routine.body.writing.get(word, ()) if writes else routine.body.naming(word):
                        if (routine, step) not in seen:
                            seen.add((routine, step))
                            yield Site(None, routine, step)

    def _may_reach(self, routine: Routine, program: Scope) -> bool:
        """From another program: by its name, an alias or a connection."""
        named = words(program.node.name) <= self._running.words.of(routine.node)
        return named or self._storage.is_reached_from_outside(program)

    def _add(self, parts: Parts[_Entry], found: Address, site: Site, access: Access) -> None:
        entry = site, access
        aoi = signatures.called_aoi(self._project, site.step) if access.how == "handed" else None
        if aoi and sites.passes_on(found, aoi, access.parameter):
            return parts.add_run(found.path, None, (site, access._replace(fills=True)))
        if not access.fills:
            return parts.add(found.path, entry)
        data_type, sizes = self._storage.shape(found)
        count = self._count(site, access, data_type)
        if found.path and isinstance(found.path[-1], tuple):
            return parts.add_run(found.path, count, entry)
        if sizes or (not data_type and ":" not in found.name and count != 1):
            return parts.add_run((*found.path, (0,) * max(len(sizes), 1)), count, entry)
        parts.add(found.path, entry)
        if isinstance(count, int) and count > 1 and (place := self._place(found)):
            for offset, member in enumerate(islice(_members_like(place), count - 1), 1):
                parts.add((*found.path[:-1], member.upper()), entry, offset)
        return None

    def _place(self, found: Address) -> Place | None:
        if not found.path or not isinstance(member := found.path[-1], str):
            return None
        return self._storage.layouts.place(self._storage.data_type(found._replace(path=found.path[:-1])), (member,))

    def _count(self, site: Site, access: Access, data_type: str) -> Count:
        length, scope = access.length, site.routine.scope
        if length is None:
            return None
        if site.step.name == "GSV" and data_type not in ("DINT", ""):
            return 1  # The clock is counted in DINTs.
        if (number := extents.literal(length.operand)) is None:
            return None if scope.is_aoi or access.how == "read" else partial(self._stored_length, scope, length)
        if access.how == "read" and site.step.operands[1:]:  # A copy's length counts elements of its destination.
            target = self._storage.address(scope, site.step.operands[1])
            return extents.elements_read(number, self._storage.data_type(target) if target else "", data_type)
        return length.elements(number)

    def _stored_length(self, scope: Scope, length: extents.Length) -> int | None:
        """The elements that a tag's value stands for, unless logic writes that value too."""
        if (scope, length) not in self._lengths:
            self._lengths[scope, length] = None  # What a copy that overwrites its own length finds.
            found = self._storage.address(scope, length.operand)
            if found and not self._storage.is_input(found) and not self.writers(found):
                value = self._storage.stored(found)
                self._lengths[scope, length] = length.elements(value) if isinstance(value, int) else None
        return self._lengths[scope, length]


def _bit(number: int) -> int:
    return _EVERY_BIT if number == ANY_BIT else 1 << min(number, 64)


def _members_like(place: Place) -> Iterator[str]:
    """The members that directly follow one and have its type: a copy that starts there runs on into them."""
    slots = place.slots[place.position :]
    alike = takewhile(lambda slot: slot == Slot(slot.name, place.slot.data_type), slots)
    return (slot.name for slot in islice(alike, 1, None))
