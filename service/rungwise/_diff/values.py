"""Comparing tag values member by member, and telling settings from live values."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from operator import ne
from typing import NamedTuple

from rungwise._diff.changes import Detail
from rungwise._diff.details import Found
from rungwise._logix.rules import DATA_TAGS, Category
from rungwise._logix.tree import Node, same_bytes, same_content
from rungwise._logix.values import copies
from rungwise._logix.values.copies import Values
from rungwise._scan.liveness import Liveness, Mask, setting_part
from rungwise._scan.tables.extents import ALL


class Side(NamedTuple):
    liveness: Liveness
    path: str
    entity: Node | None


def field_name(holder: str, member: str) -> str:
    """`HighLimit`, `[3].PRE`, `Value` for an atomic tag, or `ConfigTag.Ch0.Range` in a module."""
    return holder + member if holder else member.removeprefix(".") or "Value"


def member_path(change_path: str, field: str, kind: str) -> str:
    """The reverse: `Tags/Tank.HighLimit`."""
    if kind == "module":
        return f"{change_path}/{field}"
    return change_path + ("" if field == "Value" else field if field[0] in "[{@" else f".{field}")


def compare(old: Side, new: Side, *, explain_live: bool = False) -> Iterator[Found]:
    olds, news = (dict(copies.holders(side.entity)) if side.entity else {} for side in (old, new))
    for name in {**olds, **news}:
        before, after = olds.get(name), news.get(name)
        if not (before and after and _same_data(before, after)):
            yield from _compare_holder(name, _Read(old, name, before), _Read(new, name, after), explain_live)


def _data(holder: Node) -> list[Node]:
    return [child for child in holder.children if child.tag in DATA_TAGS]


def _same_data(old: Node, new: Node) -> bool:
    olds, news = _data(old), _data(new)
    return len(olds) == len(news) and all(map(same_bytes, olds, news))


class _Read:
    def __init__(self, side: Side, name: str, holder: Node | None) -> None:
        self.holder = holder
        self.values = side.liveness.read(holder) if holder else Values()
        self._side = side
        self._name = name
        self._mask: Mask | None = None
        self._why: Callable[[str, int], str] | None = None

    def mask(self, member: str) -> int:
        side = self._side
        if self.holder is None or side.entity is None:
            return ALL
        self._mask = self._mask or side.liveness.mask(side.path, side.entity, self._name, self.holder, self.values)
        return self._mask(member)

    def why(self, member: str, bits: int) -> str:
        liveness, path, entity = self._side
        if self.holder is None or entity is None:
            return ""
        self._why = self._why or liveness.explainer(path, entity, self._name, self.holder, self.values)
        return self._why(member, bits)


def _why(member: str, old: _Read, new: _Read) -> str:
    before, after = old.values.leaves.get(member, 0), new.values.leaves.get(member)
    changed = before ^ after if isinstance(before, int) and isinstance(after, int) else ALL
    return (old if after is None else new).why(member, changed)


def _compare_holder(name: str, old: _Read, new: _Read, explain_live: bool) -> Iterator[Found]:
    before, after = old.values, new.values
    found = {member: _category(member, old, new) for member in _differing(before, after)}
    for member, category in _without_echoes(found, before, after):
        why = _why(member, old, new) if explain_live and category == "live" else ""
        yield category, Detail(field_name(name, member), before.spell(member), after.spell(member), why)
    for member in {**before.forces, **after.forces}:
        if before.forces.get(member) != after.forces.get(member):
            yield "force", Detail(field_name(name, member), before.forces.get(member), after.forces.get(member))
    if not found and before.forces == after.forces and old.holder and new.holder:
        yield from _respelled(name, old.holder, new.holder, new)


def _without_echoes(found: dict[str, Category], old: Values, new: Values) -> Iterator[tuple[str, Category]]:
    """Leave out a string's length beside its text, and a position that repeats a named member's change."""

    def step(member: str) -> object:
        return found[member], old.leaves.get(member), new.leaves.get(member)

    by_position = any("{" in member for member in found)
    named = Counter(step(member) for member in found if "{" not in member) if by_position else {}
    for member, category in found.items():
        if "{" in member and named.get(step(member)):
            named[step(member)] -= 1
        elif not (member.endswith(".LEN") and found.get(f"{member[:-4]}.DATA") == category):
            yield member, category


def _differing(old: Values, new: Values) -> list[str]:
    before, after = old.leaves, new.leaves
    members: Iterable[str]
    if list(before) == list(after):
        members = compress(after, map(ne, before.values(), after.values()))
    else:
        if before.keys() != after.keys():
            spelling = {member.upper(): member for member in after}
            before = old.leaves = {spelling.get(member.upper(), member): value for member, value in before.items()}
        members = {**after, **before}
    return [member for member in members if (before.get(member) or 0) != (after.get(member) or 0)]


def _category(member: str, old: _Read, new: _Read) -> Category:
    """A value is live only where both versions write it: a setting that logic takes over still shows."""
    before, after = old.values.leaves.get(member), new.values.leaves.get(member)
    mask = new.mask(member) if after is not None else ALL
    if mask and before is not None:
        mask &= old.mask(member)
    return "live" if setting_part(before or 0, mask) == setting_part(after or 0, mask) else "setting"


def _respelled(name: str, old: Node, new: Node, read: _Read) -> Iterator[Found]:
    """The same values in other words: another radix, or a difference in a copy that import overrides."""
    olds, news = ({(copy.tag, copy.get("Format", "Raw")): copy for copy in _data(holder)} for holder in (old, new))
    for key in {**olds, **news}:
        before, after = olds.get(key), news.get(key)
        if before and after and (same_content(before, after) or _same_words(before, after)):
            continue
        category: Category = "export"
        if before and after and not copies.is_positional(after):
            category = "layout"
        elif before and after and any(map(read.mask, read.values.leaves)):
            category = "live"
        field = f"{name}/" * bool(name) + f"{key[0]}[{key[1]}]"
        yield category, Detail(field, _excerpt(before), _excerpt(after))


def _same_words(old: Node, new: Node) -> bool:
    plain = not old.children and not new.children and old.attrs == new.attrs
    return plain and "".join(old.text.split()) == "".join(new.text.split())


def _excerpt(copy: Node | None) -> str | None:
    if copy is None:
        return None
    text = " ".join(copy.text.split()) or " ".join(" ".join(node.attrs.values()) for node in copy.children[:1])
    return text if len(text) <= 120 else f"{text[:117]}..."
