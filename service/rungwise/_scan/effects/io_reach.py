"""Whether a tag is an output point or a produced tag, or feeds one through a few rungs."""

from collections.abc import Iterator
from itertools import islice

from rungwise._logix.syntax import operands
from rungwise._scan import conditions
from rungwise._scan.effects.execution.state import Version
from rungwise._scan.flow.sites import Site
from rungwise._scan.lowering import CALLING
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address

_HOPS, _MOST_TAGS, _MOST_READERS, _FURTHEST_STEP = 3, 30, 12, 40


class Reach:
    def __init__(self, version: Version) -> None:
        self._version = version
        self._fed: dict[Address, list[tuple[Address, str]]] = {}

    def is_output(self, address: Address) -> bool:
        tag = self._version.scan.storage.tag(address)
        return bool(io_tags.MODULE_OUTPUT.search(address.name) or (tag and tag.get("TagType") == "Produced"))

    def fed_by(self, address: Address) -> str:
        """The nearest one, as the logic names it. Empty if none was found."""
        seen, level = {address}, [address]
        for _ in range(_HOPS):
            further = [pair for one in level[:_MOST_TAGS] for pair in self._next(one) if pair[0] not in seen]
            if found := next((name for fed, name in further if self.is_output(fed)), ""):
                return found
            level = list(dict.fromkeys(fed for fed, _ in further))
            seen.update(level)
        return ""

    def _next(self, address: Address) -> list[tuple[Address, str]]:
        if address not in self._fed:
            readers = islice(self._version.scan.cross_reference.readers(address), _MOST_READERS)
            sites = dict.fromkeys(use.site.outermost for use in readers)
            self._fed[address] = [pair for site in sites for pair in self._written(site)]
        return self._fed[address]

    def _written(self, reader: Site) -> Iterator[tuple[Address, str]]:
        scan, start = self._version.scan, reader.step.index
        for step in reader.routine.body.steps[start : start + _FURTHEST_STEP]:
            guard = step.powered if step.passage.language == "RLL" else step.scanned
            if step.name not in CALLING and (step is reader.step or reader.step in conditions.tests(guard)):
                for access in scan.cross_reference.accesses(step, writes=True):
                    if (
                        not access.implied
                        and operands.as_reference(access.operand)
                        and (found := scan.address(reader._replace(step=step), access.operand))
                    ):
                        yield found, access.operand
