"""What a bit stands for where one coil alone drives it, and what tests give while nobody presses anything."""

from collections.abc import Hashable

from rungwise._logix.values.scalars import Scalar
from rungwise._scan.conditions import FALSE, TRUE, Condition, assuming, given, substituted, tests
from rungwise._scan.flow.guards import COMPARE, FIRST_SCAN, Atom
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use

_DEPTH = 3


def driven_by(scan: Scan, use: Use) -> Condition | None:
    """When a write to one bit leaves it on. None for a write that is no such thing."""
    site, access = use.site, use.access
    if access.how == "coil":
        return scan.guards.bind(site, site.step.powered) if site.step.name == "OTE" else None
    if access.value is None or use.rest or access.fills or site.step.name in ("OTL", "OTU"):
        return None
    target = scan.address(site, access.operand)
    is_bit = target is not None and scan.storage.data_type(target) in ("BOOL", "BIT")
    return scan.guards.of_expression(site, access.value) if is_bit else None


class Definitions:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._definitions: dict[Address, Condition | None] = {}
        self._rested: dict[int, dict[Condition, Condition]] = {}
        self._settled: dict[Condition, Condition] = {}
        self._resting: dict[tuple[Address, int], Scalar | None] = {}

    def of(self, atom: Atom) -> Condition | None:
        """The condition that a tested bit follows in every scan."""
        address = atom.key[0]
        if atom.op != "bit" or not isinstance(address, Address):
            return None
        if address not in self._definitions:
            self._definitions[address] = self._define(address)
        return self._definitions[address]

    def _define(self, address: Address) -> Condition | None:
        scan = self._scan
        writers = scan.cross_reference.writers(address)
        if len(writers) != 1 or not writers[0].covers or scan.storage.is_input(address):
            return None
        if scan.guards.when(writers[0].site, powered=not writers[0].access.unpowered) is not TRUE:
            return None
        found = driven_by(scan, writers[0])
        return None if found is None or any(address in atom.key for atom in tests(found)) else found

    def expanded(self, condition: Condition, depth: int = _DEPTH) -> Condition:
        """With such bits replaced by what they follow."""

        def replace(part: Condition) -> Condition:
            definition = self.of(part.test)
            return part if definition is None else self.expanded(definition, depth - 1)

        return substituted(condition, replace) if depth else condition

    def is_idle(self, condition: Condition, depth: int = _DEPTH) -> bool:
        """Whether it is false past the first scan, until a person gives a command or changes a setting."""
        return self._resting_state(condition, depth) is FALSE

    def _resting_state(self, condition: Condition, depth: int) -> Condition:
        return assuming(condition, lambda atom: self._at_rest(atom, depth), self._rested.setdefault(depth, {}))

    def is_command(self, condition: Condition) -> bool:
        """For one that is idle: whether it holds for a moment only, unlike a mode that a person has switched off."""

        def momentary(atom: Atom) -> bool:
            tags = (key for key in atom.key if isinstance(key, Address))
            writers = [use for tag in tags for use in self._scan.cross_reference.writers(tag)]
            pulsed = bool(writers) and all(_literal(use) == 0 or use.site.step.name == "OSR" for use in writers)
            return atom == FIRST_SCAN or atom.op == "one-shot" or pulsed

        atoms = self.behind(condition)
        return any(map(momentary, atoms)) or not any(map(self._has_other_mode, tests(condition)))

    def _has_other_mode(self, atom: Atom) -> bool:
        """Whether its routine also does something where the test fails."""
        if atom.site is None:
            return False
        step, body = atom.site.step, atom.site.routine.body
        if step.passage.language == "RLL":
            return any(other.name == "XIO" and other.operands == step.operands for other in body.steps)
        inverted = "NOT" in step.operands[0].upper().split() or any(key == 0 for key in atom.key)
        return inverted or step in body.with_else

    def behind(self, condition: Condition) -> list[Atom]:
        """Its tests, and those of the coils and timers that it tests."""
        found = tests(self.expanded(condition))
        addresses = (atom.key[0] for atom in found if atom.op == "bit")
        writers = [
            use for key in addresses if isinstance(key, Address) for use in self._scan.cross_reference.writers(key)
        ]
        return found + [atom for use in writers if use.site.step.name == "TON" for atom in tests(self._when(use))]

    def is_held(self, condition: Condition) -> bool:
        """Whether it is true for as long as the settings stay as the export has them."""
        return self._resting_state(condition, _DEPTH) is TRUE

    def _at_rest(self, atom: Atom, depth: int) -> bool | None:
        if atom == FIRST_SCAN:
            return False
        if atom.op not in ("bit", *COMPARE):
            return None
        values = [self._value(key, depth) for key in atom.key]
        if not all(isinstance(value, int | float) for value in values):
            return None
        return bool(values[0]) if atom.op == "bit" else COMPARE[atom.op](*values)

    def _value(self, key: Hashable, depth: int) -> Scalar | None:
        if not isinstance(key, Address):
            return key if isinstance(key, int | float) else None
        if (key, depth) not in self._resting:
            self._resting[key, depth] = None if self._scan.storage.is_input(key) else self._rests_at(key, depth)
        return self._resting[key, depth]

    def _rests_at(self, address: Address, depth: int) -> Scalar | None:
        scan = self._scan
        writers = scan.cross_reference.writers(address)
        if not writers:
            return scan.storage.stored(address)
        if depth and all(self._stays_off(use, depth - 1) for use in writers):
            # A latch that only commands set can be on. One that logic can only clear is itself a command.
            latched = any(use.site.step.name == "OTL" or _literal(use) not in (0, None) for use in writers)
            return None if latched else 0
        if all(_literal(use) == 1 and any(address in atom.key for atom in tests(self._when(use))) for use in writers):
            return 1  # The mark that a one-time set-up has run.
        return None

    def _when(self, use: Use) -> Condition:
        return self._scan.guards.when(use.site)

    def _stays_off(self, use: Use, depth: int) -> bool:
        if _literal(use) == 0:
            return True
        if use.site.step.name == "OSR" or (use.site.step.name == "TON" and use.rest != ("ACC",)):
            return self.is_idle(self._when(use), depth)
        driver = driven_by(self._scan, use)
        return driver is not None and (driver is FALSE or self.is_idle(driver, depth))

    def is_never(self, condition: Condition) -> bool:
        """Whether it needs a bit that logic holds off, or on, in every scan."""
        return assuming(condition, self._constant, self._settled) is FALSE

    def _constant(self, atom: Atom) -> bool | None:
        address, scan = atom.key[0], self._scan
        if atom.op != "bit" or not isinstance(address, Address) or scan.storage.is_input(address):
            return None
        if (tag := scan.storage.tag(address)) and tag.get("Constant") == "true":
            return None if (stored := scan.storage.stored(address)) is None else bool(stored)
        writers = scan.cross_reference.writers(address)
        if len(writers) != 1 or not writers[0].covers or writers[0].rest:
            return None
        (use,) = writers
        if scan.guards.when(use.site, powered=not use.access.unpowered) is not TRUE:
            return None
        if (driver := driven_by(scan, use)) is None:
            return None if (literal := _literal(use)) is None else bool(literal)
        if any(other != atom for other in tests(driver)):
            return None
        results = {given(driver, {atom: on}) for on in (False, True)}
        return results == {TRUE} if len(results) == 1 else None


def _literal(use: Use) -> Scalar | None:
    return use.access.value.value if use.access.value else None
