"""What every driver does on a sound line."""

import pytest
import serial

from drivers.bench import Wire, analyzer, polling, until
from drivers.cases import CASES, LINKS, STACK, by_name
from zerospan_drivers.errors import DriverError
from zerospan_drivers.reading import Gas
from zerospan_drivers.registry import DRIVERS

ON_GAS = [(Gas.ZERO, 0, "check"), (Gas.SPAN, 400, "check"), (Gas.SAMPLE, 50, "ok")]


def test_every_registered_driver_has_a_case():
    assert {case.driver for case in CASES} == set(DRIVERS)


@by_name(CASES)
@pytest.mark.parametrize("link", LINKS)
async def test_true_values_reach_their_own_channels_and_the_port_is_closed_afterwards(case, link):
    wire = Wire(case.simulator(analyzer(), 1))
    async with wire.on(case.scheme(link)) as port:
        async with polling(case.settings(port, channel=case.channels[::-1])) as (log, poller):
            assert await log.fresh() == STACK[::-1]
            assert not poller.stats("unit").errors
        assert log.states["unit"] == ["online"]
        assert not log.faults
        if port.startswith("/"):
            with serial.Serial(port, exclusive=True) as afterwards:
                assert afterwards.is_open
        else:
            await until(lambda: not wire.connections)


@by_name(case for case in CASES if case.addressed)
async def test_several_addresses_share_a_port(case):
    async with Wire(case.bus()).on(case.scheme("pty")) as port, polling(*case.pair(port)) as (log, poller):
        assert await log.fresh() == STACK
        assert await log.fresh("other") == [("CO", 60, "ok"), ("O2", 9, "ok")]
        assert poller.instruments == ("unit", "other")
        assert poller.stats("other").latency_s > 0


@by_name(case for case in CASES if case.shows_gas)
async def test_test_gas_chosen_at_the_panel_is_marked(case):
    unit = analyzer()
    async with Wire(case.simulator(unit, 1)).on(case.scheme("pty")) as port, polling(case.settings(port)) as (log, _):
        for gas, value, quality in ON_GAS:
            unit.switch(gas)
            assert (await log.fresh(polls=3))[0] == ("CO", value, quality)


@by_name(case for case in CASES if case.valves)
@pytest.mark.parametrize("link", LINKS)
async def test_test_gas_is_fed_marked_and_taken_off(case, link):
    unit = analyzer()
    async with (
        Wire(case.simulator(unit, 1)).on(case.scheme(link)) as port,
        polling(case.settings(port, valves=case.valves)) as (log, poller),
    ):
        for gas, value, quality in ON_GAS:
            await poller.switch_gas("unit", gas)
            assert unit.gas is gas
            assert (await log.fresh())[0] == ("CO", value, quality)
            assert not poller.owes_sample("unit")


@by_name(CASES)
async def test_an_instrument_without_valves_is_sent_only_queries(case):
    wire = Wire(case.simulator(analyzer(), 1))
    async with wire.on(case.scheme("pty")) as port, polling(case.settings(port)) as (log, poller):
        with pytest.raises(DriverError, match="by hand"):
            await poller.switch_gas("unit", Gas.ZERO)
        await log.fresh()
    assert set(map(case.command, wire.requests)) == case.queries
