"""DCON frames, without I/O. Only the two queries here can be sent."""

import re
from functools import partial
from typing import NamedTuple

from ..analyzer import FILLER, printable, require_check
from ..errors import BadFrame
from ..line import Request

CR = b"\r"
INPUTS = 8

_WIDTH = 7
_VALUE = re.compile(r"[+-]\d+\.\d+")


class Configuration(NamedTuple):
    range_code: int
    baud_code: int
    format: int

    @property
    def engineering_units(self) -> bool:
        return not self.format & 0b11


def frame(text: str, checksum: bool = False) -> bytes:
    body = text.encode("ascii")
    return body + (_sum(body) if checksum else b"") + CR


def read_values(address: int, checksum: bool = False) -> Request[tuple[float, ...]]:
    return Request(frame(f"#{address:02X}", checksum), partial(parse_values, checksum=checksum), b">")


def read_configuration(address: int, checksum: bool = False) -> Request[Configuration]:
    return Request(frame(f"${address:02X}2", checksum), partial(parse_configuration, address, checksum=checksum))


def parse_reply(data: bytes, checksum: bool = False) -> tuple[str, bytes] | None:
    """The text of any reply and the bytes after it, or None if it is incomplete."""
    body, ended, rest = data.lstrip(FILLER).partition(CR)
    if not ended:
        return None
    if checksum:
        require_check(body[-2:], _sum(body[:-2]))
        body = body[:-2]
    return printable(body), rest


def parse_values(data: bytes, checksum: bool = False) -> tuple[tuple[float, ...], bytes] | None:
    if (parsed := parse_reply(data, checksum)) is None:
        return None
    text, rest = parsed
    values = [text[at : at + _WIDTH] for at in range(1, len(text), _WIDTH)]
    if text[:1] != ">" or not values or not all(len(each) == _WIDTH and _VALUE.fullmatch(each) for each in values):
        raise BadFrame(f"{text[:60]!r} is not a row of values")
    return tuple(map(float, values)), rest


def parse_configuration(address: int, data: bytes, checksum: bool = False) -> tuple[Configuration, bytes] | None:
    if (parsed := parse_reply(data, checksum)) is None:
        return None
    text, rest = parsed
    if not re.fullmatch("![0-9A-F]{8}", text):
        raise BadFrame(f"{text[:40]!r} is not a configuration")
    sender, *codes = bytes.fromhex(text[1:])
    if sender != address:
        raise BadFrame(f"the reply is from address {sender}")
    return Configuration(*codes), rest


def _sum(body: bytes) -> bytes:
    return b"%02X" % (sum(body) & 0xFF)
