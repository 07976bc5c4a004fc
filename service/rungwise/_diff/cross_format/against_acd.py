"""An .ACD and an export, each cut down to what is decoded of the .ACD."""

from rungwise._diff.cross_format import against_l5k, between_acds
from rungwise._diff.cross_format.against_l5k import listed
from rungwise._logix import entities, fields, rules, undecoded
from rungwise._logix.project import Project
from rungwise._logix.tree import Node
from rungwise._logix.values import copies
from rungwise._logix.values.layouts import Layouts

_DECODED = frozenset(
    {
        *("Controller", "Description", "DataTypes", "DataType", "Members", "Member", "Tags", "Tag", "Comments"),
        *("Comment", "EngineeringUnits", "EngineeringUnit", "Modules", "Module", "Ports", "Port", "Communications"),
        *("Connections", "Connection", "RackConnection", "InAliasTag", "OutAliasTag", "InputTag", "OutputTag"),
        *("AddOnInstructionDefinitions", "AddOnInstructionDefinition", "RevisionNote", "AdditionalHelpText"),
        *("Parameters", "Parameter", "LocalTags", "LocalTag", "Programs", "Program", "Routines", "Routine"),
        *("RLLContent", "STContent", "FBDContent", "SFCContent", "Tasks", "Task", "ScheduledPrograms"),
        *("ScheduledProgram", "ParameterConnections", "ParameterConnection", "EncodedData", *rules.DATA_TAGS),
    }
)
"""Elements that an .ACD lacks only where the project has none. Any other is compared only where both have it."""
_DECODED_ATTRS = frozenset(
    {
        *("Name", "Use", "Dimensions", "AliasFor", "Target", "BitNumber", "RevisionExtension", "Vendor", "Operand"),
        *("MainRoutineName", "FaultRoutineName", "MajorFaultProgram", "PowerLossProgram", "Address", "Usage"),
    }
)
_PLAIN_FORMATS = ("Raw", "L5K", "Decorated", "String")
_PROSE = ("Description", "Comment", "RevisionNote", "AdditionalHelpText", "EngineeringUnit")


def prepare(acd: Project, export: Project) -> tuple[Project, Project, list[str]]:
    pair = _Pair(acd, export)
    first, second = acd.root, export.root
    if export.format == "l5k":
        second, first = pair.of_l5k.elements(second, first, entities.CONTROLLER)
    first, second = pair.elements(first, second, entities.CONTROLLER)
    sentences = (
        ("the content of", pair.opaque),
        ("some values of", pair.values | pair.of_l5k.values),
        ("the elements", pair.elements_left | pair.of_l5k.only[0]),
        ("the attributes", pair.attributes_left),
        ("what only the .ACD has:", pair.of_l5k.only[1]),
    )
    left = "; ".join(f"{text} {listed(names, 60)}" for text, names in sentences if names)
    note = f"{between_acds.NOTE} Not compared with the export: {left or 'the settings that it lacks'}."
    return acd.with_root(first), export.with_root(second), [note + between_acds.untried(acd)]


class _Pair:
    """In every pair of things here, the .ACD's comes first."""

    def __init__(self, acd: Project, export: Project) -> None:
        self.opaque: set[str] = set()
        self.values: set[str] = set()
        self.elements_left: set[str] = set()
        self.attributes_left: set[str] = set()
        self.of_l5k = against_l5k.Pair(export, acd)
        self._layouts = Layouts(acd), Layouts(export)

    def elements(self, first: Node, second: Node, path: str) -> tuple[Node, Node]:
        if first.tag in _PROSE:
            return first, first if _same_in_each_language(first, second) else second
        if entities.is_content(first):
            return first, self._content(second)
        if first.tag != "RSLogix5000Content" and entities.kind_of(first):
            path = entities.child_path(path, first)
        if second.tag == "EncodedData" or undecoded.CONTENT in undecoded.parts(first):
            self.opaque.add(path)
            return second, second
        if undecoded.hides_logic(first):
            self.opaque.add(path)
            first, second = (
                n.replace(children=(c for c in n.children if not entities.is_content(c))) for n in (first, second)
            )
        if (rule := entities.rule_of(first)) and rule.holds_data:
            first, second = self._data(first, second, path)
        children = self._children(first, second, path)
        return first.replace(children=children[0]), second.replace(
            attrs=self._attributes(first, second), children=children[1]
        )

    def _content(self, content: Node) -> Node:
        if not content.may_hold("CustomProperties"):
            return content
        kept = [child for child in content.children if child.tag != "CustomProperties"]
        self.elements_left.update(["CustomProperties"] * (len(kept) < len(content.children)))
        return content.replace(children=map(self._content, kept))

    def _attributes(self, first: Node, second: Node) -> dict[str, str]:
        kept = {}
        for name, value in second.attrs.items():
            if name in first.attrs or (name in _DECODED_ATTRS and value) or second.tag == "RSLogix5000Content":
                kept[name] = value
            elif value and not against_l5k.is_hidden(second, name, value):
                self.attributes_left.add(name)
        return kept

    def _children(self, first: Node, second: Node, path: str) -> tuple[list[Node], list[Node]]:
        ours = entities.keyed(child for child in first.children if child.tag != undecoded.TAG)
        theirs = entities.keyed(second.children)
        for key, child in list(theirs.items()):
            if child.tag in rules.DATA_TAGS:
                continue
            if key in ours:
                ours[key], theirs[key] = self.elements(ours[key], child, path)
            elif child.tag not in _DECODED or (child.tag == "DataType" and child.get("Class", "User") != "User"):
                del theirs[key]
                if child.children or child.text or any(child.attrs.values()):
                    self.elements_left.add("predefined DataType" if child.tag == "DataType" else child.tag)
            elif child.tag == "LocalTags" and "local tags" in undecoded.parts(first):
                del theirs[key]
                self.opaque.add(path)
            elif child.tag in ("Communications", "Connections"):
                theirs[key] = self.elements(Node(child.tag), child, path)[1]
                if not theirs[key].children:
                    del theirs[key]
        if first.tag == "Connections":  # Their order is not decoded.
            ours = {key: ours[key] for key in (*theirs, *ours) if key in ours}
        return list(ours.values()), list(theirs.values())

    def _data(self, first: Node, second: Node, path: str) -> tuple[Node, Node]:
        """Both values as one list of the members that both name."""
        place = path if entities.kind_of(first) else f"{path}/{first.tag}"
        plain = all(copy.get("Format", "Raw") in _PLAIN_FORMATS for copy in copies.data_copies(second))
        sides = [
            copies.read(*side).leaves if plain else {} for side in zip((first, second), self._layouts, strict=True)
        ]
        spelled = {member.upper(): member for member in sides[0]}
        ours = {member: sides[0][spelled[member.upper()]] for member in sides[1] if member.upper() in spelled}
        left = [value for member, value in sides[1].items() if member not in ours and not (ours and "{" in member)]
        if any(left) or (not ours and copies.data_copies(second) and second.name not in ("EnableIn", "EnableOut")):
            self.values.add(place)
        return against_l5k.with_leaves(first, ours, list(ours)), against_l5k.with_leaves(second, sides[1], list(ours))


def _same_in_each_language(first: Node, second: Node) -> bool:
    """The .ACD's text holds the translations one after the other."""
    texts = {fields.prose(child.text) for child in second.children if child.text.strip()}
    return bool(texts) and sorted("\n".join(texts).split()) == sorted(first.text.split())
