"""A year out of stored campaigns."""

from dataclasses import replace

import pytest
from pytest import approx

from support.dust import dust_work
from support.stations import named
from zerospan_budget.errors import InputError
from zerospan_cli.access import open_record
from zerospan_drivers.reading import Quality
from zerospan_records.analyses.annual import annual_from_file, annual_from_records
from zerospan_records.analyses.annual_view import annual_view

BOILER = {"site": "Works", "source": "Boiler"}
METER = {"gas_volume": "1.5 m3", "meter_temperature": "20 °C", "barometric_pressure": "1013 hPa"}


@pytest.fixture
async def work(tmp_path):
    async with dust_work(tmp_path) as work:
        await work("campaign.edit", details=BOILER)
        await work.van.check("before", 0, 880)
        await work.sample()
        await work.van.period("p1", 600, NOx=200, O2=9)
        await work.van.period("p2", 600, NOx=300, O2=9)
        await work.van.check("after", 0, 880)
        yield work


def stored_year(folder, substance="NOx", year=2026, **more):
    return annual_view(annual_from_records({"": open_record(folder / "van.toml")}, "works", substance, year, **more))


async def test_void_and_overlapping_periods_are_left_out_and_told(work, tmp_path):
    await work("period.add", name="both", start="08:35", end="08:45")
    await work.van.period("drifted", 600, NOx=900, O2=9)
    await work.van.check("after", 0, 700)
    flows = [(await work.van.result(period=name))["mass_flow"] for name in ("p1", "p2")]
    found = stored_year(tmp_path, hours="8000", limit="1000 t")
    assert (found["value"], found["conformity"]) == (approx(4 * sum(flow["value"] for flow in flows)), "A")
    assert found["parts"][0]["rows"][0]["u"] == approx(4 * sum(flow["u"] for flow in flows))
    told = " ".join(found["warnings"])
    for words in ("c/both: Left out: it overlaps c/p1", "c/drifted: Left out: it has no result", "on one day"):
        assert words in told
    with pytest.raises(InputError, match="no stored result for NOx in 2025"):
        stored_year(tmp_path, year=2025)


async def test_readings_over_range_cannot_show_compliance(work, tmp_path):
    await work("period.start", name="p3")
    await work.van.log(590, NOx=900, O2=9)
    await work.van.log(10, Quality.OVER_RANGE, NOx=1100)
    await work("period.stop")
    assert stored_year(tmp_path, limit="1000 kg/h")["conformity"] is None
    assert stored_year(tmp_path, limit="1 g/h")["conformity"] == "D"


async def test_a_leaking_run_cannot_show_compliance_unless_it_is_excluded(work, tmp_path):
    await work.weigh()
    await work.sample("R2", leak="5 l/min")
    await work.weigh("R2")
    found = stored_year(tmp_path, "dust", limit="1000 kg/h")
    assert (found["conformity"], named(found["parts"][0]["measurements"])["c/R2"]["bias"]) == (None, "low")
    (tmp_path / "year.toml").write_text(
        'site = "Works"\nsubstance = "dust"\nyear = 2026\nemission_limit = 1000\n[[source]]\nid = "B"\n'
        'stored = "boiler"\nspread = "30 %"\nexclude = [{ measurement = "c/R2", reason = "it leaked" }]'
    )
    year = annual_from_file(tmp_path / "year.toml", records=lambda _: {"": open_record(tmp_path / "van.toml")})
    assert year.budget.conformity == "A"


async def test_an_upper_bound_cannot_show_an_excess(work, tmp_path):
    for name, start, end, mass in (("W1", "08:00", "08:15", "14 mg"), ("W2", "08:15", "08:30", "< 14 mg")):
        await work("bottle.add", name=name, substances=["HCl"], start=start, end=end, **METER)
        await work("bottle.result", name=name, mass=mass)
    assert stored_year(tmp_path, "HCl", limit="1 mg/h")["conformity"] is None
    assert stored_year(tmp_path, "HCl", limit="1000 kg/h")["conformity"] == "A"


async def test_a_simulated_year_says_so(work, tmp_path):
    ledger, archive = open_record(tmp_path / "van.toml")
    for key, campaign in ledger.campaigns.items():
        ledger.campaigns[key] = replace(campaign, setup=campaign.setup.model_copy(update={"simulated": True}))
    year = annual_from_records({"": (ledger, archive)}, "Works", "NOx", 2026)
    assert year.simulated
    assert "simulated" in year.budget.warnings[0]
