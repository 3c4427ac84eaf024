"""A plain file for readings that must wait for the database, as behind a long import, so that a kill spares them."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from ..entries import KINDS, Body, Moment
from ..errors import Failure
from .archive import Archive
from .connection import FILE_NAME
from .writer import Poll

_LARGEST = 32 * 2**20


class Waiting(NamedTuple):
    polls: Sequence[Poll] = ()
    posted: Sequence[tuple[Moment, Body]] = ()

    @property
    def last_tick(self) -> int:
        return max(self.polls[-1].tick if self.polls else 0, self.posted[-1][0].tick if self.posted else 0)

    def after(self, tick: int) -> "Waiting":
        return Waiting(
            [each for each in self.polls if each.tick > tick], [each for each in self.posted if each[0].tick > tick]
        )


class Journal:
    """Each line has a checksum, and names the entry that was newest, which ties it to this record."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{FILE_NAME}-waiting"
        self.until: int | None = None
        """The newest tick in the file, while there is one."""

    def append(self, head: tuple[int, bytes], waiting: Waiting) -> bool:
        """Whether it is on the disk."""
        posted = [(at.tick, at.time, body.kind, body.model_dump_json()) for at, body in waiting.posted]
        text = json.dumps([head[0], head[1].hex(), waiting.polls, posted]).encode()
        try:
            with self.path.open("ab") as file:
                if file.tell() > _LARGEST:
                    return False
                # The line end comes first, so that a line that was cut off spoils no other.
                file.write(b"\n%08x%s" % (crc32(text), text))
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            return False
        self.until = waiting.last_tick
        return True

    def read(self, archive: Archive) -> Waiting:
        """What an earlier process left here and did not get to store."""
        try:
            lines = self.path.read_bytes().split(b"\n")
        except OSError:
            return Waiting()
        polls: dict[int, Poll] = {}
        posted: dict[tuple[int, str], tuple[Moment, Body]] = {}
        for line in lines:
            with suppress(ValueError, KeyError, Failure):
                if int(line[:8], 16) == crc32(line[8:]):
                    seq, digest, sent, bodies = json.loads(line[8:])
                    if archive.hash_at(seq) == digest:
                        polls |= {tick: Poll(tick, skew, list(map(tuple, values))) for tick, skew, values in sent}
                        for tick, time, kind, body in bodies:
                            posted[tick, body] = Moment(tick=tick, time=time), KINDS[kind].model_validate_json(body)
        found = Waiting(list(polls.values()), list(posted.values()))
        self.until = found.last_tick
        return found.after(archive.last_tick() or 0)

    def clear(self) -> None:
        self.until = None
        with suppress(OSError):
            self.path.unlink()
