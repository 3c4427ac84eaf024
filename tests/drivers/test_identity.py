"""Adapters that change places."""

import pytest

from drivers.bench import TIMEOUT, Registers, Wire, ak, analyzer, modbus, polling, until, word
from zerospan_drivers.errors import WrongInstrument
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.serve import on_pty, on_tcp


async def test_another_analyzer_behind_the_same_link_gives_no_reading_and_gets_no_command(tmp_path):
    link, right, wrong = tmp_path / "tty", AkSimulator(analyzer(), "a 17"), AkSimulator(analyzer(co=99), "B-2")
    async with polling(ak(link, serial_number="A-17", valves=True, timeout=2 * TIMEOUT)) as (log, poller):
        async with on_pty(right, link):
            await log.fresh()
        async with on_pty(wrong, link):
            await log.offline("serial number B-2, not A-17")
            with pytest.raises(WrongInstrument):
                await poller.switch_gas("unit", Gas.SPAN)
        async with on_pty(right, link):
            await log.fresh()
    assert log.values() == {("CO", 50), ("O2", 8)}
    assert not wrong.remote


async def test_a_swap_between_two_polls_is_seen():
    async with on_tcp(AkSimulator(analyzer(), "A")) as number:
        settings = ak(f"tcp://127.0.0.1:{number}", serial_number="A", interval=0.3, timeout=2 * TIMEOUT)
        manager = polling(settings)
        log, _ = await manager.__aenter__()
        await log.fresh(polls=1)
    try:
        async with on_tcp(AkSimulator(analyzer(co=99), "B"), number):
            await log.offline("B, not A")
    finally:
        await manager.__aexit__(None, None, None)
    assert ("CO", 99) not in log.values()


async def test_one_lost_answer_does_not_let_the_wrong_analyzer_through():
    wire, lost = Wire(AkSimulator(analyzer(), "A")), []

    async def deliver(request, reply):
        if lost and lost[0] in request:
            lost.pop(0)
            wire.simulator = AkSimulator(analyzer(co=99), "B")
        else:
            wire.write(reply)

    wire.deliver = deliver
    async with wire.on("serial") as port, polling(ak(port, serial_number="A", timeout=TIMEOUT)) as (log, _):
        await log.fresh()
        lost += [b"AKON", b"AKEN"]
        await log.offline("B, not A")
    assert ("CO", 99) not in log.values()


@pytest.mark.parametrize(
    ("reports", "keys"),
    [(None, {}), ("ignores", {}), ("7", {"reported_serial": "7"}), ("7", {"reported_serial": False})],
)
async def test_it_is_logged_when_there_is_nothing_against_it(reports, keys):
    wire = Wire(AkSimulator(analyzer(), reports))

    async def deliver(request, reply):
        if b"ignores" not in reply:
            wire.write(reply)

    wire.deliver = deliver
    async with wire.on("serial") as port, polling(ak(port, serial_number="A", timeout=TIMEOUT, **keys)) as (log, _):
        assert await log.fresh() == [("CO", 50, "ok"), ("O2", 8, "ok")]


@pytest.mark.parametrize(
    ("layout", "reported"), [({"type": "text", "words": 2}, "AB1"), ({"type": "uint16"}, str(0x4142))]
)
async def test_a_modbus_serial_register(layout, reported):
    wire = Wire(Registers(input={0: 5, 8: 0x4142, 9: 0x3100}).rtu())
    keys = {"serial_register": {"table": "input", "register": 8} | layout}
    async with wire.on("rtu+tcp") as port:
        async with polling(modbus(port, word("CO", 0), serial_number="X", **keys)) as (log, _):
            await log.offline(f"{reported}, not X")
        assert not log.values()
        async with polling(modbus(port, word("CO", 0), serial_number=reported, **keys)) as (log, _):
            await until(log.values)
