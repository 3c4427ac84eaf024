import asyncio
import time

import serial

from drivers.bench import TIMEOUT, Log, Wire, ak, analyzer, modbus, polling, until
from zerospan_drivers import polling as polling_module
from zerospan_drivers.modbus.driver import ModbusDriver
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.serve import on_pty, on_tcp

STACK = [("CO", 50, "ok"), ("O2", 8, "ok")]


def bus(framing="rtu"):
    return ModbusSimulator({1: analyzer(), 2: analyzer(co=60)}, framing)


async def test_several_addresses_share_a_port(tmp_path):
    async with (
        on_pty(bus(), tmp_path / "tty") as port,
        polling(modbus(port), modbus(port, id="other", address=2)) as (log, poller),
    ):
        assert await log.fresh() == STACK
        assert (await log.fresh("other"))[0].value == 60
        assert poller.instruments == ("unit", "other")
        assert poller.stats("other").latency_s > 0


async def test_a_silent_address_is_tried_less_often_and_comes_back(tmp_path):
    simulator = bus()
    away = simulator.devices.pop(2)
    async with (
        on_pty(simulator, tmp_path / "tty") as port,
        polling(modbus(port), modbus(port, id="other", address=2, timeout=TIMEOUT)) as (log, poller),
    ):
        assert "address 2" in await log.offline("no answer", "other")
        await log.fresh(polls=30)
        assert poller.stats("other").polls < poller.stats("unit").polls / 2
        simulator.devices[2] = away
        await log.fresh("other")
    assert log.states["unit"] == ["online"]
    assert log.states["other"][1:] == ["online"]


async def test_an_instrument_that_falls_silent_gives_no_repeated_value(tmp_path):
    simulator = bus()
    async with on_pty(simulator, tmp_path / "tty") as port, polling(modbus(port, timeout=TIMEOUT)) as (log, poller):
        await log.fresh()
        simulator.devices.clear()
        await log.offline("no answer")
        polls, states, errors = len(log.polls["unit"]), len(log.states["unit"]), poller.stats("unit").errors
        await until(lambda: poller.stats("unit").errors >= errors + 2)
        assert (len(log.polls["unit"]), len(log.states["unit"])) == (polls, states)


async def test_an_adapter_absent_at_start_and_pulled_later_is_picked_up_each_time(tmp_path):
    link = tmp_path / "tty"
    async with polling(modbus(link, timeout=TIMEOUT)) as (log, poller):
        for _ in range(2):
            started, errors = time.monotonic(), poller.stats("unit").errors
            assert str(link) in await log.offline("plugged in")
            assert not poller.stalled()
            async with on_pty(bus(), link):
                await until(lambda: log.states["unit"][-1] == "online")
                tries = poller.stats("unit").errors - errors
                assert tries <= 3 + 5 * (time.monotonic() - started), "it spins"
                assert await log.fresh() == STACK


async def test_a_tcp_server_that_restarts_is_picked_up():
    simulator = AkSimulator(analyzer())
    first = on_tcp(simulator)
    number = await first.__aenter__()
    async with polling(ak(f"tcp://127.0.0.1:{number}", timeout=TIMEOUT)) as (log, _):
        await log.fresh()
        await first.__aexit__(None, None, None)
        await log.offline("cannot be reached")
        async with on_tcp(simulator, number):
            assert await log.fresh() == STACK


async def test_a_tcp_connection_that_died_without_a_word_is_replaced():
    wire = Wire(bus("tcp"))

    async def deliver(request, reply):
        if len(wire.requests) == 1:
            await asyncio.Event().wait()
        wire.write(reply)

    wire.deliver = deliver
    async with wire.on("tcp") as port, polling(modbus(port, timeout=TIMEOUT)) as (log, _):
        assert await log.fresh() == STACK


async def test_a_port_is_held_by_one_owner_and_freed_when_polling_stops(tmp_path):
    async with on_pty(bus(), tmp_path / "tty") as port:
        rival = serial.Serial(str(port), exclusive=True)
        async with polling(modbus(port)) as (log, _):
            await log.offline("in use by another process")
            rival.close()
            await log.fresh()
            async with polling(modbus(port)) as (second, _):
                await second.offline("in use by another process")
        with serial.Serial(str(port), exclusive=True) as afterwards:
            assert afterwards.is_open


async def test_polls_missed_in_a_hold_up_are_not_made_up():
    wire, interval = Wire(bus("tcp")), 0.05
    resumed = []

    async def deliver(request, reply):
        if len(wire.requests) == 1:
            await asyncio.sleep(8 * interval)
            resumed.append(time.monotonic())
        wire.write(reply)

    wire.deliver = deliver
    async with wire.on("tcp") as port, polling(modbus(port, interval=interval)) as (log, _):
        await log.fresh(polls=6)
        assert len(log.polls["unit"]) <= 2 + (time.monotonic() - resumed[0]) / interval


async def test_a_bug_in_a_driver_or_the_listener_does_not_end_polling(tmp_path, monkeypatch):
    class Clumsy(Log):
        def on_online(self, instrument):
            raise RuntimeError

    async def broken(self):
        raise KeyError("oops")

    async with on_pty(bus(), tmp_path / "tty") as port, polling(modbus(port), log=Clumsy()) as (log, _):
        with monkeypatch.context() as patch:
            patch.setattr(ModbusDriver, "poll", broken)
            assert "oops" in await log.offline("KeyError")
        assert await log.fresh() == STACK


async def test_a_loop_that_stops_coming_round_is_stalled(tmp_path, monkeypatch):
    hanging = asyncio.Event()

    async def hang(self):
        hanging.set()
        await asyncio.Event().wait()

    monkeypatch.setattr(ModbusDriver, "poll", hang)
    async with polling(modbus(tmp_path / "tty")) as (_, poller):
        await hanging.wait()
        assert not poller.stalled()
        monkeypatch.setattr(polling_module, "monotonic", lambda: time.monotonic() + 120)
        assert poller.stalled()
