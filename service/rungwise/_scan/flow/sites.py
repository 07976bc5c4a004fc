"""A step where it stands in a project, and what its operands mean there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rungwise._logix import limits
from rungwise._logix.project import Scope
from rungwise._logix.syntax import expressions, operands
from rungwise._logix.syntax.expressions import Expression
from rungwise._logix.values.layouts import dimensions
from rungwise._scan import signatures
from rungwise._scan.flow.running import Routine
from rungwise._scan.lowering.steps import Loop, Step
from rungwise._scan.memory.addresses import ANY, Address, Part, Path, Span, as_span
from rungwise._scan.memory.storage import Storage


class Site(NamedTuple):
    caller: Site | None
    """The call that it is seen through: of its AOI, or of its subroutine."""
    routine: Routine
    step: Step

    @property
    def path(self) -> str:
        return self.routine.path + self.step.passage.at(self.step.start)[0]

    def chain(self) -> Iterator[Site]:
        """This site, then each call around it."""
        site: Site | None = self
        while site:
            yield site
            site = site.caller

    @property
    def outermost(self) -> Site:
        return self.caller.outermost if self.caller else self


def address(storage: Storage, site: Site, operand: str) -> Address | None:
    """Through the calls of AOIs, out to the tag of a program or the controller."""
    found = local_address(storage, site.routine, site.step, operand)
    return found and outward(storage, site, found)


def outward(storage: Storage, site: Site, found: Address) -> Address | None:
    scope, caller = site.routine.scope, site.caller
    if caller is None or not scope.is_aoi or found.scope != scope.path or ":" in found.name:
        return found
    declared = scope.tags.get(found.name)
    if declared is None or declared.get("Usage") != "InOut":
        instance = address(storage, caller, caller.step.operands[0])
        return instance and instance.into(found.name, *found.path)
    for text, (name, _) in zip(caller.step.operands, signatures.of_step(storage.project, caller.step), strict=True):
        if name.upper() == found.name and (argument := address(storage, caller, text)):
            if found.path and passes_on(argument, scope, found.name):
                first = shifted(found.path[0], argument.path[-1])
                return argument._replace(path=(*argument.path[:-1], first, *found.path[1:]))
            return storage.canonical(argument.into(*found.path))
    return None


def passes_on(argument: Address, aoi: Scope, parameter: str) -> bool:
    """Whether an element is given for an array, which passes the array from there on."""
    is_element = bool(argument.path) and isinstance(argument.path[-1], tuple)
    return is_element and parameter in aoi.tags and bool(dimensions(aoi.tags[parameter]))


def shifted(index: Part, by: Part, sign: int = 1) -> Part:
    if not (isinstance(index, tuple) and isinstance(by, tuple) and len(index) == len(by) == 1):
        return (ANY,)
    if isinstance(index[0], int) and isinstance(by[0], int):
        return (index[0] + sign * by[0],)
    a, b = as_span(index[0]), as_span(by[0])
    low, high = (b.first, b.last) if sign > 0 else (-b.last, -b.first)
    return (Span(a.first + low, a.last + high, a.every and low == high),)


def local_address(storage: Storage, routine: Routine, step: Step, operand: str) -> Address | None:
    """With the range that a FOR gives a subscript."""
    found = storage.address(routine.scope, operand)
    if found is None or step.loop is None or found.exact or (reference := operands.as_reference(operand)) is None:
        return found
    lead = len(found.path) - len(reference.steps)
    if lead < 0:
        return found
    used: list[Loop] = []
    path: Path = found.path[:lead]
    for part, written in zip(found.path[lead:], reference.steps, strict=True):
        if isinstance(part, tuple) and ANY in part and len(texts := written.text.split(",")) == len(part):
            spans = (_range(routine, step.loop, text, used) for text in texts)
            part = tuple(span if index == ANY else index for index, span in zip(part, spans, strict=True))
        path += (part,)
    return found._replace(path=path)


def _range(routine: Routine, innermost: Loop, subscript: str, used: list[Loop]) -> Span:
    index, offset = index_and_offset(expressions.parse(subscript.strip()))
    loop: Loop | None = innermost
    for _ in range(limits.LOGIC_DEPTH):
        if loop is None:
            break
        if (values := loop_bounds(loop)) and loop.head and loop.head.operands[0].upper() == index.text.upper():
            writing = routine.body.writing.get(index.text.upper(), ())
            if any(_is_in(step, loop) for step in writing if not step.call):
                break
            every = abs(values.step) == 1 and not loop.exits and loop not in used
            used.append(loop)
            return Span(min(values[0], values[-1]) + offset, max(values[0], values[-1]) + offset, every)
        loop = loop.outer
    return ANY


def _is_in(step: Step, loop: Loop) -> bool:
    around = step.loop
    while around and around is not loop:
        around = around.outer
    return around is loop


def index_and_offset(subscript: Expression) -> tuple[Expression, int]:
    """Such as `i` and -1 for `i - 1`."""
    if subscript.op in ("+", "-") and isinstance(number := subscript.args[1].value, int):
        return subscript.args[0], number if subscript.op == "+" else -number
    if subscript.op == "+" and isinstance(number := subscript.args[0].value, int):
        return subscript.args[1], number
    return subscript, 0


def loop_bounds(loop: Loop) -> range | None:
    return bounds(loop.head.operands[1:]) if loop.kind == "FOR" and loop.head else None


def bounds(given: tuple[str, ...]) -> range | None:
    """The values of the index of a FOR whose first, last and step are literals."""
    first, last, by = (expressions.parse(text or "1").value for text in (*given, "?", "?", "?")[:3])
    if isinstance(first, int) and isinstance(last, int) and isinstance(by, int) and by and abs(last - first) < 1 << 31:
        return range(first, last + (1 if by > 0 else -1), by)
    return None
