import random
import re

import pytest

from rungwise._errors import RungwiseError
from rungwise._git.history import commits
from rungwise._git.history.blame import blame
from rungwise._git.history.commits import DiffCache
from rungwise._git.history.component_log import log
from rungwise._git.history.file_versions import open_timeline
from rungwise._git.repository import Repository
from rungwise._logix.settings import Settings
from tests.support import l5x
from tests.support.repo import TAG_EXPORT

MAIN = "Programs/Filler/Routines/Main"
A, B, C, D = "XIC(Start)OTE(Run);", "XIC(Jam)OTE(Horn);", "XIO(Door)OTL(Fault);", "XIC(Reset)OTU(Alarm);"
GUARDED = "XIC(Start)XIO(Stop)OTE(Run);"


def export(*rungs, program="Filler", routine="Main", speed=5, tag="Speed", **parts):
    tags = [l5x.tag(tag, "DINT", speed, description="Belt speed")] if tag else []
    return l5x.export(programs=[l5x.program(program, l5x.ladder(routine, *rungs), main=routine)], tags=tags, **parts)


def blamed(repo, path=MAIN, file="a.L5X"):
    return [item.revision.subject for item in blame(open_timeline(str(repo.path / file), "HEAD"), path)]


def logged(repo, path, file="a.L5X"):
    return [entry.revision.subject for entry in log(open_timeline(str(repo.path / file), "HEAD"), path)]


def merge(repo, base, ours, theirs, merged):
    repo.commit({"a.L5X": base}, "base")
    repo.git("switch", "-c", "side")
    repo.commit({"a.L5X": theirs}, "theirs")
    repo.git("switch", "main")
    repo.commit({"a.L5X": ours}, "ours")
    repo.git("merge", "-s", "ours", "--no-commit", "side")
    repo.commit({"a.L5X": merged}, "merge")


def test_a_bare_mirror_gives_exports_settings_and_revisions(repo, tmp_path):
    repo.commit({"a.L5X": export(A), "t.csv": TAG_EXPORT, "parts.csv": "a,b"}, "first")
    repo.commit({"line/rungwise.toml": '[diff]\nignore = ["Tags/*"]'})
    repo.commit({"a.L5X": None, "line/b ü.l5x": export(A, B).encode("utf-16")}, "moved")
    repo.git("clone", "-q", "--mirror", ".", tmp_path / "mirror.git")
    mirror = Repository(tmp_path / "mirror.git")
    assert list(mirror.exports(tag_files=True)) == ["line/b ü.l5x", "t.csv"]
    assert (mirror.settings().ignore, mirror.settings(near="line/b ü.l5x").ignore) == ((), ("Tags/*",))
    moved, first = commits.revisions(mirror, "line/b ü.l5x")
    assert (moved.subject, moved.parents, first.path, first.parents) == ("moved", (first,), "a.L5X", ())


def test_another_controllers_export_is_no_rename(repo):
    repo.commit({"a.L5X": export(A)})
    repo.commit({"a.L5X": None, "b.L5X": export(B, C, D, name="Other", program="Capper", tag="Torque")})
    assert len(commits.revisions(Repository(repo.path), "b.L5X")) == 1


def test_revisions_through_a_merge(repo):
    merge(repo, export(A), export(A, B), export(C, A), export(C, A, B))
    found = commits.revisions(Repository(repo.path), "a.L5X")
    assert [parent.subject for parent in found[0].parents] == ["ours", "theirs"]
    assert (len(found), found[-1].subject) == (4, "base")
    own = commits.revisions(Repository(repo.path), "a.L5X", first_parent=True)
    assert [revision.subject for revision in own] == ["merge", "ours", "base"]


def test_a_diff_is_kept_by_blobs_and_settings_and_a_damaged_entry_is_made_anew(repo):
    repo.commit({"a.L5X": export(A)})
    repo.commit({"a.L5X": export(A, speed=6)})
    blobs = repo.id("HEAD~:a.L5X"), repo.id("HEAD:a.L5X")

    def paths(settings=None):
        return [change.path for change in DiffCache(Repository(repo.path)).diff(*blobs, "a.L5X", settings).changes]

    assert paths() == ["Tags/Speed"]
    (entry,) = (repo.path / ".git/rungwise/cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:-5])
    assert paths() == ["Tags/Speed"]
    assert paths(Settings(live=("Speed",))) == []
    (repo.path / ".git/objects" / blobs[0][:2] / blobs[0][2:]).unlink()
    assert paths() == ["Tags/Speed"]


def test_history_takes_up_the_comparison_that_the_hook_made(ready):
    ready.commit({"a.L5X": export(A)})
    ready.commit({"a.L5X": export(B, A, speed=6)}, hooks=True)
    blobs = ready.id("HEAD~:a.L5X"), ready.id("HEAD:a.L5X")
    for blob in blobs:
        (ready.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    cache, rungs = DiffCache(Repository(ready.path)), "Programs/Filler/Routines/Main/Rungs"
    assert {change.path for change in cache.diff(*blobs, "a.L5X").changes} == {"Tags/Speed", f"{rungs}/0"}
    assert cache.step(*blobs, "a.L5X", Settings()).before(f"{rungs}/1") == f"{rungs}/0"


def test_through_renumbering_and_every_kind_of_rename(repo):
    use = "MOV(Speed,Out);"
    repo.commit({"a.L5X": export(A, B, use)}, "first")
    repo.commit({"a.L5X": export(C, A, B, use)}, "insert")
    repo.commit({"a.L5X": export(C, A, B, use, speed=6)}, "setpoint")
    names = {"program": "Capper", "routine": "Cycle", "tag": "Rate", "speed": 6}
    repo.commit({"a.L5X": export(C, A, B, "MOV(Rate,Out);", **names | {"program": "Filler"})}, "rename")
    repo.commit({"a.L5X": None, "b.L5X": export(C, GUARDED, B, "MOV(Rate,Out);", **names)}, "guard")
    repo.commit({"b.L5X": export(GUARDED, B, "MOV(Rate, Out);", **names)}, "remove")
    routine = "Programs/Capper/Routines/Cycle"
    assert blamed(repo, routine.lower(), "b.L5X") == ["guard", "first", "first"]
    assert logged(repo, "Tags/Rate", "b.L5X") == logged(repo, "rate", "b.L5X") == ["rename", "setpoint", "first"]
    assert logged(repo, routine, "b.L5X") == ["remove", "guard", "rename", "insert", "first"]
    assert logged(repo, f"{routine}/Rungs/0", "b.L5X") == ["guard", "first"]


def test_structured_text(repo):
    versions = {
        "first": "a := 1;\nb := a + 2;\nc := 3;",
        "layout": "\nA:=1;\nb := a\n  + 2;\nc := 3;",
        "edit": "d := 4;\n\nA:=1;\nb := a\n  + 2;\nc := 30;",
    }
    for subject, text in versions.items():
        repo.commit({"a.L5X": l5x.export(programs=[l5x.program("Filler", l5x.structured("Main", text))])}, subject)
    assert blamed(repo) == ["edit", "layout", "first", "first", "first", "edit"]
    assert logged(repo, MAIN) == ["edit", "first"]


def test_a_merge_is_blamed_only_for_what_neither_side_did(repo):
    ours, theirs = export(GUARDED, B), export(C, l5x.rung(A, "Runs the belt"), B, speed=6)
    merge(repo, export(A, B), ours, theirs, export(C, l5x.rung(GUARDED, "Runs the belt"), B, D, speed=6))
    timeline = open_timeline(str(repo.path / "a.L5X"), "HEAD")
    items = blame(timeline, MAIN)
    assert [item.logic.subject for item in items] == ["theirs", "ours", "base", "merge"]
    assert items[1].revision.subject in ("ours", "theirs")
    assert [change.path for change in log(timeline, MAIN)[0].changes] == [f"{MAIN}/Rungs/3"]
    assert logged(repo, "Tags/Speed") == ["theirs", "base"]


@pytest.mark.parametrize("damage", [export(A)[:700], "", None])
def test_a_damaged_or_deleted_version_stops_nothing(repo, damage):
    repo.commit({"a.L5X": export(A, B)}, "first")
    repo.commit({"a.L5X": damage}, "damage")
    repo.commit({"a.L5X": export(GUARDED, B)}, "repair")
    assert blamed(repo) == ["repair", "first"]
    assert logged(repo, MAIN) == ["repair", "first"]


def test_a_partial_export_is_not_credited_with_what_it_lacked(repo):
    context = l5x.export(tags=[l5x.tag("Speed", "DINT", 5, description="Belt speed", Use="Target")])
    repo.commit({"a.L5X": context.replace('TargetType="Controller"', 'TargetType="Tag"')}, "partial")
    repo.commit({"a.L5X": export(A)}, "whole")
    assert blamed(repo) == logged(repo, MAIN) == ["whole"]
    assert logged(repo, "Tags/Speed") == ["partial"]


def test_the_log_of_something_that_is_gone_or_never_was(repo):
    repo.commit({"a.L5X": l5x.export()}, "empty")
    repo.commit({"a.L5X": export(A)}, "add")
    repo.commit({"a.L5X": export(A, tag=None)}, "remove")
    assert logged(repo, "Tags/Speed") == ["remove", "add"]
    assert logged(repo, MAIN) == ["add"]
    with pytest.raises(RungwiseError, match="no version has anything"):
        logged(repo, "Programs/Filler/Routines/Mian")


def test_blame_agrees_with_a_history_whose_truth_is_known(repo):
    chance = random.Random(3)
    routines = {name: [(f"XIC(In)OTE({name}{at});", "0") for at in range(12)] for name in ("Main", "Aux")}
    for step in map(str, range(25)):
        for rungs in routines.values() if step != "0" else ():
            at, kind = chance.randrange(len(rungs)), chance.randrange(3)
            fresh = (f"XIO(Gate{step})OTL(Latch{step}_{at}_{len(rungs)});", step)
            rungs[at : at + bool(kind)] = [[fresh], [], [(f"XIC(On{step}){rungs[at][0]}", step)]][kind]
        ladders = (l5x.ladder(name, *(text for text, _ in rungs)) for name, rungs in routines.items())
        repo.commit({"a.L5X": l5x.export(programs=[l5x.program("Filler", *ladders)])}, step)
    assert blamed(repo, "Programs/Filler") == [step for rungs in routines.values() for _, step in rungs]


def test_the_commands(repo):
    first = repo.commit({"line/a.L5X": export(A, B)}, "First")
    damaged = repo.commit({"line/a.L5X": ""})
    second = repo.commit({"line/a.L5X": export(GUARDED, B)}, "Guard \x1b[2J")
    result = repo.rungwise("blame", "a.L5X", MAIN, folder="line")
    assert re.findall(r"^(\w{8}) .* \d+  (.*)", result.stdout, re.MULTILINE) == [(second[:8], GUARDED), (first[:8], B)]
    assert f"Skipped {damaged[:8]}" in result.stderr
    assert [item["commit"] for item in repo.json("blame", "line/a.L5X", MAIN, "--rev", first)["items"]] == [first] * 2
    assert [entry["commit"] for entry in repo.json("log", "line/a.L5X")["commits"]] == [second, first]
    shown = repo.rungwise("log", "line/a.L5X", MAIN).stdout
    assert f"+ {GUARDED}" in shown
    assert "\x1b" not in shown
    assert repo.rungwise("log", "gone.L5X").returncode == 2


def test_a_folder_is_a_path_too(repo):
    first = repo.commit({"a.L5X": l5x.with_rungs("NOP();", tags=[l5x.tag("Run")])})
    second = repo.commit({"a.L5X": l5x.with_rungs("NOP();", "OTE(Run);", tags=[l5x.tag("Run")])})
    assert [item["commit"] for item in repo.json("blame", "a.L5X", "programs")["items"]] == [first, second]
    (entry,) = repo.json("log", "a.L5X", "Tags")["commits"]
    assert (entry["commit"], [change["path"] for change in entry["changes"]]) == (first, ["Tags/Run"])


def test_an_unfinished_online_edit_is_all_its_own_commits(repo):
    def version(*contents):
        return l5x.export(programs=[l5x.program("Filler", l5x.element("Routine", *contents, Name="Main", Type="ST"))])

    def content(code, state):
        return l5x.st_content(code).replace("<STContent", f'<STContent OnlineEditType="{state}"')

    code = "P := 1;\nQ := A;"
    repo.commit({"a.L5X": version(l5x.st_content(code))}, "first")
    repo.commit({"a.L5X": version(content(code, "Original"), content("P := 1;\nQ := B;", "PendingEdits"))}, "edit")
    assert blamed(repo) == ["first", "first", "edit", "edit"]
