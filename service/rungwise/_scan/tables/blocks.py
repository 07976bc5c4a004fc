"""The function blocks that keep no state, and what each of their outputs is computed from."""

from collections.abc import Mapping

BLOCK = "__BLOCK"
"""Ends the name of a block's step, since ADD is also an instruction with other operands."""

_ARITHMETIC = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "MOD": "MOD", "AND": "AND", "OR": "OR", "XOR": "XOR"}
_COMPARE = {"EQ": "=", "NE": "<>", "GT": ">", "GE": ">=", "LT": "<", "LE": "<="}
_FUNCTIONS = "ABS SQRT TRUNC SIN COS TAN ASIN ACOS ATAN LN LOG DEG RAD TO_BCD BCD_TO"
_EIGHT = [f"In{number}" for number in range(1, 9)]

OUTPUTS: Mapping[str, Mapping[str, str]] = {
    **{name: {"Dest": f"SourceA {sign} SourceB"} for name, sign in (_ARITHMETIC | _COMPARE).items()},
    **{name: {"Dest": f"{name}(Source)"} for name in _FUNCTIONS.split()},
    "EXPT": {"Dest": "SourceX ** SourceY"},
    "NEG": {"Dest": "-Source"},
    "NOT": {"Dest": "NOT Source"},
    "LIMIT": {"Dest": "LIMIT(LowLimit, Test, HighLimit)"},
    "MEQ": {"Dest": "(Source AND Mask) = (Compare AND Mask)"},
    "BAND": {"Out": " AND ".join(_EIGHT)},
    "BOR": {"Out": " OR ".join(_EIGHT)},
    "BXOR": {"Out": "In1 XOR In2"},
    "BNOT": {"Out": "NOT In"},
    "SEL": {"Out": "SEL(SelectorIn, In1, In2)"},
    "MUX": {"Out": f"MUX(Selector, {', '.join(_EIGHT)})"},
    "HLL": {"Out": "HLL(In, LowLimit, HighLimit, SelectLimit)"},
    "SCL": {"Out": "SCL(In, InRawMin, InRawMax, InEUMin, InEUMax, Limiting)"},
    "SNEG": {"Out": "SNEG(In, NegateEnable)"},
}
"""Each formula names the members of the block's tag, or the pins of its form without a tag."""
