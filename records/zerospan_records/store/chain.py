"""The hash that ties each entry, with its readings, to all before it."""

import struct
from collections.abc import Iterable
from hashlib import sha256
from typing import Any

FIRST_LINK = bytes(32)

ReadingRow = tuple[int, int, int, float | None, int]
"""seq, offset_us, channel, value, quality"""

_pack = struct.Struct(">iiB?d").pack


def link(
    previous: bytes, seq: int, kind: str, time_us: int, tick_us: int, body: str | None, rows: Iterable[ReadingRow] = ()
) -> bytes:
    """`rows` come in the order of their key."""
    digest = sha256(previous + f"{seq} {kind} {time_us} {tick_us}\n{body or ''}\n".encode())
    # `or` also turns −0.0 into 0.0, as SQLite does when it stores it.
    digest.update(
        b"".join(
            [_pack(at, channel, quality, value is not None, value or 0.0) for _, at, channel, value, quality in rows]
        )
    )
    return digest.digest()


def holds(previous: bytes, entry: Any, rows: list[Any]) -> bool:
    seq, kind, time_us, tick_us, body, stored = entry
    try:
        # No body and an empty one hash alike, but only the first marks a block of readings.
        return body != "" and bool(stored == link(previous, seq, kind, time_us, tick_us, body, rows))
    except (struct.error, TypeError):
        return False
