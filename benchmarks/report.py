"""Time `zerospan report` on a working day: 8 hours of 4 channels at 1 Hz, with checks and a dust run.

Run it from the repository: .venv/bin/python benchmarks/report.py [FOLDER to keep the station and reports in]
"""

import asyncio
import math
import os
import random
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.command import run
from support.dust import SAMPLER, DustWork, dust_work
from zerospan_drivers.reading import Quality, Reading

TARGET_S = 5.0
REPEATS = 5
HOURS = 8
LEVELS = {"NOx": 220.0, "O2": 9.0, "CO": 30.0, "SO2": 12.0}
NDIR = """
[[instrument]]
id = "ndir"
serial_number = "NDIR-1"
driver = "ak"
port = "ndir.tty"
channel = [{ id = "CO", unit = "ppm", range = 200, field = 1 }, { id = "SO2", unit = "ppm", range = 200, field = 2 }]

[[cylinder]]
id = "MIX"
contents = { CO = "160 ppm", SO2 = "160 ppm" }
max = "2 %"
"""
SPANS = (("NO-880", [880.0]), ("air", [20.9]), ("MIX", [160.0, 160.0]))


class EverySecond(DustWork):
    noise = random.Random(1)

    async def log(self, seconds: int, *_: object) -> None:
        van = self.van
        for _second in range(seconds):
            if self.sampler.running:
                self.poll()
            swing = 0.06 * math.sin(van.clock.monotonic_us / 9e8)
            for channel in van.desk.ledger.setup.channels:
                value = LEVELS[channel.id] * (1 + swing + self.noise.gauss(0, 0.01))
                van.live.on_readings(channel.instrument, [Reading(channel.id, value, Quality.OK)])
            van.clock.advance(1)
            # The daemon stores a block a second, and reading pays by the block.
            await van.desk.recorder.save()

    async def checks(self, role: str, drift: float) -> None:
        for cylinder, spans in SPANS:
            self.van.clock.advance(1)
            readings = {"zero": [span * drift / 4 for span in spans], "span": [span * (1 + drift) for span in spans]}
            await self("check.typed", role=role, channels=[], cylinder=cylinder, **readings)


async def record_a_day(folder: Path) -> None:
    async with dust_work(folder, SAMPLER + NDIR) as bare:
        work = EverySecond(bare.van, bare.sampler)
        await work("campaign.edit", details={"site": "Benchmark", "limits": {"NOx": "400 mg/m3"}})
        await work.checks("before", 0.001)
        for hour in range(HOURS):
            await work("period.start", name=f"P{hour + 1}")
            if hour == 1:
                await work.sample()
                await work.weigh()
            await work.log(1800 if hour == 1 else 3600)
            await work("period.stop")
        await work.checks("after", 0.012)
        await work("campaign.end")


def seconds_of(*arguments: object) -> float:
    start = time.perf_counter()
    run(*arguments)
    return time.perf_counter() - start


def measure(folder: Path) -> None:
    station = folder / "van.toml"
    if not station.exists():
        asyncio.run(record_a_day(folder))
    commands = {
        "campaign show": ("campaign", "show", "c"),
        "report, PDF": ("report", "c", "-o", folder / "report.pdf"),
        "report, xlsx": ("report", "c", "-o", folder / "report.xlsx"),
    }
    # In turns, so that a change of load falls on all alike.
    rounds = [[seconds_of(*command, "-c", station) for command in commands.values()] for _ in range(REPEATS)]
    base = statistics.median(each[0] for each in rounds)
    for name, times in zip(commands, zip(*rounds, strict=True), strict=True):
        median = statistics.median(times)
        print(f"{name:<14} {median:5.2f} s  ({min(times):.2f} to {max(times):.2f})  {median / base:.1f} × show")
    print(f"Medians of {REPEATS}; target {TARGET_S:g} s. Load {os.getloadavg()[0]:.1f}, {os.cpu_count()} CPUs.")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
