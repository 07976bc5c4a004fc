"""How far a loop drives a subscript, and whether that is past the end of the array."""

from collections.abc import Iterator
from typing import NamedTuple

from rungwise._logix.syntax import expressions, operands
from rungwise._logix.syntax.expressions import LITERAL, TAG, Expression
from rungwise._scan.conditions import FALSE, Condition, assuming, negated, tests
from rungwise._scan.flow.guards import COMPARE, Atom
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.steps import Loop
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan

_ARITHMETIC = {"+": int.__add__, "-": int.__sub__, "*": int.__mul__}


class Overrun(NamedTuple):
    site: Site
    head: Site
    operand: str
    array: Address
    element: int
    size: int


class _Reach(NamedTuple):
    head: Site
    last: int


def overruns(scan: Scan, routine: Routine) -> Iterator[Overrun]:
    calls = [call for outer in scan.order.ancestors(routine) for call in scan.order.calls(outer)]
    around = {index: reach for call in calls for index, reach in _reaches(scan, call)}
    seen = set()
    for step in (step for step in routine.body.steps if "[" in "".join(step.operands)):
        site = Site(None, routine, step)
        reaches = around | dict(_reaches(scan, site))
        references = [found for text in step.operands for found in operands.references(text)]
        for index in filter(None, (scan.address(site, str(found)) for found in references if found.nested)):
            if index not in reaches and (ring := _ring(scan, index)):
                reaches[index] = ring
        for reference in references if reaches else ():
            if (overrun := _of_reference(scan, site, reference, reaches)) and overrun.operand not in seen:
                seen.add(overrun.operand)
                yield overrun


def _reaches(scan: Scan, site: Site) -> Iterator[tuple[Address, _Reach]]:
    """The highest value of the index of each loop around a step."""
    heads = [site] if site.step.name == "FOR" else []
    loop: Loop | None = site.step.loop
    while loop:
        heads += [site._replace(step=loop.head)] if loop.head else []
        loop = loop.outer
    for head in heads:
        given = head.step.operands[head.step.name == "FOR" :]
        if head.step.name in ("FOR", steps.COUNT) and given[2:]:
            index, ends = (
                scan.address(head, given[0]),
                [_value(scan, head, expressions.parse(t), {}) for t in given[1:3]],
            )
            if index and ends[1] is not None:
                yield index, _Reach(head, max(ends[0] or 0, ends[1]))
        else:
            yield from _of_test(scan, head)


def _of_test(scan: Scan, head: Site) -> Iterator[tuple[Address, _Reach]]:
    """A WHILE, a REPEAT or a jump back that goes on while its index is below a limit."""
    guards, step = scan.guards, head.step
    goes_on = (
        guards.within(head) if step.name == "JMP" else guards.of_expression(head, expressions.parse(step.operands[0]))
    )
    return _below_limit(scan, head, negated(goes_on) if step.loop and step.loop.kind == "REPEAT" else goes_on)


def _below_limit(scan: Scan, head: Site, goes_on: Condition) -> Iterator[tuple[Address, _Reach]]:
    for atom in (atom for atom in tests(goes_on) if atom.op == "<"):
        for at, holds in ((0, True), (1, False)):
            index, limit = atom.key[at], _value(scan, head, atom.sides[1 - at], {})
            needed = assuming(goes_on, {atom: not holds}.get) is FALSE
            if needed and isinstance(index, Address) and limit is not None and scan.cross_reference.writers(index):
                yield index, _Reach(head, limit - holds)


def _value(scan: Scan, site: Site, expression: Expression, known: dict[Address, int]) -> int | None:
    if expression.op == LITERAL:
        return expression.value if isinstance(expression.value, int) else None
    if expression.op == TAG:
        address = scan.address(site, expression.text)
        if address is None or address in known:
            return address and known[address]
        return _stored(scan, address)
    if expression.op not in _ARITHMETIC:
        return None
    a, b = (_value(scan, site, part, known) for part in expression.args)
    return None if a is None or b is None else _ARITHMETIC[expression.op](a, b)


def _stored(scan: Scan, address: Address) -> int | None:
    """A setting, or what the one instruction that writes it makes of it."""
    writers = scan.cross_reference.writers(address)
    found = scan.storage.stored(address) if not writers else None
    if len(writers) == 1 and (step := writers[0].site.step).name == "SIZE":
        array, dimension = scan.address(writers[0].site, step.operands[0]), expressions.parse(step.operands[1]).value
        sizes = (
            scan.storage.shape(
                array._replace(path=array.path[:-1]) if array.path and isinstance(array.path[-1], tuple) else array
            )[1]
            if array
            else ()
        )
        found = sizes[dimension] if isinstance(dimension, int) and 0 <= dimension < len(sizes) else None
    elif len(writers) == 1 and writers[0].access.value:
        found = writers[0].access.value.value
    return found if isinstance(found, int) else None


def _ring(scan: Scan, index: Address) -> _Reach | None:
    """An index that counts up from scan to scan, and starts again past a limit."""
    for use in scan.cross_reference.writers(index):
        if use.access.value and use.access.value.value in (0, 1):
            for found, reach in _below_limit(scan, use.site, negated(scan.guards.within(use.site))):
                if found == index:
                    return reach
    return None


def _of_reference(
    scan: Scan, site: Site, reference: operands.Reference, reaches: dict[Address, _Reach]
) -> Overrun | None:
    last = {index: reach.last for index, reach in reaches.items()}
    for at, step in enumerate(reference.steps):
        array = (
            scan.address(site, str(reference._replace(steps=reference.steps[:at]))) if step.kind == "index" else None
        )
        for text, size in zip(step.text.split(","), scan.storage.shape(array)[1] if array else (), strict=False):
            subscript = expressions.parse(text.strip())
            driving = [found for tag in subscript.tags() if (found := scan.address(site, tag)) in reaches]
            index = _value(scan, site, subscript, last) if driving else None
            if array and driving[:1] and index is not None and index >= size and not _is_guarded(scan, site, last):
                return Overrun(site, reaches[driving[0]].head, str(reference), array, index, size)
    return None


def _is_guarded(scan: Scan, site: Site, last: dict[Address, int]) -> bool:
    """Whether a test of the index keeps the step from running in the last pass."""

    def settled(atom: Atom) -> bool | None:
        if atom.op not in COMPARE or atom.site is None:
            return None
        values = [_value(scan, atom.site, side, last) for side in atom.sides]
        return None if None in values or not any(key in last for key in atom.key) else COMPARE[atom.op](*values)

    return assuming(scan.guards.when(site), settled) is FALSE
