"""A doubt about U reaches every place where the result is used."""

import shutil

import pytest

from support.dust import dust_work
from support.stations import EXAMPLES, parked_van, write_station
from zerospan_cli.access import open_record
from zerospan_records.analyses.annual import annual_from_records
from zerospan_records.campaigns.views import budget_warnings
from zerospan_records.files.budget_files import budget_from_file
from zerospan_records.reports.campaign import campaign_report

DOUBT = "U may be too small"


async def test_a_doubt_that_oxygen_dilutes_is_still_told_of_the_measured_value(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await van("campaign.start", name="c", details={"oxygen_reference": "11 vol%"})
        await van.check("before", 0, 880)
        await van.period("p1", 600, NOx=850, O2=18)
        await van.check("after", 0, 920)
        result = await van.result()
        assert (result["drift"], result["budget"]["U_doubted"]) == ("corrected", True)
        assert not result["reference"]["U_doubted"]
        assert f"As measured: {DOUBT}" in " ".join((await van("campaign.show"))["warnings"])
        first_page = campaign_report(van.desk.ledger, van.desk.recorder.archive, "c").sections[0]
        (row,) = (row for each in first_page.blocks for row in getattr(each, "rows", ()) if "cld.NOx" in row)
        assert DOUBT in row[-1]


def test_a_doubt_about_the_mass_flow_alone_is_told():
    sound, doubted = {"U_doubted": False, "warnings": []}, {"U_doubted": True, "warnings": [DOUBT]}
    assert budget_warnings({"budget": sound, "reference": None, "mass_flow": doubted}) == [f"As a mass flow: {DOUBT}"]


@pytest.mark.parametrize(
    ("oxygen", "drift", "told", "doubted"),
    [(18, 0.9, True, True), (3, 0.6, True, False), (18, 0.0, False, False)],
    ids=["oxygen dominates", "other rows dilute it", "no doubt"],
)
async def test_dust_and_wash_bottles_take_over_a_doubt_about_the_oxygen(tmp_path, oxygen, drift, told, doubted):
    async with dust_work(tmp_path) as work:
        await work.van.check("before", 0, 20.9, "air")
        await work.sample(oxygen=oxygen)
        meter = {"gas_volume": "1 m3", "meter_temperature": "20 °C", "barometric_pressure": "1013 hPa"}
        await work("bottle.add", name="W1", substances=["HCl"], start="08:05", **meter)
        await work("bottle.add", name="typed", substances=["HCl"], start="08:05", oxygen=str(oxygen), **meter)
        await work.van.check("after", drift, 20.9 + drift, "air")
        run = await work.weigh()
        bottle, typed = [await work("bottle.result", name=name, mass="10 mg") for name in ("W1", "typed")]
    for view in (run, bottle):
        assert (f"The oxygen correction uses pma.O2. Its own warning: {DOUBT}" in " ".join(view["warnings"])) == told
    for budgets in (*run["methods"].values(), *bottle["results"]):
        assert budgets["concentration"]["U_doubted"] == doubted
        assert (f"{DOUBT}: for the oxygen" in " ".join(budgets["concentration"]["warnings"])) == doubted
        assert not budgets["mass_flow"]["U_doubted"]
    assert DOUBT not in " ".join(typed["warnings"])


async def test_dust_takes_over_the_few_degrees_of_freedom_of_the_oxygen(tmp_path):
    async with dust_work(tmp_path) as work:
        pairs = [
            {"label": str(n), "before": {"zero": 0, "span": 20.9}, "after": {"zero": 0, "span": 20.9 + 0.1 * n}}
            for n in range(-5, 6)
        ]
        await work("import.checks", channel="O2", cylinder="air", source="old", pairs=pairs)
        await work.sample(oxygen=18)
        run = await work.weigh()
    assert any("pma.O2" in each and "degrees of freedom" in each for each in run["warnings"])
    assert all(10 < budgets["concentration"]["dof"] < 100 for budgets in run["methods"].values())


async def test_a_year_tells_of_a_doubted_measurement_and_keeps_its_class(tmp_path):
    async with dust_work(tmp_path) as work:
        await work("campaign.edit", details={"site": "Works", "source": "Boiler"})
        await work.van.check("before", 0, 880)
        await work.sample()
        await work.van.period("low", 600, NOx=20, O2=9)
        await work.van.period("high", 600, NOx=850, O2=9)
        await work.van.check("after", 0, 880)
        pairs = [
            {"label": str(n), "before": {"zero": 0, "span": 880}, "after": {"zero": 0, "span": 880 + 60 * n}}
            for n in (-1, 0, 1)
        ]
        await work("import.checks", channel="NOx", cylinder="NO-880", source="old", pairs=pairs)
        records = {"": open_record(tmp_path / "van.toml")}
        year = annual_from_records(records, "Works", "NOx", 2026, limit="1000 kg/h").budget
    assert [each.split(": ")[1] for each in year.warnings if DOUBT in each] == ["c/high"]
    assert year.conformity == "A"


def test_a_budget_file_warns_and_the_published_examples_do_not(tmp_path):
    for number in (1, 2, 3):
        for approach in ("field", "datasheet"):
            assert DOUBT not in " ".join(budget_from_file(EXAMPLES / f"analyzer-{number}.toml", approach).warnings)
    shutil.copy(EXAMPLES / "drift-200.csv", tmp_path)
    far = (EXAMPLES / "analyzer-2.toml").read_text(encoding="utf-8").replace('"220 ppm"', '"900 ppm"')
    (tmp_path / "far.toml").write_text(far, encoding="utf-8")
    assert DOUBT in " ".join(budget_from_file(tmp_path / "far.toml").warnings)
