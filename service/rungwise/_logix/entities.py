"""Applying the element rules to nodes: which rule, which key, which path."""

from collections.abc import Collection, Iterable, Iterator

from rungwise._logix.rules import PROTECTED, RULES, SEQUENCES, Rule
from rungwise._logix.tree import Node

CONTROLLER = "Controller"
_KINDS = list(dict.fromkeys(rule.kind for rule in RULES.values()))
Key = tuple[str, str, int]
"""The kind or element name, the upper-cased label, and how many earlier siblings have the same two."""


def rule_of(node: Node) -> Rule | None:
    if node.tag == "EncodedData":
        return PROTECTED.get(node.get("EncodedType"))
    return RULES.get(node.tag)


def kind_of(node: Node) -> str | None:
    rule = rule_of(node)
    return rule.kind if rule else None


def label(node: Node) -> str:
    """What identifies the node among its siblings, as users write it."""
    return _label(node, rule_of(node))


def _label(node: Node, rule: Rule | None) -> str:
    if rule is None:
        return ""
    if rule.position:
        return node.get(rule.position)
    if rule.key == ("Name",):
        return node.name or (_module_place(node) if node.tag == "Module" else "")
    return ",".join(text for name in rule.key if (text := node.get(name)) and text != rule.defaults.get(name))


def _module_place(module: Node) -> str:
    upstream = (port for port in module.findall("Ports", "Port") if port.get("Upstream") == "true")
    address = next((port.get("Address") for port in upstream), "")
    return f"{module.get('ParentModule')}:{module.get('ParentModPortId')}:{address}"


def keyed(nodes: Iterable[Node]) -> dict[Key, Node]:
    """Siblings by identity, in their order. Duplicates stay apart, so none is lost."""
    found: dict[Key, Node] = {}
    seen: dict[tuple[str, str], int] = {}
    for node in nodes:
        rule = rule_of(node)
        kind, name = (rule and rule.kind) or node.tag, _label(node, rule).upper()
        if (key := (kind, name, 0)) in found:
            count = seen[kind, name] = seen.get((kind, name), 0) + 1
            key = kind, name, count
        found[key] = node
    return found


def unique(name: str, taken: Collection[str]) -> str:
    """Sets a name apart from an earlier one, which only a faulty export has."""
    return f"{name}+{len(taken)}" if name in taken else name


def child_path(parent: str, node: Node, name: str | None = None) -> str:
    rule = rule_of(node)
    segment = f"{rule.folder if rule else node.tag}/{_label(node, rule) if name is None else name}"
    return segment if parent == CONTROLLER else f"{parent}/{segment}"


def content_path(routine: str, content: Node) -> str:
    """Unfinished online edits stand beside the running logic, under a segment of their own."""
    edit = content.get("OnlineEditType", "Original")
    return routine if edit == "Original" else f"{routine}/{edit}"


def positioned(content: Node, path: str) -> list[tuple[str, Node]]:
    """The rungs, lines or sheets of a routine's content, each with its path."""
    items = list(content.findall(SEQUENCES[content.tag]))
    if content.get("Use") == "Context":  # Exported rungs keep the numbers they have in their routine.
        return [(child_path(path, item), item) for item in items]
    return [(child_path(path, item, str(index + first_number(item))), item) for index, item in enumerate(items)]


def first_number(item: Node) -> int:
    return 1 if item.tag == "Sheet" else 0


def is_sequence(node: Node) -> bool:
    return node.tag in SEQUENCES


def is_content(node: Node) -> bool:
    """Whether this is a routine's logic: a list, or a chart."""
    return is_sequence(node) or node.tag in ("SFCContent", "SEQContent")


def named_children(entity: Node) -> Iterator[Node]:
    """The entities with a name that stand directly in this one."""
    for child in entity.children:
        rule = rule_of(child)
        if rule is None or is_content(child):
            continue
        if rule.kind and not rule.position:
            yield child
        elif rule.container:
            yield from named_children(child)


def children(entity: Node, path: str) -> Iterator[tuple[str, Node]]:
    """Every entity that stands directly in this one, with its path."""
    for child in named_children(entity):
        yield child_path(path, child), child
    for content in filter(is_sequence, entity.children):
        yield from positioned(content, content_path(path, content))


def walk(entity: Node, path: str = CONTROLLER) -> Iterator[tuple[str, Node]]:
    """This entity and all inside it."""
    yield path, entity
    for inner_path, child in children(entity, path):
        yield from walk(child, inner_path)


def in_stable_order(entity: Node) -> list[Node]:
    """The named children by kind, and by name where their order means nothing."""
    named = keyed(named_children(entity))
    ranked = sorted(named, key=lambda key: (_KINDS.index(key[0]), () if _is_ordered(named[key]) else key))
    return [named[key] for key in ranked]


def _is_ordered(node: Node) -> bool:
    rule = rule_of(node)
    return rule is not None and rule.ordered


def locate(root: Node, path: str) -> tuple[str, Node] | None:
    """The entity at a path such as `Programs/Filler/Routines/Main/Rungs/4` in any letter case, and its own spelling."""
    wanted = path.strip("/").upper()
    at, node = CONTROLLER, root
    while at.upper() != wanted:
        steps = ((inner, child) for inner, child in children(node, at) if within(wanted, inner))
        if (step := next(steps, None)) is None:
            return None
        at, node = step
    return at, node


def find(root: Node, path: str) -> Node | None:
    found = locate(root, path)
    return found[1] if found else None


def within(path: str, outer: str) -> bool:
    """Whether `path` is `outer` or lies inside it."""
    return f"{path}/".upper().startswith(f"{outer}/".upper())
