"""A tag file and a project, both cut down to the declarations and comments that the tag file covers."""

from collections.abc import Iterator

from rungwise._diff.cross_format import against_l5k
from rungwise._formats.tag_csv.reader import location
from rungwise._logix.project import Project, Scope
from rungwise._logix.tree import Node

_CARRIED = "A tag file carries declarations and comments: values, logic, types and configuration were not compared."
_NOT_CARRIED = ("DefaultData", "ForceData", "AlarmConditions", "CustomProperties")


def prepare(tag_file: Project, project: Project) -> tuple[Project, Project, list[str]]:
    pair = _Pair(tag_file, project)
    controllers = pair.scope(tag_file.globals, project.globals)
    for container, own, others in (
        ("AddOnInstructionDefinitions", tag_file.aois, project.aois),
        ("Programs", tag_file.programs, project.programs),
    ):
        scopes = [pair.scope(scope, others.get(name)) for name, scope in own.items()]
        pair.absent.update(scope.node.name for name, scope in others.items() if name not in own and scope.tags)
        for side in (0, 1):
            grouped = Node(container, None, (both[side] for both in scopes))
            controllers[side] = controllers[side].replace(children=[*controllers[side].children, grouped])
    roots = (Node(tag_file.root.tag, {"TargetType": "Tags"}, [controller]) for controller in controllers)
    first, second, notes = against_l5k.prepare(
        *(Project(root, p.source) for root, p in zip(roots, (tag_file, project), strict=True))
    )
    sentences = (
        ("These records of the tag file were not compared", pair.left_out),
        ("The tag file has no tags of these scopes, so they were not compared", pair.absent),
    )
    return (
        first,
        second,
        [_CARRIED, *(f"{text}: {against_l5k.listed(names)}." for text, names in sentences if names), *notes],
    )


class _Pair:
    def __init__(self, tag_file: Project, project: Project) -> None:
        self.left_out = {"records of other types"} if tag_file.controller.find("Records") else set()
        self.absent = {"Controller"} if project.globals.tags and not tag_file.globals.tags else set()
        self._partial = project.partial

    def scope(self, own: Scope, other: Scope | None) -> list[Node]:
        """The scope as the tag file has it, and as the project has it."""
        declared = other.tags if other else {}
        tags = {
            name: tag for name, tag in own.tags.items() if ":" not in name and (name in declared or not self._partial)
        }
        if any(":" in name for name in own.tags):
            self.left_out.add("the tags of modules")
        declares = any(tag.get("TagType") for tag in own.tags.values())
        wanted = [name for name in declared if declares or name in tags]
        theirs = [
            _declaration(declared[name], tags.get(name))
            for name in wanted
            if not _is_implied(declared[name], name in tags)
        ]
        routines = [
            self._routine(routine, other.routines.get(name) if other else None)
            for name, routine in own.routines.items()
        ]
        return [
            Node(
                own.node.tag,
                own.node.attrs,
                [Node("Tags", None, nodes), Node("Routines", None, (r[side] for r in routines))],
            )
            for side, nodes in enumerate((list(tags.values()), theirs))
        ]

    def _routine(self, own: Node, other: Node | None) -> tuple[Node, Node]:
        """Rung comments are compared by the number of their rung."""
        if own.find("Notes", "BoxNote"):
            self.left_out.add("text boxes")
        notes = (note.replace(attrs={"Location": location(note)}) for note in own.findall("Notes", "RungNote"))
        if (other.tag == "EncodedData" or other.get("Use") in ("Context", "Reference")) if other else self._partial:
            self.left_out.add("the comments of routines that are protected or not in the export")
            return Node("Routine", own.attrs), Node("Routine", own.attrs)
        return Node("Routine", own.attrs, [Node("Notes", None, notes)]), Node(
            "Routine", own.attrs, [Node("Notes", None, _notes(other))]
        )


def _notes(routine: Node | None) -> Iterator[Node]:
    for rung in routine.findall("RLLContent", "Rung") if routine else ():
        for comment in rung.findall("Comment"):
            yield Node("RungNote", {"Location": rung.get("Number")}, comment.children, comment.text, cdata=True)


def _is_implied(tag: Node, in_file: bool) -> bool:
    return not in_file and (":" in tag.name or tag.name in ("EnableIn", "EnableOut"))


def _declaration(tag: Node, like: Node | None) -> Node:
    """Without its value. Where the tag file has only its comments, only those."""
    if like is not None and not like.get("TagType"):
        return Node("Tag", like.attrs, tag.findall("Comments"))
    values = ("L5K", "Decorated", "String", "Raw")
    kept = (
        c
        for c in tag.children
        if c.tag not in _NOT_CARRIED and not (c.tag == "Data" and c.get("Format", "Raw") in values)
    )
    implied = {"TagType": "Base"} | (
        {"Usage": like.get("Usage")} if tag.tag == "LocalTag" and like and like.get("Usage") else {}
    )
    return Node("Tag", implied | dict(tag.attrs), kept)
