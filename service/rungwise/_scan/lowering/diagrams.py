"""Function block sheets and sequential charts as steps. A wire is an assignment to the pin at its end."""

import heapq
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rungwise._logix.syntax import expressions, st
from rungwise._logix.syntax.expressions import Expression
from rungwise._logix.syntax.rung import Instruction
from rungwise._logix.syntax.tokens import block_type
from rungwise._logix.tree import Node
from rungwise._scan.conditions import FALSE, TRUE, Condition, both, tested
from rungwise._scan.lowering import structured_text
from rungwise._scan.lowering.steps import OUTPUT, READ, TEST, WIRE, Passage, Steps
from rungwise._scan.tables import blocks

_LISTED = re.compile(r"(?:[^\s,\[]++|\[[^\]]*+\]?)++")
_LONGEST_FORMULA = 2000
_TIMES = {"Preset": "PRE", "LimitHigh": "LimitHigh", "LimitLow": "LimitLow"}
_SUBROUTINE_PARTS = ("JSR", "SBR", "RET", "SbrRet")


def title(node: Node) -> str:
    named = " ".join(filter(None, map(node.get, ("Name", "Routine", "Operand"))))
    return f"{node.tag} {block_type(node.get('Type'))} {named}"


def _subroutine_steps(block: Node, passage: Passage, steps: Steps, scanned: Condition) -> None:
    """As ladder would write them. Blanks or commas part a block's parameters."""
    passed, returned = _LISTED.findall(block.get("In")), _LISTED.findall(block.get("Ret") or block.get("Out"))
    if block.tag == "JSR":
        calls = [Instruction("JSR", (block.get("Routine"), str(len(passed)), *passed, *returned))]
    elif block.tag == "SbrRet":
        calls = [Instruction("SBR", tuple(passed)), Instruction("RET", tuple(returned))]
    else:
        calls = [Instruction(block.tag, (*passed, *returned))]
    for call in calls:
        steps.add_call(call.name, call, passage, scanned, TRUE, None)


def lower_sheets(sheets: Sequence[tuple[Passage, Node]], steps: Steps) -> None:
    """The sheets of a routine are one diagram, which connectors join."""
    _Sheets(sheets).lower(steps)


class _Sheets:
    def __init__(self, sheets: Sequence[tuple[Passage, Node]]) -> None:
        self._passages: dict[Node, Passage] = {}
        self._inputs: dict[Node, list[tuple[str, Node, str, bool]]] = {}
        """For each element: its pin, the element and pin that feed it, and whether that is a feedback wire."""
        self._results: dict[Node, str] = {}
        """What leaves an element that has no tag of its own."""
        for passage, sheet in sheets:
            elements = sorted((node for node in sheet.children if "ID" in node.attrs), key=_reading_order)
            self._passages |= {node: replace(passage, code=title(node)) for node in elements}
            by_id = {node.get("ID"): node for node in elements}
            for wire in (node for node in sheet.children if node.tag in ("Wire", "FeedbackWire")):
                if (source := by_id.get(wire.get("FromID"))) and (target := by_id.get(wire.get("ToID"))):
                    feed = wire.get("ToParam"), source, wire.get("FromParam"), wire.tag == "FeedbackWire"
                    self._inputs.setdefault(target, []).append(feed)
        sent = {node.name.upper(): node for node in self._passages if node.tag == "OCon"}
        for node in self._passages:
            if node.tag == "ICon" and node.name.upper() in sent:
                self._inputs[node] = [("", sent[node.name.upper()], "", False)]

    def _in_order(self) -> Iterator[Node]:
        """Each after those that feed it, and otherwise in the order of reading."""
        nodes = list(self._passages)
        ranks = {node: rank for rank, node in enumerate(nodes)}
        waiting = {node: {source for _, source, _, back in self._inputs.get(node, ()) if not back} for node in nodes}
        followers: dict[Node, list[Node]] = {}
        for node, sources in waiting.items():
            for source in sources:
                followers.setdefault(source, []).append(node)
        ready = [ranks[node] for node in nodes if not waiting[node]]
        while ready:
            yield (node := nodes[heapq.heappop(ready)])
            for follower in followers.get(node, ()):
                waiting[follower].discard(node)
                if not waiting[follower]:
                    heapq.heappush(ready, ranks[follower])
        yield from (node for node in nodes if waiting[node])  # A loop with no feedback wire does not verify.

    def _arriving(self, node: Node) -> dict[str, str]:
        return {pin: self._leaving(source, from_pin) for pin, source, from_pin, _ in self._inputs.get(node, ())}

    def _leaving(self, node: Node, pin: str) -> str:
        if node.tag == "IRef":
            return node.get("Operand")
        if node.get("Operand") and pin:
            bound = (part.get("Argument") for part in node.findall("InOutParameter") if part.name == pin)
            return next(bound, f"{node.get('Operand')}.{pin}")
        return self._results.get(node, "?")

    def lower(self, steps: Steps) -> None:
        for node in self._in_order():
            passage, arriving = self._passages[node], self._arriving(node)
            scanned = FALSE if passage.edit else TRUE
            if node.tag == "IRef":
                steps.add(READ, (node.get("Operand"),), passage, scanned)
            elif node.tag == "ORef":
                steps.add(OUTPUT, (node.get("Operand"), next(iter(arriving.values()), "?")), passage, scanned)
            elif node.tag in ("ICon", "OCon"):
                self._results[node] = next(iter(arriving.values()), "?")
            elif node.tag == "Function":
                self._results[node] = _function(block_type(node.get("Type")).removesuffix("__F"), arriving)
            elif node.tag in _SUBROUTINE_PARTS:
                _subroutine_steps(node, passage, steps, scanned)
            elif node.tag in ("Block", "AddOnInstruction"):
                _block(node, arriving, passage, steps, scanned)


def _reading_order(node: Node) -> tuple[int, ...]:
    return tuple(int(text) if re.fullmatch(r"-?\d{1,12}", text) else 0 for text in (node.get("Y"), node.get("X")))


def _function(name: str, arriving: dict[str, str]) -> str:
    given = {pin.upper(): expressions.parse(text) for pin, text in arriving.items()}

    def filled(part: Expression) -> Expression:
        if part.op == expressions.TAG:
            return given.get(part.text.upper(), expressions.literal("0"))
        wired = [inner for inner in part.args if name not in ("BAND", "BOR") or inner.text.upper() in given]
        return filled(wired[0]) if len(wired) == 1 < len(part.args) else part._replace(args=tuple(map(filled, wired)))

    formula = next(iter(blocks.OUTPUTS.get(name, {}).values()), None)
    text = str(filled(expressions.parse(formula))) if formula and given else ""
    if 0 < len(text) <= _LONGEST_FORMULA:
        return text
    return f"{name}__F({', '.join(dict.fromkeys(tag for part in given.values() for tag in part.tags())) or 0})"


def _block(node: Node, arriving: dict[str, str], passage: Passage, steps: Steps, scanned: Condition) -> None:
    tag = node.get("Operand")
    for pin, source in arriving.items():
        if pin:
            steps.add(WIRE, (f"{tag}.{pin}", source), passage, scanned)
    enabled = TRUE
    if "EnableIn" in arriving:
        enabled = tested(steps.add(TEST, (arriving["EnableIn"],), passage, scanned))
    passed = {part.name: part.get("Argument") for part in node.findall("InOutParameter")}
    passed |= {part.name: part.get("Operand") for part in node.findall("Array")}
    passed |= {"AutotuneTag": node.get("AutotuneTag")} if node.get("AutotuneTag") else {}
    name = block_type(node.get("Type")) + blocks.BLOCK if node.tag == "Block" else node.name.upper()
    step = steps.add(name, (tag, *passed.values()), passage, scanned)
    step.powered, step.parameters = enabled, ("", *passed)


def lower_chart(chart: Node, passage: Passage, steps: Steps) -> None:
    """Which steps of the chart are active is not followed: each action runs at some times and not at others."""
    scanned = FALSE if passage.edit else TRUE
    for node in chart.children:
        own = replace(passage, code=title(node))
        if node.tag in _SUBROUTINE_PARTS:
            _subroutine_steps(node, own, steps, scanned)
        elif node.tag in ("Step", "Stop", "Transition"):
            active = both(scanned, steps.sometimes(f"{node.tag.lower()} {node.get('Operand')} is active", own))
            _chart_part(node, own, steps, scanned, active)


def _chart_part(node: Node, passage: Passage, steps: Steps, scanned: Condition, active: Condition) -> None:
    tag = node.get("Operand")
    steps.add(node.tag.upper() + blocks.BLOCK, (tag,), passage, scanned).parameters = ("",)
    if indicator := node.get("IndicatorTag"):
        steps.add(READ, (indicator,), passage, scanned)
    for child in node.children:
        if child.tag == "Action":
            _chart_part(child, replace(passage, code=title(child)), steps, scanned, active)
        for content in child.findall("STContent"):
            text = replace(passage, language="ST", code=st.without_comments(st.text_of(content)))
            if child.tag == "Body" or ":=" in text.code:
                structured_text.lower(text, steps, active)
            else:
                _chart_expression(node, child.tag, text, steps, active)


def _chart_expression(node: Node, part: str, text: Passage, steps: Steps, active: Condition) -> None:
    """A transition's condition, or a time that an expression gives."""
    if re.match(r"(?i)\s*JSR\s*\(", text.code):
        structured_text.lower(text, steps, active)
        return
    expression = text.code.rstrip("; \n")
    steps.add(TEST, (expression,), text, active, None, (0,))
    if part == "Condition":
        steps.add(OUTPUT, (node.get("Operand"), expression), text, active)
    if part in _TIMES and node.get(f"{part}UsesExpr") == "true":
        steps.add(WIRE, (f"{node.get('Operand')}.{_TIMES[part]}", expression), text, active)
