"""The diff and the renderers are imported late, so that large files are proved on another core meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from rungwise import _files, _loading
from rungwise._cli import output, progress
from rungwise._formats.meanwhile import unproven_reading
from rungwise._git import diff_arguments, exports
from rungwise._git.command import Git
from rungwise._logix.settings import Settings

if TYPE_CHECKING:
    from rungwise._diff.changes import Diff
    from rungwise._diff.consequences.routine_effects import Progress

_FORMATS = ("text", "json", "markdown", "html")
_Named = tuple[str, "Diff"]
_SettingsOf = Callable[[str | Path | None], Settings]


class _Wanted(NamedTuple):
    include_hidden: bool
    effects: Progress | None


class _WithPaths(click.Command):
    """Click drops `--`, which here parts revisions from paths."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["paths"] = args[end + 1 :] if end < len(args) else None
        return super().parse_args(ctx, args[:end])


@click.command("diff", cls=_WithPaths)
@click.argument("words", nargs=-1, metavar="[OLD NEW | [REV [REV]] [-- PATH...]]")
@click.option("--staged", "--cached", is_flag=True, help="Compare the index with HEAD, or with REV.")
@click.option("--format", type=click.Choice(_FORMATS), default="text", help="The default is text.")
@click.option("--all", "show_all", is_flag=True, help="List live values, layout and export stamps too.")
@click.option("--effects", is_flag=True, help="Add what each changed routine now does differently, or a proof of none.")
@click.option("--stat", is_flag=True, help="Print only the counts.")
@click.option("--ignore", multiple=True, metavar="PATTERN", help="Leave out paths such as 'Tags/HMI_*'. Repeatable.")
@click.option("--difftool", hidden=True, help="The file's name, when `git difftool` gives its two versions.")
def command(
    words: tuple[str, ...],
    staged: bool,
    format: str,
    show_all: bool,
    effects: bool,
    stat: bool,
    ignore: tuple[str, ...],
    difftool: str | None,
) -> int:
    """Show what changed in exports. The exit status is 1 if anything did.

    \b
    rungwise diff OLD NEW         two files; either can be REV:PATH
    rungwise diff                 the work tree against the index
    rungwise diff --staged [REV]  the index against HEAD or REV
    rungwise diff REV             the work tree against REV
    rungwise diff REV REV         two commits; also A..B and A...B
    """
    git = Git()
    paths: list[str] | None = click.get_current_context().meta["paths"]
    settings = partial(_settings, ignore)
    hidden = show_all or format == "html"
    single = paths is None and not staged and diff_arguments.is_pair(git, words)
    with ExitStack() as spinner, unproven_reading() if single else nullcontext():

        def counted(routines: Sequence[str]) -> Iterable[str]:
            spinner.close()
            return progress.track(routines, "Working out the effects")

        wanted = _Wanted(hidden, counted if effects else None)
        if difftool is not None and paths:
            old, new = map(Path, paths)
            diffs = list(_for_difftool(git, difftool, old, new, settings, wanted.effects))
        else:
            spinner.enter_context(progress.working("Comparing"))
            diffs = (
                [_of_two(git, words, settings, wanted)]
                if single
                else list(_in_git(git, words, paths, staged, settings, wanted))
            )
        from rungwise._cli import diff_output

        print_diffs = diff_output.printer(diffs, format=format, stat=stat, single=single, show_all=show_all)
    print_diffs()
    differs = any(show_all or not change.hidden for _, diff in diffs for change in diff.changes)
    return int(differs and difftool is None)


def _settings(ignore: tuple[str, ...], near: str | Path | None) -> Settings:
    found = _loading.find_settings(near)
    return replace(found, ignore=found.ignore + ignore)


def _of_two(git: Git, words: Sequence[str], settings: _SettingsOf, wanted: _Wanted) -> _Named:
    near = next(filter(os.path.isfile, reversed(words)), None)
    old, new = (diff_arguments.load(git, word) for word in words)
    from rungwise._git import comparing

    return words[1], comparing.of_projects(old, new, settings(near), **wanted._asdict())


def _in_git(
    git: Git, words: Sequence[str], paths: Sequence[str] | None, staged: bool, settings: _SettingsOf, wanted: _Wanted
) -> Iterator[_Named]:
    from rungwise._git import comparing

    for pair in diff_arguments.pairs(git, words, paths, staged):
        # Git also lists a file whose time changed and whose content did not.
        only_touched = pair.old and pair.new and pair.old.path == pair.path and pair.old.data == pair.new.data
        if not only_touched:
            yield pair.path, comparing.of_pair(pair, settings(git.top / pair.path), **wanted._asdict())


def _for_difftool(
    git: Git, name: str, old: Path, new: Path, settings: _SettingsOf, effects: Progress | None
) -> Iterator[_Named]:
    """Git calls the tool for every kind of file, with the null device for a missing side, or once with two folders."""
    from rungwise._git import comparing

    if old.is_dir():
        inside = {file.relative_to(top) for top in (old, new) for file in top.rglob("*") if file.is_file()}
        for path in sorted(inside):
            yield from _for_difftool(git, path.as_posix(), old / path, new / path, settings, effects)
        return
    sides = [side if side.is_file() else None for side in (old, new)]
    if any(side and exports.is_export(name, partial(_files.read_bytes, side)) for side in sides):
        before, after = (diff_arguments.load(git, str(side)) if side else None for side in sides)
        yield name, comparing.of_projects(before, after, settings(name), effects=effects)
    else:
        plain = git.call(
            "diff",
            "--no-index",
            "--no-ext-diff",
            "--",
            *(str(side.resolve()) if side else "/dev/null" for side in sides),
        )
        output.say(f"=== {name}\n" + plain.stdout.decode(errors="replace").replace("\r\n", "\n").rstrip("\n"))
