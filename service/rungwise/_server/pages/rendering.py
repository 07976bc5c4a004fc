"""Templates to responses. Every value is escaped, and the policy lets no inline script or style run."""

import re
from functools import cache
from importlib.metadata import version
from urllib.parse import urlencode

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup, escape

from rungwise._audit.matching.revision_times import short
from rungwise._errors import RungwiseError
from rungwise._render import templating
from rungwise._render.audit import timeline_rows
from rungwise._render.diff import sentences
from rungwise._render.terminal import printable
from rungwise._server import errors
from rungwise._server.pages import assets, captions

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "X-Frame-Options": "DENY", "Referrer-Policy": "same-origin"}
_SPOKEN_TIME = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) UTC")


def page(request: Request, template: str, /, *, error: RungwiseError | None = None, **values: object) -> Response:
    """With `error`, the page tells of it and answers with its status."""

    def here(**changed: object) -> str:
        """This page with other parameters, from its start unless a cursor is among them."""
        return link(request.url.path, **{**request.query_params, "cursor": None, **changed})

    shared = {"session": getattr(request.state, "session", None), "query": request.query_params, "here": here}
    text = _environment().get_template(f"{template}.html").render(shared | values, error=error)
    wait = error.retry_after if isinstance(error, errors.Refusal) else None
    headers = _HEADERS | ({"Retry-After": str(wait)} if wait else {})
    return HTMLResponse(text.encode(errors="replace"), errors.status_of(error) if error else 200, headers)


def link(path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value}, errors="replace")
    return f"{path}?{given}" if given else path


def redirect(path: str, /, **query: object) -> Response:
    return RedirectResponse(link(path, **query), 303)


def _time(iso: str, form: str = "full") -> Markup:
    """In UTC, until the script puts it in the reader's zone. `form` is full, minute or age."""
    utc = f"{iso[:10]} {iso[11:19]} UTC"
    shown = captions.age(iso) if form == "age" else utc
    return Markup('<time datetime="{}" title="{}" data-form="{}">{}</time>').format(iso, utc, form, shown)


def _prose(message: str) -> Markup:
    """A sentence of the audit, with its times made local like all others."""
    pieces = enumerate(_SPOKEN_TIME.split(printable(message)))
    return Markup().join(_time(f"{text.replace(' ', 'T')}Z") if at % 2 else escape(text) for at, text in pieces)


@cache
def _environment() -> jinja2.Environment:
    environment = templating.environment(__package__)
    environment.globals.update(asset=assets.url, link=link, words=captions, version=version("rungwise"))
    environment.filters.update(
        time=_time,
        prose=_prose,
        short=short,
        counted=timeline_rows.counted,
        stated=timeline_rows.stated,
        verdict=sentences.VERDICTS.get,
        number="{:,}".format,
    )
    return environment
