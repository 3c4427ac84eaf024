"""A station with a dust sampler, whose simulator runs on the test's clock."""

import shutil
from contextlib import asynccontextmanager

from support.stations import EXAMPLES, STATION, HandClock, parked_van, write_station
from zerospan_drivers.reading import Quality, Reading
from zerospan_drivers.simulators.sampler import DustSampler

SAMPLER = """
[[instrument]]
id = "dust"
serial_number = "DS-1"
profile = "example-sampler-modbus"
port = "dust.tty"
interval = 10
pitot_factor = 0.84
nozzles = ["6 mm", "8 mm", "10 mm"]
certificate = [{ subsystem = "dynamic_pressure", number = "K-1", expires = 2030-01-01, table = "dp-certificate.csv" }]
"""
TO_11_PERCENT = 9.9 / 11.9


def station_with_sampler(folder, sampler=SAMPLER):
    station = write_station(folder, STATION + sampler)
    shutil.copy(EXAMPLES / "dp-certificate.csv", folder)
    return station


class DustWork:
    def __init__(self, van, sampler):
        self.van, self.sampler = van, sampler

    async def __call__(self, command, /, **arguments):
        return await self.van(command, **arguments)

    async def log(self, seconds, silent=(), oxygen=9.0):
        for _ in range(0, seconds, 10):
            self.poll(silent)
            await self.van.log(10, O2=oxygen, NOx=220)

    def poll(self, silent=()):
        readings = [
            Reading(role, value, Quality.OK) for role, value in self.sampler.values().items() if role not in silent
        ]
        self.van.live.on_readings("dust", readings)

    async def begin(self, name="R1", **settings):
        await self("dust.plan", name=name, diameter="1 m", settings={"nozzle": "8 mm", **settings})
        await self("dust.leak", flow="0.1 l/min")
        self.sampler.catch_mg = 0
        return await self.resume()

    async def resume(self):
        self.sampler.running = True
        self.poll()
        return await self("dust.start")

    async def pause(self):
        self.sampler.running = False
        self.poll()
        await self("dust.pause")

    async def finish(self, leak="0.1 l/min"):
        await self.pause()
        await self("dust.leak", flow=leak, role="after")
        return await self("dust.finish")

    async def sample(self, name="R1", leak="0.1 l/min", silent=(), oxygen=9.0, **settings):
        await self.begin(name, **settings)
        for point in range(4):
            if point:
                await self("dust.next")
            await self.log(450, silent, oxygen)
        return await self.finish(leak)

    async def weigh(self, name="R1", **more):
        weights = {"tare": "150 mg", "gross": f"{150 + self.sampler.catch_mg} mg", "rinse": "0 mg", "blank": "0 mg"}
        return await self("dust.weigh", run=name, **weights | more)


@asynccontextmanager
async def dust_work(folder, sampler=SAMPLER):
    clock = HandClock()
    async with parked_van(station_with_sampler(folder, sampler), clock) as van:
        await van("campaign.start", name="c", details={"oxygen_reference": "11", "limits": {"dust": "20 mg/m3"}})
        yield DustWork(van, DustSampler(clock=lambda: clock.monotonic_us / 1e6))
