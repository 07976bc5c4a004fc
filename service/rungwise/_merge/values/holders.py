"""Merging the data of one tag, parameter or module tag."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from rungwise._logix import limits
from rungwise._logix.rules import DATA_TAGS
from rungwise._logix.tree import Node, same_content
from rungwise._logix.values import copies, positional, scalars
from rungwise._logix.values.layouts import dimensions
from rungwise._logix.values.positional import Leaves, Misfit
from rungwise._merge import nouns
from rungwise._merge.conflicts.undecided import SIDES, Side, Undecided, other
from rungwise._merge.result import Conflict
from rungwise._merge.values import decorated, l5k, large_arrays, leaves, raw
from rungwise._merge.values.leaves import Decided, Reading, Readings
from rungwise._merge.values.type_outlines import Shapes
from rungwise._merge.versions import Place, Three
from rungwise._scan.tables.extents import ALL

_KEPT = "live on both sides, so ours was kept"


def same_data(a: Node, b: Node) -> bool:
    first, second = copies.data_elements(a), copies.data_elements(b)
    return len(first) == len(second) and all(map(same_content, first, second))


def _declaration(holder: Node) -> object:
    return holder.get("DataType").upper(), dimensions(holder)


@dataclass(frozen=True)
class Holder:
    node: Node
    """The merged declaration, with the data of any version."""
    readings: Readings
    shapes: Shapes
    place: Place

    def merged(self) -> Node:
        if (side := self._only_changed_side()) is not None:
            return self._with(self._own_data(side))
        if in_bulk := self._in_bulk():
            return in_bulk
        decided = leaves.decide(self.readings, self.node, self.shapes, "ours")
        forces = self._forces()
        if decided.lost:
            return self._with_lost_values(decided, forces)
        if decided.entangled:
            return self._without_rewriting(decided, forces)
        try:
            ours = self._written(decided, "ours", forces or "ours")
            if decided.clashes or forces is None:
                theirs = leaves.decide(self.readings, self.node, self.shapes, "theirs")
                return self._clash(decided, ours, self._written(theirs, "theirs", forces or "theirs"))
        except Misfit:
            return self._without_rewriting(decided, forces)
        if decided.live:
            self.place.note("live-value", f"{_KEPT}: {self._names(decided.live)}")
        return self._with(ours)

    def _in_bulk(self) -> Node | None:
        base, ours, theirs = self.readings
        if not (base and ours and theirs and all(map(self._fits, self.readings))):
            return None
        if (merged := large_arrays.merge(Three(base, ours, theirs))) and merged.live:
            self.place.note("live-value", f"{_KEPT}: {nouns.some([ours.name + member for member in merged.live])}")
        return self._with(merged.data) if merged else None

    def _with(self, data: list[Node]) -> Node:
        rest = [child for child in self.node.children if child.tag not in DATA_TAGS]
        return self.node if data == copies.data_elements(self.node) else self.node.replace(children=rest + data)

    def _fits(self, reading: Reading | None) -> bool:
        return reading is not None and reading.shapes.of(reading.holder) == self.shapes.of(self.node)

    def _own_data(self, side: Side) -> list[Node]:
        reading = self.readings.side(side) or self.readings.side(other(side))
        return copies.data_elements(reading.holder) if reading else []

    def _only_changed_side(self) -> Side | None:
        """The side whose data is the result as it stands, where that is plain without reading a value."""
        base = self.readings.base
        for side in SIDES:
            mine, others = self.readings.side(side), self.readings.side(other(side))
            if mine and self._fits(mine):
                agree = others is None or (self._fits(others) and same_data(mine.holder, others.holder))
                if agree or (base and others and same_data(base.holder, others.holder)):
                    return side
        return None if any(map(self._own_data, SIDES)) else "ours"

    def _forces(self) -> Side | None:
        """The side whose forces count, or None if both changed them."""
        base, ours, theirs = self.readings.each(lambda reading: reading.values.forces if reading else {})
        return "ours" if theirs in (base, ours) else "theirs" if ours == base else None

    def _written(self, decided: Decided, winner: Side, forces: Side) -> list[Node]:
        """The copies of the decided value. Raises Misfit."""
        order = [reading for reading in (self.readings.side(forces), self.readings.side(other(forces))) if reading]
        wanted_forces = order[0].values.forces
        usable = [reading for reading in order if reading.values.forces == wanted_forces]
        for reading in filter(self._fits, usable):
            if leaves.same(reading.leaves, decided.leaves):
                return copies.data_elements(reading.holder)
        model = next(filter(self._fits, usable), usable[0])
        relaid = not self._fits(model)
        if relaid and wanted_forces:
            raise Misfit
        wanted = dict(self._defaults(self.node, "", 0)) | decided.leaves if relaid else decided.leaves
        data = list(self._copies(model, wanted, winner, relaid))
        # Reading it back proves that nothing was lost, also where a copy had to be dropped.
        found = copies.read(self._with(data), self.shapes.layouts).leaves
        written = {member.upper(): value for member, value in found.items()}
        if not data or not leaves.same(decided.leaves, {member: written.get(member, 0) for member in decided.leaves}):
            raise Misfit
        return data

    def _copies(self, model: Reading, wanted: Leaves, winner: Side, relaid: bool) -> Iterator[Node]:
        layouts = self.shapes.layouts
        for copy in copies.data_elements(model.holder):
            if copy.tag == "ForceData":
                yield from () if relaid else (copy,)
            elif not copies.is_positional(copy):
                yield decorated.Writer(wanted, self.readings, self.shapes).copy(copy, self.node, relaid)
            else:
                with suppress(Misfit):
                    if copy.get("Format") == "L5K":
                        yield copy.replace(text=l5k.text(self.node, wanted, self.readings, layouts, winner))
                    else:
                        old = "" if relaid else copy.text
                        yield copy.replace(text=raw.text(self.node, wanted, self.readings, layouts, old))

    def _defaults(self, declared: Node, path: str, depth: int) -> Iterator[tuple[str, scalars.Scalar]]:
        """What a new member of an Add-On Instruction starts with."""
        layouts, data_type = self.shapes.layouts, declared.get("DataType").upper()
        layout = layouts.of(data_type) if self.shapes.is_own(data_type) and depth < limits.TYPE_DEPTH else None
        if layout is None:
            return
        names = [name for slot in layout.slots for name in (slot.name, *(bit for _, bit in slot.bits)) if name]
        members: Leaves = {}
        for name in names:
            if member := layouts.member(data_type, name):
                members.update(self._defaults(member, f".{name.upper()}", depth + 1))
                members |= {f".{name}{leaf}".upper(): v for leaf, v in copies.read(member, layouts).leaves.items() if v}
        for subscript in positional.subscripts(dimensions(declared)) if members and dimensions(declared) else [""]:
            yield from ((path + subscript + member, value) for member, value in members.items())

    def _without_rewriting(self, decided: Decided, forces: Side | None) -> Node:
        """Where the copies cannot be rewritten, one side's will do if the other changed only live values."""
        if decided.clashes or forces is None:
            return self._clash(decided, self._own_data("ours"), self._own_data("theirs"))
        for side in SIDES:
            reading, model = self.readings.side(side), self.readings.side(forces)
            if reading and model and self._fits(reading) and reading.values.forces == model.values.forces:
                missed = [m for m, value in decided.leaves.items() if (reading.leaves.get(m) or 0) != (value or 0)]
                if all(r is None or r.live_bits(member) == ALL for member in missed for r in self.readings[1:]):
                    self.place.note("live-value", f"live, so {side} was kept: {self._names(missed)}")
                    return self._with(self._own_data(side))
        return self._uncertain()

    def _names(self, members: list[str]) -> str:
        readings = [reading for reading in self.readings[::-1] if reading]
        spelled = (next(r.name + r.spellings[m] for r in readings if m in r.spellings) for m in dict.fromkeys(members))
        return nouns.some([name.removeprefix(".") or "the value" for name in spelled])

    def _clash(self, decided: Decided, ours: list[Node], theirs: list[Node]) -> Node:
        texts = [
            nouns.clash(self._names([member]), *(r.spell(member) if r else None for r in self.readings))
            for member in decided.clashes[:3]
        ]
        if more := decided.clashes[3:]:
            texts.append(f"and so for {self._names(more)}")
        message = "; ".join(texts) or "both sides changed its forces"
        return self._undecided(Conflict(self.place.path, "both-modified", message), ours, theirs, direct=True)

    def _with_lost_values(self, decided: Decided, forces: Side | None) -> Node:
        names = self._names(decided.lost)
        base, ours, theirs = self.readings
        if base and ours and theirs and _declaration(ours.holder) != _declaration(theirs.holder):
            conflict = Conflict(
                self.place.path, "both-modified", f"one side changed its type, and the other set {names}"
            )
            return Undecided([conflict], [ours.holder], [base.holder], [theirs.holder])
        data = {side: self._own_data(side) for side in SIDES}
        for side in SIDES:
            # The side that changed the type stands for doing without those values.
            if (reading := self.readings.side(side)) is None or self._fits(reading):
                with suppress(Misfit):
                    data[side] = self._written(decided, side, forces or side)
        message = f"the merged type has no place of the same type for the value of {names}"
        return self._undecided(
            Conflict(self.place.path, "data-layout", message), data["ours"], data["theirs"], direct=False
        )

    def _uncertain(self) -> Node:
        conflict = Conflict(
            self.place.path, "data-layout", "its data cannot be carried over for certain; set it by hand"
        )
        return self._undecided(conflict, self._own_data("ours"), self._own_data("theirs"), direct=False)

    def _undecided(self, conflict: Conflict, ours: list[Node], theirs: list[Node], direct: bool) -> Node:
        base = [self.readings.base.holder] if self.readings.base else []
        return Undecided([conflict], [self._with(ours)], base, [self._with(theirs)], direct=direct)
