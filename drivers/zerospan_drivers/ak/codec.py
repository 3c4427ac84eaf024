"""AK frames, without I/O. They carry no checksum, so anything irregular rejects the frame."""

import re
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from ..errors import BadFrame
from ..line import Request

STX, ETX = b"\x02", b"\x03"
FILLER = b"\r\n \0"

_UNKNOWN = "????"
_REFUSALS = {
    "OF": "it is in manual mode",
    "BS": "it is busy",
    "SE": "syntax error",
    "DF": "wrong parameters",
    "NA": "no such channel",
}
_REPLY = re.compile(rb"([A-Z0-9?]{4}) ([0-9])((?:[ \r\n][ -~\r\n]*)?)")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE)


class Command(StrEnum):
    """All that can be sent. A command that adjusts the analyzer would erase the drift we measure: add none."""

    CONCENTRATIONS = "AKON"
    MODE = "ASTZ"
    IDENTITY = "AKEN"
    REMOTE = "SREM"
    SAMPLE_GAS = "SMGA"
    ZERO_GAS = "SNGA"
    SPAN_GAS = "SEGA"


class Reply(NamedTuple):
    status: int
    tokens: tuple[str, ...]
    refusal: str | None = None


def request(command: Command, channel: int) -> Request[Reply]:
    code = Command(command).value
    return Request(STX + f" {code} K{channel:d}".encode("ascii") + ETX, partial(parse_reply, code), code.encode())


def parse_reply(code: str, data: bytes) -> tuple[Reply, bytes] | None:
    """The reply to `code` and the bytes after it, or None if it is incomplete."""
    start = data.find(STX)
    # The byte after STX is free, so it may look like ETX.
    end = data.find(ETX, start + 2)
    if start < 0 or end < 0:
        return None
    if ETX in data[:start]:
        raise BadFrame("the end of another frame came before the reply")
    match = _REPLY.fullmatch(data, start + 2, end)
    if match is None:
        raise BadFrame(f"the reply {data[start + 2 : end][:40]!r} is damaged")
    answered, status, text = (group.decode("ascii") for group in match.groups())
    if answered not in (code, _UNKNOWN):
        raise BadFrame(f"the reply is to {answered}, not to {code}")
    tokens = tuple(text.split())
    refusal = _REFUSALS.get(tokens[-1]) if tokens else None
    return Reply(int(status), tokens, "unknown command" if answered == _UNKNOWN else refusal), data[end + 1 :]


def number(token: str) -> float | None:
    """A concentration, or None where the analyzer marks it invalid."""
    if token.startswith("#"):
        return None
    if not _NUMBER.fullmatch(token):
        raise BadFrame(f"{token[:20]!r} is not a number")
    return float(token)
