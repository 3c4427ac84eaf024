"""A dust run over each kind of link, from plan to weighed result, with the daemon killed in the middle."""

import pytest

from support.bench import in_background
from support.command import daemon, run, run_json, status, wait_for
from support.stations import write_station
from zerospan_daemon.client import request
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.sampler import DustSampler
from zerospan_drivers.simulators.sampler_links import LineSamplerSimulator, SamplerRegisters
from zerospan_drivers.simulators.serve import on_pty

STATION = """
[station]
name = "van-1"

[[instrument]]
id = "dust"
serial_number = "DS-1"
profile = "example-sampler-{link}"
port = "dust.tty"
interval = 0.1
timeout = 2.0
pitot_factor = 0.84
nozzles = ["6 mm", "8 mm", "10 mm"]
weighing = {{ max = "0.0001 mg" }}
"""


@pytest.mark.parametrize("link", ["modbus", "line"])
def test_a_run_recovers_the_true_concentration(tmp_path, link):
    sampler = DustSampler(concentration=35.0)
    wire = ModbusSimulator({1: SamplerRegisters(sampler)}) if link == "modbus" else LineSamplerSimulator(sampler, 0.1)
    station = write_station(tmp_path, STATION.format(link=link))

    def ask(command, **arguments):
        return request(tmp_path / "data", command, **arguments)

    def logged(role):
        return {each["role"]: each["value"] for each in status(station)["samplers"][0]["channels"]}[role]

    def sample_point():
        wait_for(lambda: status(station)["run"]["seconds_left"] < 0)

    with in_background(on_pty(wire, tmp_path / "dust.tty")):
        with daemon(station) as process:
            wait_for(lambda: logged("dynamic_pressure"))
            ask("campaign.start", name="c", details={"oxygen_reference": "11"})
            run("dust", "plan", "R1", "--diameter", "1 m", "--point-time", "1 s", "-c", station)
            assert "8 mm" in run("dust", "survey", "-c", station).stdout
            ask("dust.edit", settings={"nozzle": "8 mm", "oxygen": "9", "carbon_dioxide": "10"})
            live = ask("dust.start")["live"]
            sampler.running = True
            assert live["flow_to_set_l_min"] == pytest.approx(sampler.isokinetic_flow, rel=0.02)
            sample_point()
            ask("dust.next")
            sample_point()
            ask("note", text="so that all is stored")
            process.kill()
        with daemon(station):
            assert status(station)["run"]["point"] == "A2"
            for _ in range(2):
                ask("dust.next")
                sample_point()
            sampler.running = False
            wait_for(lambda: logged("running") == 0)
            assert ask("dust.finish")["state"] == "awaiting weighing"
    weighed = run_json(
        "dust", "weigh", "R1", "--tare", "150 mg", "--gross", f"{150 + sampler.catch_mg} mg", "-c", station
    )
    for budgets in weighed["methods"].values():
        concentration = budgets["concentration"]
        assert abs(concentration["value"] - 35 * 9.9 / 11.9) < concentration["U"] / 10
        assert concentration["U_percent"] < 20
    assert "Concentration, 11 vol% O2" in run("campaign", "show", "--budgets", "-c", station).stdout
