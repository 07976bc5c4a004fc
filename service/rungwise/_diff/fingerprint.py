"""A hash of all that the default diff looks at, and of nothing else."""

from collections.abc import Iterator
from hashlib import sha256

from rungwise._logix import entities, fields, languages, online_edits
from rungwise._logix.graph import Graph
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings, matches
from rungwise._logix.syntax import st
from rungwise._logix.tree import Node
from rungwise._logix.values import copies
from rungwise._scan import sheet_order
from rungwise._scan.liveness import Liveness, setting_part


def fingerprint(project: Project, settings: Settings | None = None) -> str:
    total, project = sha256(), languages.without_sole_language(project)
    for fact in _Facts(project, settings or Settings()).of(project.root, entities.CONTROLLER):
        total.update(f"{fact!a}\n".encode())
    return total.hexdigest()


class _Facts:
    def __init__(self, project: Project, settings: Settings) -> None:
        self._project = project
        self._liveness = Liveness(project, settings)
        self._ignore = settings.ignore

    def of(self, entity: Node, path: str) -> Iterator[object]:
        if not matches(self._ignore, path):
            yield entities.kind_of(entity), fields.shown(self._liveness.settled_fields(path, entity))
            yield list(self._values(entity, path))
            if entity.tag == "Sheet":
                yield from self._graph(entity)
        elif path != entities.CONTROLLER:
            return
        for child in entities.in_stable_order(entity):
            yield from self.of(child, entities.child_path(path, child))
        for key, content in sorted(entities.keyed(filter(entities.is_content, entity.children)).items()):
            facts = list(self._content(content, entities.content_path(path, content)))
            if facts or online_edits.of_content(content):
                yield key, facts
        yield "end"

    def _values(self, entity: Node, path: str) -> Iterator[object]:
        for name, holder in sorted(copies.holders(entity), key=lambda named: named[0]):
            values = self._liveness.read(holder)
            mask = self._liveness.mask(path, entity, name, holder, values)
            prefix = f"{path}/{name}" if name else path
            for member in sorted(values.leaves, key=str.upper):
                value = values.leaves[member] and setting_part(values.leaves[member], mask(member))
                if value and not matches(self._ignore, prefix + member):
                    yield name, member.upper(), int(value) if isinstance(value, float) and value.is_integer() else value
            yield from (
                (name, *force)
                for force in sorted(values.forces.items())
                if not matches(self._ignore, prefix + force[0])
            )

    def _content(self, content: Node, path: str) -> Iterator[object]:
        if content.tag == "STContent":
            yield from (token for line in st.lex(st.lines_of(content)) for token in line.stream)
            odd = (line for line in content.findall("Line") if line.children or len(line.attrs) > 1)
            yield from filter(None, (fields.shown(fields.of(line.replace(text=""))) for line in odd))
        elif entities.is_sequence(content):
            for item_path, item in entities.positioned(content, path):
                yield from self.of(item, item_path)
        else:
            yield from self._graph(content)

    def _graph(self, container: Node) -> Iterator[object]:
        graph = Graph(container)
        yield from (part.certificate for part in graph.components)
        for shared, turns in sorted(sheet_order.turns(self._project, graph).items()):
            yield shared, sorted((graph.places[vertex], turn) for vertex, turn in turns.items())
