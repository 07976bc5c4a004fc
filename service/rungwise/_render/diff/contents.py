"""What a routine, program, AOI or data type holds that was added or removed whole."""

from collections.abc import Iterator

from rungwise._diff import details, values
from rungwise._diff.changes import Change, Detail, Diff
from rungwise._diff.details import Found
from rungwise._diff.logic import diagrams
from rungwise._logix import entities, fields
from rungwise._logix.rules import HIDDEN
from rungwise._logix.settings import Settings
from rungwise._logix.tree import Node
from rungwise._render import outline
from rungwise._render.outline import Item, Section
from rungwise._scan.liveness import Liveness

_HOLDERS = ("routine", "program", "aoi", "datatype")


class Wholes:
    def __init__(self, diff: Diff) -> None:
        projects = {"added": diff._new, "removed": diff._old}
        self._liveness = {op: Liveness(project, Settings()) for op, project in projects.items() if project}

    def contents(self, item: Item) -> list[Section]:
        """As if each thing directly in it were a change of its own. Nothing for a diff that has no projects."""
        added = item.op == "added"
        root = item.new if added else item.old
        if item.kind not in _HOLDERS or item.op not in self._liveness or root is None:
            return []
        changes = []
        for path, node in _inside(root, item.path):
            rule = entities.rule_of(node)
            kind, category = (rule.kind or "chart", rule.category or "config") if rule else ("element", "config")
            found = _as_added(values.Side(self._liveness[item.op], path, node), node)
            listed = [detail for its, detail in found if its not in (*HIDDEN, "force")]
            if added:
                changes.append(Change("added", kind, category, path, None, tuple(listed), _new=node))
            else:
                gone = tuple(Detail(detail.field, detail.new, None) for detail in listed)
                changes.append(Change("removed", kind, category, path, path, gone, _old=node))
        return outline.sections(changes)


def _inside(root: Node, path: str) -> Iterator[tuple[str, Node]]:
    for inner_path, node in entities.children(root, path):
        if not (node.tag == "Member" and node.get("Hidden") == "true"):
            yield inner_path, node
    for content in filter(entities.is_content, root.children):
        if not entities.is_sequence(content):
            yield entities.content_path(path, content), content


def _as_added(side: values.Side, node: Node) -> Iterator[Found]:
    if entities.kind_of(node):
        yield from details.compare({}, {key: field for key, field in fields.of(node).items() if key != "Name"})
        yield from values.compare(side._replace(entity=None), side)
    if node.tag == "Sheet" or entities.is_content(node):
        yield from diagrams.compare(side.liveness.project, None, side.liveness.project, node)
