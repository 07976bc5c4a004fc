"""What written attributes and text mean: entities, CDATA, line ends and layout."""

import re
from functools import lru_cache
from operator import methodcaller

ATTRIBUTE = re.compile(r"""([^\s=<]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_CHARACTER_DATA = re.compile(r"<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|<\?.*?\?>|([^<]+)", re.DOTALL)
_ENTITY = re.compile(r"&(?:#x([0-9a-fA-F]+)|#([0-9]+)|(\w+));")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_LINE_END = re.compile(r"(?<!\r)\r*+\n|\r")
_ATTRIBUTE_SPACE = re.compile(r"(?<!\r)\r*+\n|[\r\t]")
_bare = methodcaller("strip", " =")
SPACE = " \t\r\n"


@lru_cache(maxsize=1024)
def attributes(start_tag: bytes) -> dict[str, str]:
    """Equal start tags, such as those of a tag's two versions, share the result."""
    head = start_tag.decode()
    if "&" in head or "'" in head or not head.isprintable():
        return {name: attribute_value(a or b) for name, a, b in ATTRIBUTE.findall(head, len(head.split(None, 1)[0]))}
    parts = head.partition(" ")[2].split('"')
    return dict(zip(map(_bare, parts[:-1:2]), parts[1::2], strict=True))


def character_data(chunk: bytes) -> tuple[str, bool]:
    """The text, and whether it was CDATA. White space that only lays out the file is no part of it."""
    markup = chunk.decode().strip(SPACE)
    if markup.startswith("<![CDATA[") and markup.find("]]>") == len(markup) - 3:
        return _LINE_END.sub("\n", markup[9:-3]) if "\r" in markup else markup[9:-3], True
    markup = chunk.decode()
    if "\r" in markup:
        markup = _LINE_END.sub("\n", markup)
    parts = [(found[1], found[2]) for found in _CHARACTER_DATA.finditer(markup) if found.lastindex]
    if any(plain is None for _, plain in parts):
        return "".join(inner if plain is None else _unescape(plain.strip(SPACE)) for inner, plain in parts), True
    text = "".join(plain for _, plain in parts)
    if text.lstrip(" \t").startswith("\n") or text.rstrip(" \t").endswith("\n") or not text.strip(SPACE):
        text = text.strip(SPACE)
    return _unescape(text), False


def attribute_value(written: str) -> str:
    return _unescape(_ATTRIBUTE_SPACE.sub(" ", written))


def _unescape(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    if entity[3]:
        return _ENTITIES[entity[3]]
    return chr(int(entity[1], 16) if entity[1] else int(entity[2].lstrip("0")))
