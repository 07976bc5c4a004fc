"""The shapes of state that logic steps through: counts, step numbers and latches."""

from rungwise._scan.conditions import FALSE, TRUE, either, given, tests
from rungwise._scan.flow import decisions
from rungwise._scan.flow.guards import Atom
from rungwise._scan.memory.addresses import Address
from rungwise._scan.origins.writes import Write


def count(writes: list[Write]) -> Write | None:
    """A write that moves the value on from what it was, unless all such are a setpoint's raise and lower buttons."""
    steps = [write for write in writes if write.step is not None and not _only_corrects(write)]
    if not steps:
        return None
    reset = any(write.literal == 0 and not (write.limits or write.first_scan) for write in writes)
    both_ways = {(write.step or 0) > 0 for write in steps} == {True, False}
    return None if both_ways and not reset and all(write.idle for write in steps) else steps[0]


def _only_corrects(write: Write) -> bool:
    """A change of units on command, or bringing an angle back into its range."""
    if write.step == 0 and write.idle:
        return True
    atoms = tests(write.when)
    in_range = (a.op == "<" and all(write.is_itself(k) or isinstance(k, int | float) for k in a.key) for a in atoms)
    return bool(atoms) and abs(write.step or 0) != 1 and all(in_range)


def transitions(literals: list[Write]) -> dict[Write, set[object]]:
    """The writes that act only where the value is one of some other numbers, with those numbers."""
    found = {}
    for write in literals:
        when = write.writes.definitions.expanded(write.when, 1)
        equal = {atom for atom in tests(when) if _is_equality(write, atom)}
        if equal and given(when, none := dict.fromkeys(equal, False)) is FALSE:
            possible = [atom for atom in equal if given(when, none | {atom: True}) is not FALSE]
            if numbers := {atom.key[1] for atom in possible} - {write.literal}:
                found[write] = set[object](numbers)
    return found


def _is_equality(write: Write, atom: Atom) -> bool:
    return atom.op == "=" and isinstance(atom.key[1], int | float) and write.is_itself(atom.key[0])


def sequence(moves: dict[Write, set[object]], literals: list[Write]) -> Write | None:
    """One of the transitions, if they are more than a default for a value that is not set."""
    written = {write.literal for write in literals if not write.limits and not write.use.access.fills}
    for write, numbers in moves.items():
        guarded = any(not _is_equality(write, atom) for atom in tests(write.when))
        if any(number in written and (number != 0 or guarded) for number in numbers):
            return write
    several = len(set().union(*moves.values())) > 1 and len({write.literal for write in moves}) > 1
    return next(iter(moves)) if several else None


def is_latch(writes: list[Write]) -> bool:
    """Whether logic both sets and resets this very bit, other than to copy a bit on command."""
    own = [write for write in writes if write.kind == "literal" and not write.first_scan and not write.use.rest]
    sets, resets = (either(write.when for write in own if bool(write.literal) == on) for on in (True, False))
    if FALSE in (sets, resets) or any(write.kind == "copy" for write in writes):
        return False
    acts = either([sets, resets])
    for atom in dict.fromkeys(tests(sets)):
        if atom.op == "bit" and isinstance(atom.key[0], Address) and atom in tests(resets):
            on, off = given(acts, {atom: True}), given(acts, {atom: False})
            if on is not TRUE and decisions.implies(on, off) and decisions.implies(off, on):
                return False
    return True
