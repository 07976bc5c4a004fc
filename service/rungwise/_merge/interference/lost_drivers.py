"""Did each side remove a call, a coil or a trip, and rely on the one that the other side removed?"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rungwise._merge.interference.branches import Branch, Cause, Problem
from rungwise._scan.accesses import Access
from rungwise._scan.conditions import FALSE, tests
from rungwise._scan.flow.guards import Atom
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.footprints import SYSTEM


class _Duty(NamedTuple):
    verb: str
    target: Address | str
    """What is written, or the path of what is called."""
    on: Hashable = None
    """A test that it answers to."""


def problems(ours: Branch) -> Iterator[Problem]:
    theirs = ours.other
    if not all(side.removed or any(edit.was for edit in side.weakening) for side in (ours, theirs)):
        return
    others = _dropped(theirs)
    for duty, (cause, name) in _dropped(ours).items():
        if (
            duty in others
            and _is_done(ours.scan, duty)
            and _is_done(theirs.scan, duty)
            and not _is_done(ours.merged, duty)
        ):
            outcome = f"in the result nothing {duty.verb} {name}"
            yield ours.problem("lost-driver", cause, others[duty][0], outcome, stops=True)


def _dropped(side: Branch) -> dict[_Duty, tuple[Cause, str]]:
    """What the base's steps did that this side removed, switched off or changed."""
    steps = [(site, side.removal(site)) for site in side.removed]
    # A write that only got another value still does its duty.
    changed = (
        e for e in side.weakening if not e.moved and e.was and e.was.step.operands[1:] == e.own.step.operands[1:]
    )
    steps += [(edit.was, side.cause(edit)) for edit in changed if edit.was]
    found = {}
    for site, cause in steps:
        for name in site.step.operands[:1] if site.step.name in CALLING else ():
            found[_Duty("calls", f"{site.routine.scope.path}/Routines/{name.upper()}")] = cause, name
        for touch in side.base.footprints.of(site):
            if touch.writes and touch.address.scope != SYSTEM:
                for atom in (None, *tests(side.base.guards.within(site))):
                    name = touch.access.operand + (f" on {atom}" if atom else "")
                    found[_Duty(_verb(site, touch.access), touch.address, atom and _subject(atom))] = cause, name
    return found


def _subject(atom: Atom) -> Hashable:
    """Two limits on one side of one value stand in for each other."""
    return tuple(isinstance(key, int | float) or key for key in atom.key) if atom.op == "<" else atom


def _verb(site: Site, access: Access) -> str:
    return "resets" if site.step.name == "RES" or (access.value and access.value.value == 0) else "drives"


def _is_done(scan: Scan, duty: _Duty) -> bool:
    if isinstance(duty.target, str):
        routine = scan.routine(duty.target)
        return routine is not None and scan.guards.entered(None, routine) is not FALSE
    writers = (use for use in scan.cross_reference.writers(duty.target) if _verb(use.site, use.access) == duty.verb)
    whens = (scan.guards.when(use.site) for use in writers)
    return any(when is not FALSE and (duty.on is None or duty.on in map(_subject, tests(when))) for when in whens)
