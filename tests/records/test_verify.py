"""What `verify` finds, what it cannot, and backups."""

import re
import shutil
import sqlite3
import struct
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from support.bench import bench, in_background
from support.command import daemon, run, run_json
from support.stations import parked_van, write_station
from zerospan_records.store.verify import verify

MANUAL = Path(__file__).parents[2] / "docs/record.md"
FIRST_READINGS = "(SELECT min(seq) FROM reading)"
CHECK = "(SELECT min(seq) FROM entry WHERE kind = 'check')"


@pytest.fixture
async def record(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await van.campaign("c", NOx=220, O2=9)
    return tmp_path / "data/zerospan.db"


def sql(path, script):
    with closing(sqlite3.connect(path)) as database, database:
        return [database.execute(statement).fetchall() for statement in script.split(";")][-1]


def rewrite_chain(path):
    """By the manual's recipe alone."""
    previous = bytes(32)
    with closing(sqlite3.connect(path)) as database, database:
        for seq, kind, time_us, tick_us, body, _ in database.execute("SELECT * FROM entry ORDER BY seq").fetchall():
            data = previous + f"{seq} {kind} {time_us} {tick_us}\n{body or ''}\n".encode()
            for _, offset, channel, value, quality in database.execute("SELECT * FROM reading WHERE seq = ?", (seq,)):
                data += struct.pack(">iiBBd", offset, channel, quality, value is not None, value or 0)
            previous = sha256(data).digest()
            database.execute("UPDATE entry SET hash = ? WHERE seq = ?", (previous, seq))
        database.execute("UPDATE head SET hash = ?", (previous,))
    return previous.hex()


@pytest.mark.parametrize(
    ("edit", "where", "words"),
    [
        (
            f"UPDATE reading SET value = 219 WHERE seq = {FIRST_READINGS} AND value = 220",
            FIRST_READINGS,
            "readings were",
        ),
        (f"UPDATE reading SET quality = 4 WHERE seq = {FIRST_READINGS}", FIRST_READINGS, "2026-03-04 07:00:00 UTC"),
        (f"UPDATE reading SET value = 'x' WHERE seq = {FIRST_READINGS}", FIRST_READINGS, "readings were"),
        (f"DELETE FROM reading WHERE seq = {FIRST_READINGS} AND offset_us = 0", FIRST_READINGS, "readings were"),
        (f"UPDATE entry SET body = '' WHERE seq = {FIRST_READINGS}", FIRST_READINGS, "readings were"),
        (f"UPDATE entry SET body = replace(body, '880', '890') WHERE seq = {CHECK}", CHECK, "(check,"),
        (f"UPDATE entry SET time_us = time_us + 1 WHERE seq = {CHECK}", CHECK, "was changed"),
        (f"DELETE FROM entry WHERE seq = {CHECK}", CHECK, "was removed"),
        ("DELETE FROM entry WHERE seq = (SELECT seq FROM head)", "(SELECT seq FROM head)", "removed from the end"),
        ("INSERT INTO reading VALUES (9999, 0, 1, 5, 0)", "NULL", "beyond the last entry"),
        ("UPDATE channel SET unit = 'ppb' WHERE number = 1", "NULL", "Channel 1"),
    ],
)
def test_an_edit_is_named_with_its_place_and_nothing_else_is(record, edit, where, words):
    ((seq,),) = sql(record, f"SELECT {where}")
    assert verify(record).damage == []
    sql(record, edit)
    ((found, message),) = verify(record).damage
    assert (found, words in message) == (seq, True), message


def test_a_rewritten_chain_is_caught_only_by_a_hash_kept_elsewhere(record):
    seq, kept = verify(record).head
    assert rewrite_chain(record) == kept
    assert verify(record, [kept[:16].upper()]).hashes == {kept[:16]: seq}
    sql(record, "UPDATE reading SET value = 110 WHERE value = 220")
    rewrite_chain(record)
    assert verify(record).damage == []
    assert "No entry has the hash" in verify(record, [kept]).damage[0][1]


@pytest.mark.parametrize("harm", [lambda data: data[:9000], lambda data: b"x" * 100 + data[100:], lambda data: b""])
def test_a_broken_file_is_damage_and_no_crash(record, harm):
    record.write_bytes(harm(record.read_bytes()))
    assert verify(record).damage


def test_the_manuals_query_lists_the_readings(record):
    rows = sql(record, re.search(r'"(SELECT .*)"', MANUAL.read_text())[1])
    assert (len(rows), rows[1]) == (60, ("2026-03-04T07:00:10.001Z", "cld.NOx", 220, "ppm", "ok"))


def test_a_backup_under_a_running_daemon_verifies_and_can_be_restored(tmp_path):
    copy = tmp_path / "copy.db"
    with in_background(bench(tmp_path)) as rig, daemon(rig.station):
        run("campaign", "start", "c", "-c", rig.station)
        made = run_json("backup", copy, "-c", rig.station)
        assert "exists" in run("backup", copy, "-c", rig.station, code=2).stderr
        live = run_json("verify", "--hash", made["hash"], "-c", rig.station)
    assert (made["intact"], live["hashes"][0]["entry"]) == (True, made["last_entry"])
    assert 0 < made["readings"] < live["readings"]
    shutil.rmtree(tmp_path / "data")
    (tmp_path / "data").mkdir()
    shutil.copy(copy, tmp_path / "data/zerospan.db")
    run("campaign", "end", "-c", rig.station)
    assert verify(tmp_path / "data/zerospan.db", [made["hash"]]).damage == []
    sql(copy, f"DELETE FROM reading WHERE seq = {FIRST_READINGS}")
    assert "DAMAGED" in run("verify", copy, code=1).stdout
