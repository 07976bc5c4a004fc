"""What belongs to a period: all that was open at any time in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from rungwise._audit import judgement
from rungwise._audit.judged_log import Case
from rungwise._audit.judgement import Evidence, Judgement, Rules
from rungwise._audit.matching.revision_times import EARLIEST
from rungwise._audit.report import AuditEntry, AuditFinding, UnknownPeriod, spoken

_STATES = ("forces-left-on", "undeployed-commit", "mask-mismatch")
"""The kinds that are found only while they last."""


@dataclass(frozen=True)
class Period:
    """None is an open end."""

    since: datetime | None
    until: datetime | None

    def reaches(self, start: datetime | None, end: datetime | None) -> bool:
        return not ((self.until and start and start > self.until) or (self.since and end and end < self.since))

    def holds(self, time: datetime) -> bool:
        return self.reaches(time, time)

    def clip(self, period: UnknownPeriod) -> UnknownPeriod:
        start = max(filter(None, (period.start, self.since)), default=None)
        return replace(period, start=start, end=min(filter(None, (period.end, self.until)), default=None))


def findings(judged: Judgement, evidence: Evidence, rules: Rules, period: Period) -> list[AuditFinding]:
    case = judged.case
    found = [f for f in (*judged.findings, *_carried(case, period)) if period.reaches(f.time, f.ended)]
    found += [hole.finding for hole in case.breaks if period.reaches(hole.period.start, hole.period.end)]
    keys = {finding.key for finding in found}
    for moment in (period.until, period.since):
        if moment and case.as_of and moment < case.as_of:
            reaches = moment if case.log_span and case.log_span[0] <= moment <= case.log_span[1] else None
            then = judgement.of(evidence.up_to(moment), rules, moment, reaches).grounds
            for finding in (*then.standing, *then.undeployed.overdue):
                if finding.kind in _STATES and finding.key not in keys and period.reaches(finding.time, None):
                    keys.add(finding.key)
                    found.append(replace(finding, ending=f"That was so at {spoken(moment)}, and ended later."))
    return found


def unexplained(judged: AuditEntry) -> AuditFinding:
    """An entry as a finding."""
    entry = judged.entry
    message = f"'{entry.description}' (record {entry.record}, {spoken(entry.time)}) is unexplained. {judged.reason}"
    key = f"unexplained-change:{entry.key}"
    return AuditFinding(key, "unexplained-change", "error", message, entry.time, (entry.record,))


def _carried(case: Case, period: Period) -> Iterator[AuditFinding]:
    """The unexplained changes from before the period, which its entries do not show."""
    for step, verdict in zip(case.steps, case.verdicts, strict=True):
        if period.since and step.time < period.since and verdict.verdict == "unexplained":
            end = case.end_of(step.index, step.time)
            yield replace(unexplained(verdict), ended=end.time, ending=end.ending) if end else unexplained(verdict)


def unknown(case: Case, period: Period) -> list[UnknownPeriod]:
    gaps = (period.clip(gap) for gap in _uncovered(case, period) if period.reaches(gap.start, gap.end))
    return sorted(gaps, key=lambda gap: gap.start or EARLIEST)


def _uncovered(case: Case, period: Period) -> Iterator[UnknownPeriod]:
    if case.log_span is None or case.covered_until is None:
        yield UnknownPeriod(None, None, "there is no log entry")
        return
    first, last = case.log_span[0], case.covered_until
    if any(time and time < first for time in (period.since, period.until)):
        yield UnknownPeriod(None, first, "it is before the first entry")
    yield from (hole.period for hole in case.breaks)
    if asked := [time for time in (period.since, period.until) if time and time > last]:
        yield UnknownPeriod(last, max(asked), "it is after the last entry")
