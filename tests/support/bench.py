"""Simulated analyzers on one sample line, behind a pseudo-terminal and a socket."""

import asyncio
import threading
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from types import SimpleNamespace

from support.stations import eventually, write_station
from zerospan_daemon.client import request
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.serve import on_pty, on_tcp

MIXTURE = {"NOx": 880.0, "CO": 160.0}

STATION = """
[station]
name = "bench"

[check]
averaging_time = 0.2
purge_time = 0.3
step_timeout = {step_timeout}

[[instrument]]
id = "cld"
serial_number = "CLD-1"
driver = "ak"
port = "cld.tty"
interval = 0.04
timeout = 1.0
baud = 115200
valves = true
channel = [{{ id = "NOx", unit = "ppm", range = 1000, field = 1 }}]

[[instrument]]
id = "ndir"
serial_number = "NDIR-1"
driver = "modbus"
port = "tcp://127.0.0.1:{port}"
interval = 0.04
timeout = 1.0
channel = [
  {{ id = "CO", unit = "ppm", range = 200, table = "input", register = 0, type = "float32", order = "ABCD" }},
  {{ id = "O2", unit = "vol%", range = 25, table = "input", register = 2, type = "float32", order = "ABCD" }},
]

[[cylinder]]
id = "mix"
contents = {{ NOx = "880 ppm", CO = "160 ppm" }}
"""


@asynccontextmanager
async def bench(folder, step_timeout=60):
    stack = {"NOx": 220.0, "CO": 40.0, "O2": 9.0}
    line = SampleLine(lambda _: stack)
    cld = Analyzer(line, [Cell("NOx", t90=0.3, dead_time=0.1, noise=0.1, zero=2, gain=1.01)], dict(MIXTURE))
    ndir = Analyzer(line, [Cell("CO", t90=0.2, noise=0.02), Cell("O2", t90=0.2)], MIXTURE)
    async with AsyncExitStack() as ports:
        cable = await ports.enter_async_context(AsyncExitStack())

        async def plug_in():
            await cable.enter_async_context(on_pty(AkSimulator(cld), folder / "cld.tty"))

        await plug_in()
        port = await ports.enter_async_context(on_tcp(ModbusSimulator({1: ndir}, "tcp")))
        station = write_station(folder, STATION.format(port=port, step_timeout=step_timeout))
        yield SimpleNamespace(station=station, stack=stack, line=line, cld=cld, pull_out=cable.aclose, plug_in=plug_in)


@contextmanager
def in_background(manager):
    """Serves an async context manager from another thread, for tests that block on a command."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def call(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(30)

    with ExitStack() as cleanup:
        cleanup.callback(loop.close)
        cleanup.callback(thread.join)
        cleanup.callback(loop.call_soon_threadsafe, loop.stop)
        value = call(manager.__aenter__())
        cleanup.callback(lambda: call(manager.__aexit__(None, None, None)))
        yield value


class Technician:
    def __init__(self, rig):
        self.rig = rig

    async def __call__(self, command, /, **arguments):
        return await asyncio.to_thread(request, self.rig.station.parent / "data", command, **arguments)

    async def until(self, condition):
        async def holds():
            status = await self("status")
            return condition(status) and status

        return await eventually(holds)

    async def check_until(self, **wanted):
        return (await self.until(lambda status: wanted.items() <= status["check"].items()))["check"]

    async def start(self, role="before", channels=("NOx",), **more):
        await self("check.start", role=role, channels=channels, cylinder="mix", **more)

    async def confirm(self, **wanted):
        await self("check.continue", prompt=(await self.check_until(**wanted))["prompt"])


@asynccontextmanager
async def at_work(folder, **options):
    async with bench(folder, **options) as rig, running_station(load_config(rig.station), Clock()):
        technician = Technician(rig)
        await technician.until(lambda status: all(channel["quality"] == "ok" for channel in status["channels"]))
        await technician("campaign.start", name="c", details={"oxygen_reference": "11", "limits": {"NOx": "500 mg/m3"}})
        yield technician
