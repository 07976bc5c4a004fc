"""The tags in which only the data differs. Two uploads have thousands, so they are compared ahead of the walk."""

from collections.abc import Iterator
from typing import NamedTuple

from rungwise import _second_core
from rungwise._diff import details, values
from rungwise._diff.details import Grouped
from rungwise._logix import entities
from rungwise._logix.project import by_name
from rungwise._logix.tree import Node, same_bytes
from rungwise._logix.values import differing
from rungwise._logix.values.copies import Values
from rungwise._logix.values.differing import Leaf
from rungwise._scan.liveness import Liveness

TagValues = dict[tuple[Node, Node], Grouped]
_Live = tuple[dict[str, int], dict[str, str]]
"""For the members that have live bits in one version, those bits and the reason."""
_NONE: _Live = {}, {}
_UNREAD = Values()
"""Only a module's masks depend on its values."""


class _Pair(NamedTuple):
    scope: str
    old: Node
    new: Node


def compare(old: Liveness, old_root: Node, new: Liveness, new_root: Node, *, explain_live: bool) -> TagValues:
    """Leaves out a tag whose forces differ or whose values do not."""
    reader = differing.Reader(old.layouts, new.layouts)

    def read(pair: _Pair) -> tuple[list[Leaf], bool] | None:
        """With whether a model has to be asked."""
        if not (leaves := reader.leaves(pair.old, pair.new)):
            return None
        return leaves, new.may_be_live(pair.scope, pair.new) or any(leaf[2] is None for leaf in leaves)

    pairs = list(_differing(old_root, new_root))
    tags = [(pair, *found) for pair, found in zip(pairs, _second_core.mapped(read, pairs), strict=True) if found]
    asked = [(pair, leaves) for pair, leaves, in_doubt in tags if in_doubt]
    # The second core starts at the far end, so each version's model has a core to itself.
    turns = [(new, *tag, True) for tag in asked] + [(old, *tag, False) for tag in reversed(asked)]
    answers = _second_core.mapped(lambda turn: _live(*turn, explain_live), turns)
    live = {pair: sides for (pair, _), *sides in zip(asked, reversed(answers), answers, strict=False)}
    return {(pair.old, pair.new): _classed(leaves, *live.get(pair, (_NONE, _NONE))) for pair, leaves, _ in tags}


def _live(liveness: Liveness, pair: _Pair, leaves: list[Leaf], is_new: bool, explain: bool) -> _Live:
    tag = pair.new if is_new else pair.old
    held = values.Held(values.Side(liveness, entities.child_path(pair.scope, tag), tag), "", tag, _UNREAD)
    masks = {leaf[0]: mask for leaf in leaves if leaf[1 + is_new] is not None and (mask := held.mask(leaf[0]))}
    explained = (leaf for leaf in leaves if leaf[0] in masks and (is_new or leaf[2] is None)) if explain else ()
    return masks, {leaf[0]: held.why(leaf) for leaf in explained}


def _classed(leaves: list[Leaf], old: _Live, new: _Live) -> Grouped:
    (before, was), (after, now) = old, new
    reasons = was | now
    masks = (lambda member: before.get(member, 0)), (lambda member: after.get(member, 0))
    return details.by_category(values.classed("", leaves, *masks, lambda leaf: reasons.get(leaf[0], "")))


def _differing(old_root: Node, new_root: Node) -> Iterator[_Pair]:
    olds, news = (dict(_tag_lists(root)) for root in (old_root, new_root))
    for scope, after in news.items():
        if (before := olds.get(scope)) and not same_bytes(before, after):
            tags = by_name(before.findall("Tag"))
            for tag in after.findall("Tag"):
                was = tags.get(tag.name.upper())
                if was and was.original.name == tag.name and not same_bytes(was, tag):
                    yield _Pair(scope, was, tag)


def _tag_lists(root: Node) -> Iterator[tuple[str, Node]]:
    """Each with the path of its scope."""
    for tags in root.findall("Controller", "Tags"):
        yield entities.CONTROLLER, tags
    for program in root.findall("Controller", "Programs", "Program"):
        yield from ((entities.child_path(entities.CONTROLLER, program), tags) for tags in program.findall("Tags"))
