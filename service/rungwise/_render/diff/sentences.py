"""The sentences that every form of a diff shares."""

from collections import Counter
from collections.abc import Iterable, Sequence

from rungwise._diff.changes import Change, Diff
from rungwise._diff.cross_format import between_acds
from rungwise._logix.rules import HIDDEN, SHOWN

SIGNS = {"added": "+", "removed": "-", "modified": "~", "moved": ">", "renamed": "="}
VERDICTS = {
    "online": "Can be applied online",
    "download": "Needs a download",
    "unknown": "Not known whether it can be applied online",
}
_HIDDEN_NOUNS = {"live": "live value", "layout": "layout difference", "export": "export difference"}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], limit: int) -> str:
    """The first few, and how many more there are."""
    if len(names) <= limit + 1:
        return ", ".join(names)
    return f"{', '.join(names[:limit])} and {len(names) - limit:,} more"


def shown(diff: Diff) -> list[Change]:
    return [change for change in diff.changes if not change.hidden]


def tally(changes: Iterable[Change]) -> str:
    """Such as `3 logic, 1 setting`."""
    counts = Counter(change.category for change in changes)
    return ", ".join(f"{counts[category]:,} {category}" for category in (*SHOWN, *HIDDEN) if counts[category])


def headline(diff: Diff) -> str:
    changes = shown(diff)
    if not changes:
        return "No changes in what could be compared" if between_acds.is_limited(diff.notes) else "No changes"
    return f"{count(len(changes), 'change')}: {tally(changes)}"


def left_out(diff: Diff, listed: str = "Also listed") -> list[str]:
    """What does not count as a change. `listed` is what to call it where the diff holds it all the same."""
    counts = ", ".join(count(diff.hidden[name], noun) for name, noun in _HIDDEN_NOUNS.items() if diff.hidden.get(name))
    label = listed if any(change.hidden for change in diff.changes) else "Hidden"
    hidden = [f"{label}: {counts}"] if counts else []
    return hidden + ([f"Ignored by pattern: {count(diff.ignored, 'change')}"] if diff.ignored else [])


def reasons(diff: Diff) -> dict[str, list[str]]:
    """Each reason for a verdict other than online, with the paths that it holds for."""
    found: dict[str, dict[str, None]] = {}
    for reason in diff.reasons:
        path, _, cause = reason.rpartition(": ")
        folder, *rest = path.split("/")
        whole = f"{folder}/{rest[0]}" if folder in ("DataTypes", "AddOnInstructions") and rest else path
        found.setdefault(cause, {})[whole] = None
    return {cause: list(paths) for cause, paths in found.items()}


def warnings(diff: Diff) -> list[tuple[str, str]]:
    """Each warning after the path that it is about."""
    return list(dict.fromkeys((change.path, warning) for change in diff.changes for warning in change.warnings))
