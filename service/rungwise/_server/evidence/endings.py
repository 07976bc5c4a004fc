"""How a finding ended that the evidence no longer supports."""

from collections.abc import Collection
from datetime import datetime, timedelta

from rungwise._audit.matching.revision_times import short
from rungwise._server import clock
from rungwise._server.evidence import findings
from rungwise._server.evidence.assessment import Assessment
from rungwise._server.paging import Record

_BY_KIND = {
    "forces-left-on": "The log now shows the forces disabled, removed or replaced by a download.",
    "undeployed-commit": "Later evidence no longer shows the controller without that commit.",
    "unlogged-change": "The log now has an entry for that audit value.",
    "log-gap": "Records of the gap have arrived.",
    "unknown-commit": "The commit has arrived.",
}


class Endings:
    """Each has a `text`, and `drift_until` where the controller really differed from Git up to a time."""

    def __init__(self, assessment: Assessment, voided_before: Collection[int]) -> None:
        report = assessment.report
        self._entries = {f"{findings.UNEXPLAINED}:{judged.entry.key}": judged for judged in report.entries}
        self._snapshots = {snapshot.id: snapshot for snapshot in report.snapshots}
        self._committed = {revision.commit: revision.committed for revision in assessment.history}
        self._voided = {number: one for number, one in assessment.voided.items() if number not in voided_before}
        self._grace = timedelta(hours=report.grace_hours)

    def of(self, finding: Record) -> Record:
        entry, snapshot = self._entries.get(finding["key"]), self._snapshots.get(finding.get("snapshot", 0))
        if entry and entry.commit:
            return self._by_commit(entry.commit, "accounts for it", entry.entry.time + self._grace)
        if snapshot and snapshot.commit and snapshot.verdict == "same" and snapshot.commit != finding["commit"]:
            return self._by_commit(snapshot.commit, "holds what the snapshot showed", snapshot.time)
        if self._voided and not (entry or snapshot):
            told = (
                f"Evidence {number} was voided by {one['by']}: {one['reason']}" for number, one in self._voided.items()
            )
            return {"text": " ".join(told)}
        return {"text": _BY_KIND.get(finding["kind"], findings.NO_LONGER)}

    def _by_commit(self, commit: str, verb: str, due: datetime) -> Record:
        committed = self._committed.get(commit)
        late = {"drift_until": clock.text(committed)} if committed and committed > due else {}
        return {"text": f"Commit {short(commit)} {verb}.", "commit": commit} | late
