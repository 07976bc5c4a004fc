"""What is not modelled, as an unknown function of all that it can read. Unchanged, it is the same in both versions."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from rungwise._logix.project import Scope
from rungwise._logix.syntax import operands, tokens
from rungwise._scan import signatures
from rungwise._scan.effects.execution.arithmetic import Unmodelled
from rungwise._scan.effects.execution.data_types import Shape, checksum
from rungwise._scan.effects.execution.operands import STATUS_FLAGS, Scanned
from rungwise._scan.effects.execution.state import OUTSIDE, Place
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import BIT, WORD
from rungwise._scan.effects.formulas.terms import TRUE, Term
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import UNREADABLE, Step
from rungwise._scan.memory.addresses import Address, is_exact
from rungwise._scan.references.footprints import SYSTEM
from rungwise._scan.tables import blocks, instructions

_OUTSIDE = Place(OUTSIDE.tag, (), Shape("DINT"))
_SEEING_ALL = frozenset({"JXR", "SFR", "SFP", "EVENT", "PXRQ", UNREADABLE})
_ACTING_OUTSIDE = frozenset(
    "MSG GSV SSV IOT UID UIE EOT ALMA ALMD ASO HMIBC LV PPD PRNP PSC PFL ABL ACB ACL AHL ARD ARL AWA AWT".split()  # noqa: SIM905
)
_OUTSIDE_OPERANDS = frozenset({"Motion Control", "Phase", "Sequence"})
_BUFFERS = ("LocalElement", "DestinationTag")


def _acts_outside(step: Step) -> bool:
    known = instructions.INSTRUCTIONS.get(step.name.removesuffix(blocks.BLOCK))
    if known is None:
        return step.call is not None or step.name.endswith(blocks.BLOCK)
    listed = step.name in _ACTING_OUTSIDE or step.name in _SEEING_ALL or step.name in instructions.PLANTPAX
    return listed or any(operand.name in _OUTSIDE_OPERANDS for operand in known.operands)


class _Function:
    def __init__(self, at: Scanned, what: str) -> None:
        self.at, self.what = at, what
        self.identity: list[object] = [at.state.prescan]
        self.inputs: list[Term] = []
        self.outputs: dict[Place, int] = {}
        self.outside = self.reads_all = self.writes_all = False
        self._seen: set[Scope] = set()

    def uses(self, place: Place, writes: bool) -> None:
        self.identity.append((self.at.types.digest(place.shape), place.bit is None, writes))
        self.inputs.append(self.at.get(place))
        if writes:
            self.identity.append(self.outputs.setdefault(place, len(self.outputs)))

    def includes(self, step: Step) -> None:
        """What a step does that its operands do not show."""
        version = self.at.state.version
        if any(flag in text.upper() for text in step.operands if ":" in text for flag in STATUS_FLAGS):
            self.inputs.append(self.at.status())
        if (aoi := signatures.called_aoi(version.scan.project, step)) is None:
            self.outside |= _acts_outside(step)
            self.reads_all |= step.name in _SEEING_ALL or (step.name == "MSG" and not self._uses_buffers(step))
            self.writes_all |= step.name in ("JXR", UNREADABLE)
            if step.call and step.name not in instructions.INSTRUCTIONS:
                self.at.state.assumptions[f"{step.call.name}, which the export does not define, is unchanged"] = None
        elif aoi not in self._seen:
            self._seen.add(aoi)
            self.identity.append(version.identity(aoi.path))
            routines = version.scan.running.routines(aoi).values()
            self.outside |= not routines or any(routine.hidden for routine in routines)
            for inner in (inner for routine in routines for inner in routine.body.steps):
                self.includes(inner)

    def _uses_buffers(self, step: Step) -> bool:
        """A message's source and destination are named in its tag."""
        scan = self.at.state.version.scan
        with suppress(Unmodelled):
            origin = self.at.place(0).shape.origin if step is self.at.step and step.operands else None
            for settings in origin.findall("Data", "MessageParameters") if origin else ():
                named = (scan.storage.address(scan.project.globals, settings.get(name)) for name in _BUFFERS)
                for address in filter(None, named):
                    self.uses(self.at.base(address.scope, address.name).whole_tag, False)
                return True
        return False

    def call(self, guard: Term) -> Term:
        at, memory = self.at, self.at.state.memory
        outside = (self.outside or self.writes_all) and not at.state.prescan
        self.inputs += [memory.everything()] * (self.reads_all or self.writes_all) + [at.get(_OUTSIDE)] * outside
        token = terms.unknown(self.what, checksum(self.identity), WORD, *self.inputs)
        if self.writes_all:
            memory.scramble_everything(self.what, token, guard)
        for number, place in enumerate([*self.outputs, *[_OUTSIDE] * (outside or self.writes_all)]):
            at.scramble(place, self.what, terms.unknown(self.what, str(number), WORD, token), guard)
        at.note_arithmetic(token, guard)
        return token


def instruction(at: Scanned) -> Term:
    """Returns whether it passes power on."""
    step = at.step
    roles = signatures.of_step(at.state.version.scan.project, step)
    keeps_state = any(role in ("run", "unknown", "update") or name == "Motion Control" for name, role in roles)
    if at.state.prescan and not keeps_state:
        return TRUE
    at.acting = at.scanned if keeps_state or step.name.startswith(("OT", "OS")) else at.on
    named = step.call.name if step.call else step.name.removesuffix(blocks.BLOCK)
    function = _Function(at, f"`{step}`" if step.name.endswith((":", "=", "]")) else named)
    function.identity += [step.name, step.parameters]
    function.inputs += [at.powered] if at.acting is at.scanned else []
    for text, (name, role) in zip(step.operands, roles, strict=True):
        if role in instructions.NO_TAG:
            function.identity.append(text.upper())
            continue
        writes = role in instructions.WRITING or role == "unknown" or (step.name, name) == ("SSV", "Instance")
        runs_on = (
            role in ("fill", "unknown") or name == "Array" or step.name in ("COP", "CPS", "FBC", "DDT", "FAL", "FSC")
        )
        _operand(function, text, writes, runs_on, role == "option")
    function.includes(step)
    return terms.unknown(function.what, "passes", BIT, function.call(at.acting))


def _operand(function: _Function, text: str, writes: bool, runs_on: bool, may_be_word: bool) -> None:
    at = function.at
    scan, named = at.state.version.scan, operands.references(text)
    function.identity.append(
        tokens.canonical(text) if named[1:] or not operands.as_reference(text) or may_be_word else ""
    )
    for reference in named:
        target = scan.storage.resolve(at.frame.scope, reference)
        if may_be_word and target.tag is None:
            continue
        place = None
        with suppress(Unmodelled):
            place = None if at.step.name in ("FAL", "FSC") and "[" in text else at.place(str(reference))
        if place is None or (runs_on and place.path):
            function.identity.append((tokens.canonical(text), [str(step).upper() for step in target.steps]))
            function.inputs += [part for part in place.path if isinstance(part, Term)] if place else []
            place = at.base(target.scope, target.name)
            place = place.whole_tag if runs_on and place.path and not at.frame.instance else place
        function.uses(place, writes and not reference.nested)
        # Its effect outside can depend on which tag it is given, as a message's does.
        function.identity.append(
            (place.tag, [p for p in place.path if isinstance(p, str)]) if _acts_outside(at.step) else ""
        )


def passage(at: Scanned, what: str, steps: Sequence[Step], shape: Iterable[Term], guard: Term) -> Term:
    """Some steps of the routine, with all that they call. `shape` are the conditions that they stand under."""
    function, version = _Function(at, what), at.state.version
    function.identity += [(step.name, step.parameters, *map(tokens.canonical, step.operands)) for step in steps]
    function.inputs += shape
    touched: dict[tuple[Address, bool], None] = {}
    for site in version.footprints.reached([Site(None, at.frame.routine, step) for step in steps]):
        if isinstance(site, Routine):
            function.writes_all = True
            continue
        function.includes(site.step)
        function.identity += _callee(function, site)
        touched |= dict.fromkeys(
            (t.address, t.writes)
            for t in version.footprints.of(site)
            if t.address.scope != SYSTEM or _is_tag(at, t.address)
        )
        function.identity += [version.scan.storage.address(site.routine.scope, str(r)) for r in _references(site.step)]
    for address, writes in touched:
        function.uses(_place(at, address), writes)
    return function.call(guard)


def _is_tag(at: Scanned, address: Address) -> bool:
    return ":" in address.name or at.state.version.scan.storage.tag(address) is not None


def _references(step: Step) -> Iterator[operands.Reference]:
    return (reference for text in step.operands for reference in operands.references(text))


def _callee(function: _Function, site: Site) -> list[str]:
    if site.step.name not in ("JSR", "FOR") or not site.step.operands:
        return []
    version, name = function.at.state.version, site.step.operands[0]
    callee = version.scan.running.routines(site.routine.scope).get(name.upper())
    if callee is None or callee.hidden:
        function.writes_all = True
        function.at.state.assumptions[f"the routine {name}, whose logic the export does not show, is unchanged"] = None
    return [version.identity(f"{site.routine.scope.path}/Routines/{name}")]


def _place(at: Scanned, address: Address) -> Place:
    """As far as the address is certain."""
    place = at.base(address.scope, address.name)
    with suppress(Unmodelled):
        for part in address.path:
            if isinstance(part, int) or not is_exact(part) or place.bit:
                break
            place = at.member(place, part) if isinstance(part, str) else at.element(place, *map(terms.constant, part))
    return place
