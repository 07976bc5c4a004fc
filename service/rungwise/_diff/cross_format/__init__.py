"""Making two exports comparable whose formats carry different things. What is left out is named in a note."""

from collections.abc import Iterable
from typing import TypeVar, cast

from rungwise._diff.cross_format import between_acds
from rungwise._formats import saved_text
from rungwise._logix import entities, languages
from rungwise._logix.project import Project
from rungwise._logix.tree import Node

_CODE_PAGE = (
    "A file that is not Unicode was read as Windows-1252, but seems to be in another script: its letters show wrongly, "
    "and differ from the same text in Unicode. Set RUNGWISE_CODE_PAGE to its code page, such as 1251 or 932."
)
_Projects = TypeVar("_Projects", bound=Project | None)
_GROUPING = (
    "Controller",
    "Programs",
    "Program",
    "AddOnInstructionDefinitions",
    "AddOnInstructionDefinition",
    "Routines",
    "Routine",
)


def prepare(old: Project, new: Project) -> tuple[Project, Project, list[str]]:
    before, after = languages.in_use(old), languages.in_use(new)
    old, new, notes = _narrowed(*(languages.in_one_form(old, new) if before or after else (old, new)))
    if len(before) == len(after) == 1 and before != after:
        notes.append(f"The documentation was in {before[0]} and is now in {after[0]}; its texts were compared as one.")
    return old, new, notes + [_CODE_PAGE] * any(saved_text.in_another_code_page(side.source) for side in (old, new))


def _narrowed(old: Project, new: Project) -> tuple[Project, Project, list[str]]:
    formats = {old.format, new.format}
    if formats == {"acd"}:
        return between_acds.prepare(old, new)
    if len(formats) == 1:
        old, new = with_same_scopes(old, new)
        return old, new, []
    from rungwise._diff.cross_format import against_acd, against_l5k, against_tag_file

    ways = {"tag-csv": against_tag_file.prepare, "acd": against_acd.prepare, "l5k": against_l5k.prepare}
    narrower, narrow = next(way for way in ways.items() if way[0] in formats)
    swapped = new.format == narrower
    first, second, notes = narrow(*((new, old) if swapped else (old, new)))
    if formats == {"acd", "tag-csv"}:
        notes = [*notes, f"{between_acds.NOTE} Alarm messages and the texts of undecoded logic are not read from it."]
    return (second, first, notes) if swapped else (first, second, notes)


def with_same_scopes(*projects: _Projects) -> list[_Projects]:
    """In a tag file a program or routine only groups records, so each file gets those of the others, empty."""
    present = [project for project in projects if project is not None]
    if any(project.format != "tag-csv" for project in present):
        return list(projects)
    roots = [project.root for project in present]
    padded = {project: project.with_root(_padded(project.root, roots)) for project in present}
    return [project if project is None else cast(_Projects, padded[project]) for project in projects]


def _padded(node: Node, likes: Iterable[Node]) -> Node:
    groups: dict[entities.Key, list[Node]] = {}
    for like in likes:
        for key, child in entities.keyed(child for child in like.children if child.tag in _GROUPING).items():
            groups.setdefault(key, []).append(child)
    children = entities.keyed(node.children)
    for key, group in groups.items():
        children[key] = _padded(children.get(key) or Node(group[0].tag, group[0].attrs), group)
    return node.replace(children=children.values())
