"""Printing diffs in the format that the user chose."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import click

from rungwise._cli import output
from rungwise._diff.changes import Diff
from rungwise._render.diff import text as diff_text
from rungwise._render.drawing import ladder_text

_PIPED_WIDTH = 120
_STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True},
    "faint": {"dim": True},
    "added": {"fg": "green"},
    "removed": {"fg": "red"},
    "added-word": {"fg": "green", "reverse": True},
    "removed-word": {"fg": "red", "reverse": True},
    "modified": {"fg": "yellow"},
    "moved": {"fg": "cyan"},
    "renamed": {"fg": "cyan"},
    "warning": {"fg": "magenta", "bold": True},
    "online": {"fg": "green", "bold": True},
    "download": {"fg": "red", "bold": True},
    "unknown": {"fg": "yellow", "bold": True},
}


def printer(
    diffs: Sequence[tuple[str, Diff]], *, format: str, stat: bool, single: bool, show_all: bool = False
) -> Callable[[], None]:
    """What prints each file's diff, with the document or its first screen made. `single` is for OLD NEW.

    A page should be given the hidden changes too. `show_all` then says whether it opens with them in view.
    """
    if format == "json":
        return partial(output.write_json, diffs[0][1].to_dict() if single else _of_files(diffs))
    if format == "text":
        return _text_printer(diffs, stat, single)
    if format == "markdown":
        from rungwise._render.diff import markdown as diff_markdown

        document = diff_markdown.document(diffs, stat=stat)
    else:
        from rungwise._render.diff import page as diff_html

        document = diff_html.page(diffs, stat=stat, show_all=show_all)
    return partial(output.write_bytes, document.encode(errors="backslashreplace"))


def _of_files(diffs: Sequence[tuple[str, Diff]]) -> dict[str, Any]:
    files = [{"file": name} | {k: v for k, v in diff.to_dict().items() if k != "schema"} for name, diff in diffs]
    return {"schema": 1, "files": files}


def _text_printer(diffs: Sequence[tuple[str, Diff]], stat: bool, single: bool) -> Callable[[], None]:
    size = shutil.get_terminal_size((_PIPED_WIDTH, 24))
    colour = output.has_colour()
    terminal = diff_text.Terminal(size.columns, has_box_characters(), paint=_paint if colour else ladder_text.plain)
    lines = _text(diffs, terminal, stat, single)
    first_screen = list(islice(lines, size.lines))
    return partial(_print, chain(first_screen, lines), paged=output.has_pager() and len(first_screen) == size.lines)


def _print(lines: Iterator[str], *, paged: bool) -> None:
    if paged:
        click.echo_via_pager(_encodable(f"{line}\n") for line in lines)
    else:
        while batch := list(islice(lines, 1000)):
            click.echo("\n".join(batch))


def _text(diffs: Sequence[tuple[str, Diff]], terminal: diff_text.Terminal, stat: bool, single: bool) -> Iterator[str]:
    for index, (name, diff) in enumerate(diffs):
        if not single:
            yield from [""] * bool(index) + [terminal.say(f"=== {name}", "heading")]
        yield from (diff_text.stat if stat else diff_text.lines)(diff, terminal)


def _paint(text: str, style: str) -> str:
    return click.style(text, **_STYLES[style]) if style and text else text


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def has_box_characters() -> bool:
    """The old East Asian code pages have them, but twice as wide, so only Unicode counts."""
    return (sys.stdout.encoding or "").lower().startswith("utf") and not os.environ.get("RUNGWISE_ASCII")
