"""A full disk, another program's lock, and a damaged file."""

import asyncio
import os
import random
import shutil
import sqlite3
import subprocess
import threading
from contextlib import closing, suppress

import pytest

from support.command import daemon, run, run_json, status, wait_for
from support.libmodbus import LibmodbusServer
from support.programs import lacking, need
from support.stations import STATION, HandClock, Van, eventually, named, parked_van, write_station
from zerospan_daemon import recorder
from zerospan_daemon.client import request
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import open_desk, running_station
from zerospan_daemon.status import status_view
from zerospan_records.entries import KINDS
from zerospan_records.errors import Failure
from zerospan_records.store import connection
from zerospan_records.store.archive import Archive
from zerospan_records.store.backup import back_up
from zerospan_records.store.connection import StorageFailure
from zerospan_records.store.journal import Journal
from zerospan_records.store.verify import verify
from zerospan_records.store.writer import Poll

POLLED = """
[station]
name = "van-1"
data_dir = "{data}"

[[instrument]]
id = "cld"
serial_number = "CLD-1"
driver = "modbus"
port = "{port}"
interval = 0.02
channel = [
  {{ id = "NOx", unit = "ppm", range = 1000, table = "input", register = 0, type = "float32", order = "ABCD" }},
]

[[cylinder]]
id = "NO-880"
contents = {{ NOx = "880 ppm" }}
"""


@pytest.fixture(scope="module")
def analyzer(tmp_path_factory):
    with LibmodbusServer(tmp_path_factory.mktemp("analyzer")) as server:
        server.set_float(0, 220)
        yield server


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run([need("mount"), "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], capture_output=True).returncode:
        lacking("the right to mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))
    assert shutil.disk_usage(disk).free == 0


def stored(folder):
    return list(Archive(folder).readings())


def polls(station):
    stats = station.rig.pollers["cld"].stats("cld")
    return stats.polls - stats.errors


async def alarms(station):
    return {each["name"]: each["message"] for each in (await status_view(station))["alarms"]}


async def test_fault_19_the_disk_fills_and_is_freed(tmp_path, small_disk, analyzer, monkeypatch):
    monkeypatch.setattr(recorder, "COMMIT_EVERY_S", 0.1)
    monkeypatch.setattr(recorder, "_MOST_VALUES_WAITING", 40)
    config = load_config(write_station(tmp_path, POLLED.format(data=small_disk, port=analyzer.port)))
    async with running_station(config, Clock()) as station:
        await eventually(lambda: stored(small_disk))
        assert list(await alarms(station)) == ["disk"], "the alarm comes while all is still stored"
        fill(small_disk)
        await eventually(lambda: station.recorder.lost >= 5)
        assert station.recorder.waiting <= 40
        assert "disk is full" in (await alarms(station))["storage"]
        with pytest.raises(StorageFailure, match="nothing was saved"):
            await Van(station, None)("campaign.start", name="refused")
        (small_disk / "filler").unlink()
        await eventually(lambda: station.recorder.failure is None)
        lost = station.recorder.lost
        assert (await alarms(station))["lost readings"].startswith(f"{lost} readings were lost")
    assert len(stored(small_disk)) == polls(station) - lost
    assert f"Recording has resumed. {lost} readings have been lost." in [
        each.body.message for each in Archive(small_disk).events(99)
    ]
    assert (station.ledger.campaigns, verify(small_disk / "zerospan.db").damage) == ({}, [])


async def test_fault_19_the_daemon_starts_on_a_full_disk(tmp_path, small_disk, analyzer, monkeypatch):
    monkeypatch.setattr(recorder, "COMMIT_EVERY_S", 0.05)
    config = load_config(write_station(tmp_path, POLLED.format(data=small_disk, port=analyzer.port)))
    async with running_station(config, Clock()):
        pass
    before = len(stored(small_disk))
    for leftover in small_disk.glob("zerospan.db-*"):
        leftover.unlink()
    fill(small_disk)
    async with running_station(config, Clock()) as station:
        await eventually(lambda: station.recorder.failure)
        (small_disk / "filler").unlink()
        await eventually(lambda: station.recorder.failure is None)
    assert len(stored(small_disk)) == before + polls(station) > before
    assert (small_disk / "zerospan.reserve").exists()


@pytest.mark.parametrize("lock", ["BEGIN; SELECT count(*) FROM reading", "BEGIN EXCLUSIVE"], ids=["read", "write"])
async def test_fault_20_another_program_holds_a_lock_for_30_s(tmp_path, analyzer, monkeypatch, lock):
    class TwentyTimesAsFast(Clock):
        def monotonic(self):
            return 20 * super().monotonic()

        def wall(self):
            return 10**15 + self.monotonic()

    monkeypatch.setattr(recorder, "COMMIT_EVERY_S", 1 / 20)
    monkeypatch.setattr(connection, "_BUSY_TIMEOUT_S", 2 / 20)
    config = load_config(write_station(tmp_path, POLLED.format(data="data", port=analyzer.port)))
    async with open_desk(config, TwentyTimesAsFast()):
        pass
    with closing(sqlite3.connect(config.folder / "zerospan.db", isolation_level=None)) as other:
        for statement in lock.split("; "):
            other.execute(statement)
        async with running_station(config, TwentyTimesAsFast()) as station:
            began = station.recorder.time.now().tick
            await eventually(lambda: station.recorder.time.now().tick - began > 30 * 10**6 and polls(station) > 30)
            held = "EXCLUSIVE" in lock
            assert ("locked" in (await alarms(station)).get("storage", ""), not stored(config.folder)) == (held, held)
            other.execute("ROLLBACK")
            await eventually(lambda: stored(config.folder) and not station.recorder.failure)
    ticks = [tick for tick, *_ in stored(config.folder)]
    assert (len(ticks), station.recorder.lost) == (polls(station), 0)
    assert ticks == sorted(set(ticks))
    assert not (config.folder / "zerospan.db-waiting").exists()


async def test_readings_that_wait_behind_a_lock_outlive_the_process_and_are_stored_once(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_BUSY_TIMEOUT_S", 0.01)
    file, clock, journal = write_station(tmp_path), HandClock(), tmp_path / "data" / "zerospan.db-waiting"
    async with parked_van(file, clock) as van:
        await van.log(20, NOx=1)
        other = sqlite3.connect(tmp_path / "data" / "zerospan.db", isolation_level=None)
        other.execute("BEGIN EXCLUSIVE")
        clock.step(-3600)
        with pytest.raises(StorageFailure):
            await van.log(30, NOx=2)
    other.close()
    kept = journal.read_bytes()
    for _ in range(2):
        journal.write_bytes(kept + kept[:40])
        clock.advance(1)
        async with parked_van(file, clock) as van:
            assert [value for *_, value, _ in stored(tmp_path / "data")] == [1, 1, 2, 2, 2]
            assert len(van.desk.ledger.timeline.settings) == 2
    assert not journal.exists()
    # It belongs to that record alone.
    (elsewhere := tmp_path / "other" / "data").mkdir(parents=True)
    async with parked_van(write_station(elsewhere.parent)):
        pass
    (elsewhere / journal.name).write_bytes(kept)
    async with parked_van(write_station(elsewhere.parent)):
        assert stored(elsewhere) == []


def overwrite(path, start, length):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(random.Random(1).randbytes(length))


def root_of(path, table):
    with closing(sqlite3.connect(path)) as db:
        return 4096 * (db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()[0] - 1)


def change(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)


DAMAGE = {
    "header": (False, lambda path: overwrite(path, 0, 100)),
    "schema": (False, lambda path: overwrite(path, 3000, 1096)),
    "cut off": (False, lambda path: os.truncate(path, 5000)),
    "a decision": (False, lambda path: change(path, "UPDATE entry SET body = '{' WHERE kind = 'check'")),
    "a digit": (False, lambda path: change(path, "UPDATE entry SET body = replace(body, '884.0', '864.0')")),
    "version": (True, lambda path: change(path, "UPDATE alembic_version SET version_num = '!001'")),
    "a lost entry": (False, lambda path: change(path, "DELETE FROM entry WHERE kind = 'campaign_started'")),
    "readings": (True, lambda path: overwrite(path, root_of(path, "reading"), 4096)),
}


@pytest.mark.parametrize(("readable", "damage"), DAMAGE.values(), ids=DAMAGE)
async def test_fault_21_a_file_found_damaged_at_the_start_is_kept_aside(tmp_path, readable, damage):
    file, clock, path = write_station(tmp_path), HandClock(), tmp_path / "data" / "zerospan.db"
    async with parked_van(file, clock) as van:
        await van.campaign("earlier", after=(1, 878))
        await van("campaign.start", name="today")
        await van.check("before", 2, 884)
        await van("period.start", name="p1")
        await van.log(600, NOx=100)
    damage(path)
    damaged = path.read_bytes()
    with pytest.raises(Failure, match="is damaged"):
        async with parked_van(file, clock):
            pass
    clock.advance(60)
    async with running_station(load_config(file), clock) as station:
        van = Van(station, clock)
        (aside,) = path.parent.glob("zerospan.damaged-*.db")
        assert aside.name in (await alarms(station))["damaged record"]
        await van.log(600, NOx=220)
        assert (await van("drift", channel="NOx"))["n"] == readable
        if readable:
            await van("period.stop")
            await van.check("after", 2, 884)
            result = await van.result(period="p1 (continued)")
            assert (result["mean"], result["drift"], result["coverage"]) == (220, "ok", pytest.approx(1, abs=0.01))
            assert (await van("drift", channel="NOx"))["n"] == 2
            assert aside.name in (await van("campaign.show"))["notes"][0]["text"]
    assert aside.read_bytes() == damaged
    assert (len(stored(path.parent)), verify(path).damage) == (60, [])


async def test_a_sound_record_with_an_entry_of_a_later_version_is_not_set_aside(tmp_path, monkeypatch):
    async with parked_van(file := write_station(tmp_path)) as van:
        await van("campaign.start", name="c")
    monkeypatch.delitem(KINDS, "campaign_started")
    with pytest.raises(Failure, match="later version"):
        async with running_station(load_config(file), HandClock()):
            pass
    assert not list(tmp_path.glob("data/*damaged*"))


def test_fault_21_a_file_that_is_damaged_or_deleted_under_the_daemon_is_replaced(tmp_path, analyzer):
    file = write_station(tmp_path, POLLED.format(data="data", port=analyzer.port))
    data = tmp_path / "data"

    def replaced(times):
        with suppress(Failure):
            return len(list(data.glob("*damaged*-wal"))) == times and status(file) and len(stored(data)) > 20

    async def a_history():
        async with parked_van(file) as van:
            await van.campaign("earlier")

    asyncio.run(a_history())
    with daemon(file) as process:
        request(data, "campaign.start", name="today")
        overwrite(data / "zerospan.db", 0, (data / "zerospan.db").stat().st_size)
        damaged = (data / "zerospan.db").read_bytes()
        wait_for(lambda: replaced(1))
        assert [each.read_bytes() for each in data.glob("*damaged*.db")] == [damaged]
        assert "damaged record" in named(status(file)["alarms"])
        (data / "zerospan.db").unlink()
        wait_for(lambda: replaced(2))
        assert (process.poll(), status(file)["campaign"]["name"]) == (None, "today")
        assert "removed while in use" in run("events", "-c", file).stdout
    assert run_json("verify", "-c", file)["intact"]


async def test_readings_that_wait_behind_a_long_import_are_on_the_disk_meanwhile(tmp_path, analyzer):
    config = load_config(write_station(tmp_path, POLLED.format(data="data", port=analyzer.port)))
    may_end = threading.Event()

    def rows():
        may_end.wait(60)
        yield Poll(5, 0, [(1, 7.0, 0)])

    async with running_station(config, Clock()) as station:
        await eventually(lambda: stored(config.folder))
        importing = asyncio.ensure_future(station.recorder.save(imported=rows()))
        wanted = polls(station) + 20
        try:
            # What a start after a kill would find.
            await eventually(
                lambda: (
                    len(stored(config.folder)) + len(Journal(config.folder).read(Archive(config.folder)).polls)
                    >= wanted
                )
            )
        finally:
            may_end.set()
        await importing
        await eventually(lambda: not (config.folder / "zerospan.db-waiting").exists())
    assert len(stored(config.folder)) == polls(station) + 1


def wreck_readings(folder):
    overwrite(path := folder / "data" / "zerospan.db", root_of(path, "reading"), 4096)


@pytest.mark.parametrize(
    ("rules", "checks"),
    [
        ("epa-7e", [(0, 800, True), (0, 850, False)]),
        ("en", [(0, 850, False), (0, 880, True)]),
        ("epa-7e", [(0, 800, True), (0, 850, False), "period", (0, 852, False)]),
    ],
)
async def test_after_a_carry_over_the_day_is_judged_as_it_would_have_been(tmp_path, rules, checks):
    results = []
    for folder in (tmp_path / "sound", tmp_path / "damaged"):
        file, clock = write_station(folder, STATION.replace("[station]", f'[station]\nrules = "{rules}"')), HandClock()
        async with parked_van(file, clock) as van:
            await van("campaign.start", name="c")
            for check in checks:
                await (
                    van.period("p0", 60, NOx=1)
                    if check == "period"
                    else van.check("between", *check[:2], direct=check[2])
                )
            await van("mark", start="08:00", end="08:06", reason="the probe is out")
        if folder.name == "damaged":
            wreck_readings(folder)
        clock.advance(60)
        async with open_desk(load_config(file), clock, as_daemon=True) as desk:
            van = Van(desk, clock)
            await van.period("p1", 1800, NOx=lambda seconds: 100 if seconds > 300 else 5)
            await van.check("after", 0, 870)
            result = await van.result()
            results.append([result[key] for key in ("drift", "mean", "mean_raw", "coverage")])
    assert list(tmp_path.glob("damaged/data/*damaged*"))
    assert results[1] == pytest.approx(results[0])


@pytest.mark.parametrize("step", ["Salvage.write", "_take_draft"])
async def test_a_carry_over_that_is_cut_short_is_done_at_the_next_start(tmp_path, monkeypatch, step):
    def cut_short(*arguments):
        if step == "Salvage.write" or list(tmp_path.glob("data/*damaged*")):
            raise SystemError

    file, clock = write_station(tmp_path), HandClock()
    async with parked_van(file, clock) as van:
        await van.campaign("earlier")
    write_station(tmp_path, STATION.replace("CLD-1", "CLD-2"))
    async with parked_van(file, clock):
        pass
    wreck_readings(tmp_path)
    clock.advance(60)
    with monkeypatch.context() as patch, pytest.raises(SystemError):
        patch.setattr(f"zerospan_daemon.opening.{step}", cut_short)
        async with open_desk(load_config(file), clock, as_daemon=True):
            pass
    async with open_desk(load_config(write_station(tmp_path)), clock, as_daemon=True) as desk:
        assert (await Van(desk, clock)("drift", channel="NOx"))["n"] == 1, "also of an analyzer that was away"
    assert len(list(tmp_path.glob("data/*damaged*.db"))) == 1


async def test_a_damaged_reading_in_the_running_period_is_found_and_stops_no_polling(tmp_path, monkeypatch):
    monkeypatch.setattr("zerospan_daemon.station._LOOK_AT_FILES_EVERY_S", 0.05)
    file, clock = write_station(tmp_path), HandClock()
    async with parked_van(file, clock) as van:
        await van("campaign.start", name="c")
        await van("period.start", name="p1")
        await van.log(60, NOx=1)
    change(tmp_path / "data" / "zerospan.db", "UPDATE reading SET value = x'00'")
    async with running_station(load_config(file), clock) as station:
        assert "does not match its hash" in (await asyncio.wait_for(station.recorder.damage, 30)).cause
    assert verify(tmp_path / "data" / "zerospan.db").damage == []


async def test_edited_settings_wait_behind_a_lock_while_polling_begins(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_BUSY_TIMEOUT_S", 0.01)
    async with parked_van(write_station(tmp_path)):
        pass
    config = load_config(write_station(tmp_path, STATION.replace("880 ppm", "870 ppm")))
    with closing(sqlite3.connect(config.folder / "zerospan.db", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        async with running_station(config, Clock()) as station:
            other.execute("ROLLBACK")
            await Van(station, None)("campaign.start", name="c")
            assert station.ledger.open_campaign.setup.cylinder("NO-880").contents == {"NOx": "870 ppm"}


async def test_a_backup_that_is_moved_into_place_under_the_daemon_is_kept(tmp_path):
    config, clock = load_config(write_station(tmp_path)), HandClock()
    async with open_desk(config, clock, as_daemon=True) as desk:
        await Van(desk, clock).campaign("saved")
        back_up(config.folder / "zerospan.db", tmp_path / "backup.db")
        await Van(desk, clock).campaign("undone")
        (tmp_path / "backup.db").replace(config.folder / "zerospan.db")
        with pytest.raises(StorageFailure, match="replaced while in use"):
            await Van(desk, clock)("campaign.start", name="c")
    async with open_desk(config, clock, as_daemon=True) as desk:
        assert [each.name for each in desk.ledger.campaigns.values()] == ["saved"]
    assert verify(config.folder / "zerospan.db").damage == []
