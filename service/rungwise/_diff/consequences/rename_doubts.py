"""What speaks against taking a new name for the same thing."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from rungwise._diff import renames
from rungwise._diff.changes import Change
from rungwise._logix import entities
from rungwise._logix.project import Scope
from rungwise._logix.syntax import tokens
from rungwise._logix.tree import Node
from rungwise._scan import renaming
from rungwise._scan.conditions import Condition, fold
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import steps
from rungwise._scan.lowering.steps import Step
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan

_STORAGE = ("tag", "member", "parameter", "local-tag")
_NO_USE = "no use shows that it is the same thing"
_Alias = tuple[str, str, tuple[str, ...]]
"""Its scope, its name and its target."""


def warnings(changes: Sequence[Change], before: Scan, after: Scan) -> dict[int, tuple[str, ...]]:
    """By the index of each rename that is no plain one. `before` is the old version under its new names."""
    doubts = Doubts(before, after, same_logic=all(change.category != "logic" for change in changes))
    renamed = ((at, change) for at, change in enumerate(changes) if change.op == "renamed")
    found = {at: doubts.of(c.path, c._old, c._new) for at, c in renamed if c._old and c._new}
    if after.project.partial:  # Its uses lie outside the export.
        found = {at: why for at, why in found.items() if why != _NO_USE}
    return {at: (f"It may be another thing in the old one's place: {why}.",) for at, why in found.items() if why}


class Doubts:
    def __init__(self, before: Scan, after: Scan, *, same_logic: bool = False) -> None:
        """`before` is the old version under its new names."""
        self._before, self._after = _Uses(before), _Uses(after)
        self._same_logic = same_logic

    def of(self, path: str, old: Node, new: Node) -> str | None:
        """`path` is that of `new`, and `old` has its old name."""
        if old.name.upper() == new.name.upper():
            return None
        if renames.is_placeholder(old) and not renames.is_placeholder(new):
            return "a placeholder was given a purpose"
        if (said := _description(old)) and said != _description(new):
            return "its description changed with its name"
        kind = entities.kind_of(new)
        if kind in _STORAGE:
            return self._of_storage(path, new)
        if kind == "module":
            before, after = self._before.of_module(path), self._after.of_module(path)
            return _NO_USE if not before else "its use changed with its name" if before != after else None
        if kind in ("routine", "program"):
            driven, now = self._before.driven_by(path), self._after.driven_by(path)
            return "it drives other tags than it did" if driven - now and now - driven else None
        return None

    def _of_storage(self, path: str, new: Node) -> str | None:
        old = self._before.declaration(path)
        if old and tokens.canonical(old.get("AliasFor")) != tokens.canonical(new.get("AliasFor")):
            return "its alias target changed with its name"
        if not self._before.is_used(path, new):
            return _NO_USE
        if self._same_logic:
            return None
        if self._before.writers(path, new) != self._after.writers(path, new):
            return "what writes it changed with its name"
        was, now = self._before.senses(path, new), self._after.senses(path, new)
        return "logic now reads it the other way round" if was - now and now - was else None


def _description(node: Node) -> list[str]:
    """Its words, without regard to case and punctuation."""
    parts = (part.text for description in node.findall("Description") for part in description.walk())
    return re.findall(r"\w+|[<>=+%-]", " ".join(parts).upper())


class _Uses:
    """What one version does with the things that were renamed. Results are equal where the versions agree."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self._project = scan, scan.project
        self._conditions: dict[Condition, int] = {}

    def declaration(self, path: str) -> Node | None:
        """Of a tag, a parameter or a local tag."""
        is_member = path.startswith("DataTypes/")
        return None if is_member else self._project.scope_at(path).tags.get(path.rpartition("/")[2].upper())

    @cached_property
    def _scopes(self) -> tuple[Scope, ...]:
        return tuple(self._project.scopes())

    @cached_property
    def _aliases(self) -> dict[str, set[_Alias]]:
        """By each word of their targets."""
        found: dict[str, set[_Alias]] = {}
        for scope in self._scopes:
            for name, tag in scope.tags.items():
                target = tokens.canonical(tag.get("AliasFor")) if tag.may_have("AliasFor") else ()
                for word in target:
                    found.setdefault(word, set()).add((scope.path.upper(), name, target))
        return found

    def _naming(self, path: str, node: Node) -> Iterator[Site]:
        """The steps that spell its name. A member is told by the dot before it, whatever its type."""
        name, home = node.name.upper(), self._project.scope_at(path)
        for routine in self._scan.running.naming(self._scopes, name):
            seen = self._project.lookup(routine.scope, name) if node.tag != "Member" else None
            for step in routine.body.naming(name):
                text = " ".join(step.operands).upper()
                dotted = node.tag != "Tag" or f"\\{home.node.name.upper()}." in text
                if (seen and seen[0] is home) or (dotted and re.search(rf"\.{re.escape(name)}\b", text)):
                    yield Site(None, routine, step)

    def is_used(self, path: str, node: Node) -> bool:
        return next(self._naming(path, node), None) is not None or node.name.upper() in self._aliases

    def writers(self, path: str, node: Node) -> set[Hashable]:
        scan, name = self._scan, node.name.upper()
        if node.tag == "Tag" and (address := scan.storage.address(self._project.scope_at(path), name)):
            found = [use.site.outermost for use in scan.cross_reference.uses(address, writes=True)]
        else:
            written = ((s, scan.cross_reference.accesses(s.step, writes=True)) for s in self._naming(path, node))
            found = [site for site, accesses in written if any(name in tokens.canonical(a.operand) for a in accesses)]
        return {(site.routine.scope.path.upper(), frozenset(map(self._mark, _upstream(site)))) for site in found}

    def _mark(self, step: Step) -> Hashable:
        def combine(part: Condition, inner: list[int]) -> int:
            return hash((part.op, *inner) if part.test is None else _spelling(part.test))

        condition = step.powered if step.passage.language == "RLL" else step.scanned
        return _spelling(step), fold(condition, combine, self._conditions)

    def senses(self, path: str, node: Node) -> Counter[bool]:
        """How often it is named as it is, and how often negated."""
        negated = re.compile(rf"(?i)\bNOT[\s(]*+[\w.\[\]\\]*\b{re.escape(node.name)}\b")
        found = (site.step for site in self._naming(path, node))
        return Counter(step.name == "XIO" or any(map(negated.search, step.operands)) for step in found)

    def of_module(self, path: str) -> set[Hashable]:
        """The logic and the aliases that name it or its slot, and the modules under it."""
        name = path.rpartition("/")[2].upper()
        module = self._project.modules.get(name) or Node("Module")
        children = self._project.modules.items()
        found: set[Hashable] = {child for child, node in children if node.get("ParentModule").upper() == name}
        for prefix in renaming.module_prefixes(module):
            word = prefix.partition(":")[0]
            named = re.compile(rf"(?i)(?<![\w.:]){re.escape(prefix)}\b")
            found |= {alias for alias in self._aliases.get(word, ()) if named.match("".join(alias[2]))}
            for routine in self._scan.running.naming(self._scopes, word):
                found |= {self._mark(s) for s in routine.body.naming(word) if any(map(named.search, s.operands))}
        return found

    def driven_by(self, path: str) -> set[Address]:
        """What a routine writes, or all routines of a program."""
        routine, footprints = self._scan.routine(path), self._scan.footprints
        routines = [routine] if routine else self._scan.running.routines(self._project.scope_at(path)).values()
        sites = (Site(None, routine, step) for routine in routines for step in routine.body.steps)
        return {touch.address for site in sites for touch in footprints.of(site) if touch.writes}


def _spelling(step: Step) -> Hashable:
    return step.name, tuple(map(tokens.canonical, step.operands))


def _upstream(site: Site) -> list[Step]:
    """The step, and on a sheet the wires that lead to it."""
    found = [site.step]
    for step in found if site.step.passage.language == "FBD" else ():
        for word in set(tokens.canonical(" ".join(step.operands))):
            found += (s for s in site.routine.body.writing.get(word, ()) if s.name == steps.WIRE and s not in found)
    return found
