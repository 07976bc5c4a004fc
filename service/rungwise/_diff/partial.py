"""Comparing a partial export with a whole project: cut the whole one down to what the partial one holds."""

from rungwise._diff.logic import rungs
from rungwise._logix import entities
from rungwise._logix.tree import Node


def narrowed(whole: Node, part: Node) -> Node:
    """`whole` with only the attributes and children that `part` has, down to what `part` holds in full."""
    if _is_declared_elsewhere(part):
        return part
    if part.tag == "RLLContent" and part.get("Use") == "Context":
        return _rungs(whole, part)
    if part.tag != "RSLogix5000Content" and part.get("Use") != "Context":
        return whole
    available = entities.keyed(whole.children)
    children = [
        narrowed(available[key], child) if key in available else child
        for key, child in entities.keyed(part.children).items()
        if key in available or _is_declared_elsewhere(child)
    ]
    return whole.replace(attrs={k: v for k, v in whole.attrs.items() if k in part.attrs}, children=children)


def _is_declared_elsewhere(node: Node) -> bool:
    """A bare reference, or a module's tag, which a whole project holds in the module."""
    return node.get("Use") == "Reference" or (node.tag == "Tag" and ":" in node.name)


def _rungs(whole: Node, part: Node) -> Node:
    """Each exported rung stands for its like in the routine, or else for the rung with its number."""
    mine, theirs = list(whole.findall("Rung")), list(part.findall("Rung"))
    partners = {p.new: p.old for p in rungs.pair(mine, theirs) if p.old is not None and p.new is not None}
    taken = set(partners.values())
    by_number = {node.get("Number"): node for at, node in enumerate(mine) if at not in taken}
    chosen = (
        mine[partners[at]] if at in partners else by_number.get(node.get("Number")) for at, node in enumerate(theirs)
    )
    return whole.replace(attrs=part.attrs, children=filter(None, chosen))
