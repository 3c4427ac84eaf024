"""Log files into the record, and readings out of it."""
# ruff: noqa: DTZ001 (a logger's times have no zone)

import asyncio
import hashlib
import io
import subprocess
import tracemalloc
from datetime import UTC, datetime, timedelta

import pytest

from support.command import ZEROSPAN, run, run_json
from support.stations import STATION, HandClock, named, parked_van, write_station
from zerospan_budget.errors import InputError
from zerospan_daemon.client import request
from zerospan_daemon.commands.logs import packed
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_records.entries import GasFeed
from zerospan_records.export import Selection, selected_rows, write_csv
from zerospan_records.files.tables import TableOptions
from zerospan_records.logs import logged_channels, read_log

HEAD = '[station]\nname = "van"\ntimezone = "Europe/Copenhagen"\n'
LOGGERS = """
[[instrument]]
id = "pg"
serial_number = "PG-1"
driver = "file"
channel = [{ id = "NOx", unit = "ppm", range = 1000 }, { id = "SO2", unit = "ppm", range = 200 }]

[[instrument]]
id = "ftir"
serial_number = "DX-1"
driver = "file"
channel = [{ id = "CO", unit = "ppm", range = 500 }, { id = "H2O", unit = "ppm", range = 300000, column = "Water" }]

[[cylinder]]
id = "span"
contents = { NOx = "800 ppm" }
"""
SIX = datetime(2025, 3, 14, 6)
LATER = datetime(2025, 12, 1, tzinfo=UTC)


def every(seconds, count, start=SIX):
    return [start + timedelta(seconds=seconds * place) for place in range(count)]


def horiba(times, nox=400):
    values = nox if isinstance(nox, list) else [nox] * len(times)
    rows = (f"{time:%Y-%m-%d,%H:%M:%S},-0.3,{value},-,21\n" for time, value in zip(times, values, strict=True))
    return "Data,Czas,NO[ppm],NOx[ppm],SO2[ppm],Temp[Â°C]\n" + "".join(rows)


def gasmet(statuses, unit="ppm"):
    four = "\tUnit\tCompensation\tResidual\t"
    lines = [f"Line\tDate\tTime\tSpectrumFile\tLibraryFile\tWater{four}Carbon monoxide CO{four}Status"]
    for time, status in zip(every(20, len(statuses)), statuses, strict=True):
        gases = f"12.5\tvol-%\twet\t0.001\t40.5\t{unit}\twet\t0.002"
        lines.append(f"1\t{time:%Y-%m-%d}\t{time:%H:%M:%S}\tC:\\Målinger\\1.spe\tC:\\a.lib\t{gases}\t{status}")
    return "\r\r\n".join(lines) + "\r\r\n"


def sent(config, text, instrument="pg", **options):
    path = config.path.with_name("log.txt")
    path.write_bytes(text.encode("latin-1"))
    log = read_log(path, config.setup, instrument, TableOptions(), **options).log
    return packed(log, logged_channels(config.setup, instrument))


async def take(van, text, instrument="pg", reason="", **options):
    return await van("import.readings", log=sent(van.desk.config, text, instrument, **options), reason=reason)


def exported(van, **selection):
    return list(selected_rows(van.desk.ledger, van.desk.recorder.archive, Selection(**selection)))


@pytest.fixture
async def van(tmp_path):
    async with parked_van(write_station(tmp_path, STATION + LOGGERS), HandClock(LATER)) as van:
        yield van


async def campaign(van, end="07:00"):
    await van("campaign.start", name="c", at="2025-03-14T05:00")
    for role, at, span in (("before", "06:00", 800), ("after", end, 824)):
        await van(
            "check.typed", role=role, channels=["pg.NOx"], cylinder="span", zero=[0], span=[span], at=f"2025-03-14T{at}"
        )
    await van("period.add", name="p1", start="2025-03-14T06:00", end=f"2025-03-14T{end}")


async def test_a_log_goes_through_checks_and_correction(van):
    await campaign(van)
    await take(van, horiba(every(10, 360)))
    result = await van.result(channel="pg.NOx")
    assert (result["drift"], result["coverage"], result["mean_raw"]) == ("corrected", 1, 400)
    # The gain rises evenly by 3 %, so the mean is near 400 / 1.015.
    assert result["mean"] == pytest.approx(394.1, abs=0.1)
    assert result["budget"]["U"] > 0
    assert exported(van, channels=["SO2"]) == []
    (entry,) = van.desk.ledger.logs
    digest = hashlib.sha256(van.desk.config.path.with_name("log.txt").read_bytes()).hexdigest()
    assert (entry.source, entry.sha256, entry.rows, entry.spacing_us) == ("log.txt", digest, 360, 10**7)


async def test_a_gap_lowers_the_coverage_until_a_log_fills_it(van):
    await campaign(van, "09:00")
    times = every(10, 1080)
    await take(van, horiba(times[:363] + times[723:]))
    assert (await van.result(channel="pg.NOx"))["coverage"] == pytest.approx(2 / 3)
    assert (await take(van, horiba(times[::-1])))["added"] == 360
    assert (await van.result(channel="pg.NOx"))["coverage"] == 1
    seq = van.desk.ledger.seq
    assert (await take(van, horiba(times)))["added"] == 0
    assert van.desk.ledger.seq == seq


async def test_qualities_are_those_of_polled_readings(van):
    await take(van, horiba(every(10, 4), [-3, -201, 1001, "-"]))
    assert [row[2::2] for row in exported(van)] == [(-3, "ok"), (-201, "invalid"), (1001, "over-range")]


async def test_a_gasmet_log_brings_its_units_and_status(van):
    await take(van, gasmet(["OK", "Warning: low flow", "Cell temperature"]), "ftir")
    assert [row[2::2] for row in exported(van, channels=["CO"])] == [(40.5, "ok"), (40.5, "warning"), (40.5, "invalid")]
    assert exported(van, channels=["H2O"])[0][2] == 125_000


async def test_rows_in_a_guided_check_on_the_same_line_do_not_count(van):
    for flowing in (True, False):
        van.clock.advance(15)
        await van.desk.recorder.save(GasFeed(flowing=flowing, channels=("pg.NOx",) * flowing))
    van.clock.advance(60)
    await take(van, horiba(every(10, 4, LATER)), zone="UTC")
    assert [row[4] for row in exported(van)] == ["ok", "ok", "check", "ok"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (horiba([SIX, SIX], [1, 2]), {}, "same time and other values"),
        (horiba(every(10, 3, datetime(2025, 12, 2))), {}, "in the future"),
        (horiba(every(10, 9), 401), {}, "the record has 400"),
        (horiba(every(10, 9)), {"clock_ahead_s": -3}, "already has readings around"),
        (horiba(every(10, 5)), {"zone": "UTC"}, "already stored at other times"),
        (horiba(every(10, 3, datetime(2025, 10, 26, 2, 10))), {}, "ambiguous.*--timezone=\\+02:00"),
        (horiba([datetime(2025, 3, 30, 2, 10)]), {}, "does not exist"),
        (horiba([SIX]), {"zone": "Mars"}, "neither a time zone"),
        (horiba([SIX]), {"instrument": "cld"}, 'driver = "file"'),
        (gasmet(["OK"], "mg/m3"), {"instrument": "ftir"}, "it is in mg/m3"),
        (gasmet(["MEAS"]), {"instrument": "ftir"}, "status_ok"),
    ],
    ids=lambda value: str(value)[-24:],
)
async def test_a_refused_log_stores_nothing(van, text, options, message):
    await take(van, horiba(every(10, 5)))
    with pytest.raises(InputError, match=message):
        await take(van, text, **options)
    assert len(exported(van)) == 5


async def test_an_ended_campaign_changes_only_with_a_reason(van):
    await campaign(van)
    await van("campaign.end")
    await take(van, horiba(every(60, 5, SIX + timedelta(hours=2))))
    with pytest.raises(InputError, match="--reason"):
        await take(van, horiba(every(10, 360)))
    await take(van, horiba(every(10, 360)), reason="the card was read late")
    assert (await van.result("c", channel="pg.NOx"))["coverage"] == 1
    assert (await van("campaign.show", name="c"))["amendments"][-1]["reason"] == "the card was read late"


async def test_a_step_of_the_clock_does_not_double_a_log(van):
    van.clock.advance(600)
    text = horiba(every(10, 30, LATER))
    await take(van, text, zone="UTC")
    van.clock.step(-600)
    await van("campaign.start", name="c")
    van.clock.advance(600)
    assert (await take(van, text, zone="UTC"))["added"] == 0


@pytest.mark.parametrize("order", [1, -1])
async def test_fault_18_the_autumn_hour_comes_in_and_goes_out_as_one_run(van, order):
    two = datetime(2025, 10, 26, 2)
    times = every(600, 7, two - timedelta(minutes=10)) + every(600, 7, two)
    await take(van, horiba(times[::order], list(range(14))[::order]))
    assert [row[2] for row in exported(van)] == list(range(14))
    hours = [(row[0][11:], row[2]) for row in exported(van, average="1 h")]
    assert hours == [("01:00:00+02:00", 0), ("02:00:00+02:00", 3.5), ("02:00:00+01:00", 9.5), ("03:00:00+01:00", 13)]


async def test_averages_hold_only_what_counts(van):
    await campaign(van)
    await take(van, horiba(every(30, 10), [1, 2, 5, 2000, "-", "-", -900, -900, 7.5, 9]))
    await take(van, gasmet(["OK"] * 4), "ftir")
    await van("mark", start="2025-03-14T06:04:20", end="2025-03-14T06:05", reason="probe out")
    times = [row[0] for row in exported(van, campaign="c")]
    assert times == sorted(times)
    out = io.StringIO()
    write_csv(exported(van, channels=["pg.NOx"], average="1 min"), out, decimal_comma=True)
    assert out.getvalue().splitlines()[1:] == [
        "2025-03-14T06:00:00+01:00;pg.NOx;1,5;ppm;ok",
        "2025-03-14T06:01:00+01:00;pg.NOx;5,0;ppm;warning",
        "2025-03-14T06:04:00+01:00;pg.NOx;7,5;ppm;ok",
    ]
    with pytest.raises(InputError, match="--average"):
        exported(van, average="7 min")


async def test_an_export_takes_no_more_memory_for_more_readings(van):
    await take(van, horiba(every(60, 3600)))

    def peak(end):
        tracemalloc.start()
        for _ in selected_rows(van.desk.ledger, van.desk.recorder.archive, Selection(end=end, average="1 min")):
            pass
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak("2025-03-15T02:00")
    assert peak(None) < 1.5 * peak("2025-03-15T02:00")


async def test_a_daemon_with_only_logs_runs_and_notices_an_import(tmp_path):
    config = load_config(write_station(tmp_path, HEAD + LOGGERS))

    async def ask(command, **arguments):
        return await asyncio.to_thread(request, config.folder, command, **arguments)

    async with running_station(config, HandClock(LATER)):
        await campaign(ask)
        with pytest.raises(InputError, match="no link"):
            await ask("check.start", role="before", channels=[], cylinder="span")
        status = await ask("status")
        assert not named(status["alarms"]).keys() & {"pg", "ftir"}
        assert named(status["instruments"])["pg"]["by_import"]
        await ask("import.readings", log=sent(config, horiba(every(10, 360))))
        assert named((await ask("status"))["channels"])["pg.NOx"]["period"]["coverage"] == 1


def test_the_commands(tmp_path):
    station, log = write_station(tmp_path, HEAD + LOGGERS), tmp_path / "log.csv"
    log.write_text(horiba(every(10, 3000)), encoding="utf-8")
    command = ("import", "readings", log, "--instrument", "pg", "-c", station)
    assert "3000 readings would be added" in run(*command, "--dry-run").stdout
    assert not (tmp_path / "data").exists()
    assert run_json(*command)["added"] == 3000
    run("export", "readings", "-c", station, "--to", "2025-03-14T06:00:10", "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == ["2025-03-14T06:00:00+01:00,pg.NOx,400.0,ppm,ok"]
    export = [ZEROSPAN, "export", "readings", "-c", station]
    with subprocess.Popen(export, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
