"""Small L5X exports for tests. Each function returns markup; `load` reads a whole export."""

from xml.sax.saxutils import quoteattr

from rungwise import _formats


def element(tag, *children, **attrs):
    head = " ".join([tag, *(f"{name}={quoteattr(str(value))}" for name, value in attrs.items() if value is not None)])
    inside = "\n".join(filter(None, children))
    return f"<{head}>\n{inside}\n</{tag}>" if inside else f"<{head}/>"


def cdata(tag, text, **attrs):
    return "" if text is None else element(tag, f"<![CDATA[{text}]]>", **attrs)


def rung(text, comment=None, **attrs):
    return lambda number: element(
        "Rung", cdata("Comment", comment), cdata("Text", text), Number=number, **{"Type": "N", **attrs}
    )


def ladder(name, *rungs, description=None):
    """A rung is its text, or what `rung` returns."""
    numbered = [(rung(item) if isinstance(item, str) else item)(number) for number, item in enumerate(rungs)]
    return element(
        "Routine", cdata("Description", description), element("RLLContent", *numbered), Name=name, Type="RLL"
    )


def st_content(text):
    return element("STContent", *(cdata("Line", line, Number=number) for number, line in enumerate(text.split("\n"))))


def structured(name, text):
    return element("Routine", st_content(text), Name=name, Type="ST")


def diagram(name, *sheets):
    """A sheet is a list of elements."""
    numbered = [element("Sheet", *parts, Number=number) for number, parts in enumerate(sheets, 1)]
    return element("Routine", element("FBDContent", *numbered, SheetSize="A4 - 210 x 297 mm"), Name=name, Type="FBD")


def chart(name, *parts):
    return element("Routine", element("SFCContent", *parts, SheetSize="A4 - 210 x 297 mm"), Name=name, Type="SFC")


def listing(value):
    items = value.values() if isinstance(value, dict) else value
    return f"[{','.join(map(listing, items))}]" if isinstance(value, dict | list) else str(value)


def _decorated(value, data_type, name=None):
    suffix = "Member" if name else ""
    if isinstance(value, dict):
        members = [_decorated(inner, key.partition(":")[2], key.partition(":")[0]) for key, inner in value.items()]
        return element(f"Structure{suffix}", *members, Name=name, DataType=data_type)
    if isinstance(value, list):
        items = [
            element("Element", _decorated(item, data_type), Index=f"[{at}]")
            if isinstance(item, dict)
            else element("Element", Index=f"[{at}]", Value=item)
            for at, item in enumerate(value)
        ]
        return element(f"Array{suffix}", *items, Name=name, DataType=data_type, Dimensions=len(value))
    return element(f"DataValue{suffix}", Name=name, DataType=data_type, Value=value)


def data(value, data_type, l5k=True, tag="Data"):
    """`value` is a literal, a list, or a dict keyed `Name:TYPE`. `l5k` is that copy's text, or False for none."""
    positional = cdata(tag, listing(value) if l5k is True else l5k, Format="L5K") if l5k else ""
    return "\n".join(filter(None, [positional, element(tag, _decorated(value, data_type), Format="Decorated")]))


def tag(name, data_type="BOOL", value=0, *, description=None, l5k=True, **attrs):
    declared = {"TagType": "Base", "DataType": data_type, "Dimensions": len(value) if isinstance(value, list) else None}
    declared |= {"Constant": "false", "ExternalAccess": "Read/Write", **attrs}
    return element("Tag", cdata("Description", description), data(value, data_type, l5k), Name=name, **declared)


def timer(name, preset=1000, accum=0, done=0):
    value = {"PRE:DINT": preset, "ACC:DINT": accum, "EN:BOOL": 0, "TT:BOOL": 0, "DN:BOOL": done}
    return tag(name, "TIMER", value, l5k=f"[{done << 29},{preset},{accum}]")


def alias(name, target):
    return element("Tag", Name=name, TagType="Alias", AliasFor=target, ExternalAccess="Read/Write")


def udt(name, *members):
    """A member is `Name:TYPE` or `Name:TYPE:size`. BOOLs get hidden hosts as in a real export."""
    listed, host, bit = [], None, 8
    for member, data_type, *size in (spec.split(":") for spec in members):
        if data_type != "BOOL" or size:
            listed.append(
                element("Member", Name=member, DataType=data_type, Dimension=size[0] if size else 0, Hidden="false")
            )
            bit = 8
            continue
        if bit == 8:
            host, bit = f"ZZZZZZZZZZ{name[:10]}{len(listed)}", 0
            listed.append(element("Member", Name=host, DataType="SINT", Dimension=0, Hidden="true"))
        listed.append(
            element("Member", Name=member, DataType="BIT", Dimension=0, Hidden="false", Target=host, BitNumber=bit)
        )
        bit += 1
    return element("DataType", element("Members", *listed), Name=name, Family="NoFamily", Class="User")


def aoi(name, parameters, routine, local_tags=(), **attrs):
    """A parameter is `Name:TYPE:Usage`, with `:optional` if a call does not pass it. A local tag is `Name:TYPE`."""
    specs = (
        spec.split(":") for spec in ("EnableIn:BOOL:Input:optional", "EnableOut:BOOL:Output:optional", *parameters)
    )
    declared = [
        element("Parameter", Name=n, TagType="Base", DataType=t, Usage=usage, Required="false" if optional else "true")
        for n, t, usage, *optional in specs
    ]
    local = [element("LocalTag", Name=n, DataType=t) for n, t in (spec.split(":") for spec in local_tags)]
    parts = element("Parameters", *declared), element("LocalTags", *local), element("Routines", routine)
    return element(
        "AddOnInstructionDefinition",
        *parts,
        Name=name,
        **{"Revision": "1.0", "EditedDate": "2026-01-05T08:00:00.000Z", **attrs},
    )


def module(name, slot, *children, catalog="1756-IB16", keying="CompatibleModule", **attrs):
    port = element("Ports", element("Port", Id=1, Address=slot, Type="ICP", Upstream="true"))
    attrs = {"CatalogNumber": catalog, "ParentModule": "Local", "ParentModPortId": 1, "Inhibited": "false", **attrs}
    return element("Module", element("EKey", State=keying), port, *children, Name=name, **attrs)


def program(name, *routines, tags=(), main="Main", **attrs):
    attrs = {"MainRoutineName": main, "Disabled": "false", **attrs}
    return element("Program", element("Tags", *tags), element("Routines", *routines), Name=name, **attrs)


def task(name, *programs, **attrs):
    schedule = element("ScheduledPrograms", *(element("ScheduledProgram", Name=program) for program in programs))
    return element(
        "Task", schedule, Name=name, **{"Type": "CONTINUOUS", "Priority": 10, "InhibitTask": "false", **attrs}
    )


def export(
    *more,
    types=(),
    modules=(),
    aois=(),
    tags=(),
    programs=(),
    tasks=(),
    name="Line1",
    revision=35,
    date="Mon Mar 02 08:00:00 2026",
    mask="16#ffff_ffff_ffff_ffff",
    serial="16#0000_0000",
    safety="<SafetyInfo/>",
):
    groups = {"DataTypes": types, "Modules": modules, "AddOnInstructionDefinitions": aois, "Tags": tags}
    groups |= {"Programs": programs, "Tasks": tasks}
    parts = [element("Security", Code=0, ChangesToDetect=mask), safety, *(element(k, *v) for k, v in groups.items())]
    attrs = {"ProcessorType": "1756-L83E", "MajorRev": revision, "MinorRev": 11, "ProjectSN": serial}
    controller = element("Controller", *parts, *more, Use="Target", Name=name, **attrs)
    stamps = {"SchemaRevision": "1.0", "SoftwareRevision": f"{revision}.00", "TargetName": name}
    root = element("RSLogix5000Content", controller, **stamps, TargetType="Controller", ExportDate=date)
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{root}\n'


def with_rungs(*rungs, **parts):
    """An export whose one program, Filler, has these rungs in its routine Main."""
    return export(programs=[program("Filler", ladder("Main", *rungs))], tasks=[task("MainTask", "Filler")], **parts)


def load(text, name="test.L5X"):
    return _formats.read(text.encode() if isinstance(text, str) else text, name)
