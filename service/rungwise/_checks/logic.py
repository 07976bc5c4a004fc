"""The steps of a routine as the checks name them: calls and uses of tags, each with the site of a finding."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rungwise._checks.problems import Site
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.syntax import operands, rung, st
from rungwise._logix.syntax.operands import Reference
from rungwise._logix.syntax.rung import Instruction
from rungwise._logix.tree import Node
from rungwise._scan import lowering, signatures
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.diagrams import title
from rungwise._scan.lowering.steps import Language, Passage, Step
from rungwise._scan.tables.instructions import NO_TAG, Role


class Use(NamedTuple):
    site: Site
    reference: Reference
    role: Role


class Call(NamedTuple):
    site: Site
    instruction: Instruction
    language: Language
    stays: bool = True
    """False in the half of an online edit that stands beside the one that counts."""

    @property
    def name(self) -> str:
        return self.instruction.name.upper()


@dataclass
class Logic:
    calls: list[Call] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)


def contents(routine: Node, path: str) -> Iterator[tuple[str, Node]]:
    return ((entities.content_path(path, c), c) for c in routine.children if entities.is_content(c))


def rungs(content: Node, path: str) -> Iterator[tuple[Site, Node]]:
    if content.tag == "RLLContent":
        yield from ((Site(at, rung.text_of(node)), node) for at, node in entities.positioned(content, path))


def diagrams(content: Node, path: str) -> list[tuple[str, Node]]:
    """The sheets, or the chart."""
    if content.tag == "FBDContent":
        return entities.positioned(content, path)
    return [(path, content)] if content.tag == "SFCContent" else []


def element_site(path: str, node: Node) -> Site:
    return Site(path, title(node))


def site(path: str, passage: Passage, offset: int = 0) -> Site:
    """`path` is the routine's."""
    inner, code = passage.at(offset)
    return Site(path + inner, code)


def read(project: Project, routine: Node, path: str) -> Logic:
    logic = Logic()
    for step in lowering.of(routine).steps:
        passage = step.passage
        if step.name == steps.WIRE or (step.name == steps.UNREADABLE and passage.language == "RLL"):
            continue
        if step.call:
            logic.calls.append(Call(site(path, passage, step.start), step.call, passage.language, passage.stays))
        starts = step.starts or (0,) * len(step.operands)
        for text, start, role in zip(step.operands, starts, _roles(project, step), strict=True):
            if role in NO_TAG or role == "wire":
                continue
            if passage.language == "ST" and "(" in text:
                logic.calls += (
                    Call(site(path, passage, start + f.start), f, "ST", passage.stays) for f in st.calls(text)
                )
            for found in operands.references(text):
                if passage.language != "ST" or found.name.upper() not in st.KEYWORDS:
                    logic.uses.append(
                        Use(site(path, passage, start + found.start), found, "read" if found.nested else role)
                    )
    return logic


def _roles(project: Project, step: Step) -> Iterator[Role]:
    aoi = signatures.called_aoi(project, step)
    for name, role in signatures.of_step(project, step):
        if aoi and signatures.names_module(aoi.tags.get(name.upper())):
            yield "shown"
        elif role == "unknown" and not step.call:
            yield "read" if step.name == steps.UNREADABLE else "update"  # A block's operand is always a tag.
        else:
            yield role
