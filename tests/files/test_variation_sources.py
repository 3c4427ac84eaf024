import asyncio
import json

import numpy as np
import pytest
from pytest import approx

from support.stations import EXAMPLES, parked_van, write_station
from zerospan_budget.errors import InputError
from zerospan_cli.commands.variation import variation
from zerospan_drivers.reading import Quality
from zerospan_records.analyses.variation_input import observed_in_file


@pytest.fixture
def study(tmp_path, capsys):
    def run(rows=None, header="x", **options):
        if rows is not None:
            options = {"file": tmp_path / "x.csv", "column": "x", **options}
            options["file"].write_text("\n".join(map(str, [header, *rows])) + "\n")
        variation(**options)
        assert "nan" not in capsys.readouterr().out.lower().split()
        variation(**options, as_json=True)
        return json.loads(capsys.readouterr().out)

    return run


def test_the_example(study):
    found = study(file=EXAMPLES / "process.csv", column="NOx", group="load", flow="flow", samples=6)
    assert (found["n"], found["unit"], found["spacing"]["step_s"]) == (288, "mg/m3", 300)
    assert [state["samples"] for state in found["anova"]["states"]] == [5, 1]
    assert all(each["u"] for each in found["estimates"])


@pytest.mark.parametrize(
    ("values", "reason"),
    [([0.1] * 30, "are the same"), ([1, 2, 4], "needs 20"), ([-1, 1] * 15, "mean is zero"), (range(30), "one group")],
)
def test_fault_23_what_is_undefined_has_a_reason(study, values, reason):
    found = study([f"{value},a" for value in values], "x,g", group="g")
    assert any(reason in (each["reason"] or "") for each in found["estimates"])


@pytest.mark.parametrize(("rows", "reason"), [([], "too few"), ([1], "too few"), ([1, "off", 2], "row 3")])
def test_what_cannot_be_read_is_refused(study, rows, reason):
    with pytest.raises(InputError, match=reason):
        study(rows)


def test_a_cycle_and_a_trend_are_warned_of(study):
    assert "cycle" in str(study(10 + np.sin(np.arange(240) * np.pi / 10), samples=6)["warnings"])
    assert study(range(100))["interval"] is None


@pytest.mark.parametrize(
    ("minutes", "warning"), [([0, 1, 2, 9, 10], "Gaps: 1"), ([0, 7, 17, 21, 46], "uneven"), ([0, 2, 1], "goes back")]
)
def test_odd_spacing_is_said(study, minutes, warning):
    assert warning in str(study([f"2026-03-04 08:{each:02},{each}" for each in minutes], "time,x")["warnings"])


def test_a_stored_channel_has_only_the_readings_that_count(study, tmp_path):
    station = write_station(tmp_path / "van")

    async def record():
        async with parked_van(station) as van:
            await van("campaign.start", name="c")
            await van.log(300, NOx=lambda seconds: 200 + seconds % 20)
            await van.log(60, Quality.CHECK, NOx=880)
            await van.log(300, NOx=lambda seconds: 200 + seconds % 20)

    asyncio.run(record())
    found = study(channel="NOx", campaign="c", config=station)
    # Five more readings fall in the purge after the test gas.
    assert (found["n"], found["mean"], found["spacing"]["gaps"]) == (55, approx(205, abs=0.1), 1)
    assert study(channel="NOx", average="1 min", config=station)["n"] == 10


def test_a_total_is_not_taken_for_a_value(study):
    with pytest.raises(InputError, match="row 4"):
        study(["2026-03-04 08:00,1", "2026-03-04 08:01,2", "Total,3"], "time,x")


def test_a_row_of_totals_is_not_taken_for_a_value(tmp_path):
    path = tmp_path / "year.csv"
    path.write_text("month,NOx\n" + "".join(f"{month},{month}\n" for month in range(1, 13)) + "Total,78\n")
    with pytest.raises(InputError, match=r"row 14.*the sum of the values"):
        observed_in_file(path, "NOx")
