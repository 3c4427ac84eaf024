"""What logging costs in CPU, memory and disk, beside the two scripts in baselines/.

Each of 8 libmodbus servers is a device of 8 float32 channels, whose values keep changing. The daemon has a campaign
open with a reference oxygen and limits, a check before, and a period running.
Run it from the repository: .venv/bin/python benchmarks/cost.py [--quick]
"""

import argparse
import asyncio
import random
import sqlite3
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp
from typing import NamedTuple

from measuring import machine, resident_mb, verdict

from support.command import daemon, wait_for
from support.libmodbus import LibmodbusServer
from support.stations import HandClock, parked_van, write_station
from zerospan_daemon.client import Connection
from zerospan_drivers.reading import Quality, Reading

DEVICES = 8
GASES = ("NOx", "CO", "SO2", "HCl", "NH3", "CH4", "N2O", "O2")
INTERVAL_S = 0.1
SHORTEST_INTERVAL_S = 0.001  # that a station file takes
STATUS_EVERY_S = 0.5  # as the TUI asks
EARLIER_S = 60  # of readings on record at the start: as far as a search by time looks back
FLOOR, USUAL, ALONE, WATCHED = "the floor", "the usual script", "zerospan, unattended", "zerospan, status asked"

_STATION = """
[station]
name = "van-1"

[[cylinder]]
id = "mix"
contents = {{ {contents} }}
"""
_INSTRUMENT = """
[[instrument]]
id = "d{number}"
serial_number = "D-{number}"
driver = "modbus"
port = "{port}"
interval = {interval}
"""
_CHANNEL = """
[[instrument.channel]]
id = "{gas}"
unit = "{unit}"
range = {range}
table = "input"
register = {register}
type = "float32"
order = "ABCD"
"""


class Scale(NamedTuple):
    unit: str
    range: float
    span_gas: float
    level: float


SCALES = dict.fromkeys(GASES, Scale("ppm", 200, 160, 40)) | {"O2": Scale("vol%", 25, 20.9, 9)}


class Cost(NamedTuple):
    cpu_percent: float
    values_per_s: float
    peak_mb: float


def noisy(gas: str) -> float:
    return SCALES[gas].level * random.gauss(1, 0.02)


def station_file(folder: Path, ports: Sequence[str], interval: float, gases: Sequence[str] = GASES) -> Path:
    contents = ", ".join(f'{gas} = "{SCALES[gas].span_gas} {SCALES[gas].unit}"' for gas in gases)
    text = _STATION.format(contents=contents)
    for number, port in enumerate(ports):
        text += _INSTRUMENT.format(number=number, port=port, interval=interval)
        for place, gas in enumerate(gases):
            text += _CHANNEL.format(gas=gas, register=2 * place, **SCALES[gas]._asdict())
    return write_station(Path(mkdtemp(dir=folder)), text)


@contextmanager
def repeated(action: Callable[[], None], every_s: float) -> Iterator[None]:
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(every_s - time.monotonic() % every_s):
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
        assert thread.is_alive(), f"{action.__name__} failed"
    finally:
        stop.set()
        thread.join()


@contextmanager
def devices(folder: Path) -> Iterator[list[str]]:
    with ExitStack() as stack:
        servers = [stack.enter_context(LibmodbusServer(folder)) for _ in range(DEVICES)]

        def change_values() -> None:
            for server in servers:
                for place, gas in enumerate(GASES):
                    server.set_float(2 * place, noisy(gas))

        change_values()
        with repeated(change_values, INTERVAL_S):
            yield [server.port for server in servers]


def measure(pid: int, database: Path, seconds: float) -> Cost:
    """From one commit to a later one, so that the values counted are those that the CPU time was spent on."""
    # Linux's clock for all of a process's threads. /proc counts in 10 ms, too coarse for 1 % of a core.
    cpu_clock = ~pid << 3 | 2
    with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as reader:

        def at_next_commit() -> tuple[float, float, int]:
            version, deadline = reader.execute("PRAGMA data_version").fetchone(), time.monotonic() + 20
            while reader.execute("PRAGMA data_version").fetchone() == version:
                assert time.monotonic() < deadline, f"nothing is stored in {database}"
                time.sleep(0.005)
            now, cpu = time.monotonic(), time.clock_gettime(cpu_clock)
            return now, cpu, reader.execute("SELECT count(value) FROM reading").fetchone()[0]

        start = at_next_commit()
        time.sleep(seconds - 0.5)
        elapsed, cpu, values = (after - before for before, after in zip(start, at_next_commit(), strict=True))
    return Cost(100 * cpu / elapsed, values / elapsed, resident_mb(pid, "VmHWM"))


def has_readings(database: Path) -> bool:
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as file:
        return bool(file.execute("SELECT 1 FROM reading LIMIT 1").fetchall())
    return False


def baseline(script: str, folder: Path, ports: Sequence[str], interval: float, seconds: float) -> Cost:
    database = Path(mkdtemp(dir=folder)) / "log.db"
    command = [sys.executable, Path(__file__).with_name("baselines") / script, database, str(interval)]
    with subprocess.Popen(command + [port.rpartition(":")[2] for port in ports]) as process:
        try:
            wait_for(lambda: has_readings(database))
            return measure(process.pid, database, seconds)
        finally:
            process.terminate()


def start_period(client: Connection) -> None:
    names = [each["name"] for each in client.request("choices")["channels"]]
    limits = {name: "200 mg/m3" for name in names if not name.endswith(".O2")}
    details = {"oxygen_reference": "11 vol%", "oxygen_channel": "d0.O2", "limits": limits}
    client.request("campaign.start", name="cost", details=details)
    spans = [1.002 * SCALES[name.partition(".")[2]].span_gas for name in names]
    client.request("check.typed", role="before", channels=names, cylinder="mix", zero=[0.02] * len(names), span=spans)
    client.request("period.start", name="p1")


def product(folder: Path, ports: Sequence[str], interval: float, seconds: float) -> dict[str, Cost]:
    station = station_file(folder, ports, max(interval, SHORTEST_INTERVAL_S))
    data, latest = station.with_name("data"), {}
    earlier = HandClock(datetime.now(UTC) - timedelta(seconds=EARLIER_S))
    asyncio.run(log_by_hand_clock(station, round(1 / INTERVAL_S), EARLIER_S, earlier))
    with daemon(station) as process, Connection(data) as client:
        start_period(client)
        time.sleep(1)
        alone = measure(process.pid, data / "zerospan.db", seconds)

        def ask_status() -> None:
            latest.update(client.request("status"))

        ask_status()
        with repeated(ask_status, STATUS_EVERY_S):
            watched = measure(process.pid, data / "zerospan.db", seconds)
    # Flat out, the daemon rightly warns that the disk would not last.
    assert all(alarm["name"] == "disk" for alarm in latest["alarms"]), latest["alarms"]
    for channel in latest["channels"]:
        for figures in channel, channel["period"]:
            assert figures["U" if channel["unit"] == "vol%" else "conformity"], channel
    return {ALONE: alone, WATCHED: watched}


def compare(folder: Path, ports: Sequence[str], interval: float, rounds: int, seconds: float) -> dict[str, list[Cost]]:
    """The programs take turns, so that a change in the machine's load meets them all."""
    costs = defaultdict(list)
    for _ in range(rounds):
        costs[FLOOR].append(baseline("floor.py", folder, ports, interval, seconds))
        for name, cost in product(folder, ports, interval, seconds).items():
            costs[name].append(cost)
        costs[USUAL].append(baseline("usual.py", folder, ports, interval, seconds / 2))
    return costs


def against_floor(costs: dict[str, list[Cost]], name: str, figure: Callable[[Cost], float]) -> tuple[float, str]:
    ratios = [figure(own) / figure(floor) for own, floor in zip(costs[name], costs[FLOOR], strict=True)]
    return median(ratios), f"{median(ratios):5.2f} × ({min(ratios):.2f} to {max(ratios):.2f})"


def typical(costs: list[Cost]) -> Cost:
    return Cost(*map(median, zip(*costs, strict=True)))


def print_paced(costs: dict[str, list[Cost]]) -> None:
    due = DEVICES * len(GASES) / INTERVAL_S
    print(
        f"At {1 / INTERVAL_S:g} Hz: share of a core, CPU a stored value against the floor, values stored, peak memory"
    )
    for name, rounds in costs.items():
        cpu, rate, _ = typical(rounds)
        peak = max(each.peak_mb for each in rounds)
        ratio, words = against_floor(costs, name, lambda cost: cost.cpu_percent / cost.values_per_s)
        met = verdict(ratio <= 2.5 and rate > 0.98 * due and peak <= 150) if name in (ALONE, WATCHED) else ""
        print(f"  {name:<24}{cpu:5.1f} %  {words}  {100 * rate / due:5.1f} %  {peak:4.0f} MB  {met}".rstrip())


def print_flat_out(costs: dict[str, list[Cost]]) -> None:
    most = DEVICES * len(GASES) / SHORTEST_INTERVAL_S
    print(
        f"Flat out: values stored, against the floor, share of a core. zerospan's shortest interval allows {most:.0f}/s"
    )
    for name, rounds in costs.items():
        cpu, rate, _ = typical(rounds)
        ratio, words = against_floor(costs, name, lambda cost: cost.values_per_s)
        met = verdict(ratio >= 0.5) if name in (ALONE, WATCHED) else ""
        print(f"  {name:<24}{rate:7.0f}/s  {words}  {cpu:4.0f} %  {met}".rstrip())


async def log_by_hand_clock(station: Path, hertz: int, seconds: int, clock: HandClock) -> None:
    """The daemon's own path from a poll to the file, with its commit each second, but without the waiting."""
    async with parked_van(station, clock) as van:
        instruments = van.live.instruments
        for _ in range(seconds):
            for _ in range(hertz):
                for name, instrument in instruments.items():
                    van.clock.advance(1 / hertz / len(instruments))
                    van.live.on_readings(name, [Reading(gas, noisy(gas), Quality.OK) for gas in instrument.channels])
            await van.desk.recorder.save()


def bytes_a_value(folder: Path, instruments: int, gases: Sequence[str], hertz: int, seconds: int) -> float:
    """The file's growth, so the settings and the empty tables are left out."""
    station = station_file(folder, [f"absent-{number}.tty" for number in range(instruments)], 1 / hertz, gases)
    database, clock, marks = station.with_name("data") / "zerospan.db", HandClock(), []
    # An entry's number takes its usual two bytes only from 128 on.
    for stretch in 128, seconds:
        asyncio.run(log_by_hand_clock(station, hertz, stretch, clock))
        with closing(sqlite3.connect(database)) as file:
            file.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            marks.append((database.stat().st_size, file.execute("SELECT count(*) FROM reading").fetchone()[0]))
    size, values = (after - before for before, after in zip(*marks, strict=True))
    return size / values


def print_disk(folder: Path, seconds: int) -> None:
    print("Disk, after a checkpoint")
    for instruments, gases, hertz in (DEVICES, GASES, 10), (DEVICES, GASES, 1), (1, GASES[:4], 1):
        channels = instruments * len(gases)
        each = bytes_a_value(folder, instruments, gases, hertz, seconds // hertz)
        met = verdict(each <= 30)
        daily = each * channels * hertz * 86400 / 1e6
        print(f"  {channels:2} channels at {hertz:2} Hz  {each:5.1f} bytes a value  {daily:5.0f} MB a day  {met}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="one short round")
    quick = parser.parse_args().quick
    with TemporaryDirectory() as name:
        scratch = Path(name)
        with devices(scratch) as served:
            print_paced(compare(scratch, served, INTERVAL_S, rounds=1 if quick else 3, seconds=4 if quick else 6))
            # Flat out, one round's floor can be twice another's on a shared machine.
            print_flat_out(compare(scratch, served, 0, rounds=1 if quick else 9, seconds=2 if quick else 3))
        print_disk(scratch, 1000 if quick else 3600)
    print(machine())
