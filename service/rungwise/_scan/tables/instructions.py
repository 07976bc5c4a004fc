"""The one table of what each built-in instruction does with its operands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rungwise._logix.syntax.tokens import mnemonic

Role = Literal["read", "write", "update", "run", "fill", "option", "shown", "routine", "label", "wire", "unknown"]
"""
read     a tag, literal or expression that is only read
write    a tag that is overwritten
update   a tag that is read and written
run      a structure whose run-time members the instruction keeps (a timer's ACC, not its PRE)
fill     an array written from this element on
option   a keyword, an object's name or a value: read if it names a tag
shown    a copy of a structure's member for display, `?` in most exports
routine  a routine's name
label    a label's name
wire     what a wire brings to a diagram's element: read, but spelled by another element
unknown  an operand of an instruction that is neither built in nor defined in the export
"""
WRITING: frozenset[Role] = frozenset({"write", "update", "run", "fill"})
NO_TAG: frozenset[Role] = frozenset({"routine", "label", "shown"})
Kind = Literal["condition", "output", "flow"]


class Operand(NamedTuple):
    name: str
    role: Role


@dataclass(frozen=True)
class Definition:
    kind: Kind
    operands: tuple[Operand, ...]


_ROLES: Mapping[str, Role] = {
    "": "read",
    "w": "write",
    "u": "update",
    "s": "run",
    "f": "fill",
    "o": "option",
    "?": "shown",
    "routine": "routine",
    "label": "label",
}
_AXIS = "Axis:s Motion_Control:w"
_SYSTEM = "Coordinate_System:s Motion_Control:w"
_RAMP = "Speed Speed_Units:o Accel_Rate Accel_Units:o Decel_Rate Decel_Units:o Profile:o"
_FILE = "Control:s Length:? Position:?"
_PORT = "Serial_Port_Control:s"
_DUAL = "Safety_Function:o Input_Type:o Discrepancy_Time"
_STOP = f"{_DUAL} Restart_Type:o Cold_Start_Type:o"
_CHANNELS = "Channel_A Channel_B"
_MUTING = "Maximum_Mute_Time Maximum_Override_Time"
_OVERRIDE = "Enable_Mute Override Input_Status Muting_Lamp_Status Reset"
_PRESS = "Press_In_Motion Motion_Monitor_Fault Slide_Zone Safety_Enable_Ack"
_VALVE = "Actuate Feedback_1 Feedback_2 Input_Status Output_Status Reset"
_BUTTONS = "Right_Open Right_Closed Left_Open Left_Closed"

_PLANTPAX = (
    "PAH PAI PAID PAIM PAO PBL PCMDSRC PD4SD PDBC PDI PDO PDOSE PFO PHLS PINTLK PLLS PMTR PNPOS PPERM PPID PPTC PRI "
    "PRT PTST PVLV PVLVMP PVLVS PVSD"
)

# Names are those of version 36. An operand is `Name` or `Name:role`; later operands than these are options.
_CONDITIONS = {
    "XIC XIO": "Data_Bit",
    "ONS": "Storage_Bit:u",
    "EQ NE GT GE LT LE": "Source_A Source_B",
    "LIMIT": "Low_Limit Test High_Limit",
    "MEQ": "Source Mask Compare",
    "CMP": "Expression",
    "ISINF ISNAN IS_INF IS_NAN": "Source",
    "DTR": "Source Mask Reference:u",
    "SQI": f"Array Mask Source {_FILE}",
    "AFI": "",
}
_FLOW = {
    "JMP LBL": "Label:label",
    "JSR": "Routine:routine Input_Count:o",
    "JXR": "Routine:routine Control:s",
    "FOR": "Routine:routine Index:w Initial_Value Terminal_Value Step_Size",
    "SFP": "Routine:routine Target_State:o",
    "SFR": "Routine:routine Step:o",
    "EOT": "Data_Bit",
    "SBR RET BRK TND MCR UID UIE": "",
}
_OUTPUTS = {
    "OTE OTL OTU": "Data_Bit:w",
    "OSR OSF": "Storage_Bit:u Output_Bit:w",
    "NOP PPD PRNP PSC": "",
    "TON TOF RTO": "Timer:s Preset:? Accum:?",
    "CTU CTD": "Counter:s Preset:? Accum:?",
    "RES": "Structure:s",
    "ADD SUB MUL DIV MOD AND OR XOR CONCAT": "Source_A Source_B Dest:w",
    "EXPT ATAN2": "Source_X Source_Y Dest:w",
    "MOVE ABS NEG NOT SQRT TRUNC SIN COS TAN ASIN ACOS ATAN LN LOG DEG RAD TO_BCD BCD_TO": "Source Dest:w",
    "DTOS RTOS STOD STOR LOWER UPPER": "Source Dest:w",
    "CLR": "Dest:w",
    "CPT": "Dest:w Expression",
    "MVM": "Source Mask Dest:u",
    "BTD": "Source Source_Bit Dest:u Dest_Bit Length",
    "SWPB": "Source Order_Mode:o Dest:w",
    "COP CPS FLL": "Source Dest:f Length",
    "SIZE": "Source Dim_To_Vary Size:w",
    "FAL": f"{_FILE} Mode:o Dest:w Expression",
    "FSC": f"{_FILE} Mode:o Expression",
    "AVE STD": f"Array Dim_To_Vary Dest:w {_FILE}",
    "SRT": f"Array:f Dim_To_Vary {_FILE}",
    "BSL BSR": "Array:f Control:s Source_Bit Length:?",
    "FFL LFL": f"Source Stack:f {_FILE}",
    "FFU LFU": f"Stack:f Dest:w {_FILE}",
    "SQO": f"Array Mask Dest:u {_FILE}",
    "SQL": f"Array:f Source {_FILE}",
    "FBC": f"Source Reference Result:f {_FILE} {_FILE}",
    "DDT": f"Source Reference:f Result:f {_FILE} {_FILE}",
    "DELETE MID": "Source Quantity Start Dest:w",
    "INSERT": "Source_A Source_B Start Dest:w",
    "FIND": "Source Search Start Result:w",
    "GSV": "Class:o Instance:o Attribute:o Dest:w",
    "SSV": "Class:o Instance:o Attribute:o Source",
    "MSG": "Message_Control:s",
    "IOT": "Update_Tag",
    "EVENT": "Task:o",
    "PID": "PID:s Process_Variable Tieback Control_Variable:w Master_Loop Inhold_Bit Inhold_Value",
    "ALMA ALMD": "Alarm:s",
    "ASO": "Alarm_Set:o Alarm_Set_Control:s Operation:o",
    "HMIBC": "Tag:s",
    "LV": "Vendor_Code:o Product_Code:o",
    "ABL ACB": f"Channel {_PORT} Character_Count:?",
    "ACL": "Channel Clear_Read:o Clear_Write:o",
    "AHL": f"Channel AND_Mask OR_Mask {_PORT} Channel_Status:?",
    "ARD ARL": f"Channel Dest:w {_PORT} String_Length:? Characters_Read:?",
    "AWA AWT": f"Channel Source {_PORT} String_Length:? Characters_Sent:?",
    # Equipment phases and sequences
    "PATT SATT": "Phase:o Result:w",
    "PCMD POVR SCMD SOVR": "Phase:o Command:o Result:w",
    "PCLF PDET SDET": "Phase:o",
    "SCLF": "Sequence:o Result:w",
    "SASI": "Sequence:o Sequence_Id Result:w",
    "PFL": "Failure_Code",
    "PXRQ": "Phase_Instruction:s External_Request:o Data_Value:o",
    # Motion
    "MAAT MAFR MAH MASD MASR MDF MDR MDW MRAT MSF MSO MDS": _AXIS,
    "MDAC": "Slave_Axis:s Master_Axis Motion_Control:w Motion_Type:o Master_Reference:o",
    "MAHD": f"{_AXIS} Diagnostic_Test:o Observed_Direction:o",
    "MRHD": f"{_AXIS} Diagnostic_Test:o",
    "MAJ": f"{_AXIS} Direction {_RAMP}",
    "MAM": f"{_AXIS} Move_Type Position {_RAMP}",
    "MAS": f"{_AXIS} Stop_Type:o Change_Decel:o Decel_Rate Decel_Units:o",
    "MAR": f"{_AXIS} Trigger_Condition:o Windowed:o Min_Position Max_Position",
    "MAW": f"{_AXIS} Trigger_Condition:o Position",
    "MATC": f"{_AXIS} Direction Cam_Profile Distance_Scaling Time_Scaling Execution_Mode:o Execution_Schedule:o",
    "MCD": f"{_AXIS} Motion_Type:o Change_Speed:o Speed Change_Accel:o Accel_Rate Change_Decel:o Decel_Rate",
    "MDO": f"{_AXIS} Drive_Output Drive_Units:o",
    "MRP": f"{_AXIS} Type:o Position_Select:o Position",
    "MAG": "Slave_Axis:s Master_Axis Motion_Control:w Direction Ratio Slave_Counts Master_Counts",
    "MAPC": "Slave_Axis:s Master_Axis Motion_Control:w Direction Cam_Profile Slave_Scaling Master_Scaling",
    "MDCC": "Slave_System:s Master_Axis Motion_Control:w",
    "MAOC": "Axis:s Execution_Target Motion_Control:w Output:u Input Output_Cam Cam_Start Cam_End",
    "MDOC": "Axis:s Execution_Target Motion_Control:w Disarm_Type:o",
    "MCCP": "Motion_Control:w Cam Length Start_Slope End_Slope Cam_Profile:f",
    "MCSV": "Motion_Control:w Cam_Profile Master_Value Slave_Value:w Slope_Value:w Slope_Derivative:w",
    "MCSD MCSR MCCD MCS MCPM": _SYSTEM,
    "MCLM": f"{_SYSTEM} Move_Type Position {_RAMP}",
    "MCCM": f"{_SYSTEM} Move_Type Position Circle_Type Via_Center_Radius Direction {_RAMP}",
    "MCT MCTO": "Source_System:s Target_System:s Motion_Control:w",
    "MCTP": "Source_System Target_System Motion_Control:w Orientation Translation Direction:o Reference Result:f",
    "MCTPO": "Source_System Target_System Motion_Control:w Work_Frame Tool_Frame Direction:o Reference Result:w",
    "MGS MGSD MGSP MGSR": "Group:s Motion_Control:w",
    # Function blocks, as structured text calls them
    "ALM BTDT CTUD D2SD D3SD DERV DFF ESEL HLL HPF INTG JKFF LDL2 LDLG LPF MAXC MINC MVMT NTCH OSFI OSRI": "Tag:s",
    "PI PIDE PMUL POSP RESD RLIM RTOR SCL SCRV SEL SETD SNEG SOC SRTP SSUM TOFR TONR TOT UPDN MUX": "Tag:s",
    "BAND BOR BXOR BNOT CC IMC MMC": "Tag:s",
    "DEDT MSTD": "Tag:s StorageArray:f",
    "MAVE": "Tag:s StorageArray:f WeightArray",
    "FGEN": "Tag:s X1 Y1 X2 Y2",
    "RMPS": "Tag:s RampValue SoakValue SoakTime",
    _PLANTPAX: "Tag:s",
}
_SAFETY = {
    "DIN ENPEN ESTOP RIN": f"Tag:s Reset_Type:o {_CHANNELS} Circuit_Reset Fault_Reset",
    "LC": f"Tag:s Reset_Type:o {_CHANNELS} Input_Filter_Time Mute Circuit_Reset Fault_Reset",
    "ROUT": "Tag:s Feedback_Type:o Enable Feedback_1 Feedback_2 Fault_Reset",
    "FPMS": "Tag:s Input_1 Input_2 Input_3 Input_4 Input_5 Fault_Reset",
    "EPMS": "Tag:s Input_1 Input_2 Input_3 Input_4 Input_5 Input_6 Input_7 Input_8 Input_Status Lock Reset",
    "THRS": f"Tag:s Active_Pin_Type:o Active_Pin {_BUTTONS} Fault_Reset",
    "THRSE": f"Tag:s Discrepancy_Time Enable Disconnected {_BUTTONS} Input_Status Reset",
    "DCM": f"Tag:s {_DUAL} {_CHANNELS} Input_Status Reset",
    "DCSRT": f"Tag:s {_DUAL} Enable {_CHANNELS} Input_Status Reset",
    "DCS": f"Tag:s {_STOP} {_CHANNELS} Input_Status Reset",
    "DCST": f"Tag:s {_STOP} {_CHANNELS} Test_Request Input_Status Reset",
    "DCSTL": f"Tag:s {_STOP} {_CHANNELS} Test_Request Unlock_Request Lock_Feedback Hazard_Stopped Input_Status Reset",
    "DCSTM": f"Tag:s {_STOP} Test_Type:o Test_Time {_CHANNELS} Test_Request Mute Lamp_Status Input_Status Reset",
    "SMAT": f"Tag:s Restart_Type:o Short_Circuit_Delay {_CHANNELS} Input_Status Reset",
    "TSAM": f"Tag:s Restart_Type:o S1_S2_Time S2_LC_Time {_MUTING} Light_Curtain Sensor_1 Sensor_2 {_OVERRIDE}",
    "TSSM": f"Tag:s Restart_Type:o Discrepancy_Time Min_Time Max_Time {_MUTING} Light_Curtain Sensor_1 Sensor_2",
    "FSBM": f"Tag:s Restart_Type:o S1_S2_Time S2_LC_Time LC_S3_Time S3_S4_Time {_MUTING} Direction Light_Curtain",
    "CROUT MVC": f"Tag:s Feedback_Type:o Feedback_Reaction_Time {_VALVE}",
    "AVC": "Tag:s Feedback_Type:o Feedback_Reaction_Time Delay_Type:o Delay_Time Output_Follows_Actuate:o Actuate",
    "MMVC": "Tag:s Enable Keyswitch Bottom Flywheel_Stopped Safety_Enable Actuate Input_Status Output_Status Reset",
    "CBIM": f"Tag:s Ack_Type:o Inch_Time Enable Safety_Enable Standard_Enable Start {_PRESS}",
    "CBSSM": f"Tag:s Ack_Type:o Takeover_Mode:o Enable Safety_Enable Standard_Enable Start {_PRESS}",
    "CBCM": "Tag:s Ack_Type:o Mode:o Takeover_Mode:o Enable Safety_Enable Standard_Enable Arm_Continuous Start",
    "CPM": "Tag:s Cam_Profile:o Enable Brake_Cam Takeover_Cam Dynamic_Cam Input_Status Reverse Motion_Status Reset",
    "CSM": f"Tag:s Mechanical_Delay Max_Pulse_Period Motion_Request {_CHANNELS} Input_Status Reset",
    "DCA DCAF SBC SDI SFX SLP SLS SOS SS1 SS2": "Tag:s",
}


def _definitions(kind: Kind, table: Mapping[str, str]) -> dict[str, Definition]:
    def operand(word: str) -> Operand:
        name, _, role = word.partition(":")
        return Operand(name.replace("_", " "), _ROLES[role])

    return {
        name: Definition(kind, tuple(map(operand, operands.split())))
        for names, operands in table.items()
        for name in names.split()
    }


INSTRUCTIONS: Mapping[str, Definition] = (
    _definitions("condition", _CONDITIONS) | _definitions("flow", _FLOW) | _definitions("output", _OUTPUTS | _SAFETY)
)
SAFETY = frozenset(name for names in _SAFETY for name in names.split())
"""These take every input as an operand and copy it into their tag, so no member of that tag is a setting."""
PLANTPAX = frozenset(_PLANTPAX.split())

FORMULAS: Mapping[str, str] = {
    **{name: f"a {sign} b" for name, sign in {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "EXPT": "**"}.items()},
    **{name: f"a {name} b" for name in ("MOD", "AND", "OR", "XOR")},
    "EQ": "a = b",
    "NE": "a <> b",
    "GT": "a > b",
    "GE": "a >= b",
    "LT": "a < b",
    "LE": "a <= b",
    **dict.fromkeys(("MOVE", "COP", "CPS", "FLL", "CPT", "CMP", "XIC"), "a"),
    "XIO": "NOT a",
    "NEG": "-a",
    "NOT": "NOT a",
    "CLR": "0",
    "OTU": "0",
    "OTL": "1",
    "LIMIT": "(a <= c AND a <= b AND b <= c) OR (a > c AND (b >= a OR b <= c))",
    "MEQ": "(a AND b) = (c AND b)",
}
"""What an instruction tests or stores, over the operands that it reads. Any other is a function of all those."""


def definition(name: str) -> Definition | None:
    return INSTRUCTIONS.get(mnemonic(name))


def operands(name: str, given: tuple[str, ...]) -> tuple[Operand, ...] | None:
    """A name and a role for each operand of this call, or None for an instruction that is not built in."""
    if (known := definition(name)) is None:
        return None
    listed = known.operands[: len(given)]
    return listed + tuple(_further(name.upper(), given, index) for index in range(len(listed), len(given)))


def _further(name: str, given: tuple[str, ...], index: int) -> Operand:
    if name == "JSR" and given[1].isdecimal() and len(given[1]) < 4:
        return Operand("Input Par", "read") if index < 2 + int(given[1]) else Operand("Return Par", "write")
    return {"SBR": Operand("Input Par", "write"), "RET": Operand("Return Par", "read")}.get(name, Operand("", "option"))
