"""Time `zerospan variation` on one day and on ten at 1 Hz, from a file and from a stored channel.

Run it from the repository: .venv/bin/python benchmarks/variation.py [SECONDS in a stored block, default 60]
The daemon stores a block a second, but ten days of those take long to record.
"""

import asyncio
import os
import statistics
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.command import run
from support.stations import MORNING, STATION, parked_van, write_station
from zerospan_drivers.reading import Quality, Reading

TARGET_S = 5.0
REPEATS = 3
DAY = 86_400


def write_file(path: Path, values: list[float]) -> None:
    rows = (f"{MORNING + timedelta(seconds=at):%Y-%m-%d %H:%M:%S},{value:.2f}\n" for at, value in enumerate(values))
    path.write_text("time,NOx\n" + "".join(rows), encoding="utf-8")


async def record(station: Path, values: list[float], block: int) -> None:
    async with parked_van(station) as van:
        for second, value in enumerate(values, start=1):
            van.live.on_readings("cld", [Reading("NOx", value, Quality.OK)])
            van.clock.advance(1)
            if second % block == 0:
                await van.desk.recorder.save()


def seconds_of(*arguments: object) -> float:
    start = time.perf_counter()
    run("variation", *arguments)
    return time.perf_counter() - start


def measure(folder: Path, block: int) -> None:
    values = (220 + lfilter([1], [1, -0.99], np.random.default_rng(1).normal(size=10 * DAY))).tolist()
    write_file(folder / "1.csv", values[:DAY])
    write_file(folder / "10.csv", values)
    station = write_station(folder / "van", STATION.replace("interval = 10", "interval = 1"))
    asyncio.run(record(station, values, block))
    stored = ("--channel", "NOx", "-c", station)
    pairs: dict[str, list[tuple[object, ...]]] = {
        "file": [(folder / name, "--column", "NOx") for name in ("1.csv", "10.csv")],
        "stored": [(*stored, "--to", (MORNING + timedelta(1)).isoformat()), stored],
    }
    for name, pair in pairs.items():
        # In turns, so that a change of load falls on both alike.
        rounds = [[seconds_of(*arguments) for arguments in pair] for _ in range(REPEATS)]
        one, ten = map(statistics.median, zip(*rounds, strict=True))
        print(f"{name:<7} a day {one:5.2f} s   ten days {ten:5.2f} s   {ten / one:.1f} ×", flush=True)
    print(f"Medians of {REPEATS}; target {TARGET_S:g} s a day. Load {os.getloadavg()[0]:.1f}, {os.cpu_count()} CPUs.")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        measure(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 60)
