"""What the editor shows beside an operand: its description, what it is an alias for, and a preset."""

from collections.abc import Iterator
from functools import cached_property

from rungwise._logix.project import Project, Scope, by_name
from rungwise._logix.settings import Settings
from rungwise._logix.syntax.operands import Reference, as_reference
from rungwise._logix.syntax.rung import Instruction
from rungwise._logix.tree import Node
from rungwise._logix.values.copies import Values
from rungwise._scan import signatures
from rungwise._scan.liveness import Liveness
from rungwise._scan.memory.storage import Resolver
from rungwise._scan.tables import instructions

_MODULE_TAGS = {"I": "InputTag", "O": "OutputTag", "C": "ConfigTag"}


def prose(node: Node | None) -> str:
    """The text of a description or comment. Of several languages, the first."""
    texts = (inner.text.strip() for inner in node.walk()) if node else ()
    return next(filter(None, texts), "").replace("\r\n", "\n")


class Labels:
    """Without a project, only the names of built-in instructions' operands are known."""

    def __init__(self, project: Project | None = None) -> None:
        self.project = project
        self._comments: dict[Node, dict[str, Node]] = {}
        self._members: dict[Node, dict[str, Node]] = {}
        self._values: dict[Node, Values] = {}
        self._resolver = Resolver(project) if project else None

    def operands(self, call: Instruction) -> tuple[instructions.Operand, ...]:
        known = signatures.of_call(self.project, call) if self.project else None
        known = known or instructions.operands(call.name, call.operands)
        return known or (instructions.Operand("", "unknown"),) * len(call.operands)

    def aoi(self, name: str) -> Scope | None:
        return self.project.aois.get(name.upper()) if self.project else None

    def link(self, path: str, operand: str) -> str:
        """Where a click on it leads. A drawing has links only where a subclass gives them."""
        return ""

    def link_to_routine(self, path: str, name: str) -> str:
        return ""

    def link_to_aoi(self, name: str) -> str:
        return ""

    def alias(self, path: str, operand: str) -> str:
        reference = as_reference(operand)
        tag = self._tag(path, reference) if reference else None
        return tag.get("AliasFor") if tag else ""

    def description(self, path: str, operand: str) -> str:
        """An operand's own comment, or else what its tag and its member's declaration pass through."""
        for reference, tag in self._declarations(path, operand):
            if tag not in self._comments:
                self._comments[tag] = {c.get("Operand").upper(): c for c in tag.findall("Comments", "Comment")}
            if own := prose(self._comments[tag].get("".join(map(str, reference.steps)).upper())):
                return own
            if passed := " ".join(filter(None, (prose(tag.find("Description")), self._of_member(tag, reference)))):
                return passed
        return ""

    def value(self, path: str, operand: str, member: str) -> str | None:
        if self.project is None or self._resolver is None:
            return None
        target = self._resolver.resolve_operand(self.project.scope_at(path), operand)
        if target is None or target.tag is None:
            return None
        if target.tag not in self._values:
            self._values[target.tag] = Liveness(self.project, Settings()).read(target.tag)
        return self._values[target.tag].spell("".join(map(str, target.steps)) + member)

    def _declarations(self, path: str, operand: str) -> Iterator[tuple[Reference, Node]]:
        """The operand's tag, and then the tag that it is an alias for."""
        reference = as_reference(operand)
        if reference and (tag := self._tag(path, reference)):
            yield reference, tag
            if (base := as_reference(tag.get("AliasFor"))) and (base_tag := self._tag(path, base)):
                yield base._replace(steps=base.steps + reference.steps), base_tag

    def _tag(self, path: str, reference: Reference) -> Node | None:
        if self.project is None:
            return None
        if ":" in reference.name:
            module, _, suffix = reference.name.upper().rpartition(":")
            inside = self._modules[module].walk() if module in self._modules else ()
            return next((node for node in inside if node.tag == _MODULE_TAGS.get(suffix)), None)
        found = self.project.lookup(self.project.scope_at(path), reference.name, reference.program)
        return found[1] if found else None

    @cached_property
    def _modules(self) -> dict[str, Node]:
        """By name, and as `PARENT:SLOT`."""
        named = self.project.modules if self.project else {}
        return named | {
            f"{module.get('ParentModule').upper()}:{port.get('Address')}": module
            for module in named.values()
            for port in module.findall("Ports", "Port")
            if port.get("Upstream") == "true"
        }

    def _of_member(self, tag: Node, reference: Reference) -> str:
        declared: Node | None = tag
        for step in reference.steps:
            if declared and step.kind == "member":
                declared = self._members_of(declared.get("DataType")).get(step.text.upper())
        return prose(declared.find("Description")) if declared and declared is not tag else ""

    def _members_of(self, type_name: str) -> dict[str, Node]:
        if aoi := self.aoi(type_name):
            return aoi.tags
        udt = self.project.data_types.get(type_name.upper()) if self.project else None
        if udt and udt not in self._members:
            self._members[udt] = by_name(udt.findall("Members", "Member"))
        return self._members[udt] if udt else {}
