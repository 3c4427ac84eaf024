"""Noticing a damaged file without writing to it, and moving it out of the way."""

import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from sqlalchemy import Connection

from .chain import FIRST_LINK, holds
from .connection import DamagedRecord, StorageFailure, open_engine, reporting, revision_of
from .schema import REVISION

_PAGES_CHECKED_UP_TO = 16 * 2**20
"""A larger file would delay the first reading, and is judged by the pages that are read."""
COMPANIONS = ("-wal", "-shm", "-journal", "-waiting")
_CHAINED = "SELECT *, (SELECT hash FROM entry AS before WHERE before.seq = entry.seq - 1) FROM entry WHERE"


def look_at(path: Path) -> str | None:
    """The file's revision, if that can be told without writing. Raises DamagedRecord."""
    log = path.with_name(f"{path.name}-wal")
    size = path.stat().st_size if path.exists() else 0
    if not size:
        # SQLite would delete the log of an empty file, and with it the only readings left.
        if log.exists() and log.stat().st_size:
            raise DamagedRecord(f"{path} is empty or gone, although {log.name} is there")
        return None
    try:
        with reporting(path), open_engine(path, write=False).connect() as connection:
            revision = revision_of(connection)
            if fault := _fault(connection, revision, size):
                raise DamagedRecord(f"{path} is damaged ({fault})")
    except DamagedRecord:
        raise
    except StorageFailure:
        return None  # The writer may get further, or else says why not.
    return revision


def _fault(connection: Connection, revision: object, size: int) -> str | None:
    if revision is None:
        return "it has no version" if connection.exec_driver_sql("SELECT 1 FROM sqlite_master").first() else None
    if not (isinstance(revision, str) and re.fullmatch("[0-9]{4}", revision) and revision != "0000"):
        return "its version makes no sense"
    if size <= _PAGES_CHECKED_UP_TO and (found := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
        return str(found).splitlines()[-1]
    return _faulty_decision(connection) if revision == REVISION else None


def _faulty_decision(connection: Connection) -> str | None:
    # As two ranges of the index, which leave the events unread.
    for side in ("<", ">"):
        for *entry, previous in connection.exec_driver_sql(f"{_CHAINED} body IS NOT NULL AND kind {side} 'event'"):
            if not holds(previous or FIRST_LINK, entry, []):
                return f"entry {entry[0]} does not match its hash"
    return None


def check_decisions(path: Path) -> None:
    with reporting(path), open_engine(path, write=False).connect() as connection:
        if fault := _faulty_decision(connection):
            raise DamagedRecord(f"{path} is damaged ({fault})")


def check_from(path: Path, seq: int) -> None:
    """Every entry from there on, with its readings. Slow, and for when something has already failed."""
    query = "SELECT seq, offset_us, channel, value, quality FROM reading WHERE seq = ? ORDER BY 2, 3"
    with reporting(path), open_engine(path, write=False).connect() as connection:
        if connection.exec_driver_sql("SELECT count(*) != max(seq) FROM entry").scalar():
            raise DamagedRecord(f"{path} is damaged (entries are missing)")
        for *entry, previous in connection.exec_driver_sql(
            f"{_CHAINED} seq >= min(?, (SELECT max(seq) FROM entry))", (seq,)
        ):
            if not holds(previous or FIRST_LINK, entry, list(connection.exec_driver_sql(query, (entry[0],)))):
                raise DamagedRecord(f"{path} is damaged (entry {entry[0]} does not match its hash)")


def name_aside(path: Path, stamp: str) -> Path:
    names = (path.with_name(f"{path.stem}.damaged-{stamp}{f'-{n}' if n else ''}{path.suffix}") for n in count())
    return next(each for each in names if not any(path.parent.glob(f"{each.name}*")))


def set_aside(path: Path, aside: Path, endings: tuple[str, ...] = ("", *COMPANIONS)) -> None:
    """With the folder's lock held, and before any writer is closed: SQLite leaves a file alone once it has moved."""
    for ending in endings:
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{aside}{ending}")


def kept_aside(path: Path) -> list[str]:
    found = path.parent.glob(f"{path.stem}.damaged-*")
    return sorted(
        {each.name.partition(path.suffix)[0] + path.suffix for each in found if not each.name.endswith("-shm")}
    )
