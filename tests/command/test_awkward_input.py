"""Clock changes, degenerate readings and awkward names, followed to where a user meets them."""

import csv
import json
import re
import subprocess
from datetime import UTC, datetime

import openpyxl
import pytest
from pytest import approx

from support.command import in_process
from support.dust import dust_work
from support.programs import need
from support.stations import EXAMPLES, HandClock, named, parked_van, write_station

NAMES = ["Kedel [2]", "=1+1", "#set page"]
NOT_A_NUMBER = re.compile(r"\b(nan|inf|NaN|Infinity)\b|\bNone\b(?!\.)|#NUM!|#DIV/0!")


def zerospan(words, *more, code=0):
    return in_process(*words.split(), *more, code=code)


def in_file(path):
    if path.suffix == ".pdf":
        command = [need("pdftotext"), "-raw", path, "-"]
        return " ".join(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split())
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type in ("f", "e") for cell in cells)
    return "\n".join(str(cell.value) for cell in cells if cell.value is not None)


def printed(words, *more):
    shown = zerospan(words, *more, "--json").stdout
    return [zerospan(words, *more).stdout, json.dumps(json.loads(shown), ensure_ascii=False)]


def written(folder, words, *more):
    for name in ("out.pdf", "out.xlsx"):
        (folder / name).unlink(missing_ok=True)
        zerospan(words, *more, "-o", folder / name)
        yield in_file(folder / name)


def all_say(texts, *reasons):
    for text in texts:
        assert not NOT_A_NUMBER.search(text), text
        assert all(reason in text for reason in reasons), text


@pytest.fixture
async def autumn(tmp_path):
    """A period from 01:45 summer time to 02:15 winter time, whose readings count up."""
    station = write_station(tmp_path)
    async with parked_van(station, HandClock(datetime(2025, 10, 25, 23, 45, tzinfo=UTC))) as van:
        await van("campaign.start", name="c")
        await van.period("night", 5400, NOx=lambda seconds: seconds / 10)
    return station


def test_fault_18_a_period_across_the_autumn_change_is_one_ordered_run(autumn, tmp_path):
    text, as_json = printed("campaign show -c", autumn)
    (period,) = json.loads(as_json)["periods"]
    nox = named(period["channels"])["cld.NOx"]
    assert (period["duration_s"], nox["mean"], nox["coverage"]) == approx((5400, 269.5, 1))
    assert "01:45:00 +02:00 to 2025-10-26 02:15:00 +01:00, 1 h 30 min" in text
    all_say(written(tmp_path, "report -c", autumn), "02:15 +0100")
    assert "clock" not in zerospan("events -c", autumn).stdout

    def exported(options=""):
        return list(csv.DictReader(zerospan(f"export readings --channel NOx {options} -c", autumn).stdout.splitlines()))

    rows = exported()
    assert [float(row["value"]) for row in rows] == list(range(540))
    first = datetime.fromisoformat(rows[0]["time"])
    seconds = [(datetime.fromisoformat(row["time"]) - first).total_seconds() for row in rows]
    assert seconds == approx(list(range(0, 5400, 10)), abs=0.001)
    assert exported("--from 2025-10-26T02:45+02:00 --to 2025-10-26T02:05+01:00") == rows[360:480]
    assert [(row["time"][11:], float(row["value"])) for row in exported("--average 1h")] == [
        ("01:00:00+02:00", 44.5),
        ("02:00:00+02:00", 269.5),
        ("02:00:00+01:00", 494.5),
    ]


def test_fault_18_a_typed_time_that_came_twice_is_refused_until_it_has_its_offset(autumn):
    twice, once = "2025-10-26T02:10", "2025-10-26T01:50"
    for words in (
        f"period add p --from {twice} --to 2025-10-26T03:10",
        f"period add p --from {once} --to {twice}",
        f"period start p --at {twice}",
        f"mark --reason r --from {twice}",
        f"note text --at {twice}",
        f"check after NOx --cylinder NO-880 --zero 0 --span 880 --at {twice}",
        f"campaign end --at {twice}",
        f"export readings --from {twice}",
        f"export readings --to {twice}",
        f"variation --channel NOx --from {twice}",
    ):
        refusal = zerospan(f"{words} -c", autumn, code=2).stderr
        assert re.search(rf"ambiguous.* {twice}:00\+02:00 or {twice}:00\+01:00", refusal), words
    assert "Marked out" not in zerospan("campaign show -c", autumn).stdout

    zerospan(f"period add hour --from {twice}+02:00 --to {twice}+01:00 -c", autumn)
    period = named(json.loads(zerospan("campaign show --json -c", autumn).stdout)["periods"])["hour"]
    assert (period["duration_s"], named(period["channels"])["cld.NOx"]["mean"]) == approx((3600, 329.5))


@pytest.mark.parametrize(("pairs", "reason"), [(12, "rounded too coarsely"), (1, "more than 10 pairs")])
def test_fault_23_identical_checks_and_a_single_pair_in_drift_and_budget(tmp_path, pairs, reason):
    table, sheet = tmp_path / "drift-880.csv", tmp_path / "b.toml"
    rows = "".join(f"{n},1,1,880,880\n" for n in range(pairs))
    table.write_text(f"campaign,zero_before,zero_after,span_before,span_after\n{rows}")
    sheet.write_bytes((EXAMPLES / "analyzer-1.toml").read_bytes())
    all_say([*printed("drift --file", table), *printed("budget", sheet), *written(tmp_path, "budget", sheet)], reason)

    station = write_station(tmp_path)
    zerospan("import checks --channel NOx --cylinder NO-880", table, "-c", station)
    all_say([*printed("drift NOx -c", station), *written(tmp_path, "report --instrument cld -c", station)], reason)


@pytest.mark.parametrize(
    ("example", "key", "value", "reason"),
    [
        ("sampler", "dynamic_pressure", "0 Pa", "above zero"),
        ("sampler", "dynamic_pressure", "-0.1 Pa", "above zero"),
        ("dust", "oxygen", "20.9 vol%", "air"),
        ("wash-bottle", "oxygen", "20.9 vol%", "air"),
    ],
)
def test_fault_23_a_budget_file_that_has_no_answer_says_why(tmp_path, example, key, value, reason):
    text = (EXAMPLES / f"{example}.toml").read_text(encoding="utf-8")
    (tmp_path / "b.toml").write_text(re.sub(f"(?m)^{key} = .*", f'{key} = "{value}"', text), encoding="utf-8")
    refused = zerospan("budget --json", tmp_path / "b.toml", code=2)
    assert refused.stdout == ""
    all_say([refused.stderr], key, reason)


@pytest.mark.parametrize(
    ("model", "value"), [("sqrt(x)", 0), ("sqrt(x)", -0.1), ("x ** 0.5", -0.1), ("1 / (20.9 - x)", 20.9)]
)
def test_fault_23_a_model_that_has_no_answer_says_why(tmp_path, model, value):
    file = tmp_path / "m.toml"
    file.write_text(f'method = "model"\nmodel = "{model}"\ninput.x = {{ value = {value}, standard = 0.1 }}')
    all_say([zerospan("budget --json", file, code=2).stderr], "m.toml: model: ")


@pytest.fixture
async def flat(tmp_path):
    """A campaign in air, with a period of identical readings, one of a single reading and one of none."""
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van("campaign.start", name="c", details={"oxygen_reference": "11", "limits": {"NOx": "400 mg/m3"}})
        await van.check("before", 0, 880)
        await van.period("same", 600, NOx=220, O2=20.9)
        await van.period("one", 10, NOx=220, O2=9)
        await van.period("none", 60)
        await van.check("after", 0, 880)
        await van("campaign.end")
    return station


def test_fault_23_a_campaign_of_identical_readings_of_one_reading_and_in_air(flat, tmp_path):
    shown = printed("campaign show c --budgets -c", flat)
    all_say([*shown, *written(tmp_path, "report c -c", flat)], "too near that of air")
    periods = json.loads(shown[1])["periods"]
    same, one, none = (named(period["channels"])["cld.NOx"] for period in periods)
    assert (same["mean"], same["reference"], same["conformity"]) == (220, None, None)
    assert (one["mean"], one["budget"]["U"]) == (220, same["budget"]["U"])
    assert (none["mean"], bool(none["no_result"])) == (None, True)
    all_say([zerospan("compare --campaign c --channel NOx --lab 3 -c", flat).stdout], "too near that of air")

    variation = ("variation --channel NOx -c", flat)
    all_say([*printed(*variation), *written(tmp_path, *variation)], "all values are the same")
    all_say([zerospan(*variation, "--from", periods[1]["from"], code=2).stderr], "too few values (1)")


@pytest.fixture
async def still(tmp_path, request):
    """A dust run through which one of the sampler's readings, or the oxygen, stood at one value."""
    role, value = request.param
    async with dust_work(tmp_path) as work:
        sound = work.sampler.values
        if role != "oxygen":
            work.sampler.values = lambda: sound() | {role: value}
        await work.sample(oxygen=value if role == "oxygen" else 9)
        await work.weigh()
    return tmp_path / "van.toml"


@pytest.mark.parametrize(
    ("still", "reason"),
    [
        (("dynamic_pressure", 0.0), "the dynamic pressure is"),
        (("dynamic_pressure", -0.1), "the dynamic pressure is"),
        (("oxygen", 20.9), "too near that of air"),
    ],
    indirect=["still"],
)
def test_fault_23_a_dust_run_with_no_flow_or_in_air(still, tmp_path, reason):
    shown = [*printed("dust show R1 -c", still), *printed("campaign show --budgets -c", still)]
    all_say([*shown, *written(tmp_path, "report -c", still)], reason)


@pytest.fixture(params=NAMES)
async def name(tmp_path, request):
    """What a campaign, its site and its period are called."""
    async with parked_van(write_station(tmp_path)) as van:
        await van("campaign.start", name=request.param, details={"site": request.param})
        await van.check("before", 0, 880)
        await van.period(request.param, 60, NOx=220)
        await van.check("after", 0, 880)
    return request.param


def test_fault_25_a_name_is_the_same_text_in_every_output(name, tmp_path):
    station = tmp_path / "van.toml"
    assert re.search(rf"(?m)^Site +{re.escape(name)}$", zerospan("campaign show -c", station).stdout)
    assert zerospan("campaign list -c", station).stdout.count(name) == 2
    assert json.loads(zerospan("campaign show --json -c", station).stdout)["site"] == name
    pdf, workbook = written(tmp_path, "report -c", station)
    assert f"Site {name} " in pdf
    assert f"\nSite\n{name}\n" in workbook

    entry = tmp_path / "entry.csv"
    zerospan("compare --channel NOx --campaign", name, "--lab", name, "-c", station, "-o", entry)
    (row,) = csv.DictReader(entry.read_text(encoding="utf-8").splitlines())
    assert row["lab"] == row["series"] == ("'=1+1" if name == "=1+1" else name)
    with entry.open("a", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows({**row, "lab": lab, "series": name, "value": 450 + lab}.values() for lab in (2, 3))
    (series,) = json.loads(zerospan("compare --json", entry).stdout)["series"]
    assert series["name"] == name
    all_say(written(tmp_path, "compare", entry), name)
    assert "'=" not in zerospan("compare", entry).stdout
