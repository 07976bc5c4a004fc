"""Setting aside what two versions have byte for byte in common, before anything is parsed."""

from itertools import compress

from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.rules import RULES
from rungwise._logix.tree import Node, same_bytes

_PLACELESS = frozenset(tag for tag, rule in RULES.items() if rule.container or (rule.kind and not rule.ordered))


def without_equal_parts(old: Node, new: Node) -> tuple[Node, Node]:
    """Both without the containers and orderless entities that are the same in each."""
    if old.tag == "Tags" and len(old.children) == len(new.children):  # Most stand at the same place in both.
        differing = [a.tag != "Tag" or not same_bytes(a, b) for a, b in zip(old.children, new.children, strict=True)]
        old, new = (side.replace(children=compress(side.children, differing)) for side in (old, new))
    waiting = {(child.tag, child.name): child for child in reversed(old.children) if child.tag in _PLACELESS}
    olds: dict[Node, Node | None] = {}
    news = []
    for child in new.children:
        if (twin := waiting.pop((child.tag, child.name), None)) is None:
            news.append(child)
        elif same_bytes(twin, child):
            olds[twin] = None
        elif RULES[child.tag].container and not entities.is_content(child):
            olds[twin], inner = without_equal_parts(twin, child)
            news.append(inner)
        else:
            news.append(child)
    kept = (olds.get(child, child) for child in old.children)
    return old.replace(children=filter(None, kept)), new.replace(children=news)


def sharing(old: Project, new: Project) -> Project:
    """The old project with the new one's nodes for its equal parts, so that a later look-up parses them once."""
    twins = {child.tag: child for child in new.controller.children}
    parts = (twins[c.tag] if c.tag in twins and same_bytes(c, twins[c.tag]) else c for c in old.controller.children)
    controller = old.controller.replace(children=parts)
    return old.with_root(
        old.root.replace(children=(controller if c is old.controller else c for c in old.root.children))
    )
