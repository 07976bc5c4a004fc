"""Values are compared in bulk where a tag has its usual form. What was planted is the oracle."""

import copy
import random

import pytest

from tests.support import l5x
from tests.support.diffs import brief, details, diff, edited

INNER = l5x.udt("Inner", "Gain:REAL", "Steps:DINT:3")
OUTER = l5x.udt("Outer", "Count:DINT", "One:Inner", "Many:Inner:2")
COUNTER = l5x.aoi("Tally", ["Limit:DINT:Input"], l5x.ladder("Logic", "NOP();"), ["Seen:DINT", "Kept:Inner"])


def inner():
    return {"Gain:REAL": 1.5, "Steps:DINT": [1, 2, 3]}


def places(value, path=""):
    """Each number's member path, and the list or dict that holds it with its key."""
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        member = f"{path}[{key}]" if isinstance(value, list) else f"{path}.{key.partition(':')[0]}"
        yield from places(part, member) if isinstance(part, dict | list) else [(member, value, key)]


def project(value):
    listed = [1, value["Limit:DINT"], value["Seen:DINT"], value["Kept:Inner"]]
    named = {"EnableIn:BOOL": 1, "EnableOut:BOOL": 0, "Limit:DINT": value["Limit:DINT"]}
    tags = [
        l5x.tag("Calls", "Tally", named, l5k=l5x.listing(listed)),
        l5x.tag("Big", "Outer", value["Big:Outer"], description="Filler"),
        l5x.tag("Table", "DINT", value["Table:DINT"]),
    ]
    return l5x.with_rungs("NOP();", types=[INNER, OUTER], aois=[COUNTER], tags=tags)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_planted_value_shows_and_no_other(newline):
    old = {"Limit:DINT": 5, "Seen:DINT": 6, "Kept:Inner": inner(), "Table:DINT": list(range(1, 9))}
    old["Big:Outer"] = {"Count:DINT": 4, "One:Inner": inner(), "Many:Inner": [inner(), inner()]}
    for seed in range(60):
        rng, new, planted = random.Random(seed), copy.deepcopy(old), set()
        for member, holder, key in rng.sample(list(places(new)), rng.randint(1, 6)):
            name = member[1:] if member.startswith((".Big", ".Table")) else f"Calls{member}"
            planted.add((name, str(holder[key]), str(holder[key] + 7)))
            holder[key] += 7
        changes = diff(*(project(value).replace("\n", newline) for value in (old, new))).changes
        found = {
            (change.path.removeprefix("Tags/") + "." * (field[0] != "[") + field, before, after)
            for change in changes
            for field, before, after in details(change)
        }
        assert found == planted, seed


COPIES = '<Data Format="L5K"><![CDATA[1]]></Data><Data Format="Decorated"><DataValue DataType="DINT" Value="1"/></Data>'


@pytest.mark.parametrize(
    ("before", "after", "category"),
    [
        (l5x.cdata("Description", "one #"), "", "documentation"),
        ("", l5x.cdata("Description", "one #"), "documentation"),
        ('<Description><![CDATA[<Data Format="L5K"><![CDATA[#]]></Description>', "", "documentation"),
        (f"<CustomProperties>{COPIES.replace('[1]', '[#]')}</CustomProperties>", "", "documentation"),
        ("", f"<CustomProperties>{COPIES.replace('[1]', '[#]')}</CustomProperties>", "documentation"),
        ("<ForceData>00 00 00 00 0# 00 00 00 0# 00 00 00</ForceData>", "", "force"),
        ("", "<ForceData>00 00 00 00 0# 00 00 00 0# 00 00 00</ForceData>", "force"),
        ("", "<Novel>#</Novel>", "interface"),
    ],
)
def test_a_change_beside_a_changed_value_shows_too(before, after, category):
    def version(number):
        parts = before.replace("#", number), COPIES.replace("1", number), after.replace("#", number)
        return l5x.with_rungs("NOP();", tags=[l5x.element("Tag", *parts, Name="Level", DataType="DINT")])

    assert sorted(brief(version("1"), version("2"))) == sorted(
        f"modified {found} Tags/Level" for found in (category, "setting")
    )


def test_a_force_on_a_member_shows_beside_a_changed_value():
    old, new = (l5x.with_rungs("NOP();", tags=[l5x.tag("Table", "DINT", [n, 5])]) for n in (1, 2))
    forced = edited(new, 'Value="5"', 'Value="5" ForceValue="9"')
    assert brief(old, forced) == ["modified setting Tags/Table", "modified force Tags/Table"]


def test_equal_l5k_data_of_a_type_that_changed_is_another_value():
    def version(limit, *local_tags):
        tally = l5x.aoi("Tally", ["Limit:DINT:Input"], l5x.ladder("Logic", "NOP();"), local_tags)
        named = {"EnableIn:BOOL": 1, "EnableOut:BOOL": 0, "Limit:DINT": limit}
        return l5x.with_rungs("NOP();", aois=[tally], tags=[l5x.tag("T", "Tally", named, l5k=f"[1,{limit},6,7]")])

    changes = diff(version(1, "A:DINT", "B:DINT"), version(2, "B:DINT", "A:DINT")).changes
    (of_tag,) = (change for change in changes if change.path == "Tags/T")
    assert sorted(details(of_tag)) == [("A", "6", "7"), ("B", "7", "6"), ("Limit", "1", "2")]
