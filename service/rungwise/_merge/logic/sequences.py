"""Merging the rungs or the sheets of a routine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from rungwise._diff.alignment import Pair
from rungwise._diff.logic import diagrams, rungs
from rungwise._logix import entities, fields
from rungwise._logix.graph import Graph
from rungwise._logix.syntax import operands, rung
from rungwise._logix.tree import Node
from rungwise._merge import nouns
from rungwise._merge.conflicts import undecided
from rungwise._merge.conflicts.undecided import SIDES, Side, Undecided
from rungwise._merge.lists import orders, pairing, weave
from rungwise._merge.lists.orders import Id, Ids
from rungwise._merge.lists.pairing import Identified, Item
from rungwise._merge.logic import independence, rung_effects, within_rungs
from rungwise._merge.result import Conflict, Note
from rungwise._merge.versions import Merge, Place, Three, present

EMPTY_RUNGS = ((), (";",), ("NOP", "(", ")", ";"))


def merge_rungs(lists: Three[list[Node]], place: Place, merge: Merge) -> list[Node]:
    items = lists.each(lambda nodes: list(map(rung_item, nodes)))
    found = pairing.identify(items, _pairer(rungs.pair), _related_rungs, singly=True)
    return _woven(found, "rungs", place, lambda nodes, at: _rung(nodes, at, merge))


def partners(base: list[Item], side: list[Item]) -> dict[Id, Item]:
    """What each rung of the base, by its index, surely became in a side that kept it in its place."""
    found = pairing.identify(Three(base, side, base), _pairer(rungs.pair), _related_rungs, singly=True).items
    moved = orders.moved(found.each(list), "ours")
    return {at: item for at, item in found.ours.items() if at in found.base and at not in moved}


def merge_sheets(lists: Three[list[Node]], place: Place, merge: Merge) -> list[Node]:
    items = lists.each(lambda nodes: list(map(_sheet_item, nodes)))
    found = pairing.identify(items, _pairer(diagrams.pair_sheets), _related_sheets, singly=True)
    return _woven(found, "sheets", place, merge)


def placer(items: Three[dict[Id, Node]], place: Place) -> Callable[[Id], Place]:
    """An item's position is the one in ours, or else in theirs, or else in the base."""
    positions = {item: at for side in (items.base, items.theirs, items.ours) for at, item in enumerate(side)}

    def of(item: Id) -> Place:
        nodes = items.each(lambda side: side.get(item))
        node = present(nodes)
        own = node.get("Number") if node.get("Use") == "Target" else None
        return place.enter(nodes, own or str(positions[item] + entities.first_number(node)))

    return of


def _woven(found: Identified, noun: str, place: Place, merge: Merge) -> list[Node]:
    items = found.nodes()
    place_of = placer(items, place)

    @cache
    def merged(item: Id) -> list[Node]:
        nodes = items.each(lambda side: side.get(item))
        if nodes.base is None and nodes.ours and nodes.theirs and noun == "rungs":
            # The same new logic on both sides: only a comment can differ.
            nodes = nodes._replace(base=nodes.ours.replace(children=nodes.ours.findall("Text")))
        return merge(nodes, place_of(item))

    def edited(item: Id, side: Side) -> bool:
        return found.items.base[item].whole != found.items.side(side)[item].whole

    def obstacle(ours: Ids, theirs: Ids) -> str | None:
        versions = place.job.versions
        first = versions.ours.scan, [items.ours[item] for item in ours]
        return independence.obstacle(place.path, first, (versions.theirs.scan, [items.theirs[i] for i in theirs]))

    return weave.weave(
        weave.Listing(items, noun, place_of, merged, edited, obstacle, by_content=True, suspect=found.suspect)
    )


def _pairer(pair: Callable[[Sequence[Node], Sequence[Node]], list[Pair]]) -> pairing.Pairer:
    return lambda old, new: pair([item.node for item in old], [item.node for item in new])


def rung_item(node: Node) -> Item:
    logic = rungs.logic_of(node)
    rest = tuple(fields.generic(child) for child in node.children if child.tag != "Text")
    attrs = sorted((name, text) for name, text in node.attrs.items() if name not in ("Number", "Type", "Use"))
    return Item(node, (logic, rest, node.get("Type", "N"), tuple(attrs)), logic, logic not in EMPTY_RUNGS)


def _related_rungs(old: Item, new: Item) -> bool:
    """A rung is another one if it shares no tag and no comment with the one it replaced, unless that had no tags."""
    comments = [(comment := item.node.find("Comment")) and fields.generic(comment) for item in (old, new)]
    tags = [{str(found).upper() for found in operands.scan(rung.text_of(item.node))} for item in (old, new)]
    extended = not tags[0] and set(old.essence) <= set(new.essence)
    return (
        old.essence == new.essence
        or extended
        or bool(tags[0] & tags[1] or (comments[0] and comments[0] == comments[1]))
    )


def _sheet_item(node: Node) -> Item:
    graph = Graph(node)
    wiring = tuple(part.certificate for part in graph.components)
    titles = tuple(sorted(vertex.title.upper() for vertex in graph.vertices))
    return Item(node, (wiring, tuple(fields.shown(fields.of(node)))), titles, bool(titles))


def _related_sheets(old: Item, new: Item) -> bool:
    return not (old.essence and new.essence and set(old.essence).isdisjoint(new.essence))


def _rung(nodes: Three[Node | None], place: Place, merge: Merge) -> list[Node]:
    """A conflict inside a rung is shown around the whole rung."""
    nodes, obstacle = _with_logic_combined(nodes, place)
    merged = merge(nodes, place)
    if not (conflicts := undecided.conflicts(merged)) or isinstance(merged[0], Undecided):
        return merged
    ours, theirs = (undecided.settled(merged, side) for side in SIDES)
    additive = rungs.logic_of(ours[0]) != rungs.logic_of(theirs[0])
    return [
        Undecided((_reworded(c, obstacle) for c in conflicts), ours, filter(None, nodes[:1]), theirs, additive=additive)
    ]


def _with_logic_combined(nodes: Three[Node | None], place: Place) -> tuple[Three[Node | None], str | None]:
    """Both sides with both edits of the logic, or else as they are and with what speaks against that."""
    base, ours, theirs = nodes
    if not (base and ours and theirs) or len({rungs.logic_of(node) for node in (base, ours, theirs)}) < 3:
        return nodes, None
    texts = Three(base, ours, theirs).each(rung.text_of)
    if (combined := within_rungs.combine(texts)) is None:
        return nodes, None
    verdict = rung_effects.judge(place.path, texts, combined, place.job.versions.each(lambda version: version.scan))
    if verdict.obstacle:
        return nodes, verdict.obstacle
    if verdict.overruled:
        message = (
            f"ours made it {nouns.quoted(texts.ours)} and theirs {nouns.quoted(texts.theirs)}; it is now "
            f"{nouns.quoted(combined.text)}, so in some cases one edit overrules the other for {verdict.overruled}"
        )
        place.job.notes.append(Note(place.path, "combined-rung", message, place.path))

    def rewritten(node: Node) -> Node:
        return node.replace(children=(c.replace(text=combined.text) if c.tag == "Text" else c for c in node.children))

    return Three(base, rewritten(ours), rewritten(theirs)), None


def _reworded(conflict: Conflict, obstacle: str | None) -> Conflict:
    if not conflict.message.startswith("Text: "):
        return conflict
    why = f"; they were not combined, since {obstacle}" if obstacle else ""
    return replace(conflict, message=conflict.message.removeprefix("Text: ") + why)
