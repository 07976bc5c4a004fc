"""A diff for a terminal."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rungwise._diff.changes import Change, Detail, Diff
from rungwise._render import outline
from rungwise._render.diff import contents, detail_rows, effect_lines, sentences, st_hunks
from rungwise._render.diff.sentences import SIGNS
from rungwise._render.diff.st_hunks import Hunk
from rungwise._render.drawing import ladder_text, metrics, rung_marks, word_marks
from rungwise._render.drawing.labels import Labels
from rungwise._render.drawing.ladder_text import Paint
from rungwise._render.outline import Item, Section
from rungwise._render.terminal import printable

_LISTED = 12
_SHORT = 60
_BAR = 20
_VERDICT_STYLES = {"same": "added", "differs": "", "unknown": "modified"}
_STYLES = {"-": "removed", "+": "added", " ": "faint"}


@dataclass(frozen=True)
class Terminal:
    width: int = 100
    unicode: bool = True
    ladder: bool = True
    paint: Paint = ladder_text.plain

    def say(self, text: str, style: str = "") -> str:
        """Users' text on one line, where it can neither steer the terminal nor pass for a line of ours."""
        return self.paint(printable(text).replace("\n", "\\n"), style)


def lines(diff: Diff, terminal: Terminal) -> Iterator[str]:
    writer = Writer(diff, terminal)
    for section in outline.sections(diff.changes):
        yield terminal.say(section.path, "heading")
        yield from _indented(writer.section(section))
        yield ""
    yield from _effects(diff, terminal)
    yield from _closing(diff, terminal)


def stat(diff: Diff, terminal: Terminal) -> Iterator[str]:
    """A line for each routine or folder: how many changes it has, of which sort."""
    sections = outline.sections(diff.changes)
    names = [printable(section.path) for section in sections]
    tallies = [sentences.tally(section.changes) for section in sections]
    widest, longest = (max(map(metrics.cells, column), default=0) for column in (names, tallies))
    most = max((len(section.changes) for section in sections), default=1)
    for name, tally, section in zip(names, tallies, sections, strict=True):
        ops = [change.op for change in section.changes]
        marks = {op: SIGNS[op] * -(-ops.count(op) * min(most, _BAR) // most) for op in SIGNS if op in ops}
        bar = "".join(terminal.paint(signs, op) for op, signs in marks.items())
        counted = f"{' ' * (widest - metrics.cells(name))} | {tally:<{longest}}"
        yield f" {terminal.say(name)}{counted} {bar}"
    yield from _effects(diff, terminal)
    yield from _closing(diff, terminal)


def _effects(diff: Diff, terminal: Terminal) -> Iterator[str]:
    if diff.effects is None:
        return
    say = terminal.say
    yield from (say(effect_lines.TITLE, "heading"), "")
    for effect in diff.effects:
        yield say(effect.path, "heading")
        leads, rest = effect_lines.leads(effect)
        for lead in leads:
            yield "  " + say(lead.output.summary) + (say(f" [{lead.reach}]", "faint") if lead.reach else "")
            if lead.followers:
                yield say(f"    With it: {sentences.some(lead.followers, _LISTED // 2)}", "faint")
        if rest:
            yield say(f"  Also: {sentences.some(rest, _LISTED // 2)}", "faint")
        if effect_lines.says_more(effect):
            yield "  " + say(effect_lines.verdict(effect), _VERDICT_STYLES[effect.verdict])
    closing = effect_lines.assumptions(diff.effects) if diff.effects else effect_lines.NONE_CHANGED
    yield from [say(closing, "faint"), ""] if closing else [""]


def _closing(diff: Diff, terminal: Terminal) -> Iterator[str]:
    say = terminal.say
    yield say(sentences.headline(diff), "heading")
    yield from (say(f"Warning: {path}: {warning}", "warning") for path, warning in sentences.warnings(diff))
    if sentences.shown(diff):
        yield say(sentences.VERDICTS[diff.apply], diff.apply)
    for cause, paths in sentences.reasons(diff).items():
        yield say(f"  {cause}: {sentences.some(paths, _LISTED)}")
    for line in sentences.left_out(diff):
        yield say(line + " (--all lists them)" * line.startswith("Hidden"), "faint")
    yield from (say(f"Note: {note}") for note in diff.notes)


def _indented(lines: Iterable[str], prefix: str = "  ") -> Iterator[str]:
    return (prefix + line if line else line for line in lines)


class Writer:
    """The lines of one diff's sections."""

    def __init__(self, diff: Diff, terminal: Terminal) -> None:
        self._diff = diff
        self._terminal = terminal
        self._say = terminal.say
        self._wholes = contents.Wholes(diff)
        self._labels = {"old": Labels(diff._old), "new": Labels(diff._new)}

    def section(self, section: Section) -> Iterator[str]:
        apart = False
        for index, entry in enumerate(st_hunks.entries(section, self._diff)):
            is_logic = isinstance(entry, Hunk) or entry.kind in outline.PARTS_OF_ROUTINES
            if index and (apart or is_logic):
                yield ""
            apart = is_logic
            yield from self._hunk(entry) if isinstance(entry, Hunk) else self._item(entry)

    def _title(self, name: str, op: str, item: Item, origin: str = "") -> str:
        verdicts = sorted({change.apply for change in item.changes if change.apply == "download"})
        tags = self._say(f"[{', '.join([*item.categories, *verdicts])}]", "faint")
        how = f"{op} {origin}" if origin.startswith("from") else f"{op} ({origin})" if origin else op
        return f"{self._say(f'{SIGNS[op]} {name}', op)} {self._say(how)} {tags}"

    def _item(self, item: Item) -> Iterator[str]:
        values = [change for change in item.changes if detail_rows.is_value(change)]
        if rest := tuple(change for change in item.changes if not detail_rows.is_value(change)):
            name = item.title if item.kind in outline.PARTS_OF_ROUTINES else item.path
            yield self._title(name, item.op, Item(rest), item.origin)
        for change in rest:
            yield from _indented(self._details(change, skip=("Text",) if item.kind == "rung" else ()), "    ")
        if item.kind == "rung":
            yield from self._rung(item)
        for change in values:
            yield from self._values(change)
        if not rest and not any(change.warnings or change.reaches for change in values):
            return
        yield from _indented(self._meaning(item), "    ")
        for inner in self._wholes.contents(item):
            yield from _indented(self.section(inner), "    ")

    def _meaning(self, item: Item) -> Iterator[str]:
        yield from (self._say(f"Warning: {warning}", "warning") for warning in item.warnings)
        for label, names in (("Writes", item.writes), ("Reaches", item.reaches)):
            if names:
                yield from self._wrapped(f"{label}: {sentences.some(names, _LISTED)}", "faint")

    def _wrapped(self, text: str, style: str = "") -> Iterator[str]:
        """Between words only, so that every name can be searched for."""
        line = ""
        for word in text.split(", "):
            if line and metrics.cells(line + word) > self._terminal.width - 8:
                yield self._say(line.rstrip(), style)
                line = "  "
            line += f"{word}, "
        yield self._say(line.removesuffix(", "), style)

    def _values(self, change: Change) -> Iterator[str]:
        absent = "not forced" if change.category == "force" else "(none)"
        tag = self._say(f"[{change.category}{', download' * (change.apply == 'download')}]", "faint")
        for row in detail_rows.of(change):
            if isinstance(row, detail_rows.Fold):
                yield self._say(f"  ... {row}", "faint")
            else:
                path = detail_rows.value_path(change, row)
                yield f"{self._say(f'~ {path}', 'modified')} {self._step(row, absent)} {tag}"
                yield from [self._say(f"    {row.why}", "faint")] if row.why else ()

    def _step(self, detail: Detail, absent: str = "(none)") -> str:
        old, new = (absent if text is None else text or '""' for text in (detail.old, detail.new))
        return f"{self._say(old, 'removed')} -> {self._say(new, 'added')}"

    def _details(self, change: Change, skip: tuple[str, ...]) -> Iterator[str]:
        """Of something added or removed whole, short fields share a line."""
        drawn = change.kind in ("sheet", "chart")
        shared: list[str] = []
        for row in detail_rows.of(change, skip):
            if isinstance(row, detail_rows.Fold):
                shared.append(f"... {row}")
                continue
            texts = [text for text in (row.old, row.new) if text is not None]
            short = all(len(text) <= _SHORT and "\n" not in text for text in texts)
            if short and change.op in ("added", "removed") and not drawn:
                shared.append(f"{row.field} {' '.join(texts)}")
                continue
            yield from self._wrapped(", ".join(shared)) if shared else ()
            shared = []
            yield from (
                self._one_sided(row) if drawn and len(texts) == 1 and "/" not in row.field else self._detail(row, short)
            )
        yield from self._wrapped(", ".join(shared)) if shared else ()

    def _one_sided(self, detail: Detail) -> Iterator[str]:
        """A block or a wire that only one version has."""
        sign, text = ("+", detail.new or "") if detail.old is None else ("-", detail.old)
        yield self._say(f"{sign} {detail.field}" + f" {text}" * (not detail.field.startswith(text)), _STYLES[sign])

    def _detail(self, detail: Detail, short: bool) -> Iterator[str]:
        if short:
            yield f"{self._say(detail.field)} {self._step(detail)}"
            yield from [self._say(f"    {detail.why}", "faint")] if detail.why else ()
            return
        yield self._say(detail.field)
        for sign, text, other in (("-", detail.old, detail.new), ("+", detail.new, detail.old)):
            if text is not None:
                yield from self._marked(sign, text, word_marks.spans(text, other))

    def _marked(self, sign: str, text: str, spans: list[word_marks.Span], number: str = "") -> list[str]:
        style = _STYLES[sign]
        found = [start := "  " + self._say(f"{sign} ", style) + number]
        for piece, marked in word_marks.split(text, spans):
            first, *rest = (self._say(part, f"{style}-word" if marked else style) for part in piece.split("\n"))
            found[-1] += first
            found += (start + part for part in rest)
        return found

    def _rung(self, item: Item) -> Iterator[str]:
        for side, sign, path, text, marks in rung_marks.versions(item):
            yield from self._marked(sign, text, marks.spans)
            if self._terminal.ladder:
                width, unicode, paint = self._terminal.width - 6, self._terminal.unicode, self._terminal.paint
                labels = self._labels[side]
                picture = ladder_text.draw(
                    text, labels, width=width, unicode=unicode, path=path, marks=marks, paint=paint
                )
                yield from _indented(picture, "  " + self._say(f"{sign} ", _STYLES[sign]))

    def _hunk(self, hunk: Hunk) -> Iterator[str]:
        yield self._title(hunk.name.capitalize(), hunk.op, hunk.whole)
        for sign, line, other in st_hunks.unified(hunk):
            spans = word_marks.spans(line.text, other.text if other else None)
            yield from self._marked(sign, line.text, spans, self._say(f"{line.number:>4}  ", "faint"))
        for change in hunk.whole.changes:
            yield from _indented(self._details(change, skip=("Text",)), "    ")
        yield from _indented(self._meaning(hunk.whole), "    ")
