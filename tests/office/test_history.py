"""An analyzer's history travels between vans, and each pair counts once."""

import json
import shutil
from datetime import datetime

import pytest

from support.fleet import collect, exported, fleet, measure, take, van_named
from support.stations import STATION
from zerospan_budget import InputError
from zerospan_cli.printing.laboratory import print_lab_checks
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.laboratory.views import lab_view
from zerospan_records.reports.instrument import instrument_report
from zerospan_records.travel.file import read_histories

FIGURES = ("level", "n", "zero", "span", "detection_limit")


@pytest.fixture
async def a(tmp_path):
    async with van_named(tmp_path, "a", 0) as van:
        yield van


@pytest.fixture
async def b(tmp_path):
    async with van_named(tmp_path, "b", 1) as van:
        yield van


async def pairs(van):
    return (await van("drift", channel="NOx"))["pairs"]


async def counted(van):
    return sorted(pair["zero_delta"] for pair in await pairs(van) if not pair["left_out"])


async def judge(van, zero, excluded, reason="a leak"):
    name = next(pair["name"] for pair in await pairs(van) if pair["zero_delta"] == zero)
    await van("pair.judge", pair=name, excluded=excluded, reason=reason)


async def table(van, *zeros):
    rows = [
        {"label": f"row {row}", "before": {"zero": zero, "span": 880}, "after": {"zero": 0, "span": 879}}
        for row, zero in enumerate(zeros)
    ]
    return await van("import.checks", channel="NOx", cylinder="NO-880", source="old.csv", pairs=rows)


async def test_there_and_back_each_pair_counts_once_and_the_vans_equal_the_office(a, b, tmp_path):
    await measure(a, "first", 1)
    await measure(a, "alike", 1)
    await measure(b, "other gas", 2, "NO-800", 800)
    assert (await take(b, exported(a), dry_run=True))["channels"][0]["n"] == 3
    assert await counted(b) == [2]
    await take(b, exported(a))
    assert "nothing" in (await take(b, exported(a)))["message"]
    await take(a, exported(b))
    await collect(tmp_path, a, b)
    view = fleet(tmp_path, serial="CLD-1")
    (series,) = view["analyzers"][0]["series"]
    assert (series["n"], series["level"], view["warnings"]) == (3, 880, [])
    for van in (a, b):
        drift = await van("drift", channel="NOx")
        assert [drift[key] for key in FIGURES] == [series[key] for key in FIGURES]
    assert [pair["campaign"] for pair in await pairs(b)] == ["first (a)", "alike (a)", "other gas"]
    archive = b.desk.recorder.archive
    assert "first (a)" in str(instrument_report(Ledger().after(archive.decisions()), archive, "cld"))


async def test_a_newer_file_takes_pairs_out_and_an_older_one_does_not_put_them_back(a, b):
    withdrawn, replaced = await measure(a, "withdrawn", 1), await measure(a, "replaced", 2)
    await measure(a, "excluded", 3)
    await measure(a, "no period", 4)
    old = exported(a)
    await take(b, old)
    await a("withdraw", entry=withdrawn, reason="wrong gas")
    await a("withdraw", entry=replaced, reason="mistyped")
    await a.check("after", -3, 880, campaign="replaced", reason="as on the sheet", at="2026-03-04T08:00:41")
    await a("withdraw", entry=max(a.desk.ledger.campaign("no period").periods), reason="no load")
    await judge(a, 3, excluded=True)
    for file in (exported(a), old):
        await take(b, file)
        assert await counted(b) == await counted(a) == [5]
    assert [pair["left_out"] for pair in await pairs(b) if pair["excluded"]] == [["a leak"]]


async def test_any_van_may_exclude_a_pair_or_lift_the_exclusions_that_it_knows(a, b):
    await measure(a, "c", 1)
    await take(b, exported(a))
    await judge(b, 1, excluded=True)
    old = exported(b)
    await take(a, old)
    assert await counted(a) == []
    await judge(a, 1, excluded=False)
    await take(a, old)
    await take(b, exported(a))
    assert await counted(a) == await counted(b) == [1]
    await judge(a, 1, excluded=True, reason="a cold start")
    await judge(b, 1, excluded=True)
    await judge(b, 1, excluded=False)
    await take(b, exported(a))
    assert [pair["left_out"] for pair in await pairs(b)] == [["a cold start"]]


async def test_one_spreadsheet_on_two_vans_counts_once_with_its_true_repeats(a, b):
    await table(a, 1, 2)
    await table(a, 1, 2, 2)
    await table(b, 2, 1, 3)
    await judge(b, 1, excluded=True)
    await take(b, exported(a))
    await take(a, exported(b))
    assert await counted(a) == await counted(b) == [2, 2, 3]
    assert (await table(a, 3, 3))["added"] == 1
    await judge(a, 1, excluded=False)
    await take(b, exported(a))
    assert await counted(a) == await counted(b) == [1, 2, 2, 3, 3]


async def test_a_measured_pair_that_is_also_in_a_spreadsheet_counts_once(a, b, tmp_path):
    await measure(a, "kiln", 1)
    readings = {"before": {"zero": 1, "span": 880}, "after": {"zero": 0, "span": 879}}
    # Midnight in Copenhagen is the day before in UTC. The second row is a true repeat, on the next day.
    days = [int(datetime.fromisoformat(f"2026-03-0{day}T00:00+01:00").timestamp()) * 10**6 for day in (4, 5)]
    rows = [{"label": f"row {row}", "time": time, **readings} for row, time in enumerate(days)]
    for van in (b, a):
        added = await van("import.checks", channel="NOx", cylinder="NO-880", source="log.csv", pairs=rows)
        assert await counted(van) == [1, 1]
    assert added["warnings"] == ["'row 0' repeats the measured pair of kiln, and does not count again."]
    await take(b, exported(a))
    assert [pair["left_out"] for pair in await pairs(b)] == [["it repeats the measured pair of kiln (a)"], [], []]
    await collect(tmp_path, a, b)
    view = fleet(tmp_path, serial="CLD-1")
    assert (view["analyzers"][0]["series"][0]["n"], view["warnings"]) == (2, [])


async def test_imported_laboratory_checks_are_all_listed_with_their_van(a, b, capsys):
    request = {"test": "linearity", "channel": "NOx", "gases": [0, 200, 400, 600, 800, 1000]}
    for van in (a, a, b):
        await van("lab.typed", request=request, readings=request["gases"])
    await take(b, exported(a))
    ledger = b.desk.ledger
    print_lab_checks(lab_view(ledger, ledger.setup.channels[0], ledger.time))
    own, second, first = (line.split() for line in capsys.readouterr().out.splitlines() if "linearity" in line)
    assert (own[-2:], second[-2:], first[0][-3:]) == (["this", "van"], ["earlier", "a"], ".L1")
    assert str(instrument_report(ledger, b.desk.recorder.archive, "cld")).count(", on a") == 2


async def test_a_restored_van_gets_back_what_it_lost_and_a_retyped_check_counts_once(tmp_path):
    async with van_named(tmp_path, "a", 0) as van:
        await measure(van, "shared", 1)
        gone = await measure(van, "withdrawn later", 2)
        await van("campaign.start", name="cut")
        await van.check("before", 3, 880)
        await van.period("p1", 20, NOx=1)
    shutil.copytree(tmp_path / "a", tmp_path / "restored")
    async with van_named(tmp_path, "a", 0.01) as van:
        await van.check("after", 0, 880)
        await van("campaign.end")
        await van("withdraw", entry=gone, reason="wrong gas")
        await measure(van, "lost", 4)
        file = exported(van)
    async with van_named(tmp_path, "a", 0.02, folder="restored") as van:
        await van.check("after", 0, 880)
        await take(van, file)
        assert await counted(van) == [1, 3, 4]


async def test_laboratory_checks_travel_and_ended_campaigns_keep_their_results(a, b):
    await table(a, *range(12))
    request = {"test": "linearity", "channel": "NOx", "gases": [0, 200, 400, 600, 800, 1000]}
    lab = await a("lab.typed", request=request, readings=[0, 205, 400, 600, 800, 1000])
    await measure(b, "earlier", 1)
    earlier = await b.result("earlier")
    await take(b, exported(a))
    await measure(b, "later", 1)
    later = await b.result("later")
    assert (earlier["budget"]["approach"], later["budget"]["approach"]) == ("datasheet", "field")
    assert "laboratory check of 2026-03-04" in str(later["budget"])
    await a("withdraw", entry=lab["entry"], reason="wrong divider")
    await take(b, exported(a))
    await take(a, exported(b))
    assert [await b.result("earlier"), await b.result("later")] == [earlier, later]
    for van, station in ((a, None), (b, "a")):
        (check,) = (await van("lab.show", channel="NOx"))["checks"]
        assert (check["station"], check["in_use"], check["withdrawn"]) == (station, False, "wrong divider")


async def test_a_file_that_does_not_fit_or_was_changed_is_refused(a, tmp_path):
    await table(a, 1.5)
    (history,) = exported(a)
    for change, words in (
        ({"serial_number": "CLD-2"}, "no analyzer CLD-2"),
        ({"range": 100}, "range 100 ppm is not imported: here CLD-1 has NOx, range 1000 ppm"),
        ({"unit": "mg/m³"}, "not imported"),
        ({"simulated": True}, "never mixed"),
    ):
        with pytest.raises(InputError, match=words):
            await take(a, [history | change])
    path = a.desk.config.folder / "history.json"
    text = path.read_text()
    for changed, words in (
        (text.replace("1.5", "1.4"), "changed after"),
        (text[:-90], "cut off"),
        (json.dumps(json.loads(text) | {"version": 2}), "later version"),
        (STATION, "not a history file"),
    ):
        path.write_text(changed)
        with pytest.raises(InputError, match=words):
            read_histories(path)
    with pytest.raises(InputError, match="left as it is"):
        exported(a)
