"""The values that a write takes its own from. A scratch tag's value is that of the writes which reach the reader."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from rungwise._logix import limits
from rungwise._logix.syntax import expressions, operands, tokens
from rungwise._logix.syntax.expressions import TAG, Expression
from rungwise._scan.conditions import Condition, conjuncts, tests
from rungwise._scan.flow import sites
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory.addresses import ANY, Address, Path, Span, is_exact
from rungwise._scan.model import Scan
from rungwise._scan.origins import subscripts
from rungwise._scan.references.cross_reference import Use
from rungwise._scan.tables import extents

_MOST_LOOKED_AT = 40


@dataclass(eq=False, slots=True)
class Value:
    address: Address
    writes: list[Use]
    kept: bool = True
    """It can still be what the tag held before this scan."""


_Frame = tuple[Site | None, Routine]


def _without_subroutine_calls(site: Site | None) -> Site | None:
    if site is None or site.step.name in CALLING:
        return None
    return site._replace(caller=_without_subroutine_calls(site.caller))


def _stored_from(value: Expression) -> Iterator[str]:
    """The selector of a SEL or a MUX only decides when, as a contact does."""
    return (tag for part in value.args[value.op in ("SEL", "MUX") :] for tag in part.tags())


def _under(site: Site, call: Site | None) -> Site:
    """As seen through a call of its program's routine."""
    return site._replace(caller=_under(site.caller, call) if site.caller else call) if call else site


class Sources:
    def __init__(self, scan: Scan) -> None:
        self._scan, self._storage = scan, scan.storage
        self._values: dict[Address, Value] = {}
        self._seen: dict[tuple[Site, Address], Value] = {}
        self._frames: dict[Address, dict[_Frame, list[tuple[int, Use]]]] = {}
        self._conjuncts: dict[tuple[Site, bool], frozenset[Hashable]] = {}
        self._callers: dict[Routine, list[Site]] = {}
        self._called: dict[Routine, list[tuple[Site, Routine]]] = {}

    def value(self, address: Address) -> Value:
        if (found := self._values.get(address)) is None:
            writers = self._scan.cross_reference.writers(address)
            found = self._values[address] = Value(address, [use for use in writers if self._counts(use)])
        return found

    def _counts(self, use: Use) -> bool:
        return use.access.how != "unknown" and (use.covers or subscripts.can_reach(self._scan, use))

    def of_write(self, use: Use) -> list[Value]:
        site, access = use.site, use.access
        if access.how == "given":
            position = 2 + int(access.parameter)
            calls = [site.caller] if site.caller else self.callers(site.routine)
            return [
                v for call in calls for text in call.step.operands[position:][:1] for v in self._in(call, text, use)
            ]
        if access.how == "returned":
            callee = self._scan.running.routines(site.routine.scope).get(site.step.operands[0].upper())
            if callee is None or any(callee is around.routine for around in site.chain()):
                return []
            exits = [Site(site, callee, step) for step in callee.body.steps if step.name == "RET"]
            number = int(access.parameter)
            return [v for ret in exits for text in ret.step.operands[number:][:1] for v in self._in(ret, text, use)]
        if access.value is None:
            return []
        if access.value.op == TAG:
            found = self._source(use, access.value.text)
            return [self.seen_at(site, self._copied(use, found))] if found else []
        return [self.seen_at(site, found) for tag in _stored_from(access.value) if (found := self._source(use, tag))]

    def _in(self, site: Site, text: str, use: Use) -> Iterator[Value]:
        expression = expressions.parse(text)
        for tag in expression.tags():
            if found := self._scan.address(site, tag):
                yield self.seen_at(site, found.into(*use.rest) if expression.op == TAG else found)

    def of_condition(self, condition: Condition) -> Iterator[Value]:
        for atom in tests(condition):
            for tag in (tag for side in atom.sides for tag in side.tags()) if atom.site else ():
                if found := self._scan.address(atom.site, tag):
                    yield self.seen_at(atom.site, found)

    def _source(self, use: Use, text: str) -> Address | None:
        site = use.site
        found = sites.local_address(self._storage, site.routine, site.step, text)
        if found and not found.exact:
            found = found._replace(path=self._with_same_subscripts(use, text, found.path))
        return found and sites.outward(self._storage, site, found)

    def _with_same_subscripts(self, use: Use, text: str, path: Path) -> Path:
        """In `A[i] := B[i]`, A[3] comes from B[3]."""
        target, source = operands.as_reference(use.access.operand), operands.as_reference(text)
        written = use.asked[: len(use.asked) - len(use.rest)]
        if target is None or source is None or use.access.fills or len(path) < len(source.steps):
            return path
        pairs = zip(reversed(target.steps), reversed(written), strict=False)
        known = {(step.kind, tokens.canonical(step.text)): part for step, part in pairs if step.kind != "member"}
        lead = len(path) - len(source.steps)
        own = zip(source.steps, path[lead:], strict=True)
        return path[:lead] + tuple(
            part if is_exact(part) else known.get((step.kind, tokens.canonical(step.text)), part) for step, part in own
        )

    def _copied(self, use: Use, source: Address) -> Address:
        """The part of a copy's source that lands where it was asked."""
        if not use.access.fills or use.site.step.name == "FLL":
            structured = self._storage.data_type(source) not in ("SINT", "INT", "DINT", "LINT", "REAL", "BOOL")
            return source.into(*use.rest) if structured or not use.rest or isinstance(use.rest[0], int) else source
        target = self._scan.address(use.site, use.access.operand)
        (kind, sizes), target_kind = self._storage.shape(source), self._storage.data_type(target) if target else ""
        source = source.into((0,) * len(sizes)) if sizes else source
        alike = kind == target_kind or not kind or not target_kind
        if not source.path or not isinstance(first := source.path[-1], tuple):
            return source.into(*use.rest) if alike and use.offset == 0 else self._widened(source, use.offset)
        wide, narrow = extents.size(target_kind), extents.size(kind)
        if use.offset is not None and alike:
            index = sites.shifted(first, (use.offset,)) if use.offset else first
        elif use.offset is not None and wide and narrow:
            bytes_in = use.offset * wide
            index = sites.shifted(first, (Span(bytes_in // narrow, (bytes_in + wide - 1) // narrow),))
        else:
            index = sites.shifted(first, (ANY,)) if len(first) == 1 else (ANY,) * len(first)
        return source._replace(path=(*source.path[:-1], index, *(use.rest if alike else ())))

    @staticmethod
    def _widened(source: Address, offset: int | None) -> Address:
        """A copy that runs on past a member reads its neighbours."""
        return source._replace(path=source.path[:-1]) if offset else source

    def seen_at(self, site: Site, address: Address) -> Value:
        whole = self.value(address)
        if not whole.writes or not address.exact:
            return whole
        if len(whole.writes) == 1 and len(self.callers(whole.writes[0].site.outermost.routine)) < 2:
            return whole
        if (found := self._seen.get((site, address))) is None:
            reaching = self._reaching(site, whole)
            found = self._seen[site, address] = whole if reaching is None else Value(address, reaching, kept=False)
        return found

    def is_steady(self, address: Address, readers: set[Site]) -> bool:
        """Whether no write comes between these readers."""
        whole = self.value(address)
        if not whole.writes:
            return True
        first, *others = readers
        if any(other[:2] != first[:2] for other in others):
            return False
        return len({next(self._before(reader, whole, 0), None) for reader in readers}) == 1

    def callers(self, routine: Routine) -> list[Site]:
        if routine not in self._callers:
            self._callers[routine] = [Site(None, *call) for call in self._scan.running.callers(routine)]
        return self._callers[routine]

    def _reaching(self, reader: Site, whole: Value) -> list[Use] | None:
        """Back from the reader to a write that surely came before it in this scan. None where there is none."""
        found, holds = [], self._series(reader, reader.step.name != "OTE")
        at: Site | None = reader
        for _ in range(limits.TYPE_DEPTH):
            if at is None:
                break
            for use in self._before(at, whole, 0):
                found.append(use)
                if len(found) > _MOST_LOOKED_AT:
                    return None
                sure = use.covers and use.access.whole and use.access.how not in ("kept", "state")
                if sure and self._series(use.site, not use.access.unpowered) <= holds:
                    return found if at.step.loop in (None, use.site.step.loop) else None
            only = self.callers(at.routine) if at.caller is None and not at.step.loop else []
            at = at.caller or (only[0] if len(only) == 1 and only[0].step.name == "JSR" else None)
        return None

    def _series(self, site: Site, powered: bool) -> frozenset[Hashable]:
        if (found := self._conjuncts.get((site, powered))) is None:
            found = self._conjuncts[site, powered] = conjuncts(self._scan.guards.when(site, powered=powered))
        return found

    def _before(self, site: Site, whole: Value, depth: int, end: int | None = None) -> Iterator[Use]:
        """The writes that stand before a site in its routine and in those that it calls, the latest first."""
        end = site.step.index if end is None else end
        frames = self._by_frame(whole)
        listed = frames.get((_without_subroutine_calls(site.caller), site.routine), [])
        call = next((around for around in list(site.chain())[1:] if around.step.name in CALLING), None)
        position = bisect_left(listed, end, key=itemgetter(0))
        for jsr, callee in reversed(self._calls_in(site.routine)):
            if jsr.step.index < end and ((None, callee) in frames or callee.body.calls):
                after = bisect_left(listed, jsr.step.index, key=itemgetter(0))
                yield from (use._replace(site=_under(use.site, call)) for _, use in reversed(listed[after:position]))
                position = after
                if depth < 2 and all(callee is not around.routine for around in site.chain()):
                    inside = Site(jsr._replace(caller=site.caller), callee, jsr.step)
                    yield from self._before(inside, whole, depth + 1, 1 << 31)
        for at in reversed(range(position)):
            yield listed[at][1]._replace(site=_under(listed[at][1].site, call))

    def _by_frame(self, whole: Value) -> dict[_Frame, list[tuple[int, Use]]]:
        if (frames := self._frames.get(whole.address)) is None:
            frames = self._frames[whole.address] = {}
            for use in sorted(whole.writes, key=lambda use: [site.step.index for site in use.site.chain()][::-1]):
                for site in use.site.chain():
                    frames.setdefault(site[:2], []).append((site.step.index, use))
        return frames

    def _calls_in(self, routine: Routine) -> list[tuple[Site, Routine]]:
        if routine not in self._called:
            known = self._scan.running.routines(routine.scope)
            calls = [
                (step, known[name]) for name, steps in routine.body.calls.items() if name in known for step in steps
            ]
            self._called[routine] = [(Site(None, routine, step), callee) for step, callee in sorted(calls, key=_place)]
        return self._called[routine]


def _place(call: tuple[Step, Routine]) -> int:
    return call[0].index
