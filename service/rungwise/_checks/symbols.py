"""Following a reference through the declarations of one version, to its type or to what is wrong with it."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from rungwise._checks import tag_types
from rungwise._checks.problems import Fault, counted
from rungwise._checks.tag_types import BOOL, UNKNOWN, Shape
from rungwise._logix import limits
from rungwise._logix.project import Project, Scope
from rungwise._logix.syntax.operands import Reference, Step, as_reference
from rungwise._logix.tree import Node
from rungwise._logix.values import copies, scalars
from rungwise._logix.values.layouts import Layouts
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import subscripts
from rungwise._scan.memory.storage import Resolver

_KNOWN_SUFFIXES = ("I", "O", "C")


class Followed(NamedTuple):
    shape: Shape = UNKNOWN
    fault: Fault | None = None
    home: Scope | None = None
    owner: Node | None = None
    """The tag or the module that the reference starts at."""
    computed: tuple[int, ...] = ()
    """The sizes of the arrays that it indexes by a subscript which is no literal."""


def is_stub(node: Node) -> bool:
    """Whether the export only says that this exists."""
    return node.get("Use") == "Reference"


class Symbols:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.resolver = Resolver(project)
        self.layouts = Layouts(project)
        self.sizes = tag_types.Sizes(self.layouts)
        self._members: dict[str | Node, Mapping[str, Shape] | None] = {}
        self._followed: dict[tuple[Scope, str], Followed] = {}

    def missing(self, rule: str, what: str, name: str, scope: Scope | None = None) -> Fault:
        """A partial export need not define what it uses, unless that belongs to a scope which it holds whole."""
        whole = scope is not None and (scope.is_aoi or scope.node.get("Use") == "Target")
        protected = scope is not None and scope.is_aoi and not scope.routines
        outside = protected or (self.project.partial and not whole)
        return Fault(rule, f"{what} {name} is not defined", name, name if outside else "")

    def definition(self, data_type: str) -> Node | None:
        """The AOI or user-defined type. Some exports list the built-in types too."""
        if aoi := self.project.aois.get(data_type):
            return aoi.node
        udt = self.project.data_types.get(data_type)
        return udt if udt and udt.get("Class", "User") == "User" else None

    def is_atomic(self, data_type: str) -> bool:
        """An older project can have its own type with the name of a newer atomic one, such as TIME."""
        return data_type in scalars.FORMATS and self.definition(data_type) is None

    def type_faults(self, name: str) -> list[Fault]:
        key = name.upper()
        known = not name or key in self.project.data_types or key in self.project.aois or tag_types.is_predefined(key)
        return [] if known else [self.missing("undefined-type", "data type", name)]

    @cached_property
    def modules(self) -> dict[str, Node]:
        """By what stands before the last colon of their tags: `DRIVE`, or `RACK:3` for a slot."""
        found = {}
        for module in self.project.modules.values():
            for port in module.findall("Ports", "Port"):
                if port.get("Upstream") == "true":
                    found[f"{module.get('ParentModule')}:{port.get('Address')}".upper()] = module
        return found | self.project.modules

    def members(self, shape: Shape) -> Mapping[str, Shape] | None:
        """What logic can name in this type, or None where that is unknown."""
        key = shape.structure or shape.key
        if key not in self._members:
            self._members[key] = self._list_members(shape)
        return self._members[key]

    def _list_members(self, shape: Shape) -> Mapping[str, Shape] | None:
        if shape.structure:
            return {member.name.upper(): tag_types.decorated(member) for member in shape.structure.children}
        if self.is_atomic(shape.key):
            return {}
        if (definition := self.definition(shape.key)) is None:
            return tag_types.BUILT_IN_MEMBERS.get(shape.key)
        parts = tag_types.parts(definition)
        reachable = (part for part in parts if part.tag != "LocalTag" and part.get("Usage") != "InOut")
        return {part.name.upper(): tag_types.declared(part) for part in reachable} or None

    def operand(self, scope: Scope, text: str) -> Followed:
        """Of an operand that is one tag. Of anything else, nothing is known."""
        reference = as_reference(text)
        return self.follow(scope, reference) if reference else Followed()

    def follow(self, scope: Scope, reference: Reference, depth: int = 0) -> Followed:
        key = (scope, str(reference))
        if key not in self._followed:
            self._followed[key] = Followed()  # What an alias of itself finds.
            if depth < limits.TYPE_DEPTH:
                self._followed[key] = self.descend(self._start(scope, reference, depth), reference)
        return self._followed[key]

    def _start(self, scope: Scope, reference: Reference, depth: int) -> Followed:
        name = str(reference._replace(steps=()))
        if ":" in reference.name:
            return self._module_tag(scope, reference.name)
        found = self.project.lookup(scope, reference.name, reference.program)
        if found is None:
            return Followed(fault=self.missing("undefined-tag", "tag", name, scope if scope.is_aoi else None))
        home, tag = found
        if reference.program and home is not scope and tag.get("Usage") in ("", "Local") and not is_stub(tag):
            return Followed(fault=Fault("undefined-tag", f"{name} is a local tag, not a parameter", name))
        if target := as_reference(tag.get("AliasFor")):
            return Followed(self.follow(home, target, depth + 1).shape, None, home, tag)
        return Followed(tag_types.declared(tag), None, home, tag)

    def _module_tag(self, scope: Scope, name: str) -> Followed:
        place, _, suffix = name.upper().rpartition(":")
        if place == "S":
            return Followed()
        if (module := self.modules.get(place)) is None:
            return Followed(fault=self.missing("undefined-module", "the module of", name)._replace(subject=name))
        holders = [holder for _, holder in copies.holders(module)]
        for holder in holders:
            if holder.tag.endswith(("putTag", "ConfigTag")) and name.upper() in self._tag_names(module, holder):
                structure = holder.find("Data", "Structure")
                return Followed(tag_types.decorated(structure) if structure else UNKNOWN, owner=module)
        held = {holder.tag[0] for holder in holders}
        if held and suffix in _KNOWN_SUFFIXES and suffix not in held | io_tags.marked_in_l5k(module):
            return Followed(fault=Fault("undefined-module", f"its module has no tag {name}", name))
        return Followed(owner=module)

    @staticmethod
    def _tag_names(module: Node, holder: Node) -> list[str]:
        return [name.upper() for name in io_tags.names(module, holder)]

    def descend(self, start: Followed, reference: Reference) -> Followed:
        """Through the reference's members, subscripts and bits."""
        shape, computed = start.shape, start.computed
        for step in reference.steps:
            if not shape.data_type:
                break
            if step.kind == "index" and None in subscripts(step):
                computed += shape.sizes
            inner = self._member(shape, step) if step.kind == "member" else _element(shape, step)
            if not isinstance(inner, Shape):
                rule, cause = inner
                return start._replace(shape=UNKNOWN, fault=Fault(rule, f"{reference}: {cause}", str(reference)))
            shape = inner
        return start._replace(shape=shape, computed=computed)

    def _member(self, shape: Shape, step: Step) -> Shape | tuple[str, str]:
        if step.text.startswith("@"):  # An extended property, which any tag can have.
            return UNKNOWN
        if shape.sizes:
            return "operand-type", f"{shape} is an array, which needs a subscript"
        members = self.members(shape)
        if members is None:
            return UNKNOWN
        return members.get(step.text.upper()) or ("undefined-member", f"{shape} has no member {step.text}")


def _element(shape: Shape, step: Step) -> Shape | tuple[str, str]:
    given = subscripts(step)
    if step.kind == "bit":
        if shape.sizes or shape.key not in tag_types.WIDTHS:
            return "operand-type", f"{shape} is no integer, so it has no bits"
        if (given[0] or 0) >= (width := tag_types.WIDTHS[shape.key]):
            return "index-out-of-range", f"{shape} has bits 0 to {width - 1}"
        return BOOL
    if not shape.sizes:
        return "operand-type", f"{shape} is no array"
    if "[" not in step.text and "(" not in step.text and len(given) != len(shape.sizes):
        return "index-out-of-range", f"{shape} takes {counted(len(shape.sizes), 'subscript')}"
    if any(index is not None and index >= size for index, size in zip(given, shape.sizes, strict=False)):
        return "index-out-of-range", f"the index is past the end of {shape}"
    return shape._replace(sizes=())
