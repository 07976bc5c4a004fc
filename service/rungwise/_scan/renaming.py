"""Carrying renames through a project: the declarations, and everything that names them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from rungwise._logix import entities
from rungwise._logix.project import Project, Scope
from rungwise._logix.syntax import operands, rung, st
from rungwise._logix.syntax.operands import Reference, Step
from rungwise._logix.syntax.rung import Instruction
from rungwise._logix.tree import Node
from rungwise._logix.values.layouts import Layouts
from rungwise._scan import signatures
from rungwise._scan.memory.storage import Resolver

Kind = Literal["type", "module", "program", "routine", "tag", "member"]


@dataclass(frozen=True)
class Rename:
    """`type` is a UDT or an AOI, and `member` a UDT's member or an AOI's parameter or local tag."""

    kind: Kind
    owner: str
    """The name of the type, program or AOI that holds it. Empty for what the controller holds."""
    old: str
    new: str


_Splice = tuple[int, int, str]
_TAG_ATTRS = re.compile(
    r"AliasFor|Operand|Argument|In|Ret|EventTag|EndPoint[12]|LocalElement|DestinationTag|AutotuneTag|IndicatorTag"
    r"|MotionGroup|Axes|Specifier|AssocTag\d|(?:Start|Stop)Trigger(?:Target)?Tag\d"
)
_ROUTINE_ATTRS = ("MainRoutineName", "FaultRoutineName", "Routine")
_PROGRAM_ATTRS = ("MajorFaultProgram", "PowerLossProgram", "Scope")
_MODULE_ATTRS = ("ParentModule", "Producer", "ConnectionPath", "MotionModule")
_WORD = re.compile(r"\w+")
_TARGETS: dict[str, Kind] = {
    "DataType": "type",
    "AddOnInstructionDefinition": "type",
    "Module": "module",
    "Program": "program",
}
_DECLARATIONS: dict[str | None, Kind] = {
    "datatype": "type",
    "aoi": "type",
    "program": "program",
    "routine": "routine",
    "tag": "tag",
    "module": "module",
    "member": "member",
    "parameter": "member",
    "local-tag": "member",
}


def apply(project: Project, renames: Sequence[Rename]) -> tuple[Project, Counter[Rename]]:
    """The project after all the renames at once, and how many uses followed each. Untouched nodes stay."""
    if not renames:
        return project, Counter()
    renamer = _Renamer(project, renames)
    return project.with_root(renamer.element(project.root, project.globals, "")), renamer.uses


def module_prefixes(module: Node) -> list[str]:
    """What the tags of a module can start with, in upper case: its name, or its parent's name and its slot."""
    slots = (port.get("Address") for port in module.findall("Ports", "Port") if port.get("Upstream") == "true")
    by_slot = [f"{module.get('ParentModule')}:{slot}" for slot in slots if slot.isdecimal()]
    return [prefix.upper() for prefix in (module.name, *by_slot) if prefix]


def mentions(names: Iterable[str]) -> Callable[[str | bytes], bool]:
    """A quick test that is false only for text, or UTF-8, which holds none of the names."""
    words = {name.upper() for name in names}
    needles = [word.encode() for word in words] if len(words) <= 24 and "".join(words).isascii() else None

    def search(text: str | bytes) -> bool:
        if isinstance(text, bytes) and needles is not None:
            return any(map(text.upper().__contains__, needles))
        upper = (text.decode() if isinstance(text, bytes) else text).upper()
        if len(words) > 24:
            return not words.isdisjoint(_WORD.findall(upper))
        return any(word in upper for word in words)

    return search


class _Renamer:
    def __init__(self, project: Project, renames: Sequence[Rename]) -> None:
        self.uses: Counter[Rename] = Counter()
        self._project = project
        self._resolver = Resolver(project)
        self._layouts = Layouts(project)
        self._renames = {(rename.kind, rename.owner.upper(), rename.old.upper()): rename for rename in renames}
        self._mentions = mentions(rename.old for rename in renames)

    def _new(self, kind: Kind, owner: str, name: str, use: bool = True) -> str:
        rename = self._renames.get((kind, owner.upper(), name.upper()))
        if rename and use:
            self.uses[rename] += 1
        return rename.new if rename else name

    def _may_mention(self, node: Node) -> bool:
        if node.tag in ("RSLogix5000Content", "Controller", "Tags", "Programs") or (raw := node.raw) is None:
            return True
        return self._mentions(raw)

    def element(self, node: Node, scope: Scope, data_type: str) -> Node:
        """`data_type` is that of the tag or structure around the node."""
        rule = entities.rule_of(node)
        if node.tag in ("CustomProperties", "ExtendedProperties", "Description") or not self._may_mention(node):
            return node
        if node.tag == "Rung":
            return self._rung(node, scope)
        if node.tag == "STContent":
            return self._lines(node, scope)
        attrs = {name: self._attribute(node, name, text, scope, data_type) for name, text in node.attrs.items()}
        kind = rule.kind if rule else None
        if kind in ("program", "aoi"):
            scope = (self._project.programs if kind == "program" else self._project.aois).get(node.name.upper(), scope)
            attrs |= {name: self._routine(scope, node.get(name)) for name in _ROUTINE_ATTRS if name in node.attrs}
        if kind == "datatype":
            data_type = node.name.upper()
        elif kind != "member" and (kind or "DataType" in node.attrs):
            data_type = self._type_of(scope, node)
        children = [self.element(child, scope, data_type) for child in node.children]
        if rule and rule.graph:
            children = list(self._pins(node, children, scope))
        text = self._expression(node.text, scope) if node.tag == "SafetyTagMap" else node.text
        return node.replace(attrs=attrs, children=children, text=text)

    def _attribute(self, node: Node, name: str, text: str, scope: Scope, data_type: str) -> str:
        if name == "Name":
            return self._name(node, scope, data_type)
        if name == "DataType":
            return self._new("type", "", text, use=entities.kind_of(node) is not None)
        if name == "Target" and node.tag == "Member":
            return self._new("member", data_type, text, use=False)
        if name == "TargetName" and (kind := _TARGETS.get(node.get("TargetType"))):
            return self._new(kind, "", text, use=False)
        if name in _MODULE_ATTRS and (first := _WORD.match(text)):
            return self._new("module", "", first[0]) + text[first.end() :]
        if name in ("Operand", "Input") and text.startswith((".", "[")):
            steps = operands.references(f"_{text}")[0].steps
            return _spliced(f"_{text}", self._members(data_type, steps, use=False))[1:]
        if name == "VisiblePins" and node.tag == "AddOnInstruction":
            return " ".join(self._new("member", node.name, pin, use=False) for pin in text.split(" "))
        if name == "Routine":
            return self._routine(scope, text)
        if name in _PROGRAM_ATTRS:
            return self._new("program", "", text)
        if (_TAG_ATTRS.fullmatch(name) and not node.tag.startswith("Alarm")) or name.startswith("AssocTag"):
            return self._expression(text, self._project.programs.get(node.get("Scope").upper(), scope))
        return text

    def _name(self, node: Node, scope: Scope, data_type: str) -> str:
        if kind := _DECLARATIONS.get(entities.kind_of(node)):
            owner = data_type if node.tag == "Member" else _owner(scope)
            return self._new(kind, "" if kind in ("type", "module", "program") else owner, node.name, use=False)
        if node.tag in ("DataValueMember", "StructureMember", "ArrayMember"):
            return self._new("member", data_type, node.name, use=False)
        if node.tag in ("AddOnInstruction", "Dependency", "DatatypeAlarmDefinition"):
            return self._new("type", "", node.name, use=node.tag == "AddOnInstruction")
        if node.tag in ("ScheduledProgram", "ChildProgram"):
            return self._new("program", "", node.name)
        return self._expression(node.name, scope) if node.tag == "Pen" else node.name

    def _routine(self, scope: Scope, name: str) -> str:
        return self._new("routine", _owner(scope), name)

    def _type_of(self, scope: Scope, tag: Node) -> str:
        """The type of a declaration. An alias has its target's."""
        target = self._resolver.resolve_operand(scope, tag.name) if tag.get("AliasFor") else None
        if target is None or target.tag is None:
            return tag.get("DataType").upper()
        data_type = target.tag.get("DataType").upper()
        for step in target.steps:
            data_type = self._step_type(data_type, step)
        return data_type

    def _step_type(self, data_type: str, step: Step) -> str:
        if step.kind == "index":
            return data_type
        member = self._layouts.member(data_type, step.text) if step.kind == "member" else None
        return member.get("DataType").upper() if member else ""

    def _members(self, data_type: str, steps: Iterable[Step], use: bool = True) -> Iterator[_Splice]:
        for step in steps:
            if step.kind == "member" and (new := self._new("member", data_type, step.text, use)) != step.text:
                yield step.start, step.start + len(step.text), new
            data_type = self._step_type(data_type, step)

    def _reference(self, reference: Reference, scope: Scope) -> Iterator[_Splice]:
        start = reference.start
        if reference.program and (new := self._new("program", "", reference.program)) != reference.program:
            yield start - 1 - len(reference.program), start - 1, new
        module, colon, _ = reference.name.partition(":")
        if colon and (new := self._new("module", "", module)) != module:
            yield start, start + len(module), new
        if found := self._project.lookup(scope, reference.name, reference.program):
            home, tag = found
            if (new := self._new("member" if home.is_aoi else "tag", _owner(home), reference.name)) != reference.name:
                yield start, start + len(reference.name), new
            if reference.steps:
                yield from self._members(self._type_of(home, tag), reference.steps)

    def _expression(self, text: str, scope: Scope) -> str:
        return _spliced(text, (cut for found in operands.references(text) for cut in self._reference(found, scope)))

    def _code(self, code: str, calls: Iterable[Instruction], scope: Scope) -> list[_Splice]:
        splices = []
        no_tags = set()
        for call in calls:
            if (new := self._new("type", "", call.name)) != call.name and call.name.upper() in self._project.aois:
                splices.append((call.start, call.start + len(call.name), new))
            for index, (start, operand) in enumerate(zip(call.operand_starts, call.operands, strict=True)):
                if (rename := self._object_named(call, index, scope)) is not None:
                    no_tags.add(start)
                    if (new := rename(operand)) != operand:
                        splices.append((start, start + len(operand), new))
        for reference in operands.scan(code):
            if reference.start not in no_tags:
                splices += self._reference(reference, scope)
        return splices

    def _object_named(self, call: Instruction, index: int, scope: Scope) -> Callable[[str], str] | None:
        """How to rename an operand that is no tag, or None for one that is."""
        declared = signatures.of_call(self._project, call)[index]
        system_class = call.operands[0].upper() if call.name.upper() in ("GSV", "SSV") else ""
        if declared.role == "routine" or (index == 1 and system_class == "ROUTINE"):
            return lambda name: self._routine(scope, name)
        if declared.name in ("Phase", "Sequence") or (index == 1 and system_class == "PROGRAM"):
            return (lambda name: self._new("program", "", name)) if declared.role == "option" else None
        if index == 1 and system_class == "MODULE":
            return lambda name: self._new("module", "", name)
        if index == 1 and system_class in signatures.TAG_OBJECTS:
            return None
        keyword = declared.role == "option" and (system_class or declared.name in ("Task", "Mode", "Order Mode"))
        return str if declared.role == "label" or keyword else None

    def _rung(self, node: Node, scope: Scope) -> Node:
        def renamed(text: Node) -> Node:
            calls = rung.instructions(rung.try_parse(text.text) or ())
            return text.replace(text=_spliced(text.text, self._code(text.text, calls, scope)))

        return node.replace(children=(renamed(child) if child.tag == "Text" else child for child in node.children))

    def _lines(self, content: Node, scope: Scope) -> Node:
        lines = st.lines_of(content)
        code = st.without_comments(text := "\n".join(lines))
        splices = []
        for statement in st.STATEMENT.finditer(code):
            if self._mentions(statement[0]):
                calls = st.calls(statement[0])
                at = statement.start()
                splices += [(at + a, at + b, new) for a, b, new in self._code(statement[0], calls, scope)]
        if not splices:
            return content
        pieces = iter(_spliced(text, splices).split("\n"))
        renamed = iter(["\n".join(next(pieces) for _ in line.split("\n")) for line in lines])
        return content.replace(
            children=(c.replace(text=next(renamed)) if c.tag == "Line" else c for c in content.children)
        )

    def _pins(self, sheet: Node, renamed: list[Node], scope: Scope) -> Iterator[Node]:
        """Pins are named after an AOI's parameters, or after the tags that a subroutine block passes."""
        blocks = {block.get("ID"): block for block in sheet.children if "ID" in block.attrs}

        def pin(block: Node | None, name: str) -> str:
            if block and block.tag == "AddOnInstruction":
                return self._new("member", block.name, name)
            return self._expression(name, scope) if block and block.tag in ("JSR", "SBR", "RET") else name

        for before, node in zip(sheet.children, renamed, strict=True):
            ends = {f"{end}Param": blocks.get(node.get(f"{end}ID")) for end in ("From", "To")}
            attrs = {name: pin(ends[name], text) if name in ends else text for name, text in node.attrs.items()}
            passed = (c.with_attrs(Name=pin(before, c.name)) if c.tag == "InOutParameter" else c for c in node.children)
            yield node.replace(attrs=attrs, children=passed)


def _owner(scope: Scope) -> str:
    return "" if scope.path == entities.CONTROLLER else scope.node.name


def _spliced(text: str, splices: Iterable[_Splice]) -> str:
    parts: list[str] = []
    position = 0
    for start, end, new in sorted(splices):
        parts += (text[position:start], new)
        position = end
    return "".join(parts) + text[position:]
