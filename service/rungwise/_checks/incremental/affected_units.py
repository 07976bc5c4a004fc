"""Which units can have other problems in one version than in another."""

from collections.abc import Hashable, Iterator, Mapping, Set
from functools import cached_property

from rungwise._checks import tag_types, units
from rungwise._checks.incremental.dependents import GLOBAL
from rungwise._checks.rules import arguments
from rungwise._checks.units import Unit
from rungwise._checks.version import Version
from rungwise._logix import ordering
from rungwise._logix.project import Scope
from rungwise._logix.tree import Node, same_bytes
from rungwise._logix.values import copies, markup
from rungwise._scan.mentions import words


class Reach:
    """The units that differ between two versions, and those that mention a declaration which differs."""

    def __init__(self, new: Version, old: Version) -> None:
        self.new, self.old = new, old
        self._changed: dict[str, set[bytes]] = {key: set() for key in new.scopes | old.scopes}
        """For each scope, the words of the names whose declarations differ."""

    @cached_property
    def units(self) -> Set[Unit]:
        found = {Unit("controller", GLOBAL)}
        for key in self._changed:
            found.update(self._edited(key))
        if any(self._changed.values()):
            self._spread_to_types()
            found.update(self._dependent_tags())
            found.update(self._dependent_others())
        if any(unit.kind == "type" or (unit.kind == "scope" and unit.scope.startswith("ADDON")) for unit in found):
            found.add(Unit("types", GLOBAL))
        a, b = self.new.project, self.old.project
        if (a.partial, a.revision, a.format) != (b.partial, b.revision, b.format):
            found.update(units.every(self.new), units.every(self.old))
        return found

    @property
    def redeclares(self) -> bool:
        """Whether any declaration differs."""
        return bool(self._changed_anywhere)

    @cached_property
    def names(self) -> tuple[frozenset[str], frozenset[str]]:
        """The names that only the new version declares, and those that only the old one does, as after a rename."""
        new, old = ({(unit, name) for unit in self.units for name in _names(v, unit)} for v in (self.new, self.old))
        fresh, vanished = frozenset(name for _, name in new - old), frozenset(name for _, name in old - new)
        return fresh - vanished, vanished - fresh

    @cached_property
    def lost_scopes(self) -> list[Scope]:
        """The old version's programs and AOIs that were removed, or renamed."""
        return [scope for key, scope in self.old.scopes.items() if key not in self.new.scopes]

    def touches(self, name: str) -> bool:
        """Whether a declaration that this name may stand for differs."""
        return not words(name).isdisjoint(self._changed_anywhere)

    @cached_property
    def _changed_anywhere(self) -> set[bytes]:
        return set().union(*self._changed.values()) if self.units else set()  # Finding the units fills it.

    def _edited(self, key: str) -> Iterator[Unit]:
        new, old = self.new.scopes.get(key), self.old.scopes.get(key)
        if new and old and same_bytes(new.node, old.node):
            return
        if not new or not old or (key != GLOBAL and _standing(new) != _standing(old)):
            for version, scope in ((self.new, new), (self.old, old)):
                if scope:
                    self._changed[GLOBAL] |= words(scope.node.name)
                    self._changed[key] |= words(*scope.tags, *scope.routines)
                    yield from (Unit(k, key, name) for k in units.KINDS for name in units.members(version, scope, k))
            return
        for name, a, b in _differing(new.tags, old.tags):
            yield from (Unit("tag", key, name), Unit("data", key, name))
            if not a or not b or not a.same_attrs(b) or a.tag != b.tag:
                self._redeclare(key, name)
        for name, a, b in _differing(new.routines, old.routines):
            yield Unit("routine", key, name)
            if not a or not b or self._has_interface(a) or self._has_interface(b):
                self._changed[key] |= words(name)
        if key == GLOBAL:
            yield from self._edited_definitions()
        else:
            yield Unit("scope", key)
            if new.is_aoi and _interface(new) != _interface(old):
                self._changed[GLOBAL] |= words(new.node.name)

    def _redeclare(self, key: str, name: str) -> list[tuple[str, bytes]]:
        """Notes a changed tag, and gives what was not noted before. Others reach it through the name of its scope."""
        noted = [(key, word) for word in words(name)]
        if key != GLOBAL:
            noted += [(GLOBAL, word) for word in words(key.partition("/")[2])]
        fresh = [(place, word) for place, word in noted if word not in self._changed[place]]
        for place, word in fresh:
            self._changed[place].add(word)
        return fresh

    def _has_interface(self, routine: Node) -> bool:
        """Whether a JSR that names it is checked against more than its name."""
        return arguments.is_opaque(routine) or not arguments.SUBROUTINE_WORDS.isdisjoint(self.new.words.of(routine))

    def _edited_definitions(self) -> Iterator[Unit]:
        new, old = self.new.project, self.old.project
        changed = self._changed[GLOBAL]
        for name, _, _ in _differing(new.data_types, old.data_types):
            yield Unit("type", GLOBAL, name)
            changed |= words(name)
        if (list(new.data_types), list(new.aois)) != (list(old.data_types), list(old.aois)):
            yield Unit("types", GLOBAL)
        for name, a, b in _differing(new.modules, old.modules):
            yield Unit("module", GLOBAL, name)
            if not a or not b or _outline(a) != _outline(b):
                changed |= words(name, *(module.get("ParentModule") for module in (a, b) if module))
        changed |= words(*new.tasks.keys() ^ old.tasks.keys())
        ends = [{(a.program, a.name, str(b)) for a, b in v.resolver.connections} for v in (self.new, self.old)]
        for program, name, _ in ends[0] ^ ends[1]:
            if (key := f"PROGRAMS/{program.upper()}") in self._changed:
                self._redeclare(key, name)

    def _spread_to_types(self) -> None:
        """A type that holds a changed one has changed too."""
        changed = self._changed[GLOBAL]
        pending = list(changed)
        for word in pending:
            fresh = words(*self.new.dependents.types.get(word, ())) - changed
            changed |= fresh
            pending += fresh

    def _dependent_tags(self) -> Iterator[Unit]:
        """A tag of a changed type, and an alias of a changed tag, have changed too."""
        pending = [(key, word) for key, changed in self._changed.items() for word in changed]
        for place in pending:
            for key, name, how in self.new.dependents.tags.get(place, ()):
                yield Unit("tag", key, name)
                if how == "type":
                    yield Unit("data", key, name)
                if how != "mention":
                    pending += self._redeclare(key, name)

    def _dependent_others(self) -> Iterator[Unit]:
        everywhere = frozenset(self._changed[GLOBAL])
        for name in self.new.project.data_types:
            if not everywhere.isdisjoint(words(name)):
                yield Unit("type", GLOBAL, name)
        for key, scope in self.new.scopes.items():
            if scope.is_aoi and not everywhere.isdisjoint(words(scope.node.name)):
                yield Unit("scope", key)
            reached = self.new.routines_with(scope, everywhere) + self.new.routines_with(scope, self._changed[key])
            called = words(*(routine.name for routine in reached if self._has_interface(routine)))
            for routine in reached + self.new.routines_with(scope, called):
                yield Unit("routine", key, routine.name.upper())


def _differing(new: Mapping[str, Node], old: Mapping[str, Node]) -> Iterator[tuple[str, Node | None, Node | None]]:
    for name, node in new.items():
        other = old.get(name)
        if other is not node and (other is None or not same_bytes(node, other)):
            yield name, node, other
    yield from ((name, None, old[name]) for name in old.keys() - new.keys())


def _standing(scope: Scope) -> Hashable:
    """What all that is in a program or an AOI is checked against."""
    return scope.node.tag, scope.node.get("Class"), scope.node.get("Use"), scope.node.find("LocalTags") is None


def _interface(aoi: Scope) -> list[object]:
    return [*ordering.needs(aoi.node), *(part.attrs for part in tag_types.parts(aoi.node))]


def _outline(module: Node) -> list[object]:
    """What decides a module's tags and their types, without their values."""
    places = (("Ports", "Port"), ("Communications", "Connections", "Connection"))
    found: list[object] = [module.attrs, *(node.attrs for place in places for node in module.findall(*place))]
    for name, holder in copies.holders(module):
        for copy in holder.findall("Data"):
            if copy.get("Format") == "Decorated":
                found.append(split[0] if (split := markup.split(copy)) else copy)
        found.append(name)
    return found


def _names(version: Version, unit: Unit) -> list[str]:
    found = units.locate(version, unit)
    if found is None:
        return []
    if unit.kind == "controller":
        return list(version.project.tasks)
    parts = tag_types.parts(found[1]) if unit.kind == "type" else ()
    return [] if unit.kind == "types" else [node.name.upper() for node in (found[1], *parts)]
