"""Which commit each download or load brought to the controller."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from rungwise._audit.continuity import Step
from rungwise._audit.evidence import Deployment, Revision
from rungwise._audit.log import events, mask
from rungwise._audit.matching.agreement import NEEDS
from rungwise._audit.matching.revision_times import Timeline, short


@dataclass(frozen=True)
class Download:
    reason: str
    commit: str | None = None
    revision: Revision | None = None
    """None with a commit: that commit is not on the deployed branch."""
    confirmed: bool = False
    record: Deployment | None = None


def by_value(deployments: Iterable[Deployment]) -> dict[int, Deployment]:
    """Takes them oldest first. Records that name different exports for one audit value confirm nothing."""
    grouped: dict[int, list[Deployment]] = {}
    for record in deployments:
        if record.audit_value is not None:
            grouped.setdefault(record.audit_value, []).append(record)
    return {value: same[0] for value, same in grouped.items() if len({record.content for record in same}) == 1}


def recorded(record: Deployment, timeline: Timeline, lead: str = "The audit value") -> Download:
    revision = timeline.by_commit.get(record.content)
    reason = f"{lead} {mask.spell(record.audit_value or 0)} was recorded for commit {short(record.commit)}"
    reason += f" by {record.by}." if record.by else "."
    reason += " That commit is not on the deployed branch." * (revision is None)
    return Download(reason, record.commit, revision, confirmed=True, record=record)


def project_of(step: Step) -> str:
    """The project's name in upper case, where the entry gives one."""
    return re.sub(r"^.*[\\/]|\.ACD$", "", str(step.details.get("project", "")).strip("'\"").upper())


def identify(
    steps: Sequence[Step], timeline: Timeline, records: Mapping[int, Deployment], names: Collection[str]
) -> dict[int, Download]:
    """By the index of each download's step. `names` are other names that the project goes by."""
    aliases = {name.upper() for name in names}
    return {
        step.index: _by_record(steps, step, timeline, records) or _by_time(step, timeline, aliases)
        for step in steps
        if step.event in events.DOWNLOADS
    }


def _by_record(
    steps: Sequence[Step], download: Step, timeline: Timeline, records: Mapping[int, Deployment]
) -> Download | None:
    """People read the value after they switch to Run, so look on while the project stays as it was downloaded."""
    value = download.entry.audit_value
    if download.index and value is not None and value == steps[download.index - 1].entry.audit_value:
        return None  # The value was there before, so its record is not of this download.
    found: dict[str, Download] = {}
    for index in range(download.index, len(steps)):
        step = steps[index]
        changed = step.event in NEEDS or step.event in events.DOWNLOADS
        if step is not download and (changed or step.entry.record != steps[index - 1].entry.record + 1):
            break
        if step.entry.audit_value is not None and (record := records.get(step.entry.audit_value)):
            later = f"The project was not changed up to record {step.entry.record}, whose audit value"
            found.setdefault(
                record.content, recorded(record, timeline, "The audit value" if step is download else later)
            )
    return next(iter(found.values())) if len(found) == 1 else None  # Records that disagree confirm nothing.


def _by_time(step: Step, timeline: Timeline, aliases: set[str]) -> Download:
    if not step.replaces_project:
        return Download("The audit value did not change, so this may be a custom entry with a download's text.")
    revision, project = timeline.current(step.time), project_of(step)
    if revision is None:
        return Download("The deployed branch held no revision of the export at that time.")
    if revision.problem:
        return Download(f"The revision that was current then, {short(revision)}, cannot be read: {revision.problem}.")
    if project and revision.project and project not in (revision.project.upper(), *aliases):
        logged = step.details["project"]
        return Download(f"It names the project {logged}, but commit {short(revision)} holds {revision.project}.")
    reason = f"Commit {short(revision)} was the current revision then"
    reason += " (exported before, committed after)" * (revision.committed > step.time)
    return Download(f"{reason}. This rests on time alone: no audit value ties the two.", revision.commit, revision)
