"""What belongs to the safety application."""

from rungwise._logix import entities
from rungwise._logix.project import SAFETY_SIGNATURE, Project
from rungwise._logix.tree import Node


def is_safety(node: Node) -> bool:
    """Whether this entity itself is marked as a safety one."""
    if node.tag == "Module":
        connections = node.findall("Communications", "Connections", "Connection")
        return node.get("SafetyEnabled") == "true" or any(c.get("Type").startswith("Safety") for c in connections)
    return node.may_have("Class") and node.get("Class") == "Safety"


def holds(project: Project, path: str, node: Node) -> bool:
    """Whether the entity at this path is a safety one, or stands in a safety program or AOI."""
    scope = project.scope_at(path)
    return is_safety(node) or (scope.path != entities.CONTROLLER and is_safety(scope.node))


def is_signature(field: str) -> bool:
    return "signature" in field.lower() and SAFETY_SIGNATURE.search(field) is not None


def is_sealed(project: Project) -> bool:
    """Whether a safety lock or signature keeps its safety content from being edited online."""
    return (
        any(info.get("SafetyLocked") == "true" for info in project.controller.findall("SafetyInfo")) or project.signed
    )
