"""Eco Physics frames, without I/O."""

import re
from functools import partial
from typing import Literal, NamedTuple

from ..analyzer import FILLER, printable, xor
from ..errors import BadFrame
from ..line import Request

STX, ETX, ACK, NAK = b"\x02", b"\x03", b"\x06", b"\x15"
ERROR, WARNING = 0x20, 0x10

CheckFrom = Literal["ack", "status", "stx", "data"]

_OFFSETS = {"ack": 0, "status": 1, "stx": 2, "data": 3}
# What the reply's check covers is unconfirmed. These two differ in several bits, so taking either still catches every
# single flipped bit in the data. With a third choice it would not.
_USUAL = ("stx", "ack")
_REFUSALS = {1: "bad check byte", 2: "busy", 3: "unknown command", 4: "invalid command", 6: "not in this mode"}


class Reply(NamedTuple):
    status: int
    fields: tuple[str, ...]

    @property
    def refusal(self) -> str | None:
        code = self.status & 0x0F
        return _REFUSALS.get(code, f"code {code}") if code else None


def require_query(command: str) -> str:
    if not re.fullmatch("RD[0-9]", command):
        raise ValueError(f'{command!r} is not a command that reads values: write RD and a digit, such as "RD3"')
    return command


def request(command: str, address: int, check_from: CheckFrom | None = None) -> Request[Reply]:
    body = STX + f"{address:02d}{require_query(command)}".encode("ascii") + ETX
    return Request(body + bytes([xor(body)]), partial(parse_reply, check_from=check_from), ACK)


def parse_reply(data: bytes, check_from: CheckFrom | None = None) -> tuple[Reply, bytes] | None:
    """The reply and the bytes after it, or None if it is incomplete."""
    data = data.lstrip(FILLER)
    if data.startswith(NAK):
        raise BadFrame("the request arrived damaged")
    if len(data) < 3:
        return None
    status = data[1]
    if not data.startswith(ACK) or status & 0xC0 != 0x40:
        raise BadFrame(f"the reply {data[:40]!r} is damaged, or `data_bits` is wrong")
    if data[2:3] == ETX and status & 0x0F:
        return Reply(status, ()), data[3:]
    if data[2:3] != STX:
        raise BadFrame(f"the reply {data[:40]!r} holds no data")
    end = data.find(ETX) + 1
    if not 0 < end < len(data):
        return None
    if all(xor(data[_OFFSETS[start] : end]) != data[end] for start in ((check_from,) if check_from else _USUAL)):
        raise BadFrame("the frame fails its checksum (if every one does, set `check_from`)")
    text = printable(data[3 : end - 1])
    if not check_from and re.search(r"[\d.][eE]\d", text):
        # A 3 read as an e can pass the other check.
        raise BadFrame("a digit may have turned into an exponent (if the analyzer sends exponents, set `check_from`)")
    return Reply(status, tuple(each.strip(" ") for each in text.split(",")) if text else ()), data[end + 1 :]
