"""Checking a batch against its own chain of hashes, before anything of it is stored."""

import math
from itertools import pairwise
from typing import Any

from ..store.chain import ReadingRow, link
from ..store.schema import LONGEST_BLOCK_US, READINGS
from .wire import Batch, Head, Refused


def sound_part(batch: Batch, after: Head) -> tuple[list[dict[str, Any]], list[ReadingRow]]:
    """The entries and their readings, as far as the chain holds."""
    entries: list[dict[str, Any]] = []
    readings: list[ReadingRow] = []
    previous = bytes.fromhex(after.hash)
    for seq, (kind, time_us, tick_us, body, digest, sent) in enumerate(batch.entries, start=after.seq + 1):
        rows: list[ReadingRow] = [(seq, *each) for each in sent]
        previous = link(previous, seq, kind, time_us, tick_us, body, rows)
        if previous.hex() != digest or (seq == 1 and digest != batch.record):
            break
        if (
            (kind == READINGS) != (body is None)
            or (rows and (body is not None or rows[-1][1] >= LONGEST_BLOCK_US))
            or any(one[:3] >= other[:3] for one, other in pairwise(rows))
            or any(value is not None and math.isnan(value) for _, _, value, _ in sent)
        ):
            raise Refused("malformed", f"Entry {seq} holds readings that no van writes.")
        entries.append(
            {"seq": seq, "kind": kind, "time_us": time_us, "tick_us": tick_us, "body": body, "hash": previous}
        )
        readings += rows
    return entries, readings
