"""Published figures are from R67: the Danish EPA Reference Laboratory's report 67, on its 2013 proficiency test."""

import asyncio
import json
import math

import pytest
from pytest import approx
from typer.testing import CliRunner

from support.stations import EXAMPLES, named, parked_van, write_station
from zerospan_budget.comparison import cochran_critical, grubbs_critical
from zerospan_budget.errors import InputError
from zerospan_cli.commands.compare import commands
from zerospan_records.analyses.comparison_table import read_comparison


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture
def compared(tmp_path):
    def compare(text, *options):
        (path := tmp_path / "results.csv").write_text(text, encoding="utf-8")
        assert "nan" not in run(path, *options)
        return json.loads(run(path, *options, "--json"))

    return compare


def lab(view, series, name):
    return named(named(view["series"])[series]["labs"])[name]


def test_published_critical_values():
    assert [grubbs_critical(4, alpha) for alpha in (0.05, 0.01)] == approx([1.481, 1.496], abs=5e-4)
    assert [cochran_critical(6, 4, alpha) for alpha in (0.05, 0.01)] == approx([0.532, 0.626], abs=5e-4)


def test_published_nox():
    view = json.loads(run(EXAMPLES / "comparison-nox.csv", "--json"))
    assert [level["U"] for level in view["levels"]] == approx([37, 26, 25], abs=0.5)
    assert view["levels"][2]["U_percent"] == approx(11.7, abs=0.05)
    scores = [lab(view, "4", "3")["z"], lab(view, "5", "1")["z"], lab(view, "2", "3")["En"]]
    assert scores == approx([1.5, -0.8, 0.7], abs=0.05)
    # R67 prints 1.7 and 1.9, which its rounded results do not give.
    assert [lab(view, series, "3")["z"] for series in "12"] == approx([1.36, 1.55], abs=0.005)
    assert {view["cochran"]["verdict"], *(each["grubbs"]["verdict"] for each in view["series"])} == {"ok"}
    assert named(view["levels"][0]["labs"])["3"]["ratio"] == approx(21 / 36.9, abs=0.005)


def test_published_oxygen(tmp_path):
    view = json.loads(run(EXAMPLES / "comparison-o2.csv", "--json", "-o", tmp_path / "o2.pdf"))
    assert [each["grubbs"]["verdict"] for each in view["series"]] == ["outlier"] * 4 + ["undefined"] * 2
    assert view["cochran"]["verdict"] == "straggler"
    assert lab(view, "3", "3")["z"] == approx(1.5)
    assert lab(view, "1", "4")["z_rating"] == "satisfactory"  # exactly −2
    assert lab(view, "5", "1")["z"] is view["levels"][2]["U"] is None
    assert (tmp_path / "o2.pdf").read_bytes().startswith(b"%PDF")


def test_an_outlier_is_left_out_only_on_request(compared):
    text = "lab,value\na,9\nb,10\nc,11\nd,10\ne,10\nf,40\n"
    assert compared(text)["series"][0]["mean"] == 15
    view = compared(text, "--exclude-outliers")
    assert (view["series"][0]["mean"], view["series"][0]["grubbs"]["verdict"]) == (10, "outlier")
    assert lab(view, "1", "f")["left_out"]
    assert lab(view, "1", "f")["z"] == approx(30 / math.sqrt(0.5))


def test_a_reference_value_and_relative_uncertainties(compared):
    view = compared("lab,value,U [%],reference,U_reference\na,100,4,90,3\nb,102,4,,\nc,104,4,,\n")
    assert (lab(view, "1", "a")["z"], lab(view, "1", "a")["En"]) == approx((5, 2))
    alone = lab(compared("lab,value,U,reference,U_reference\na,100,4,90,3\n"), "1", "a")
    assert (alone["z"], alone["En"]) == (None, 2)


def test_missing_results(compared):
    view = compared("lab,series,level,value,note\na,1,x,1,\nb,1,x,3,\nc,1,,,pump failed\nA,2,x,5,\nb,3,y,-,\n")
    assert [each["n"] for each in view["series"]] == [2, 1, 0]
    assert lab(view, "1", "c")["note"] == "pump failed"
    assert lab(view, "2", "a")["z"] is None
    assert view["cochran"]["verdict"] == "undefined"


def test_a_small_spread_on_a_large_mean(compared):
    assert compared("lab,value\na,1000000000001\nb,1000000000002\nc,1000000000003\n")["series"][0]["s"] == 1


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("lab,value\n", "no series has"),
        ("lab,value\na,1\n", "no series has"),
        ("lab,value\na,1\nA,2\n", "row 3.*twice"),
        ("lab,value\na,1\nb,<2\n", "row 3.*not a number"),
        ("lab,value\na,1\n,2\n", "no name"),
        ("lab,value\na,1\nb,3\nMean,2\n", "not look like a laboratory"),
        ("lab,value,U\na,1,-1\nb,2,1\n", "negative"),
        ("lab,value,U (k=1)\na,1,1\nb,2,1\n", "k = 2"),
        ("lab,value [%],U [%]\na,1,1\nb,2,1\n", "relative or not"),
        ("lab,value,unit\na,1,ppm\nb,2,mg/m3\n", "one unit"),
        ("lab,level,value\na,low,1\nb,high,2\n", "says otherwise"),
        ("lab,value,reference\na,1,1\nb,2,3\n", "says otherwise"),
        ("lab,value,U_reference\na,1,1\nb,2,1\n", "no reference value"),
    ],
)
def test_bad_tables_get_a_reason(compared, text, reason):
    with pytest.raises(InputError, match=reason):
        compared(text)


def test_a_campaign_becomes_our_entry(tmp_path):
    station = write_station(tmp_path)

    async def measure():
        async with parked_van(station) as van:
            await van("campaign.start", name="test", details={"oxygen_reference": "11"})
            await van.check("before", 0, 880)
            await van.period("1", 600, NOx=220, O2=9)
            await van.period("2", 600, O2=9)
            await van.period("3", 600, NOx=220)
            await van.check("after", 0, 880)
            await van("campaign.end")
            return await van.result("test", "1")

    stored = asyncio.run(measure())["reference"]
    command = ("--campaign", "test", "--channel", "NOx", "--lab", "7", "-c", station)
    run(*command, "-o", tmp_path / "entry.csv")
    assert run(*command) == (tmp_path / "entry.csv").read_text(encoding="utf-8")
    table = read_comparison(tmp_path / "entry.csv")
    first, second, third = (each.results[0] for each in table.rounds)
    assert (table.unit, table.conditions) == ("mg/m³", "0 °C, 101.3 kPa, dry gas, 11 vol% O2")
    assert (first.value, first.U) == approx((stored["value"], stored["U"]))
    assert second.value is third.value is None
    assert "no valid reading" in second.note
    assert "O2" in third.note
    measured = json.loads(run(*command, "--as-measured", "--json", "-o", tmp_path / "entry.pdf"))
    assert (measured["unit"], [each["value"] for each in measured["series"]]) == ("ppm", [220, None, 220])
