"""Which step of one version is which step of another."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator

from rungwise._diff import alignment
from rungwise._logix.project import Scope
from rungwise._logix.syntax import tokens
from rungwise._logix.tree import same_bytes
from rungwise._scan.flow.running import Routine
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING, steps
from rungwise._scan.lowering.marks import Marks, text
from rungwise._scan.lowering.steps import Step
from rungwise._scan.model import Scan
from rungwise._scan.tables import instructions

_ONLY_TESTS = frozenset({steps.TEST, steps.SELECT, steps.ARM, steps.SOMETIMES, steps.READ, "NOP", "LBL"})


def acts(step: Step) -> bool:
    """A test is no step of its own here, but a part of the condition of what follows it."""
    known = instructions.INSTRUCTIONS.get(step.name)
    tests = known is not None and known.kind == "condition" and all(role == "read" for _, role in known.operands)
    return step.name not in _ONLY_TESTS and not tests and not step.passage.edit


def _destination(step: Step) -> Hashable:
    roles = instructions.operands(step.name, step.operands) or ()
    written = (text for text, (_, role) in zip(step.operands, roles, strict=False) if role in instructions.WRITING)
    first = "".join(step.operands[:1])
    return tokens.canonical(first if step.name in CALLING else next(written, first)) or step.name


def _with_own_conditions() -> Callable[[Step], Hashable]:
    """An earlier arm, a RET or an MCR is an edit of its own, and none of the steps that follow it."""
    marks = Marks(with_negations=False)

    def mark(step: Step) -> Hashable:
        scanned = marks.of(step.scanned) if step.passage.language == "ST" else 0
        return text(step), marks.of(step.powered) - marks.of(step.zone), scanned

    return mark


class Matching:
    """Only routines whose bytes differ are lowered. A step can move between the routines of its program."""

    def __init__(self, old: Scan, new: Scan) -> None:
        self._old, self._new = old, new
        self._forward: dict[Site, Site] = {}
        self._back: dict[Site, Site] = {}
        self._differing: set[Routine] = set()
        self.changed: set[Site] = set()
        """Steps of the new version that have another text or other conditions."""
        self.moved: set[Site] = set()
        self.added: list[Site] = []
        self.removed: list[Site] = []
        for kind in ("programs", "aois"):
            olds, news = (getattr(scan.project, kind) for scan in (old, new))
            for name in {**olds, **news}:
                if not (name in olds and name in news and same_bytes(olds[name].node, news[name].node)):
                    self._match_scope(olds.get(name), news.get(name))

    def forward(self, site: Site) -> Site | None:
        return self._through(site, self._forward, self._new)

    def back(self, site: Site) -> Site | None:
        return self._through(site, self._back, self._old)

    def _through(self, site: Site, pairs: dict[Site, Site], scan: Scan) -> Site | None:
        if site.routine in self._differing:
            found = pairs.get(site._replace(caller=None))
        elif site.routine.scope.path == "Controller":  # A connection, which stands in no routine.
            found = site
        else:
            routine = scan.routine(site.routine.path)
            listed = routine.body.steps if routine else []
            found = Site(None, routine, listed[site.step.index]) if routine and listed[site.step.index :] else None
        if found is None or site.caller is None:
            return found
        caller = self._through(site.caller, pairs, scan)
        return caller and found._replace(caller=caller)

    def _match_scope(self, old: Scope | None, new: Scope | None) -> None:
        olds, news = (scan.running.routines(s) if s else {} for scan, s in ((self._old, old), (self._new, new)))
        pairs = [(olds.get(name), news.get(name)) for name in {**olds, **news}]
        pairs = [(a, b) for a, b in pairs if not (a and b and same_bytes(a.node, b.node))]
        self._differing.update(routine for pair in pairs for routine in pair if routine)
        lists = [(_acting(a), _acting(b)) for a, b in pairs]
        marks = _with_own_conditions()
        for before, after in lists:
            self._in_order(before, after, marks, None)
        everywhere = [site for before, _ in lists for site in before], [site for _, after in lists for site in after]
        for before, after in (*lists, everywhere):
            self._anywhere(before, after, marks, self.moved)
        for before, after in lists:
            self._in_order(before, after, text, self.changed)
        for before, after in lists:
            self._in_order(before, after, _destination, self.changed)
            self._anywhere(before, after, text, self.changed)
        self._anywhere(*everywhere, text, self.changed)
        self.removed += (site for site in everywhere[0] if site not in self._forward)
        self.added += (site for site in everywhere[1] if site not in self._back)

    def _left(self, before: list[Site], after: list[Site]) -> tuple[list[Site], list[Site]]:
        return [site for site in before if site not in self._forward], [s for s in after if s not in self._back]

    def _pair(self, old: Site, new: Site, kind: set[Site] | None) -> None:
        self._forward[old], self._back[new] = new, old
        if kind is not None:
            kind.add(new)

    def _in_order(
        self, before: list[Site], after: list[Site], key: Callable[[Step], Hashable], kind: set[Site] | None
    ) -> None:
        before, after = self._left(before, after)
        if before and after:
            for a, b in alignment.common([key(site.step) for site in before], [key(site.step) for site in after]):
                self._pair(before[a], after[b], kind)

    def _anywhere(
        self, before: list[Site], after: list[Site], key: Callable[[Step], Hashable], kind: set[Site]
    ) -> None:
        before, after = self._left(before, after)
        waiting: dict[Hashable, deque[Site]] = {}
        for site in before if after else ():
            waiting.setdefault(key(site.step), deque()).append(site)
        for site in after if before else ():
            if queue := waiting.get(key(site.step)):
                self._pair(queue.popleft(), site, kind)

    def differs(self, paths: set[str]) -> bool:
        """Whether any of these routines does, given by upper-cased path."""
        return any(routine.path.upper() in paths for routine in self._differing)

    def edited(self) -> Iterator[Site]:
        """In the new version, in its order."""
        return iter(sorted({*self.added, *self.changed, *self.moved}, key=lambda s: (s.routine.path, s.step.index)))


def _acting(routine: Routine | None) -> list[Site]:
    return [Site(None, routine, step) for step in routine.body.steps if acts(step)] if routine else []
