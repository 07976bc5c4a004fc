import re

import pytest

from rungwise._audit.log import events, mask
from rungwise._errors import RungwiseError
from tests.support import corpus

MASKS = {"old_mask": "16#FFFF_FFFF_FFFF_FFFF", "new_mask": "16#0000_0001_FFFC_FFFF"}


@pytest.mark.parametrize(
    ("event", "extended", "expected"),
    [
        ("download", "Project Line1", {"project": "Line1"}),
        ("download", "Project: Project_7", {"project": "Project_7"}),
        ("download", "Project_7", {"project": "Project_7"}),
        ("download", "Project", {}),
        ("mask-changed", "Old mask 16#FFFF_FFFF_FFFF_ FFFF, New mask 16#0000_0001_FFFC_ FFFF", MASKS),
        ("mask-changed", "Old mask: 0xFFFF_FFFF_FFFF_FFFF New mask: 0x1fffcffff", MASKS),
        ("mask-changed", "Old mask 0xFF, New mask 0x" + "F" * 30, {"old_mask": "16#0000_0000_0000_00FF"}),
        ("remote-mode-change", "OLD MODE RUN, NEW MODE REMOTE RUN", {"old_mode": "Run", "new_mode": "Remote Run"}),
        ("major-fault", "Fault type 4, Fault code 20", {"fault_type": 4, "fault_code": 20}),
        (
            "firmware-update",
            "Old revision 32.11 New revision 35.01",
            {"old_revision": "32.11", "new_revision": "35.01"},
        ),
        ("safety-signature-created", "Signature number: 0x0a12cd34", {"signature": "0A12CD34"}),
        ("constant-tag-changed", "Tag: Max 1.5 to -2", {"tag": "Max", "old_value": "1.5", "new_value": "-2"}),
        ("constant-tag-changed", "Tag: S 'a to b' to 'c'", {"tag": "S", "old_value": "'a to b'", "new_value": "'c'"}),
        (
            "constant-tag-changed",
            "Tag: T[1, 2].PRE: 1 to 2",
            {"tag": "T[1, 2].PRE", "old_value": "1", "new_value": "2"},
        ),
        ("constant-tag-changed", "Tag: Max", {"tag": "Max"}),
        ("io-force-changed", "Tag Local:1:I.Data.3", {"tag": "Local:1:I.Data.3"}),
        ("sfc-force-changed", "Routine Fill", {"routine": "Fill"}),
        ("task-properties", "Task MainTask", {"task": "MainTask"}),
        ("program-properties", "Filler", {"program": "Filler"}),
        ("log-cleared", "Log: Alarm Log", {"log": "Alarm Log"}),
        ("task-properties", "None", {}),
    ],
)
def test_extended_information(event, extended, expected):
    assert events.details(event, extended) == expected


def test_only_the_whole_description_names_an_event():
    assert events.classify("PROJECT  DOWNLOAD") == "download"
    assert events.classify("Project download requested by the HMI") == "custom"


@corpus.needed
def test_every_description_in_the_manuals_table_is_its_own_event():
    manual = (corpus.ROOT.parent / "reference/information-and-status.txt").read_text("utf-8")
    descriptions = set(re.findall(r"[EI]ntry Description: ([A-Z].*?) UserName", manual))
    assert {events.classify(text) for text in descriptions} == events.EVENTS.keys() - {"custom"}
    assert len(descriptions) == len(events.EVENTS) - 1


@pytest.mark.parametrize(
    "text", ["16#ffff_ffff_fffc_ffff", "0xFFFFFFFFFFFCFFFF", "FFFF FFFF FFFC FFFF", "-196609", "18446744073709355007"]
)
def test_spellings_of_a_mask(text):
    assert mask.dropped(2**64 - 1, mask.parse(text)) == [16, 17]


@pytest.mark.parametrize(
    "text", ["", "0x", "mask", "255 7", "1,2,3", "[1,4294967296]", "16#1_0000_0000_0000_0000", "2#12", "1.5"]
)
def test_what_is_no_mask(text):
    with pytest.raises(RungwiseError, match="not a 64-bit mask"):
        mask.parse(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, 0x1234_0000_0000_0010) for text in ("1234-0000-0000-0010", "12 34 00 00 00 00 00 10")),
        *((text, 0x7_FFFF_FFFF) for text in ("[-1, 7]", "-1,7", "16#ffff_ffff, 16#0000_0007", "34,359,738,367")),
        ("0b11", 3),
        ("0B11000000000001", 0x0B11_0000_0000_0001),
        ("0b11_0000_0000_0001", 0x0B11_0000_0000_0001),
        ("10h", 16),
        ("0xFF_FFFF", 0xFF_FFFF),
        ("16#F_FFFF", 0xF_FFFF),
        ("1_000", 1000),
    ],
)
def test_more_spellings_of_a_value(text, expected):
    assert mask.parse(text) == expected
