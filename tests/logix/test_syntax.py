import random

import pytest

from rungwise._logix import limits
from rungwise._logix.syntax import operands, rung, st, st_grammar
from rungwise._logix.syntax.operands import LogicSyntaxError
from rungwise._scan.tables import instructions
from tests.support import corpus


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Local:1:I.Data.7", ["Local:1:I.Data.7"]),
        ("a[i+1].[b]", ["a[i+1].[b]", "i", "b"]),
        ("\\Filler.Speed[2,k].Hz", ["\\Filler.Speed[2,k].Hz", "k"]),
        ("ABS(x) MOD 16#FF + 1.5e3 - NOT y", ["x", "y"]),
        ("'a $' b' + T#5s", []),
        ("?", []),
        ("Tank.@Max > ::THIS.@AlarmSet.Count", ["Tank.@Max"]),
    ],
)
def test_references(text, names):
    assert list(map(str, operands.references(text))) == names


@pytest.mark.parametrize(
    "text", ["", "[,XIC(a)[XIO(b),]]OTE(c)", "GSV(WallClockTime,,DateTime,t[0])", "CPT(a[1,2],(b+c)*SIN(d))AFI()"]
)
def test_a_rung_spells_itself_again(text):
    assert "".join(map(str, rung.parse(f"{text};"))) == text


@pytest.mark.parametrize(
    ("text", "expected", "offset"),
    [
        ("XIC(a", "')'", 5),
        ("[XIC(a);", "']'", 7),
        ("XIC(a[1);", "']'", 7),
        ("XIC a;", "instruction", 0),
        ("NOP();x", "nothing", 6),
    ],
)
def test_a_malformed_rung_says_what_was_expected(text, expected, offset):
    with pytest.raises(LogicSyntaxError) as caught:
        rung.parse(text)
    assert expected in str(caught.value)
    assert caught.value.offset == offset


@pytest.mark.parametrize(
    "text",
    [
        "CASE n OF 1,3..5: a := 1; -2: ; ELSE b[i].3 [:=] NOT c.@Max & ::THIS.@Set.On; END_CASE;",
        "FOR i := 0 TO 9 BY 3 DO EXIT; END_FOR; REPEAT \\P.x := -(y ** 2); UNTIL x > 1 END_REPEAT;",
        "#region Start\nWHILE Local:1:I.Data.0 & b DO MAJ(Ax,Mc,0,5,Units per sec); END_WHILE; /* x */\n#endregion",
    ],
)
def test_structured_text_parses(text):
    st_grammar.validate(text)
    with pytest.raises(LogicSyntaxError):
        st_grammar.validate(text.replace("END_", "", 1))


def test_nesting_past_the_limit_is_refused():
    depth = limits.LOGIC_DEPTH * 50
    for text in ("[" * depth + "]" * depth, "CPT(a," + "(" * depth + ")" * (depth + 1)):
        with pytest.raises(LogicSyntaxError, match="nested"):
            rung.parse(text)
    for text in ("a := " + "(" * depth, "IF a THEN " * depth, "a" + "[a" * depth):
        with pytest.raises(LogicSyntaxError, match="nesting"):
            st_grammar.validate(text)


def test_damaged_logic_gives_a_result_or_a_syntax_error():
    chance = random.Random(2)
    pieces = [
        *"[](),;.:'$\\#? \n",
        "XIC(",
        "a",
        "1",
        ":=",
        "(*",
        "*)",
        "//",
        "IF ",
        " THEN ",
        "END_IF;",
        "CASE ",
        " OF ",
    ]
    refused = 0
    for _ in range(4000):
        text = "".join(chance.choices(pieces, k=chance.randrange(12)))
        assert len(st.lex(text.split("\n"))) == text.count("\n") + 1
        assert all(0 <= action.start < len(text) for action in st.calls(st.without_comments(text)))
        assert all(text[found.start :].startswith(found.name) for found in operands.scan(text))
        for parse in (rung.parse, st_grammar.validate):
            try:
                parse(text)
            except LogicSyntaxError as error:
                assert 0 <= error.offset <= len(text)
                refused += 1
    assert 4000 < refused < 8000


@corpus.needed
def test_the_table_has_every_instruction_of_the_manual():
    manual = corpus.ROOT.parent / "reference" / "import-export.txt"
    text = manual.read_text(encoding="utf-8")
    table = text[text.index("### Relay Ladder Instructions") : text.index("## Define a function block diagram routine")]
    listed = {line.split("\t")[0].replace(" ", "") for line in table.splitlines() if "(" in line and "\t" in line}
    assert len(listed) > 180
    assert {name for name in listed if instructions.definition(name) is None} == set()


@corpus.needed
def test_all_logic_in_the_corpus_parses_but_for_what_is_wrong_in_the_file():
    failures, count = set(), 0
    for path in corpus.files():
        for scope in corpus.load(path).scopes():
            for routine in scope.routines.values():
                for node in routine.walk():
                    count += node.tag in ("Rung", "STContent")
                    try:
                        if node.tag == "Rung":
                            rung.parse(rung.text_of(node))
                        elif node.tag == "STContent":
                            st_grammar.validate(st.text_of(node), expression=node not in routine.children)
                    except LogicSyntaxError as error:
                        failures.add((path.parent.name, str(error)))
    assert count > 5000
    assert failures == {
        # Three made-up rungs with brackets that do not pair.
        ("stellentus+l5x", "expected an instruction, ',' or ']'"),
        ("stellentus+l5x", "expected an instruction, '[' or ';'"),
        # An AOI in two versions of the plant really lacks an END_IF.
        ("dosing", "expected 'END_IF'"),
    }
