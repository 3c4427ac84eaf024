import asyncio

import pytest

from drivers.bench import TIMEOUT, Registers, Wire, ak, analyzer, modbus, polling, stop, until, word
from zerospan_drivers import driver
from zerospan_drivers.errors import DriverError, NotConfirmed, Refused
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.modbus import ModbusSimulator

VALVES = {"zero": 0, "span": 1}


@pytest.fixture(autouse=True)
def quick_valves(monkeypatch):
    monkeypatch.setattr(driver, "_READ_BACK_PAUSE", 0.01)


@pytest.fixture(params=["modbus", "ak"])
def rig(request):
    unit = analyzer()
    if request.param == "ak":
        return unit, Wire(AkSimulator(unit)), lambda port, **keys: ak(port, valves=True, **keys)
    return unit, Wire(ModbusSimulator({1: unit})), lambda port, **keys: modbus(port, valves=VALVES, **keys)


async def test_test_gas_is_fed_marked_and_taken_off(rig):
    unit, wire, settings = rig
    async with wire.on("serial") as port, polling(settings(port)) as (log, poller):
        for gas, value, quality in [(Gas.ZERO, 0, "check"), (Gas.SPAN, 400, "check"), (Gas.SAMPLE, 50, "ok")]:
            await poller.switch_gas("unit", gas)
            assert unit.gas is gas
            assert (await log.fresh())[0] == ("CO", value, quality)
            assert not poller.owes_sample("unit")


async def test_a_cancelled_switch_returns_to_sample(rig):
    unit, wire, settings = rig
    async with wire.on("serial") as port, polling(settings(port)) as (_, poller):
        switch = asyncio.create_task(poller.switch_gas("unit", Gas.SPAN))
        opened = asyncio.Event()

        async def deliver(request, reply):
            if unit.gas is Gas.SPAN:
                await stop(switch)
                opened.set()
            wire.write(reply)

        wire.deliver = deliver
        await opened.wait()
        assert switch.cancelled()
        await until(lambda: not poller.owes_sample("unit"))
        assert unit.gas is Gas.SAMPLE


async def test_a_return_to_sample_that_fails_is_made_good_when_the_instrument_is_back(rig):
    unit, wire, settings = rig
    async with wire.on("serial") as port, polling(settings(port, timeout=TIMEOUT)) as (log, poller):
        await poller.switch_gas("unit", Gas.SPAN)
        simulator, wire.simulator = wire.simulator, Deaf()
        with pytest.raises(DriverError, match="no answer"):
            await poller.switch_gas("unit", Gas.SAMPLE)
        await log.offline("no answer")
        assert poller.owes_sample("unit")
        wire.simulator = simulator
        await until(lambda: not poller.owes_sample("unit"))
        assert unit.gas is Gas.SAMPLE
        assert (await log.fresh())[0] == ("CO", 50, "ok")
    assert ("CO", 400, "ok") not in [poll[0] for poll in log.polls["unit"]]


class Deaf:
    def respond(self, received):
        received.clear()
        return b""


async def test_a_valve_is_not_opened_while_the_other_is_stuck_open():
    device = Registers(input={0: 1}, coil={0: True, 1: False})
    device.stuck.add(0)
    async with (
        Wire(device.rtu()).on("serial") as port,
        polling(modbus(port, word("a", 0), valves=VALVES)) as (log, poller),
    ):
        with pytest.raises(NotConfirmed):
            await poller.switch_gas("unit", Gas.SPAN)
        assert await log.fresh() == [("a", 1, "check")]
        assert poller.owes_sample("unit")
    assert (1, True) not in device.writes
    assert "not confirmed on sample gas" in log.faults["unit"][-1]


async def test_a_whole_ak_check_sends_nothing_that_adjusts_the_analyzer():
    wire = Wire(AkSimulator(analyzer()))
    async with wire.on("tcp") as port, polling(ak(port, valves=True)) as (log, poller):
        for gas in (Gas.ZERO, Gas.SPAN, Gas.SAMPLE):
            await poller.switch_gas("unit", gas)
        await log.fresh()
    assert {request[2:6] for request in wire.requests} == {b"AKON", b"ASTZ", b"SREM", b"SNGA", b"SEGA", b"SMGA"}


async def test_an_ak_analyzer_locked_in_manual_refuses_and_goes_on_logging():
    wire = Wire(AkSimulator(analyzer()))

    async def deliver(request, reply):
        wire.simulator.remote = False
        wire.write(reply)

    wire.deliver = deliver
    async with wire.on("serial") as port, polling(ak(port, valves=True)) as (log, poller):
        with pytest.raises(Refused, match="manual mode"):
            await poller.switch_gas("unit", Gas.ZERO)
        await until(lambda: not poller.owes_sample("unit"))
        assert (await log.fresh())[0] == ("CO", 50, "ok")


async def test_an_instrument_without_valves_is_sent_no_command():
    wire = Wire(AkSimulator(analyzer()))
    async with wire.on("serial") as port, polling(ak(port)) as (log, poller):
        with pytest.raises(DriverError, match="by hand"):
            await poller.switch_gas("unit", Gas.ZERO)
        await log.fresh()
    assert {request[2:6] for request in wire.requests} == {b"AKON", b"ASTZ"}
