"""The findings of snapshots, and what a report says of each."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import Any

from rungwise._audit.judged_log import Case
from rungwise._audit.matching import agreement, witnesses
from rungwise._audit.matching.revision_times import short
from rungwise._audit.matching.sightings import Sighting
from rungwise._audit.report import AuditFinding, SnapshotVerdict, spoken
from rungwise._diff import values
from rungwise._diff.changes import Change

_NAMED = 8
_MOST = 1000


@dataclass
class SnapshotDrift:
    findings: list[AuditFinding] = field(default_factory=list)
    standing: list[str] = field(default_factory=list)
    """What the controller still differs in, newest first."""
    doubts: list[str] = field(default_factory=list)


def find(case: Case) -> SnapshotDrift:
    """Snapshots in a row that show the same drift are one finding."""
    found = SnapshotDrift()
    telling = [sighting for sighting in case.sightings if sighting.changes or sighting.settles]
    for group in _runs(case, telling):
        first, last = group[0], group[-1]
        fate = _fate(case, last)
        if fate == "committed":
            continue
        finding = _finding(first, [sighting.snapshot.id for sighting in group], *_end(case, last))
        found.findings.append(finding)
        if finding.ended is None and first.drifts and fate == "changed again":
            found.doubts.append(f"{_differs(last)} That was edited again since, so only a new snapshot can tell.")
        elif finding.ended is None and first.drifts:
            found.standing.insert(0, _differs(last))
    # One that proves nothing takes nothing from the log, but leaves open what the snapshots before it showed.
    anchor = case.anchor
    since = [s for s in case.sightings if s.snapshot.is_observation and (anchor is None or s.time >= anchor.time)]
    if since and since[-1].difference.doubt and not since[-1].drifts and any(s.drifts or s.settles for s in since):
        found.doubts.append(verdict(since[-1]).reason)
    return found


def _runs(case: Case, sightings: Sequence[Sighting]) -> Iterator[list[Sighting]]:
    def drift(sighting: Sighting) -> object:
        end = None if sighting.tolerated else case.end_of(sighting.index, sighting.time)
        return end and end.place, [(change.path, change.category, change.details) for change in sighting.changes]

    return (run for _, group in groupby(sightings, drift) if (run := list(group))[0].changes)


def _end(case: Case, sighting: Sighting) -> tuple[datetime | None, str]:
    ends = [(a.time, a.ending) for a in [case.end_of(sighting.index, sighting.time)] if a]
    whole = (s for s in case.sightings if s.time > sighting.time and s.snapshot.is_observation and s.commit)
    if later := next((s for s in whole if not s.settles), None):
        shown = "showed other drift in its place" if later.drifts else "no longer showed it"
        ends.append((later.time, f"The snapshot of {spoken(later.time)} {shown}."))
    return min(ends, default=(None, ""))


def _fate(case: Case, sighting: Sighting) -> str | None:
    """An export that was made after a later edit holds the controller's logic, and so should hold this drift too."""
    end = case.end_of(sighting.index, sighting.time)
    later = slice(sighting.index + 1, end.index + 1 if end else None)
    pairs = zip(case.steps[later], case.verdicts[later], strict=True)
    commit = next((v.commit for step, v in pairs if v.commit and step.event in agreement.NEEDS), None)
    if commit is None or (apart := sighting.snapshot.against(commit)) is None:
        return None
    if witnesses.outcomes(sighting.changes).isdisjoint(witnesses.outcomes(apart.changes)):
        return "committed"
    return "changed again" if _effects(sighting.changes).isdisjoint(_effects(apart.changes)) else None


def _effects(changes: Iterable[Change]) -> set[object]:
    return {(agreement.place_of(change), change.op, change.details) for change in changes}


def _finding(sighting: Sighting, ids: list[int], ended: datetime | None, ending: str) -> AuditFinding:
    paths = list(dict.fromkeys(change.path for change in sighting.changes))
    details: dict[str, Any] = {"snapshot": ids[0], "snapshots": ids, "changes": paths[:_MOST]}
    if sighting.values_only:
        details |= {"values": (listed := _values(sighting)[:_MOST]), "toml": _toml(listed)}
    return AuditFinding(
        f"snapshot-drift:{ids[0]}",
        "snapshot-drift",
        "warning" if sighting.tolerated else "error",
        _differs(sighting),
        sighting.time,
        commit=sighting.commit,
        ended=ended,
        ending="" if sighting.tolerated else ending,
        details=details,
    )


def _values(sighting: Sighting) -> list[dict[str, Any]]:
    return [
        {"path": values.member_path(change.path, detail.field, change.kind), "old": detail.old, "new": detail.new}
        for change in sighting.changes
        for detail in change.details
    ]


def _toml(listed: Sequence[dict[str, Any]]) -> str:
    return "[values]\nlive = [\n" + "".join(f"  {json.dumps(item['path'])},\n" for item in listed) + "]\n"


def _some(items: Sequence[str]) -> str:
    return ", ".join(items[:_NAMED]) + f" and {len(items) - _NAMED:,} more" * (len(items) > _NAMED)


def _differs(sighting: Sighting) -> str:
    lead = f"The snapshot of {spoken(sighting.time)} differs from commit {short(sighting.commit or '')}"
    if sighting.values_only:
        told = [f"{item['path']} from {item['old']} to {item['new']}" for item in _values(sighting)]
        return f"{lead} only in tag values: {_some(told)}."
    return f"{lead} in {_some(list(dict.fromkeys(change.path for change in sighting.changes)))}."


def weakness(sighting: Sighting) -> str | None:
    """Why it cannot show that the controller runs a commit."""
    snapshot = sighting.snapshot
    own = "Git already held an export of that very second, so it may not come from the controller"
    causes = ("it is a partial export" * snapshot.partial, snapshot.undated, own * snapshot.from_git)
    return sighting.difference.doubt or next(filter(None, causes), None)


def verdict(sighting: Sighting) -> SnapshotVerdict:
    about = sighting.snapshot.id, sighting.snapshot.name, sighting.time
    lead = f"The snapshot of {spoken(sighting.time)}"
    if sighting.changes:
        return SnapshotVerdict(
            *about, "values" if sighting.values_only else "differs", sighting.commit, _differs(sighting)
        )
    if cause := weakness(sighting):
        return SnapshotVerdict(*about, "inconclusive", sighting.commit, f"{lead} proves nothing: {cause}.")
    reason = f"{lead} is the same as commit {short(sighting.commit or '')}.{sighting.difference.remark}"
    return SnapshotVerdict(*about, "same", sighting.commit, reason)
