import math

import pytest

from drivers.bench import Registers, Wire, float32, modbus, polling, word
from support.libmodbus import LibmodbusServer
from zerospan_drivers.reading import Gas


@pytest.fixture(scope="module")
def build_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("libmodbus")


@pytest.fixture(params=["tcp", "rtu"])
def server(request, build_dir):
    with LibmodbusServer(build_dir, request.param) as server:
        yield server


async def test_values_from_libmodbus_are_neither_rounded_wrapped_nor_clamped(server):
    server.set_float(0, 20.9)
    server.set_register(2, 0xFFFF)
    server.set_register(10, 3)
    channels = [
        float32("O2", 0),
        word("CO", 2, type="int16", scale=0.1),
        word("NO", 10, table="holding", scale=0.1),
        word("T", 10, scale=2, offset=-50),
    ]
    async with polling(modbus(server.port, *channels)) as (log, _):
        assert await log.fresh() == [
            ("O2", 20.899999618530273, "ok"),
            ("CO", -0.1, "ok"),
            ("NO", 0.3, "ok"),
            ("T", -44, "ok"),
        ]


async def test_nan_infinity_and_no_value_codes_are_invalid(server):
    for register, value in {0: math.nan, 2: -math.inf, 4: -999.9}.items():
        server.set_float(register, value)
    server.set_register(6, 0x8000)
    channels = [
        float32("nan", 0),
        float32("inf", 2),
        float32("code", 4, no_value=[-999.9]),
        word("hex", 6, type="int16", scale=0.1, no_value=[0x8000]),
        word("signed", 6, type="int16", no_value=[-32768]),
    ]
    async with polling(modbus(server.port, *channels)) as (log, _):
        assert await log.fresh() == [(each["id"], None, "invalid") for each in channels]


async def test_valves_on_libmodbus(server):
    async with polling(modbus(server.port, valves={"zero": 20, "span": 21, "sample": 5})) as (log, poller):
        for gas, coil, quality in [(Gas.ZERO, 20, "check"), (Gas.SPAN, 21, "check"), (Gas.SAMPLE, 5, "ok")]:
            await poller.switch_gas("unit", gas)
            assert [n for n in (5, 20, 21) if server.coil(n)] == [coil]
            assert (await log.fresh())[0].quality == quality


async def test_a_refused_register_costs_only_its_own_channel():
    device = Registers(input={100: 1, 102: 3})
    channels = [word("a", 100), word("b", 101), word("c", 102)]
    async with Wire(device.rtu()).on("serial") as port, polling(modbus(port, *channels)) as (log, _):
        assert await log.fresh() == [("a", 1, "ok"), ("c", 3, "ok")]
        device.tables["input"][101] = 2
        assert len(await log.fresh()) == 3
    fault, cleared = log.faults["unit"]
    assert "refuses input register 101" in fault
    assert cleared is None


async def test_an_instrument_that_refuses_everything_is_offline():
    async with Wire(Registers().rtu()).on("serial") as port, polling(modbus(port)) as (log, _):
        assert "counts from 0" in await log.offline("input registers 0 to 1")
    assert not log.values()


async def test_status_flags_set_the_quality_and_the_worst_wins():
    device = Registers(input={0: 1, 1: 2}, discrete={14: False, 15: True}, holding={7: 0b001})
    status = [
        {"table": "discrete", "address": 14, "quality": "check"},
        {"table": "discrete", "address": 15, "when": False, "quality": "warning"},
    ]
    own = [{"table": "holding", "address": 7, "mask": 0b110, "quality": "invalid"}]
    async with (
        Wire(device.rtu()).on("serial") as port,
        polling(modbus(port, word("a", 0), word("b", 1, status=own), status=status)) as (log, _),
    ):

        async def qualities():
            return [each.quality for each in await log.fresh()]

        assert await qualities() == ["ok", "ok"]
        device.tables["discrete"][15] = False
        assert await qualities() == ["warning", "warning"]
        device.tables["discrete"][14] = True
        device.tables["holding"][7] = 0b100
        assert await qualities() == ["check", "invalid"]


async def test_a_reading_whose_status_cannot_be_read_is_not_ok():
    status = [{"table": "discrete", "address": 14, "quality": "check"}]
    async with (
        Wire(Registers(input={0: 1}).rtu()).on("serial") as port,
        polling(modbus(port, word("a", 0), status=status)) as (log, _),
    ):
        assert await log.fresh() == [("a", 1, "invalid")]
    assert "discrete input 14" in log.faults["unit"][0]
