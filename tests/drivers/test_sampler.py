import tomllib
from types import SimpleNamespace

import pytest

from drivers.bench import polling, until
from zerospan_drivers.profiles import apply_profile, profile_files
from zerospan_drivers.registry import DRIVERS
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.sampler import DustSampler
from zerospan_drivers.simulators.sampler_links import LineSamplerSimulator, SamplerRegisters
from zerospan_drivers.simulators.serve import on_pty, on_tcp

# Worked apart from the simulator: 0.8127 kg/m³ in the duct, and 312.0 hPa of saturated vapour at 70 °C.
AFTER_TEN_MINUTES = {
    "dynamic_pressure": 82.93,
    "static_pressure": -300,
    "barometric_pressure": 1005,
    "duct_temperature": 150,
    "meter_temperature": 20,
    "humidity": 38.65,
    "hygrometer_temperature": 70,
    "sample_flow": 22.0,
    "sample_volume": 220.0,
    "running": 1,
}


def started(**keys):
    clock = SimpleNamespace(now=0.0)
    sampler = DustSampler(lambda: clock.now, **keys)
    sampler.running = True
    return sampler, clock


def from_profile(name, port):
    profile = tomllib.loads(profile_files(None)[name].read_text("utf-8"))
    table = apply_profile(profile, {"id": "unit", "port": str(port), "interval": 0.01, "timeout": 5})
    for channel in table["channel"]:
        assert channel.pop("role") == channel["id"]
        channel.pop("unit", None)
    return DRIVERS[table.pop("driver")].instrument.model_validate(table)


@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize("name", ["example-sampler-modbus", "example-sampler-line"])
async def test_an_example_profile_reads_its_simulator(tmp_path, name, tcp):
    sampler, clock = started()
    clock.now = 600
    simulator = LineSamplerSimulator(sampler, every_s=0.01)
    if name.endswith("modbus"):
        simulator = ModbusSimulator({1: SamplerRegisters(sampler)}, "tcp" if tcp else "rtu")
    async with (
        on_tcp(simulator) if tcp else on_pty(simulator, tmp_path / "tty") as port,
        polling(from_profile(name, f"tcp://127.0.0.1:{port}" if tcp else port)) as (log, _),
    ):
        assert {each.channel: each.value for each in await log.fresh()} == pytest.approx(AFTER_TEN_MINUTES, rel=0.025)
        sampler.running = False
        await until(lambda: {("running", 0), ("sample_flow", 0)} <= log.values())


def test_the_volume_follows_each_change_and_the_catch_outlasts_a_reset():
    sampler, clock = started()
    for name, value in (("flow", 10.0), ("flow", 30.0), ("running", False)):
        setattr(sampler, name, value)
        clock.now += 60
    assert sampler.volume == pytest.approx(40)
    catch = sampler.catch_mg
    sampler.reset_counter()
    assert (sampler.volume, sampler.catch_mg) == (0, catch)


@pytest.mark.parametrize(("inertia", "rate", "bias"), [(0.5, 1, 1), (0, 0.5, 1), (0.5, 0.5, 1.5), (1, 2, 0.5)])
def test_the_catch_has_the_anisokinetic_bias(inertia, rate, bias):
    sampler, clock = started(inertia=inertia, meter_temperature=0, barometric_pressure=1013.25)
    sampler.flow = rate * sampler.isokinetic_flow
    clock.now = 1800
    assert sampler.catch_mg / (sampler.volume / 1000) == pytest.approx(12 * bias)
