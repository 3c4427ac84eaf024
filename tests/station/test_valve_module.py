"""A relay module that shares its port with an analyzer, and feeds the probe."""

import asyncio
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
from pytest import approx

from support.stations import eventually, named, write_station
from zerospan_budget import InputError
from zerospan_daemon.client import request
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import open_desk, running_station
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator, RelayModule
from zerospan_drivers.simulators.serve import on_tcp
from zerospan_records.entries import GasFeed

STATION = """
cylinder = [{ id = "low", contents = { CO = "80 ppm" } }, { id = "high", contents = { CO = "160 ppm" } },
            { id = "loose", contents = { CO = "100 ppm" } }]
station = { name = "van" }
check = { averaging_time = 0.1, purge_time = 0.3 }

[[instrument]]
id = "ndir"
serial_number = "N-1"
driver = "modbus"
port = "PORT"
interval = 0.02
timeout = 2
valves = { zero = 0, span = 1 }
channel = [{ id = "CO", unit = "ppm", range = 200, table = "input", register = 0, type = "float32", order = "ABCD" }]

[[valve_module]]
id = "relays"
port = "PORT"
address = 2
interval = 0.02
timeout = 0.3
zero = 0
span = { low = 1, high = 2 }
"""


@asynccontextmanager
async def plumbing(folder):
    line = SampleLine(lambda _: {"CO": 40.0})
    relays = RelayModule(line, {0: {}, 1: {"CO": 80.0}, 2: {"CO": 160.0}})
    bus = ModbusSimulator({1: Analyzer(line, [Cell("CO")], {"CO": 5.0}), 2: relays}, "tcp")

    async def ask(command, **arguments):
        return await asyncio.to_thread(request, folder / "data", command, **arguments)

    async def until(condition):
        async def holds():
            status = await ask("status")
            return condition(status) and status

        return await eventually(holds)

    async with on_tcp(bus) as port:
        config = load_config(write_station(folder, STATION.replace("PORT", f"tcp://127.0.0.1:{port}")))
        yield SimpleNamespace(config=config, relays=relays, bus=bus, ask=ask, until=until)


def quality(wanted):
    return lambda status: status["channels"][0]["quality"] == wanted


async def test_a_check_takes_its_cylinder_through_the_module(tmp_path):
    async with plumbing(tmp_path) as van, running_station(van.config, Clock()):
        await van.until(quality("ok"))
        await van.ask("campaign.start", name="c")
        await van.ask("check.start", role="before", channels=["CO"], cylinder="high")
        check = (await van.until(lambda status: status["check"]["finished"]))["check"]
        assert check["problem"] is None
        assert check["outcome"]["channels"][0]["found"] == {"zero": approx(0), "span": approx(160)}
        assert not any(van.relays.coils.values())
        await van.until(quality("ok"))


async def test_who_feeds_the_gas(tmp_path):
    async with plumbing(tmp_path) as van, running_station(van.config, Clock()) as station:

        def fed(cylinder, direct=False, by_hand=False):
            feed = station.rig.feed(
                station.ledger.setup.channels, direct=direct, by_hand=by_hand, by=None, cylinder=cylinder
            )
            return feed.valves, feed.by_hand

        assert fed("low") == fed(None) == (("relays",), False)
        assert fed("loose") == fed("low", by_hand=True) == ((), True)
        assert fed("low", direct=True) == (("ndir",), False)
        assert await station.rig.calibrations(["ndir", "relays", "absent"]) == {}
        assert await station.rig.switch(["relays"], Gas.ZERO) == []
        assert "no coil for cylinder loose" in (await station.rig.switch(["relays"], Gas.SPAN, "loose"))[0]
        await eventually(lambda: not any(van.relays.coils.values()))


async def test_gas_opened_outside_a_check_never_counts_as_sample(tmp_path):
    async with plumbing(tmp_path) as van:
        van.relays.write_coil(1, True)
        async with running_station(van.config, Clock()) as station:
            status = await van.until(lambda status: "relays" in named(status["alarms"]))
            assert "outside a check" in named(status["alarms"])["relays"]["message"]
            del van.bus.devices[2]
            await van.until(lambda status: named(status["instruments"])["relays"]["state"] == "offline")
            van.relays.write_coil(1, False)
            van.bus.devices[2] = van.relays
            await van.until(quality("ok"))
            trend = station.live.channels["ndir.CO"].trend
            assert len({each.quality for each in trend if each.value == 80} | {trend[0].quality}) == 1
            assert trend[0].quality != station.live.channels["ndir.CO"].latest.quality


async def test_the_next_start_shuts_what_a_killed_daemon_left_open(tmp_path):
    async with plumbing(tmp_path) as van:
        async with open_desk(van.config, Clock()) as desk:
            await desk.recorder.save(GasFeed(flowing=True, channels=("ndir.CO",), valves=("relays",)))
        van.relays.write_coil(2, True)
        async with running_station(van.config, Clock()):
            assert (await van.until(quality("ok")))["channels"][0]["value"] == 40


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("low = 1", "lwo = 1", "no cylinder 'lwo'"),
        ("high = 2", "high = 0", "same coil"),
        ("high = 2", 'high = "2"', "give a coil"),
        ("address = 2", "address = 1", "own address"),
        ("address = 2", 'address = 2\nsample_line = "mian"', "no analyzer is on"),
        ('id = "relays"', 'id = "ndir"', "Rename one"),
        ("address = 2", "adress = 2", "unknown key"),
    ],
)
def test_a_mistake_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        load_config(write_station(tmp_path, STATION.replace(old, new)))
