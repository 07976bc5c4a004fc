"""What every language is lowered to: steps in the order of the scan, each with the condition that it stands under."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal

from rungwise._logix.syntax.rung import Instruction
from rungwise._scan.conditions import TRUE, Condition, tested

Language = Literal["RLL", "ST", "FBD", "SFC"]
Edit = Literal["", "pending", "dormant"]
"""An online edit that has not reached the controller, or the half of one that its test state leaves out."""

# The names of steps that are no instruction, with their operands. No instruction can be spelled so.
ASSIGN = ":="  # target, expression
ASSIGN_AND_RESET = "[:=]"  # target, expression; prescan clears the target
TEST = "if:"  # expression
SELECT = "case:"  # the expression of a CASE
ARM = "arm:"  # the expression of the CASE, the labels
COUNT = "for:"  # index, first, last, step
UNREADABLE = "text:"  # logic that does not parse
SOMETIMES = "when:"  # why this part is not scanned every time
READ = "in:"  # a tag that a diagram reads
WIRE = "wire:"  # a block's pin, what arrives there
OUTPUT = "out:"  # a tag that a diagram writes, what arrives there


@dataclass(eq=False)
class Passage:
    """A rung, a text, or one element of a diagram."""

    language: Language
    path: str
    """From its routine on, such as `/Rungs/4`."""
    code: str
    """The rung; the text with its comments blanked; the element's title."""
    edit: Edit = ""
    stays: bool = True
    """False in the half of an online edit that is gone once the edits are assembled or cancelled."""
    by_line: bool = False
    """Its lines have paths of their own."""

    @cached_property
    def _line_ends(self) -> list[int]:
        return list(accumulate(len(line) + 1 for line in self.code.split("\n")))

    def line(self, offset: int) -> int:
        return min(bisect_right(self._line_ends, offset), len(self._line_ends) - 1)

    def at(self, offset: int) -> tuple[str, str]:
        """The path and the code of the rung, line or element."""
        if self.language != "ST":
            return self.path, self.code
        line, ends = self.line(offset), self._line_ends
        return f"{self.path}/Lines/{line}" if self.by_line else self.path, self.code[
            ends[line - 1] if line else 0 : ends[line]
        ]


@dataclass(eq=False)
class Loop:
    """Steps that can run several times in a scan. They stand side by side."""

    kind: Literal["FOR", "WHILE", "REPEAT", "JMP"]
    outer: Loop | None
    head: Step | None = None
    """The COUNT of a FOR, the TEST of a WHILE or REPEAT, or the backward JMP."""
    exits: bool = False
    """Something can leave it early."""
    stays: Condition = TRUE
    """That no EXIT ends it in this turn."""


@dataclass(eq=False, slots=True)
class Step:
    name: str
    """Upper case, and as version 36 has it."""
    operands: tuple[str, ...]
    passage: Passage
    index: int
    scanned: Condition = TRUE
    """When the scan comes here, given that it enters the routine."""
    powered: Condition = TRUE
    """The rung condition that it then gets."""
    loop: Loop | None = None
    start: int = 0
    starts: tuple[int, ...] = ()
    """Where it and its operands stand in the passage."""
    call: Instruction | None = None
    """As written, where it is the call of an instruction."""
    selection: Step | None = None
    """Of an ARM, its SELECT. It tests the value that was read there, which an earlier arm may have changed since."""
    parameters: tuple[str, ...] = ()
    """The names of a block's operands, which a diagram gives in any order."""
    zone: Condition = TRUE
    """The part of `powered` that comes from an MCR."""

    def __str__(self) -> str:
        if self.call:
            return str(self.call)
        if self.name in (ASSIGN, ASSIGN_AND_RESET, WIRE, OUTPUT):
            sign = self.name if self.name == ASSIGN_AND_RESET else ASSIGN
            return " ".join(f"{self.operands[0]} {sign} {self.operands[1]}".split())
        return " ".join(self.passage.at(self.start)[1].split())


@dataclass(eq=False)
class Steps:
    """Collects the steps of one routine."""

    found: list[Step] = field(default_factory=list)

    def add(
        self,
        name: str,
        operands: tuple[str, ...],
        passage: Passage,
        scanned: Condition,
        loop: Loop | None = None,
        starts: tuple[int, ...] = (),
    ) -> Step:
        step = Step(name, operands, passage, len(self.found), scanned, TRUE, loop, starts[0] if starts else 0, starts)
        self.found.append(step)
        return step

    def add_call(
        self, name: str, call: Instruction, passage: Passage, scanned: Condition, powered: Condition, loop: Loop | None
    ) -> Step:
        index, starts = len(self.found), call.operand_starts
        step = Step(name, call.operands, passage, index, scanned, powered, loop, call.start, starts, call)
        self.found.append(step)
        return step

    def sometimes(self, why: str, passage: Passage) -> Condition:
        return tested(self.add(SOMETIMES, (why,), passage, TRUE))
