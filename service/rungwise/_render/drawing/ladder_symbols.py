"""What each instruction of a rung looks like, and which of them a change marks."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rungwise._logix.syntax.rung import Branch, Instruction, Series
from rungwise._render.drawing.labels import Labels
from rungwise._render.drawing.rung_marks import Marks
from rungwise._scan.tables import instructions

LONGEST = 20_000
"""The characters of the longest rung that is drawn. A picture of more takes seconds, and nobody could read it."""
Shape = Literal["contact", "coil", "bracket", "box"]

# The shape, the letters inside it, and how many operands it has. Everything else is a box.
_INLINE: dict[str, tuple[Shape, str, int]] = {
    "XIC": ("contact", "", 1),
    "XIO": ("contact", "/", 1),
    "OTE": ("coil", "", 1),
    "OTL": ("coil", "L", 1),
    "OTU": ("coil", "U", 1),
    **{name: ("coil", name, 1) for name in ("RES", "JMP")},
    **{name: ("coil", name, 0) for name in ("MCR", "TND", "UID", "UIE", "BRK")},
    **{name: ("bracket", name, 1) for name in ("ONS", "LBL")},
    **{name: ("bracket", name, 0) for name in ("AFI", "NOP")},
}
_FLAGS = {
    name: tuple(flags.split())
    for names, flags in {
        "TON TOF RTO BSL BSR SQO SQL AVE STD SRT": "EN DN",
        "CTU": "CU DN",
        "CTD": "CD DN",
        "MSG FAL FSC": "EN DN ER",
        "FFL LFL": "EN DN EM",
        "FFU LFU": "EU DN EM",
    }.items()
    for name in names.split()
}
_SHOWN_MEMBERS = {"Preset": ".PRE", "Length": ".LEN"}


class Operand(NamedTuple):
    name: str
    text: str
    description: str
    alias: str
    changed: bool
    link: str = ""


@dataclass(frozen=True, eq=False)
class Symbol:
    shape: Shape
    title: str
    operands: tuple[Operand, ...]
    flags: tuple[str, ...]
    """The status bits that the editor shows on a box's right side."""
    output: bool
    mark: str
    """`added`, `removed`, `modified` or nothing."""
    link: str = ""
    """To the definition of an AOI."""


@dataclass(frozen=True, eq=False)
class Fork:
    legs: tuple["Chain", ...]
    mark: str

    @property
    def output(self) -> bool:
        return any(leg[-1].output for leg in self.legs if leg)


Chain = tuple[Symbol | Fork, ...]


def chain(series: Series, labels: Labels, path: str, marked: Marks) -> Chain:
    return tuple(
        Fork(tuple(chain(leg, labels, path, marked) for leg in element.legs), marked.elements.get(element.start, ""))
        if isinstance(element, Branch)
        else _symbol(element, labels, path, marked)
        for element in series
    )


def _symbol(call: Instruction, labels: Labels, path: str, marked: Marks) -> Symbol:
    shape, title, size = _INLINE.get(call.name.upper(), ("box", call.name, 0))
    if size != len(call.operands):
        shape, title = "box", call.name
    operands = []
    structure = ""
    for text, start, declared in zip(call.operands, call.operand_starts, labels.operands(call), strict=True):
        structure = text if declared.role == "run" else structure
        if text == "?" and declared.role == "shown" and declared.name in _SHOWN_MEMBERS:
            text = labels.value(path, structure, _SHOWN_MEMBERS[declared.name]) or text
        names_tag = declared.role not in ("routine", "label", "option")
        notes = (labels.description(path, text), labels.alias(path, text)) if names_tag else ("", "")
        link = labels.link(path, text) if names_tag else ""
        link = labels.link_to_routine(path, text) if declared.role == "routine" else link
        lit = start in marked.operands or start in marked.sought
        operands.append(Operand(declared.name, " ".join(text.split()), *notes, lit, link))
    mark = marked.elements.get(call.start, "" if marked.operands.isdisjoint(call.operand_starts) else "modified")
    known = instructions.definition(call.name)
    output = call.name.upper() != "LBL" and (known is None or known.kind != "condition")
    return Symbol(
        shape, title, tuple(operands), _FLAGS.get(call.name.upper(), ()), output, mark, labels.link_to_aoi(call.name)
    )
