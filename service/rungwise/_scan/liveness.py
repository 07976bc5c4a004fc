"""Telling a live value, which the running controller makes, from a setting, which can have come from a person."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property

from rungwise._logix import fields
from rungwise._logix import settings as patterns
from rungwise._logix.entities import CONTROLLER
from rungwise._logix.project import Project
from rungwise._logix.settings import Settings
from rungwise._logix.tree import Node
from rungwise._logix.values.copies import Values
from rungwise._logix.values.scalars import Scalar
from rungwise._scan.memory import io_tags
from rungwise._scan.memory.addresses import Address, Path, path_of
from rungwise._scan.memory.storage import PROPERTIES
from rungwise._scan.model import Scan
from rungwise._scan.origins.shared_bits import Mask as Mask
from rungwise._scan.origins.shared_bits import Words
from rungwise._scan.origins.verdicts import Verdict, Verdicts
from rungwise._scan.tables.extents import ALL as ALL

_MESSAGE_MEMBERS = {
    ".RequestedLength": ".REQ_LEN",
    ".ConnectionPath": ".Path",
    ".CacheConnections": ".EN_CC",
    ".ObjectType": ".Class",
    ".TargetObject": ".Instance",
    ".AttributeNumber": ".Attribute",
}
"""What logic calls the fields that an export gives a MESSAGE."""
_POSITIONAL_SLOT = re.compile(r"\{\d+\}\{(\d{1,3})\}(\{0\})?")
"""In an adapter's data by position, the one inner list is that of its cards."""
_WIDEST = 64
_Locate = Callable[[str], list[Address]]


class Liveness:
    def __init__(self, project: Project, settings: Settings) -> None:
        self.project = project
        self.scan = Scan(project)
        self.layouts = self.scan.storage.layouts
        self._settings = settings

    @cached_property
    def _verdicts(self) -> Verdicts:
        return Verdicts(self.scan)

    def read(self, holder: Node) -> Values:
        return self.scan.storage.read(holder)

    def mask(self, path: str, entity: Node, holder_name: str, holder: Node, values: Values) -> Mask:
        """For one of `copies.holders(entity)`, whose values were read."""
        by_logic = self._by_logic(path, entity, holder, values)
        live, setting = self._settings.live, self._settings.setting
        if not live and not setting:
            return by_logic
        prefix = f"{path}/{holder_name}" if holder_name else path

        def overridden(member: str) -> int:
            if patterns.matches(setting, prefix + member):
                return 0
            return ALL if patterns.matches(live, prefix + member) else by_logic(member)

        return overridden

    def may_be_live(self, scope: str, tag: Node) -> bool:
        """False only if its mask is 0 for every member. `scope` is the path of the one that declares it."""
        if self._settings.live or self.scan.storage.declares_input(tag):
            return True
        whole = self.scan.storage.canonical(Address(self.scan.storage.scope(scope).path, tag.name.upper()))
        return self.scan.cross_reference.may_be_written(whole.scope, whole.name) or _is_axis(tag)

    def is_live(self, address: Address) -> bool:
        """By its logic alone, whatever rungwise.toml says."""
        return self.scan.storage.is_input(address) or self._verdicts.of(address) is not None

    def explainer(
        self, path: str, entity: Node, holder_name: str, holder: Node, values: Values
    ) -> Callable[[str, int], str]:
        """From a live member and the bits of interest to what makes them live."""
        prefix, locate = f"{path}/{holder_name}" if holder_name else path, self._locator(path, entity, holder, values)

        def why(member: str, bits: int) -> str:
            if patterns.matches(self._settings.live, prefix + member):
                return "rungwise.toml calls it live"
            if self._is_input(path, holder):
                return "another controller produces it" if holder.get("TagType") == "Consumed" else "it is an input"
            found = (verdict for address in locate(member) for mask, verdict in self._live(address) if mask & bits)
            return str(next(found, "the controller keeps it, or it is another name of live bits"))

        return why

    def live_fields(self, path: str, entity: Node) -> dict[str, str]:
        """The attributes of a tag's alarms that logic makes live, by their upper-cased field names, and why."""
        if entity.tag != "Tag" or not entity.may_hold("AlarmCondition"):
            return {}
        found, scope = {}, self.project.scope_at(path)
        for alarm in entity.findall("AlarmConditions", "AlarmCondition"):
            for owner in {entity.name, entity.name + alarm.get("Input").removesuffix(".")}:
                whole = self.scan.storage.address(scope, f"{owner}.{PROPERTIES}Alarms.{alarm.name}")
                for attribute in alarm.attrs if whole and self.scan.cross_reference.is_named(whole) else ():
                    if whole and (verdict := self._verdicts.of(whole.into(attribute.upper()))):
                        found[f"AlarmCondition[{alarm.name}]/{attribute}".upper()] = str(verdict)
        return found

    def settled_fields(self, path: str, entity: Node) -> fields.Fields:
        """An entity's fields without those."""
        live = self.live_fields(path, entity)
        return {key: field for key, field in fields.of(entity).items() if key.upper() not in live}

    def _is_input(self, path: str, holder: Node) -> bool:
        if holder.tag != "Tag":
            return holder.tag in ("InputTag", "InAliasTag")
        return self.scan.storage.declares_input(holder)

    def _by_logic(self, path: str, entity: Node, holder: Node, values: Values) -> Mask:
        if self._is_input(path, holder):
            return lambda _member: ALL
        locate = self._locator(path, entity, holder, values)
        axis = _is_axis(holder)
        known: dict[str, int] = {}

        def mask(member: str) -> int:
            if (bits := known.get(member)) is None:
                bits = ALL if axis and member == ".AxisState" else 0
                for address in locate(member):
                    for live, _ in self._live(address):
                        bits |= live
                known[member] = bits
            return bits

        return mask if locate is _nowhere else Words(holder, values, self.layouts, mask).mask

    def _live(self, address: Address) -> Iterator[tuple[int, Verdict]]:
        """The bits of a leaf that are live, with the verdict of each."""
        verdicts, by_bits = self._verdicts, 0
        for use in self.scan.cross_reference.writers(address):
            by_bits |= 0 if use.bits == ALL else use.bits
        if verdict := verdicts.of(address, without_bits=bool(by_bits)):
            yield ALL, verdict
            return
        for bit in range(min(by_bits.bit_length(), _WIDEST)):
            if by_bits >> bit & 1 and (verdict := verdicts.of(address.into(bit))):
                yield 1 << bit, verdict

    def _locator(self, path: str, entity: Node, holder: Node, values: Values) -> _Locate:
        """From a leaf to what logic can call it."""
        storage, scope = self.scan.storage, self.project.scope_at(path).path
        names = []
        if holder.tag == "Tag" and holder.get("Constant") != "true":
            names = [holder.name]
        elif holder.tag in ("OutputTag", "ConfigTag"):
            names, scope = io_tags.names(entity, holder), CONTROLLER
        tags = [storage.canonical(Address(scope, name.upper())) for name in names]
        if not (tags := [tag for tag in tags if self.scan.cross_reference.is_named(tag)]):
            return _nowhere
        spelled = _MESSAGE_MEMBERS if holder.get("DataType").upper() == "MESSAGE" else {}
        lone_word = holder.tag == "OutputTag" and list(values.leaves) == ["{0}"]

        def within(tag: Address, member: str) -> Path:
            if storage.is_adapter(tag.name) and (slot := _POSITIONAL_SLOT.fullmatch(member)):
                return io_tags.SLOTS[0], (int(slot[1]),), *(("DATA",) if slot[2] else ())
            return ("DATA",) if lone_word else path_of(spelled.get(member, member))

        return lambda member: [storage.canonical(tag.into(*within(tag, member))) for tag in tags]


def _is_axis(holder: Node) -> bool:
    return holder.get("DataType").upper().startswith("AXIS_")


def _nowhere(_member: str) -> list[Address]:
    return []


def setting_part(value: Scalar, mask: int) -> Scalar:
    """The value without its live bits. Nothing, like a member that is missing, counts as 0."""
    if mask == ALL or value == b"":
        return 0
    return value & ~mask if mask and isinstance(value, int) else value
