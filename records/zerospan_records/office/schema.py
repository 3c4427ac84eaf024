"""The office's tables. Any change here needs a migration, and REVISION names the newest one."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    text,
)

REVISION = "0001"
VERSION_TABLE = "office_version"
"""Not Alembic's usual name, so that neither a van's file nor an office's is ever taken for the other."""

metadata = MetaData()

record = Table(
    "record",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("station", Text, nullable=False, index=True),
    Column("first_hash", LargeBinary, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("hash", LargeBinary, nullable=False),
    Column("received_us", BigInteger),
)

_OF_READINGS, _WITH_BODY = text("body IS NULL"), text("body IS NOT NULL")

entry = Table(
    "entry",
    metadata,
    Column("record", Integer, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("time_us", BigInteger, nullable=False),
    Column("tick_us", BigInteger, nullable=False),
    Column("body", Text),
    Column("hash", LargeBinary, nullable=False),
    Index("entry_readings", "record", "tick_us", "seq", sqlite_where=_OF_READINGS, postgresql_where=_OF_READINGS),
    Index("entry_kind", "record", "kind", "seq", sqlite_where=_WITH_BODY, postgresql_where=_WITH_BODY),
)

reading = Table(
    "reading",
    metadata,
    Column("record", Integer, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    Column("offset_us", Integer, primary_key=True),
    Column("channel", Integer, primary_key=True),
    Column("value", Double),
    Column("quality", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

channel = Table(
    "channel",
    metadata,
    Column("record", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("serial_number", Text, nullable=False),
    Column("gas", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("range", Double, nullable=False),
)

problem = Table(
    "problem",
    metadata,
    Column("station", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("message", Text, nullable=False),
    Column("first_us", BigInteger, nullable=False),
    Column("last_us", BigInteger, nullable=False),
    Column("count", BigInteger, nullable=False),
    Column("first_hash", LargeBinary),
)
