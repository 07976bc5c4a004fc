import csv
import hashlib
import io
import json
from pathlib import Path
from typing import get_args

import jsonschema
import pytest
from lxml import html

from rungwise._audit import report
from rungwise._audit.log import events
from rungwise._git.audit.run import audit
from rungwise._render.audit import render
from tests.support import controller_logs as logs

SCHEMA = json.loads((Path(__file__).parents[3] / "docs/schema/audit.schema.json").read_text())
HOSTILE = ["=1+1", "+1", "-1", "@SUM(A1)", 'a;"=1', "＝1", "<script>alert(1)</script>", "\x1b[2J\u202e"]


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    repo = logs.Repo(folder / "repo")
    repo.commit(1, logs.export(0), subject=HOSTILE[-2] + HOSTILE[-1])
    logged = [
        logs.entry(1, 2, logs.DOWNLOAD),
        *(logs.entry(5 + n, 3 + n, logs.EDIT, t, user=t) for n, t in enumerate(HOSTILE)),
    ]
    log = logs.write(folder / "log.txt", logged)
    return audit(log, repo=repo.folder, now=logs.at(900)), hashlib.sha256(log.read_bytes()).hexdigest()


def test_json_follows_the_published_schema(audited):
    document = json.loads(render(audited[0], "json"))
    jsonschema.validate(document, SCHEMA)
    parts = SCHEMA["$defs"]
    for name, items in {"controller": "controllers", "entry": "entries", "finding": "findings"}.items():
        assert document[items][0].keys() == parts[name]["properties"].keys()
    assert parts["entry"]["properties"]["event"]["enum"] == list(events.EVENTS)
    assert parts["finding"]["properties"]["kind"]["enum"] == list(get_args(report.Kind))


def test_no_csv_cell_can_become_a_formula(audited):
    text = render(audited[0], "csv").lstrip("\ufeff")
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@＝"))]
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["row"] for row in rows] == ["entry"] * 9 + ["finding", "period"]
    assert rows[1]["user"] == "'=1+1"


def test_the_page_is_self_contained_and_keeps_text_as_text(audited):
    page = html.fromstring(render(audited[0], "html"))
    assert not page.xpath("//script | //link | //*[@src] | //a[not(starts-with(@href, '#'))]")
    text = page.text_content()
    for expected in (HOSTILE[-2], audited[1], audited[0].entries[0].reason, "2026-03-02 02:00:00 to 2026-03-02 10:00"):
        assert expected in text


@pytest.mark.parametrize("format", ["text", "json", "csv", "html"])
def test_every_format_shows_the_gap_and_no_control_character(audited, format):
    text = render(audited[0], format)
    assert "records 2 to 4 are missing" in text
    assert not set(text) & {"\x1b", "\u202e"}
