"""The records that a diff is made of."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from rungwise._logix.project import Project
from rungwise._logix.rules import HIDDEN, Category
from rungwise._logix.tree import Node
from rungwise._scan.effects.records import Effect

Op = Literal["added", "removed", "modified", "moved", "renamed"]
Apply = Literal["online", "download", "unknown"]


@dataclass(frozen=True, slots=True)
class Detail:
    """One field, or one member of a value. None stands for the side that lacks it."""

    field: str
    old: str | None
    new: str | None
    why: str = dataclasses.field(default="", compare=False)
    """For a live value, the write that makes it so."""


@dataclass(frozen=True, slots=True)
class Edit:
    """One difference inside a rung. Spans are offsets into the old and the new text."""

    op: Literal["added", "removed", "modified"]
    kind: Literal["instruction", "operand", "branch"]
    old: str | None
    new: str | None
    old_span: tuple[int, int] | None
    new_span: tuple[int, int] | None


@dataclass(frozen=True, slots=True)
class Change:
    op: Op
    kind: str
    category: Category
    path: str
    old_path: str | None = None
    """Where it stood in the old version. None for something added."""
    details: tuple[Detail, ...] = ()
    apply: Apply = "unknown"
    reason: str = ""
    """Why `apply` is what it is."""
    warnings: tuple[str, ...] = ()
    edits: tuple[Edit, ...] = ()
    writes: tuple[str, ...] = ()
    """The outputs that changed logic writes."""
    reaches: tuple[str, ...] = ()
    """The paths of the tags and call sites that a changed UDT or AOI reaches."""
    uses: int | None = None
    """How many uses followed a rename."""
    _old: Node | None = field(default=None, compare=False, repr=False)
    _new: Node | None = field(default=None, compare=False, repr=False)

    @property
    def hidden(self) -> bool:
        return self.category in HIDDEN

    def _judged(self, apply: Apply, reason: str, warnings: tuple[str, ...] = ()) -> Change:
        """For one that has no edits, outputs or reach. It takes half the time of `replace`."""
        known = self.op, self.kind, self.category, self.path, self.old_path, self.details
        return Change(*known, apply, reason, warnings, _old=self._old, _new=self._new)

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = {name: getattr(self, name) for name in ("op", "kind", "category", "apply", "path")}
        record["old_path"] = self.old_path
        record["details"] = [
            {"field": d.field, "old": d.old, "new": d.new} | ({"why": d.why} if d.why else {}) for d in self.details
        ]
        record["warnings"] = list(self.warnings)
        record["reason"] = self.reason
        edits = [{k: list(v) if isinstance(v, tuple) else v for k, v in asdict(edit).items()} for edit in self.edits]
        extras = {"edits": edits, "writes": list(self.writes), "reaches": list(self.reaches)}
        record |= {name: items for name, items in extras.items() if items}
        return record if self.uses is None else record | {"uses": self.uses}

    @classmethod
    def _from_dict(cls, record: Mapping[str, Any]) -> Change:
        edits = ({k: tuple(v) if isinstance(v, list) else v for k, v in e.items()} for e in record.get("edits", ()))
        values = {name: tuple(value) if isinstance(value, list) else value for name, value in record.items()}
        values["details"] = tuple(Detail(**detail) for detail in record["details"])
        values["edits"] = tuple(Edit(**edit) for edit in edits)  # type: ignore[arg-type]
        return cls(**values)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Diff:
    changes: tuple[Change, ...]
    """The shown ones. With `include_hidden`, the others too."""
    hidden: Mapping[str, int]
    """How many values or fields differ in each hidden category."""
    notes: tuple[str, ...] = ()
    """What limits this comparison."""
    ignored: int = 0
    """How many changes the `ignore` patterns left out."""
    _old: Project | None = field(default=None, compare=False, repr=False)
    _new: Project | None = field(default=None, compare=False, repr=False)
    effects: tuple[Effect, ...] | None = None
    """What each changed routine now does. None unless it was asked for."""

    @property
    def apply(self) -> Apply:
        """What it takes to bring the whole change to a controller."""
        verdicts = {change.apply for change in self.changes if not change.hidden}
        return "download" if "download" in verdicts else "unknown" if "unknown" in verdicts else "online"

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why, where it is not `online`: each deciding path with its reason."""
        verdict = self.apply
        deciding = (c for c in self.changes if not c.hidden and c.apply == verdict != "online")
        return tuple(dict.fromkeys(f"{change.path}: {change.reason}" for change in deciding))

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": 1,
            "changes": [change.to_dict() for change in self.changes],
            "hidden": dict(self.hidden),
            "summary": {"apply": self.apply, "reasons": list(self.reasons), "ignored": self.ignored},
            "notes": list(self.notes),
        } | ({} if self.effects is None else {"effects": [effect.to_dict() for effect in self.effects]})

    @classmethod
    def _from_dict(cls, record: Mapping[str, Any]) -> Diff:
        changes = tuple(map(Change._from_dict, record["changes"]))
        effects = tuple(map(Effect._from_dict, record["effects"])) if "effects" in record else None
        return cls(changes, record["hidden"], tuple(record["notes"]), record["summary"]["ignored"], effects=effects)
