"""Carrying each side's renames into the base and the other side, so that all three use the same names."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from rungwise._diff import renames
from rungwise._diff.consequences.rename_doubts import Doubts
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings
from rungwise._merge.conflicts.undecided import SIDES, Side, other
from rungwise._merge.renames import questions
from rungwise._merge.renames.declarations import locate
from rungwise._merge.renames.questions import Key, OpenRename
from rungwise._merge.renames.reliance import Work
from rungwise._merge.result import Conflict, Note
from rungwise._merge.versions import Three
from rungwise._scan import renaming
from rungwise._scan.model import Scan
from rungwise._scan.renaming import Rename


@dataclass
class Carried:
    projects: Three[Project]
    contested: dict[tuple[str, str], str] = field(default_factory=dict)
    forced: dict[str, Conflict] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    open: list[OpenRename] = field(default_factory=list)


class _Renaming:
    """What one side renamed. Each rename has the name that its owner has in the base, so all apply at once."""

    def __init__(self, base: Project, side: Project, settings: Settings) -> None:
        found = renames.find(base, side, in_context=False)
        made = [rename for step in found.rounds for rename in step]
        guessed = list(renames.replaced_tags(found.project, side))
        earlier = {(rename.kind, rename.new.upper()): rename.old for rename in made}
        self.made, self.guessed = (
            {
                _key(r): r
                for r in (replace(r, owner=earlier.get((_owner_kind(r), r.owner.upper()), r.owner)) for r in rs)
            }
            for rs in (made, guessed)
        )
        self.work = Work(found.project, side, settings)
        self._base, self._side, self._doubts = base, side, Doubts(Scan(found.project), Scan(side))

    def owned(self, rename: Rename) -> Rename:
        """With the owner as this side names it."""
        owner = self.made.get((_owner_kind(rename), "", rename.owner.upper()))
        return replace(rename, owner=owner.new) if owner else rename

    def doubt(self, rename: Rename) -> str | None:
        old, new = locate(self._base, rename, rename.old), locate(self._side, self.owned(rename), rename.new)
        if _key(rename) in self.guessed and old and old[1].get("AliasFor") and not renames.is_placeholder(old[1]):
            return "its alias target changed with its name"
        return self._doubts.of(new[0], old[1], new[1]) if old and new else None


def carry(projects: Three[Project], settings: Settings, same: Collection[Key] = ()) -> Carried:
    """`same` are the renames in doubt that a person has confirmed."""
    sides = {side: _Renaming(projects.base, projects.side(side), settings) for side in SIDES}
    carried = Carried(projects)
    accepted: dict[Key, Rename] = {}
    to_carry: dict[Side, list[Rename]] = {"ours": [], "theirs": []}
    doubted: list[tuple[Side, Rename, str, list[str]]] = []
    for side in SIDES:
        mine, others, project = sides[side], sides[other(side)], projects.side(other(side))
        for key, rename in (mine.made | mine.guessed).items():
            there, sure = others.owned(rename), key in mine.made
            if rival := others.made.get(key):
                if sure and rival.new.upper() == rename.new.upper():
                    accepted.setdefault(key, rename)
                elif sure:
                    for owner in (there.owner, mine.owned(rename).owner):
                        carried.contested[owner.upper(), rename.new.upper()] = rename.old.upper()
            elif taken := locate(project, there, rename.new):
                message = (
                    f"{side} renamed {rename.old} to {rename.new}, a name that {other(side)} gave to something else"
                )
                carried.forced |= {taken[0].upper(): Conflict(taken[0], "both-added", message)} if sure else {}
            elif _would_capture(project, there):
                continue
            elif key not in same and (edits := others.work.relying_on(there)) and (doubt := mine.doubt(rename)):
                doubted.append((side, rename, doubt, edits))
            elif sure or key in same:
                accepted[key] = rename
                to_carry[other(side)].append(there)
    versions = [renaming.apply(projects.base, list(accepted.values()))[0]]
    for side in SIDES:
        versions.append(renaming.apply(projects.side(side), to_carry[side])[0])
        for rename in to_carry[side]:
            if found := locate(projects.side(side), rename, rename.old):
                message = f"{other(side)} renamed {rename.old} to {rename.new}; what {side} has now uses the new name"
                carried.notes.append(Note(f"{found[0].rpartition('/')[0]}/{rename.new}", questions.KIND, message))
    carried.projects = Three(*versions)
    for side, rename, doubt, edits in doubted:
        holder = accepted.get((_owner_kind(rename), "", rename.owner.upper()))
        _ask(carried, side, _key(rename), replace(rename, owner=holder.new) if holder else rename, doubt, edits)
    return carried


def _ask(carried: Carried, side: Side, key: Key, rename: Rename, doubt: str, edits: list[str]) -> None:
    """Unless the owner's own name is open, and the conflict about that holds this one."""
    new = locate(carried.projects.side(side), rename, rename.new)
    old = locate(carried.projects.side(other(side)), rename, rename.old)
    if new and old:
        conflict = questions.conflict((new if side == "ours" else old)[0], side, rename, doubt, edits)
        carried.contested[rename.owner.upper(), rename.new.upper()] = rename.old.upper()
        carried.forced[conflict.path.upper()] = conflict
        carried.open.append(OpenRename(key, side, rename, conflict, doubt, new[1]))


def _key(rename: Rename) -> Key:
    return rename.kind, rename.owner.upper(), rename.old.upper()


def _owner_kind(rename: Rename) -> renaming.Kind:
    return "type" if rename.kind == "member" else "program"


def _would_capture(project: Project, rename: Rename) -> bool:
    """Whether the new name means another tag in this side's logic. Left alone, that surfaces as a conflict."""
    if rename.kind != "tag":
        return False
    name = rename.new.upper()
    if rename.owner:
        return name in project.globals.tags
    return any(name in program.tags for program in project.programs.values())
