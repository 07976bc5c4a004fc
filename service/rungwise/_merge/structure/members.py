"""Merging the members of a data type. Each side packed its BOOLs into hidden hosts, so they are packed anew."""

import math
from collections.abc import Iterator, Mapping
from itertools import takewhile

from rungwise._logix.tree import Node
from rungwise._logix.values import layouts
from rungwise._merge.conflicts import undecided
from rungwise._merge.conflicts.undecided import SIDES, Undecided
from rungwise._merge.structure import siblings
from rungwise._merge.versions import Merge, Place, Three, present
from rungwise._scan.tables import extents

_HOST = "ZZZZZZZZZZ"
_HOST_BITS = 8


def merge_members(lists: Three[list[Node]], place: Place, merge: Merge) -> list[Node]:
    name = present(place.entity).name
    base_names = {new: old for (owner, new), old in place.job.contested.items() if owner == name.upper()}
    if len({_packing(members, base_names) for members in lists}) == 1:
        return siblings.merge(lists, place, merge)
    if room := _room_taken_twice(lists.each(_unpacked), base_names):
        message = f"both sides took the room of {room} for members of their own; with all of them, the type would grow"
        return [place.undecided("both-modified", message, lists)]
    merged = siblings.merge(lists.each(_unpacked), place, merge)
    ours, theirs = (_packed(undecided.settled(merged, side), name, lists) for side in SIDES)
    if not (conflicts := undecided.conflicts(merged)):
        return ours
    # Which host and bit the other members get depends on the decision, so it covers them too.
    direct = all(decision.direct for decision in undecided.outermost(merged))
    return [Undecided(conflicts, ours, lists.base, theirs, direct=direct)]


def repacked(data_type: Node) -> Node:
    """Where a person kept two BOOLs that claim one bit, each gets its own."""
    members = list(data_type.findall("Members", "Member"))
    bits = [(member.get("Target").upper(), member.get("BitNumber")) for member in members if member.get("Target")]
    if len(set(bits)) == len(bits) or not {host for host, _ in bits} <= _hosts(members).keys():
        return data_type
    packed = _packed(_unpacked(members), data_type.name, Three(members, [], []))
    return data_type.replace(
        children=(c.replace(children=packed) if c.tag == "Members" else c for c in data_type.children)
    )


def _packing(members: list[Node], base_names: Mapping[str, str]) -> tuple[tuple[str, ...], ...]:
    names = (base_names.get(member.name.upper(), member.name.upper()) for member in members)
    return tuple((n, m.get("Target").upper(), m.get("BitNumber")) for n, m in zip(names, members, strict=True))


def _room_taken_twice(lists: Three[list[Node]], base_names: Mapping[str, str]) -> str | None:
    """A member that both sides removed or made smaller, each to put other members right beside or in its place."""
    named = lists.each(lambda members: {base_names.get(m.name.upper(), m.name.upper()): m for m in members})
    shrunk = [
        {name for name, old in named.base.items() if name not in side or _is_smaller(side[name], old)}
        for side in named[1:]
    ]
    firm = named.each(lambda members: [name for name in members if name not in shrunk[0] & shrunk[1]])
    in_all = set(firm.base).intersection(*firm)
    for name in (name for name in named.base if name in shrunk[0] & shrunk[1]):
        before = next((n for n in reversed(list(takewhile(name.__ne__, named.base))) if n in in_all), None)
        following = (ids[ids.index(before) + 1 if before else 0 :] for ids in firm[1:])
        ours, theirs = (set(takewhile(lambda n: n not in in_all, ids)) - named.base.keys() for ids in following)
        if ours - theirs and theirs - ours:
            return named.base[name].name
    return None


def _is_smaller(new: Node, old: Node) -> bool:
    def size(member: Node) -> int:
        return (extents.size(member.get("DataType").upper()) or 1) * math.prod(layouts.dimensions(member))

    return size(new) < size(old)


def _hosts(members: list[Node]) -> dict[str, Node]:
    return {
        member.name.upper(): member
        for member in members
        if member.get("Hidden") == "true"
        and member.name.upper().startswith("ZZZZ")
        and member.get("DataType") == "SINT"
    }


def _unpacked(members: list[Node]) -> list[Node]:
    hosts = _hosts(members)
    return [
        member.with_attrs(Target=_HOST, BitNumber="0") if member.get("Target").upper() in hosts else member
        for member in members
        if member.name.upper() not in hosts
    ]


def _outline(members: list[Node]) -> list[tuple[str, bool]]:
    return [(member.name.upper(), member.get("Target") == _HOST) for member in members]


def _packed(members: list[Node], type_name: str, lists: Three[list[Node]]) -> list[Node]:
    """A side that has these very members knows their packing. Otherwise BOOLs in a row share a host."""
    for side in lists[1:]:
        if _outline(_unpacked(side)) == _outline(members):
            return list(_packed_like(members, side))
    template = next((host for side in lists for host in _hosts(side).values()), Node("Member"))
    packed: list[Node] = []
    host, bit = "", _HOST_BITS
    for member in members:
        if member.get("Target") != _HOST:
            bit = _HOST_BITS
        else:
            if bit == _HOST_BITS:
                host, bit = f"{_HOST}{type_name[:10]}{len(packed)}", 0
                packed.append(template.with_attrs(Name=host))
            member, bit = member.with_attrs(Target=host, BitNumber=str(bit)), bit + 1
        packed.append(member)
    return packed


def _packed_like(members: list[Node], side: list[Node]) -> Iterator[Node]:
    hosts = _hosts(side)
    upcoming = iter(members)
    for model in side:
        member = model if model.name.upper() in hosts else next(upcoming)
        if member.get("Target") == _HOST:
            member = member.with_attrs(Target=model.get("Target"), BitNumber=model.get("BitNumber"))
        yield member
