"""A step as it is scanned: finding its operands in memory, reading them and writing them."""

from collections.abc import Iterable

from rungwise._logix.syntax import expressions, operands
from rungwise._logix.syntax.expressions import Expression
from rungwise._scan.effects.execution import arithmetic, memory
from rungwise._scan.effects.execution.arithmetic import BOOL, DINT, Tree, Unmodelled, Value
from rungwise._scan.effects.execution.data_types import SORTS, Shape, checksum, shape_of
from rungwise._scan.effects.execution.memory import CONTENT, Leaf, Patch
from rungwise._scan.effects.execution.state import Base, Frame, Place, State, Target
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.operations import BIT, WORD
from rungwise._scan.effects.formulas.terms import FALSE, TRUE, ZERO, Term
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address

BIT_OF = "."
"""In a path, it stands before the number of a bit of a word whose type is unknown."""
STATUS_FLAGS = frozenset({"S:V", "S:Z", "S:N", "S:C", "S:MINOR"})
_UNDECLARED = "tags that the export does not declare are separate from all others"


class Scanned:
    def __init__(self, state: State, frame: Frame, step: Step, scanned: Term, powered: Term) -> None:
        self.state, self.frame, self.step, self.scanned, self.powered = state, frame, step, scanned, powered
        self.on = terms.and_(scanned, powered)
        self.acting = self.on
        """When it uses its operands. A coil or a timer does so on a false rung too."""
        self.types = state.version.types
        self._read: list[Term] = []
        self._may_fault = False

    def also_unpowered(self) -> None:
        self.acting = self.scanned

    def fault(self, when: Term) -> None:
        if when is not FALSE:
            self._may_fault = True
            self.state.faults[terms.and_(self.acting, when)] = None
            self.state.risks[terms.and_(self.scanned, when)] = None

    def place(self, operand: str | int) -> Place:
        text = self.step.operands[operand] if isinstance(operand, int) else operand
        if found := self.frame.places.get(text):
            return found
        if (reference := operands.as_reference(text)) is None:
            raise Unmodelled
        target = self.state.version.scan.storage.resolve(self.frame.scope, reference)
        found = self._walk(
            self.base(target.scope, target.name), target.steps[: len(target.steps) - len(reference.steps)]
        )
        spelled, fixed = str(reference._replace(steps=())), True
        for step in (None, *reference.steps):
            if step:
                found, spelled = self._walk(found, [step]), spelled + str(step)
                fixed = fixed and (step.kind == "member" or step.text.replace(",", "").isdecimal())
            if fixed and not self.frame.instance:
                self.state.names.setdefault((found.tag, found.path, found.bit), spelled)
        if fixed and not self._may_fault:
            self.frame.places[text] = found
        return found

    def base(self, scope: str, name: str) -> Place:
        frame, storage = self.frame, self.state.version.scan.storage
        if frame.instance and scope == frame.scope.path and ":" not in name:
            return frame.shared.get(name) or self.member(frame.instance, name)
        address = storage.canonical(Address(scope, name))
        tag = ("" if ":" in name else scope.upper(), address.name)
        if declared := storage.tag(address):
            home = storage.project.scope_at(scope)
            foreign = home not in (frame.scope, storage.project.globals)
            spelled = f"\\{home.node.name}." * foreign + declared.name
            self.state.bases[tag] = Base(Address(scope, name), spelled, shape_of(declared))
            return Place(tag, (), self.state.bases[tag].shape)
        spelled, shape = self.types.of_module_tag(address.name)
        shape = Shape(BOOL) if name.startswith("S:") else Shape() if storage.is_adapter(tag[1]) else shape
        self.state.bases[tag] = Base(address._replace(path=()), spelled, shape)
        if ":" not in name:
            self.state.assumptions[_UNDECLARED] = None
        path = tuple(terms.constant(part[0]) if isinstance(part, tuple) else str(part) for part in address.path)
        return Place(tag, path, shape)

    def _walk(self, place: Place, steps: Iterable[operands.Step]) -> Place:
        for step in steps:
            if place.bit:
                raise Unmodelled
            if step.kind == "member":
                place = self.member(place, step.text)
                continue
            numbers = [self.number(text) for text in _subscripts(step.text)]
            place = self._bit(place, numbers[0]) if step.kind == "bit" else self.element(place, *numbers)
        return place

    def member(self, place: Place, name: str) -> Place:
        storage, upper = self.state.version.scan.storage, name.upper()
        if upper.startswith("@"):
            return Place((place.tag[0], f"{place.tag[1]}@"), (*place.path, upper), Shape())
        if storage.is_adapter(place.tag[1]) and upper in io_tags.SLOTS and len(place.path) in (0, 2):
            return place if place.path else place._replace(path=io_tags.SLOTS[:1])
        aoi = storage.project.aois.get(place.data_type)
        if aoi and (declared := aoi.tags.get(upper)) and declared.get("AliasFor"):
            target = storage.resolve_operand(aoi, name)
            if target is None or (target.tag and target.tag.get("AliasFor")):
                raise Unmodelled
            return self._walk(self.member(place, target.name), target.steps)
        found = self.types.member(place.shape, name)
        self.state.members[found.name.upper()] = found.name
        bit = None if found.bit is None else terms.constant(found.bit)
        return Place(place.tag, (*place.path, found.name.upper()), found.shape, bit)

    def size(self, array: Place, dimension: int) -> Term:
        """An AOI is given arrays of any size, whatever it declares."""
        size, scope = terms.constant(array.shape.sizes[dimension]), self.frame.scope
        declared = scope.tags.get(array.tag[1]) if scope.is_aoi and not array.path else None
        if declared and array.tag[0] == scope.path.upper() and declared.get("Usage") == "InOut":
            more = Leaf(array.tag, (f"(more elements {dimension})",), "UINT").before
            return terms.plus(size, terms.resized(more, WORD, signed=False))
        return size

    def element(self, array: Place, *numbers: Term) -> Place:
        sizes = array.shape.sizes
        if not array.shape.data_type:
            self._unchecked(array, numbers)
        elif len(sizes) != len(numbers):
            raise Unmodelled
        for at, number in enumerate(numbers if sizes else ()):
            if not (number.is_constant and 0 <= number.data < sizes[at]):
                self.fault(terms.not_(terms.within(number, self.size(array, at))))
        return Place(array.tag, (*array.path, *numbers), array.shape.element, None, array.shape if sizes else None)

    def _unchecked(self, place: Place, numbers: Iterable[Term]) -> None:
        for number in (number for number in numbers if not number.is_constant):
            outside = terms.unknown(
                "an array of unknown size", repr((place.tag, memory.members(place.path))), BIT, number
            )
            self.fault(terms.and_(terms.not_(terms.same(number, ZERO)), outside))

    def _bit(self, word: Place, number: Term) -> Place:
        if not word.shape.data_type:
            self._unchecked(word, [number])
            return Place(word.tag, (*word.path, BIT_OF, number), Shape(BOOL))
        width = word.shape.sort or 0
        if width <= BIT:
            raise Unmodelled
        self.fault(terms.not_(terms.within(number, terms.constant(width))))
        return word._replace(bit=terms.constant(number.data % width) if number.is_constant else number, array=None)

    def get(self, place: Place) -> Term:
        """The value of an atomic place, or what stands for the content of any other."""
        if place.tag[1] in STATUS_FLAGS:
            return terms.unknown(f"the status flag {place.tag[1]}", "", BIT, self.status())
        if place.shape.sort is None:
            return terms.unknown(
                "", self.types.digest(place.shape), WORD, self.state.memory.content(place.tag, place.path)
            )
        # Not under the power: a subscript on a false rung can still fault.
        found = terms.under(self.scanned, self.state.memory.read(place.leaf))
        if place.bit and place.bit.is_constant:
            return terms.bit(found, place.bit.data)
        return terms.bit(_shifted(">>", found, place.bit), 0) if place.bit else found

    def status(self) -> Term:
        history = self.state.arithmetic
        texts = checksum(*(str(step).upper() for step, _ in history))
        return terms.unknown("", texts, WORD, *(term for _, inputs in history for term in inputs))

    def note_arithmetic(self, *inputs: Term) -> None:
        self.state.arithmetic.append((self.step, (self.acting, *self._read, *inputs)))

    def value(self, text: str, as_bit: bool = False) -> Value:
        place = self.as_bit(self.place(text)) if as_bit else self.place(text)
        found = self.frame.latched.get(text) if self.frame.latched else None
        if found is None or found.sort != SORTS.get(place.data_type, WORD):
            found = self.get(place)
        self._read.append(found)
        return Value(found, place.data_type)

    @staticmethod
    def as_bit(place: Place) -> Place:
        return place if place.shape.data_type else place._replace(shape=Shape(BOOL))

    def bit(self, operand: str | int) -> Place:
        if (found := self.as_bit(self.place(operand))).data_type != BOOL:
            raise Unmodelled
        return found

    def tree(self, expression: Expression | str, as_bit: bool = False) -> Tree:
        if isinstance(expression, str):
            expression = expressions.parse(expression, self.step.passage.language == "RLL")
        found = arithmetic.bind(expression, self.value, as_bit)
        if any(value.term.sort != BIT for value in found.leaves()) and found.args:
            self.note_arithmetic()
        return found

    def number(self, text: str, data_type: str = DINT) -> Term:
        return arithmetic.stored(self.tree(text), data_type)

    def test(self, expression: Expression | str) -> Term:
        return arithmetic.stored(self.tree(expression, as_bit=True), BOOL)

    def put(self, place: Place, value: Term, guard: Term | None = None) -> None:
        guard = self.acting if guard is None else guard
        if place.tag[1] in STATUS_FLAGS:
            self.note_arithmetic(value, guard)
        if guard is FALSE:
            return
        leaf, number = place.leaf, place.bit
        self.state.note_write(Target(leaf, number.data if number and number.is_constant else None))
        if number:
            word = self.state.memory.read(leaf)
            if number.is_constant:
                value = terms.with_bit(word, number.data, terms.if_(guard, value, terms.bit(word, number.data)))
                guard = TRUE if memory.is_exact(leaf.path) else guard
            else:
                mask = _shifted("<<", terms.constant(1, word.sort), number)
                cleared = terms.apply("AND", word.sort, word, terms.apply("NOT", word.sort, mask))
                value = terms.if_(value, terms.apply("OR", word.sort, word, mask), cleared)
        self.state.memory.write(leaf, value, guard)

    def store(self, place: Place, tree: Tree, guard: Term | None = None) -> None:
        place = self.as_bit(place) if tree.worked_as == BOOL and not tree.value else place
        if place.data_type != BOOL:
            self.note_arithmetic()
        if place.data_type in SORTS:
            self.put(place, arithmetic.stored(tree, place.data_type), guard)
        else:
            what = (
                f"a value of the type {place.data_type}"
                if place.data_type
                else "a tag whose type the export does not give"
            )
            written = terms.unknown(what, self.types.digest(place.shape), WORD, arithmetic.token(tree), self.get(place))
            self.scramble(place, what, written, guard)

    def scramble(self, place: Place, what: str, token: Term, guard: Term | None = None) -> None:
        """Writes an unknown function of the token."""
        guard = self.acting if guard is None else guard
        if place.shape.sort:
            self.put(place, terms.unknown(what, "", SORTS[place.data_type], token), guard)
        elif guard is not FALSE:
            self.state.note_write(Target(Leaf(place.tag, (*place.path, CONTENT))))
            self.state.memory.patch(
                place.tag, Patch(place.path, guard, memory.scrambled(what, token, len(place.path)), token)
            )


def _shifted(op: str, word: Term, by: Term) -> Term:
    return terms.apply(op, word.sort, word, terms.resized(by, word.sort), data=word.sort)


def _subscripts(text: str) -> list[str]:
    if "," not in text:
        return [text.strip()]
    try:
        return [text[start:end] for start, end in operands.split_operands(f"{text})", 0)[0]]
    except operands.LogicSyntaxError:
        raise Unmodelled from None
