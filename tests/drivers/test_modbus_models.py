"""Each Modbus profile against the words that its model sends, and the keys that the profiles rest on."""

import random
import struct
import time
from itertools import pairwise

import pytest
from pytest import approx

from drivers.bench import Registers, Wire, float32, modbus, polling, until, word
from support.libmodbus import LibmodbusServer
from support.stations import write_station
from zerospan_budget import InputError
from zerospan_daemon.config import load_config
from zerospan_drivers.modbus.plausibility import Plausibility
from zerospan_drivers.reading import Gas

ZPA = [0xFFF6, 2, 0, 0xFFF9, 3, 0, 0x07E2, 2, 0]


def load(folder, profile, port="unit.tty", more=""):
    keys = f'id = "unit"\nserial_number = "1"\nport = "{port}"\nprofile = "{profile}"\ninterval = 0.01\ntimeout = 2\n'
    return load_config(write_station(folder, f'[station]\nname = "van"\n[[instrument]]\n{keys}{more}')).instruments[0]


def in_ppm(*names):
    return "".join(f'[[instrument.channel]]\nid = "{name}"\nunit = "ppm"\nrange = 100\n' for name in names)


def device(**floats):
    registers = Registers(**{table: dict.fromkeys(range(128), 0) for table in ("input", "holding", "coil", "discrete")})
    for table, values in floats.items():
        for at, value in values.items():
            words = struct.unpack(">HH", struct.pack(">f", value))
            registers.tables[table].update(enumerate(words if table == "input" else words[::-1], at))
    return registers


def fuji():
    registers = device()
    registers.tables["input"].update(enumerate(ZPA))
    return registers


@pytest.mark.parametrize(
    ("profile", "at", "bits", "valves"),
    [
        ("teledyne-t300", {"CO": 18}, (14, 15, 16, 18), (20, 21)),
        ("teledyne-t200", {"NOx": 30, "NO": 34, "NO2": 38}, (17, 18, 19, 21), (20, 21)),
        ("teledyne-t100", {"SO2": 22}, (15, 16, 17, 19), (20, 21)),
        ("thermo-42i", {"NO": 1, "NO2": 3, "NOx": 5}, (3, 5, 6, 11), (101, 102)),
        ("thermo-48i", {"CO": 1}, (3, 5, 6, 8), (101, 102)),
        ("thermo-43i", {"SO2": 1}, (2, 4, 5, 9), (101, 102)),
    ],
)
async def test_values_status_and_valves(tmp_path, profile, at, bits, valves):
    thermo = profile.startswith("thermo")
    registers = device(**{"holding" if thermo else "input": {each: each + 0.3 for each in at.values()}})
    status = registers.tables["coil" if thermo else "discrete"]
    status[bits[-1]] = int(not thermo)
    async with (
        Wire(registers.rtu()).on("rtu+tcp") as port,
        polling(load(tmp_path, profile, port, in_ppm(*at) if thermo else "")) as (log, poller),
    ):
        assert await log.fresh() == [(name, approx(each + 0.3), "ok") for name, each in at.items()]
        for bit, quality in zip(bits, ("invalid", "check", "check", "warning"), strict=True):
            status[bit] ^= 1
            assert {each.quality for each in await log.fresh()} == {quality}
            status[bit] ^= 1
        for gas in (Gas.ZERO, Gas.SPAN, Gas.SAMPLE):
            await poller.switch_gas("unit", gas)
    assert tuple(coil for coil, on in registers.writes if on) == valves


async def test_servomex_has_flags_for_each_channel(tmp_path):
    registers = device(input={0: 20.5, 7: 1.5, 14: 2.5, 21: 3.5})
    registers.tables["discrete"].update({9: 1, 18: 1, 27: 1})
    more = in_ppm("ch1", "ch2", "ch3", "ch4")
    async with (
        Wire(registers.rtu()).on("rtu+tcp") as port,
        polling(load(tmp_path, "servomex-4000", port, more)) as (log, _),
    ):
        assert [each[1:] for each in await log.fresh()] == [
            (20.5, "ok"),
            (1.5, "warning"),
            (2.5, "check"),
            (3.5, "invalid"),
        ]


async def test_teledyne_gives_its_slope_and_offset_to_libmodbus(tmp_path):
    with LibmodbusServer(tmp_path) as server:
        for register, value in ((18, 41.5), (6, 1.125), (10, -2.5)):
            server.set_float(register, value)
        async with polling(load(tmp_path, "teledyne-t300", server.port)) as (log, poller):
            assert (await log.fresh())[0].value == 41.5
            assert await poller.calibration("unit") == {"slope": 1.125, "offset": -2.5}
    async with polling(load(tmp_path, "teledyne-t300")) as (_, poller):
        assert await poller.calibration("unit") == {}


async def test_a_channel_in_another_unit_than_its_register_is_converted(tmp_path):
    async with (
        Wire(device(input={22: 1500}).rtu()).on("rtu+tcp") as port,
        polling(load(tmp_path, "teledyne-t100", port, in_ppm("SO2"))) as (log, _),
    ):
        assert (await log.fresh())[0].value == approx(1.5)


async def test_fuji_takes_value_point_unit_and_status_from_one_request(tmp_path):
    registers = fuji()
    words, wire, times = registers.tables["input"], Wire(registers.rtu()), []

    async def deliver(request, reply):
        times.append(time.monotonic())
        wire.write(reply)
        words.update({6: 20180, 7: 3} if words[7] == 2 else {6: 2018, 7: 2})

    wire.deliver = deliver
    async with wire.on("rtu+tcp") as port, polling(load(tmp_path, "fuji-zp", port, "frame_gap = 0.02")) as (log, _):
        await log.fresh(polls=4)
        assert log.values() == {("ch1", -0.1), ("ch2", -0.007), ("ch3", 20.18), ("ch4", 0), ("ch5", 0)}
        words.update({2: 1, 5: 2, 0x33: 1, 10: 77, 14: 9})
        assert [each[1:] for each in await log.fresh()] == [
            (approx(-1e-5), "ok"),
            (None, "invalid"),
            (20.18, "check"),
            (None, "invalid"),
            (None, "invalid"),
        ]
    assert "sent in mg/m3" in log.faults["unit"][-1]
    assert {request[1:6] for request in wire.requests} == {bytes((4, 0, 0, 0, 60))}
    assert min(later - earlier for earlier, later in pairwise(times)) >= 0.02


async def test_flags_are_read_apart_where_the_registers_between_are_refused(tmp_path):
    registers = fuji()
    del registers.tables["input"][30]
    registers.tables["input"][0x36] = 1
    async with Wire(registers.rtu()).on("serial") as port, polling(load(tmp_path, "fuji-zp", port)) as (log, _):
        assert (await log.fresh())[:2] == [("ch1", -0.1, "check"), ("ch2", -0.007, "ok")]
    assert not log.faults


async def test_a_scale_register_is_never_read_apart_from_its_value():
    registers = Registers(input={0: 7, 1: 0, 2: 10, 3: 5})
    channels = word("CO", 0, scale_register={"register": 2, "type": "uint16"}), word("O2", 3)
    wire = Wire(registers.rtu())
    async with wire.on("rtu+tcp") as port, polling(modbus(port, *channels, max_words=3)) as (log, _):
        assert await log.fresh() == [("CO", 70, "ok"), ("O2", 5, "ok")]
        del registers.tables["input"][1]
        assert await log.fresh() == [("O2", 5, "ok")]
    assert max(request[5] for request in wire.requests) == 3


@pytest.mark.parametrize(
    ("profile", "more", "words"),
    [
        ("fuji-zp", "valves = { zero = 2002, span = 1 }", "coil 2002 is in `never_write`"),
        ("thermo-43i", "never_write = []\nvalves = { zero = 101, span = 106 }\n" + in_ppm("SO2"), "coil 106"),
        ("thermo-48i", "", "cannot know it"),
        ("fuji-zp", "max_words = 2", "one request"),
        ("teledyne-t100", 'channel = [{ id = "SO2", unit = "ppm" }]', "range is in ppb"),
        ("teledyne-t300", 'channel = [{ id = "CO", unit = "mg/m3", range = 50 }]', "cannot be put into"),
    ],
)
def test_settings_that_could_mislead_are_refused(tmp_path, profile, more, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, profile, more=more)


@pytest.mark.parametrize("value", [20.9, 20.93])
async def test_swapped_words_raise_a_hint_that_clears(value):
    registers = device(holding={0: value})
    channel = float32("O2", 0, table="holding", range=25)
    async with Wire(registers.rtu()).on("rtu+tcp") as port, polling(modbus(port, channel)) as (log, _):
        await until(lambda: log.faults)
        assert all(each in log.faults["unit"][0] for each in ("`order`", "`register`", "zerospan probe"))
        assert (await log.fresh())[0].quality == "invalid"
        registers.tables["holding"].update({0: 0x41A7, 1: 0x3333})
        await until(lambda: log.faults["unit"][-1] is None)


def test_zero_gas_raises_no_hint():
    noise, judge = random.Random(1), Plausibility(1000)
    fading = [400 * 0.3 ** (step // 4) for step in range(500)]
    for value in [0.0] * 9 + [noise.gauss(0, 0.005) for _ in range(50_000)] + fading:
        judge.see(value, on_test_gas=False)
        assert judge.example is None
