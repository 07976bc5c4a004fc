"""Writes that no operand of the logic names: parameter connections, the safety tag map, and the replies to messages."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rungwise._logix.project import Scope
from rungwise._logix.syntax import expressions
from rungwise._logix.tree import Node
from rungwise._scan.accesses import Access
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering.steps import ASSIGN, Passage, Step
from rungwise._scan.memory.addresses import Address
from rungwise._scan.memory.storage import Storage, declaring
from rungwise._scan.tables import extents

Writers = Callable[[Address], Sequence[Any]]
"""`CrossReference.writers`."""
Transfer = Callable[[Writers], Iterator[tuple[Site, Access, Address]]]


class Transfers:
    def __init__(self, storage: Storage, running: Running) -> None:
        self._storage, self._running, self._project = storage, running, storage.project
        self._by_tag: dict[tuple[str, str, bool], list[Transfer]] = {}
        project = storage.project
        for connection in project.controller.findall("ParameterConnections", "ParameterConnection"):
            self._connect(connection)
        for mapping in project.controller.findall("SafetyInfo", "SafetyTagMap"):
            for standard, _, safe in (pair.partition("=") for pair in mapping.text.split(",")):
                self._copy(Node("SafetyTagMap"), safe.strip(), standard.strip())
        for scope in (project.globals, *project.programs.values()):
            for tag in declaring(scope, "MessageParameters"):
                if parameters := tag.find("Data", "MessageParameters"):
                    self._message(scope, tag, parameters)

    def of(self, scope: str, name: str, *, writes: bool) -> list[Transfer]:
        return self._by_tag.get((scope, name, writes), [])

    def _file(self, address: Address, writes: bool, transfer: Transfer) -> None:
        self._by_tag.setdefault((address.scope, address.name, writes), []).append(transfer)

    def _connect(self, connection: Node) -> None:
        ends = connection.get("EndPoint1"), connection.get("EndPoint2")
        copies: dict[tuple[str, str], bool] = {}
        for ours, theirs in (ends, ends[::-1]):
            program, _, rest = ours.removeprefix("\\").partition(".")
            found = self._project.lookup(self._project.globals, rest.partition(".")[0].partition("[")[0], program)
            if found and ours.startswith("\\") and found[1].get("Usage") in ("Input", "Output"):
                pair = (ours, theirs) if found[1].get("Usage") == "Input" else (theirs, ours)
                copies[pair] = copies.get(pair) or self._running.program(found[0]).when != "never"
        for (target, source), runs in copies.items():
            if runs:
                self._copy(connection, target, source)

    def _copy(self, node: Node, target: str, source: str) -> None:
        scope = self._project.globals
        site = Site(None, Routine(scope, node), Step(ASSIGN, (target, source), Passage("FBD", "", ""), 0))
        for access in (Access(target, "value", expressions.parse(source)), Access(source, "read")):
            if address := self._storage.address(scope, access.operand):
                self._file(address, access.how == "value", partial(_just, (site, access, address)))

    def _message(self, scope: Scope, tag: Node, parameters: Node) -> None:
        message = Address(scope.path, tag.name.upper())
        reads = parameters.get("MessageType").endswith("Read")
        if address := self._storage.address(scope, text := parameters.get("DestinationTag")):
            # No export says how long a generic reply is. Only a whole tag or an array of bytes is plainly its buffer.
            element = (
                address.path and isinstance(address.path[-1], tuple) and self._storage.data_type(address) != "SINT"
            )
            reply = Access(text, "state", fills=not element, implied=True)
            self._file(address, True, partial(_sent, message, reply, address))
        if address := self._storage.address(scope, text := parameters.get("LocalElement")):
            length = extents.Length(parameters.get("RequestedLength"))
            local = Access(text, "state" if reads else "read", length=length, fills=True, implied=True)
            self._file(address, reads, partial(_sent, message, local, address))


def _just(found: tuple[Site, Access, Address], _: Writers) -> Iterator[tuple[Site, Access, Address]]:
    yield found


def _sent(
    message: Address, access: Access, address: Address, writers: Writers
) -> Iterator[tuple[Site, Access, Address]]:
    if writers(message.into("REQ_LEN")):
        access = access._replace(length=None)
    yield from ((use.site, access, address) for use in writers(message.into("DN_LEN")) if use.site.step.name == "MSG")
