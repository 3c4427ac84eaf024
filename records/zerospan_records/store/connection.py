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


class StorageFailure(Failure):
    pass


def open_engine(path: Path, *, write: bool) -> Engine:
    def connect() -> sqlite3.Connection:
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if write else 'ro'}"
        raw = sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
        if write:
            raw.execute("PRAGMA journal_mode = WAL")
            raw.execute("PRAGMA synchronous = FULL")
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
        raise StorageFailure(f"{path}: {' '.join(str(cause).split())}") from error


def from_a_later_version(path: object) -> Failure:
    return Failure(f"{path} was written by a later version of zerospan. Install that version or a newer one")
