"""Deciding the value of each member from the three versions of a tag."""

from dataclasses import dataclass, field
from functools import cached_property

from rungwise._logix.tree import Node
from rungwise._logix.values import scalars
from rungwise._logix.values.copies import Values
from rungwise._logix.values.positional import Leaves
from rungwise._logix.values.scalars import Scalar
from rungwise._merge.conflicts.undecided import SIDES, Side
from rungwise._merge.values.type_outlines import Shapes
from rungwise._merge.versions import Three
from rungwise._scan.liveness import Liveness, Mask, setting_part
from rungwise._scan.tables.extents import ALL


@dataclass(frozen=True, eq=False)
class Reading:
    """One version of something that holds data. Members are upper case."""

    version: Liveness
    shapes: Shapes
    path: str
    entity: Node
    name: str
    holder: Node

    @cached_property
    def values(self) -> Values:
        return self.version.read(self.holder)

    @cached_property
    def leaves(self) -> Leaves:
        return {member.upper(): value for member, value in self.values.leaves.items()}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """From an upper-cased member to the way it is written."""
        return {member.upper(): member for member in self.values.leaves}

    @cached_property
    def _mask(self) -> Mask:
        return self.version.mask(self.path, self.entity, self.name, self.holder, self.values)

    def live_bits(self, member: str) -> int:
        return self._mask(self.spellings[member]) if member in self.leaves else ALL

    def spell(self, member: str) -> str | None:
        return self.values.spell(self.spellings.get(member, member))


Readings = Three[Reading | None]


@dataclass
class Decided:
    leaves: Leaves = field(default_factory=dict)
    live: list[str] = field(default_factory=list)
    """Members that both sides changed in their live bits only."""
    clashes: list[str] = field(default_factory=list)
    """Settings that both sides changed."""
    lost: list[str] = field(default_factory=list)
    """Settings that one side made, and that the merged type has no place for."""
    entangled: bool = False
    """A clash lies in a word that may hold named members too, so no copy can be rewritten for either side."""


def decide(readings: Readings, holder: Node, shapes: Shapes, winner: Side) -> Decided:
    """`holder` is the merged declaration, `shapes` the merged types, and `winner` takes each clash."""
    decided = Decided()
    relaid = any(reading and reading.shapes.of(reading.holder) != shapes.of(holder) for reading in readings)
    leaves = readings.each(lambda reading: reading.leaves if reading else {})
    for member in {**leaves.ours, **leaves.theirs}:
        values = Three(leaves.base.get(member), leaves.ours.get(member), leaves.theirs.get(member))
        if relaid:
            values = _carried(member, values, readings, shapes.type_at(holder, member), decided)
        elif values.base is not None and None in values and readings.ours and readings.theirs:
            values = _without_removed(member, values, readings, decided)
        if (value := _decide(member, values, readings, winner, decided)) is not None:
            decided.leaves[member] = value
    _keep_strings_whole(leaves, decided)
    _untangle_words(leaves, decided)
    return decided


def _is_new_setting(member: str, value: Scalar, base: Scalar | None, reading: Reading) -> bool:
    if value == (base or 0) or (not value and not base):
        return False
    mask = reading.live_bits(member)
    return setting_part(value, mask) != setting_part(base or 0, mask)


def _carried(
    member: str, values: Three[Scalar | None], readings: Readings, data_type: str | None, decided: Decided
) -> Three[Scalar | None]:
    """Only the values that were written for a member of the merged type."""
    kept = []
    for value, reading in zip(values, readings, strict=True):
        fits = reading and data_type is not None and reading.shapes.type_at(reading.holder, member) == data_type
        if reading and value is not None and not fits and _is_new_setting(member, value, values.base, reading):
            decided.lost.append(member)
        kept.append(value if fits else None)
    if data_type is not None and values.base and kept == [None] * 3:
        decided.lost.append(member)
    return Three(*kept)


def _without_removed(
    member: str, values: Three[Scalar | None], readings: Readings, decided: Decided
) -> Three[Scalar | None]:
    """A member that one side's data no longer has, although no declaration says so, as in a message."""
    for value, reading in zip(values[1:], readings[1:], strict=True):
        if reading and value is not None and _is_new_setting(member, value, values.base, reading):
            decided.lost.append(member)
    return Three(None, None, None)


def _decide(
    member: str, values: Three[Scalar | None], readings: Readings, winner: Side, decided: Decided
) -> Scalar | None:
    base, ours, theirs = values
    if theirs is None or theirs in (ours, base):
        return ours if ours is not None else theirs
    if ours is None or ours == base or readings.ours is None or readings.theirs is None:
        return theirs
    # A value is live only where both sides' logic writes it.
    mask = readings.ours.live_bits(member) & readings.theirs.live_bits(member)
    was, mine, others = (setting_part(value or 0, mask) for value in values)
    if mine == others or (others == was and base is not None):
        decided.live.append(member)
        return ours
    if mine == was and base is not None and mask and isinstance(ours, int) and isinstance(theirs, int):
        decided.live.append(member)
        return ours & mask | theirs & ~mask
    decided.clashes.append(member)
    return values.side(winner)


def _keep_strings_whole(leaves: Three[Leaves], decided: Decided) -> None:
    """A string's length goes with its characters."""
    for member, value in decided.leaves.items():
        length = f"{member[:-4]}LEN"
        if (
            isinstance(value, bytes)
            and member.endswith(".DATA")
            and leaves.ours.get(member) != leaves.theirs.get(member)
        ):
            source = leaves.ours if leaves.ours.get(member) == value else leaves.theirs
            if length in decided.leaves and length in source:
                decided.leaves[length] = source[length]
                for found in (decided.live, decided.clashes):
                    if length in found:
                        found.remove(length)


def _untangle_words(leaves: Three[Leaves], decided: Decided) -> None:
    """A module's configuration is read both by name and by position, so a word repeats its named members."""
    words = [member for member in decided.clashes if "{" in member]
    if not words or all("{" in member for member in decided.leaves):
        return
    steps = {member: Three(*(side.get(member) for side in leaves)) for member in decided.leaves}
    named = [step for member, step in steps.items() if "{" not in member]
    for word in words:
        base, ours, theirs = steps[word]
        if steps[word] in named:
            decided.clashes.remove(word)
        elif isinstance(base, int) and isinstance(ours, int) and isinstance(theirs, int) and _only_bools(steps):
            decided.leaves[word] = base ^ (base ^ ours | base ^ theirs)
            decided.clashes.remove(word)
        else:
            decided.entangled = True


def _only_bools(steps: dict[str, Three[Scalar | None]]) -> bool:
    """Whether, on each side, the named BOOLs that changed account for every bit that no other member explains."""
    for side in SIDES:
        changed = [("{" in member, step.base, step.side(side)) for member, step in steps.items()]
        named = [(old, new) for is_word, old, new in changed if not is_word and old != new]
        numbers = {pair for pair in named if not {*pair} <= {0, 1}}
        bits = 0
        for is_word, old, new in changed:
            if is_word and old != new and (old, new) not in numbers:
                if not (isinstance(old, int) and isinstance(new, int)):
                    return False
                bits += ((old ^ new) & 0xFFFF_FFFF).bit_count()
        if bits != sum(pair not in numbers for pair in named):
            return False
    return True


def spelled(member: str, value: Scalar, readings: Readings) -> str:
    """As a version wrote this value, if one did."""
    for reading in readings[1:]:
        if reading and reading.leaves.get(member) == value and (text := reading.spell(member)):
            return text
    return scalars.spell(value)


def same(a: Leaves, b: Leaves) -> bool:
    return all((a.get(member) or 0) == (b.get(member) or 0) for member in {**a, **b})
