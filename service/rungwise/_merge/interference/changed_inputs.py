"""Do the values that an edit reads still mean what they did on its own side?"""

from collections.abc import Hashable, Iterator
from itertools import combinations
from typing import NamedTuple

from rungwise._logix.syntax import tokens
from rungwise._logix.syntax.expressions import TAG
from rungwise._merge.interference import shared_storage
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._merge.interference.writers import MOST_ORDERED, Writers, mover
from rungwise._scan import bit_definitions, signatures
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.decisions import TooComplex
from rungwise._scan.flow.sites import Site
from rungwise._scan.interlocks import requirements
from rungwise._scan.lowering import marks
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use
from rungwise._scan.references.footprints import SYSTEM
from rungwise._scan.tables.extents import ALL

KIND = "changed-meaning"
_HOPS = 2
_Found = tuple[Cause, str]


class _Read(NamedTuple):
    name: str
    address: Address
    number: Hashable = None
    """What it is tested to be equal to, so that the writes of other numbers do not matter."""


def problems(side: Branch, writers: Writers) -> Iterator[Problem]:
    reported: set[Address] = set()
    checked: set[_Read] = set()
    for edit in side.running:
        for read in (read for read in _new_reads(side, edit) if read.address not in reported):
            found = None if read in checked else _of_writers(side, writers, read, _HOPS)
            checked.add(read)
            if problem := (
                side.problem(KIND, side.cause(edit), *found, stops=False)
                if found
                else _of_order(side, writers, edit, read)
            ):
                reported.add(read.address)
                yield problem
        yield from _of_aoi(side, writers, edit)


def _new_reads(side: Branch, edit: Edit) -> Iterator[_Read]:
    """What the edit tests or computes with, and did not in the same way before. The other side knew of the rest."""
    scan, step, was = side.scan, edit.own.step, None if edit.moved else edit.was
    before = set(tests(side.base.guards.within(was))) if was else set()
    for atom in tests(scan.guards.bind(edit.own, step.powered if step.passage.language == "RLL" else step.scanned)):
        number = atom.key[1] if atom.op == "=" and isinstance(atom.key[1], int) else None
        for tag in (tag for part in atom.sides for tag in part.tags()) if atom not in before else ():
            if atom.site and (address := scan.address(atom.site, tag)):
                yield _Read(tag, address, number)
                if address.path[-1:] == ("ACC",) and atom.op == "<":  # It counts no further than its preset.
                    yield _Read(f"{tag[:-3]}PRE", address._replace(path=(*address.path[:-1], "PRE")))
    if was is None or marks.text(was.step) != marks.text(step):
        touches = list(scan.footprints.of(edit.own))
        masked = {touch.address for touch in touches if touch.writes and touch.access.bits != ALL}
        for touch in touches:
            if (
                not touch.writes
                and touch.address not in masked
                and touch.address.scope != SYSTEM
                and touch.access.how == "read"
            ):
                yield _Read(touch.access.operand, touch.address)


def _of_writers(side: Branch, writers: Writers, read: _Read, hops: int) -> _Found | None:
    """A writer that the other side removed, stopped, inverted or gave another formula."""
    fates, name = writers.fates(read.address), read.name
    for own, merged, cause in fates:
        value = own.access.value
        numbers = [use.access.value and use.access.value.value for use in (own, merged or own)]
        if read.number is not None and None not in numbers and read.number not in numbers:
            continue
        if cause and merged is None:
            left = any(fate.merged for fate in fates)
            return cause, f"{name} has lost a writer" if left else f"nothing drives {name} any more"
        if cause and merged and (how := _changed(side, own, merged)):
            return cause, f"{name} {how}"
        if hops and value and (value.op == TAG or side.scan.storage.data_type(read.address) != "BOOL"):
            sources = [(tag, side.scan.address(own.site, tag)) for tag in value.tags()]
            for tag, source in sources:
                if (
                    source
                    and source != read.address
                    and (found := _of_writers(side, writers, _Read(tag, source), hops - 1))
                ):
                    return found[0], f"{found[1]}, and {name} comes from it"
    return None


def _on(scan: Scan, use: Use) -> Condition:
    driver = bit_definitions.driven_by(scan, use)
    return both(scan.guards.within(use.site), TRUE if driver is None else driver)


def _is_bit(scan: Scan, use: Use) -> bool:
    return bit_definitions.driven_by(scan, use) is not None


def _changed(side: Branch, own: Use, merged: Use) -> str:
    """Empty for a writer that was only tightened, or given one more leg."""
    if own.access.how == "value" and own.site.step.name not in ("OTL", "OTU") and not _is_bit(side.scan, own):
        values = [tokens.canonical(str(use.access.value)) for use in (own, merged)]
        return "is computed differently" * (values[0] != values[1] or own.access.length != merged.access.length)
    if own.access.how not in ("value", "coil") and marks.text(own.site.step) != marks.text(merged.site.step):
        return "is computed differently"
    if own.site.step.name != merged.site.step.name:
        return f"is now written by {merged.site.step.name}, not {own.site.step.name}"
    before, after = _on(side.scan, own), _on(side.merged, merged)
    if any(atom.op == "one-shot" for atom in tests(after)) > any(atom.op == "one-shot" for atom in tests(before)):
        return "is now written for one scan only"
    if before is not FALSE and decisions.implies(both(before, after), FALSE):
        return "now has the opposite sense"
    try:
        loss = requirements.loss(before, after, side.merged)
    except TooComplex:
        return "is written under other conditions"
    return f"no longer means what it did: it can be on {requirements.lacking(loss.lost)}" if loss else ""


def _of_order(side: Branch, writers: Writers, edit: Edit, read: _Read) -> Problem | None:
    """A write that is new, or that now comes at another point of the scan."""
    merged, name, address = side.merged, read.name, read.address
    pairs = [(fate.own.site, fate.merged.site) for fate in writers.fates(address) if fate.merged]
    for use, cause in writers.newcomers(address):
        if not pairs and not side.scan.storage.is_input(address) and not use.rest:
            # A tag's name says what it is for. A numbered bit or element says nothing.
            numbered = address.exact and address.path and not isinstance(address.path[-1], str)
            claimed = numbered and side.base.storage.tag(address) and shared_storage.is_spare(side.base, address)
            outcome = f"logic now drives {name}, which nothing wrote on this side"
            return side.problem(KIND, side.cause(edit), cause, outcome, stops=bool(claimed))
        if _first_of_its_kind(use, [fate.own for fate in writers.fates(address)]):
            return side.problem(KIND, side.cause(edit), cause, f"that now resets or limits {name}", stops=False)
        if _comes_between(merged, use, {site for _, site in pairs}, edit.merged):
            return side.problem(KIND, side.cause(edit), cause, f"it now reads what that writes to {name}", stops=False)
    ordered = [*pairs[:MOST_ORDERED], (edit.own, edit.merged)] if side.other.steers else []
    for (a, merged_a), (b, merged_b) in combinations(ordered, 2):
        swapped = side.scan.order.precedes(a, b) != merged.order.precedes(merged_a, merged_b)
        if swapped and (moved := mover(side, merged_a, merged_b)):
            outcome = f"{name} is now written at another point of the scan"
            return side.problem("timing", side.cause(edit), moved, outcome, stops=False)
    return None


def _first_of_its_kind(new: Use, writers: list[Use]) -> bool:
    """A reset or a clamp of a number or a timer that had none."""

    def fixes(use: Use) -> bool:
        value = use.access.value
        return use.site.step.name == "RES" or (value is not None and value.value is not None)

    return bool(writers) and new.site.step.name not in ("OTL", "OTU") and fixes(new) and not any(map(fixes, writers))


def _comes_between(scan: Scan, new: Use, writers: set[Site], reader: Site) -> bool:
    """Whether it is the last write before the reader, and does more than latch or reset."""
    if new.site.step.name in ("OTL", "OTU", "RES") or (
        new.access.value and new.access.value.value is not None and scan.guards.when(new.site) is not TRUE
    ):
        return False
    order = scan.order
    if order.precedes(new.site, reader) is False:
        return not any(order.precedes(site, reader) or order.precedes(new.site, site) for site in writers)
    return not any(order.precedes(new.site, site) and order.precedes(site, reader) for site in writers)


def _of_aoi(side: Branch, writers: Writers, edit: Edit) -> Iterator[Problem]:
    """A new call, written against the AOI as it was."""
    own, merged = (signatures.called_aoi(s.project, edit.merged.step) for s in (side.scan, side.merged))
    if own is None or merged is None or edit.was is not None:
        return
    for key, parameter in merged.tags.items():
        optional = parameter.get("Usage") == "Input" and parameter.get("Required") != "true" and key != "ENABLEIN"
        if parameter.get("Usage") in ("Output", "InOut") and key in own.tags:
            if found := _of_writers(
                side, writers, _Read(f"{merged.node.name}.{parameter.name}", Address(own.path, key)), 0
            ):
                yield side.problem(KIND, side.cause(edit), *found, stops=False)
        elif optional and (cause := _wired_for_others(side, edit, key)):
            outcome = f"nothing drives {edit.merged.step.operands[0]}.{parameter.name}"
            yield side.problem(KIND, side.cause(edit), cause, outcome, stops=False)


def _wired_for_others(side: Branch, edit: Edit, parameter: str) -> Cause | None:
    """Where the other side began to drive this input of an instance that both had."""
    merged, types = side.merged, side.merged.storage.data_type
    instance = merged.address(edit.merged, edit.merged.step.operands[0])
    if instance is None or merged.cross_reference.writers(instance.into(parameter)):
        return None
    for theirs, touch in side.other.touches:
        owner = touch.address._replace(path=touch.address.path[:-1])
        new = touch.writes and theirs.was is None and touch.address == owner.into(parameter)
        if new and types(owner) == types(instance) and side.base.storage.tag(owner):
            return side.other.cause(theirs)
    return None
