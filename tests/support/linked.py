"""Vans with a backlog, a collector, and what it means for the office to equal them."""

import random
import sqlite3
import subprocess
from contextlib import closing, contextmanager

from sqlalchemy import select

from support.command import ZEROSPAN
from support.stations import HandClock, parked_van, write_station
from zerospan_records.office import schema
from zerospan_records.office.database import Office
from zerospan_records.store.archive import NothingRecorded
from zerospan_records.store.writer import Poll

_STATION = """
[station]
name = '{name}'

[[instrument]]
id = "ndir"
serial_number = "NDIR-1"
driver = "modbus"
port = "{port}"
interval = {interval}
channel = [
{channels}
]

[[cylinder]]
id = "CO-160"
contents = {{ CO = "160 ppm" }}

[mqtt]
url = "{url}"
interval = {interval}
{more}
"""
_CHANNEL = (
    '{{ id = "CO{suffix}", gas = "CO", unit = "ppm", range = 200, table = "input", register = {register},'
    ' type = "float32", order = "ABCD" }},'
)


def linked_station(folder, url, port, name="van-1", channels=2, interval=0.1, more=""):
    rows = "\n".join(_CHANNEL.format(suffix=f"-{n}" if n else "", register=2 * n) for n in range(channels))
    return write_station(
        folder, _STATION.format(name=name, url=url, port=port, channels=rows, interval=interval, more=more)
    )


async def record_backlog(station_file, seconds, seed=1):
    """An entry a second with a value of each channel, as the daemon would have stored them in March."""
    noise, clock = random.Random(seed), HandClock()
    clock.step(seed)
    async with parked_van(station_file, clock) as van:
        recorder, numbers = van.desk.recorder, [each.number for each in van.desk.ledger.setup.channels]
        for second in range(seconds):
            clock.advance(1)
            tick, skew = recorder.time.stamp()
            # A microsecond more of skew every other second parts the polls into entries without a commit for each.
            recorder.add(Poll(tick, skew + second % 2, [(number, noise.gauss(40, 1), 0) for number in numbers]))
            if recorder.waiting > 100_000:
                await recorder.save()


def start_collector(broker_url, database_url, log, *options, **popen):
    with log.open("ab") as out:
        command = [ZEROSPAN, "collect", "--broker", broker_url, "--database", database_url, *map(str, options)]
        return subprocess.Popen(command, stdout=out, stderr=out, **popen)


@contextmanager
def collector(broker_url, database_url, log, *options, **popen):
    process = start_collector(broker_url, database_url, log, *options, **popen)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(30)
    assert process.returncode == 0, log.read_text()
    assert "Traceback" not in log.read_text()


@contextmanager
def opened(url):
    office = Office(url)
    try:
        yield office
    finally:
        office.database.engine.dispose()


def heads(url):
    try:
        with opened(url) as office:
            return {held.name: held.seq for held in office.records()}
    except NothingRecorded:
        return {}


def rows_in_van(folder):
    with closing(sqlite3.connect(f"{(folder / 'zerospan.db').as_uri()}?mode=ro", uri=True)) as db:
        return [
            db.execute(f"SELECT * FROM {table} ORDER BY 1, 2, 3").fetchall()
            for table in ("entry", "reading", "channel")
        ]


def rows_in_office(url, name="van-1"):
    with opened(url) as office, office.database.engine.connect() as connection:
        (held,) = (each for each in office.records() if each.name == name)
        return [
            [
                tuple(row[1:])
                for row in connection.execute(
                    select(table).where(table.c.record == held.id).order_by(*table.primary_key)
                )
            ]
            for table in (schema.entry, schema.reading, schema.channel)
        ]
