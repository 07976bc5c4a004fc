"""The two forms of documentation: plain text, and one text for each language once a project turns languages on."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator

from rungwise._logix import byte_search, rules
from rungwise._logix.project import Project
from rungwise._logix.tree import Node

_PREFIX = "Localized"
_PROSE = ("Description", "Comment", "RevisionNote", "AdditionalHelpText", "EngineeringUnit", "Label")
_IN_L5K = re.compile(rb":[a-z]{2,3}-[A-Z]")
Place = tuple[str, str]
"""The names of a text's element and of the one around it."""


def translations(project: Project) -> list[Node]:
    """Every text that names its language. A tag file has both forms by design, and counts as having none."""
    data = project.source.data
    if project.format == "tag-csv":
        return []
    possible = _IN_L5K.search(data) if project.format == "l5k" else byte_search.find(data, b"<Localized") >= 0
    return list(_translations(project.root)) if possible else []


def _translations(node: Node) -> Iterator[Node]:
    for child in node.children_that_may_hold(_PREFIX):
        yield from [child] if _is_translation(node, child) else _translations(child)


def _is_translation(parent: Node, node: Node) -> bool:
    return node.tag == _PREFIX + parent.tag and list(node.attrs) == ["Lang"] and not node.children


def in_use(project: Project) -> list[str]:
    """The most used first."""
    return [language for language, _ in Counter(text.get("Lang") for text in translations(project)).most_common()]


def of_plain_text(plain: Project, localized: Project) -> str:
    """An export of the current language alone names it. Otherwise the texts became those of the default language."""
    used = in_use(localized)
    named = (localized.controller.get("DefaultProjectLanguage"), localized.root.get("CurrentLanguage"))
    return next(language for language in (plain.root.get("CurrentLanguage"), *named, *used) if language in used)


def plain_places(project: Project) -> set[Place]:
    def places(node: Node) -> Iterator[Place]:
        for child in () if node.tag in rules.DATA_TAGS else node.children:
            yield from [(child.tag, node.tag)] if _is_plain(node, child) else places(child)

    return set(places(project.root))


def _is_plain(parent: Node, node: Node) -> bool:
    is_prose = node.tag in _PROSE or (node.tag, parent.tag) == ("Text", "TextBox")
    return is_prose and bool(node.text) and not node.children


def as_plain(project: Project, language: str) -> Project:
    """With the texts in this language as plain ones. Those in others stay inside them."""

    def convert(_parent: Node, node: Node) -> Node | None:
        own = [child for child in node.children if _is_translation(node, child) and child.get("Lang") == language]
        if len(own) != 1 or node.text:
            return None
        return Node(node.tag, node.attrs, (c for c in node.children if c is not own[0]), own[0].text, cdata=True)

    return project.with_root(_converted(project.root, convert, _PREFIX))


def as_localized(project: Project, language: str, but: Collection[Place]) -> Project:
    def convert(parent: Node, node: Node) -> Node | None:
        if not _is_plain(parent, node) or (node.tag, parent.tag) in but:
            return None
        return Node(node.tag, node.attrs, [Node(_PREFIX + node.tag, {"Lang": language}, (), node.text, cdata=True)])

    return project.with_root(_converted(project.root, convert, ""))


def _converted(node: Node, convert: Callable[[Node, Node], Node | None], clue: str) -> Node:
    if node.tag in rules.DATA_TAGS or node.tag == "CustomProperties" or not node.may_hold(clue):
        return node
    return node.replace(children=(convert(node, child) or _converted(child, convert, clue) for child in node.children))


def without_sole_language(project: Project) -> Project:
    """With one language only, the two forms say the same."""
    used = in_use(project)
    return as_plain(project, used[0]) if len(used) == 1 else project


def in_one_form(old: Project, new: Project) -> tuple[Project, Project]:
    """Two versions in which a text that nobody edited is equal."""
    before, after = in_use(old), in_use(new)
    if before == after:
        return old, new
    if len(before) <= 1 and len(after) <= 1:
        return without_sole_language(old), without_sole_language(new)
    if not before:
        return old, as_plain(new, of_plain_text(old, new))
    return (old, new) if after else (as_plain(old, of_plain_text(new, old)), new)
