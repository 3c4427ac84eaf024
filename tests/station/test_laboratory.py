"""Laboratory checks: their results, and their place in the budget."""

from math import sqrt

import pytest
from pytest import approx

from support.bench import at_work
from support.stations import EXAMPLES, STATION, named, parked_van, write_station
from zerospan_budget import InputError
from zerospan_drivers.reading import Gas

GASES = [0, 200, 400, 600, 800, 1000]
# These residuals sum to 0 and are uncorrelated with the gas, so the line is exactly 1 + 1.01 x.
BOWED = [1 + 1.01 * gas + residual for gas, residual in zip(GASES, (-5, 1, 4, 4, 1, -5), strict=True)]


async def lab(van, test, readings, at=None, channel="NOx", **request):
    return await van("lab.typed", request={"test": test, "channel": channel, **request}, readings=readings, at=at)


async def budget_of(van, name):
    await van.campaign(name)
    return (await van.result(name))["budget"]


async def test_the_latest_linearity_takes_the_data_sheets_place_until_it_is_withdrawn(van):
    sheet = await budget_of(van, "first")
    await lab(van, "linearity", [2 * each for each in BOWED[:5]] + [2000], at="2025-06-01T10:00", gases=GASES)
    check = await lab(van, "linearity", BOWED, gases=GASES)
    assert (check["value"], check["slope"], check["passed"]) == (approx(0.5), approx(1.01), True)
    row = named((await budget_of(van, "second"))["rows"])["linearity"]
    assert row["u"] == approx(0.005 * (880 - 220) / sqrt(3))
    assert "laboratory check of 2026-03-04" in row["source"]
    await van("withdraw", entry=check["entry"], reason="wrong divider")
    listed = (await van("lab.show", channel="NOx"))["checks"]
    assert [(each["in_use"], each["withdrawn"]) for each in listed] == [(False, "wrong divider"), (True, None)]
    assert (await van.result("first"))["budget"] == sheet
    assert named((await van.result("second"))["budget"]["rows"])["linearity"] == row


async def test_a_failed_or_old_check_is_said_so_in_the_budget(van):
    check = await lab(van, "linearity", [0, 200, 440, 600, 800, 1000], at="2025-03-01T10:00", gases=GASES)
    assert check["passed"] is False
    warnings = " ".join((await budget_of(van, "c"))["warnings"])
    assert "linearity check of 2025-03-01 is over a year old" in warnings
    assert "failed: the largest residual is 3.3 % of range" in warnings


async def test_tested_interferents_replace_those_of_the_budget_file_and_follow_the_serial_number(tmp_path):
    text = STATION.replace("range = 1000,", f'range = 1000, budget = "{EXAMPLES}/analyzer-default.toml",')
    async with parked_van(write_station(tmp_path, text)) as van:
        gases = {"interferents": {"CO2": "15 vol%", "NH3": "20 ppm"}, "expected": {"CO2": "4 vol%"}, "mixture": True}
        check = await lab(van, "interference", [800, 770, 801, 755], **gases)
        assert (check["value"], check["passed"]) == (approx(4.5), False)
        # CO2 is now −2 × 4. H2O stays at the file's −5 × 0.5, and NH3 is on the smaller side.
        assert named((await budget_of(van, "c"))["rows"])["interference"]["u"] == approx(10.5 / sqrt(3))
    async with parked_van(write_station(tmp_path, text.replace("CLD-1", "CLD-2")), van.clock) as van:
        assert named((await budget_of(van, "d"))["rows"])["interference"]["u"] == approx(6.5 / sqrt(3))


async def test_converter_response_time_and_detection_limit_reach_the_result(van):
    assert (await lab(van, "converter", [1, 97], gases=[100]))["value"] == approx(96)
    await lab(van, "response-time", [140, 170], cylinder="NO-880")
    limit = (await lab(van, "detection-limit", [-1, 1] * 15))["value"]
    assert limit == approx(2 * sqrt(30 / 29))
    await van.campaign("c", NOx=2)
    result = await van.result("c")
    assert named(result["budget"]["rows"])["converter"]["u"] == approx(2 * 0.04 * 0.1 / sqrt(3))
    assert (result["detection_limit"], result["below_detection_limit"]) == (limit, True)
    assert any("T90" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("test", "readings", "request_", "message"),
    [
        ("linearity", BOWED[:5], {"gases": GASES[:5]}, "at least 6"),
        ("linearity", BOWED, {"gases": [100, *GASES[1:]]}, "lowest of them 0"),
        ("linearity", BOWED[:5], {"gases": GASES}, "--reading once for each"),
        ("linearity", BOWED[::-1], {"gases": GASES}, "do not rise"),
        ("detection-limit", [0, 1] * 14, {}, "needs 30 zero readings, and has 28"),
        ("response-time", [20, 20], {"cylinder": "NO-200"}, "50 to 90 % of range"),
        ("converter", [0, 9], {"gases": [10], "channel": "O2"}, "no NOx channel"),
        ("interference", [0, 1], {"interferents": {"CO2": "15 %"}}, "vol%"),
    ],
)
async def test_a_check_that_the_method_does_not_allow_is_refused(van, test, readings, request_, message):
    with pytest.raises(InputError, match=message):
        await lab(van, test, readings, **request_)
    assert van.desk.ledger.lab_checks == {}


async def test_guided_checks_work_the_valves_or_lead_through_the_gases(tmp_path):
    async def outcome(van):
        return (await van.check_until(measuring=False))["lab"]["outcome"]

    async with at_work(tmp_path) as van:
        await van("lab.start", request={"test": "response-time", "channel": "NOx", "cylinder": "mix"})
        rise, fall = (await outcome(van))["steps"]
        assert min(rise["reading"], fall["reading"]) > 0.35
        await van("lab.start", request={"test": "detection-limit", "channel": "NOx"})
        zeros = await outcome(van)
        assert [step["reading"] for step in zeros["steps"]] == [approx(2, abs=0.5)] * 30
        assert 0 < zeros["value"] < 0.3
        await van("lab.start", request={"test": "converter", "channel": "NOx", "gases": [100]})
        for stage, gas in (("zero gas", {}), ("NO2", {"NOx": 90})):
            await van.check_until(stage=stage, question="it is flowing")
            van.rig.line.feed(gas)
            await van("check.continue")
        converter = await outcome(van)
        assert (converter["value"], converter["passed"], van.rig.cld.gas) == (approx(90.9, abs=0.6), False, Gas.SAMPLE)
        assert named((await van("status"))["channels"])["cld.NOx"]["quality"] == "check"
