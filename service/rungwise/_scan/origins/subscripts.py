"""Which values a computed subscript can have where it is used."""

from collections.abc import Container

from rungwise._logix.syntax import expressions, operands
from rungwise._scan.conditions import FALSE, assuming
from rungwise._scan.flow import sites
from rungwise._scan.flow.guards import COMPARE, Atom
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import Loop
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use


def can_reach(scan: Scan, use: Use) -> bool:
    """False where a constant, a loop's bounds or a test of the subscript keep a write from the element asked about."""
    reference = operands.as_reference(use.access.operand)
    if reference is None or use.access.fills or "[" not in use.access.operand:
        return True
    for step, part in zip(
        reversed(reference.steps), reversed(use.asked[: len(use.asked) - len(use.rest)]), strict=False
    ):
        if use.offset is not None and isinstance(part, tuple) and len(part) == 1 and isinstance(part[0], int):
            subscript, offset = sites.index_and_offset(expressions.parse(step.text.strip()))
            index = scan.address(use.site, subscript.text) if subscript.op == expressions.TAG else None
            if index and not _can_be(scan, use.site, index, part[0] - offset):
                return False
    return True


def _can_be(scan: Scan, site: Site, index: Address, value: int) -> bool:
    def settled(atom: Atom) -> bool | None:
        sides = [value if key == index else key for key in atom.key]
        known = index in atom.key and atom.op in COMPARE and all(isinstance(side, int | float) for side in sides)
        return COMPARE[atom.op](*sides) if known else None

    values = _values(scan, site, index)
    return (values is None or value in values) and assuming(scan.guards.when(site), settled) is not FALSE


def _values(scan: Scan, site: Site, index: Address) -> Container[object] | None:
    loop: Loop | None = site.step.loop
    while loop:
        if loop.head and (bounds := sites.loop_bounds(loop)) and scan.address(site, loop.head.operands[0]) == index:
            return bounds
        loop = loop.outer
    calls = scan.order.calls(site.routine)
    if (
        len(calls) == 1
        and calls[0].step.name == "FOR"
        and calls[0].step.operands[1:]
        and scan.address(calls[0], calls[0].step.operands[1]) == index
    ):
        return sites.bounds(calls[0].step.operands[2:])
    if (tag := scan.storage.tag(index)) and tag.get("Constant") == "true":
        return [scan.storage.stored(index)]
    literals = [use.access.value and use.access.value.value for use in scan.cross_reference.writers(index)]
    return literals if any(literals) and None not in literals else None
