import asyncio
import time

from drivers.bench import Log, Wire, analyzer, modbus, polling
from zerospan_drivers import polling as polling_module
from zerospan_drivers.modbus.driver import ModbusDriver
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.serve import on_pty

STACK = [("CO", 50, "ok"), ("O2", 8, "ok")]


def bus(framing="rtu"):
    return ModbusSimulator({1: analyzer(), 2: analyzer(co=60)}, framing)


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
