"""Whether two pieces of logic do the same in either order."""

from collections.abc import Iterator, Sequence

from rungwise._logix.tree import Node
from rungwise._scan import lowering
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING
from rungwise._scan.lowering.steps import UNREADABLE, Step
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.footprints import Touch
from rungwise._scan.tables import instructions

_STATUS_FLAGS = frozenset({"S:V", "S:Z", "S:N", "S:C", "S:MINOR"})
_WITHIN_A_SUBROUTINE = ("JMP", "LBL", "MCR", "RET", "SBR", "BRK", "TND")


class _Barrier(Exception):
    """Why a piece's place matters whatever stands beside it."""


def obstacle(path: str, ours: tuple[Scan, Sequence[Node]], theirs: tuple[Scan, Sequence[Node]]) -> str | None:
    """Why the order of these rungs, lines or sheets of the routine at `path` matters, or None."""
    pieces = ((scan, lowering.of_parts(nodes).steps) for scan, nodes in (ours, theirs))
    return between_steps(path, *pieces)


def between_steps(path: str, ours: tuple[Scan, list[Step]], theirs: tuple[Scan, list[Step]]) -> str | None:
    try:
        # Each side's logic is also read with the other's declarations, since either may have changed an alias.
        first = [*_touches(path, *ours, own=True), *_touches(path, theirs[0], ours[1], own=False)]
        second = [*_touches(path, *theirs, own=True), *_touches(path, ours[0], theirs[1], own=False)]
    except _Barrier as barrier:
        return f"their order matters: {barrier}"
    by_tag: dict[tuple[str, str], set[tuple[Address, bool]]] = {}
    for touch in second:
        by_tag.setdefault(touch.address[:2], set()).add(touch[:2])
    for touch in first:
        others = by_tag.get(touch.address[:2], ())
        if any((touch.writes or writes) and touch.address.overlaps(address) for address, writes in others):
            return f"their order matters: one writes {touch.access.operand}, which the other uses"
    return None


def _touches(path: str, scan: Scan, steps: list[Step], *, own: bool) -> Iterator[Touch]:
    scope = scan.project.scope_at(path)
    routine, footprints = scan.routine(path) or Routine(scope, Node("Routine")), scan.footprints
    given = set(steps)
    for site in footprints.reached([Site(None, routine, step) for step in steps]):
        if isinstance(site, Routine):
            raise _Barrier(f"one calls {site.node.name}, which cannot be read")
        step, known = site.step, instructions.definition(site.step.name)
        if step.name in CALLING:
            if own and "".join(step.operands[:1]).upper() not in scope.routines:
                raise _Barrier(f"one holds {step}, whose routine is not in the export")
        elif known and known.kind == "flow" and (step in given or step.name not in _WITHIN_A_SUBROUTINE):
            raise _Barrier(f"one holds {step.name}")
        elif step.name == UNREADABLE and step.passage.language == "ST":
            raise _Barrier("one holds text that does not parse")
        for touch in footprints.of(site):
            if touch.address.name in _STATUS_FLAGS:
                raise _Barrier(f"one uses {touch.address.name}, which any arithmetic sets")
            yield touch
