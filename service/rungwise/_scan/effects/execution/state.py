"""What a scan has done so far, and the call that a step stands in."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from rungwise._logix.project import Scope
from rungwise._scan.effects.execution import obstacles
from rungwise._scan.effects.execution.arithmetic import Tree
from rungwise._scan.effects.execution.data_types import Shape, Types
from rungwise._scan.effects.execution.memory import Leaf, Memory, Path, Tag
from rungwise._scan.effects.formulas.terms import Term
from rungwise._scan.flow.running import Routine
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.footprints import Footprints

OUTSIDE = Leaf(("", "(outside)"), ())
"""Stands for all that instructions do beyond the tags: messages, motion, the controller's objects."""
RETURNED = Leaf(("", "(returned)"), ())
ELAPSED = "(elapsed ms)"
"""The member of a timer that holds the time since it last ran."""
FREE: Tag = ("", "(any)")
"""Holds the subscripts that stand for any element of an array."""


class Refused(Exception):
    """Nothing can be said about the routine, for this reason."""


class Version:
    """One side of a comparison."""

    def __init__(self, scan: Scan, side: str, changed: frozenset[str]) -> None:
        self.scan, self.side = scan, side
        self.types = Types(scan.storage.layouts)
        self.footprints = Footprints(scan)
        self.obstacle = cache(obstacles.of)
        self._changed = changed

    def identity(self, path: str) -> str:
        """Of a routine or an AOI. It is equal in both versions if the diff found no change there."""
        return path.upper() + f" {self.side}" * (path.upper() in self._changed)


class Place(NamedTuple):
    tag: Tag
    path: Path
    shape: Shape
    bit: Term | None = None
    """The number of the bit that is meant, of the word at `path`."""
    array: Shape | None = None
    """Of which it is an element."""

    @property
    def data_type(self) -> str:
        return "BOOL" if self.bit else "" if self.shape.sizes else self.shape.data_type

    @property
    def leaf(self) -> Leaf:
        return Leaf(self.tag, self.path, self.shape.data_type)

    @property
    def whole_tag(self) -> Place:
        return Place(self.tag, (), Shape())

    @property
    def whole_array(self) -> Place:
        return Place(self.tag, self.path[: -len(self.array.sizes)], self.array) if self.array else self


class Target(NamedTuple):
    """Something that a scan can leave changed."""

    leaf: Leaf
    bit: int | None = None


class Write(NamedTuple):
    order: int
    step: Step
    """Of the routine that is compared: the instruction, or the call that leads to it."""
    source: Step
    """The instruction in that routine or in a subroutine. An AOI counts as one."""


class Base(NamedTuple):
    address: Address
    spelled: str
    shape: Shape


@dataclass(eq=False)
class Frame:
    routine: Routine
    caller: Frame | None = None
    instance: Place | None = None
    """Of the AOI whose call this is."""
    shared: dict[str, Place] = field(default_factory=dict)
    """Its InOut arguments."""
    passed: list[Place | Tree] = field(default_factory=list)
    results: list[Place] = field(default_factory=list)
    """Where a RET's values go."""
    broke: Term | None = None
    """That a BRK ran. None unless a FOR calls the routine."""
    latched: dict[str, Term] = field(default_factory=dict)
    """A diagram reads its inputs before any block runs."""
    selectors: dict[Step | None, Tree] = field(default_factory=dict)
    """What each CASE has read."""
    places: dict[str, Place] = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        return self.routine.scope

    def is_in(self, routine: Routine) -> bool:
        return self.routine is routine or bool(self.caller and self.caller.is_in(routine))


@dataclass(eq=False)
class State:
    version: Version
    prescan: bool = False
    memory: Memory = field(default_factory=Memory)
    written: dict[Target, list[Write]] = field(default_factory=dict)
    faults: dict[Term, None] = field(default_factory=dict)
    """Each condition under which the scan surely ends in a major fault."""
    risks: dict[Term, None] = field(default_factory=dict)
    """The same, counting a bad subscript on a false rung, which not every controller checks."""
    assumptions: dict[str, None] = field(default_factory=dict)
    interface: dict[str, str] = field(default_factory=dict)
    """What the routine's text fixes without computing it, by a description."""
    names: dict[tuple[Tag, Path, Term | None], str] = field(default_factory=dict)
    """As the logic spells them."""
    bases: dict[Tag, Base] = field(default_factory=dict)
    members: dict[str, str] = field(default_factory=dict)
    """As they are declared."""
    instances: set[tuple[Tag, Path]] = field(default_factory=set)
    """Of the AOIs that were called, and of the blocks on a sheet."""
    spare_pins: set[Term] = field(default_factory=set)
    """Tests that an unwired input of a gate has its neutral value."""
    power: dict[Step, tuple[Term, Term]] = field(default_factory=dict)
    """Into and out of each instruction of the routine that is compared."""
    arithmetic: list[tuple[Step, tuple[Term, ...]]] = field(default_factory=list)
    """What can have set the status flags."""
    current: Write | None = None
    steps: int = 0

    def note_write(self, target: Target) -> None:
        if self.current:
            self.written.setdefault(target, []).append(self.current)
