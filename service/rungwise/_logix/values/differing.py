"""The leaves in which two versions of a value differ."""

from collections.abc import Iterable
from itertools import compress, count
from operator import ne

from rungwise._logix import limits
from rungwise._logix.rules import DATA_TAGS
from rungwise._logix.tree import Node, same_bytes
from rungwise._logix.values import copies, decorated, markup, scalars
from rungwise._logix.values.copies import Values
from rungwise._logix.values.decorated import Named
from rungwise._logix.values.layouts import Layouts
from rungwise._logix.values.scalars import Scalar

Leaf = tuple[str, Scalar | None, Scalar | None, str | None, str | None]
"""A member, its old and new value, and their spellings. None is for a side that lacks it. Plain tuples pickle fast."""


def leaves(old: Values, new: Values) -> list[Leaf]:
    """A member that is missing counts as 0."""
    before, after = old.leaves, new.leaves
    members: Iterable[str]
    if list(before) == list(after):
        members = compress(after, map(ne, before.values(), after.values()))
    else:
        if before.keys() != after.keys():
            spelling = {member.upper(): member for member in after}
            before = {spelling.get(member.upper(), member): value for member, value in before.items()}
            old = Values(before, old.spelled)
        members = {**after, **before}
    return [
        (member, before.get(member), after.get(member), old.spell(member), new.spell(member))
        for member in members
        if (before.get(member) or 0) != (after.get(member) or 0)
    ]


class Reader:
    """Reads only the leaves that are written differently, and compares the rest in bulk."""

    def __init__(self, old: Layouts, new: Layouts) -> None:
        self._layouts = old, new
        self._alike: dict[str, bool] = {}

    def leaves(self, old: Node, new: Node) -> list[Leaf] | None:
        """None where anything but the values of these two tags differs, be it a force."""
        if (found := self._numbers(old, new)) is not None:
            return found
        if not _only_data_differs(old, new):
            return None
        before, after = map(copies.read, (old, new), self._layouts)
        return leaves(before, after) if before.forces == after.forces else None

    def _numbers(self, old: Node, new: Node) -> list[Leaf] | None:
        """None where more than numbers differs, or they are not in the two copies that Studio 5000 writes."""
        if not (isinstance(old, markup.Splittable) and isinstance(new, markup.Splittable)):
            return None
        if not (was := old.split_copies()) or not (now := new.split_copies()) or was[0] != now[0]:
            return None
        (old_pieces, before), (pieces, after) = was[1].split_values(), now[1].split_values()
        if old_pieces != pieces or not (template := decorated.template(now[1], pieces, after)) or not template.cells:
            return None
        found: list[Leaf] = []
        for index in compress(count(), map(ne, before, after)):
            (path, data_type), texts = template.cells[index], (before[index], after[index])
            a, b = scalars.parse(texts[0], data_type), scalars.parse(texts[1], data_type)
            if (a or 0) != (b or 0):
                found.append((path, a, b, texts[0] or scalars.spell(a), texts[1] or scalars.spell(b)))
        hidden = self._hidden(template, old, new) if template.structures else []
        return None if hidden is None else found + hidden

    def _hidden(self, template: Named, old: Node, new: Node) -> list[Leaf] | None:
        """Those that only the L5K copy has."""
        types = set(template.structures.values())
        if not any(layouts.has_hidden_members(data_type) for layouts in self._layouts for data_type in types):
            return []
        if not all(map(self._is_alike, (new.get("DataType").upper(), *types))):
            return None
        listed = old.children[-2], new.children[-2]
        sides = []
        for layouts, copy, other in zip(self._layouts, listed, listed[::-1], strict=True):
            read = copies.read_positional(new, copy, layouts, unlike=other).items()
            sides.append(
                Values(
                    {
                        m: v
                        for m, v in read
                        if m not in template.leaves and not copies.is_named_too(m, template.structures)
                    }
                )
            )
        return leaves(*sides)

    def _is_alike(self, data_type: str, depth: int = 0) -> bool:
        """Whether both versions lay it out in the same way."""
        if data_type not in self._alike:
            self._alike[data_type] = False  # What a type that holds itself finds.
            old, new = ((layouts.of(data_type), layouts.has_hidden_members(data_type)) for layouts in self._layouts)
            inner = (self._is_alike(slot.data_type, depth + 1) for slot in (new[0].slots if new[0] else ()))
            self._alike[data_type] = old == new and depth < limits.TYPE_DEPTH and all(inner)
        return self._alike[data_type]


def _only_data_differs(old: Node, new: Node) -> bool:
    if not (old.same_attrs(new) and old.text == new.text):
        return False
    olds, news = ([child for child in node.children if child.tag not in DATA_TAGS] for node in (old, new))
    return len(olds) == len(news) and all(map(same_bytes, olds, news))
