"""The rules for the values of a tag or a module."""

import math
from collections.abc import Iterator

from rungwise._checks import tag_types
from rungwise._checks.problems import Problem, Site, listing, shortened
from rungwise._checks.tag_types import Shape
from rungwise._checks.version import Version, path_of
from rungwise._logix.project import Scope
from rungwise._logix.tree import Node
from rungwise._logix.values import copies, decorated, markup, positional, scalars
from rungwise._logix.values.positional import Item, Leaves
from rungwise._scan.liveness import setting_part


def problems(version: Version, scope: Scope, entity: Node) -> Iterator[Problem]:
    path = path_of(scope, entity)
    for name, holder in copies.holders(entity):
        found = copies.data_copies(holder)
        misfit = next((cause for copy in found if (cause := _misfit(version, holder, copy))), None)
        if misfit:
            yield Problem("data-misfit", Site(path, f"{path} {misfit}"), misfit, name)
        elif len(found) > 1:
            yield from _mismatch(version, path, entity, name, holder)
        if not version.errors_only:
            yield from _hazards(version, Site(path), name, holder)


def _form(copy: Node) -> str:
    return "L5K" if copy.get("Format") == "L5K" else copy.get("Format", "raw").lower()


def _leaves(version: Version, holder: Node, copy: Node) -> Leaves:
    if not copies.is_positional(copy):
        return decorated.read(copy).leaves
    return copies.read_positional(holder, copy, version.layouts)


def _mismatch(version: Version, path: str, entity: Node, name: str, holder: Node) -> Iterator[Problem]:
    *overridden, last = copies.data_copies(holder)
    if len(overridden) == 1 and _are_one_array(version, holder, overridden[0], last):
        return
    final = _leaves(version, holder, last)
    for copy in overridden:
        early = _leaves(version, holder, copy)
        differing = [member for member, value in early.items() if final.get(member, value) != value]
        if not differing:
            continue
        mask = version.liveness.mask(path, entity, name, holder, version.liveness.read(holder))
        live = all(setting_part(early[m], mask(m)) == setting_part(final[m], mask(m)) for m in differing)
        owner = name or holder.name
        shown = [f"{owner}{m} is {scalars.spell(early[m])} and {scalars.spell(final[m])}" for m in differing]
        cause = f"the {_form(copy)} and {_form(last)} copies disagree, and import takes the last: {listing(shown)}"
        cause += "; the controller writes these values anyway" if live else ""
        yield Problem("data-mismatch", Site(path, f"{path} {' '.join(shown)}"), cause, name, doubtful=live)
        return


def _are_one_array(version: Version, holder: Node, listed: Node, named: Node) -> bool:
    """Whether an L5K and a decorated copy plainly give the same numbers, told without a node for each."""
    shape = tag_types.declared(holder)
    if not (shape.sizes and version.is_atomic(shape.key) and listed.get("Format") == "L5K" and listed.is_leaf):
        return False
    if (split := markup.split(named)) is None or "'" in listed.text:
        return False
    pieces, texts = split
    words = "".join(listed.text.split()).strip("[]").split(",")
    return (
        len(words) == len(texts) == math.prod(shape.sizes)
        and all(map(str.endswith, pieces, (f'<Element Index="{at}"' for at in positional.subscripts(shape.sizes))))
        and all(
            a == b or scalars.parse(a, shape.key) == scalars.parse(b, shape.key)
            for a, b in zip(words, texts, strict=True)
        )
    )


def _misfit(version: Version, holder: Node, copy: Node) -> str | None:
    shape = tag_types.declared(holder)
    if not shape.data_type or holder.get("AliasFor"):
        return None
    cause = None
    if copy.get("Format") == "Decorated":
        # Tags of one type differ only in their values, so one that fits vouches for all.
        split = None if version.is_atomic(shape.key) else markup.split(copy)
        if split is None or (shape, split[0]) not in version.fitting:
            cause = _decorated(version, copy.children[0], shape, holder.name) if copy.children else None
        if split and cause is None:
            version.fitting.add((shape, split[0]))
    elif copies.is_positional(copy) and copy.text.strip():
        try:
            if copy.get("Format") == "L5K":
                cause = _listed(version, positional.parse_l5k(copy.text), shape.key, shape.sizes, holder.name)
            elif (size := len(positional.parse_raw(copy.text))) < version.sizes.of(shape.key, shape.sizes):
                cause = f"{size} bytes are too few for {shape}"
        except positional.Misfit:
            cause = "it cannot be read"
    return cause and f"the {_form(copy)} data does not fit the declaration: {cause}"


def _listed(version: Version, item: Item, data_type: str, sizes: tuple[int, ...], path: str) -> str | None:
    """Only the types that the export defines are held to their layout."""
    if sizes:
        return None if isinstance(item, str) and item[0] == "'" else _array(version, item, data_type, sizes, path)
    if version.is_atomic(data_type):
        return None if isinstance(item, str) else f"{path} is one {data_type}, but has a list"
    layout = version.layouts.of(data_type) if version.definition(data_type) else None
    if layout is None:
        return None
    if isinstance(item, str) or not positional.fits(item, layout):
        return f"{path} has {1 if isinstance(item, str) else len(item)} values, but its type has {len(layout.slots)}"
    for slot, part in zip(layout.slots, item, strict=False):
        plain = isinstance(part, str) and not slot.dimensions and version.is_atomic(slot.data_type)
        if not plain and (cause := _listed(version, part, slot.data_type, slot.dimensions, f"{path}.{slot.name}")):
            return cause
    return None


def _array(version: Version, item: Item, data_type: str, sizes: tuple[int, ...], path: str) -> str | None:
    elements = [item] if isinstance(item, str) else item
    if len(sizes) > 1 and len(elements) == sizes[0] != math.prod(sizes):  # Some writers nest the dimensions.
        sizes = sizes[1:]
    elif len(elements) != math.prod(sizes):
        return f"{path} has {len(elements)} elements, but is declared with {math.prod(sizes)}"
    elif version.is_atomic(data_type) and all(isinstance(element, str) for element in elements):
        return None
    else:
        sizes = ()
    causes = (_listed(version, element, data_type, sizes, f"{path}[{at}]") for at, element in enumerate(elements))
    return next(filter(None, causes), None)


def _decorated(version: Version, node: Node, shape: Shape, path: str) -> str | None:
    given = tag_types.declared(node)
    definition = version.definition(shape.key)
    if given.data_type and shape.data_type and (given.key, given.sizes) != (shape.key, shape.sizes):
        return f"{path} is given as {given}, but is {shape}"
    if definition is None or definition.get("Family") == "StringFamily":
        return None
    if shape.sizes:
        inner = ((e.get("Index"), s) for e in node.findall("Element") for s in e.findall("Structure"))
        causes = (_decorated(version, structure, Shape(shape.data_type), path + index) for index, structure in inner)
        return next(filter(None, causes), None)
    members = version.members(shape)
    for child in node.children if members else ():
        if members and (member := members.get(child.name.upper())):
            if cause := _decorated(version, child, member, f"{path}.{child.name}"):
                return cause
        elif version.layouts.member(shape.key, child.name) is None:
            return f"{shape} has no member {child.name}"
    return None


def _hazards(version: Version, site: Site, name: str, holder: Node) -> Iterator[Problem]:
    owner = name or holder.name
    named = (copy for copy in copies.data_copies(holder) if not copies.is_positional(copy))
    may_be_forced = (holder.may_hold("ForceValue") and any(c.may_hold("ForceValue") for c in named)) or holder.find(
        "ForceData"
    )
    forces = copies.read(holder, version.layouts).forces if may_be_forced else {}
    if forces:
        named_first = [f"{owner}{member} = {value}" for member, value in forces.items() if "{" not in member]
        shown = [shortened(text, 80) for text in named_first or (f"{owner}, {value}" for value in forces.values())]
        yield Problem("force", site, f"a force is installed: {listing(shown)}", name)
    for copy in copies.data_copies(holder)[-1:] if not version.is_atomic(holder.get("DataType").upper()) else ():
        raw = copy.raw or b""
        if copy.get("Format") == "Decorated" and raw and not (b'"TIMER"' in raw and b'"-' in raw):
            continue
        leaves = _leaves(version, holder, copy)
        for member, value in leaves.items():
            negative = member.endswith((".PRE", ".ACC")) and isinstance(value, int) and value < 0
            if negative and f"{member[:-4]}.TT" in leaves:
                cause = f"{owner}{member} is {value!r}; a timer with a negative value faults the controller"
                yield Problem("negative-preset", site, cause, member)
