"""The members that an instruction keeps up to date in its structure, such as a timer's ACC but not its PRE."""

import re
from collections.abc import Mapping

_TIMER = "EN TT DN ACC"
_COUNTER = "CU CD DN OV UN ACC"
_CONTROL = "EN EU DN EM ER UL IN FD POS"
_COMMANDS = "Ack AckAll Reset Suppress Unsuppress Disable Enable Shelve Unshelve UnshelveAll"
# An alarm clears its Oper commands. Its Prog commands stay as they were set, unless a call or a wire passes them.
_ALARM = "EnableIn AlarmCountReset " + " ".join(
    f"{level}Oper{command}" for level in ("", "HH", "H", "L", "LL", "ROCPos", "ROCNeg") for command in _COMMANDS.split()
)
_KEPT = {
    "TON TOF RTO": _TIMER,
    "TONR TOFR RTOR TONR__BLOCK TOFR__BLOCK RTOR__BLOCK": f"EnableIn EnableOut {_TIMER} Status InstructFault PresetInv",
    "CTU CTD": _COUNTER,
    "RES": f"{_TIMER} {_COUNTER} {_CONTROL}",
    "FAL FSC AVE STD SRT BSL BSR FFL FFU LFL LFU SQI SQO SQL FBC DDT": _CONTROL,
    "ABL ACB AHL ARD ARL AWA AWT": f"{_CONTROL} RN ERROR",
    "PID": "CTL EN INI SPOR OLL OLH EWD DVNA DVPA PVLA PVHA PV ERR OUT SO TIE DATA",
    "MSG": "Flags EW ER DN ST EN TO ERR EXERR ERR_SRC DN_LEN",
    "ALMA": f"{_ALARM} In ProgAckAll ProgDisable ProgEnable",
    "ALMD": f"{_ALARM} In ProgAck ProgReset ProgDisable ProgEnable",
    "ALMA__BLOCK ALMD__BLOCK": _ALARM,
    "STEP": "Status X FS SA LS DN OV AlarmLow AlarmHigh Reset T TMax Count",
    "ACTION": "Status A Q T Count",
    "STOP": "Status X Reset Count",
    "PXRQ": "Status EN ER PC IP WA ERR EXERR",
    "HMIBC": "EnableIn EnableOut ButtonState ProgFB Out",
}
RUN_TIME: Mapping[str, frozenset[str]] = {
    name: frozenset(kept.upper().split()) for names, kept in _KEPT.items() for name in names.split()
}
"""By instruction, in upper case. One that is not listed keeps the members from EnableOut on."""

_PLANTPAX_OUTPUT = re.compile(r"ENABLEOUT$|(?:VAL|STS|OUT|SRCQ|ERR|[MONX]?RDY|[MOPX]CMD|ALM|ACK)(?:_|$)")
_USUAL_OUTPUT = re.compile(r"ENABLEOUT|OUT\d?|DEST|CV|CVEU|TOTAL|ACC|DN|PC|IP|ER|EN|STATUS|\w*ALARM")


def is_plantpax_output(member: str) -> bool:
    """Told by its prefix, since EnableOut can stand anywhere in these structures. They clear their own commands."""
    return _PLANTPAX_OUTPUT.match(member) is not None


def is_usual_output(member: str) -> bool:
    """For a block whose tag has no data that would tell."""
    return _USUAL_OUTPUT.fullmatch(member) is not None
