"""Entries, readings and channels."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "entry",
        sa.Column("seq", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("time_us", sa.BigInteger, nullable=False),
        sa.Column("tick_us", sa.BigInteger, nullable=False),
        sa.Column("body", sa.Text),
        sa.Column("hash", sa.LargeBinary, nullable=False),
    )
    op.create_index("entry_readings", "entry", ["tick_us"], sqlite_where=sa.text("body IS NULL"))
    op.create_index("entry_kind", "entry", ["kind", "seq"], sqlite_where=sa.text("body IS NOT NULL"))
    op.create_table(
        "reading",
        sa.Column("seq", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("offset_us", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("channel", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("value", sa.Double),
        sa.Column("quality", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "channel",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("serial_number", sa.Text, nullable=False),
        sa.Column("gas", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("range", sa.Double, nullable=False),
    )
    head = op.create_table(
        "head", sa.Column("seq", sa.Integer, nullable=False), sa.Column("hash", sa.LargeBinary, nullable=False)
    )
    op.bulk_insert(head, [{"seq": 0, "hash": bytes(32)}])
    op.execute(
        """
        CREATE VIEW readings AS
        SELECT strftime('%Y-%m-%dT%H:%M:%fZ', (entry.time_us + offset_us) / 1e6, 'unixepoch') AS time,
               channel.name AS channel,
               value,
               unit,
               CASE quality WHEN 0 THEN 'ok' WHEN 1 THEN 'warning' WHEN 2 THEN 'check'
                            WHEN 3 THEN 'over-range' ELSE 'invalid' END AS quality,
               entry.tick_us + offset_us AS tick_us
        FROM reading JOIN entry USING (seq) JOIN channel ON channel.number = reading.channel
        """
    )
