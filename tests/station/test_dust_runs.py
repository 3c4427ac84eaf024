"""Dust runs, against a simulated sampler whose true concentration is 12 mg/m³ at 9 % oxygen."""

import json
from math import pi, sqrt

import pytest
from pytest import approx

from support.dust import SAMPLER, TO_11_PERCENT, dust_work, station_with_sampler
from support.stations import named, parked_van
from zerospan_budget import InputError

TRUE = 12 * TO_11_PERCENT
TRUE_FLOW = 12 * pi / 4 * 3600 * 273.15 / 423.15 * 1002 / 1013.25 * 0.88
NO_LINK = '[[instrument]]\nid = "box"\nserial_number = "B-1"\ndriver = "manual"\npitot_factor = 0.84\n'
TYPED = {
    "dynamic_pressure": "83 Pa",
    "sample_volume": "165 l",
    "duct_temperature": "150 °C",
    "meter_temperature": "20 °C",
    "static_pressure": "-3 hPa",
    "barometric_pressure": "1005 hPa",
}


@pytest.fixture
async def work(tmp_path):
    async with dust_work(tmp_path) as work:
        yield work


def says(view, words):
    return any(words in warning for warning in view["warnings"])


async def test_a_run_awaits_weighing_and_then_gives_the_truth_by_both_methods(work):
    await work("period.start", name="p1")
    run = await work.sample()
    assert (run["state"], run["concentration"]) == ("awaiting weighing", None)
    assert run["no_result"]["concentration"] == "the run is awaiting weighing"
    assert (run["velocity"], run["water"], run["oxygen"]) == (approx(12, rel=0.003), approx(12, rel=0.003), 9)
    assert (run["isokinetic"]["value"], run["isokinetic"]["U"]) == (approx(100, abs=0.5), approx(15, abs=0.2))
    await work("campaign.end")
    work.van.clock.advance(3 * 86400)
    run = await work.weigh(filter_id="F-1")
    for budgets in run["methods"].values():
        assert budgets["concentration"]["value"] == approx(TRUE, rel=1e-3)
        assert budgets["flow"]["value"] == approx(TRUE_FLOW, rel=0.003)
        assert budgets["mass_flow"]["value"] == approx(12 * TRUE_FLOW / 1e6, rel=0.003)
    assert (run["state"], run["conformity"], run["concentration"]["approach"]) == ("weighed", "A", "manual")
    rows = named(run["concentration"]["rows"])
    assert rows["mass"]["u"] == approx(TRUE * sqrt(2) * 0.5 / sqrt(3) / work.sampler.catch_mg, rel=1e-3)
    shown = await work("campaign.show", name="c")
    oxygen = named(shown["periods"][0]["channels"])["pma.O2"]
    assert rows["oxygen"]["u"] == approx(TRUE / 11.9 * oxygen["budget"]["u"], rel=1e-3)
    assert shown["amendments"] == []
    # Mass flow is at the oxygen that was measured, not at the reference.
    nox = named(shown["periods"][0]["channels"])["cld.NOx"]["mass_flow"]
    assert nox["value"] == approx(220 * 2.05254 * TRUE_FLOW / 1e6, rel=0.003)
    edited = await work("dust.edit", run="R1", settings={"reports": "emisja"}, reason="the client asks for it")
    assert edited["concentration"] == run["methods"]["emisja"]["concentration"]


async def test_a_survey_suggests_the_nozzle_and_a_slow_sample_shows_in_rate_and_budget(work):
    await work("dust.plan", name="R0", width="1.5 m", depth="1 m", settings={"port_length": "10 cm"})
    work.sampler.velocity = 20
    typed = {key: TYPED[key] for key in ("duct_temperature", "static_pressure", "barometric_pressure")}
    run = await work("dust.survey", readings=typed | {"dynamic_pressure": "230 Pa"})
    assert (len(run["points"]), run["points"][0]["insertion_m"]) == (9, approx(1 / 6 + 0.1))
    assert run["survey"]["nozzle_mm"] == 6
    await work("withdraw", entry=run["entry"], reason="a trial")
    work.sampler.flow = 0.8 * work.sampler.isokinetic_flow
    await work.sample()
    run = await work.weigh()
    assert run["isokinetic"]["value"] == approx(80, abs=0.5)
    assert says(run, "outside 95 to 115 %")
    value = run["concentration"]["value"]
    assert value == approx(TRUE * 1.125, rel=1e-3)
    assert named(run["concentration"]["rows"])["isokinetic"]["u"] == approx(value * 0.125 / sqrt(3), rel=0.03)


async def test_pauses_a_stopped_pump_a_reset_and_an_unreachable_point(work):
    await work.begin()
    await work.log(200)
    work.sampler.reset_counter()
    await work.log(250)
    await work("dust.next")
    await work.log(200)
    await work.pause()
    await work.log(3000, oxygen=20.9)
    assert (await work.resume())["point"] == "A2"
    await work.log(250)
    await work("dust.skip", point="b1", reason="a railing is in the way")
    assert (await work("dust.next"))["point"] == "B2"
    await work.log(200)
    work.sampler.running = False
    await work.log(300)
    work.sampler.running = True
    await work.log(250)
    await work.finish()
    run = await work.weigh()
    assert [point["seconds"] and round(point["seconds"]) for point in run["points"]] == [450, 450, None, 450]
    assert (run["oxygen"], run["isokinetic"]["value"]) == (9, approx(100, abs=0.5))
    assert run["concentration"]["value"] == approx(TRUE, rel=2e-3)
    assert named(run["concentration"]["rows"])["missing_points"]["u"] == approx(TRUE * 0.2 / 3 / sqrt(3), rel=2e-3)
    assert says(run, "counter was reset")
    assert says(run, "B1 was not sampled")


async def test_the_survey_takes_the_gas_from_the_analyzers_and_gives_the_flow_to_set(work):
    await work.log(60)
    await work("dust.plan", name="R1", diameter="1 m", settings={"nozzle": "8 mm", "water": "12"})
    (point,) = (await work("dust.survey", readings=TYPED))["survey"]["points"]
    assert (point["velocity"], point["flow_l_min"]) == (approx(12, rel=0.003), approx(22, rel=0.003))


async def test_gas_drawn_in_a_pause_is_pointed_out(work):
    await work.begin()
    await work.log(300)
    await work("dust.pause")
    await work.log(60)
    await work.resume()
    await work.log(300)
    assert says(await work.finish(), "22 l during pauses")


async def test_a_counter_bridges_a_gap_even_across_a_pause(work):
    await work.begin()
    await work.log(300)
    await work.van.log(100, O2=9)
    work.sampler.running = False
    await work("dust.pause")
    await work.van.log(600, O2=9)
    work.sampler.running = True
    await work("dust.start", point="A1")
    await work.van.log(50, O2=9)
    await work.log(300)
    run = await work.finish()
    assert run["volume_m3"] == approx(work.sampler.volume / 1000, rel=1e-4)
    assert says(run, "not logged")


async def test_without_a_counter_the_flow_is_integrated_but_not_through_a_long_gap(tmp_path):
    roles = (
        "dynamic_pressure static_pressure barometric_pressure duct_temperature meter_temperature sample_flow running"
    )
    absent = ("sample_volume", "humidity", "hygrometer_temperature")
    async with dust_work(tmp_path, f"{SAMPLER}channels = {json.dumps(roles.split())}") as work:
        work.poll = lambda _=(), poll=work.poll: poll(absent)
        await work.sample()
        run = await work.weigh()
        assert (run["concentration"]["value"], run["flow"]) == (approx(TRUE, rel=0.005), None)
        assert "water content is not known" in run["no_result"]["flow"]
        grams = run["normal_volume_m3"] * 0.12 / 0.88 / 1.244e-3
        assert (await work("dust.edit", settings={"condensate": f"{grams} g"}))["water"] == approx(12)

        before = work.sampler.volume
        await work.begin("R2", water="12")
        await work.log(100)
        await work.van.log(300, O2=9)
        await work.log(100)
        await work.finish()
        assert "--gas-volume" in (await work.weigh("R2"))["no_result"]["concentration"]
        run = await work("dust.edit", run="R2", settings={"gas_volume": f"{work.sampler.volume - before} l"})
        assert run["concentration"]["value"] == approx(TRUE, rel=1e-3)


async def test_a_leak_after_the_run_withholds_compliance(work):
    await work.sample(leak="1 l/min")
    run = await work.weigh()
    assert (run["conformity"], run["concentration"]["value"]) == (None, approx(TRUE, rel=1e-3))
    assert says(run, "4.5 % of the sample flow")


async def test_a_shared_rinse_is_split_by_filter_gain_and_the_blank_is_not_subtracted(work):
    for name in ("R1", "R2"):
        await work.sample(name)
    first = await work.weigh(gross="156 mg", rinse="3 mg", rinse_shared_with=["R2"], blank="1.5 mg")
    assert "shares a rinse with R2" in first["no_result"]["concentration"]
    with pytest.raises(InputError, match="would count twice"):
        await work.weigh("R2", gross="153 mg", rinse="3 mg")
    second = await work("dust.weigh", run="R2", tare="150 mg", gross="0.153 g")
    first = await work("dust.show", run="R1")
    assert [run["weighing"]["catch_mg"] for run in (first, second)] == [approx(8), approx(4)]
    assert says(first, "above the 2 mg/m³ allowed")


async def test_certificates_are_read_at_the_runs_values_and_stay_with_it(tmp_path):
    async with dust_work(tmp_path, SAMPLER.replace("2030-01-01", "2026-01-01")) as work:
        await work.sample(reports="emisja")
        run = await work.weigh()
    (certificate,) = run["certificates"]
    assert (certificate["value"], certificate["U_percent"]) == (approx(83, abs=1), 0.36)
    assert all(
        says(run, words) for words in ("K-1 (dynamic pressure) expired", "outside its table", "no certificate for")
    )
    async with parked_van(station_with_sampler(tmp_path, SAMPLER.replace("K-1", "K-2")), work.van.clock) as van:
        later = await van("dust.show", run="R1")
    assert (later["certificates"], later["methods"]) == (run["certificates"], run["methods"])


async def typed_run(work, **changes):
    await work("dust.plan", name="R1", diameter="1 m", settings={"nozzle": "8 mm", "water": "12", "oxygen": "9"})
    await work("dust.point", point="A1", duration="7.5 min", readings=TYPED | changes)
    for point in ("A2", "B1", "B2"):
        await work(
            "dust.point",
            point=point,
            duration="450 s",
            readings={"dynamic_pressure": "83 Pa", "sample_flow": "22 l/min"},
        )
    await work("dust.finish")
    return await work.weigh(gross="157 mg")


@pytest.mark.parametrize("temperatures", [("150 °C", "20 °C"), ("423.15 K", "293.15 K"), ("302 °F", "68 °F")])
async def test_fault_24_a_sampler_with_no_link_is_typed_in_point_by_point_in_any_unit(tmp_path, temperatures):
    async with dust_work(tmp_path, NO_LINK) as work:
        run = await typed_run(work, duct_temperature=temperatures[0], meter_temperature=temperatures[1])
    value = 7 / 0.66 * 293.15 / 273.15 * 1013.25 / 1005 * TO_11_PERCENT
    assert (run["concentration"]["value"], run["isokinetic"]["value"]) == (approx(value), approx(100, abs=1))
    assert named(run["concentration"]["rows"])["meter_temperature"]["u"] == approx(value * 3 / sqrt(3) / 293.15)


@pytest.mark.parametrize("pressure", ["0 Pa", "-0.1 Pa"])
async def test_fault_23_no_dynamic_pressure_is_a_reason_and_never_nan(tmp_path, pressure):
    async with dust_work(tmp_path, NO_LINK) as work:
        run = await typed_run(work, dynamic_pressure=pressure)
    json.dumps(run, allow_nan=False)
    assert (run["flow"], run["mass_flow"], run["points"][0]["velocity"]) == (None, None, None)
    assert "at A1 the dynamic pressure is" in run["no_result"]["flow"]


async def test_fault_23_oxygen_at_that_of_air_leaves_the_mass_flow_but_no_concentration(work):
    await work.sample(oxygen=20.9)
    run = await work.weigh()
    assert "too near that of air" in run["no_result"]["concentration"]
    assert run["mass_flow"]["value"] > 0


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("dust.weigh", {"run": "R1", "tare": "163 mg", "gross": "150 mg"}, "--gross is 13 mg under --tare"),
        ("dust.weigh", {"run": "R1", "tare": "150"}, "--tare: .* no unit"),
        ("dust.weigh", {"run": "R9", "tare": "1 g"}, "no dust run 'R9'"),
        ("dust.edit", {"settings": {"gas_volume": "0 l"}}, "--gas-volume"),
        ("dust.edit", {"settings": {"oxygen": "25"}}, "--oxygen"),
        ("dust.edit", {"settings": {"nozzle": "6 mm"}}, "--nozzle .* --reason"),
        (
            "dust.edit",
            {"settings": {"given": {"barometric_pressure": "1005 Pa"}}},
            "--barometric-pressure: .* unit right",
        ),
        ("dust.plan", {"name": "R2", "diameter": "1200 m"}, "--diameter"),
        ("dust.plan", {"name": "R2", "width": "1 m"}, "--width and --depth"),
        ("dust.plan", {"name": "R2", "diameter": "1 m", "points_per_line": 3}, "even number"),
        ("dust.point", {"point": "C1", "readings": {}}, "no point 'C1'"),
        ("dust.next", {}, "no dust run is under way"),
    ],
)
async def test_impossible_input_names_its_field(work, command, arguments, message):
    await work.begin()
    await work.log(20)
    await work.finish()
    stored = work.van.desk.ledger.seq
    with pytest.raises(InputError, match=message):
        await work(command, **arguments)
    assert work.van.desk.ledger.seq == stored


async def test_a_weight_is_corrected_only_with_a_reason_and_a_campaign_cannot_end_in_a_run(work):
    await work.begin()
    with pytest.raises(InputError, match="not finished"):
        await work("campaign.end")
    await work.log(20)
    await work.finish()
    await work.weigh(gross="151 mg")
    with pytest.raises(InputError, match="--gross is already given"):
        await work.weigh(gross="152 mg")
    assert (await work.weigh(gross="152 mg", reason="misread"))["weighing"]["catch_mg"] == 2
    assert [each["reason"] for each in (await work("campaign.show"))["amendments"]] == ["misread"]


async def test_a_run_makes_a_pair_and_takes_the_corrected_oxygen(work):
    await work.van.check("before", 0, 20.9 * 1.04, "air")
    await work.sample(oxygen=9 * 1.04)
    outcome = await work.van.check("after", 0, 20.9 * 1.04, "air")
    assert outcome["pairs"][0]["verdict"] == "corrected"
    assert (await work.weigh())["concentration"]["value"] == approx(TRUE, rel=1e-3)


async def test_wash_bottles_get_their_results_later_and_less_than_stays_so(work):
    await work("campaign.edit", details={"limits": {"HCl": "100 mg/m3", "HF": "0.01 mg/m3"}})
    await work.van.log(3600, O2=9)
    meter = {
        "start": "08:00",
        "gas_volume": "1.25 m3",
        "meter_temperature": "20 °C",
        "barometric_pressure": "1013 mbar",
    }
    bottle = await work("bottle.add", name="W1", substances=["hcl", "HF"], **meter)
    assert (bottle["state"], bottle["awaiting"]) == ("awaiting analysis", ["HCl", "HF"])
    with pytest.raises(InputError, match="--efficiency"):
        await work("bottle.add", name="W2", substances=["metals"], **meter)
    await work("bottle.add", name="W2", substances=["metals"], efficiency="95 %", oxygen="9", **meter)
    await work("campaign.end")
    with pytest.raises(InputError, match="say which of HCl, HF"):
        await work("bottle.result", name="W1", mass="140 mg")
    await work("bottle.result", name="W1", substance="HCl", mass="140 mg")
    bottle = await work("bottle.result", name="W1", substance="HF", mass="< 140 µg")
    chloride, fluoride = bottle["results"]
    assert (chloride["concentration"]["value"], chloride["conformity"]) == (approx(100, abs=0.05), "C")
    assert named(chloride["concentration"]["rows"])["mass"]["u"] == approx(2.5, abs=0.01)
    # Less than 0.1 may or may not be over a limit of 0.01.
    assert (fluoride["less_than"], fluoride["conformity"], bottle["state"]) == (True, None, "analysed")
    (cadmium,) = (await work("bottle.result", name="W2", substance="Cd", mass="140 mg"))["results"]
    rows = named(cadmium["concentration"]["rows"])
    assert (rows["mass"]["u"], rows["absorption"]["u"]) == (approx(5, abs=0.01), approx(0.25 / sqrt(3), abs=1e-3))


async def test_oxygen_over_range_and_a_mostly_silent_pitot_are_not_passed_over(work):
    await work.begin()
    await work.log(50, oxygen=26)
    await work.log(400, silent=("dynamic_pressure",))
    await work.finish()
    run = await work.weigh()
    assert (run["concentration"]["value"], run["conformity"]) == (approx(TRUE, rel=1e-3), None)
    assert says(run, "pma.O2 was over range")
    assert says(run, "dynamic pressure has valid readings for too little of the time at A1")


async def test_a_withdrawn_run_keeps_its_share_of_the_rinse(work):
    for name in ("R1", "R2"):
        await work.sample(name)
    await work.weigh(gross="156 mg", rinse="3 mg", rinse_shared_with=["R2"])
    second = await work("dust.weigh", run="R2", tare="150 mg", gross="153 mg")
    await work("withdraw", entry=second["entry"], reason="the plant tripped")
    assert (await work("dust.show", run="R1"))["weighing"]["catch_mg"] == approx(8)


async def test_checks_repeated_in_a_pause_make_no_pairs_of_their_own(work):
    await work.van.check("before", 0, 880)
    await work.begin()
    await work.log(100)
    await work.pause()
    for _ in range(3):
        await work.van.check("between", 0, 880)
    await work.resume()
    await work.log(100)
    await work.finish()
    await work.van.check("after", 0, 880)
    assert (await work("drift", channel="NOx"))["n"] == 2
