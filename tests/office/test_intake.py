"""What the collector stores and what it refuses, message by message."""

import gzip
import json
import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given
from hypothesis import strategies as st

from support.linked import heads, linked_station, opened, record_backlog, rows_in_office, rows_in_van
from support.office import copy_to_office
from zerospan_budget.errors import InputError
from zerospan_daemon.mqtt.topics import level_of, station_in, topic
from zerospan_records.office import schema
from zerospan_records.office.intake import Intake
from zerospan_records.office.outbox import Outbox
from zerospan_records.office.verify import verify_held
from zerospan_records.office.wire import Head, packed, read_answer
from zerospan_records.store.chain import link

START = Head(seq=0, hash="0" * 64)


async def van_with(folder, seconds=40, seed=1):
    await record_backlog(linked_station(folder, "mqtt://127.0.0.1:1", "none.tty"), seconds, seed)
    return folder / "data"


def problems(url):
    with opened(url) as office:
        return {(each.station, each.kind): each for each in office.problems()}


def unpacked(message):
    return json.loads(gzip.decompress(message[1]))


async def test_small_batches_add_up_to_the_vans_record_and_plain_sql_reads_it(tmp_path, database_url):
    data = await van_with(tmp_path / "a")
    assert copy_to_office(data, database_url, most_values=15) is None
    assert rows_in_office(database_url) == rows_in_van(data)
    with opened(database_url) as office, office.database.engine.connect() as connection:
        query = "SELECT station, time, channel, unit, quality FROM readings ORDER BY tick_us, channel"
        station, time, *rest = connection.exec_driver_sql(query).first()
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []
    assert (station, rest) == ("van-1", ["ndir.CO", "ppm", "ok"])
    assert str(time).startswith("2026-03-04")
    assert problems(database_url) == {}


async def test_a_batch_that_comes_twice_is_stored_once_and_one_out_of_turn_not_at_all(tmp_path, database_url):
    data = await van_with(tmp_path / "a")
    outbox, batches, head = Outbox(data), [], START
    while batch := outbox.batch(head, 20):
        batches.append(batch[1])
        entries = unpacked(batch)["entries"]
        head = Head(seq=head.seq + len(entries), hash=entries[-1][4])
    with Intake(database_url) as intake:
        first = read_answer(intake.receive("van-1", batches[0]))
        again = read_answer(intake.receive("van-1", batches[0]))
        assert (again.heads, again.refused, problems(database_url)) == (first.heads, None, {})
        skipping = read_answer(intake.receive("van-1", batches[2]))
        assert (skipping.heads, skipping.refused) == (first.heads, "out-of-sequence")
        assert read_answer(intake.receive("van-9", batches[2])).refused == "out-of-sequence"
        assert [read_answer(intake.receive("van-1", each)).refused for each in batches] == [None] * len(batches)
    assert rows_in_office(database_url) == rows_in_van(data)
    assert list(heads(database_url)) == ["van-1"]
    assert set(problems(database_url)) == {("van-1", "out-of-sequence"), ("van-9", "out-of-sequence")}


def forged(rows, kind="readings", body=None):
    """An entry whose hash is right, although no van would write it."""
    digest = link(bytes(32), 1, kind, 5, 5, body, [(1, *row) for row in rows]).hex()
    return packed(
        {"id": "x", "record": digest, "after": START.model_dump(), "entries": [[kind, 5, 5, body, digest, rows]]}
    )


async def test_faulty_messages_are_each_reported_and_store_nothing(tmp_path, database_url):
    whole = Outbox(await van_with(tmp_path / "a")).batch(START, 1000)
    faults = {
        "not gzip data": b'{"version": 1}',
        "cut off": whole[1][:-9],
        "bytes after its end": whole[1] + b"x",
        "faulty at its JSON": gzip.compress(b"[" * 5000),
        "faulty at id": packed({}),
        "unknown version": packed(unpacked(whole) | {"version": 2}),
        "faulty at entries.0": packed(unpacked(whole) | {"entries": [["readings", "soon"]]}),
        "faulty at entries.0.3": forged([], "event", "a\0b"),
        "unpacked to more than": gzip.compress(bytes(33 * 2**20), 1),
    }
    unwritable = [[[0, 1, 1.0, 0], [0, 1, 2.0, 0]], [[0, 1, float("nan"), 0]], [[60_000_000, 1, 1.0, 0]]]
    with Intake(database_url) as intake:
        for place, (words, payload) in enumerate(faults.items()):
            answer = intake.receive(f"van-{place}", payload)
            has_an_id = "version" in words or "entries" in words
            assert read_answer(answer).refused == "malformed" if has_an_id else answer is None
            ((kind, found),) = (
                (kind, each) for (name, kind), each in problems(database_url).items() if name == f"van-{place}"
            )
            assert words in found.message
            assert kind == ("oversized" if "more than" in words else "malformed")
        for payload in (*map(forged, unwritable), forged([[0, 1, 1.0, 0]], "event", "{}"), forged([], "event")):
            assert read_answer(intake.receive("odd", payload)).refused == "malformed"
        assert problems(database_url)["odd", "malformed"].count == 5
        assert heads(database_url) == {}
        assert read_answer(intake.receive("van-0", whole[1])).refused is None
        assert intake.dismiss("odd") == 1
    assert ("odd", "malformed") not in problems(database_url)


@pytest.mark.parametrize("edit", ["UPDATE reading SET value = 41 WHERE seq = 20", "DELETE FROM entry WHERE seq = 20"])
async def test_a_record_changed_on_the_van_is_stored_up_to_the_change(tmp_path, edit):
    data, url = await van_with(tmp_path / "a"), f"sqlite:///{tmp_path / 'office.db'}"
    with closing(sqlite3.connect(data / "zerospan.db")) as db, db:
        db.execute(edit)
    assert copy_to_office(data, url) == "broken-chain"
    assert heads(url) == {"van-1": 19}
    assert "Entry 20 does not match" in problems(url)["van-1", "broken-chain"].message
    with opened(url) as office:
        assert verify_held(office, office.records()[0]).damage == []


async def test_a_namesake_and_a_restored_van_overwrite_nothing_and_can_be_accepted(tmp_path, database_url):
    data, namesake = await van_with(tmp_path / "a"), await van_with(tmp_path / "b", seed=2)
    shutil.copytree(tmp_path / "a", tmp_path / "restored")
    await van_with(tmp_path / "a", 10, seed=100)
    copy_to_office(data, database_url)
    assert copy_to_office(tmp_path / "restored" / "data", database_url) == "diverged"
    # It is still told apart once it has outgrown the office's copy.
    restored = await van_with(tmp_path / "restored", 30, seed=200)
    for name, folder, reason in (("van-1~2", restored, "diverged"), ("van-1~3", namesake, "other-record")):
        assert copy_to_office(folder, database_url) == reason
        assert name not in heads(database_url)
        assert list(problems(database_url)) == [("van-1", reason)]
        with Intake(database_url) as intake:
            assert intake.accept("van-1") == name
            with pytest.raises(InputError, match="no record waits"):
                intake.accept("van-1")
        assert copy_to_office(folder, database_url) is None
        assert rows_in_office(database_url, name) == rows_in_van(folder)
    await van_with(tmp_path / "a", 5, seed=300)
    assert copy_to_office(data, database_url) is None
    assert rows_in_office(database_url) == rows_in_van(data)


async def test_a_vans_own_file_is_never_taken_for_the_office(tmp_path):
    data = await van_with(tmp_path / "a", 2)
    before = (data / "zerospan.db").read_bytes()
    with pytest.raises(InputError, match="a van's own record"):
        Intake(f"sqlite:///{data / 'zerospan.db'}")
    assert (data / "zerospan.db").read_bytes() == before


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1))
def test_any_name_stays_one_level_of_a_topic(name):
    assert not set(level_of(name)) & set("/+#\0")
    assert station_in(topic(name, "record")) == name


def test_a_new_sqlite_database_is_open_to_the_group_that_the_umask_lets_in(tmp_path):
    earlier = os.umask(0o007)
    try:
        with Intake(f"sqlite:///{tmp_path}/office.sqlite"):
            assert (tmp_path / "office.sqlite").stat().st_mode & 0o777 == 0o660
    finally:
        os.umask(earlier)
