"""A project as readable text without live values, stamps or positions: what `git diff` compares."""

from collections.abc import Iterable, Iterator

from rungwise._diff import values
from rungwise._diff.logic import diagrams
from rungwise._errors import RungwiseError
from rungwise._logix import entities, fields
from rungwise._logix.graph import Graph
from rungwise._logix.project import Project
from rungwise._logix.rules import SHOWN
from rungwise._logix.settings import Settings
from rungwise._logix.syntax import rung, st, tokens
from rungwise._logix.tree import Node
from rungwise._logix.values import copies, scalars
from rungwise._render.terminal import printable
from rungwise._scan import sheet_order
from rungwise._scan.liveness import Liveness, setting_part

_INDENT = "  "
_HEADINGS = ("Controller", "Program", "Routine", "AddOnInstructionDefinition", "EncodedData", "RSLogix5000Content")


def show(project: Project, settings: Settings | None = None, path: str = entities.CONTROLLER) -> str:
    """Each named thing starts a line with its path, so a line diff's hunk header says where it is."""
    found = entities.locate(project.root, path)
    if found is None:
        cause = f"nothing has the path {path!r}; paths look like Tags/Speed or Programs/Filler/Routines/Main"
        raise RungwiseError(cause, file=project.file)
    lines = _Outline(project, settings or Settings()).entity(found[1], found[0])
    return printable("\n".join(lines).lstrip("\n")) + "\n"


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (_INDENT + line if line else line for line in lines)


def _labelled(name: str, text: str) -> list[str]:
    first, *rest = text.split("\n")
    return [f"{name}: {first}".rstrip(), *_indented(f"| {line}".rstrip() for line in rest)]


def _fields(found: fields.Fields, skip: Iterable[str] = ()) -> Iterator[str]:
    listed = {key: field for key, field in found.items() if field.category in SHOWN and key not in skip}
    for key, field in sorted(listed.items()):
        if field.element and field.element.tag == fields.UNDECODED:
            yield f"{field.name}: {field.text}, hash {field.value}"
            yield from (f"  names {name}" for name in field.element.get("Names").split())
        elif field.element:
            yield from _element(field.element)
        elif field.value != fields.PRESENT or not any(other.startswith(key) and other != key for other in listed):
            yield from _labelled(
                field.name, fields.prose(field.text) if field.category == "documentation" else field.text
            )


def _element(node: Node) -> Iterator[str]:
    head = " ".join([node.tag, *(f"{name}={text}" for name, text in sorted(node.attrs.items()))])
    yield from _labelled(head, node.text if node.cdata else " ".join(node.text.split())) if node.text else [head]
    for child in node.children:
        yield from _indented(_element(child))


class _Outline:
    def __init__(self, project: Project, settings: Settings) -> None:
        self._project = project
        self._liveness = Liveness(project, settings)

    def entity(self, node: Node, path: str) -> Iterator[str]:
        if node.tag in ("Rung", "Line", "Sheet"):
            yield from self._item(node)
            return
        if node.tag in _HEADINGS:
            yield ""
        yield path
        yield from _indented(_fields(self._liveness.settled_fields(path, node), skip=("Name",)))
        yield from _indented(self._values(node, path))
        for content in filter(entities.is_content, node.children):
            yield from _indented(self._content(content))
        for child in entities.in_stable_order(node):
            yield from self.entity(child, entities.child_path(path, child))

    def _values(self, entity: Node, path: str) -> Iterator[str]:
        """Settings only, and of a structure or array only those that are not zero."""
        for name, holder in copies.holders(entity):
            found = self._liveness.read(holder)
            mask = self._liveness.mask(path, entity, name, holder, found)
            for member, value in found.leaves.items():
                if (value or not member) and ((setting := setting_part(value, mask(member))) or not mask(member)):
                    yield f"{values.field_name(name, member)} = {scalars.spell(setting)}"
            yield from (f"{values.field_name(name, member)} FORCED {force}" for member, force in found.forces.items())

    def _content(self, content: Node) -> Iterator[str]:
        if edit := content.get("OnlineEditType"):
            yield f"({edit})"
        if content.tag == "STContent":
            yield from (line.rstrip() for line in st.lines_of(content))
        elif entities.is_sequence(content):
            for _, item in entities.positioned(content, ""):
                yield from self._item(item)
        else:
            yield from self._graph(content)

    def _item(self, node: Node) -> Iterator[str]:
        if node.tag == "Line":
            yield node.text
        elif node.tag == "Sheet":
            yield "Sheet"
            yield from _indented([*_fields(fields.of(node)), *self._graph(node)])
        else:
            own = fields.of(node)
            comment = own.get("Comment/#text")
            yield from (
                f"// {line}".rstrip()
                for line in (fields.prose(comment.text).split("\n") if comment and comment.value else ())
            )
            yield from _fields(own, skip=("Comment/#text", "Text/#text"))
            yield _rung_text(rung.text_of(node))

    def _graph(self, container: Node) -> Iterator[str]:
        graph = Graph(container)
        names = {}
        counts: dict[str, int] = {}
        for vertex in (vertex for part in graph.components for vertex in part.vertices):
            counts[vertex.title] = count = counts.get(vertex.title, 0) + 1
            names[vertex] = vertex.title + (f" #{count}" if count > 1 else "")
        for vertex in sorted(names, key=names.__getitem__):
            yield names[vertex]
            yield from _indented(_fields(vertex.fields, skip=diagrams.IN_TITLE))
        yield from sorted(f"{edge.node.tag} {diagrams.spell_edge(edge, names)}" for edge in graph.edges)
        for shared, turns in sorted(sheet_order.turns(self._project, graph).items()):
            in_turn = (name for _, name in sorted((turn, names[vertex]) for vertex, turn in turns.items()))
            yield f"Order of execution for {shared}: {', '.join(in_turn)}"


def _rung_text(text: str) -> str:
    """One spacing, and the mnemonics of version 36, so that an upgrade changes no line."""

    def spell(series: rung.Series) -> str:
        return " ".join(
            f"{tokens.MNEMONICS_36.get(element.name, element.name)}({','.join(element.operands)})"
            if isinstance(element, rung.Instruction)
            else f"[{', '.join(map(spell, element.legs))}]"
            for element in series
        )

    series = rung.try_parse(text)
    return text if series is None else f"{spell(series)};"
