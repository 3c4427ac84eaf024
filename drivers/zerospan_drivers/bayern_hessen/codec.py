"""Bayern-Hessen frames, without I/O."""

import re
from functools import partial
from typing import NamedTuple

from ..analyzer import printable, require_check, xor
from ..errors import BadFrame
from ..line import Request
from ..reading import Gas

STX, ETX, CR = b"\x02", b"\x03", b"\r"
VALVES = {Gas.SAMPLE: "M", Gas.ZERO: "N", Gas.SPAN: "K"}

# The tail is one token or two, by maker.
_BLOCK = re.compile(
    r" (\d{3}) ([+-]\d{4})([+-]\d\d) ([0-9A-Fa-f]{2}) ([0-9A-Fa-f]{2})(?: \w+){1,2}?(?= \d{3} [+-]| *$)"
)


class Block(NamedTuple):
    id: int
    value: float
    status: int  # the operating status in the high byte, the error status in the low


def frame(text: str, checksum: bool = True) -> bytes:
    body = STX + text.encode("ascii")
    return body + ETX + b"%02X" % xor(body + ETX) if checksum else body + CR


def request(address: int, checksum: bool = True) -> Request[tuple[Block, ...]]:
    return Request(frame(f"DA{address:03d}", checksum), partial(parse_reply, checksum=checksum), b"MD")


def switch(address: int, gas: Gas, checksum: bool = True) -> bytes:
    """The command for the valves, which gets no answer."""
    return frame(f"ST{address:03d} {VALVES[gas]}", checksum)


def parse_reply(data: bytes, checksum: bool = True) -> tuple[tuple[Block, ...], bytes] | None:
    """The reply's blocks and the bytes after it, or None if it is incomplete."""
    start = data.find(STX)
    if start < 0:
        return None
    if ETX in data[:start]:
        raise BadFrame("the end of another frame came before the reply")
    ending = re.compile(rb"[\x03\r]").search(data, start)
    if ending is None:
        return None
    if (ending[0] == ETX) != checksum:
        raise BadFrame("the reply does not end as `checksum` says")
    end = ending.end()
    if checksum:
        if len(data) < end + 2:
            return None
        require_check(data[end : end + 2], b"%02X" % xor(data[start:end]))
    return _blocks(printable(data[start + 1 : end - 1])), data[end + 2 * checksum :]


def _blocks(text: str) -> tuple[Block, ...]:
    head = re.match(r"MD(\d\d)", text)
    if head is None:
        raise BadFrame(f"{text[:40]!r} is not a reply with data")
    blocks, at = [], head.end()
    while block := _BLOCK.match(text, at):
        name, mantissa, exponent, operating, error = block.groups()
        blocks.append(Block(int(name), float(f"{mantissa}e{int(exponent) - 3}"), int(operating + error, 16)))
        at = block.end()
    if text[at:].strip(" ") or len(blocks) != int(head[1]):
        raise BadFrame(f"the reply announces {int(head[1])} values, but is irregular after {len(blocks)}")
    return tuple(blocks)
