"""C-Link frames, without I/O."""

import re
from functools import partial
from typing import NamedTuple

from ..analyzer import FILLER, decimal, printable, require_check
from ..errors import BadFrame
from ..line import Request
from ..reading import Gas

CR = b"\r"
GAS_MODE = "gas mode"
NOT_VALID = "data not valid"
# All that can be set. A command that adjusts the analyzer would erase the drift we measure: add none.
REMOTE = "set mode remote"
VALVES = {Gas.SAMPLE: "set sample", Gas.ZERO: "set zero", Gas.SPAN: "set span"}

_REFUSALS = ("bad cmd", "too high", "too low", "invalid string", NOT_VALID, "can't", "feature not enabled")
_WORDS = re.compile(r"[a-z][a-z0-9.]*(?: [a-z0-9.]+)*", re.ASCII | re.IGNORECASE)
# Besides `set`: commands that store, clear or calibrate, and those that press the panel's keys.
_ACTS = re.compile(
    r"set.*|cal|save|clr|clear|copy|restore|reset|push|i?sc|do(?:wn)?|up|le(?:ft)?|ri(?:ght)?|en(?:ter)?|me(?:nu)?"
    r"|ru(?:n)?|he(?:lp)?"
)


class Reply(NamedTuple):
    result: str

    @property
    def refused(self) -> bool:
        return self.result.lower().startswith(_REFUSALS)


def require_query(command: str) -> str:
    if not _WORDS.fullmatch(command):
        raise ValueError(f'{command!r} is not a command: write words with one blank between them, such as "nox"')
    if _ACTS.fullmatch(command.lower().split()[0]):
        raise ValueError(f'{command!r} could change the analyzer: give a command that only reads, such as "nox"')
    return command


def request(command: str, address: int, checksum: bool = False) -> Request[Reply]:
    if command not in (REMOTE, *VALVES.values()):
        require_query(command)
    text = command.encode("ascii")
    # The echo tells one command from another, but not one analyzer from another.
    return Request(
        (bytes([128 + address]) if address else b"") + text + CR,
        partial(parse_reply, command, checksum=checksum),
        text.lower(),
    )


def sum_line(body: bytes) -> bytes:
    return b"sum %04x" % (sum(body) & 0xFFFF)


def parse_reply(command: str, data: bytes, checksum: bool = False) -> tuple[Reply, bytes] | None:
    """The reply and the bytes after it, or None if it is incomplete. A sum is checked whether or not it is required."""
    line, ended, rest = data.lstrip(FILLER).partition(CR)
    if not ended:
        return None
    body, summed, check = line.partition(b"\n")
    if summed:
        require_check(check.removesuffix(b"*").lower(), sum_line(body))
    elif checksum:
        raise BadFrame("the reply has no sum, which `checksum` asks for")
    text = printable(body)
    if not text.lower().startswith(command.lower() + " "):
        raise BadFrame(f"{text[:40]!r} is not the reply to {command!r}")
    return Reply(text[len(command) :].removesuffix("*").strip(" ")), rest


def quantity(result: str) -> tuple[float, str]:
    """A value and its unit. Without a unit, noise may have cut the number short."""
    number, _, unit = result.partition(" ")
    value, unit = decimal(number), unit.strip(" ")
    if value is None or not re.fullmatch(r"[A-Za-z%][A-Za-z%/3 ]*", unit):
        raise BadFrame(f"{result[:40]!r} is not a number with a unit")
    return value, unit
