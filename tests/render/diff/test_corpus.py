"""Every output format, over the real histories."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from lxml import html

from rungwise._cli import diff_output
from rungwise._diff.changes import Diff
from rungwise._diff.compare import compare
from rungwise._render.diff import markdown as diff_markdown
from rungwise._render.diff import page as diff_html
from rungwise._render.diff import summary as diff_summary
from rungwise._render.diff import text as diff_text
from rungwise._render.terminal import printable
from tests.support import corpus, l5x

SCHEMA = json.loads((Path(__file__).parents[3] / "docs/schema/diff.schema.json").read_text())


def closed(schema):
    """The published schema lets later releases add properties. Today's output must have none that it omits."""
    changed = json.loads(json.dumps(schema))
    for name in ("change", "detail", "edit"):
        changed["$defs"][name]["additionalProperties"] = False
    return Draft202012Validator(changed)


def sample_steps():
    """The first, the middle and the last step of each history."""
    return [
        (paths[at], paths[at + 1])
        for paths in corpus.histories()
        for at in sorted({0, (len(paths) - 1) // 2, len(paths) - 2})
        if len(paths) > 1
    ]


@pytest.mark.parametrize(("old", "new"), sample_steps(), ids=corpus.name)
def test_each_format_holds_the_change_with_and_without_the_projects(old, new):
    found = compare(corpus.load(old), corpus.load(new), include_hidden=True)
    record = json.loads(json.dumps(found.to_dict()))
    closed(SCHEMA).validate(record)
    logic = [
        printable(text).strip()
        for change in found.changes
        for detail in change.details
        for text in (detail.old, detail.new)
        if change.kind in ("rung", "line") and detail.field == "Text" and text and "\n" not in text
    ]
    for diff in (found, Diff._from_dict(record)):
        text = "\n".join(diff_text.lines(diff, diff_text.Terminal()))
        page = html.fromstring(str(diff_html.fragment(diff))).text_content()
        assert [line for line in logic if line not in text or line not in page] == []
        assert diff_summary.summary(diff)[0] in text
    assert len(diff_markdown.document([(new.name, found)]).encode()) <= diff_markdown.LIMIT


@pytest.mark.parametrize("single", [True, False])
def test_the_schema_takes_both_shapes_and_refuses_a_wrong_value(single, capsys):
    Draft202012Validator.check_schema(SCHEMA)
    found = compare(l5x.load(l5x.with_rungs("OTE(a);")), l5x.load(l5x.with_rungs("XIC(b)OTE(a);")))
    diff_output.printer([("Line1.L5X", found)], format="json", stat=False, single=single)()
    printed = capsys.readouterr().out
    validator = Draft202012Validator(SCHEMA)
    validator.validate(json.loads(printed))
    assert ("files" in json.loads(printed)) != single
    for right, wrong in (('"modified"', '"edited"'), ('"schema": 1', '"schema": 2'), ('"hidden"', '"other"')):
        assert not validator.is_valid(json.loads(printed.replace(right, wrong)))
