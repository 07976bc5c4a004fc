"""Comparing two sets of fields."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from rungwise._diff.changes import Detail
from rungwise._logix import fields
from rungwise._logix.fields import Field, Fields
from rungwise._logix.rules import HIDDEN, Category
from rungwise._logix.syntax import tokens
from rungwise._logix.tree import Node

Found = tuple[Category, Detail]
Grouped = dict[Category, tuple[Detail, ...]]
MAY_HAVE_CHANGED = "may have changed"


def compare(old: Fields, new: Fields) -> Iterator[Found]:
    one_sided = [key for key in old.keys() ^ new.keys() if (old.get(key) or new[key]).category not in HIDDEN]
    spoken_for = {key[: slash.end()] for key in one_sided for slash in re.finditer("/(?=.)", key)}
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if key.endswith(fields.ORDER) and _names(before) != _names(after):
            continue  # An element came or went, which its own field says.
        if before and after and after.element and after.element.tag == fields.UNDECODED:
            yield from _compare_undecoded(before, after)
        elif before and after:
            yield from _compare_field(before, after)
        elif (only := old.get(key) or new[key]).value != fields.PRESENT or key not in spoken_for:
            yield only.category, Detail(only.name, before and _text(before), after and _text(after))


def _names(order: Field | None) -> Counter[str]:
    return Counter(order.text.split(", ") if order else ())


def _compare_field(before: Field, after: Field) -> Iterator[Found]:
    category = before.category if after.category in HIDDEN else after.category
    if before.value != after.value or (before.category in HIDDEN) != (after.category in HIDDEN):
        if before.element and after.element:
            yield from ((category, detail) for detail in _compare_unknown(after.name, before.element, after.element))
        else:
            yield category, Detail(after.name, _text(before), _text(after))
    elif before.text != after.text:
        respelled: Category = "export" if tokens.differs_in_mnemonics(before.text, after.text) else "layout"
        yield respelled, Detail(after.name, before.text, after.text)


def _compare_undecoded(before: Field, after: Field) -> Iterator[Found]:
    if before.value != after.value:
        yield after.category, Detail(after.name, fields.NOT_DECODED, MAY_HAVE_CHANGED)
        olds, news = (set(field.element.get("Names").split() if field.element else ()) for field in (before, after))
        if olds and news and olds != news:
            gone, come = (" ".join(sorted(names)) or None for names in (olds - news, news - olds))
            yield after.category, Detail(f"names in the {after.name}", gone, come)


def _text(field: Field) -> str:
    if field.element and field.element.tag == fields.UNDECODED:
        return field.text
    return _outline(field.element) if field.element else field.shown or field.text


def _outline(node: Node) -> str:
    head = " ".join([node.tag, *(f'{name}="{text}"' for name, text in node.attrs.items())])
    inside = "".join(map(_outline, node.children)) + node.text
    return f"<{head}>{inside}</{node.tag}>" if inside else f"<{head}/>"


def _compare_unknown(name: str, old: Node, new: Node) -> list[Detail]:
    """Field by field, inside an element that has no rule."""
    from deepdiff import DeepDiff

    found = []
    for levels in DeepDiff(_plain(old), _plain(new), view="tree", threshold_to_diff_deeper=0).values():
        for level in levels:
            steps = [step for step in level.path(output_format="list") if step != "#text"]
            found.append(Detail("/".join([name, *steps]), _spell(level.t1), _spell(level.t2)))
    return sorted(found, key=lambda detail: detail.field) or [Detail(name, _outline(old), _outline(new))]


def _plain(node: Node) -> dict[str, Any]:
    plain: dict[str, Any] = {f"@{name}": text for name, text in node.attrs.items()}
    if node.text:
        plain["#text"] = node.text if node.cdata else " ".join(node.text.split())
    counts: dict[str, int] = {}
    for child in node.children:
        counts[child.tag] = counts.get(child.tag, 0) + 1
        plain[child.tag if counts[child.tag] == 1 else f"{child.tag}[{counts[child.tag]}]"] = _plain(child)
    return plain


def _spell(value: object) -> str | None:
    if isinstance(value, dict):
        parts = (_spell(inner) if key == "#text" else f"{key}={_spell(inner)}" for key, inner in value.items())
        return ", ".join(map(str, parts)) or fields.PRESENT
    return value if isinstance(value, str) else None


def by_category(found: Iterable[Found]) -> Grouped:
    grouped: dict[Category, list[Detail]] = {}
    for category, detail in found:
        grouped.setdefault(category, []).append(detail)
    return {category: tuple(details) for category, details in grouped.items()}
