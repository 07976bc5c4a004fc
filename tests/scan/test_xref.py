import json

import pytest

import rungwise
from rungwise._scan.conditions import FALSE, TRUE
from rungwise._scan.model import Scan
from tests.support import cli, l5x, logic
from tests.support.l5x import element

MOTOR = l5x.aoi("Motor", ["Go:BOOL:Input", "Word:DINT:InOut"], l5x.ladder("Logic", "XIC(Go)OTE(Word.3);"))
PLANT = logic.export(
    [
        "XIC(Start)OTE(Pump);",
        "XIC(Pump)XIO(Jam)OTL(Flags.1);",
        "XIC(Auto)Motor(M1,Start,Flags);",
        "AFI()CLR(Flags);",
        "Mystery(Flags);",
        "XIC(Auto)JSR(Copy,0);",
    ],
    routines={"Copy": "// Flags\nCOP(Table[0],Rows[1],2);\nRows[Flags] := 1;", "Old": ["OTU(Do:O.Data.5);"]},
    tags=[l5x.alias("Pump", "Do:O.Data.5"), element("Tag", Name="M1", DataType="Motor")],
    aois=[MOTOR],
    programs=[l5x.program("Q", l5x.ladder("Main", "OTE(Start);"), tags=[l5x.tag("Start")])],
).encode()


def places(tag):
    return [(r.access, r.path.split("Routines/")[1], r.runs, r.when) for r in rungwise.xref(PLANT, tag)]


@pytest.mark.parametrize("name", ["Do:O.Data.5", "pump", "Do:O", "Tags/Pump"])
def test_an_io_point_through_its_alias(name):
    assert places(name) == [
        ("write", "Main/Rungs/0", "always", ""),
        ("write", "Old/Rungs/0", "never", "nothing calls Old"),
        ("read", "Main/Rungs/1", "always", ""),
    ]
    assert places("Do:O.Data.4") == []


def test_a_bit_through_an_aoi_and_its_word():
    assert places("Flags.3") == [
        ("write", "Logic/Rungs/0", "sometimes", "Auto"),
        ("write", "Main/Rungs/3", "never", "an AFI switches it off"),
        ("unknown", "Main/Rungs/4", "always", ""),
        ("read", "Copy/Lines/2", "sometimes", "Auto"),
    ]
    assert rungwise.xref(PLANT, "Flags.3")[0].via == ("Programs/P/Routines/Main/Rungs/2",)
    assert places("Flags.1")[0] == ("write", "Main/Rungs/1", "sometimes", "Pump and Jam off")


@pytest.mark.parametrize(("tag", "lines"), [("Rows[0]", [2]), ("Rows[2]", [1, 2]), ("Table[1]", [1]), ("Table[2]", [])])
def test_a_copy_reaches_as_far_as_its_length(tag, lines):
    assert [place[1] for place in places(tag)] == [f"Copy/Lines/{line}" for line in lines]


def test_a_name_means_each_tag_that_has_it():
    assert {r.tag for r in rungwise.xref(PLANT, "Start")} == {"Tags/Start", "Programs/Q/Tags/Start"}
    assert places("\\Q.Start") == [("write", "Main/Rungs/0", "never", "no task schedules the program Q")]


@pytest.mark.parametrize(
    ("tag", "cause"), [("Flag", "did you mean Flags"), ("1 + 1", "is no tag"), ("No:I", "no tag No:I")]
)
def test_a_wrong_name_is_an_error(tag, cause):
    with pytest.raises(rungwise.RungwiseError, match=cause):
        rungwise.xref(PLANT, tag)


def test_the_command(tmp_path):
    (path := tmp_path / "plant.L5X").write_bytes(PLANT)
    text = cli.rungwise("xref", path, "Pump")
    assert (text.returncode, text.stdout.splitlines()[1:4]) == (
        0,
        ["  Written by", "    Programs/P/Routines/Main/Rungs/0  OTE(Pump)", "      every scan"],
    )
    found = json.loads(cli.rungwise("xref", path, "Pump", "--format", "json").stdout)
    assert found == {"schema": 1, "tag": "Pump", "references": [r.to_dict() for r in rungwise.xref(PLANT, "Pump")]}
    assert cli.rungwise("xref", path, "Nothing").returncode == 2


def test_a_module_that_is_passed_is_not_the_tag_of_its_name():
    drive = l5x.aoi("Drive", ["Module:MODULE:InOut"], l5x.ladder("Logic", "GSV(Module,Module,EntryStatus,Status);"))
    plant = logic.export(["Drive(One,Pump);"], aois=[drive])
    assert rungwise.xref(plant.encode(), "Pump") == ()


@pytest.mark.parametrize("asked", [("Ping", "Pong"), ("Pong", "Ping")])
@pytest.mark.parametrize(("main", "runs"), [("JSR(A,0);", TRUE), ("NOP();", FALSE)])
def test_routines_that_call_each_other_run_only_if_something_enters_the_circle(asked, main, runs):
    circle = {"A": ["OTE(Ping);", "JSR(B,0);"], "B": ["OTE(Pong);", "XIC(Again)JSR(A,0);"]}
    scan = Scan(l5x.load(logic.export([main], routines=circle)))
    for name in asked:
        (use,) = scan.cross_reference.uses(scan.storage.address(scan.project.globals, name), writes=True)
        assert scan.guards.when(use.site) is runs
