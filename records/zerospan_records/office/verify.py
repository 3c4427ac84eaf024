"""Checking the office's copy of a record, as a van checks its own."""

from collections.abc import Collection

from sqlalchemy import func, select

from ..store.connection import reporting
from ..store.verify import (
    Progress,
    Verification,
    channel_damage,
    check_file,
    follow_chain,
    read_damaged_text,
    seeking,
)
from .database import Held, Office
from .schema import channel, entry, record


def verify_held(
    office: Office, held: Held, kept_hashes: Collection[str] = (), progress: Progress | None = None
) -> Verification:
    """The collector may run. A database that cannot be reached raises, since that is no sign of damage.

    Nor is a kept hash that this record lacks, which may be another van's.
    """
    found = seeking(kept_hashes)
    with reporting(office.label), office.database.engine.connect() as connection:
        if office.database.file:
            read_damaged_text(connection)
        rows = connection.execute(select(channel).where(channel.c.record == held.id))
        listed = {number: list(identity) for _, number, *identity in rows}
        newest = select(func.coalesce(func.max(entry.c.seq), 0)).where(entry.c.record == held.id).scalar_subquery()
        seq, digest, last = connection.execute(
            select(record.c.seq, record.c.hash, newest).where(record.c.id == held.id)
        ).one()
        chained = follow_chain(connection, (seq, digest), last, found, progress, f"record = {held.id:d}")
        # A collector older than its van lists no channel of settings that it cannot read.
        found.damage += channel_damage({number: chained[number] for number in chained.keys() & listed}, listed)
        if office.database.file and held.id == min(each.id for each in office.records()):
            check_file(connection, found)
    return found
