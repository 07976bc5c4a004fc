"""Whether a value is live, and by which write. What none of these rules makes live is a setting, and is shown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from rungwise._logix.syntax import expressions
from rungwise._scan.conditions import FALSE, TRUE, Condition, assuming, both, either, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.guards import Atom
from rungwise._scan.flow.sites import Site
from rungwise._scan.graphs import OPEN, Cycles, Gate
from rungwise._scan.lowering.steps import COUNT
from rungwise._scan.memory.addresses import Address
from rungwise._scan.memory.storage import PROPERTIES
from rungwise._scan.model import Scan
from rungwise._scan.origins import stepping
from rungwise._scan.origins.sources import Value
from rungwise._scan.origins.writes import Write, Writes
from rungwise._scan.references.cross_reference import Use
from rungwise._scan.tables.extents import ALL

_QUANTITATIVE = ("GT", "GE", "LT", "LE", "LIMIT", "ADD", "SUB", "MUL", "DIV", "CPT")
_MOTION_TYPES = ("AXIS_", "MOTION_GROUP", "COORDINATE_SYSTEM")


class Verdict(NamedTuple):
    why: str
    use: Use

    def __str__(self) -> str:
        site = self.use.site
        calls = "".join(f", called at {call.path}" for call in list(site.chain())[1:])
        step = str(site.step)
        return f"{self.why}: {step if len(step) <= 100 else step[:97] + '...'} at {site.path}{calls}"


class Verdicts:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._writes = Writes(scan)
        self._sources = self._writes.sources
        self._gates: dict[Value, Gate] = {}
        self._grounds: dict[Value, list[tuple[Gate, str, Write]]] = {}
        self._cycles = Cycles(self._made_from)

    def of(self, address: Address, *, without_bits: bool = False) -> Verdict | None:
        """`without_bits` leaves out the writes of single bits, to ask about the rest of a word."""
        value = self._sources.value(address)
        if without_bits:
            value = Value(address, [use for use in value.writes if use.bits == ALL])
        if not value.writes:
            return None
        for use in value.writes:
            if use.access.how == "kept":
                return Verdict("an instruction keeps it up to date", use)
        if overwriting := self._every_scan(value):
            return Verdict("overwritten on every scan", overwriting.use)
        for gate, why, write in self._moving_grounds(value):
            if gate.holds():
                return Verdict(why, write.use)
        return self._driven(value)

    def _moves(self, value: Value) -> Gate:
        """Whether it follows the process, or is state that logic steps through."""
        if (gate := self._gates.get(value)) is None:
            inputs = partial(self._moving_gates, value)
            gate = self._gates[value] = OPEN if self._is_measured(value.address) else Gate(inputs)
        return gate

    def _moving_gates(self, value: Value) -> Iterator[Gate]:
        writes = self._writes.of(value)
        if any(write.use.site.step.name in (COUNT, "FOR") for write in writes):
            return  # A loop's index takes the same values in every scan.
        yield from (gate for gate, _, _ in self._moving_grounds(value))
        # A status that the process picks in every scan moves too. A setting that it picks does not.
        picked = len({write.literal for write in writes}) > 1 and all(
            write.kind == "literal" and not write.limits for write in writes
        )
        if picked and self._covers_every_scan(writes):
            yield self._any_test(either(write.when for write in writes if write.when is not TRUE))

    def _is_measured(self, address: Address) -> bool:
        storage = self._scan.storage
        if address.name.endswith(PROPERTIES):
            return "@ALARMS" in address.path and address.path[-1] != "LIMIT"
        tag = storage.tag(address)
        return storage.is_input(address) or (tag is not None and tag.get("DataType").upper().startswith(_MOTION_TYPES))

    def _any(self, values: Iterable[Value]) -> Gate:
        return Gate(lambda: map(self._moves, values))

    def _any_test(self, condition: Condition) -> Gate:
        if any(atom.op == "entry" for atom in tests(condition)):
            return OPEN
        return self._any(self._sources.of_condition(condition))

    def _moving_grounds(self, value: Value) -> list[tuple[Gate, str, Write]]:
        if (found := self._grounds.get(value)) is None:
            found = self._grounds[value] = list(self._list_grounds(value, self._writes.of(value)))
        return found

    def _list_grounds(self, value: Value, writes: list[Write]) -> Iterator[tuple[Gate, str, Write]]:
        for write in writes:
            if write.kind == "state":
                yield OPEN, "an instruction keeps it up to date", write
                return
        if (counting := stepping.count(writes)) and not self._is_put_back(counting, writes):
            yield OPEN, "it counts", counting
            return
        for write in writes:
            if write.kind != "literal":
                yield Gate(partial(self._sources_unless_taught, write, writes)), "it follows the process", write
        literals = [write for write in writes if write.kind == "literal" and not write.first_scan]
        if literals and self._is_bit(value, writes):
            yield from self._of_latch(literals)
        elif literals:
            yield from self._of_numbers(literals, writes)

    def _is_put_back(self, counting: Write, writes: list[Write]) -> bool:
        """Whether logic now and then adds a tag to a value that is also saved and loaded, as a setpoint is."""
        expression = counting.use.access.value
        if counting.when is TRUE or expression is None or len(set(expression.tags())) < 2:
            return False
        return any(write.kind == "copy" and not write.first_scan and self._can_keep(write) for write in writes)

    def _sources_unless_taught(self, write: Write, writes: list[Write]) -> Iterator[Gate]:
        occasional = write.when is not TRUE and self._is_occasional(write, writes)
        if not (occasional and (write.first_scan or write.when_unset or write.caps or self._is_used(write.value))):
            yield from map(self._moves, write.sources)

    def _is_occasional(self, write: Write, writes: list[Write]) -> bool:
        """Whether it leaves room for a person's value: it teaches it, limits it, or stands beside a default."""
        if write.when_unset and not any(other.literal == 0 for other in writes):
            return True
        if write.idle and (write.kind == "copy" or self._writes.definitions.is_command(write.when)):
            return True
        others = [other for other in writes if other.use.access.value != write.use.access.value]
        if write.limits and write.kind == "copy":
            return not any(other.literal == 0 and not other.limits for other in others)  # A peak is reset.
        defaults = (other for other in others if other.idle and (other.literal or other.kind == "copy"))
        # What a mode such as simulation writes instead is no default.
        default = any(not decisions.implies(both(other.when, write.when), FALSE) for other in defaults)
        return default and not self._covers_every_scan(writes)

    def _is_used(self, value: Value) -> bool:
        """Whether logic acts on it. What it only records is no setting."""
        own = {use.site.step.passage for use in value.writes if use.site.step.passage.language == "RLL"}
        readers = self._scan.cross_reference.readers(value.address)
        return not value.kept or any(use.site.step.passage not in own for use in readers)

    def _is_magnitude(self, value: Value) -> bool:
        """Whether it is a quantity, as a setpoint is, and not a code."""
        storage, readers = self._scan.storage, self._scan.cross_reference.readers(value.address)
        if storage.data_type(value.address).endswith("REAL") or value.address.path[-1:] == ("PRE",):
            return True
        return any(use.site.step.name in _QUANTITATIVE and _without_literal(use) for use in readers)

    def _is_bit(self, value: Value, writes: list[Write]) -> bool:
        by_coil = any(write.use.site.step.name in ("OTE", "OTL", "OTU") for write in writes)
        return by_coil or self._scan.storage.data_type(value.address) in ("BOOL", "BIT")

    def _of_latch(self, literals: list[Write]) -> Iterator[tuple[Gate, str, Write]]:
        can_be_set = any(write.literal for write in literals)
        for write in literals:
            if (write.literal or (can_be_set and stepping.is_latch(self._writes.of(write.value)))) and not write.idle:
                yield self._any_test(write.when), "it is latched by the process", write

    def _of_numbers(self, literals: list[Write], writes: list[Write]) -> Iterator[tuple[Gate, str, Write]]:
        transitions = stepping.transitions(literals)
        only_from_zero = not any(any(numbers) for numbers in transitions.values())
        if transitions and only_from_zero and self._is_magnitude(literals[0].value):
            return
        if stepped := stepping.sequence(transitions, literals):
            yield OPEN, "it is a step number", stepped
            return
        for write, numbers in transitions.items():
            if any(numbers) and not write.idle:
                yield self._any_test(write.when), "it is a step number", write
        if all(write.kind == "literal" and not write.limits for write in writes):
            chosen: dict[object, list[Write]] = {}
            for write in (write for write in literals if not write.idle and write not in transitions):
                chosen.setdefault(write.literal, []).append(write)
            if len(chosen) > 1 and not self._is_magnitude(literals[0].value):
                whens = [either(write.when for write in group) for group in chosen.values()]
                yield Gate(lambda: map(self._any_test, whens), 2), "the process chooses it", literals[0]

    def _made_from(self, value: Value) -> Iterator[Value]:
        return (source for write in self._writes.of(value) if write.kind != "bit" for source in write.sources)

    def _can_keep(self, write: Write) -> bool:
        """Whether what it stores can have come from what it overwrites."""
        address = write.value.address
        for source in write.sources if write.kind != "bit" else ():
            group = self._cycles.group(source) if source.writes else [source]
            if any(value.kept and value.address.overlaps(address) for value in group):
                return True
        return False

    def _every_scan(self, value: Value) -> Write | None:
        writes = self._writes.of(value)
        if not self._covers_every_scan(writes) or any(self._can_keep(write) for write in writes):
            return None
        assumed = (self._scan.running.is_assumed(write.use.site.outermost.routine) for write in writes)
        if len(writes) == 1 and writes[0].kind == "literal" and all(assumed):
            return None  # As likely a default.
        return next((write for write in writes if write.when is TRUE), writes[0])

    def _covers_every_scan(self, writes: list[Write]) -> bool:
        whens = [_unless_it_holds_that(write) for write in writes if write.use.covers and write.use.access.whole]
        if (union := either(whens)) is TRUE or union is FALSE:
            return union is TRUE
        return len(whens) > 1 and decisions.implies(TRUE, union) and self._are_steady(tests(union))

    def _are_steady(self, atoms: list[Atom]) -> bool:
        """Whether nothing can write a tag between two tests of it."""
        places: dict[Address, set[Site]] = {}
        for atom in atoms:
            for tag in (tag for side in atom.sides for tag in side.tags()) if atom.site else ():
                if atom.site and (found := self._scan.address(atom.site, tag)):
                    places.setdefault(found, set()).add(atom.site)
        return all(len(sites) < 2 or self._sources.is_steady(address, sites) for address, sites in places.items())

    def _driven(self, value: Value) -> Verdict | None:
        writes = self._writes.of(value)
        if self._is_bit(value, writes) and stepping.is_latch(writes):
            return Verdict("it is a latch", next(write for write in writes if write.literal).use)
        for write in (write for write in writes if write.kind != "literal" and write.use.covers):
            if write.use.access.implied and write.use.site.step.name != "SSV" and not self._can_keep(write):
                return Verdict("it is passed in each time that its instruction runs", write.use)
            if self._mirrors(write):
                return Verdict("it mirrors another value in the present mode", write.use)
        coils = (write for write in writes if write.kind == "bit" and write.use.covers and not write.idle)
        return next((Verdict("a coil drives it", write.use) for write in coils), None)

    def _mirrors(self, write: Write) -> bool:
        """Whether it is the half of a local and remote pair that now follows the other half, which is shown."""
        if write.kind != "copy" or write.when is TRUE or not self._writes.definitions.is_held(write.when):
            return False
        back = [other for source in write.sources for other in self._writes.of(source) if self._can_keep(other)]
        return bool(back) and all(other.idle and not self._writes.definitions.is_command(other.when) for other in back)


def _without_literal(use: Use) -> bool:
    return all(expressions.parse(text).op != expressions.LITERAL for text in use.site.step.operands[:2])


def _unless_it_holds_that(write: Write) -> Condition:
    """When a write acts on any other value than its own literal, as `XIC(Cmd) OTU(Cmd)` always does."""
    address = write.value.address

    def settled(atom: Atom) -> bool | None:
        if atom.key == (address,) and atom.op == "bit":
            return not write.literal
        return False if atom.op == "=" and atom.key == (address, write.literal) else None

    return assuming(write.when, settled) if write.kind == "literal" else write.when
