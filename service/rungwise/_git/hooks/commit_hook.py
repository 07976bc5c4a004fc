"""Before a commit: check the staged exports, say what changed in them, and stage what rungwise.toml asks for."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rungwise import _files, _loading, _second_core
from rungwise._diff.changes import Diff
from rungwise._errors import RungwiseError
from rungwise._git import cache, changed
from rungwise._git.changed import Pair, Version
from rungwise._git.command import Git
from rungwise._git.exports import is_acd, is_project
from rungwise._git.history import kept
from rungwise._git.hooks import acceptance, attributes, forgotten_exports, gate, merge_guard, merges, messages, scripts
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings
from rungwise._render.diff.summary import summary

_NOISE = "nothing but noise changed"
_STRAYED = (
    "{1}: this folder is derived from {0}, and no longer matches it; carry the edit over with "
    '`rungwise implode "{1}" -o "{0}"`, or drop it with `git restore --staged --worktree "{1}"`'
)


@dataclass
class _Judged:
    refusals: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    damaged: bool = False
    summary: list[str] = field(default_factory=list)
    merge_notes: list[str] = field(default_factory=list)


def pre_commit(git: Git, say: Callable[[str], None]) -> int:
    """The exit status: 1 for a new error, 2 for a damaged file. Nothing is changed unless it is 0."""
    staged = _staged(git)
    strayed = list(_strayed_trees(git, staged))
    judged = _judge(git, staged, acceptance.pending(git), say)
    if not git.is_merging:
        # A reviewer who reads such a tree would approve a change that the export does not have.
        judged.refusals[:0] = (_STRAYED.format(export, export + attributes.TREE_SUFFIX) for export in strayed)
    if judged.refusals:
        _refuse(judged, "Repair the file and stage it again, or commit it as it is with --no-verify.", say)
        return 2 if judged.damaged else 1
    _stage(git, staged, strayed, say)
    for line in (*judged.merge_notes, *attributes.warnings(git, [pair.path for pair in staged if pair.new])):
        say(line)
    for line in forgotten_exports.warnings(git, staged):
        say(line)
    saved = [_state(git), *(judged.merge_notes if git.is_merging else judged.summary)]
    _files.write_atomically(git.git_dir / scripts.SUMMARY, "\n".join(saved).encode(errors="backslashreplace"))
    return 0


def _judge(git: Git, staged: list[Pair], accepted: list[str], say: Callable[[str], None] | None) -> _Judged:
    """With `say`, each file's summary is made and said too."""
    judged = _Judged()
    parents = merges.under_way(git) if git.is_merging else []
    heads = dict.fromkeys(head for merge in parents for head in (merge.ours, merge.theirs) if head != "HEAD")
    others = [{pair.path: pair for pair in changed.between(git, head, None, staged=True)} for head in heads]
    for pair in staged:
        # A parent that has no entry for the file has the very same one.
        earlier = [pair.old, *(other[pair.path].old if pair.path in other else pair.new for other in others)]
        try:
            verdict, lines = _examine(pair, list(filter(None, earlier)), _settings(git, pair), accepted, bool(say))
        except RungwiseError as error:
            judged.refusals.append(str(error))
            judged.damaged = True
            continue
        judged.refusals += map(str, verdict.errors)
        if say:
            judged.summary += lines
            for line in (*lines, *verdict.notes):
                say(line)
    if parents and not judged.damaged:
        found = merge_guard.check(git, parents, None, accepted)
        judged.refusals += (
            line for line in found.refusals if line.replace(": merge: ", ": error: ", 1) not in judged.refusals
        )
        judged.advice, judged.merge_notes = found.advice, found.notes
    return judged


def _examine(
    pair: Pair, earlier: list[Version], settings: Settings, accepted: list[str], summed: bool
) -> tuple[gate.Verdict, list[str]]:
    """The checks take the second core while the summary is made."""
    judge = partial(gate.judge, pair.new, earlier, settings, accepted) if pair.new else gate.Verdict
    if not summed:
        return judge(), []
    if pair.old and pair.new and pair.old.blob != pair.new.blob:
        with suppress(RungwiseError):  # Each job meets it again, and has its own words for it.
            _ = pair.new.project, pair.old.project
    lines, verdict = _second_core.both(lambda: list(_summary(pair, settings)), judge)
    return verdict, lines


def _refuse(judged: _Judged, remedy: str, say: Callable[[str], None]) -> None:
    for line in (*dict.fromkeys(judged.refusals), f"commit refused. {remedy}", *judged.advice):
        say(f"rungwise: {line}")


def prepare_merge(git: Git, file: Path, say: Callable[[str], None]) -> bool:
    """Put the notes of a merge into its message. Where pre-commit did not run, this says whether it may go on."""
    message = _files.read_bytes(file)
    accepted = list(dict.fromkeys([*acceptance.pending(git), *acceptance.lines_in(message)]))
    if (notes := _saved(git)) is None:
        judged = _judge(git, _staged(git), accepted, None)
        # Git names the command that makes the commit, unless that is `git commit --no-verify`.
        by_git = os.environ.get("GIT_REFLOG_ACTION", "").startswith(("merge", "pull", "rebase"))
        if judged.refusals and by_git and merges.under_way(git):
            _refuse(judged, "Run `rungwise resolve` on the file, or repair it and stage it; then continue.", say)
            return False
        for line in judged.refusals:
            say(f"rungwise: WARNING: committed with a problem: {line}")
        notes = [*judged.merge_notes, *(f"Not accepted: {line}" for line in judged.refusals)]
    # A commit that is picked keeps its author's message.
    is_merge = any((git.git_dir / name).exists() for name in ("MERGE_HEAD", "SQUASH_MSG"))
    _files.write_atomically(file, messages.with_new_lines(message, [*(notes if is_merge else ()), "", *accepted]))
    return True


def offer(git: Git) -> list[str]:
    """The summary of what is staged. The pre-commit hook has just made it, unless it was skipped."""
    if (lines := _saved(git)) is not None:
        return lines
    return [line for pair in _staged(git) for line in _summary(pair, _settings(git, pair))]


def _saved(git: Git) -> list[str] | None:
    saved = git.git_dir / scripts.SUMMARY
    if not saved.is_file():
        return None
    state, *lines = saved.read_bytes().decode(errors="replace").split("\n")
    saved.unlink()
    return lines if state == _state(git) else None


def _state(git: Git) -> str:
    staged = git.run("diff", "--cached", "--raw", "--no-abbrev", "--no-renames")
    return hashlib.sha256(staged + bytes([git.is_merging])).hexdigest()


def _staged(git: Git) -> list[Pair]:
    base = "HEAD" if git.object_id("HEAD") else git.empty_tree()
    return [pair for pair in changed.between(git, base, None, staged=True) if not pair.unmerged]


def _settings(git: Git, pair: Pair) -> Settings:
    return _loading.find_settings(git.top / pair.path)


def _summary(pair: Pair, settings: Settings) -> Iterator[str]:
    first, *rest = _what_changed(pair.old, pair.new, settings)
    renamed = f" (renamed from {pair.old.path})" if pair.old and pair.old.path != pair.path else ""
    yield f"{pair.path}{renamed}: {first}"
    yield from rest


def _what_changed(old: Version | None, new: Version | None, settings: Settings) -> list[str]:
    if new is None:
        return ["deleted"]
    if old and old.blob == new.blob:
        return ["the same content"]
    try:
        if old is None:
            return [f"new {'project' if is_acd(new.path) else 'export'}{_contents(new.project)}"]
        diff = _compared(old, new, settings)
    except RungwiseError:
        return ["changed, and cannot be compared with the version before" if old else "new, and cannot be read"]
    lines = summary(diff)
    return lines if diff.changes or diff.ignored or is_acd(new.path) else [_NOISE, *lines[1:]]


def _compared(old: Version, new: Version, settings: Settings) -> Diff:
    assert old.blob and new.blob, "both are committed or staged"
    store = cache.FolderStore(cache.folder_of(new.git.common_dir))
    return kept.diff(store, (old.blob, new.blob), lambda: (old.project, new.project), settings)


def _contents(project: Project) -> str:
    counts = Counter({"program": len(project.programs), "AOI": len(project.aois)})
    for scope in (project.globals, *project.programs.values()):
        counts.update({"routine": len(scope.routines), "tag": len(scope.tags)})
    listed = ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
    return f" with {listed}" if listed else ""


def _strayed_trees(git: Git, staged: list[Pair]) -> Iterator[str]:
    """The exports that are not staged, while something that does not match them is staged in their trees."""
    paths = git.names("diff", "--cached", "--name-only", "-z", "--no-renames")
    handled = {side.path for pair in staged for side in (pair.old, pair.new) if side}
    for export in sorted(attributes.exports_of_trees(paths) - handled):
        from rungwise._git.hooks import staging

        index = staging.Index(git)
        if staging.has_tree(index, export) and staging.tree_changes(index, export, staging.tree_files(index, export)):
            yield export


def _stage(git: Git, staged: list[Pair], strayed: list[str], say: Callable[[str], None]) -> None:
    modes = ["export" if is_acd(pair.path) else _settings(git, pair).stage for pair in staged]
    tag_exports = [pair.path for pair in staged if pair.new and not is_project(pair.path)]
    if not (tag_exports or strayed) and set(modes) <= {"export"}:
        return
    from rungwise._git.hooks import staging

    index = staging.Index(git, os.environ.get("GIT_INDEX_FILE", ""))
    for export in strayed:
        staging.stage_tree(index, export, staging.tree_files(index, export))
    for line in staging.derive(index, zip(staged, modes, strict=True), tag_exports):
        say(line)
