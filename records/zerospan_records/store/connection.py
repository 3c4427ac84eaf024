"""Opening the database file."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError

from ..errors import Failure

FILE_NAME = "zerospan.db"
_BUSY_TIMEOUT_S = 2.0
_SIGNS_OF_DAMAGE = ("no such table", "no such column", "Could not decode to UTF-8", "unsupported file format")


class StorageFailure(Failure):
    pass


class DiskFull(StorageFailure):
    pass


class DamagedRecord(StorageFailure):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. Run `zerospan verify`, and restore a backup")
        self.cause = cause


class Replaced(DamagedRecord):
    """Another file has taken the name, as in a restore with the daemon running."""


def open_engine(path: Path, *, write: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if write else 'ro'}"
        raw = sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
        if write:
            raw.execute("PRAGMA journal_mode = WAL")
            raw.execute("PRAGMA synchronous = FULL")
            # The log gives back the room that an import, or someone's long read, has made it take.
            raw.execute(f"PRAGMA journal_size_limit = {8 * 2**20}")
        return raw

    engine = create_engine("sqlite://", creator=connect, poolclass=NullPool)
    if write:
        # Left to itself, the driver would run a migration's CREATE and ALTER outside any transaction.
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
    return engine


def revision_of(connection: Connection) -> str | None:
    if connection.exec_driver_sql("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").first() is None:
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def upgrade(connection: Connection, migrations: Path) -> None:
    # Alembic takes as long to import as all the rest, so an ordinary start does without it.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations).replace("%", "%%"))
    command.upgrade(config, "head")


@contextmanager
def reporting(path: object) -> Iterator[None]:
    """Turn the driver's errors into ours."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        words, code = " ".join(str(cause).split()), getattr(cause, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or words.startswith(_SIGNS_OF_DAMAGE):
            raise DamagedRecord(f"{path} is damaged ({words})") from error
        raise (DiskFull if code == sqlite3.SQLITE_FULL else StorageFailure)(f"{path}: {words}") from error
    except UnicodeDecodeError as error:  # SQLite's message quotes the damaged bytes.
        raise DamagedRecord(f"{path} is damaged (its schema cannot be read)") from error


def from_a_later_version(path: object) -> Failure:
    return Failure(f"{path} was written by a later version of zerospan. Install that version or a newer one")
