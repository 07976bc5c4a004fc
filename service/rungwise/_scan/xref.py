"""The cross-reference of one operand as records: each place that reads or writes it, and whether that runs."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from typing import Any, Literal

from rungwise._errors import RungwiseError
from rungwise._logix import undecoded
from rungwise._logix.project import Scope
from rungwise._logix.syntax import operands
from rungwise._scan import signatures
from rungwise._scan.conditions import FALSE, TRUE, both
from rungwise._scan.flow.sites import Site
from rungwise._scan.interlocks import requirements
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address
from rungwise._scan.model import Scan
from rungwise._scan.references.cross_reference import Use

Runs = Literal["always", "sometimes", "never"]


@dataclass(frozen=True)
class Reference:
    """One instruction or statement that uses a tag."""

    tag: str
    """The path of the base tag that was meant, or a module's tag."""
    access: Literal["write", "read", "unknown"]
    """`unknown` for an operand of an instruction whose logic the export does not give."""
    path: str
    """Of the rung, line or sheet."""
    operand: str
    """As it is written there."""
    code: str
    runs: Runs
    """Whether it acts in every scan."""
    when: str
    """The condition of `sometimes`, or the reason for `never`."""
    via: tuple[str, ...] = ()
    """For a place inside an AOI, the paths of the calls that lead there, the outermost first."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"via": list(self.via)}


def references(scan: Scan, operand: str) -> tuple[Reference, ...]:
    """`operand` is as logic writes it, or a path. A bare name means each tag of that name, in any program."""
    found: list[Reference] = []
    for address in _meanings(scan, operand.strip()):
        declared = scan.storage.tag(address)
        name = f"{address.scope}/Tags/".removeprefix("Controller/") + declared.name if declared else address.name
        writes = [_reference(scan, name, use) for use in scan.cross_reference.uses(address, writes=True)]
        unknown = {(one.path, one.code) for one in writes if one.access == "unknown"}
        reads = [_reference(scan, name, use) for use in scan.cross_reference.uses(address, writes=False)]
        for listed in (writes, [one for one in reads if (one.path, one.code) not in unknown]):
            found += sorted(dict.fromkeys(listed), key=lambda one: [*map(_in_order, (*one.via, one.path))])
        found += _undecoded(scan, name, address)
    return tuple(found)


def _undecoded(scan: Scan, name: str, address: Address) -> Iterator[Reference]:
    """The routines of an .ACD that name the tag in logic which is not decoded."""
    for path, routine in undecoded.routines(scan.project):
        scope = scan.project.scope_at(path)
        for word in (word for part in routine.findall(undecoded.TAG) for word in part.get("Names").split()):
            if (other := scan.storage.address(scope, word)) and other[:2] == address[:2]:
                yield Reference(name, "unknown", path, word, f"names {word}", "sometimes", "its logic is not decoded")
                break


def _in_order(path: str) -> list[str]:
    return [part.zfill(9) if part.isdecimal() else part.upper() for part in path.split("/")]


def _meanings(scan: Scan, text: str) -> list[Address]:
    project = scan.project
    scopes: list[Scope] = [project.globals, *project.programs.values()]
    if "/" in text:
        scopes, text = [project.scope_at(text)], text.rpartition("/")[2]
    if (reference := operands.as_reference(text)) is None:
        cause = f"{text!r} is no tag; name one as logic does, such as Tank.Level, Local:1:I.Data.3 or \\Filler.Speed"
        raise RungwiseError(cause, file=project.file)
    name = reference.name.upper()
    if reference.program or ":" in name:
        homes = [project.globals] if ":" in name or project.lookup(scopes[0], name, reference.program) else []
    else:
        homes = [scope for scope in scopes if name in scope.tags]
    found = list(dict.fromkeys(filter(None, (scan.storage.address(scope, text) for scope in homes or scopes[:1]))))
    if homes and (":" not in name or name in _module_tags(scan)):
        return found
    if any(next(scan.cross_reference.uses(found[0]._replace(path=()), writes=w), None) for w in (True, False)):
        return found  # A partial export need not declare what it uses.
    known = {tag.name.upper(): tag.name for scope in scopes for tag in scope.tags.values()}
    close = [known[match] for match in get_close_matches(name, known, n=3)]
    hint = f"; did you mean {' or '.join(close)}?" if close else ""
    raise RungwiseError(f"it has no tag {reference.name}{hint}", file=project.file)


def _module_tags(scan: Scan) -> set[str]:
    owners = (owner for module in scan.project.modules.values() for owner in io_tags.owners(module))
    return {f"{owner.upper()}:{suffix}" for owner in owners for suffix in "IOC"}


def _reference(scan: Scan, tag: str, use: Use) -> Reference:
    site, how = use.site, use.access.how
    reads = how == "read"
    # A contact is read on a false rung too, as far as an engineer cares.
    when = scan.guards.when(site, powered=not (use.access.unpowered or (reads and _is_contact(scan, site))))
    runs: Runs = "always" if when is TRUE else "never" if when is FALSE else "sometimes"
    text = "" if when is TRUE else why_never(scan, site) if when is FALSE else requirements.spelled(when)
    if when is TRUE and (assumed := scan.running.is_assumed(site.outermost.routine)):
        runs, text = "sometimes", assumed
    via = tuple(call.path for call in reversed(list(site.chain())[1:]))
    access: Literal["write", "read", "unknown"] = "read" if reads else "unknown" if how == "unknown" else "write"
    return Reference(tag, access, site.path, use.access.operand, str(site.step), runs, text, via)


def _is_contact(scan: Scan, site: Site) -> bool:
    return all(role == "read" for _, role in signatures.of_step(scan.project, site.step))


def why_never(scan: Scan, site: Site) -> str:
    """For a step that cannot act."""
    for around in site.chain():
        if reason := next(_obstacles(scan, around), None):
            return reason
    return "its condition can never be true"


def _obstacles(scan: Scan, site: Site) -> Iterator[str]:
    step, routine, guards = site.step, site.routine, scan.guards
    if step.passage.edit:
        yield "it is a pending edit" if step.passage.edit == "pending" else "the state of the test edits leaves it out"
    if not routine.scope.is_aoi and guards.entered(None, routine) is FALSE:
        start, called = scan.running.start(routine), next(scan.running.callers(routine), None)
        yield (
            start.why
            if start
            else f"{'no call of' if called else 'nothing calls'} {routine.node.name}{' runs' * bool(called)}"
        )
    if routine.scope.is_aoi and guards.entered(None, routine) is FALSE:
        yield f"the AOI's {routine.node.name} routine is switched off"
    if guards.within(site, powered=False) is FALSE:
        yield "a JMP, RET or TND always skips it" if step.passage.language == "RLL" else "the scan never comes there"
    if both(step.scanned, step.powered) is FALSE:
        yield "an AFI switches it off"
