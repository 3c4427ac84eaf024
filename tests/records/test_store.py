"""The database file."""

import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from zerospan_records.entries import Event, Moment
from zerospan_records.errors import Failure
from zerospan_records.store import schema
from zerospan_records.store.archive import Archive
from zerospan_records.store.chain import FIRST_LINK, link
from zerospan_records.store.connection import StorageFailure, open_engine, revision_of
from zerospan_records.store.writer import Poll, Writer

EVENT = Moment(tick=5, time=5), Event(level="info", subject="test", message="hello")


@pytest.fixture
def writer(tmp_path):
    with closing(Writer(tmp_path)) as writer:
        yield writer


def test_the_migrations_build_the_schema_that_the_code_uses(writer):
    with open_engine(writer.path, write=False).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        assert revision_of(connection) == schema.REVISION


def test_readings_come_back_whole_and_in_order_across_blocks_and_pages(writer, tmp_path):
    polls = [Poll(second * 25_000_000, 7, [(2, second / 3, 0), (1, None, 4)]) for second in range(2000)]
    writer.commit(polls[:700], [])
    writer.commit(polls[700:], [])
    archive = Archive(tmp_path)
    expected = [(poll.tick, poll.tick + 7, *value) for poll in polls for value in sorted(poll.values)]
    assert [tuple(row) for row in archive.readings()] == expected
    assert [row[3] for row in archive.readings(polls[4].tick, polls[7].tick, [2])] == [4 / 3, 5 / 3, 2]
    assert archive.last_tick() == polls[-1].tick


def test_a_commit_is_all_or_nothing(writer, tmp_path):
    twice = Poll(1, 0, [(1, 1.0, 0)])
    with pytest.raises(StorageFailure):
        writer.commit([Poll(0, 9, [(1, 0.0, 0)]), twice, twice], [EVENT])
    assert Archive(tmp_path).last_tick() is None
    assert writer.commit([], [EVENT])[0].seq == 1


def test_each_hash_can_be_redone_from_what_sqlite_gives_back(writer):
    writer.commit([Poll(1, 0, [(1, -0.0, 0), (2, 220.0, 1), (3, None, 4)])], [EVENT])
    previous = FIRST_LINK
    with closing(sqlite3.connect(writer.path)) as database:
        entries = database.execute("SELECT * FROM entry ORDER BY seq").fetchall()
        for *entry, stored in entries:
            rows = database.execute("SELECT * FROM reading WHERE seq = ?", entry[:1]).fetchall()
            assert stored == link(previous, *entry, rows) != link(previous, *entry, [*rows, (1, 0, 9, 1.0, 0)])
            previous = stored
    assert len(entries) == 2


def test_a_second_writer_is_refused(writer, tmp_path):
    with pytest.raises(Failure, match="in use by another zerospan"):
        Writer(tmp_path)


@pytest.mark.parametrize("opener", [Writer, Archive])
def test_a_file_from_a_later_version_is_left_alone(tmp_path, opener):
    Writer(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "zerospan.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Failure, match="later version"):
        opener(tmp_path)
