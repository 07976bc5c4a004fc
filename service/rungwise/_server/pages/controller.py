"""One controller: its timeline, its state and its report."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from fastapi import Request, Response

from rungwise._audit.log import mask
from rungwise._server.api.routing import Id, Running, download
from rungwise._server.evidence import entries, reports
from rungwise._server.fleet import controllers as fleet
from rungwise._server.pages import chart, guard, links, timeline
from rungwise._server.pages.filters import Days
from rungwise._server.pages.rendering import page
from rungwise._server.paging import Record

_CONDITIONS = {
    "mode": "Mode",
    "io_forces": "I/O forces",
    "sfc_forces": "SFC forces",
    "safety_lock": "Safety lock",
    "safety_signature": "Safety signature",
}
_ALARMING = ("enabled", "unlocked", "deleted")

router = guard.router()


class _Condition(NamedTuple):
    label: str
    value: str = ""
    alarming: bool = False
    entry: Record | None = None


class _Bit(NamedTuple):
    number: int
    name: str
    state: Literal["on", "off", "covered"]
    differs: bool
    """From the committed mask."""


@router.get("/controllers/{id}")
def controller_page(
    request: Request,
    service: Running,
    id: Id,
    period: Days,
    cursor: str = "",
    user: str = "",
    event: str = "",
    verdict: str = "",
) -> Response:
    controller = fleet.get(service, id)
    found = timeline.read(service, controller, period, cursor, user=user.strip(), event=event, verdict=verdict)
    return page(
        request,
        "controller",
        controller=controller,
        timeline=found,
        strokes=links.strokes(found),
        rails=links,
        chart=chart.draw(entries.by_day(service, id, period), controller["unknown"], period),
        chart_height=chart.HEIGHT,
        conditions=[_condition(label, controller["state"].get(name)) for name, label in _CONDITIONS.items()],
        bits=list(_bits(controller["mask"], controller["committed_mask"])),
    )


@router.get("/controllers/{id}/report")
def report_file(service: Running, id: Id, period: Days, format: Literal["html", "csv", "json"] = "html") -> Response:
    name, data = reports.render(service, id, format, period)
    return download(data, name, reports.MEDIA_TYPES[format])


def _condition(label: str, entry: Record | None) -> _Condition:
    if entry is None:
        return _Condition(label)
    last_word = entry["event"].rpartition("-")[2]
    value = entry["details"].get("new_mode", "Changed") if last_word == "change" else last_word.capitalize()
    return _Condition(label, value, last_word in _ALARMING, entry)


def _bits(held: str | None, committed: str | None) -> Iterator[_Bit]:
    """Of the controller's mask, or of Git's where no evidence shows the controller's."""
    if shown := held or committed:
        value, in_git = mask.parse(shown), mask.parse(committed or shown)
        for bit, name in enumerate(mask.BITS):
            differs = bool((value ^ in_git) >> bit & 1)
            yield _Bit(
                bit, name, "on" if value >> bit & 1 else "covered" if mask.detects(value, bit) else "off", differs
            )
