"""Opening the office's database: PostgreSQL, or a SQLite file."""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError

from zerospan_budget.errors import InputError

from ..store.connection import from_a_later_version
from . import schema

_PATIENCE_S = 10
_EXAMPLES = "such as postgresql://zerospan@server/fleet, or sqlite:///office.db"


class Database(NamedTuple):
    engine: Engine
    label: str
    """Its URL without any secret."""
    file: Path | None


def open_database(typed: str, *, write: bool) -> Database:
    try:
        url = make_url(typed)
    except (ArgumentError, ValueError):
        # What was typed may hold a password, so it is not repeated.
        raise InputError(f"--database: this is no URL. Give one {_EXAMPLES}") from None
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:" and not url.host:
        return _sqlite(Path(url.database), write)
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"--database: only PostgreSQL and SQLite files are supported. Give a URL {_EXAMPLES}")
    if "@" in f"{url.host}{url.database}":
        raise InputError("--database: write an @ in the password as %40")
    return _postgresql(url, write)


def _postgresql(url: URL, write: bool) -> Database:
    settings = {
        "client_encoding": "utf8",
        "connect_timeout": _PATIENCE_S,
        "tcp_user_timeout": 30_000,
        "keepalives_idle": 30,
    }
    if write:
        # Someone else's lock is then reported, where it would hold up every van in silence.
        settings["options"] = f"-c lock_timeout={_PATIENCE_S}s -c idle_in_transaction_session_timeout=120s"
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        pool_pre_ping=write,
        # A reader holds no transaction open while a report is drawn.
        isolation_level=None if write else "AUTOCOMMIT",
        connect_args={key: value for key, value in settings.items() if key not in url.query},
    )
    return Database(engine, url.set(query={}).render_as_string(hide_password=True), None)


def _sqlite(path: Path, write: bool) -> Database:
    if not (path.is_file() or (write and not path.exists() and path.absolute().parent.is_dir())):
        mend = "Name a file in a folder that exists" if write else "Name the file that `zerospan collect` writes"
        raise InputError(f"--database: there is no file {path}. {mend}; a path from the root needs four slashes")

    def connect() -> sqlite3.Connection:
        if write and not path.exists():
            # SQLite would make it 0644 whatever the umask, and the collector's group could not write to it.
            with suppress(OSError):
                path.touch(exist_ok=False)
        # No WAL: the file has several writers, and a reader may have to roll back what a killed one left.
        raw = sqlite3.connect(path, timeout=_PATIENCE_S, isolation_level=None, check_same_thread=False)
        raw.execute("PRAGMA synchronous = FULL" if write else "PRAGMA query_only = ON")
        return raw

    if _is_a_station_file(path):
        raise InputError(f"--database: {path} is a van's own record. Name the office's database; read this one with -c")
    engine = create_engine("sqlite://", creator=connect, poolclass=NullPool)
    if write:
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
    return Database(engine, f"sqlite:///{path}", path)


def _is_a_station_file(path: Path) -> bool:
    """Asked read-only, since closing a writable connection would checkpoint behind the daemon's back."""
    try:
        raw = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)
        try:
            return raw.execute("SELECT 1 FROM sqlite_master WHERE name = 'head'").fetchone() is not None
        finally:
            raw.close()
    except sqlite3.Error:
        return False


def revision_of(connection: Connection, label: str) -> str | None:
    if not inspect(connection).has_table(schema.VERSION_TABLE):
        return None
    revision: str | None = connection.exec_driver_sql(f"SELECT version_num FROM {schema.VERSION_TABLE}").scalar()
    if revision and revision > schema.REVISION:
        raise from_a_later_version(label)
    return revision
