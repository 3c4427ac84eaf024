"""Pairs of checks become series, statistics and, after ten, the field budget."""

import csv
from statistics import mean, stdev

import pytest
from pytest import approx

from support.stations import EXAMPLES, STATION, named, parked_van, write_station
from zerospan_budget import InputError

with (EXAMPLES / "drift-880.csv").open() as file:
    PUBLISHED = [
        {
            "label": row["campaign"],
            "before": {"zero": float(row["zero_before"]), "span": float(row["span_before"])},
            "after": {"zero": float(row["zero_after"]), "span": float(row["span_after"])},
        }
        for row in csv.DictReader(file)
    ]


async def bring_in(van, pairs=PUBLISHED, cylinder="NO-880"):
    return await van("import.checks", channel="NOx", cylinder=cylinder, source="old.csv", pairs=pairs)


async def test_each_new_pair_moves_the_statistics(van):
    await bring_in(van)
    assert (await van("drift", channel="NOx"))["detection_limit"] == approx(2.88, abs=0.005)
    outcome = await van.campaign("c", before=(1, 880), after=(-3, 870))
    zero = [pair["before"]["zero"] - pair["after"]["zero"] for pair in PUBLISHED] + [4]
    drift = await van("drift", channel="NOx")
    assert (drift["n"], drift["zero"]) == (16, {"mean": approx(mean(zero)), "s": approx(stdev(zero))})
    limit = abs(mean(zero)) + 3 * stdev(zero)
    assert drift["detection_limit"] == drift["pairs"][-1]["detection_limit"] == approx(limit)
    assert outcome["pairs"][0]["statistics"]["n"] == 16


async def test_the_eleventh_pair_brings_the_field_budget_into_use(van):
    await bring_in(van, PUBLISHED[:9])
    await van.campaign("tenth")
    await van.campaign("eleventh")
    tenth, eleventh = await van.result("tenth"), await van.result("eleventh")
    assert (tenth["budget"]["approach"], eleventh["budget"]["approach"]) == ("datasheet", "field")
    assert "has 10" in tenth["approach_reason"]
    assert "drift" in named(tenth["budget"]["rows"])
    assert "drift" not in named(eleventh["budget"]["rows"])


async def test_a_result_under_the_detection_limit_keeps_its_number(van):
    await bring_in(van)
    await van.campaign("c", NOx=1.5)
    result = await van.result("c")
    assert (result["below_detection_limit"], result["mean"]) == (True, 1.5)
    assert result["reference_detection_limit"] == approx(result["detection_limit"] * 2.05254, rel=1e-5)


async def test_a_detection_limit_above_the_emission_limit_gives_no_class(van):
    await bring_in(van)
    await van.campaign("c", NOx=1.5)
    for limit, expected in (("2.5 ppm", None), ("100 ppm", "A")):
        await van("campaign.edit", campaign="c", details={"limits": {"NOx": limit}}, reason="the permit")
        assert (await van.result("c"))["conformity"] == expected


async def test_a_near_cylinder_joins_the_series_scaled_and_a_far_one_starts_another(van):
    await van.campaign("first")
    await van.campaign("near", before=(0, 800), after=(0, 790), cylinder="NO-800")
    await van.campaign("far", before=(0, 200), after=(0, 201), cylinder="NO-200")
    high = await van("drift", channel="NOx", level=880)
    assert [pair["span_delta"] for pair in high["pairs"]] == [0, approx(11)]
    assert [(series["level"], series["n"]) for series in high["series"]] == [(880, 2), (200, 1)]
    assert (await van("drift", channel="NOx"))["level"] == 200


@pytest.mark.parametrize(
    ("lead", "lag", "direct", "reason"),
    [
        (7300, 0, False, "ahead of the first period"),
        (0, 7300, False, "behind the last period"),
        (0, 0, True, "straight"),
    ],
)
async def test_a_pair_outside_the_method_gives_a_verdict_but_stays_out_of_the_statistics(
    van, lead, lag, direct, reason
):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880, direct=direct)
    van.clock.advance(lead)
    await van.period("p1", 600, NOx=220)
    van.clock.advance(lag)
    outcome = await van.check("after", 0, 882)
    drift = await van("drift", channel="NOx")
    assert (drift["n"], outcome["pairs"][0]["verdict"]) == (0, "ok")
    assert reason in drift["pairs"][0]["left_out"][0]


async def test_a_night_with_no_period_is_no_pair_and_a_night_with_no_checks_is_flagged(van):
    await van("campaign.start", name="c")
    for day in ("monday", "tuesday"):
        await van.check("before", 0, 880)
        await van.period(day, 600, NOx=220)
        await van.check("after", 0, 882)
        van.clock.advance(15 * 3600)
    await van.check("before", 0, 880)
    await van.period("wednesday", 600, NOx=220)
    van.clock.advance(15 * 3600)
    await van.period("thursday", 600, NOx=220)
    await van.check("after", 0, 882)
    pairs = (await van("drift", channel="NOx"))["pairs"]
    assert [bool(pair["left_out"]) for pair in pairs] == [False, False, True]


async def test_a_direct_check_beside_one_at_the_probe_does_not_displace_it(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 875)
    await van.check("before", 0, 880, direct=True)
    await van.period("p1", 600, NOx=220)
    await van.check("after", 0, 881, direct=True)
    await van.check("after", 0, 872)
    (pair,) = (await van("drift", channel="NOx"))["pairs"]
    assert (pair["span_delta"], pair["left_out"]) == (3, [])


async def test_a_pair_leaves_its_series_only_with_a_reason_and_can_return(van):
    await bring_in(van)
    pair = (await van("drift", channel="NOx"))["pairs"][1]["name"]
    with pytest.raises(InputError, match="reason"):
        await van("pair.judge", pair=pair, excluded=True, reason=" ")
    await van("pair.judge", pair=pair, excluded=True, reason="leaking filter")
    drift = await van("drift", channel="NOx")
    assert (drift["n"], drift["pairs"][1]["left_out"]) == (14, ["leaking filter"])
    await van("pair.judge", pair=pair, excluded=False, reason="it was tight")
    assert (await van("drift", channel="NOx"))["n"] == 15


async def test_a_repeated_import_adds_nothing_and_the_wrong_cylinder_is_refused(van):
    await bring_in(van, PUBLISHED[:10])
    assert (await bring_in(van))["added"] == 5
    assert (await bring_in(van))["added"] == 0
    with pytest.raises(InputError, match="nowhere near the 200 ppm"):
        await bring_in(van, cylinder="NO-200")


async def test_the_history_follows_the_serial_number_and_the_range(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await bring_in(van)
    for old, new, n in (('id = "cld"', 'id = "nox2"', 15), ("CLD-1", "CLD-2", 0), ("range = 1000", "range = 2000", 0)):
        async with parked_van(write_station(tmp_path, STATION.replace(old, new)), van.clock) as van:
            assert (await van("drift", channel="NOx"))["n"] == n


async def test_an_ended_campaign_keeps_its_numbers_when_history_and_station_file_change(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await bring_in(van)
        await van.campaign("c", after=(1, 905), NOx=220, O2=9)
        before = await van("campaign.show", name="c")
        await van.campaign("later", after=(9, 850))
        first = (await van("drift", channel="NOx"))["pairs"][0]["name"]
        await van("pair.judge", pair=first, excluded=True, reason="cold start")
    edited = STATION.replace('max = "2 %"', 'max = "5 %"').replace("880 ppm", "900 ppm").replace("1000", "2000")
    async with parked_van(write_station(tmp_path, edited.replace("Europe/Copenhagen", "UTC")), van.clock) as van:
        assert await van("campaign.show", name="c") == before
