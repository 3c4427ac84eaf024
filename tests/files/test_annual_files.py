"""Annual files. The published figures are from the Norwegian Environment Agency's guide M-6/2013."""

import json
from math import hypot, sqrt

import pytest
from pytest import approx
from typer.testing import CliRunner

from support.stations import EXAMPLES, named
from zerospan_budget.errors import InputError
from zerospan_cli.app import app
from zerospan_records.analyses.annual import annual_from_file
from zerospan_records.analyses.annual_view import annual_view

TABLE = 'source = [{ id = "S", measurements = "m.csv" }]'
TWO = 'source = [{ id = "A", value = 2, standard = 0.3 }, { id = "B", value = "1000 g/h", max = "10 %" }]\n'


@pytest.fixture
def year(tmp_path):
    def work_out(text, table=""):
        (tmp_path / "m.csv").write_text(table, encoding="utf-8")
        (tmp_path / "year.toml").write_text(text, encoding="utf-8")
        view = annual_view(annual_from_file(tmp_path / "year.toml"))
        return json.loads(json.dumps(view, allow_nan=False))

    return work_out


def test_table_6():
    found = annual_view(annual_from_file(EXAMPLES / "annual-stack.toml"), "20 %")
    assert (found["value"], found["U_percent"]) == (approx(3.5, abs=0.03), approx(46, abs=0.5))
    assert (found["u"], found["U"]) == approx((0.79, 1.58), abs=0.005)
    assert named(found["parts"][0]["rows"])["process"]["u"] == approx(0.42, abs=0.005)
    assert (found["largest"]["term"], found["target"]["measurements"]) == ("measurement", None)


def test_table_7_comes_with_a_warning_about_its_matrix():
    found = json.loads(CliRunner().invoke(app, ["annual", str(EXAMPLES / "annual-site.toml"), "--json"]).stdout)
    assert (found["value"], found["u"], found["U_percent"]) == (
        approx(19.5),
        approx(3.8, abs=0.05),
        approx(39, abs=0.5),
    )
    assert "correlation matrix of S1, S2, S3, S4" in found["warnings"][0]


def test_the_terminal_tells_how_many_measurements_are_needed():
    shown = CliRunner().invoke(app, ["annual", str(EXAMPLES / "annual-stack.toml"), "--target", "42 %"]).stdout
    assert "27 measurements a year" in " ".join(shown.split())


def test_the_guides_single_measurement(year):
    found = year(
        TABLE.replace(" }", ", spread = 0 }"), "flow,u_flow (%),concentration,u_concentration\n132979,10,23,3.7"
    )
    assert (found["value"], found["u"]) == approx((3.06, 0.58), abs=0.005)


def test_an_unmeasured_source_takes_its_range_from_those_like_it(year):
    text = (EXAMPLES / "annual-site.toml").read_text().replace(", max = 2.4", "").partition("correlation")[0]
    found = year(text)
    assert named(found["parts"])["S2"]["u"] == approx(2.45 / sqrt(3))
    assert "taken as independent" in found["warnings"][0]


def test_hours_events_and_the_class(year):
    text = TWO.replace("0.3 }", '0.3, hours = 1000, hours_uncertainty = { standard = "5 %" } }')
    found = year(
        text + 'hours = 8000\nemission_limit = "11 t"\nevent = [{ id = "E", mass = "500 kg", expanded = "40 %" }]'
    )
    assert (found["value"], found["unit"], found["conformity"]) == (approx(10.5), "t", "B")
    assert found["u"] == approx(hypot(0.3, 0.1, 0.8 / sqrt(3), 0.1))


def test_gaps_and_exclusions_are_told(year):
    text = TABLE.replace(" }", ', exclude = [{ measurement = 4, reason = "a leak" }] }')
    found = year(text, "month;value (g/h);u\n1;1000;100\n2;;\n3;3000;300\n4;9000;900\n")
    assert (found["value"], found["parts"][0]["rows"][0]["u"]) == approx((2, 0.2))
    assert found["warnings"][:2] == ["S: 2: Left out: its row has no value.", "S: 4: Left out: a leak."]


def test_a_surrogate_stands_for_a_source(year):
    text = 'source = [{ id = "K", surrogate = { file = "m.csv", x = "load", y = "NOx", at = 9 } }]'
    found = year(text, "load,NOx (g/h)\n1,1100\n2,1900\n3,2900\n4,4100\n")
    assert (found["value"], found["dof"]) == approx((9, 2))
    assert any("outside the fitted" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("text", "table", "reason"),
    [
        (TABLE, "value,u\n", "no measurement"),
        (TABLE, "value,u\n1,0.1\n", "one measurement"),
        (TABLE, "value,u\n1,0.1\nbroken,0.1\n", "row 3"),
        (TABLE, "value,u\n1,0.1\n<2,0.1\n", "row 3"),
        (TABLE, "value,u\n1,0.1\n2,-0.1\n", "negative"),
        (TABLE, "value,U\n1,0.1\n2,0.1\n", "capital U"),
        (TABLE, "value\n1\n2\n", "uncertainty is missing"),
        (TABLE, "month,value,u\n1,1,0.1\n2,2,0.1\nTotal,3,0.2\n", "sums up"),
        (TABLE, "flow (m3/h),concentration,u\n1,1,0.1\n2,2,0.1\n", "normal flow"),
        (TABLE.replace(" }", ", possible = 1 }"), "value,u\n1,0.1\n2,0.1\n", "more than the 1"),
        (TABLE.replace(" }", ", exclude = [{ measurement = 1 }] }"), "", "reason: missing"),
        (TWO + 'correlation = [{ between = ["A", "B"], r = 1.2 }]', "", "impossible"),
        (TWO + 'correlation = [{ between = ["A", "C"], r = 1 }]', "", "no source 'C'"),
        (TWO + 'event = [{ id = "E", mass = "1 t", max = "1 t" }]', "", "operating hours"),
        (TWO + 'emission_limit = "3 t"', "", "operating hours"),
        (TWO + "hours = 9000", "", "8784"),
        (TWO + "target = 20", "", "no unit"),
        (TWO.replace("value = 2", "value = nan"), "", "number"),
        (TWO.replace('"B"', '"A"'), "", "two sources"),
    ],
)
def test_bad_input_gets_its_reason(year, text, table, reason):
    with pytest.raises(InputError, match=reason):
        year(text, table)
