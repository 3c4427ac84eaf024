"""The one connection that writes and checkpoints."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from ..entries import Body, Entry, Moment, SetupChanged
from . import schema
from .chain import FIRST_LINK, ReadingRow, link
from .connection import (
    FILE_NAME,
    DamagedRecord,
    Replaced,
    StorageFailure,
    from_a_later_version,
    open_engine,
    reporting,
    revision_of,
    upgrade,
)
from .damage import look_at
from .lock import FolderLock

_ROWS_A_STATEMENT = (64, 8, 1)
# Plain SQL skips SQLAlchemy's handling of each row's parameters, which costs more than SQLite's own work.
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
    def __init__(self, folder: Path, lock: FolderLock | None = None) -> None:
        """It takes the folder's lock, unless the caller holds it."""
        self.path = folder / FILE_NAME
        with ExitStack() as cleanup:
            if lock is None:
                cleanup.enter_context(closing(FolderLock(folder)))
            revision = look_at(self.path)
            # SQLite would make the file 0644 whatever the umask, and lock the daemon's group out.
            with suppress(OSError):
                os.close(os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666))
            with reporting(self.path):
                self._connection = cleanup.enter_context(open_engine(self.path, write=True).connect())
                # An ordinary start writes nothing, so another program's lock does not hold it up.
                if revision != schema.REVISION:
                    with self._connection.begin():
                        _migrate(self._connection, self.path)
                self.head = self._read_head()
            self._file = self.path.stat()
            self._cleanup = cleanup.pop_all()

    def _read_head(self) -> tuple[int, bytes]:
        """Going on from the noted head, not from the last row, keeps a cut-off end in sight for good."""
        seq, digest = self._connection.connection.cursor().execute(_NEWEST).fetchone() or (0, FIRST_LINK)
        if not (isinstance(seq, int) and isinstance(digest, bytes)):
            raise DamagedRecord(f"{self.path} is damaged (its newest entry makes no sense)")
        return seq, digest

    def _check_file(self) -> None:
        """SQLite would go on writing into a file that was deleted, and every reading would go with it."""
        try:
            if not os.path.samestat(self._file, self.path.stat()):
                raise Replaced(f"{self.path} was replaced while in use")
        except FileNotFoundError:
            raise DamagedRecord(f"{self.path} was removed while in use") from None
        except OSError as error:
            raise StorageFailure(f"{self.path}: {error.strerror}") from None

    def commit(self, polls: Iterable[Poll], bodies: Sequence[tuple[Moment, Body]]) -> list[Entry]:
        """Store all of it or none. When this returns, it is on the disk."""
        entries = []
        self._check_file()
        with reporting(self.path), self._connection.begin():
            seq, previous = self._read_head()
            for block in _blocks(polls):
                seq += 1
                start, label = block[0].tick, block[0].tick + block[0].skew
                rows: list[ReadingRow] = sorted(
                    [(seq, poll.tick - start, *value) for poll in block for value in poll.values]
                )
                previous = link(previous, seq, schema.READINGS, label, start, None, rows)
                self._connection.exec_driver_sql(_INSERT_ENTRY, (seq, schema.READINGS, label, start, None, previous))
                self._insert(rows)
            for now, body in bodies:
                seq += 1
                text = body.model_dump_json()
                previous = link(previous, seq, body.kind, now.time, now.tick, text)
                self._connection.exec_driver_sql(_INSERT_ENTRY, (seq, body.kind, now.time, now.tick, text, previous))
                if isinstance(body, SetupChanged):
                    self._list_channels(body)
                entries.append(Entry(seq, now.tick, now.time, body))
            self._connection.exec_driver_sql("UPDATE head SET seq = ?, hash = ?", (seq, previous))
        self.head = seq, previous
        return entries

    def close(self) -> None:
        self._cleanup.close()

    def _insert(self, rows: list[ReadingRow]) -> None:
        """Many rows a statement: each step gives up the GIL, and waits for it behind any thread that is busy."""
        done = 0
        for size in _ROWS_A_STATEMENT:
            if whole := (len(rows) - done) // size * size:
                groups = [tuple(chain.from_iterable(rows[at : at + size])) for at in range(done, done + whole, size)]
                self._connection.exec_driver_sql(
                    f"INSERT INTO reading VALUES {','.join(['(?,?,?,?,?)'] * size)}", groups
                )
                done += whole

    def _list_channels(self, change: SetupChanged) -> None:
        known = set(self._connection.scalars(select(schema.channel.c.number)))
        for channel in change.setup.every_channel:
            if channel.number not in known:
                self._connection.execute(insert(schema.channel).values((channel.number, *channel.identity)))


def _blocks(polls: Iterable[Poll]) -> Iterator[list[Poll]]:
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
