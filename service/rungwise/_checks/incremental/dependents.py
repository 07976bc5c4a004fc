"""For a name, the declarations that depend on it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Literal

from rungwise._checks import tag_links, tag_types
from rungwise._logix import ordering
from rungwise._logix.project import Scope
from rungwise._logix.tree import Node
from rungwise._scan.memory.storage import Resolver
from rungwise._scan.mentions import words

GLOBAL = "CONTROLLER"
How = Literal["type", "target", "mention"]
"""The name is the tag's type, the tag stands for it, or the tag's own checks merely look it up."""


class Dependents:
    def __init__(self, scopes: Mapping[str, Scope], resolver: Resolver) -> None:
        project = resolver.project
        self.types: dict[bytes, list[str]] = {}
        """The types and AOIs that hold a type."""
        self.tags: dict[tuple[str, bytes], list[tuple[str, str, How]]] = {}
        """By the scope that may declare a name, and its word: the scope and name of each tag, and how it depends."""
        for node in (*project.data_types.values(), *(aoi.node for aoi in project.aois.values())):
            for word in words(*ordering.needs(node)):
                self.types.setdefault(word, []).append(node.name)
        for key, scope in scopes.items():
            alarmed = scope.node.may_hold("AlarmCondition")
            for name, tag in scope.tags.items():
                for how, found in _needs(tag, alarmed, key != GLOBAL):
                    self._add(key, name, how, found)
        for end, other in resolver.connections:
            if (key := f"PROGRAMS/{end.program.upper()}") in scopes:
                self._add(key, end.name.upper(), "target", words(str(other)))

    def _add(self, key: str, name: str, how: How, found: frozenset[bytes]) -> None:
        for word in found:
            self.tags.setdefault((GLOBAL, word), []).append((key, name, how))
            if key != GLOBAL and how != "type":
                self.tags.setdefault((key, word), []).append((key, name, how))


@lru_cache(maxsize=4096)
def _of_type(data_type: str) -> tuple[frozenset[bytes], bool]:
    return words(data_type), tag_types.SINGLE.fullmatch(data_type.upper()) is not None


def _needs(tag: Node, alarmed: bool, may_hide: bool) -> Iterator[tuple[How, frozenset[bytes]]]:
    attrs = tag.attrs
    type_words, configured = _of_type(attrs.get("DataType", ""))
    yield "type", type_words
    if "AliasFor" in attrs:
        yield "target", words(attrs["AliasFor"])
    if may_hide:
        yield "mention", words(tag.name)
    if configured or attrs.get("TagType") == "Consumed" or (alarmed and tag.may_hold("AlarmCondition")):
        yield "mention", words(*tag_links.operands(tag), *tag_links.modules(tag))
