"""Works out the layout of lines that an instrument sends unasked, without I/O."""

import re
from typing import Any

from ..frames import Splitter
from .sighting import Seen

_SERVOMEX = re.compile(rb"[ \x01]?\d\d-\d\d-\d\d;\d\d:\d\d:\d\d;..;.{8};\d\d;(.*;)[0-9A-Fa-f]{4};")
_SERVOMEX_FIELDS = 8
_POINT = re.compile(r"(?:[+-] *)?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?")
_COMMA = re.compile(r"(?:[+-] *)?\d+,\d+(?:[Ee][+-]?\d+)?")


def is_text(data: bytes) -> bool:
    """A few bytes may be a degree sign, or the cut start of the first character."""
    return sum(not (32 <= byte < 127 or byte in b"\t\r\n\x01\x02\x03") for byte in data) <= len(data) // 10


def _terminator(data: bytes) -> bytes:
    return b"\n" if b"\n" in data else b"\r"


def whole_lines(data: bytes) -> list[bytes]:
    return [each.removesuffix(b"\r") for each in Splitter(_terminator(data)).feed(data) if isinstance(each, bytes)]


def layout(data: bytes) -> tuple[str, dict[str, Any], list[Seen]] | None:
    """The driver, its keys and the values, from the last whole line."""
    lines = whole_lines(data)
    if not lines or not is_text(data):
        return None
    if match := _SERVOMEX.fullmatch(lines[-1]):
        fields = [each.strip(" |") for each in match[1].decode("ascii", "replace").split(";")[:-1]]
        blocks = [fields[at : at + _SERVOMEX_FIELDS] for at in range(0, len(fields) - 3, _SERVOMEX_FIELDS)]
        named = [(place, each) for place, each in enumerate(blocks, start=1) if each[1]]
        return "servomex", {}, [Seen(f"field {place}", {"field": place}, each[3], each[1]) for place, each in named]
    keys: dict[str, Any] = {} if _terminator(data) == b"\n" else {"terminator": "\r"}
    text = lines[-1].decode("latin-1")
    if not text.isascii():
        keys["encoding"] = "utf-8" if re.search("[\xc2\xc3][\x80-\xbf]", text) else "latin-1"
    separator = next((each for each in ";\t|" if each in text), " ")
    # Without a decimal point or a blank after it, a comma may as well be the decimal mark.
    if separator == " " and "," in text and ("." in text or ", " in text or re.search(r",\S*,", text)):
        separator = ","
    fields = text.split() if separator == " " else [each.strip(" ") for each in text.split(separator)]
    comma = any(map(_COMMA.fullmatch, fields))
    keys |= {"separator": separator, "fields": len(fields)} | ({"decimal": "comma"} if comma else {})
    values = [
        Seen(f"field {place}", {"field": place})
        for place, each in enumerate(fields, start=1)
        if _POINT.fullmatch(each.replace(".", "?").replace(",", ".") if comma else each)
    ]
    return "line", keys, values
