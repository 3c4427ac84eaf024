"""The station file."""

import pytest

from support.stations import EXAMPLES, STATION, write_station
from zerospan_budget import InputError
from zerospan_daemon.config import load_config


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("range = 1000", "rnage = 1000", "instrument 'cld': channel 'NOx': unknown key 'rnage'. Did you mean 'range'"),
        ('port = "cld.tty"', 'port = "cld.tty"\nbaudrate = 1', "unknown key 'baudrate'. Did you mean 'baud'"),
        ("[station]", "[staton]", "Did you mean 'station'"),
        ("Europe/Copenhagen", "Europe/Kopenhagen", "station, timezone: .* Did you mean 'Europe/Copenhagen'"),
        ('driver = "ak"', 'driver = "modbuss"', "Did you mean 'modbus'"),
        ('unit = "vol%"', 'unit = "%"', "channel 'O2': unit: .*vol%"),
        ("range = 1000", "range = 0", "range: 0 should be greater than 0"),
        ("range = 1000", "range = nan", "range"),
        (", field = 1 }]\n\n[[instrument]]", " }]\n\n[[instrument]]", "channel 'NOx', field: missing"),
        ('serial_number = "CLD-1"\n', "", "instrument 'cld': serial_number: missing"),
        ('id = "pma"', 'id = "cld"', "two of the instruments have the id 'cld'"),
        ('id = "pma"', 'id = "p.ma"', "cannot be an id"),
        ("pma.tty", "cld.tty", "share"),
        ("880 ppm", "880", "cylinder 'NO-880', contents, NOx: .* no unit"),
        ("880 ppm", "880 s", "cylinder 'NO-880': contents: .* time"),
        ('max = "2 %"', 'max = "2 % of range"', "cylinder 'NO-880': max, for cld.NOx"),
        ("range = 1000", 'range = 1000, budget = "none.toml"', "budget: .*none.toml: cannot be read"),
        ("range = 25", f'range = 25, budget = "{EXAMPLES}/analyzer-1.toml"', "written in ppm, and the channel in vol%"),
        ("[station]", '[station]\nrules = "din"', "no rule set 'din'"),
        ('name = "van-1"', "name = van-1", "not valid TOML.*line 3"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    assert old in STATION
    with pytest.raises(InputError, match=f"van.toml: .*{message}"):
        load_config(write_station(tmp_path, STATION.replace(old, new, 1)))


def test_paths_are_relative_to_the_file_and_windows_may_have_saved_it(tmp_path):
    path = tmp_path / "van.toml"
    path.write_bytes(STATION.replace("\n", "\r\n").encode("utf-8-sig"))
    config = load_config(path)
    assert (config.folder, config.instruments[0].port) == (tmp_path / "data", str(tmp_path / "cld.tty"))


def test_a_cylinder_is_read_in_the_channels_unit(tmp_path):
    setup = load_config(write_station(tmp_path, STATION.replace('unit = "ppm"', 'unit = "mg/m3"'))).setup
    assert setup.cylinder("NO-800").value_for(setup.channels[0]) == pytest.approx(800 * 2.05254, rel=1e-5)
    assert setup.cylinder("air").value_for(setup.channels[0]) is None
