"""Lowering a routine in any language to steps. It depends on the routine's content alone, so versions share it."""

import re
from collections.abc import Hashable, Sequence
from functools import cached_property
from hashlib import sha256

from rungwise._logix import entities
from rungwise._logix.syntax import rung, st
from rungwise._logix.syntax.operands import NAME
from rungwise._logix.tree import Node
from rungwise._scan.conditions import TRUE, walk
from rungwise._scan.lowering import diagrams, ladder, structured_text
from rungwise._scan.lowering import steps as kinds
from rungwise._scan.lowering.steps import Edit, Passage, Step, Steps
from rungwise._scan.mentions import word, words
from rungwise._scan.tables import instructions

_LEADING_NAME = re.compile(rf"\s*+(?:\\\w++\.)?({NAME})")
_REPLACED = frozenset({"R", "D", "d", "rR", "rI", "rN"})
_PENDING, _ORIGINAL, _TEST = ("e", "er", "PendingEdits"), ("D", "R"), ("I", "IR", "rI", "rR", "TestEdits")
_ASSIGNING = frozenset({kinds.ASSIGN, kinds.ASSIGN_AND_RESET, kinds.WIRE, kinds.OUTPUT, kinds.COUNT})
_CONTENTS = {"Rung": "RLLContent", "Line": "STContent", "Sheet": "FBDContent"}
_STEPS_KEPT = 400_000
CALLING = ("JSR", "FOR")


class Body:
    def __init__(self, steps: list[Step]) -> None:
        self.steps = steps

    @cached_property
    def writing(self) -> dict[str, list[Step]]:
        """The steps that may write a tag, by its upper-cased name up to any colon."""
        found: dict[str, list[Step]] = {}
        for step in self.steps:
            for operand in step.operands[:1] if step.name in _ASSIGNING else _perhaps_written(step):
                if name := _LEADING_NAME.match(operand):
                    listed = found.setdefault(name[1].partition(":")[0].upper(), [])
                    if not listed or listed[-1] is not step:
                        listed.append(step)
        return found

    @cached_property
    def _naming(self) -> dict[bytes, list[Step]]:
        found: dict[bytes, list[Step]] = {}
        for step in self.steps:
            for name in words(*step.operands):
                found.setdefault(name, []).append(step)
        return found

    def naming(self, name: str) -> list[Step]:
        """The steps that may use a tag in any way."""
        return self._naming.get(word(name), [])

    @cached_property
    def with_else(self) -> set[Step]:
        """The tests of a text whose failing leads to other statements."""
        parts = (part for scanned in {step.scanned for step in self.steps} for part in walk(scanned))
        return {part.parts[0].test for part in parts if part.op == "not"}

    @cached_property
    def calls(self) -> dict[str, list[Step]]:
        """By the upper-cased name of the routine that they call."""
        found: dict[str, list[Step]] = {}
        for step in self.steps:
            if step.name in CALLING and step.operands:
                found.setdefault(step.operands[0].upper(), []).append(step)
        return found


def _perhaps_written(step: Step) -> list[str]:
    """An AOI can have the name of a newer built-in instruction, so the plain readers alone are left out."""
    if step.name.endswith(":") or step.name in ("XIC", "XIO"):
        return []
    roles = instructions.INSTRUCTIONS[step.name].operands if step.name in instructions.FORMULAS else ()
    if len(roles) == len(step.operands):
        return [text for text, (_, role) in zip(step.operands, roles, strict=True) if role != "read"]
    return list(step.operands)


class _Kept:
    def __init__(self) -> None:
        self.bodies: dict[Hashable, Body] = {}
        self.steps = 0


_kept = _Kept()


def of(routine: Node, testing: bool = False) -> Body:
    """`testing` says that the program runs its test edits instead of the logic that they replace."""
    if (raw := routine.raw) is None:
        return _lower(routine, testing)
    key = (testing, sha256(raw).digest())
    if (body := _kept.bodies.get(key)) is None:
        if _kept.steps > _STEPS_KEPT:
            _kept.bodies, _kept.steps = {}, 0
        body = _kept.bodies[key] = _lower(routine, testing)
        _kept.steps += len(body.steps) + 1
    return body


def of_parts(nodes: Sequence[Node]) -> Body:
    """Of some rungs, lines, sheets or blocks, or of a routine or its content, as if nothing stood around them."""
    if not nodes or entities.kind_of(nodes[0]) == "routine":
        return of(nodes[0]) if nodes else Body([])
    if nodes[0].tag not in _CONTENTS and not entities.is_content(nodes[0]):
        nodes = [
            Node("SFCContent" if nodes[0].tag in ("Step", "Transition", "Stop", "SbrRet") else "Sheet", None, nodes)
        ]
    if content := _CONTENTS.get(nodes[0].tag):
        nodes = [Node(content, None, nodes)]
    return _lower(Node("Routine", None, nodes), False)


def stays(node: Node) -> bool:
    return node.get("Type") not in _REPLACED and node.get("OnlineEditType", "Original") == "Original"


def _edit(state: str, testing: bool) -> Edit:
    if state.startswith("edit "):  # Of an .ACD, which does not show which rungs of an edit run.
        return "pending"
    return "pending" if state in _PENDING else "dormant" if state in (_ORIGINAL if testing else _TEST) else ""


def _lower(routine: Node, testing: bool) -> Body:
    steps = Steps()
    contents = list(filter(entities.is_content, routine.children))
    tested = any(content.get("OnlineEditType") == "TestEdits" for content in contents)
    for content in contents:
        state = content.get("OnlineEditType", "Original")
        edit = _edit("R" if state == "Original" and tested else state, testing)
        whole = Passage("SFC", entities.content_path("", content), "", edit, stays(content))
        _lower_content(content, whole, steps, testing)
    return Body(steps.found)


def _lower_content(content: Node, whole: Passage, steps: Steps, testing: bool) -> None:
    if content.tag == "STContent":
        code = st.without_comments(st.text_of(content))
        structured_text.lower(Passage("ST", whole.path, code, whole.edit, whole.stays, by_line=True), steps, TRUE)
    elif content.tag == "SFCContent":
        diagrams.lower_chart(content, whole, steps)
    elif content.tag == "RLLContent":
        rungs = [
            Passage("RLL", path, rung.text_of(node), whole.edit or _edit(node.get("Type"), testing), stays(node))
            for path, node in entities.positioned(content, whole.path)
        ]
        ladder.lower(rungs, steps)
    elif content.tag == "FBDContent":
        placed = entities.positioned(content, whole.path)
        sheets = [(Passage("FBD", path, "", whole.edit, whole.stays), node) for path, node in placed]
        diagrams.lower_sheets(sheets, steps)
