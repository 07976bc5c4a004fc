"""The dashboard's names for things."""

from datetime import datetime

from rungwise._audit.log import events
from rungwise._render import outline
from rungwise._render.audit import timeline_rows
from rungwise._server import clock

STATES, CATEGORIES = timeline_rows.STATES, outline.CATEGORIES
VERDICTS = {"unexplained": "Unexplained", "pending": "Pending", "matched": "Matched", "informational": "Informational"}
EVENTS = dict(sorted(((name, event.descriptions[0]) for name, event in events.EVENTS.items()), key=lambda e: e[1]))
FINDINGS = {
    "unexplained-change": "Unexplained change",
    "unlogged-change": "Change with no log entry",
    "snapshot-drift": "Snapshot differs from Git",
    "overwritten-edit": "Edit lost to a download",
    "undeployed-commit": "Commit not deployed",
    "forces-left-on": "Forces left on",
    "safety-changed": "Safety application changed",
    "mask-weakened": "Change detection weakened",
    "mask-mismatch": "Mask differs from Git",
    "log-gap": "Gap in the log",
    "counter-reset": "Log counter reset",
    "clock-step": "Controller clock stepped",
    "unreadable-row": "Unreadable log row",
    "force-push": "History rewritten",
    "unknown-commit": "Unknown commit deployed",
    "contradicted-deployment": "Deployment record contradicted",
    "unapproved-change": "Change without approval",
}
EVIDENCE = {"log": "Log", "snapshot": "Snapshot", "deployment": "Deployment", "audit-value": "Audit value"}
CAVEATS = {
    "waiting": "Waiting to be checked",
    "no-worker": "No worker is running",
    "repository": "Repository not synced",
}
SNAPSHOTS = {
    "same": ("in-sync", "Same as Git"),
    "values": ("unknown", "Other tag values"),
    "differs": ("drifted", "Differs"),
    "inconclusive": ("", "Proves nothing"),
}

_UNITS = (("year", 365 * 86400), ("month", 30 * 86400), ("day", 86400), ("hour", 3600), ("minute", 60))


def age(iso: str) -> str:
    seconds = (clock.now() - datetime.fromisoformat(iso)).total_seconds()
    for unit, length in _UNITS:
        if (count := int(abs(seconds) // length)) >= 2:
            return f"{count} {unit}s {'ago' if seconds > 0 else 'ahead'}"
    return "just now"


def sentence(cause: object) -> str:
    """An error as a sentence. One that starts with a name or an address keeps its spelling."""
    text = str(cause)
    first = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if first.isalpha() else text) + ("" if text.endswith(".") else ".")
