"""The one connection that writes and checkpoints."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from ..entries import Body, Entry, Moment, SetupChanged
from . import schema
from .chain import FIRST_LINK, ReadingRow, link
from .connection import FILE_NAME, from_a_later_version, open_engine, reporting, revision_of, upgrade
from .lock import FolderLock

# Readings skip SQLAlchemy's handling of each row's parameters, which costs more than SQLite's own work.
_INSERT_READING = "INSERT INTO reading VALUES (?, ?, ?, ?, ?)"
_INSERT_ENTRY = "INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?)"
_NEWEST = """SELECT seq, hash FROM head
UNION ALL SELECT seq, hash FROM entry WHERE seq = (SELECT max(seq) FROM entry) ORDER BY seq DESC LIMIT 1"""


class Poll(NamedTuple):
    """The readings that arrived together."""

    tick: int
    skew: int
    """Wall time − tick."""
    values: Sequence[tuple[int, float | None, int]]
    """channel, value, quality"""


class Writer:
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._lock = FolderLock(folder)
        # SQLite would make the file 0644 whatever the umask, and lock the daemon's group out.
        with suppress(OSError):
            os.close(os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666))
        try:
            with reporting(self.path):
                self._connection = open_engine(self.path, write=True).connect()
                with self._connection.begin():
                    _migrate(self._connection, self.path)
                    self.newest: int = self._connection.exec_driver_sql(_NEWEST).scalar() or 0
        except BaseException:
            self._lock.release()
            raise

    def commit(self, polls: Sequence[Poll], bodies: Sequence[tuple[Moment, Body]]) -> list[Entry]:
        """Store all of it or none. When this returns, it is on the disk."""
        entries = []
        with reporting(self.path), self._connection.begin():
            # Going on from the noted head, not from the last row, keeps a cut-off end in sight for good.
            head = self._connection.exec_driver_sql(_NEWEST).first()
            seq, previous = head or (0, FIRST_LINK)
            for block in _blocks(polls):
                seq += 1
                start, label = block[0].tick, block[0].tick + block[0].skew
                rows: list[ReadingRow] = sorted(
                    [(seq, poll.tick - start, *value) for poll in block for value in poll.values]
                )
                previous = link(previous, seq, schema.READINGS, label, start, None, rows)
                self._connection.exec_driver_sql(_INSERT_ENTRY, (seq, schema.READINGS, label, start, None, previous))
                self._connection.exec_driver_sql(_INSERT_READING, rows)
            for now, body in bodies:
                seq += 1
                text = body.model_dump_json()
                previous = link(previous, seq, body.kind, now.time, now.tick, text)
                self._connection.exec_driver_sql(_INSERT_ENTRY, (seq, body.kind, now.time, now.tick, text, previous))
                if isinstance(body, SetupChanged):
                    self._list_channels(body)
                entries.append(Entry(seq, now.tick, now.time, body))
            self._connection.exec_driver_sql("UPDATE head SET seq = ?, hash = ?", (seq, previous))
        self.newest = seq
        return entries

    def close(self) -> None:
        try:
            self._connection.close()
        finally:
            self._lock.release()

    def _list_channels(self, change: SetupChanged) -> None:
        known = set(self._connection.scalars(select(schema.channel.c.number)))
        for channel in change.setup.every_channel:
            if channel.number not in known:
                self._connection.execute(insert(schema.channel).values((channel.number, *channel.identity)))


def _blocks(polls: Sequence[Poll]) -> Iterator[list[Poll]]:
    block: list[Poll] = []
    for poll in polls:
        if block and (poll.skew != block[0].skew or not 0 <= poll.tick - block[0].tick < schema.LONGEST_BLOCK_US):
            yield block
            block = []
        if poll.values:
            block.append(poll)
    if block:
        yield block


def _migrate(connection: Connection, path: Path) -> None:
    revision = revision_of(connection)
    if revision == schema.REVISION:
        return
    if revision and revision > schema.REVISION:
        raise from_a_later_version(path)
    upgrade(connection, Path(__file__).with_name("migrations"))
