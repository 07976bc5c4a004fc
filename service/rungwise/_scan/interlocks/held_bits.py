"""Bits that were written on every pass and no longer are, so that they stay on where they used to drop."""

from rungwise._scan.conditions import TRUE, Condition, assuming, both, negated, tests
from rungwise._scan.flow.decisions import Decisions, implies
from rungwise._scan.interlocks.outputs import ON, Output
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan


def newly_held(was: Output, now: Output, scan: Scan) -> Condition | None:
    """When nothing writes the bit now. `scan` is that of the new version. Raises TooComplex."""
    if now.verb != ON or now.written is TRUE or not isinstance(now.target, Address) or not implies(TRUE, was.written):
        return None

    def while_on(condition: Condition) -> Condition:
        return assuming(condition, lambda atom: True if atom.op == "bit" and atom.key[0] == now.target else None)

    held, decisions = while_on(negated(now.written)), Decisions()
    if any(atom.op not in ("bit", "<", "=") for atom in tests(held)):
        return None
    if not decisions.possible(decisions.of(both(held, negated(while_on(was.on))))):
        return None
    steps = {site.step for site in now.sites}
    return held if all(use.site.step in steps for use in scan.cross_reference.writers(now.target)) else None
