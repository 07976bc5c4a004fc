"""An L5K and an L5X, each without what the other's format does not carry."""

from collections.abc import Iterable, Iterator

from rungwise._formats.l5k import vocabulary
from rungwise._logix import entities, rules
from rungwise._logix.project import Project
from rungwise._logix.tree import Node
from rungwise._logix.values import copies, decorated, scalars
from rungwise._logix.values.layouts import Layouts
from rungwise._logix.values.positional import Leaves

_ONE_FORMAT = frozenset(
    {
        *("CustomProperties", "Dependencies", "DataLogs", "AlarmConditions", "AlarmDefinitions", "TagAlarms"),
        *("TypeAlarms", "Config", "Property", "RackConnection", "SafetySignaturesHmac", "OpcUaInfo"),
    }
)
"""Elements that the other format lacks or arranges otherwise."""
_NOT_IN_BOTH = frozenset(
    {
        *(("Controller", name) for name in ("DownloadProjectCustomProperties", "CommPath", "CommDriver")),
        *(("Module", name) for name in ("PortLabel", "Mode", "ChassisSize")),
        *(
            ("EKey", name)
            for name in ("CompatibleModule", "KeyMask", "Vendor", "ProductType", "ProductCode", "Major", "Minor")
        ),
        *((tag, "ExternalAccess") for tag in ("ConfigTag", "InputTag", "OutputTag")),
        ("Communications", "ConfigMethod"),
        ("Connection", "Type"),
        ("Parameter", "DataType"),
        ("Task", "Rate"),
    }
)
"""Attributes that both formats know, but that one of them leaves out in places."""
_NUMBERED = ("EmbeddedResponseEnable", "PollingMode", "MasterMessageTransmit")
"""A number in L5K, and a phrase in L5X."""
_IN_BOTH = frozenset({*rules.DATA_TAGS, "ExtendedProperties", "EncodedData", "AlarmClass", "HMICmd", "HMIGroup"})
_FORMATS = {"l5k": "L5K", "l5x": "L5X", "tag-csv": "tag file", "acd": ".ACD"}
_UNSET = ("", "0", "false")
_NAMES_IN_A_NOTE = 12


def prepare(l5k: Project, l5x: Project) -> tuple[Project, Project, list[str]]:
    pair = Pair(l5k, l5x)
    first, second = pair.elements(l5k.root, l5x.root, entities.CONTROLLER)
    sentences = (
        (f"Only the {_FORMATS[l5k.format]} carries these, so they were not compared", pair.only[0]),
        (f"Only the {_FORMATS[l5x.format]} carries these, so they were not compared", pair.only[1]),
        (
            "Some values of these have no member names in the L5K or are missing on one side, and were not compared",
            pair.values,
        ),
    )
    notes = [f"{text}: {listed(names)}." for text, names in sentences if names]
    return l5k.with_root(first), l5x.with_root(second), notes


def listed(names: Iterable[str], most: int = _NAMES_IN_A_NOTE) -> str:
    shown = sorted(names)
    more = len(shown) - most
    return ", ".join(shown[:most]) + (f" and {more:,} more" if more > 0 else "")


class Pair:
    """In every pair of things here, the L5K's comes first."""

    def __init__(self, l5k: Project, l5x: Project) -> None:
        self.only: tuple[set[str], set[str]] = (set(), set())
        self.values: set[str] = set()
        self._layouts = Layouts(l5k), Layouts(l5x)

    def elements(self, first: Node, second: Node, path: str) -> tuple[Node, Node]:
        if entities.is_content(first) or first.tag in ("ExtendedProperties", "Description", "Comment"):
            return first, second
        if first.tag != "RSLogix5000Content" and entities.kind_of(first):
            path = entities.child_path(path, first)
        if first.tag == "Module":
            second = self._module(first, second)
        rule = entities.rule_of(first)
        if rule and rule.holds_data:
            first, second = self._data(first, second, path)
        attrs = self._attributes(first, second)
        children = self._children(first, second, path)
        return first.replace(attrs=attrs[0], children=children[0]), second.replace(attrs=attrs[1], children=children[1])

    def _attributes(self, first: Node, second: Node) -> tuple[dict[str, str], dict[str, str]]:
        sides = dict(first.attrs), dict(second.attrs)
        for name in {**first.attrs, **second.attrs}:
            if name in sides[0] and name in sides[1]:
                if name in _NUMBERED:
                    self.only[1].add(f"{first.tag} {name} (as words)")
                if name in _NUMBERED or _same(sides[0][name], sides[1][name]):
                    sides[0][name] = sides[1][name]
                continue
            side = int(name in sides[1])
            if is_hidden(first, name, sides[side][name]) or (sides[side][name] in _UNSET and name != "Name"):
                del sides[side][name]
            elif (first.tag, name) in _NOT_IN_BOTH or not vocabulary.is_known(name):
                del sides[side][name]
                self.only[side].add(f"{first.tag} {name}")
        return sides

    def _children(self, first: Node, second: Node, path: str) -> tuple[list[Node], list[Node]]:
        sides = entities.keyed(first.children), entities.keyed(second.children)
        for key in {**sides[0], **sides[1]}:
            side = int(key not in sides[0])
            child = sides[side][key]
            paired = key in sides[0] and key in sides[1]
            if child.tag in _ONE_FORMAT or (not paired and _is_foreign(child)):
                for at, nodes in enumerate(sides):
                    if (node := nodes.pop(key, None)) and _says_something(node):
                        self.only[at].add(node.name if node.tag in ("Config", "Property") else _kind(node))
            elif paired:
                if child.get("Format") not in ("Decorated", "L5K"):
                    sides[0][key], sides[1][key] = self.elements(sides[0][key], sides[1][key], path)
            elif child.tag not in rules.DATA_TAGS and not entities.kind_of(child) and not entities.label(child):
                empty = Node(child.tag)
                rest = self.elements(*((empty, child) if side else (child, empty)), path)[side]
                sides[side][key] = rest
                if not (rest.attrs or rest.children or rest.text):
                    del sides[side][key]
        return list(sides[0].values()), list(sides[1].values())

    def _module(self, l5k: Node, l5x: Node) -> Node:
        """The L5X's module with the L5K's names for its ports and its configuration."""
        self.only[1].add("the numbers and types of module ports")
        children = []
        for child in l5x.children:
            if child.tag == "Ports":
                child = Node("Ports", None, _ports(list(l5k.findall("Ports", "Port")), list(child.children)))
            elif child.tag == "Communications":
                parts = (Node("ConfigTag", c.attrs, c.children) if c.tag == "ConfigData" else c for c in child.children)
                child = child.replace(children=parts)
            children.append(child)
        return l5x.replace(children=children)

    def _data(self, first: Node, second: Node, path: str) -> tuple[Node, Node]:
        """Both values as one list of the members that both give."""
        if any(c.get("Format") not in ("L5K", "Decorated") for c in copies.data_copies(first)):
            return first, second
        sides = [_leaves(holder, layouts) for holder, layouts in zip((first, second), self._layouts, strict=True)]
        if first.tag in ("ConfigScript", "SafetyScript"):
            sides = [_bytes(leaves) for leaves in sides]
        common = [member for member in sides[1] if member in sides[0]]
        by_position = any("{" in member for member in common)
        left = [*(v for m, v in sides[0].items() if m not in sides[1])]
        left += (v for m, v in sides[1].items() if m not in sides[0] and not by_position)
        if any(left):
            self.values.add(path if entities.kind_of(first) else f"{path}/{first.tag}")
        return with_leaves(first, sides[0], common), with_leaves(second, sides[1], common)


def _same(first: str, second: str) -> bool:
    if second in ("true", "false"):
        return vocabulary.TRUTH.get(first.upper()) == second
    return scalars.parse(first) == scalars.parse(second)


def is_hidden(node: Node, name: str, value: str) -> bool:
    rule = entities.rule_of(node) or rules.Rule()
    category = rule.attrs.get(name) or rules.EVERYWHERE.get(name)
    return category in rules.HIDDEN or name in rules.STAMPS.get(node.tag, ()) or rule.defaults.get(name) == value


def _is_foreign(node: Node) -> bool:
    """An L5X can list the types that Rockwell and the modules define. An unknown element has no counterpart."""
    if node.tag == "DataType":
        return node.get("Class", "User") != "User"
    return node.tag not in rules.RULES and node.tag not in _IN_BOTH


def _says_something(node: Node) -> bool:
    return node.tag != "Dependencies" and bool(node.children or node.text or any(node.attrs.values()))


def _kind(node: Node) -> str:
    return "predefined and module-defined data types" if node.tag == "DataType" else node.tag


def _ports(l5k: list[Node], l5x: list[Node]) -> Iterator[Node]:
    for port in l5k:
        side = [other for other in l5x if other.get("Upstream") == port.get("Upstream")]
        alike = (other for other in side if (other.get("Type") == "Ethernet") == (port.get("Id") == "NodeAddress"))
        same = (other for other in side if other.get("Address") == port.get("Address"))
        partner = (
            next(same, None) or next(alike, None) or (side[0] if side and port.get("Upstream") == "true" else port)
        )
        sizes = [bus.get("Size") for other in l5x for bus in other.findall("Bus") if bus.get("Size")]
        buses = (
            bus if bus.get("Size") in sizes or not sizes else bus.with_attrs(Size=sizes[0]) for bus in port.children
        )
        yield Node("Port", {**port.attrs, "Address": partner.get("Address")}, buses)


def _leaves(holder: Node, layouts: Layouts) -> Leaves:
    leaves: Leaves = {}
    for copy in copies.data_copies(holder):
        if copies.is_positional(copy):
            leaves |= copies.read_positional(holder, copy, layouts)
        else:
            leaves |= decorated.read(copy).leaves
    return leaves


def _bytes(leaves: Leaves) -> Leaves:
    return {f"{{{at}}}": value & 0xFF if isinstance(value, int) else value for at, value in enumerate(leaves.values())}


def with_leaves(holder: Node, leaves: Leaves, members: list[str]) -> Node:
    elements = (Node("Element", {"Index": member, "Value": scalars.spell(leaves[member])}) for member in members)
    tag = "DefaultData" if holder.tag in ("Parameter", "LocalTag") else "Data"
    data = Node(tag, {"Format": "Decorated"}, [Node("Array", None, elements)])
    rest = (child for child in holder.children if child.tag not in ("Data", "DefaultData"))
    return holder.replace(children=[*rest, data])
