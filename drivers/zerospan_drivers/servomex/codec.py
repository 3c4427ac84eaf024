"""Servomex 4000 frames, without I/O."""

import re
from typing import NamedTuple

from ..analyzer import decimal, printable, require_check
from ..errors import BadFrame

TERMINATOR = b"\n"

_HEAD = re.compile(r"[^;]*;[^;]*;([F ][M ]);([^;]{8});(\d\d);")
_BLOCK = re.compile(r"([^;]*);([^;]*);([^;]*);([^;]*);[^;]*;([F ][M ]);([C ]);([W ]);")


class Block(NamedTuple):
    id: str
    name: str
    value: float | None
    unit: str
    flags: frozenset[str]  # of F, M, C and W: the channel's own and the whole analyzer's


def checksum(body: bytes) -> bytes:
    return b"%04X" % (sum(body) & 0xFFFF)


def decode(line: bytes) -> tuple[Block, ...]:
    """The channels of one frame without its LF, or BadFrame."""
    line = line.removesuffix(b"\r")
    if not line.startswith((b" ", b"\x01")) or not line.endswith(b";"):
        raise BadFrame(f"the line {line[:40]!r} is not a whole frame")
    body = line[1:-5]
    require_check(line[-5:-1], checksum(body))
    text = printable(body)
    head = _HEAD.match(text)
    if head is None:
        raise BadFrame(f"the frame begins {text[:40]!r}, not as a 4000 series analyzer's does")
    # Only S has been seen in the autocalibration field, so anything else is taken for test gas.
    common = head[1] + ("" if head[2][::2] == "SSSS" else "C")
    blocks, at = [], head.end()
    while block := _BLOCK.match(text, at):
        channel, name, value, unit, *flags = (each.strip(" ") for each in block.groups())
        blocks.append(Block(channel, name, decimal(value), unit, frozenset(common).union(*flags) - {" "}))
        at = block.end()
    if at != len(text) or len(blocks) != int(head[3]):
        raise BadFrame(f"the frame announces {int(head[3])} channels, but is irregular after {len(blocks)}")
    return tuple(blocks)
