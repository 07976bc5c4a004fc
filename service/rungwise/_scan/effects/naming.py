"""Variables as the routine names them, and which of them mean the same in both versions."""

from collections.abc import Sequence
from functools import cache

from rungwise._logix.project import Scope
from rungwise._logix.values import scalars
from rungwise._scan.effects.execution.data_types import SORTS, Shape
from rungwise._scan.effects.execution.memory import INNER, Path, Tag
from rungwise._scan.effects.execution.operands import BIT_OF
from rungwise._scan.effects.execution.state import FREE, State
from rungwise._scan.effects.formulas import operations, terms
from rungwise._scan.effects.formulas.operations import Number
from rungwise._scan.effects.formulas.terms import Term, Variable
from rungwise._scan.memory.addresses import Address


def spelled(number: Number, data_type: str) -> str:
    if isinstance(number, float):
        return scalars.spell(scalars.real(number)) if data_type == "REAL" or number != number else repr(number)
    return str(operations.unsigned(number, SORTS[data_type]) if data_type.startswith("U") else int(number))


def is_inner(variable: Variable) -> bool:
    return any(name and name.startswith(INNER) for name in (variable.tag[1], *variable.members))


class Naming:
    def __init__(self, old: State, new: State, scopes: tuple[Scope, Scope]) -> None:
        self._sides = tuple(zip((old, new), scopes, strict=True))
        self._names = old.names | new.names
        self._bases, self._members = old.bases | new.bases, old.members | new.members
        self.doubt = cache(self._doubt)
        self._means_one_thing = cache(self._resolves_alike)

    def _resolves_alike(self, text: str) -> bool:
        found = {
            (address.scope.upper(), *address[1:])
            for state, scope in self._sides
            if (address := state.version.scan.storage.address(scope, text))
            and (state.version.scan.storage.tag(address) or ":" in address.name)
        }
        return len(found) < 2

    def _doubt(self, variable: Variable) -> str:
        """Why one value cannot stand for it in both versions. Empty if it can."""
        if (base := self._bases.get(variable.tag)) is None:
            return ""
        if not self._means_one_thing(base.spelled):
            return f"{base.spelled} names another tag than it did"
        for state, _ in self._sides:
            shape, members = (
                state.bases[variable.tag].shape if variable.tag in state.bases else Shape(),
                variable.members,
            )
            while members and shape.data_type and not is_inner(variable):
                if members[0] is None and shape.sizes:
                    shape, members = shape.element, members[len(shape.sizes) :]
                elif members[0] is None or shape.sizes or shape.sort:
                    return f"the type of {base.spelled} changed"
                else:
                    shape, members = state.version.types.member(shape, members[0]).shape, members[1:]
            if shape.data_type and not is_inner(variable) and (shape.sizes or shape.data_type != variable.data_type):
                return f"the type of {base.spelled} changed"
        return ""

    def is_settable(self, variable: Variable, *, inner: bool) -> bool:
        """`inner` also allows what an instruction keeps to itself, such as the elapsed time."""
        if variable.tag == FREE:
            return True
        last = variable.members[-1] or "" if variable.members else ""
        return not self.doubt(variable) and (
            not is_inner(variable) or (inner and last.startswith(("(elapsed", "(previous")))
        )

    def name(self, variable: Variable, subscripts: Sequence[int | str], bit: int | None = None) -> str:
        """A subscript that is a string is an expression."""
        given = iter(subscripts)
        parts = [next(given) if member is None else (member,) for member in variable.members]
        path: Path = ()
        for part in parts:
            if isinstance(part, str):
                break
            path += (terms.constant(part) if isinstance(part, int) else part[0],)
        if (
            bit is not None
            and len(path) == len(parts)
            and (text := self._known(variable.tag, path, terms.constant(bit)))
        ):
            return text
        depth = next((at for at in range(len(path), -1, -1) if self._known(variable.tag, path[:at], None)), None)
        base = self._bases.get(variable.tag)
        text = (
            (base.spelled if base else variable.tag[1])
            if depth is None
            else self._known(variable.tag, path[:depth], None)
        )
        before: object = ()
        for part in parts[depth or 0 :]:
            if isinstance(part, tuple):
                text += "" if part[0] == BIT_OF else f".{self._members.get(part[0], part[0])}"
            elif before == (BIT_OF,):
                text += f".{part}" if isinstance(part, int) else f".[{part}]"
            else:
                text = f"{text}[{part}]" if isinstance(before, tuple) else f"{text[:-1]},{part}]"
            before = part
        return text if bit is None else f"{text}.{bit}"

    def _known(self, tag: Tag, path: Path, bit: Term | None) -> str:
        text = self._names.get((tag, path, bit), "")
        return text if text and self._means_one_thing(text) else ""

    def address(self, variable: Variable, subscripts: Sequence[int], bit: int | None) -> Address | None:
        if (base := self._bases.get(variable.tag)) is None:
            return None
        found, given = base.address, iter(subscripts)
        for before, member in zip(("", *variable.members), variable.members, strict=False):
            if member is not None:
                found = found if member == BIT_OF else found.into(member)
            elif before is None and isinstance(last := found.path[-1], tuple):
                found = found._replace(path=(*found.path[:-1], (*last, next(given))))
            else:
                found = found.into(next(given) if before == BIT_OF else (next(given),))
        return found if bit is None else found.into(bit)
