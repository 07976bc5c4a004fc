"""One comparison of two blobs serves the hook, `log`, `blame`, the audit and the worker, whichever comes first."""

from collections.abc import Callable, Mapping
from typing import Any

from rungwise._diff.changes import Diff
from rungwise._diff.compare import compare
from rungwise._git import cache
from rungwise._git.history import steps
from rungwise._git.history.steps import Step
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings

Load = Callable[[], tuple[Project, Project]]
"""Gives the old and the new project. It is called only if nothing is kept."""


def diff(store: cache.Store, blobs: tuple[str, str], load: Load, settings: Settings) -> Diff:
    """The shown changes. They hold no nodes: to draw them, compare the projects."""
    if not settings.ignore:
        return Diff._from_dict(_record(store, blobs, load, settings)["diff"])
    inputs = blobs, settings.live, settings.setting, settings.ignore
    return Diff._from_dict(cache.remember(store, "diff", inputs, lambda: compare(*load(), settings).to_dict()))


def step(store: cache.Store, blobs: tuple[str, str], load: Load, settings: Settings) -> Step:
    return Step.from_record(_record(store, blobs, load, settings))


def _record(store: cache.Store, blobs: tuple[str, str], load: Load, settings: Settings) -> Mapping[str, Any]:
    inputs = blobs, settings.live, settings.setting
    record: Mapping[str, Any] = cache.remember(store, "step", inputs, lambda: steps.record(*load(), settings))
    return record
