"""Noticing a damaged file without writing to it, and moving it out of the way."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from .chain import FIRST_LINK
from .connection import DamagedRecord, StorageFailure, open_engine, reporting, revision_of
from .verify import holds

_CHECKED_WHOLE_UP_TO = 16 * 2**20
"""A larger file would delay the first reading, and is judged by the pages that are read."""
_COMPANIONS = ("-wal", "-shm", "-journal", "-waiting")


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
            if (
                size <= _CHECKED_WHOLE_UP_TO
                and (found := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok"
            ):
                raise DamagedRecord(f"{path} is damaged ({str(found).splitlines()[-1]})")
    except DamagedRecord:
        raise
    except StorageFailure:
        return None  # The writer may get further, or else says why not.
    return revision


def check_decisions(path: Path) -> None:
    """Raises DamagedRecord if an entry is missing, or one that is not readings does not match its hash."""
    with reporting(path), open_engine(path, write=False).connect() as connection:
        if connection.exec_driver_sql("SELECT count(*) != max(seq) FROM entry").scalar():
            raise DamagedRecord(f"{path} is damaged (entries are missing)")
        for *entry, previous in connection.exec_driver_sql(
            "SELECT *, (SELECT hash FROM entry AS before WHERE before.seq = entry.seq - 1) FROM entry"
            " WHERE body IS NOT NULL AND kind != 'event'"
        ):
            if not holds(previous or FIRST_LINK, entry, []):
                raise DamagedRecord(f"{path} is damaged (entry {entry[0]} does not match its hash)")


def set_aside(path: Path, stamp: str) -> Path:
    """With the folder's lock held, and before any writer is closed: SQLite leaves a file alone once it has moved."""
    names = (path.with_name(f"{path.stem}.damaged-{stamp}{f'-{n}' if n else ''}{path.suffix}") for n in count())
    aside = next(each for each in names if not any(path.parent.glob(f"{each.name}*")))
    for ending in ("", *_COMPANIONS):
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{aside}{ending}")
    return aside


def kept_aside(path: Path) -> list[str]:
    found = path.parent.glob(f"{path.stem}.damaged-*")
    return sorted(
        {each.name.partition(path.suffix)[0] + path.suffix for each in found if not each.name.endswith("-shm")}
    )
