"""The tags that modules give a project: their names, and where rack-optimized cards lie in their adapter's."""

import re
from collections.abc import Iterator

from rungwise._logix.project import Project
from rungwise._logix.tree import Node

MODULE_INPUT = re.compile(r":S?I\d*$")
MODULE_OUTPUT = re.compile(r":S?O\d*$")
SLOTS = ("SLOT", "DATA")
"""What an adapter calls its array of cards. An address always has the first."""
_L5K_MARKS = {"InputAliasComments": "I", "OutputAliasComments": "O"}


def names(module: Node, holder: Node) -> list[str]:
    """What logic can call a module's tag: `Drive:O` on a network, `Rack:3:O` in a chassis."""
    suffix = holder.tag[0]
    for connection in module.findall("Communications", "Connections", "Connection"):
        if holder in connection.children:
            suffix = connection.get(f"{holder.tag}Suffix", suffix)
    return [f"{owner}:{suffix}" for owner in owners(module)]


def owners(module: Node) -> list[str]:
    """What can stand before the last colon of its tags."""
    return [module.name, *(f"{module.get('ParentModule')}:{slot}" for slot in slots(module))]


def slots(module: Node) -> Iterator[str]:
    return (port.get("Address") for port in module.findall("Ports", "Port") if port.get("Upstream") == "true")


def rack_suffixes(module: Node) -> set[str]:
    """Which of the tags I and O a card has as a part of its adapter's."""
    if module.find("Communications", "Connections", "RackConnection"):
        return {"I", "O"}
    return marked_in_l5k(module)


def marked_in_l5k(module: Node) -> set[str]:
    return {_L5K_MARKS[node.name] for node in module.findall("Property") if node.name in _L5K_MARKS}


def rack_cards(project: Project) -> dict[str, tuple[str, int]]:
    """For the tag of each rack-optimized card, its adapter's tag and its slot."""
    cards: dict[str, tuple[str, int]] = {}
    for module in project.controller.findall("Modules", "Module"):
        if module.may_hold("RackConnection") or module.may_hold("Property"):
            adapter = module.get("ParentModule").upper()
            for slot in (slot for slot in slots(module) if slot.isdecimal() and len(slot) < 4):
                cards |= {f"{adapter}:{slot}:{end}": (f"{adapter}:{end}", int(slot)) for end in rack_suffixes(module)}
    return cards
