"""The rules for one use of a tag."""

from collections.abc import Iterator

from rungwise._checks.logic import Use
from rungwise._checks.problems import Fault, Problem
from rungwise._checks.symbols import Followed
from rungwise._checks.version import Version
from rungwise._logix import safety
from rungwise._logix.project import Scope
from rungwise._scan.tables.instructions import WRITING

_MESSAGE_STATUS = frozenset({"DN", "EN", "ER", "EW", "ST", "FLAGS"})


def problems(version: Version, scope: Scope, use: Use) -> Iterator[Problem]:
    followed = version.follow(scope, use.reference)
    if fault := followed.fault:
        may_be_keyword = use.role in ("option", "unknown") and followed.owner is None
        yield (fault._replace(outside=use.reference.name) if may_be_keyword else fault).at(use.site)
    elif use.role != "option":
        yield from (fault.at(use.site) for fault in _access(version, scope, use, followed))


def _access(version: Version, scope: Scope, use: Use, followed: Followed) -> Iterator[Fault]:
    writes = use.role in WRITING
    if not writes and not safety.is_safety(scope.node):
        return
    name = str(use.reference)
    target = version.resolver.resolve(scope, use.reference)
    if target.tag is None:
        return
    if target.scope == "Controller" and safety.is_safety(scope.node) and not safety.is_safety(target.tag):
        yield Fault("safety-access", f"safety logic uses the standard tag {name}", name)
    if not writes:
        return
    if not safety.is_safety(scope.node) and not scope.is_aoi and safety.is_safety(target.tag):
        yield Fault("safety-access", f"standard logic writes the safety tag {name}", name)
    constant = any(tag and tag.get("Constant") == "true" for tag in (target.tag, followed.owner))
    if constant and use.role != "update":  # An AOI may only read what it is given as InOut.
        yield Fault("read-only-write", f"logic writes {name}, which is a constant", name)
    member = target.steps[0].text.upper() if target.steps else ""
    if target.tag.get("DataType").upper() == "MESSAGE" and member in _MESSAGE_STATUS:
        cause = f"logic writes {name}; changing a message's status bits can fault the controller and clear its project"
        yield Fault("message-status-write", cause, name)
