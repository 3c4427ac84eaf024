"""An analyzer whose valve coils also adjust it, as a Teledyne's can."""

from types import SimpleNamespace

import pytest

from support.bench import Technician
from support.stations import write_station
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.serve import on_tcp

STATION = """
station = { name = "van" }
check = { averaging_time = 0.1, purge_time = 0.1 }
cylinder = [{ id = "mix", contents = { CO = "160 ppm" } }]

[[instrument]]
id = "ndir"
serial_number = "N-1"
driver = "modbus"
port = "tcp://127.0.0.1:PORT"
interval = 0.02
timeout = 2
valves = { zero = 0, span = 1 }
calibration.slope = { table = "input", register = 2, type = "float32", order = "ABCD" }
channel = [{ id = "CO", unit = "ppm", range = 200, table = "input", register = 0, type = "float32", order = "ABCD" }]
"""


class Adjusting(Analyzer):
    """Its second value is its slope."""

    dynamic_span = False

    def values(self):
        return [*super().values(), self.cells[0].gain]

    def switch(self, gas):
        if self.dynamic_span and self.gas is Gas.SPAN:
            self.cells[0].gain = 1.0
        super().switch(gas)


@pytest.mark.parametrize("dynamic_span", [False, True])
async def test_its_as_left_values_are_unknown_only_if_its_slope_moved(tmp_path, dynamic_span):
    analyzer = Adjusting(SampleLine(lambda _: {"CO": 40.0}), [Cell("CO", gain=1.03125)], {"CO": 160.0})
    analyzer.dynamic_span = dynamic_span
    async with on_tcp(ModbusSimulator({1: analyzer}, "tcp")) as port:
        station = write_station(tmp_path, STATION.replace("PORT", str(port)))
        async with running_station(load_config(station), Clock()):
            van = Technician(SimpleNamespace(station=station))
            await van.until(lambda status: status["channels"][0]["quality"] == "ok")
            await van("campaign.start", name="c")
            await van.start(channels=["CO"])
            await van.check_until(finished=True)
            (check,) = (await van("campaign.show"))["checks"]
    found = {"zero": 0, "span": 165}
    assert (check["channels"][0]["found"], check["channels"][0]["left"]) == (found, None if dynamic_span else found)
    assert any("adjusted itself" in warning for warning in check["warnings"]) == dynamic_span
