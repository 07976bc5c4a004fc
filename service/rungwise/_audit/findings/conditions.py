"""Findings about what the entries left behind: forces, the safety application, overwritten edits."""

from collections.abc import Iterator, Sequence

from rungwise._audit.continuity import Step
from rungwise._audit.report import AuditEntry, AuditFinding

_FORCES = {"io": "I/O", "sfc": "SFC"}
_SAFETY = {
    "safety-signature-created": "A safety signature was created",
    "safety-signature-deleted": "The safety signature was deleted",
    "safety-unlocked": "The safety application was unlocked",
    "signature-delete-allowed": "Deleting the safety signature in Run mode was allowed",
}


def forces(steps: Sequence[Step]) -> Iterator[AuditFinding]:
    for prefix, label in _FORCES.items():
        enabled, known, changed = _last_force_state(steps, f"{prefix}-force")
        targets = list(dict.fromkeys(str(name) for step in changed for name in step.details.values()))
        named = f" Forced: {', '.join(targets[:20])}{' and more' * (len(targets) > 20)}." * bool(targets)
        if enabled:
            message = f"{label} forces were enabled{enabled.who} ({enabled.place}) and are still on at the log's end."
            yield enabled.finding("forces-left-on", "error", message + named)
        elif changed and not known:
            message = (
                f"An {label} force was changed{changed[0].who} ({changed[0].place}), and the log does not show "
                "whether forces are enabled."
            )
            yield changed[0].finding("forces-left-on", "warning", message + named)


def _last_force_state(steps: Sequence[Step], prefix: str) -> tuple[Step | None, bool, list[Step]]:
    """The step that enabled the forces that are on; whether the log shows that at all; the force changes."""
    enabled, known = None, False
    changed: list[Step] = []
    for step in steps:
        if step.replaces_project or step.event == f"{prefix}s-removed":
            enabled, known, changed = None, True, []
        elif step.event == f"{prefix}s-disabled":
            enabled, known = None, True
        elif step.event == f"{prefix}s-enabled":
            enabled = enabled or step
        elif step.event == f"{prefix}-changed":
            changed.append(step)
    return enabled, known, changed


def safety(steps: Sequence[Step], verdicts: Sequence[AuditEntry]) -> Iterator[AuditFinding]:
    last_lock = max((step.index for step in steps if step.event == "safety-locked"), default=-1)
    for step in steps:
        if step.event in _SAFETY:
            signature = f" Its number is 0x{step.details['signature']}." if step.details else ""
            left_open = step.event == "safety-unlocked" and step.index > last_lock
            message = f"{_SAFETY[step.event]}{step.who} ({step.place}).{signature}"
            message += " The log does not show it locked again." * left_open
            serious = left_open or verdicts[step.index].verdict == "unexplained"
            yield step.finding("safety-changed", "error" if serious else "warning", message)


def overwritten(step: Step, download: Step) -> AuditFinding:
    message = (
        f"'{step.entry.description}'{step.who} ({step.place}) is in no commit, and the project was then "
        f"replaced{download.who} ({download.place}). The change is lost, unless that project held it."
    )
    return step.finding("overwritten-edit", "error", message, download)
