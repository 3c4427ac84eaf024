"""A period's mean, verdict and budget, from commands and readings."""

from math import hypot, sqrt

import pytest
from pytest import approx

from support.stations import STATION, named, parked_van, write_station
from zerospan_drivers.reading import Quality


def says(result, words):
    return any(words in warning for warning in result["warnings"])


async def test_small_drift_is_left_uncorrected_and_its_offset_enters_the_budget(van):
    await van.campaign("c", before=(0, 888.8), after=(0, 884.4), NOx=202)
    result = await van.result("c")
    assert (result["drift"], result["mean"], result["mean_raw"]) == ("ok", approx(202), approx(202))
    # The check before reads 1 % high, so 202 is really 200.
    assert named(result["budget"]["rows"])["offset"]["u"] == approx(2 / sqrt(3))
    assert result["coverage"] == approx(1)


async def test_a_linear_drift_is_corrected_reading_by_reading(van):
    def reading(seconds):
        return 300 * (1 + 0.03 * seconds / 600) + 4 * seconds / 600

    outcome = await van.campaign("c", before=(0, 880), after=(4, 880 * 1.03 + 4), NOx=reading)
    result = await van.result("c")
    assert outcome["pairs"][0]["verdict"] == result["drift"] == "corrected"
    assert result["mean"] == approx(300, abs=1e-3)
    assert result["mean_raw"] == approx(300 + 13 * 295 / 600)
    assert "offset" not in named(result["budget"]["rows"])


async def test_a_steady_offset_is_corrected_though_nothing_drifts(van):
    await van.campaign("c", before=(0, 215), after=(0, 215), cylinder="NO-200", NOx=107.5)
    result = await van.result("c")
    assert (result["drift"], result["mean"]) == ("corrected", approx(100))


async def test_a_void_period_has_no_result_but_its_pair_counts(van):
    await van.campaign("c", after=(0, 830))
    result = await van.result("c")
    assert (result["drift"], result["mean"], result["budget"], result["mean_raw"]) == ("void", None, None, 220)
    assert says(result, "span drift of 5.68 % is above 5 %")
    assert (await van("drift", channel="NOx"))["n"] == 1


async def test_a_check_between_ends_one_pair_as_found_and_begins_the_next_as_left(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880)
    await van.period("p1", 600, NOx=220)
    await van.check("between", 3, 910, zero_left=[0], span_left=[881])
    await van.period("p2", 600, NOx=220)
    await van.check("after", 1, 883)
    pairs = (await van("drift", channel="NOx"))["pairs"]
    assert [(pair["zero_delta"], pair["span_delta"]) for pair in pairs] == [(-3, -30), (-1, -2)]
    assert [(await van.result(period=name))["drift"] for name in ("p1", "p2")] == ["corrected", "ok"]


async def test_a_check_inside_a_period_corrects_only_its_own_side(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880 * 1.04)
    await van("period.start", name="p1")
    await van.log(600, NOx=104)
    assert says(await van.check("between", 0, 880 * 1.04, zero_left=[0], span_left=[880]), "inside period p1")
    await van.log(600, NOx=100)
    await van("period.stop")
    await van.check("after", 0, 880)
    result = await van.result()
    assert (result["drift"], result["mean_raw"], result["mean"]) == ("corrected", approx(102), approx(100))


async def test_without_a_check_after_the_result_is_unchecked(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880)
    await van.period("p1", 600, NOx=220)
    assert says(await van("campaign.end"), "no check after the last period for cld.NOx")
    result = await van.result("c")
    assert (result["drift"], result["mean"]) == ("unchecked", 220)
    assert (await van("drift", channel="NOx"))["n"] == 0


@pytest.mark.parametrize("quality", [Quality.CHECK, Quality.INVALID])
async def test_test_gas_and_invalid_readings_stay_out_of_the_mean(van, quality):
    await van("campaign.start", name="c")
    await van("period.start", name="p1")
    await van.log(900, NOx=220)
    await van.log(100, quality, NOx=880)
    await van("period.stop")
    result = await van.result()
    assert (result["mean"], result["coverage"]) == (220, approx(0.9))


async def test_gas_switched_on_at_the_analyzer_gets_a_purge_too(van):
    await van("campaign.start", name="c")
    await van("period.start", name="p1")
    await van.log(10, Quality.CHECK, NOx=880)
    await van.log(50, NOx=500)
    van.clock.advance(1)
    await van.log(600, NOx=220)
    await van("period.stop")
    assert (await van.result())["mean"] == 220


async def test_a_silent_instrument_lowers_the_coverage_until_there_is_no_result(van):
    await van("campaign.start", name="c")
    await van("period.start", name="p1")
    await van.log(400, NOx=220, O2=9)
    await van.log(200, O2=9)
    await van("period.stop")
    await van("period.add", name="late", start="08:01", end="08:10")
    assert ((result := await van.result())["coverage"], result["mean"]) == (approx(2 / 3), 220)
    late = await van.result(period="late")
    assert (late["coverage"], late["mean"], late["mean_raw"]) == (approx(340 / 540), None, 220)
    assert says(late, "cover 63.0 %")


async def test_a_marked_span_leaves_the_mean_until_it_is_withdrawn(van):
    await van("campaign.start", name="c")
    await van.period("p1", 600, NOx=lambda seconds: 0 if 120 <= seconds < 180 else 200, O2=9)
    mark = await van("mark", start="08:02", end="08:03", reason="probe out", channels=["NOx"])
    assert ((result := await van.result())["mean"], result["coverage"]) == (200, approx(0.9))
    assert (await van.result(channel="pma.O2"))["coverage"] == approx(1)
    await van("withdraw", entry=mark["entry"], reason="wrong time")
    assert (await van.result())["mean"] == 180
    (amendment,) = (await van("campaign.show"))["amendments"]
    assert (amendment["entry"], amendment["reason"], amendment["by"]) == (mark["entry"], "wrong time", "tester")


async def test_a_mean_that_lacks_its_over_range_readings_cannot_show_compliance(van):
    await van("campaign.start", name="c", details={"limits": {"NOx": "900 mg/m3"}})
    await van.period("p1", 600, NOx=lambda seconds: 1200 if seconds < 60 else 100)
    await van.period("p2", 600, NOx=100)
    result = await van.result()
    assert (result["mean"], result["conformity"], result["reference"]["conformity"]) == (100, None, None)
    assert says(result, "6 readings were over range")
    assert (await van.result(period="p2"))["conformity"] == "A"


async def test_reference_conditions_use_both_means_and_the_oxygen_budget(van):
    await van("campaign.start", name="c", details={"oxygen_reference": "11", "limits": {"NOx": "400 mg/m3"}})
    await van.period("p1", 600, NOx=220, O2=lambda seconds: 8 if seconds < 300 else 10)
    result, oxygen = await van.result(), await van.result(channel="pma.O2")
    factor = 2.05254 * 9.9 / 11.9
    reference = result["reference"]
    assert (reference["value"], reference["unit"]) == (approx(220 * factor, rel=1e-5), "mg/m³")
    expected = hypot(result["budget"]["u"] * factor, 220 * factor / 11.9 * oxygen["budget"]["u"])
    assert reference["u"] == approx(expected, rel=1e-5)
    assert (result["conformity"], result["budget"]["conformity"], oxygen["reference"]) == ("B", None, None)


@pytest.mark.parametrize(("oxygen", "reason"), [({"O2": 20.9}, "too near that of air"), ({}, "pma.O2 has no result")])
async def test_fault_23_without_usable_oxygen_there_is_a_reason_and_no_reference_value(van, oxygen, reason):
    await van("campaign.start", name="c", details={"oxygen_reference": "11", "limits": {"NOx": "400 ppm"}})
    await van.period("p1", 600, NOx=220, **oxygen)
    result = await van.result()
    assert (result["mean"], result["reference"], result["conformity"]) == (220, None, None)
    assert says(result, reason)


async def test_a_budget_files_limit_is_also_judged_at_reference_oxygen(tmp_path):
    (tmp_path / "nox.toml").write_text('emission_limit = "300 mg/m3"')
    station = write_station(tmp_path, STATION.replace("range = 1000,", 'range = 1000, budget = "nox.toml",'))
    async with parked_van(station) as van:
        await van("campaign.start", name="c", details={"oxygen_reference": "11"})
        await van.period("p1", 600, NOx=100, O2=16)
        await van.period("p2", 600, NOx=50, O2=lambda seconds: 9 if seconds else 26)
        assert [(await van.result(period=name))["conformity"] for name in ("p1", "p2")] == ["D", None]


async def test_a_wet_channel_needs_the_water_content(tmp_path):
    station = write_station(tmp_path, STATION.replace("range = 1000,", 'range = 1000, basis = "wet",'))
    async with parked_van(station) as van:
        assert says(await van("campaign.start", name="c"), "wet gas")
        await van.period("p1", 600, NOx=200)
        assert (await van.result())["reference"] is None
        await van("campaign.edit", details={"water": "20", "water_u": "1"})
        reference = (await van.result())["reference"]
    assert reference["value"] == approx(250 * 2.05254, rel=1e-5)
    assert named(reference["rows"])["water"]["u"] == approx(reference["value"] / 80)


async def test_epa_rules_always_correct_by_the_mean_of_the_checks(van):
    await van("campaign.start", name="c", rules="epa-7e")
    await van.check("before", 0, 885, direct=True)
    await van.check("before", 2, 870)
    await van.period("p1", 600, NOx=220)
    await van.check("after", 4, 876)
    result = await van.result()
    assert (result["drift"], result["mean"]) == ("corrected", approx((220 - 3) * 880 / (873 - 3)))


async def test_epa_rules_warn_at_once_of_a_bias_that_will_void_the_period(van):
    await van("campaign.start", name="c", rules="epa-7e")
    await van.check("before", 0, 890, direct=True)
    assert says(await van.check("before", 0, 842), "system bias of 5.45 % is above 5 %")
    await van.period("p1", 600, NOx=220)
    assert (await van.result())["drift"] == "void"
    await van.check("after", 0, 842)
    assert (await van.result())["drift"] == "void"


async def test_a_rule_set_can_be_edited_beside_the_station_file(tmp_path):
    from zerospan_records.files.rule_sets import rule_files

    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/strict.toml").write_text(
        rule_files(None)["en"].read_text().replace('void_above = "5 %"', 'void_above = "3 %"')
    )
    async with parked_van(write_station(tmp_path, STATION.replace("[station]", '[station]\nrules = "strict"'))) as van:
        await van.campaign("c", after=(0, 910))
        assert (await van.result("c"))["drift"] == "void"


async def test_a_slow_analyzer_is_too_slow_for_a_short_period(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880, t90=[160])
    await van.period("p1", 600, NOx=220)
    await van.period("p2", 700, NOx=220)
    assert says(await van.result(), "T90")
    assert not says(await van.result(period="p2"), "T90")


async def test_checks_of_a_replaced_analyzer_do_not_vouch_for_the_new_one(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await van("campaign.start", name="c")
        await van.check("before", 0, 880)
        await van.period("p1", 600, NOx=220)
        await van.check("after", 0, 880)
    async with parked_van(write_station(tmp_path, STATION.replace("CLD-1", "CLD-2")), van.clock) as van:
        await van.period("p2", 600, NOx=230)
        first, second = await van.result(), await van.result(period="p2")
    assert (first["serial_number"], first["drift"], first["mean"]) == ("CLD-1", "ok", 220)
    assert (second["serial_number"], second["drift"], second["mean"]) == ("CLD-2", "unchecked", 230)


async def test_readings_count_for_their_own_interval_when_it_changes(tmp_path):
    async with parked_van(write_station(tmp_path, STATION.replace("interval = 10", "interval = 60"))) as van:
        await van("campaign.start", name="c")
        await van("period.start", name="p1")
        for _ in range(15):
            await van.log(10, NOx=300)
            van.clock.advance(50)
    async with parked_van(write_station(tmp_path), van.clock) as van:
        await van.log(900, NOx=100)
        await van("period.stop")
        result = await van.result()
    assert (result["mean"], result["coverage"]) == (approx(200), approx(1))
