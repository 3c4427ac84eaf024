"""Late replies, echoes and noise: whatever is lost, no value lands in the wrong channel."""

import asyncio

import pytest

from drivers.bench import TIMEOUT, Registers, Wire, ak, analyzer, modbus, polling, until, word
from zerospan_drivers.errors import Echoed
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.modbus import ModbusSimulator

CHANNELS = word("a", 0), word("b", 10)
RIGHT = {("a", 111), ("b", 222)}


def two_registers(scheme="serial"):
    return Wire(ModbusSimulator({1: Registers(input={0: 111, 10: 222})}, "tcp" if scheme == "tcp" else "rtu"))


def delay(wire, nth, seconds):
    """The device stops to think before its nth reply, and then works off what has queued up."""

    async def deliver(request, reply):
        await asyncio.sleep(seconds if len(wire.requests) == nth else 0.01)
        wire.write(reply)

    wire.deliver = deliver


async def outlast(wire, nth, *instruments):
    async with polling(*instruments) as (log, poller):
        await until(lambda: len(wire.requests) > nth)
        for each in instruments:
            await log.fresh(each.id, polls=3)
        assert sum(poller.stats(each.id).errors for each in instruments) > 0
    return log


@pytest.mark.parametrize("scheme", ["serial", "rtu+tcp", "tcp"])
async def test_a_late_modbus_reply_lands_in_no_channel(scheme):
    async def run(nth, timeouts):
        wire = two_registers(scheme)
        delay(wire, nth, timeouts * TIMEOUT)
        async with wire.on(scheme) as port:
            return await outlast(wire, nth, modbus(port, *CHANNELS, timeout=TIMEOUT))

    logs = await asyncio.gather(*(run(nth, late) for nth in (3, 4) for late in (1.5, 2.1, 2.5, 2.9, 3.5, 7)))
    assert [log.values() for log in logs] == [RIGHT] * len(logs)


async def test_a_device_that_stays_some_replies_behind_fills_no_wrong_channel():
    async def run(behind):
        wire, held = two_registers(), []

        async def deliver(request, reply):
            held.append(reply)
            while len(held) > (behind if 2 < len(wire.requests) < 20 else 0):
                wire.write(held.pop(0))

        wire.deliver = deliver
        async with wire.on("serial") as port:
            return await outlast(wire, 20, modbus(port, *CHANNELS, timeout=TIMEOUT))

    assert [log.values() for log in await asyncio.gather(*map(run, (1, 2, 3)))] == [RIGHT] * 3


@pytest.mark.parametrize("scheme", ["serial", "rtu+tcp"])
async def test_a_reply_that_a_gateway_holds_back_and_sends_out_of_order_lands_in_no_channel(scheme):
    async def run(released_at):
        wire, held = two_registers(), []

        async def deliver(request, reply):
            if len(wire.requests) == 3:
                held.append(reply)
                return
            if len(wire.requests) == released_at:
                wire.write(held.pop())
                await asyncio.sleep(0)
            wire.write(reply)

        wire.deliver = deliver
        async with wire.on(scheme) as port:
            return await outlast(wire, released_at, modbus(port, *CHANNELS, timeout=TIMEOUT))

    logs = await asyncio.gather(*map(run, range(4, 10)))
    assert [log.values() for log in logs] == [RIGHT] * len(logs)


@pytest.mark.parametrize("scheme", ["serial", "tcp"])
async def test_a_late_ak_reply_lands_in_no_other_instrument(scheme):
    async def run(nth, timeouts):
        wire = Wire(AkSimulator(analyzer()))
        delay(wire, nth, timeouts * TIMEOUT)
        async with wire.on(scheme) as port:
            units = [ak(port, {"id": "x", "field": 1}, id=f"K{k}", address=k, timeout=TIMEOUT) for k in (1, 2)]
            log = await outlast(wire, nth, *units)
        return log.values("K1"), log.values("K2")

    seen = await asyncio.gather(*(run(nth, late) for nth in (5, 6, 7) for late in (1.5, 2.5, 3.5, 7)))
    assert seen == [({("x", 50)}, {("x", 8)})] * len(seen)


async def test_a_late_reply_is_not_logged_as_a_fresh_value():
    device = Registers(input={0: 1})
    wire = Wire(device.rtu())

    async def deliver(request, reply):
        device.tables["input"][0] = 2
        await asyncio.sleep(2.5 * TIMEOUT if len(wire.requests) == 1 else 0.01)
        wire.write(reply)

    wire.deliver = deliver
    async with wire.on("serial") as port:
        log = await outlast(wire, 1, modbus(port, word("a", 0), timeout=TIMEOUT))
    assert log.values() == {("a", 2)}


async def test_noise_costs_a_poll_and_no_more():
    async def run(spoil):
        wire = two_registers()

        async def deliver(request, reply):
            wire.write(spoil(reply) if len(wire.requests) == 3 else reply)

        wire.deliver = deliver
        async with wire.on("serial") as port:
            return await outlast(wire, 3, modbus(port, *CHANNELS, timeout=3 * TIMEOUT))

    spoilers = [lambda r: b"\0" + r, lambda r: r + b"\xff", lambda r: r[:4], lambda r: r + r]
    for log in await asyncio.gather(*map(run, spoilers)):
        assert log.values() == RIGHT
        assert log.states["unit"] == ["online"]


async def test_an_endless_reply_is_cut_off_and_polling_recovers():
    wire = Wire(AkSimulator(analyzer()))

    async def deliver(request, reply):
        wire.write(b"\x02 AKON 0 " + b"1" * 100_000 if len(wire.requests) == 1 else reply)

    wire.deliver = deliver
    async with wire.on("tcp") as port:
        log = await outlast(wire, 1, ak(port, timeout=TIMEOUT))
    assert log.values() == {("CO", 50), ("O2", 8)}


def echoing(simulator, piece):
    wire = Wire(simulator)

    async def deliver(request, reply):
        for start in range(0, len(request), piece):
            wire.write(request[start : start + piece])
            await asyncio.sleep(0.001)
        wire.write(reply)

    wire.deliver = deliver
    return wire


@pytest.mark.parametrize("piece", [1, 99])
@pytest.mark.parametrize("protocol", ["modbus", "ak"])
async def test_an_echo_is_skipped_when_declared_and_named_when_not(protocol, piece):
    def rig(**keys):
        if protocol == "ak":
            return AkSimulator(analyzer(co=7)), lambda port: ak(port, {"id": "CO", "field": 1}, **keys)
        # The echo of a read at 768 is itself a well-formed reply.
        return Registers(input={768: 7}).rtu(), lambda port: modbus(port, word("CO", 768), **keys)

    simulator, unit = rig(echo=True)
    async with echoing(simulator, piece).on("serial") as port, polling(unit(port)) as (log, _):
        assert await log.fresh() == [("CO", 7, "ok")]

    simulator, unit = rig(timeout=TIMEOUT)
    async with echoing(simulator, piece).on("serial") as port, polling(unit(port)) as (log, _):
        await log.offline("set echo = true")
    assert not log.values()


async def test_an_undeclared_echo_does_not_confirm_a_valve():
    wire = echoing(Registers().rtu(), 99)
    wire.simulator.devices.clear()
    async with (
        wire.on("serial") as port,
        polling(modbus(port, timeout=TIMEOUT, valves={"zero": 0, "span": 1})) as (_, poller),
    ):
        with pytest.raises(Echoed):
            await poller.switch_gas("unit", Gas.SPAN)


async def test_an_echo_that_is_declared_but_absent_is_named():
    async with (
        two_registers().on("serial") as port,
        polling(modbus(port, *CHANNELS, echo=True, timeout=TIMEOUT)) as (log, _),
    ):
        await log.offline("remove echo = true")
    assert not log.values()
