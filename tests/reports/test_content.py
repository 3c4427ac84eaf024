"""What the campaign report and the instrument report say."""

import math
import re
from array import array
from dataclasses import replace
from statistics import stdev

import pytest
from pytest import approx

from support.dust import SAMPLER, TO_11_PERCENT, dust_work, station_with_sampler
from support.rich_campaign import CO, import_history, rich_campaign
from support.stations import STATION, HandClock, parked_van, write_station
from zerospan_budget.budget import Budget, Row
from zerospan_budget.errors import InputError
from zerospan_cli.printing.budgets import print_drift
from zerospan_daemon.commands.logs import packed
from zerospan_drivers.reading import Quality
from zerospan_records.logs import Log
from zerospan_records.reports.budgets import budget_blocks
from zerospan_records.reports.campaign import campaign_report
from zerospan_records.reports.document import Facts, Heading, Paragraph, Plot, Table
from zerospan_records.reports.instrument import instrument_report


def report_of(van, name=None):
    return campaign_report(van.desk.ledger, van.desk.recorder.archive, name)


@pytest.fixture
async def van(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        yield van


def blocks_of(document, kind=object):
    return [block for section in document.sections for block in section.blocks if isinstance(block, kind)]


def under(document, heading, kind=Table):
    """The first block of that kind after the heading that starts so."""
    blocks = blocks_of(document)
    start = next(n for n, each in enumerate(blocks) if isinstance(each, Heading) and each.text.startswith(heading))
    return next(each for each in blocks[start:] if isinstance(each, kind))


def rows(document, heading):
    """As the page shows them."""
    found = under(document, heading)
    return [dict(zip(found.headers, (getattr(cell, "text", cell) for cell in row), strict=True)) for row in found.rows]


def row(document, heading, **wanted):
    (found,) = [each for each in rows(document, heading) if wanted.items() <= each.items()]
    return found


def prose(document):
    return "\n".join(each.text for each in blocks_of(document, Paragraph))


async def test_a_rich_campaign_shows_each_result_and_all_that_speaks_against_it(tmp_path):
    async with parked_van(station_with_sampler(tmp_path, SAMPLER + CO)) as van:
        await rich_campaign(van)
        report, shown = report_of(van, "Ærø"), await van.result("Ærø")
        digest = van.desk.recorder.archive.hash_at(van.desk.ledger.seq)
    facts = dict(blocks_of(report, Facts)[0].items)
    assert (facts["Load"], facts["Production"], facts["Accreditation"]) == ("90 %", "not stated", "not accredited")
    assert (report.stamp, report.subtitle) == ("", "Ærø · Værket på Ærø · Kocioł nr 2, Łódź")
    reported = under(report, "Gases").rows[0][4]
    assert (reported.value, reported.U) == (shown["reference"]["value"], shown["reference"]["U"])
    void = row(report, "Gases", Period="p1", Channel="ir.CO")
    assert (void["As measured"], void["Limit"], void["Class"]) == ("no result", "50 mg/m³", "none")
    assert void["Remarks"] == "Void: the span drift of 9.38 % is above 5 %."
    assert row(report, "Dust and wash", Quantity="dust")["Result"] == "10.0 ± 1.8"
    assert row(report, "Dust and wash", Quantity="NH3")["Remarks"] == "Awaiting analysis."
    assert row(report, "Dust and wash", Quantity="HF")["Result"].startswith("< ")
    assert row(report, "Flows", Quantity="HF mass flow")["Result"].startswith("< ")
    assert "EXPIRED" in row(report, "Cylinders", Cylinder="CO-160")["Expires"]
    assert row(report, "Gaps", When="2026-03-04 08:22:00 to 08:27:00")["Touches"] == "p1"
    assert row(report, "Gaps", Channels="ir.CO")["Touches"] == "p2, R1"
    assert row(report, "Spans marked out", Who="tester")["Why"] == "sonden var ude"
    assert "90.8 on 880" in row(report, "Withdrawals", Why="źle wpisane")["What"]
    assert "load from 92 % to 90 % (after the end)" in row(report, "Withdrawals", Why="the plant's log")["What"]
    assert row(report, "Exclusions from the history", Why="utæt")["Who"] == "tester"
    assert row(report, "Certificates of R1", Certificate="K-1")["Expires"] == "2030-01-01"
    assert row(report, "pma.O2 in W1", Row="span gas")["Source"] == "20.9 vol%, max 1 %"
    assert f"zerospan verify --hash {digest}" in prose(report)

    valid, test_gas = blocks_of(report, Plot)[0].series
    values = [y for _, y in valid.points]
    assert (sum(map(math.isnan, values)), max(filter(math.isfinite, values))) == (1, 700)
    assert len(values) < 410
    assert (test_gas.style, test_gas.points[0][1]) == ("faint", 880)


async def test_a_mean_and_its_uncertainty_can_be_redone_from_the_printed_figures(van):
    await import_history(van)
    await van("campaign.start", name="c", details={"oxygen_reference": "11"})
    for role, nitric, oxygen in (("before", (1, 882), (0, 20.9)), ("after", (3, 908), (0.1, 20.8))):
        await van.check(role, *nitric)
        await van.check(role, *oxygen, "air")
        if role == "before":
            await van.period("p1", 1800, NOx=220, O2=9)
    report = report_of(van)

    def numbers(found, *keys):
        return [float(found[key].split()[0]) for key in keys]

    checks = [each for each in rows(report, "Checks") if each["Channel"] == "cld.NOx"]
    (z1, s1, gas), (z2, s2, _) = (numbers(each, "Zero found", "Span found", "Span gas") for each in checks)
    share = float(re.search(r"([\d.]+) of the way", prose(report))[1])
    gain, intercept = ((s1 - z1) * (1 - share) + (s2 - z2) * share) / gas, z1 * (1 - share) + z2 * share
    mean = (float(row(report, "Period p1", Channel="cld.NOx")["Raw mean"]) - intercept) / gain

    pairs = rows(report, "cld.NOx, serial number")
    zero, span = (stdev(float(each[key]) for each in pairs) for key in ("Δ zero", "Δ span"))
    sources = {each["Row"]: each["Source"] for each in rows(report, "cld.NOx in p1")}
    assert sources["span gas"] == "880 ppm, max 2 %"
    assert sources["linearity"] == "max 1 % of range × |span gas − c| / range"
    u = math.hypot(zero + (span - zero) * mean / gas, 0.01 * (gas - mean) / 3**0.5, 0.02 * gas / 3**0.5)

    oxygen = float(row(report, "Period p1", Channel="pma.O2")["Mean"])
    u_oxygen = math.hypot(*(float(each["u, vol%"]) for each in rows(report, "pma.O2 in p1")))
    factor = float(row(report, "Analyzers", Gas="NOx")["M, g/mol"]) / 22.414 * (20.9 - 11) / (20.9 - oxygen)
    _, _, measured, _, converted, *_ = under(report, "Gases").rows[0]
    assert (measured.value, measured.U) == approx((mean, 2 * u), rel=2e-4)
    expanded = 2 * factor * math.hypot(u, mean * u_oxygen / (20.9 - oxygen))
    assert (converted.value, converted.U) == approx((mean * factor, expanded), rel=2e-4)


async def test_a_closed_campaign_reads_the_same_after_the_station_and_the_history_change(tmp_path):
    clock = HandClock()
    async with parked_van(write_station(tmp_path), clock) as van:
        await import_history(van)
        request = {"test": "response-time", "channel": "NOx", "cylinder": "NO-880"}
        lab = await van("lab.typed", request=request, readings=[20, 25])
        await van.campaign("c", after=(2, 885))
        before = report_of(van, "c")
        await van("pair.judge", pair=(await van("drift", channel="NOx"))["pairs"][0]["name"], excluded=True, reason="x")
        await van("withdraw", entry=lab["entry"], reason="wrong gas")
        await van.campaign("d", after=(9, 900))
    changed = STATION.replace('max = "2 %"', 'max = "5 %"').replace("Copenhagen", "Lisbon").replace("cld", "nox")
    async with parked_van(write_station(tmp_path, changed), clock) as van:
        await van.log(60, NOx=500)
        assert repr(report_of(van, "c")) == repr(before)
    assert row(before, "Laboratory checks", Test="response time")["In use"] == "yes"


async def test_an_open_or_simulated_campaign_says_so_and_an_empty_one_has_a_report(van):
    await van("campaign.start", name="c")
    assert "no period, dust run or wash bottle" in prose(report_of(van))
    await van("period.start", name="p1")
    await van.log(120, NOx=220)
    await van.log(20, Quality.OVER_RANGE, NOx=1100)
    report = report_of(van)
    assert (report.stamp, "still open" in prose(report)) == ("OPEN CAMPAIGN", True)
    remarks = row(report, "Gases", Channel="cld.NOx")["Remarks"]
    assert all(word in remarks for word in ("still running", "UNCHECKED", "TOO LOW"))
    assert row(report, "Gases", Channel="pma.O2")["Remarks"] == "There is no valid reading."
    campaign = van.desk.ledger.open_campaign
    simulated = replace(campaign, setup=campaign.setup.model_copy(update={"simulated": True}))
    van.desk.ledger.campaigns[campaign.seq] = simulated
    assert report_of(van).stamp == "SIMULATED, OPEN CAMPAIGN"


async def test_a_result_under_the_detection_limit_is_a_bound_and_so_is_its_mass_flow(tmp_path):
    async with dust_work(tmp_path) as work:
        await import_history(work.van)
        await work.sample(leak="2 l/min")
        await work.weigh()
        await work.van.period("p1", 300, NOx=1, O2=9)
        report = report_of(work.van)
    limit = float(row(report, "Period p1", Channel="cld.NOx")["Detection limit"])
    gas = row(report, "Gases", Channel="cld.NOx")
    bounds = gas["As measured"], gas["At ref., mg/m³"], row(report, "Flows", Quantity="cld.NOx mass flow")["Result"]
    expected = limit, limit * 2.0525 * TO_11_PERCENT, limit * 2.0525 * 19019e-6
    assert [float(text.removeprefix("< ")) for text in bounds] == approx(expected, rel=5e-3)
    assert all(text.startswith("< ") for text in bounds)
    dust = row(report, "Dust and wash", Quantity="dust")
    assert (dust["Class"], dust["Remarks"][:7]) == ("none", "TOO LOW")


async def test_the_instrument_report_gives_history_limit_and_what_is_due(van):
    await import_history(van)
    await van("pair.judge", pair=(await van("drift", channel="NOx"))["pairs"][2]["name"], excluded=True, reason="leak")
    request = {"test": "response-time", "channel": "NOx", "cylinder": "NO-880"}
    await van("lab.typed", request=request, readings=[20, 25], at="2025-01-10T10:00")
    ledger, archive, now = van.desk.ledger, van.desk.recorder.archive, van.clock.wall()
    report = instrument_report(ledger, archive, "CLD-1", now)
    assert report == instrument_report(ledger, archive, "cld", now)
    zero, _, limits = blocks_of(report, Plot)
    assert [len(series.points) for series in zero.series] == [11, 1]
    assert limits.series[-1].points[-1][1] == approx((await van("drift", channel="NOx"))["detection_limit"])
    assert rows(report, "cld.NOx, serial")[2]["Left out"] == "leak"
    assert row(report, "Laboratory checks due", Test="response time")["State"] == "DUE: over a year old"
    assert "no pair of checks yet" in prose(instrument_report(ledger, archive, "pma"))
    with pytest.raises(InputError, match="cld"):
        instrument_report(ledger, archive, "cdl")


def test_a_budget_shows_its_rows_its_sum_and_its_parts():
    part = Budget("oxygen", 9.0, "vol%", (Row("span_gas", "other", 0.0, "exact"),))
    budget = Budget("dust", 0.0, "mg/m³", (Row("a", "x", 3.0, "one"), Row("b", "x", 4.0, "two")), (part,))
    table, total, heading, *_ = budget_blocks(budget.to_json())
    assert [(each[2], each[4].text) for each in table.rows] == [("one", "36.0"), ("two", "64.0")]
    assert (total.text, heading.text) == ("Result: 0 mg/m³, u = 5, U = 10", "Part of dust: oxygen")


async def test_an_imported_log_has_gaps_by_its_own_spacing_and_is_named(tmp_path):
    station = STATION.replace('driver = "ak"\nport = "cld.tty"\ninterval = 10', 'driver = "file"')
    async with parked_van(write_station(tmp_path, station.replace("1000, field = 1", "1000"))) as van:
        await van("campaign.start", name="c")
        times = array("q", [van.clock.wall() + 60_000_000 * minute for minute in range(30) if minute not in (10, 11)])
        await van.period("p1", 1800, O2=9)
        await van("campaign.end")
        log = Log("nox.csv", "ab" * 32, "cld", "UTC", 60_000_000, times, bytes(28), [array("d", [220] * 28)])
        await van("import.readings", log=packed(log, van.desk.ledger.setup.channels[:1]), reason="came by post")
        report = report_of(van, "c")
    assert [each["When"] for each in rows(report, "Gaps")] == ["2026-03-04 08:10:00 to 08:12:00"]
    assert row(report, "Readings imported", File="nox.csv")["Readings added"] == "28"
    assert "nox.csv" in row(report, "Withdrawals", Why="came by post")["What"]


async def test_a_campaigns_report_lists_the_latest_pairs_of_a_long_history_and_the_instruments_all(van, capsys):
    await import_history(van, pairs=120)
    await van.campaign("c")
    report = report_of(van, "c")
    pairs = [row[1] for row in under(report, "cld.NOx, serial number").rows]
    assert (len(pairs), pairs[0], pairs[-1]) == (100, "job 21", "c, 2026-03-04")
    assert dict(under(report, "cld.NOx, serial number", Facts).items)["Pairs counted"].value == 121
    assert any("21 earlier pairs" in each.text for each in blocks_of(report, Paragraph))
    whole = instrument_report(van.desk.ledger, van.desk.recorder.archive, "CLD-1")
    assert max(len(each.rows) for each in blocks_of(whole, Table)) == 121
    print_drift(await van("drift", channel="NOx"))
    printed = capsys.readouterr().out
    assert ("The latest 100 of 121" in printed, "job 21 " in printed, "job 20 " in printed) == (True, True, False)
