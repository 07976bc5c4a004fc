"""Warnings of outputs that no longer need a condition which they needed: one for each loss, in an engineer's words."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from rungwise._diff.changes import Change
from rungwise._diff.logic import rungs
from rungwise._scan.conditions import TRUE, both, either
from rungwise._scan.flow.decisions import TooComplex
from rungwise._scan.interlocks import held_bits, outputs, requirements
from rungwise._scan.interlocks.outputs import Output
from rungwise._scan.interlocks.requirements import Loss, Term, lacking, listed
from rungwise._scan.lowering.steps import Passage
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan

UNCHECKED = "its conditions are too many to be checked for lost interlocks"
_COMPUTING = frozenset(
    {"COP", "CPS", "CONCAT", "DELETE", "INSERT", "MID", "FIND", "DTOS", "RTOS", "STOD", "STOR", "SIZE"}
)
_Pair = tuple[Output, Output]


def warnings(changes: Sequence[Change], old: Scan, new: Scan) -> dict[int, list[str]]:
    """By the index of the change that each belongs to."""
    places, too_long = _Places(changes), set[Passage]()
    grouped: dict[tuple[int, str], dict[str, list[str]]] = {}
    for was, now in _pairs(places.routines, old, new):
        if (passage := now.sites[0].step.passage) in too_long:
            continue
        try:
            loss = requirements.loss(was.on, now.on, new)
            held = None if loss else held_bits.newly_held(was, now, new)
        except TooComplex:
            too_long |= {passage} if passage.language == "RLL" else set()
            grouped[places.of(was, now, None), ""] = {}
            continue
        if loss and not _is_routine(now, loss):
            grouped.setdefault((places.of(was, now, loss), phrase(loss)), {}).setdefault(now.verb, []).append(now.name)
        elif held:
            text = "for good" if held is TRUE else f"when {requirements.spelled(held)}: no write is left for that case"
            grouped.setdefault((places.of(was, now, None), text), {}).setdefault("stay on", []).append(now.name)
    found: dict[int, list[str]] = {}
    for (index, text), verbs in grouped.items():
        names, verb = (
            listed((name for same in verbs.values() for name in same), "and"),
            "act" if len(verbs) > 1 else "".join(verbs),
        )
        found.setdefault(index, []).append(f"{names} can now {verb} {text}" if text else UNCHECKED)
    return found


def _pairs(paths: Iterable[str], old: Scan, new: Scan) -> Iterator[_Pair]:
    """Each output as it was and as it is. One that changed its routine is taken with the conditions of the calls."""
    left: dict[Hashable, Output] = {}
    arrived: dict[Hashable, Output] = {}
    for path in paths:
        before, after = old.routine(path), new.routine(path)
        steps = outputs.differing(before, after) if before and after else (None, None)
        olds = outputs.of(old, before, steps[0]) if before else {}
        news = outputs.of(new, after, steps[1]) if after else {}
        yield from paired(olds, news)
        left |= {key: output for key, output in olds.items() if key not in news}
        arrived |= {key: output for key, output in news.items() if key not in olds}
    for key, output in arrived.items():
        if key in left:
            yield _with_calls(old, left[key]), _with_calls(new, output)
        elif was := _elsewhere(old, key, output):
            yield was, replace(output, on=either([was.on, _with_calls(new, output).on]))


def _with_calls(scan: Scan, output: Output) -> Output:
    entered = scan.guards.entered(None, output.sites[0].routine)
    return replace(output, on=both(entered, output.on), written=both(entered, output.written))


def _elsewhere(old: Scan, key: Hashable, output: Output) -> Output | None:
    """The same bit in the one other routine that drove it before."""
    writers = old.cross_reference.writers(output.target) if isinstance(output.target, Address) else []
    routines = {use.site.routine for use in writers}
    if len(routines) != 1 or any(use.site.caller or use.site.routine.scope is old.project.globals for use in writers):
        return None
    steps = sorted({use.site.step for use in writers}, key=lambda step: step.index)
    found = outputs.of(old, routines.pop(), steps).get(key)
    return found and _with_calls(old, found)


def _is_routine(output: Output, loss: Loss) -> bool:
    """One more trip, another way through a sequence, or a statement whose IF asks something else."""
    written = output.target[1] if isinstance(output.target, tuple) and len(output.target) == 2 else None
    steps_on = any(term.atom and term.atom.op == "=" and term.atom.key[0] == written for term in loss.lost)
    trips = output.verb == "be cleared" and loss.how == "bypassed"
    return trips or (steps_on and loss.how == "replaced") or (loss.how == "replaced" and _is_computation(output))


def _is_computation(output: Output) -> bool:
    """Most statements of a text only compute. When their IF asks something else, no interlock has changed."""
    step = output.sites[0].step
    return step.passage.language == "ST" and output.verb == "run" and (not step.call or step.name in _COMPUTING)


def paired(olds: dict[Hashable, Output], news: dict[Hashable, Output]) -> Iterator[_Pair]:
    """The same output in both, also where an instruction kept its destination and got another source."""
    yield from ((was, news[key]) for key, was in olds.items() if key in news)
    left: dict[Hashable, tuple[list[Output], list[Output]]] = {}
    for side, (own, other) in enumerate(((olds, news), (news, olds))):
        for output in (output for key, output in own.items() if key not in other):
            left.setdefault(output.target, ([], []))[side].append(output)
    yield from ((was[0], now[0]) for was, now in left.values() if len(was) == len(now) == 1)


def phrase(loss: Loss) -> str:
    text = lacking(loss.lost)
    if loss.within:
        text += f" when {listed(map(str, loss.within), 'and')}"
    if loss.through:
        text += f", through {listed(map(str, loss.through), 'and' if loss.together else 'or')}"
    if loss.how == "bypassed":
        return text
    contacts = list(dict.fromkeys(_as_written(leaf) for term in loss.lost for leaf in term.leaves()))
    return f"{text}: {listed(contacts, 'and')} {'were' if contacts[1:] else 'was'} {loss.how}"


def _as_written(leaf: Term) -> str:
    atom = leaf.atom
    if atom and atom.site and atom.site.step.call and (atom.op != "bit" or atom.site.step.name in ("XIC", "XIO")):
        return str(atom.site.step)
    return str(atom if atom and atom.op == "bit" else leaf)


class _Places:
    """Finds the change that a loss comes from."""

    def __init__(self, changes: Sequence[Change]) -> None:
        self._new: dict[str, int] = {}
        self._old: dict[str, int] = {}
        self.routines: dict[str, int] = {}
        """Those whose logic changed, each with its first change."""
        too_long = set()  # Their own warnings say so.
        for at, change in enumerate(changes):
            if change.category == "logic" and change.kind in ("rung", "line", "sheet", "chart", "routine"):
                self._new.setdefault("" if change.op == "removed" else change.path, at)
                for path in filter(None, (change.path, change.old_path)):
                    self.routines.setdefault(_routine_of(path), at)
                self._old.setdefault(change.old_path or "", at)
                if rungs.is_too_long(change._old) or rungs.is_too_long(change._new):
                    too_long.add(_routine_of(change.path))
        self.routines = {path: at for path, at in self.routines.items() if path not in too_long}

    def of(self, was: Output, now: Output, loss: Loss | None) -> int:
        def tested(terms: Sequence[Term]) -> list[str]:
            return [leaf.atom.site.path for term in terms for leaf in term.leaves() if leaf.atom and leaf.atom.site]

        candidates = (
            (self._new, tested(loss.through) if loss else []),
            (self._old, tested(loss.lost) if loss else []),
            (self._new, [site.path for site in now.sites]),
            (self._old, [site.path for site in was.sites]),
        )
        found = (changed[path] for changed, paths in candidates for path in paths if path in changed)
        return next(found, self.routines.get(now.sites[0].routine.path, min(self.routines.values())))


def _routine_of(path: str) -> str:
    return "/".join(path.split("/")[:4])
