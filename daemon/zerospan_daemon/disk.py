"""The room that is left for the record."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from zerospan_budget.display import duration
from zerospan_records.setup import Setup

_BYTES_A_VALUE, _BYTES_AN_ENTRY = 28, 100
_ALWAYS_WANTED = 100 * 10**6
_WANTED_FOR_S = 24 * 3600
_RESERVE_NAME, _RESERVE_BYTES = "zerospan.reserve", 256 * 2**10


def shortage(folder: Path, setup: Setup) -> str | None:
    """Said while a day's readings still fit, with 100 MB to spare."""
    try:
        free = shutil.disk_usage(folder).free
    except OSError:
        return None
    rate = _BYTES_AN_ENTRY + sum(_BYTES_A_VALUE / channel.interval for channel in setup.every_channel)
    if free >= _ALWAYS_WANTED + rate * _WANTED_FOR_S:
        return None
    return f"The disk is nearly full: {free / 10**6:.0f} MB are left, for about {duration(free / rate)}. Free some."


def keep_reserve(folder: Path) -> None:
    """SQLite cannot even open its file on a full disk, so a little room is held back for the next start."""
    with suppress(OSError):
        if not (folder / _RESERVE_NAME).exists() and shutil.disk_usage(folder).free > 4 * _RESERVE_BYTES:
            # Random, or a compressing file system would hold nothing back.
            (folder / _RESERVE_NAME).write_bytes(os.urandom(_RESERVE_BYTES))


def use_reserve(folder: Path) -> None:
    """Only if the disk is full."""
    with suppress(OSError):
        if shutil.disk_usage(folder).free < _RESERVE_BYTES:
            (folder / _RESERVE_NAME).unlink()
