"""The vans' records, and the collector's problems."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "record",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("station", sa.Text, nullable=False, index=True),
        sa.Column("first_hash", sa.LargeBinary, nullable=False),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("hash", sa.LargeBinary, nullable=False),
        sa.Column("received_us", sa.BigInteger),
    )
    op.create_table(
        "entry",
        sa.Column("record", sa.Integer, primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("time_us", sa.BigInteger, nullable=False),
        sa.Column("tick_us", sa.BigInteger, nullable=False),
        sa.Column("body", sa.Text),
        sa.Column("hash", sa.LargeBinary, nullable=False),
    )
    for name, middle, where in (
        ("entry_readings", "tick_us", "body IS NULL"),
        ("entry_kind", "kind", "body IS NOT NULL"),
    ):
        op.create_index(
            name, "entry", ["record", middle, "seq"], sqlite_where=sa.text(where), postgresql_where=sa.text(where)
        )
    op.create_table(
        "reading",
        sa.Column("record", sa.Integer, primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("offset_us", sa.Integer, primary_key=True),
        sa.Column("channel", sa.Integer, primary_key=True),
        sa.Column("value", sa.Double),
        sa.Column("quality", sa.SmallInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "channel",
        sa.Column("record", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("serial_number", sa.Text, nullable=False),
        sa.Column("gas", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("range", sa.Double, nullable=False),
    )
    op.create_table(
        "problem",
        sa.Column("station", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("first_us", sa.BigInteger, nullable=False),
        sa.Column("last_us", sa.BigInteger, nullable=False),
        sa.Column("count", sa.BigInteger, nullable=False),
        sa.Column("first_hash", sa.LargeBinary),
    )
    time = (
        "strftime('%Y-%m-%dT%H:%M:%fZ', (time_us + offset_us) / 1e6, 'unixepoch')"
        if op.get_bind().dialect.name == "sqlite"
        else "to_timestamp((time_us + offset_us) / 1e6)"
    )
    op.execute(
        f"""
        CREATE VIEW readings AS
        SELECT record.name AS station, {time} AS time, channel.name AS channel, value, unit,
               CASE quality WHEN 0 THEN 'ok' WHEN 1 THEN 'warning' WHEN 2 THEN 'check' WHEN 3 THEN 'over-range'
                            ELSE 'invalid' END AS quality,
               tick_us + offset_us AS tick_us
        FROM reading
        JOIN entry ON entry.record = reading.record AND entry.seq = reading.seq
        JOIN channel ON channel.record = reading.record AND channel.number = reading.channel
        JOIN record ON record.id = reading.record
        """
    )
