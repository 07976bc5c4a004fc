"""The diff of one file between two places in Git, where it may be added, deleted or renamed."""

from dataclasses import replace

from rungwise._diff.changes import Change, Diff, Op
from rungwise._diff.compare import compare
from rungwise._diff.consequences.routine_effects import Progress
from rungwise._git.changed import Pair
from rungwise._logix import entities
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings
from rungwise._logix.tree import Node


def of_pair(pair: Pair, settings: Settings, *, include_hidden: bool = False, effects: Progress | None = None) -> Diff:
    old, new = (side.project if side else None for side in (pair.old, pair.new))
    diff = of_projects(old, new, settings, include_hidden=include_hidden, effects=effects)
    if pair.old and pair.old.path != pair.path:
        return replace(diff, notes=(*diff.notes, f"The file was renamed from {pair.old.path}."))
    return diff


def of_projects(
    old: Project | None,
    new: Project | None,
    settings: Settings,
    *,
    include_hidden: bool = False,
    effects: Progress | None = None,
) -> Diff:
    """A file that only one side has is a change of its own, followed by one for each component in it."""
    if old and new:
        return compare(old, new, settings, include_hidden=include_hidden, effects=effects)
    whole = old or new
    assert whole is not None
    empty = whole.with_root(_without_components(whole.root))
    diff = compare(old or empty, new or empty, settings, include_hidden=include_hidden, effects=effects)
    op: Op = "added" if new else "removed"
    itself = Change(op, "controller", "config", entities.CONTROLLER, entities.CONTROLLER if old else None)
    return replace(diff, changes=(replace(itself, reason=f"the whole export was {op}"), *diff.changes))


def _without_components(node: Node) -> Node:
    ruled = ((child, entities.rule_of(child)) for child in node.children)
    return node.replace(
        children=(
            _without_components(child) if rule and rule.container else child
            for child, rule in ruled
            if not (rule and rule.kind)
        )
    )
