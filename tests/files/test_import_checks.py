import pytest

from zerospan_budget import InputError
from zerospan_cli.access import channel_in_record
from zerospan_cli.importing import import_checks
from zerospan_records.campaigns.drift_views import channel_drift_view
from zerospan_records.files.tables import TableOptions

STATION = """
[station]
name = "van"
data_dir = "data"
timezone = "Europe/Copenhagen"

[[instrument]]
id = "cld"
serial_number = "1"
driver = "ak"
port = "no-such-port"
channel = [{ id = "NOx", unit = "ppm", range = 1000, field = 1 }]

[[cylinder]]
id = "NO-880"
contents = { NOx = "880 ppm" }
max = "2 %"
expires = 2099-01-31
"""
READINGS = "zero_before,zero_after,span_before,span_after\n"
DATED = f"date,{READINGS}2026-03-24,0.5,1,880,881\n2026-03-25,0,2,882,879\n"


@pytest.fixture
def station(tmp_path):
    (path := tmp_path / "van.toml").write_text(STATION)
    return path


def bring_in(station, text, **more):
    (file := station.with_name("checks.csv")).write_text(text)
    return import_checks(station, file, "cld.NOx", "NO-880", TableOptions(), **more)


def history(station):
    return channel_drift_view(*channel_in_record(station, "cld.NOx"))


def test_a_dry_run_and_a_bad_row_store_no_pair(station):
    result = bring_in(station, DATED, dry_run=True)
    assert result["added"] == 2
    assert {"name": "Rows", "value": "2 read, 0 skipped"} in result["understood"]
    with pytest.raises(InputError, match="row 4"):
        bring_in(station, DATED + "2026-02-30,0,0,880,880\n")
    assert history(station)["n"] == 0


def test_only_new_pairs_are_added(station):
    bring_in(station, DATED)
    danish = (
        "Kontrol\n\nDato;Nul før;Nul efter;Span før;Span efter\n25.03.2026;0;2;882;879\n24.03.2026;0,50;1;880;881\n"
    )
    assert bring_in(station, danish)["added"] == 0
    assert bring_in(station, READINGS + "0.5,1,880,881\n")["added"] == 0
    assert bring_in(station, DATED.replace(READINGS, READINGS + "2026-03-20,0.5,1,880,881\n"))["added"] == 1
    assert [pair["time"][:10] for pair in history(station)["pairs"]] == ["2026-03-20", "2026-03-24", "2026-03-25"]


def test_checks_more_than_a_day_apart_are_kept_out_of_the_statistics(station):
    rows = "2026-03-24 08:00,2026-03-24 16:00,0,1,880,881\n2026-03-25 08:00,2026-03-26 09:00,0,9,880,860\n"
    assert "row 3" in bring_in(station, f"time before,time after,{READINGS}{rows}")["warnings"][0]
    drift = history(station)
    assert (drift["n"], [bool(pair["left_out"]) for pair in drift["pairs"]]) == (1, [False, True])
