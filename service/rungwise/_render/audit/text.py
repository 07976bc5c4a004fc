"""An audit as a timeline for the terminal."""

import textwrap
from collections.abc import Callable, Iterator
from functools import lru_cache

from rungwise._audit.evidence import Revision
from rungwise._audit.matching.revision_times import short
from rungwise._audit.report import AuditEntry, AuditReport, ControllerReport
from rungwise._render.audit import timeline_rows as rows
from rungwise._render.terminal import printable

Paint = Callable[[str, str], str]
"""Takes a text, and a verdict, state, severity, `heading` or `faint`."""
_INDENT = " " * 8
_PATHS = 4


def lines(report: AuditReport, width: int = 120, paint: Paint = lambda text, _: text) -> Iterator[str]:
    page = _Page(max(width, 60), paint)
    for controller in report.controllers:
        yield from page.controller(controller)
    yield paint("Inputs (SHA-256)", "heading")
    yield from (paint(printable(f"  {item.sha256}  {item.name}"), "faint") for item in report.inputs)
    if report.ledger_head:
        yield paint(f"  {report.ledger_head}  the ledger's head", "faint")
    for controller in report.controllers:
        yield ""
        yield from page.conclusion(controller)


@lru_cache(maxsize=64)
def _wrap(text: str, width: int, first: str, indent: str) -> list[str]:
    """Entries that share a commit share their reason."""
    wrapper = textwrap.TextWrapper(width, first, indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(printable(text))


class _Page:
    def __init__(self, width: int, paint: Paint) -> None:
        self._width, self._paint = width, paint

    def _wrapped(self, text: str, indent: str = _INDENT, style: str = "", first: str | None = None) -> Iterator[str]:
        wrapped = _wrap(text, self._width, indent if first is None else first, indent)
        return (self._paint(line, style) for line in wrapped)

    def controller(self, report: ControllerReport) -> Iterator[str]:
        facts = [report.name, report.serial and f"serial {report.serial}", report.export]
        title = ", ".join(filter(None, facts)) + f" on {report.branch}" * bool(report.branch)
        yield self._paint(printable(title), "heading")
        yield from (f"Period: {rows.span(report.start, report.end)}", "")
        for item in rows.timeline(report):
            if isinstance(item, AuditEntry):
                yield from self._entry(item)
            elif isinstance(item, Revision):
                text = f"{rows.clock(item.time)}  {'commit':<18}  {short(item)} {item.subject} ({item.author})"
                yield self._paint(printable(_INDENT + text), "faint")
            else:
                yield from self._wrapped(f"unknown, {rows.span(item.start, item.end)}: {item.reason}", style="unknown")
        if report.findings:
            yield from ("", self._paint("Findings", "heading"))
        for finding in report.findings:
            resolved = " (resolved)" * bool(finding.resolved_at)
            yield "  " + self._paint(f"{finding.severity}: {finding.kind}{resolved}", finding.severity)
            yield from self._wrapped(finding.story, "    ")
            yield from (printable(f"      {line}") for line in finding.details.get("toml", "").splitlines())
        for title, told in (("Snapshots", rows.snapshots(report)), ("Approvals", rows.approvals(report))):
            yield from ("", self._paint(title, "heading")) if told else ()
            for text in told:
                yield from self._wrapped(text, "    ", first="  - ")
        if report.notes:
            yield from ("", self._paint("Notes", "heading"))
        for note in report.notes:
            yield from self._wrapped(note, "    ", first="  - ")
        yield ""

    def _entry(self, item: AuditEntry) -> Iterator[str]:
        entry = item.entry
        who = " on ".join(filter(None, map(rows.stated, (entry.user, entry.workstation))))
        what = ": ".join(filter(None, (entry.description, rows.stated(entry.extended)))) + f" ({who})" * bool(who)
        verdict = self._paint(f"{rows.verdict(item):<18}", item.verdict)
        yield f"{entry.record:>6}  {rows.clock(entry.time)}  {verdict}  {printable(what)}"
        if item.verdict != "informational":
            more = f" and {len(item.changes) - _PATHS:,} more" * (len(item.changes) > _PATHS)
            changes = f" Changes: {', '.join(item.changes[:_PATHS])}{more}." * bool(item.changes)
            yield from self._wrapped(item.reason + changes, _INDENT + " " * 21)

    def conclusion(self, report: ControllerReport) -> Iterator[str]:
        status = report.status
        counts = ", ".join(f"{number:,} {verdict}" for verdict, number in report.counts.items())
        yield from self._wrapped(f"{report.name}: {rows.result(report)}", "  ", "heading", first="")
        yield f"  {rows.counted(len(report.entries), 'entry', 'entries')}: {counts}."
        as_of = f" as of {rows.clock(status.as_of)} UTC" * bool(status.as_of)
        yield from self._wrapped(f"{rows.state(status)}{as_of}. {status.reason}", "  ", status.state)
