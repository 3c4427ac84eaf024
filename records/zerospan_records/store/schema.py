"""The tables. Any change here needs a migration, and REVISION names the newest one."""

from sqlalchemy import BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text, text

REVISION = "0001"
READINGS = "readings"
"""The kind of entry that has no body and owns rows in `reading`."""
LONGEST_BLOCK_US = 60_000_000
"""A reading lies less than this after its entry, which bounds a search by time."""

QUALITIES = ("ok", "warning", "check", "over-range", "invalid")
OK, WARNING, CHECK, OVER_RANGE, INVALID = range(len(QUALITIES))

metadata = MetaData()

entry = Table(
    "entry",
    metadata,
    Column("seq", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("time_us", BigInteger, nullable=False),
    Column("tick_us", BigInteger, nullable=False),
    Column("body", Text),
    Column("hash", LargeBinary, nullable=False),
    Index("entry_readings", "tick_us", sqlite_where=text("body IS NULL")),
    Index("entry_kind", "kind", "seq", sqlite_where=text("body IS NOT NULL")),
)

reading = Table(
    "reading",
    metadata,
    Column("seq", Integer, primary_key=True, autoincrement=False),
    Column("offset_us", Integer, primary_key=True, autoincrement=False),
    Column("channel", Integer, primary_key=True, autoincrement=False),
    Column("value", Double),
    Column("quality", Integer, nullable=False),
    sqlite_with_rowid=False,
)

# The newest entry, so that entries removed from the end are missed.
head = Table("head", metadata, Column("seq", Integer, nullable=False), Column("hash", LargeBinary, nullable=False))

# A copy of what the setup entries say, for people who read the file with plain SQL.
channel = Table(
    "channel",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    Column("serial_number", Text, nullable=False),
    Column("gas", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("range", Double, nullable=False),
)
