"""Comparing tag values member by member, and telling settings from live values."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rungwise._diff.changes import Detail
from rungwise._diff.details import Found
from rungwise._logix.rules import Category
from rungwise._logix.tree import Node, same_bytes, same_content
from rungwise._logix.values import copies, differing
from rungwise._logix.values.copies import Values
from rungwise._logix.values.differing import Leaf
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
            yield from _compare_holder(name, Held(old, name, before), Held(new, name, after), explain_live)


def _same_data(old: Node, new: Node) -> bool:
    olds, news = copies.data_elements(old), copies.data_elements(new)
    return len(olds) == len(news) and all(map(same_bytes, olds, news))


class Held:
    """One version's value in one of `copies.holders`."""

    def __init__(self, side: Side, name: str, holder: Node | None, values: Values | None = None) -> None:
        self.holder = holder
        self.values = values or (side.liveness.read(holder) if holder else Values())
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

    def why(self, leaf: Leaf) -> str:
        liveness, path, entity = self._side
        if self.holder is None or entity is None:
            return ""
        self._why = self._why or liveness.explainer(path, entity, self._name, self.holder, self.values)
        member, before, after, _, _ = leaf
        before = 0 if before is None else before
        return self._why(member, before ^ after if isinstance(before, int) and isinstance(after, int) else ALL)


def _compare_holder(name: str, old: Held, new: Held, explain_live: bool) -> Iterator[Found]:
    before, after = old.values, new.values
    leaves = differing.leaves(before, after)

    def why(leaf: Leaf) -> str:
        return (old if leaf[2] is None else new).why(leaf) if explain_live else ""

    yield from classed(name, leaves, old.mask, new.mask, why)
    for member in {**before.forces, **after.forces}:
        if before.forces.get(member) != after.forces.get(member):
            yield "force", Detail(field_name(name, member), before.forces.get(member), after.forces.get(member))
    if not leaves and before.forces == after.forces and old.holder and new.holder:
        yield from _respelled(name, old.holder, new.holder, new)


def classed(name: str, leaves: list[Leaf], old: Mask, new: Mask, why: Callable[[Leaf], str]) -> Iterator[Found]:
    """A value is live only where both versions write it: a setting that logic takes over still shows."""
    found: dict[str, Category] = {}
    for member, before, after, _, _ in leaves:
        mask = new(member) if after is not None else ALL
        if mask and before is not None:
            mask &= old(member)
        live = mask and setting_part(before or 0, mask) == setting_part(after or 0, mask)
        found[member] = "live" if live else "setting"
    for leaf in _without_echoes(leaves, found) if leaves[1:] else leaves:
        member, _, _, was, now = leaf
        yield found[member], Detail(field_name(name, member), was, now, why(leaf) if found[member] == "live" else "")


def _without_echoes(leaves: list[Leaf], found: dict[str, Category]) -> Iterator[Leaf]:
    """Leave out a string's length beside its text, and a position that repeats a named member's change."""

    def step(leaf: Leaf) -> object:
        return found[leaf[0]], leaf[1], leaf[2]

    by_position = any("{" in member for member in found)
    named = Counter(step(leaf) for leaf in leaves if "{" not in leaf[0]) if by_position else {}
    for leaf in leaves:
        if "{" in (member := leaf[0]) and named.get(step(leaf)):
            named[step(leaf)] -= 1
        elif not (member.endswith(".LEN") and found.get(f"{member[:-4]}.DATA") == found[member]):
            yield leaf


def _respelled(name: str, old: Node, new: Node, read: Held) -> Iterator[Found]:
    """The same values in other words: another radix, or a difference in a copy that import overrides."""
    olds, news = (
        {(copy.tag, copy.get("Format", "Raw")): copy for copy in copies.data_elements(holder)} for holder in (old, new)
    )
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
