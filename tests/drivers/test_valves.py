import pytest

from drivers.bench import Registers, Wire, ak, analyzer, modbus, polling, until, word
from zerospan_drivers import driver
from zerospan_drivers.errors import NotConfirmed, Refused
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator

VALVES = {"zero": 0, "span": 1}


@pytest.fixture(autouse=True)
def quick_valves(monkeypatch):
    monkeypatch.setattr(driver, "_READ_BACK_PAUSE", 0.01)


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
