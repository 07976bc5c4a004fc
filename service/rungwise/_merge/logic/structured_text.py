"""Merging structured text line by line, and making sure that each line still means what its author meant."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import takewhile

from rungwise._diff.alignment import Pair
from rungwise._diff.logic import lines
from rungwise._logix import fields
from rungwise._logix.syntax import st, st_grammar
from rungwise._logix.syntax.operands import LogicSyntaxError
from rungwise._logix.tree import Node
from rungwise._merge import nouns
from rungwise._merge.conflicts import undecided
from rungwise._merge.conflicts.undecided import SIDES, Side, other
from rungwise._merge.lists import pairing, weave
from rungwise._merge.lists.orders import Id, Ids
from rungwise._merge.lists.pairing import Item
from rungwise._merge.logic import sequences, statements
from rungwise._merge.versions import Merge, Place, Three

_OPENERS = frozenset({"IF", "CASE", "FOR", "WHILE", "REPEAT"})
_BRANCHES = frozenset({"ELSIF", "ELSE", ":"})
_CLOSERS = frozenset({"END_IF", "END_CASE", "END_FOR", "END_WHILE", "END_REPEAT"})


def merge_lines(lists: Three[list[Node]], place: Place, _merge: Merge) -> list[Node]:
    lexed = lists.each(lambda nodes: st.lex([node.text for node in nodes]))
    line_of = {node: line for both in zip(lists, lexed, strict=True) for node, line in zip(*both, strict=True)}
    items = lists.each(lambda nodes: [_item(node, line_of[node]) for node in nodes])
    base, ours, theirs = items.each(_reading)
    if ours == theirs or base in (ours, theirs):
        wrapped_anew = [node.text for node in lists.ours] != [node.text for node in lists.base]
        return lists.ours if ours != base or (theirs == base and wrapped_anew) else lists.theirs

    def pair(old: Sequence[Item], new: Sequence[Item]) -> list[Pair]:
        return lines.pair([line_of[item.node] for item in old], [line_of[item.node] for item in new])

    def is_block(run: Sequence[Item]) -> bool:
        return statements.are_whole([token for item in run for token in line_of[item.node].code])

    found = pairing.identify(
        items, pair, lambda old, new: bool(old.essence) == bool(new.essence), singly=False, is_block=is_block
    )
    merged = weave.weave(_listing(found, place, line_of))
    for side in SIDES:
        if reason := _misreading(undecided.settled(merged, side), found.items, line_of):
            return _around_differences(lists, place, reason)
    return merged


def line_items(nodes: list[Node]) -> list[Item]:
    return list(map(_item, nodes, st.lex([node.text for node in nodes])))


def _item(node: Node, line: st.Line) -> Item:
    rest = fields.generic(node.replace(text="").with_attrs(Number=None)) if node.children or len(node.attrs) > 1 else ()
    telling = any(token[0].isalpha() and token not in st.KEYWORDS for token in line.code)
    return Item(node, (line.stream, rest), line.stream, telling)


def _reading(items: list[Item]) -> object:
    """Equal for texts that differ only in spacing and in where their lines break."""
    extras = [item.whole for item in items if item.whole != (item.essence, ())]
    return [token for item in items for token in item.essence], extras


def _listing(found: pairing.Identified, place: Place, line_of: dict[Node, st.Line]) -> weave.Listing:
    items, nodes = found.items, found.nodes()
    in_chart = place.trail != ""
    place_of = (lambda _line: place) if in_chart else sequences.placer(nodes, place)

    def edited(line: Id, side: Side) -> bool:
        return items.base[line].whole != items.side(side)[line].whole

    @cache
    def merged(line: Id) -> list[Node]:
        base, ours, theirs = three = nodes.each(lambda side: side.get(line))
        if ours is None or theirs is None:
            return [] if base else [node for node in (ours, theirs) if node]
        if items.ours[line].whole == items.theirs[line].whole:
            return [theirs if base and base.text == ours.text != theirs.text else ours]
        if base and not (edited(line, "ours") and edited(line, "theirs")):
            return [ours if edited(line, "ours") else theirs]
        message = nouns.clash("this line", base.text if base else None, ours.text, theirs.text)
        return [place_of(line).undecided("both-modified", message, three.each(lambda n: [n] if n else []), True)]

    def insertion(side: Side, ids: Ids) -> statements.Insertion:
        order, new = list(nodes.side(side).values()), [nodes.side(side)[line] for line in ids]
        earlier, later = order[: order.index(new[0])], order[order.index(new[-1]) + 1 :]
        before = next((code[-1] for node in reversed(earlier) if (code := line_of[node].code)), "")
        after = next((code for node in later if (code := line_of[node].code)), ())
        return statements.Insertion(place.job.versions.side(side).scan, new, [line_of[n] for n in new], before, after)

    def obstacle(ours: Ids, theirs: Ids) -> str | None:
        return statements.obstacle(place.path, insertion("ours", ours), insertion("theirs", theirs))

    def theirs_first(ours: Ids, theirs: Ids) -> bool:
        first, second = insertion("ours", ours), insertion("theirs", theirs)
        return second.rank < first.rank and any(line.stream for line in first.lines)

    blank = frozenset(line for line, item in items.base.items() if item.whole == ((), ()))
    return weave.Listing(
        nodes, "lines", place_of, merged, edited, obstacle, True, True, found.suspect, theirs_first, blank
    )


def _misreading(merged: list[Node], items: Three[dict[Id, Item]], line_of: dict[Node, st.Line]) -> str | None:
    """Why lines that merged one by one do not make the text that both sides meant."""
    if st.lex([node.text for node in merged]) != [line_of[node] for node in merged]:
        return "a comment that one side opened or closed would change what the other side's lines mean"
    if not _parses(merged) and all(_parses(item.node for item in side.values()) for side in items[1:]):
        return "the edits of both sides together are no valid structured text"
    if not _keeps_order(merged, items):
        return "both sides changed the order of these lines"
    identity = {item.node: line for side in items for line, item in side.items()}
    now = _governors((identity[node], line_of[node]) for node in merged)
    for side in SIDES:
        meant = _governors((line, line_of[item.node]) for line, item in items.side(side).items())
        for line, item in items.side(side).items():
            added = line not in items.base and line not in items.side(other(side))
            if added and item.telling and line in now and now[line] != meant[line]:
                return f"{nouns.quoted(item.node.text)}, which {side} added, would run under another condition"
    return None


def _keeps_order(merged: list[Node], items: Three[dict[Id, Item]]) -> bool:
    """Lines are paired without moves, so check the order of those that can be followed through all versions."""
    single = items.each(_single_lines)
    origins = single.each(lambda side: _origins(single.base, side))
    landmarks = set(origins.ours.values()) & set(origins.theirs.values())
    base, ours, theirs = (
        [origin[line] for line in side if origin.get(line) in landmarks]
        for side, origin in zip(single, origins, strict=True)
    )
    origin_of = {single[at][line].node: old for at in (1, 2) for line, old in origins[at].items() if old in landmarks}
    found = [origin_of[node] for node in merged if node in origin_of]
    rows = zip(base, ours, theirs, strict=True)
    return found == [mine if others in (was, mine) else others if mine == was else None for was, mine, others in rows]


def _single_lines(side: dict[Id, Item]) -> dict[Id, Item]:
    """Those that stand only once, by their tokens."""
    counts = Counter(item.essence for item in side.values())
    return {item.essence: item for item in side.values() if item.telling and counts[item.essence] == 1}


def _origins(base: dict[Id, Item], side: dict[Id, Item]) -> dict[Id, Id]:
    """From a side's line to the one of the base that it is, or that it may be an edit of."""
    gone = {line: item for line, item in base.items() if line not in side}
    found = {line: line for line in side if line in base}
    for old, alike in pairing.resembling(gone, {line: item for line, item in side.items() if line not in base}).items():
        if (new := next((line for line in alike if line not in found), None)) is not None:
            found[new] = old
    return found


def _governors(text: Iterable[tuple[Id, st.Line]]) -> dict[Id, Id]:
    """For each line, the one that opens the innermost branch or loop around it."""
    found: dict[Id, Id] = {}
    blocks: list[Id] = [None]
    for identity, line in text:
        found[identity] = blocks[-1]
        for at, token in enumerate(line.code):
            module_tag = token == ":" and at > 0 and _is_module_tag(line.code, at)
            if token in _OPENERS:
                blocks.append(identity)
            elif token in _BRANCHES and len(blocks) > 1 and not module_tag:
                blocks[-1] = identity
                # A new branch belongs to the statement, not to the branch before it.
                found[identity] = blocks[-2]
            elif token in _CLOSERS and len(blocks) > 1:
                blocks.pop()
    return found


def _is_module_tag(code: tuple[str, ...], colon: int) -> bool:
    """Whether this colon is one of `Local:1:I`, and so ends no label of a CASE."""
    return not code[colon - 1][0].isdigit() or (colon > 1 and code[colon - 2] == ":")


def _parses(nodes: Iterable[Node]) -> bool:
    """As statements, or as the condition of a transition."""
    text = "\n".join(node.text for node in nodes)
    for expression in (False, True):
        with suppress(LogicSyntaxError):
            st_grammar.validate(text, expression=expression)
            return True
    return False


def _around_differences(lists: Three[list[Node]], place: Place, reason: str) -> list[Node]:
    """One conflict from the first line that either side changed to the last."""

    def untouched(rows: Iterable[tuple[Node, ...]]) -> int:
        return sum(1 for _ in takewhile(lambda row: len({node.text for node in row}) == 1, rows))

    head = untouched(zip(*lists, strict=False))
    tail = untouched(zip(*(nodes[head:][::-1] for nodes in lists), strict=False))
    conflict = place.undecided("broken-text", reason, lists.each(lambda nodes: nodes[head : len(nodes) - tail]))
    return [*lists.ours[:head], conflict, *lists.ours[len(lists.ours) - tail :]]
