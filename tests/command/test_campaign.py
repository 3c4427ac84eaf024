"""A whole campaign through the installed command, against libmodbus and an AK line on a pseudo-terminal."""

import csv
import shutil
from datetime import datetime, timedelta
from math import hypot, sqrt
from statistics import fmean, stdev

from pytest import approx

from support.bench import in_background
from support.command import daemon, run, run_json, status, wait_for
from support.libmodbus import LibmodbusServer
from support.stations import EXAMPLES, named, write_station
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.serve import on_pty

STATION = """
[station]
name = "van-1"
timezone = "Europe/Copenhagen"

[[instrument]]
id = "cld"
serial_number = "CLD-0417"
driver = "modbus"
port = "{port}"
interval = 0.2
timeout = 2.0

[[instrument.channel]]
id = "NOx"
unit = "ppm"
range = 1000
table = "input"
register = 0
type = "float32"
order = "ABCD"
budget = "analyzer-default.toml"

[[instrument]]
id = "pma"
serial_number = "PMA-2203"
driver = "ak"
port = "pma.tty"
interval = 0.2
timeout = 2.0
channel = [{{ id = "O2", unit = "vol%", range = 25, field = 1 }}]

[[cylinder]]
id = "NO-880"
contents = {{ NOx = "880 ppm" }}
max = "2 %"

[[cylinder]]
id = "air"
contents = {{ O2 = "20.9 vol%" }}
max = "1 %"
"""


def nox_uncertainty(c):
    """The field budget by hand, from the published pairs and this campaign's own."""
    with (EXAMPLES / "drift-880.csv").open() as file:
        rows = [[float(cell) for cell in row[1:]] for row in list(csv.reader(file))[1:]] + [[1, 5, 884, 910]]
    s_zero, s_span = stdev(row[0] - row[1] for row in rows), stdev(row[2] - row[3] for row in rows)
    field = s_zero + (s_span - s_zero) * c / 880
    return hypot(field, (4 + 2.5) / sqrt(3), 0.01 * (880 - c) / sqrt(3), 17.6 / sqrt(3))


def oxygen_uncertainty():
    """The stated defaults at 9 vol%, on a 25 vol% range with air as span gas."""
    maxima = (0.135, 0.09, 0.25, 0.09, 0.09, 0.09, 0.01 * (20.9 - 9), 0.209)
    return hypot(0.018, hypot(*maxima) / sqrt(3))


def test_a_campaign_gives_the_corrected_mean_and_its_uncertainty(tmp_path):
    shutil.copy(EXAMPLES / "analyzer-default.toml", tmp_path)
    oxygen = AkSimulator(Analyzer(SampleLine(lambda _: {"O2": 9.0}), [Cell("O2")], {}))
    with LibmodbusServer(tmp_path) as server, in_background(on_pty(oxygen, tmp_path / "pma.tty")):
        server.set_float(0, 230.0)
        station = write_station(tmp_path, STATION.format(port=server.port))

        def zerospan(words, *more):
            return run_json(*words.split(), *more, "-c", station)

        with daemon(station):
            wait_for(lambda: all(channel["quality"] == "ok" for channel in status(station)["channels"]))
            zerospan("import checks --channel cld.NOx --cylinder NO-880", EXAMPLES / "drift-880.csv")
            live = zerospan("status")
            zerospan("campaign start winter --oxygen-reference 11 --site", "Kedel [2]", "--limit", "NOx=400 mg/m3")
            start = (datetime.fromisoformat(live["time"]) - timedelta(minutes=1)).replace(microsecond=0)
            zerospan("check before cld.NOx --cylinder NO-880 --zero 1 --span 884 --at", start.isoformat())
            zerospan("check before pma.O2 --cylinder air --zero 0 --span 20,9")
            zerospan("period start p1")
            wait_for(lambda: status(station)["period"]["duration_s"] > 1)
            server.set_float(0, 240.0)
            wait_for(lambda: status(station)["period"]["duration_s"] > 3)
            zerospan("period stop")
            zerospan("check after pma.O2 --cylinder air --zero 0 --span 20.9")
            after = zerospan("check after cld.NOx --cylinder NO-880 --zero 5 --span 910")
            assert zerospan("campaign end")["warnings"] == []

    assert {each["state"] for each in live["instruments"]} == {"online"}
    assert [(each["name"], each["value"]) for each in live["channels"]] == [("cld.NOx", 230), ("pma.O2", 9)]
    assert after["pairs"][0]["verdict"] == "corrected"

    (period,) = zerospan("campaign show winter")["periods"]
    begin, end, finish = map(datetime.fromisoformat, (period["from"], period["to"], after["from"]))
    exported = csv.DictReader(run("export", "readings", "--channel", "cld.NOx", "-c", station).stdout.splitlines())
    readings = [(datetime.fromisoformat(row["time"]), float(row["value"])) for row in exported]
    inside = [((time - start) / (finish - start), value) for time, value in readings if begin <= time < end]
    assert {value for _, value in inside} == {230, 240}
    mean = fmean((value - (1 + 4 * x)) / ((883 + 22 * x) / 880) for x, value in inside)

    nox = named(period["channels"])["cld.NOx"]
    assert (nox["drift"], nox["budget"]["approach"]) == ("corrected", "field")
    assert nox["mean_raw"] == approx(fmean(value for _, value in inside))
    assert nox["mean"] == approx(mean, rel=1e-9)
    assert nox["budget"]["U"] == approx(2 * nox_uncertainty(mean), rel=1e-9)
    factor = 46.0055 / 22.414 * 9.9 / 11.9
    assert nox["reference"]["value"] == approx(mean * factor)
    assert nox["reference"]["U"] == approx(
        2 * factor * hypot(nox_uncertainty(mean), mean / 11.9 * oxygen_uncertainty())
    )
    assert nox["reference"]["conformity"] == "B"
    assert zerospan("drift cld.NOx")["n"] == 16
    assert "Kedel [2]" in run("campaign", "show", "winter", "--budgets", "-c", station).stdout
