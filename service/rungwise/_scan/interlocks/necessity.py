"""What must be true for an output to come on, over all of its writers and through the bits that they test."""

from collections.abc import Hashable

from rungwise._scan import bit_definitions
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, either, fold, negated
from rungwise._scan.flow.guards import Atom
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use

Need = tuple[Atom, bool]
Needs = dict[Need, int] | None
"""Each with the number of bits that stand between it and the output. None for an output that nothing turns on."""
_DEPTH = 4
_OFF = "off"


def _all(parts: list[Needs]) -> Needs:
    found: dict[Need, int] = {}
    for part in parts:
        if part is None:
            return None
        found |= {need: min(far, found.get(need, far)) for need, far in part.items()}
    return found


def _common(parts: list[Needs]) -> Needs:
    possible = [part for part in parts if part is not None]
    if not possible:
        return None
    return {need: min(p[need] for p in possible) for need in possible[0] if all(need in p for p in possible)}


def level(use: Use) -> Hashable:
    """What a write makes of a word, so that each step number or speed is an output of its own."""
    value = use.access.value
    bit = use.access.how == "coil" or use.site.step.name in ("OTL", "OTU") or bool(use.rest)
    return value.value if value and not bit and value.value != 1 else None


class Necessity:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._known: dict[tuple[Address, Hashable, int], Needs] = {}

    def of(self, address: Address, at: Hashable = None, depth: int = _DEPTH) -> Needs:
        """That it comes on, or with `at` that it gets this value."""
        key = address, at, depth
        if key not in self._known:
            self._known[key] = self._of_writers(address, at, depth)
        return self._known[key]

    def _of_writers(self, address: Address, at: Hashable, depth: int) -> Needs:
        scan, found = self._scan, None
        writers = sorted(scan.cross_reference.writers(address), key=lambda use: scan.order.position(use.site))
        setters: list[Use] = []
        for use in writers:
            when, value = scan.guards.when(use.site), use.access.value
            if use.site.step.name == "RES" or (value and value.value == 0):
                # A reset is a guard only where it comes after everything that sets.
                if use.covers and setters and all(scan.order.precedes(s.site, use.site) for s in setters):
                    found = _all([found, self._of_condition(negated(when), address, depth)])
            elif level(use) == at or level(use) is None:
                setters.append(use)
                driver = bit_definitions.driven_by(scan, use)
                on = when if driver is None else both(when, driver)
                found = _common([found, self._of_condition(on, address, depth)])
        return found

    def _of_condition(self, condition: Condition, own: Address, depth: int) -> Needs:
        def combine(part: Condition, inner: list[tuple[Needs, Needs]]) -> tuple[Needs, Needs]:
            """What it takes for the part to be true, and to be false."""
            if part.op == "test":
                return self._of_test(part.test, own, depth, True), self._of_test(part.test, own, depth, False)
            true, false = [pair[0] for pair in inner], [pair[1] for pair in inner]
            if part.op == "not":
                return false[0], true[0]
            return (_all(true), _common(false)) if part.op == "and" else (_common(true), _all(false))

        return None if condition is FALSE else fold(condition, combine, {})[0]

    def _of_test(self, atom: Atom, own: Address, depth: int, holds: bool) -> Needs:
        address = atom.key[0]
        if address == own and atom.op == "bit" and holds:  # A seal-in turns nothing on.
            return None
        behind: Needs = None
        if depth and atom.op == "bit" and isinstance(address, Address) and not self._scan.storage.is_input(address):
            behind = self.of(address, None, depth - 1) if holds else self._of_staying_off(address, depth - 1)
        return {need: far + 1 for need, far in (behind or {}).items()} | {(atom, holds): 0}

    def _of_staying_off(self, address: Address, depth: int) -> Needs:
        """A fault bit is off only while none of its causes holds."""
        key = address, _OFF, depth
        if key not in self._known:
            scan, causes = self._scan, []
            for use in scan.cross_reference.writers(address):
                driver = TRUE if use.site.step.name == "OTL" else bit_definitions.driven_by(scan, use)
                causes.append(FALSE if driver is None else both(scan.guards.when(use.site), driver))
            self._known[key] = self._of_condition(negated(either(causes)), address, depth)
        return self._known[key]
