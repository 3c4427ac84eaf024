"""Station files, a clock that tests move by hand, and a station without instruments to record into."""

import asyncio
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path

from zerospan_daemon.clock import Clock
from zerospan_daemon.commands import Caller, dispatch
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import open_desk
from zerospan_daemon.live import Live
from zerospan_drivers.reading import Quality, Reading

EXAMPLES = Path(__file__).parents[2] / "examples"
MORNING = datetime(2026, 3, 4, 7, 0, tzinfo=UTC)  # 08:00 in Copenhagen

STATION = """
[station]
name = "van-1"
timezone = "Europe/Copenhagen"

[[instrument]]
id = "cld"
serial_number = "CLD-1"
driver = "ak"
port = "cld.tty"
interval = 10
channel = [{ id = "NOx", unit = "ppm", range = 1000, field = 1 }]

[[instrument]]
id = "pma"
serial_number = "PMA-1"
driver = "ak"
port = "pma.tty"
interval = 10
channel = [{ id = "O2", unit = "vol%", range = 25, field = 1 }]

[[cylinder]]
id = "NO-880"
contents = { NOx = "880 ppm" }
max = "2 %"
expires = 2035-01-31

[[cylinder]]
id = "NO-800"
contents = { NO = "800 ppm" }
expires = 2026-03-03

[[cylinder]]
id = "NO-200"
contents = { NOx = "200 ppm" }

[[cylinder]]
id = "air"
contents = { O2 = "20.9 vol%" }
max = "1 %"
"""


def write_station(folder, text=STATION):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "van.toml"
    path.write_text(text, encoding="utf-8")
    return path


def named(items):
    return {item["name"]: item for item in items}


async def eventually(condition, within=30):
    """The first true value of `condition`, which may be a coroutine function."""
    deadline = time.monotonic() + within
    while True:
        value = condition()
        if value := await value if asyncio.iscoroutine(value) else value:
            return value
        assert time.monotonic() < deadline, "the condition never held"
        await asyncio.sleep(0.02)


class HandClock(Clock):
    def __init__(self, start=MORNING):
        self.wall_us = int(start.timestamp()) * 10**6
        self.monotonic_us = 5 * 10**6
        self.boots = 0

    def wall(self):
        return self.wall_us

    def monotonic(self):
        return self.monotonic_us

    def boot(self):
        return f"boot-{self.boots}"

    def advance(self, seconds):
        self.monotonic_us += round(seconds * 10**6)
        self.step(seconds)

    def step(self, seconds):
        self.wall_us += round(seconds * 10**6)

    def reboot(self):
        self.boots += 1
        self.monotonic_us = 10**6


class Van:
    """Gives the daemon's own handlers their commands and readings, at the pace of a HandClock."""

    def __init__(self, desk, clock):
        self.desk, self.clock = desk, clock
        self.live = Live(desk.recorder, desk.ledger.setup.every_channel, purge_s=60)

    async def __call__(self, command, /, **arguments):
        return await dispatch(self.desk, Caller("tester"), command, arguments)

    async def log(self, seconds, quality=Quality.OK, **values):
        """A reading every 10 s of each channel named: a number, or a function of the seconds gone."""
        for elapsed in range(0, seconds, 10):
            for channel in self.desk.ledger.setup.channels:
                if channel.id in values:
                    value = values[channel.id]
                    reading = Reading(channel.id, value(elapsed) if callable(value) else value, quality)
                    self.live.on_readings(channel.instrument, [reading])
            self.clock.advance(10)
        await self.desk.recorder.save()

    async def check(self, role, zero, span, cylinder="NO-880", **more):
        self.clock.advance(0.001)
        return await self("check.typed", role=role, channels=[], cylinder=cylinder, zero=[zero], span=[span], **more)

    async def period(self, name, seconds, **values):
        started = await self("period.start", name=name)
        await self.log(seconds, **values)
        await self("period.stop")
        return started

    async def campaign(self, name, before=(0, 880), after=(0, 880), cylinder="NO-880", **values):
        await self("campaign.start", name=name)
        await self.check("before", *before, cylinder)
        await self.period("p1", 600, **(values or {"NOx": 220}))
        outcome = await self.check("after", *after, cylinder)
        await self("campaign.end")
        return outcome

    async def result(self, campaign=None, period="p1", channel="cld.NOx"):
        periods = named((await self("campaign.show", name=campaign))["periods"])
        return named(periods[period]["channels"])[channel]


@asynccontextmanager
async def parked_van(station_file, clock=None):
    clock = clock or HandClock()
    async with open_desk(load_config(station_file), clock) as desk:
        yield Van(desk, clock)
