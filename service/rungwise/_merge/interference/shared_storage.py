"""Does the other side now write the same storage, or claim the same spare thing?"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from rungwise._logix import entities
from rungwise._logix.syntax import tokens
from rungwise._logix.syntax.expressions import LITERAL
from rungwise._logix.values.scalars import Scalar
from rungwise._merge.interference.branches import Branch, Cause, Edit, Problem
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.guards import FIRST_SCAN
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import COUNT
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address
from rungwise._scan.memory.parts import Parts
from rungwise._scan.memory.storage import declaring
from rungwise._scan.model import Scan
from rungwise._scan.origins.sources import Sources
from rungwise._scan.references.footprints import SYSTEM, Touch

KIND = "shared-storage"
_SHARED_BY_DESIGN = ("AXIS_", "MOTION_GROUP", "COORDINATE_SYSTEM")
_MOST_PAIRS = 20_000


@dataclass(eq=False)
class _Write:
    side: Branch
    edit: Edit
    touch: Touch

    @cached_property
    def is_new(self) -> bool:
        """The base had no such write of that storage here."""
        before = self.side.base.footprints.of(self.edit.was) if self.edit.was else ()
        return not any(touch.writes and touch.address == self.touch.address for touch in before)

    @cached_property
    def when(self) -> Condition:
        return self.side.merged.guards.when(self.touch.site, powered=not self.touch.access.unpowered)

    @property
    def literal(self) -> Scalar | None:
        value = self.touch.access.value
        return value.value if value and value.op == LITERAL else None

    @property
    def keeps_state(self) -> bool:
        return self.touch.access.how in ("kept", "handed") and self.touch.site.step.name != "RES"

    @property
    def builds_on_it(self) -> bool:
        """It counts, or changes some bits and leaves the others."""
        value, scan = self.touch.access.value, self.side.merged
        return value is not None and any(scan.address(self.touch.site, t) == self.touch.address for t in value.tags())

    @property
    def insists(self) -> bool:
        """It overwrites in every scan in which its rung has its turn."""
        access, site = self.touch.access, self.touch.site
        always = access.how == "coil" or self.side.merged.guards.within(site) is TRUE is self.when
        return always and access.whole and self.touch.address.exact | access.fills and not self.builds_on_it


def problems(ours: Branch) -> Iterator[Problem]:
    theirs, by_tag = list(_writes(ours.other)), defaultdict[tuple[str, str], Parts[int]](Parts)
    for at, write in enumerate(theirs):
        by_tag[write.touch.address[:2]].add(write.touch.address.path, at)

    def near(address: Address) -> Iterator[_Write]:
        return (theirs[at] for at in sorted(found.item for found in by_tag[address[:2]].at(address.path)))

    pairs = (
        (a, b)
        for a in (_writes(ours) if theirs else ())
        for b in near(a.touch.address)
        if meet(a.touch, b.touch) and not _in_one_rung(a.edit.merged, b.edit.merged) and (a.is_new or b.is_new)
    )
    reported: dict[Address, bool] = {}
    for a, b in islice(pairs, _MOST_PAIRS):
        found = None if reported.get(a.touch.address) else _judge(a, b)
        if found and reported.get(a.touch.address) != found[0]:
            reported[a.touch.address] = found[0]
            yield ours.problem(KIND, ours.cause(a.edit), ours.other.cause(b.edit), found[1], stops=found[0])
    yield from _system_values(ours)
    yield from _aliases(ours)
    yield from _inputs(ours)


def _writes(side: Branch) -> Iterator[_Write]:
    return (_Write(side, edit, touch) for edit, touch in side.touches if touch.writes and touch.address.scope != SYSTEM)


def _in_one_rung(a: Site, b: Site) -> bool:
    """Both sides wrote that rung, and its own merge has judged it."""
    return a == b or (a.routine is b.routine and a.step.passage is b.step.passage and a.step.passage.language == "RLL")


def meet(a: Touch, b: Touch) -> bool:
    if not a.address.overlaps(b.address):
        return False
    for word, other in ((a, b), (b, a)):
        below = other.address.path[len(word.address.path) :]
        if below and isinstance(below[0], int) and below[0] >= 0 and not word.access.bits >> below[0] & 1:
            return False
    return bool(a.access.bits & b.access.bits) or a.address != b.address


def is_spare(base: Scan, address: Address) -> bool:
    """Nothing that runs used it. A copy of the whole word or array that it lies in is no use of its own."""
    reference = base.cross_reference
    return not any(not use.rest for use in (*reference.writers(address), *reference.readers(address)))


def _judge(a: _Write, b: _Write) -> tuple[bool, str] | None:
    """Whether it stops the merge, and what happens."""
    merged, base = a.side.merged, a.side.base
    narrow = max(a, b, key=lambda write: (write.touch.address.exact, len(write.touch.address.path)))
    address, name = narrow.touch.address, narrow.touch.access.operand
    if merged.storage.data_type(address._replace(path=())).startswith(_SHARED_BY_DESIGN):
        return None
    if "unknown" in (a.touch.access.how, b.touch.access.how):
        return (False, f"both may write {name}") if a.is_new and b.is_new else None
    names = {a.touch.site.step.name, b.touch.site.step.name}
    if names == {"RES"} or (names <= {COUNT, "FOR"} and not (a.touch.site.step.loop or b.touch.site.step.loop)):
        return None
    if a.keeps_state or b.keeps_state:
        return _of_structure(a, b, name, address)
    first, second = (a, b) if merged.order.precedes(a.touch.site, b.touch.site) is not False else (b, a)
    if not (a.is_new and b.is_new):
        return _of_old_write(first, second, name)
    spare = is_spare(base, address)
    if not spare and _is_scratch(a) and _is_scratch(b):
        return None
    if (first.insists or second.insists) and (a.literal is None or a.literal != b.literal):
        return True, f"both write {name}, so one overwrites the other in every scan"
    if spare:
        existed = ":" in address.name or base.storage.tag(address) is not None
        return existed, f"both took {name}, which {'was unused' if existed else 'both added'}, for their own purposes"
    return _of_occasional_writes(first, second, name)


def _of_structure(a: _Write, b: _Write, name: str, address: Address) -> tuple[bool, str] | None:
    runner = a if a.keeps_state else b
    instance, names = runner.touch.address, {a.touch.site.step.name, b.touch.site.step.name}
    if a.keeps_state and b.keeps_state:
        if a.touch.address != b.touch.address and not (a.touch.address.exact and b.touch.address.exact):
            return False, f"both may run the same element of {name}"
        paired = names in ({"CTU", "CTD"}, {"FFL", "FFU"}, {"LFL", "LFU"}) and not is_spare(a.side.base, instance)
        if paired or not (a.is_new and b.is_new):
            return None
        return True, f"both run {runner.touch.access.operand}, so each upsets the state of the other"
    if a.is_new and b.is_new and is_spare(a.side.base, instance):
        return True, f"both took {runner.touch.access.operand}, which was unused, for their own purposes"
    return None


def _of_old_write(first: _Write, second: _Write, name: str) -> tuple[bool, str] | None:
    """One side changed a write, and the other added one."""
    if (first.literal is not None and first.literal == second.literal) or (_is_scratch(first) and _is_scratch(second)):
        return None
    if second.is_new and second.insists:
        return True, f"the new write of {name} comes later and overwrites the changed one in every scan"
    return (False, f"both write {name}, and the later one wins") if _can_coincide(first, second) else None


def _of_occasional_writes(a: _Write, b: _Write, name: str) -> tuple[bool, str] | None:
    base, address = a.side.base, a.touch.address
    bit = a.side.merged.storage.data_type(address) == "BOOL" or a.touch.site.step.name in ("OTL", "OTU")
    if a.literal is not None and a.literal == b.literal:
        used = (use.access.value.value for use in base.cross_reference.writers(address) if use.access.value)
        fresh = not bit and a.literal != 0 and a.literal not in used
        return (
            (False, f"both gave the new value {a.touch.access.value} of {name} a meaning of their own")
            if fresh
            else None
        )
    if a.builds_on_it and b.builds_on_it:
        same = any(atom.op != "one-shot" and atom in tests(b.when) for atom in tests(a.when)) or a.when is b.when
        return (False, f"{name} can now count the same event twice") if same else None
    if not _can_coincide(a, b):
        return None
    exact = address.exact and b.touch.address.exact
    # A latch after a trip defeats it. Codes and step numbers are meant to replace each other.
    stops = (
        a.literal == 0 if bit else not (a.literal is not None and b.literal is not None and _holds_codes(base, address))
    )
    return stops and exact, f"both write {name}, and where both act the later one defeats the other"


def _holds_codes(base: Scan, address: Address) -> bool:
    literals = (use for use in base.cross_reference.writers(address) if use.access.value and use.access.value.value)
    return any(FIRST_SCAN not in (atoms := tests(base.guards.when(use.site))) and atoms for use in literals)


def _can_coincide(a: _Write, b: _Write) -> bool:
    return not decisions.implies(both(a.when, b.when), FALSE)


def _is_scratch(write: _Write) -> bool:
    """Whether it is read, and every reader of that tag gets a value that was written just for it."""
    scan, address = write.side.merged, write.touch.address
    sources = Sources(scan)
    seen = [sources.seen_at(use.site, address) for use in scan.cross_reference.readers(address)]
    own = [value for value in seen if any(use.site == write.touch.site for use in value.writes)]
    return bool(own) and not any(value.kept for value in seen)


def _system_values(ours: Branch) -> Iterator[Problem]:
    def set_by(side: Branch) -> dict[tuple[str, ...], Edit]:
        new = (edit for edit in side.running if edit.was is None and edit.merged.step.name == "SSV")
        return {tuple(text.upper() for text in edit.merged.step.operands[:3]): edit for edit in new}

    theirs = set_by(ours.other)
    for key, edit in set_by(ours).items():
        if (other := theirs.get(key)) and "THIS" not in key and other.merged != edit.merged:
            outcome = f"both set {' '.join(edit.merged.step.operands[:3])}, and the later one wins"
            yield ours.problem(KIND, ours.cause(edit), ours.other.cause(other), outcome, stops=True)


def _new_aliases(side: Branch) -> Iterator[tuple[Address, str, Cause]]:
    project = side.merged.project
    for scope in (side.scan.project.globals, *side.scan.project.programs.values()):
        before, after = side.base.project.scope_at(scope.path), project.scope_at(scope.path)
        for tag in declaring(scope, "AliasFor"):
            was = before.tags.get(tag.name.upper()) if before.path == scope.path else None
            target = tokens.canonical(tag.get("AliasFor"))
            new = target and (was is None or tokens.canonical(was.get("AliasFor")) != target)
            if new and tag.name.upper() in after.tags and (address := side.merged.storage.address(after, tag.name)):
                text = f"{side.name} made {tag.name} an alias for {tag.get('AliasFor')}"
                yield address, tag.name.upper(), Cause(entities.child_path(after.path, tag), text)


def _aliases(ours: Branch) -> Iterator[Problem]:
    theirs = {address: (name, cause) for address, name, cause in _new_aliases(ours.other)}
    mine = list(_new_aliases(ours)) if theirs else []
    for address, name, cause in mine:
        if (other := theirs.get(address)) and other[0] != name and (address, *other[:1]) not in {m[:2] for m in mine}:
            claimed = bool(address.path) and (":" in address.name or is_spare(ours.base, address))
            yield ours.problem(KIND, cause, other[1], "the two names now stand for one point", stops=claimed)


def _inputs(ours: Branch) -> Iterator[Problem]:
    """One side wires a spare input to one device, and the other to another."""

    def read(side: Branch) -> dict[Address, tuple[Edit, str]]:
        found = {}
        for edit in side.running:
            for atom in tests(side.merged.guards.within(edit.merged)):
                if isinstance(key := atom.key[0], Address) and io_tags.MODULE_INPUT.search(key.name) and atom.sides:
                    found[key] = edit, str(atom.sides[0])
        return found

    theirs = read(ours.other)
    for address, (edit, name) in read(ours).items() if theirs else ():
        if (other := theirs.get(address)) and other[0].merged != edit.merged and is_spare(ours.base, address):
            direct = [":" in spelled for spelled in (name, other[1])]
            if any(direct) and not any(ours.base.project.globals.tags.get(n.upper()) for n in (name, other[1])):
                outcome = f"both took the unused input {name if direct[0] else other[1]}; check that it is one signal"
                yield ours.problem(KIND, ours.cause(edit), ours.other.cause(other[0]), outcome, stops=not all(direct))
