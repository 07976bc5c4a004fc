"""Putting entries from many files into the order in which the controller logged them.

Neither field gives that order alone: the clock can be set back, and the record number restarts or is set by logic.
So entries are first chained by consecutive record numbers, and only whole chains are ordered by time.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from rungwise._formats.controller_log.entries import Entry, Identity


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """Each entry once. Any order is accepted; that of the files settles what numbers and times leave open."""
    unique, as_read = _without_copies(entries)
    by_time = sorted(range(len(unique)), key=lambda at: (unique[at].time, unique[at].record, unique[at].repeat))
    following: dict[int, int] = {}
    followers: set[int] = set()

    def link(pairs: Iterable[tuple[int, int]]) -> None:
        for a, b in pairs:
            if unique[b].record == unique[a].record + 1 and a not in following and b not in followers:
                following[a] = b
                followers.add(b)

    def chains() -> list[list[int]]:
        found = [[at] for at in by_time if at not in followers]
        for chain in found:
            while chain[-1] in following:
                chain.append(following[chain[-1]])
        return found

    link(pairwise(by_time))
    link(pairwise(as_read))
    link(_across_clock_steps(unique, chains()))
    # The median is not misled by a few entries from a clock that had lost its time.
    ordered = sorted(chains(), key=lambda chain: sorted(unique[at].time for at in chain)[len(chain) // 2])
    return [unique[at] for chain in ordered for at in chain]


def _without_copies(entries: Iterable[Entry]) -> tuple[list[Entry], list[int]]:
    """The distinct entries, and for each entry given, its place among them."""
    given = [(entry, entry.identity) for entry in entries]
    # A spreadsheet drops the seconds, so a time on the full minute may be the copy of an exact one.
    exact = {(e.record, e.time.replace(second=0), *same[2:]): same for e, same in reversed(given) if e.time.second}
    places: dict[Identity, int] = {}
    unique: list[Entry] = []
    as_read = []
    for entry, identity in given:
        place = places.setdefault(exact.get(identity, identity), len(unique))
        if place == len(unique):
            unique.append(entry)
        else:
            unique[place] = _fuller(unique[place], entry)
        as_read.append(place)
    return unique, as_read


def _fuller(kept: Entry, copy: Entry) -> Entry:
    best = copy if copy.time > kept.time else kept
    value = copy.audit_value if kept.audit_value is None else kept.audit_value
    return best if best.audit_value == value else replace(best, audit_value=value)


def _across_clock_steps(entries: list[Entry], chains: list[list[int]]) -> Iterator[tuple[int, int]]:
    """Join chains whose numbers continue each other, unless a restart of the counter explains them better."""
    restarts = sorted(entries[chain[0]].time for chain in chains if entries[chain[0]].record <= 1)
    for group in _continuing(entries, chains):
        head = entries[group[0][0]]
        if head.record <= 1 and all(entries[chain[-1]].time < head.time for chain in group[1:]):
            group = group[1:]  # The count started again, and has not yet reached where the log begins.
        for before, after in pairwise(group):
            start, end = entries[before[-1]].time, entries[after[0]].time
            own = head.record <= 1 and start < head.time <= end
            if bisect_right(restarts, end) - bisect_right(restarts, start) - own <= 0:
                yield before[-1], after[0]


def _continuing(entries: list[Entry], chains: list[list[int]]) -> list[list[list[int]]]:
    """Groups of chains in which each is the only one to take up the numbers of the one before."""
    ends = Counter(entries[chain[-1]].record for chain in chains)
    starts = Counter(entries[chain[0]].record for chain in chains)
    groups: list[list[list[int]]] = []
    ending: dict[int, list[list[int]]] = {}
    for chain in sorted(chains, key=lambda chain: entries[chain[0]].record):
        first = entries[chain[0]].record
        if ends[first - 1] == starts[first] == 1:
            group = ending[first - 1]
        else:
            groups.append(group := [])
        group.append(chain)
        ending[entries[chain[-1]].record] = group
    return groups
