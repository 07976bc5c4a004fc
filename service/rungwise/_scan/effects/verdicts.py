"""The verdict on each changed routine."""

import threading
from contextlib import closing, suppress

from rungwise._scan.effects.differences import OUT_OF_STEPS, Comparison
from rungwise._scan.effects.examples import Examples
from rungwise._scan.effects.execution import machine
from rungwise._scan.effects.execution.state import Refused, Version
from rungwise._scan.effects.formulas import terms
from rungwise._scan.effects.formulas.solver import OutOfSteps, Solver
from rungwise._scan.effects.io_reach import Reach
from rungwise._scan.effects.naming import Naming, is_inner
from rungwise._scan.effects.outputs import Outputs
from rungwise._scan.effects.records import Effect
from rungwise._scan.effects.wording import ALWAYS
from rungwise._scan.flow.running import Routine
from rungwise._scan.model import Scan

_ASSUMED = ("inputs are steady during the scan", "no other task, message or HMI reads or writes a tag in between")
_BUT_FOR_FAULTS = "a scan that runs to its end leaves every tag equal, but"
_IN_AN_AOI = "its InOut arguments are separate tags"
_ONE_AT_A_TIME = threading.Lock()
"""Terms are shared by the whole process."""


class Prover:
    """`changed` holds the upper-cased paths of the routines and AOIs that are not the same in both versions."""

    def __init__(self, old: Scan, new: Scan, changed: frozenset[str]) -> None:
        self._versions = Version(old, "old", changed), Version(new, "new", changed)
        self._reach = Reach(self._versions[1])

    def effect(self, path: str, old: Routine, new: Routine, edits: str) -> Effect:
        """`edits` says what was changed, as in "2 rungs were changed"."""
        with _ONE_AT_A_TIME, closing(Solver()) as solver:
            try:
                return self._effect(path, (old, new), edits, solver)
            except Refused as refusal:
                return Effect(path, "unknown", str(refusal))
            except OutOfSteps:
                return Effect(path, "unknown", OUT_OF_STEPS)
            except RecursionError:
                return Effect(path, "unknown", "its calls or copies are nested too deeply")

    def _compare(self, routines: tuple[Routine, Routine], solver: Solver, prescan: bool) -> Comparison:
        old, new = (
            machine.scan(v, routine, prescan=prescan) for v, routine in zip(self._versions, routines, strict=True)
        )
        return Comparison(old, new, Naming(old, new, (routines[0].scope, routines[1].scope)), solver)

    def _effect(self, path: str, routines: tuple[Routine, Routine], edits: str, solver: Solver) -> Effect:
        scan = self._compare(routines, solver, prescan=False)
        scan.settle()
        outputs = Outputs(scan, routines, self._reach)
        assumes = (*_ASSUMED, *[_IN_AN_AOI] * routines[1].scope.is_aoi, *scan.old.assumptions | scan.new.assumptions)
        if scan.found:
            fault = _new_fault(scan, outputs)
            listed = outputs.listed()
            more = any(not is_inner(one.variable) for one, _ in scan.open)
            reason = f"{'at least ' * more}{len(listed)} tag{'s' * (len(listed) > 1)} can end a scan differently"
            return Effect(path, "differs", f"{reason}, and {fault}" if fault else reason, assumes, listed)
        if (
            doubt := _of_tags(scan)
            or _of_faults(scan, outputs)
            or _of_interface(scan)
            or _of_prescan(self._compare(routines, scan.solver, prescan=True))
        ):
            return Effect(path, "unknown", doubt)
        return Effect(path, "same", f"{edits} and no tag can end a scan differently", assumes)


def _of_tags(scan: Comparison) -> str:
    if not scan.open:
        return ""
    first, why = min(
        scan.open, key=lambda pair: not pair[0].target.leaf.tag[0] and pair[0].target.leaf.tag[1][0] == "("
    )
    return f"{scan.name(first)} may differ: {why or scan.obstacle(first)}"


def _one_sided_fault(scan: Comparison, outputs: Outputs, in_new: bool) -> str:
    """The condition, where one was found."""
    faulting, other = (scan.new, scan.old) if in_new else (scan.old, scan.new)
    goal = terms.any_of(risk for risk in faulting.risks if risk not in other.risks)
    goal = terms.and_(goal, terms.any_of(fault for fault in faulting.faults if fault not in other.faults))
    with suppress(OutOfSteps):
        if (example := Examples(scan.solver, other.risks, other.risks).find(goal, scan.settable)) is not None:
            return outputs.condition(goal, example)
    return ""


def _new_fault(scan: Comparison, outputs: Outputs) -> str:
    """A new timer faults on a negative preset, as every timer does. Only a subscript is worth a word."""
    when = _one_sided_fault(scan, outputs, in_new=True)
    return "" if not when or ".PRE" in when or ".ACC" in when else _fault("now has", when)


def _fault(verb: str, when: str) -> str:
    return f"it {verb} a major fault {'in every scan' if when == ALWAYS else f'when {when}'}"


def _of_faults(scan: Comparison, outputs: Outputs) -> str:
    for old, new in ((scan.old.faults, scan.new.faults), (scan.old.risks, scan.new.risks)):
        if old.keys() != new.keys() and not scan.solver.is_impossible(
            terms.not_(terms.same(terms.any_of(old), terms.any_of(new)))
        ):
            for verb, in_new in (("now has", True), ("no longer has", False)):
                if when := _one_sided_fault(scan, outputs, in_new):
                    return f"{_BUT_FOR_FAULTS} {_fault(verb, when)}"
            return f"{_BUT_FOR_FAULTS} a subscript, on a false rung too, may fault in only one version"
    return ""


def _of_interface(scan: Comparison) -> str:
    old, new = scan.old.interface, scan.new.interface
    return next((f"{what} changed" for what in old | new if old.get(what) != new.get(what)), "")


def _of_prescan(prescan: Comparison) -> str:
    differing = next((one for one in prescan.candidates() if not prescan.is_equal(one)), None)
    differing = differing or next((one for one, _ in prescan.open), None)
    if differing is None:
        return ""
    return f"a scan leaves every tag equal, but prescan, on entering Run, can leave {prescan.name(differing)} different"
