"""The reading commands give the van's own numbers from the office's database."""

import asyncio
import json
import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta
from functools import cache
from statistics import fmean
from types import SimpleNamespace

import pytest
from pytest import approx
from sqlalchemy import make_url

from support.command import run
from support.dust import SAMPLER, DustWork, station_with_sampler
from support.in_process import call, call_json
from support.office import copy_to_office
from support.rich_campaign import CO, rich_campaign
from support.stations import MORNING, HandClock, named, parked_van
from zerospan_budget.errors import InputError
from zerospan_drivers.simulators.sampler import DustSampler
from zerospan_records.errors import Failure
from zerospan_records.office.intake import Intake

YEAR = ("annual", "--site", "Works", "--substance", "NOx", "--year", "2026")


@cache
def van_prints(command, van):
    return call(*command.split(), "-c", van / "van.toml").stdout


def work_in(folder, job, day=0, sampler=SAMPLER):
    async def work():
        clock = HandClock(MORNING + timedelta(days=day))
        async with parked_van(station_with_sampler(folder, sampler), clock) as van:
            await job(van)

    asyncio.run(work())
    return folder


def visit(name, nox, end=True):
    async def job(van):
        await van("campaign.start", name=name, details={"site": "Works", "source": "Boiler"})
        await van.check("before", 0, 880)
        await DustWork(van, DustSampler(clock=lambda: van.clock.monotonic_us / 1e6)).sample()
        await van.period("p1", 300, NOx=nox, O2=9)
        await van.period("p2", 300, NOx=nox + 50, O2=9)
        await van.check("after", 0, 880)
        if end:
            await van("campaign.end")

    return job


def office_of(folder, *copies):
    url = f"sqlite:///{folder / 'office.sqlite'}"
    for station, van in copies:
        copy_to_office(van / "data", url, station=station)
    return url


def restored(backup, folder, job, day=5):
    return work_in(shutil.copytree(backup, folder), job, day)


@pytest.fixture(scope="module")
def vans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vans")
    return SimpleNamespace(
        rich=work_in(folder / "rich", rich_campaign, sampler=SAMPLER + CO),
        one=work_in(folder / "one", visit("spring", 200)),
        two=work_in(folder / "two", visit("spring", 400, end=False), day=1),
    )


@pytest.fixture(scope="module")
def fleet(vans, tmp_path_factory):
    return office_of(tmp_path_factory.mktemp("office"), ("van-1", vans.one), ("van-2", vans.two), ("van-3", vans.rich))


def test_every_reading_command_prints_what_the_van_does(vans, database_url, tmp_path, monkeypatch):
    monkeypatch.setenv("ZEROSPAN_CONFIG", str(tmp_path / "none.toml"))
    copy_to_office(vans.one / "data", database_url, station="van-0")
    copy_to_office(vans.rich / "data", database_url, station="van-1")
    on_van, in_office = ("-c", vans.rich / "van.toml"), ("--database", database_url)
    for command in (
        "campaign show Ærø --json",
        "dust show R1 --campaign Ærø --json",
        "bottle show W1 --json",
        "drift ir.CO --json",
        "export readings --campaign Ærø",
        "export readings --channel CO",
        "variation --channel NOx --campaign Ærø --json",
        "compare --campaign Ærø --channel NOx --lab 7",
    ):
        assert call(*command.split(), *in_office).stdout == van_prints(command, vans.rich), command
    for command in ("campaign list", "events", "dust list", "drift cld.NOx", "lab show NOx"):
        assert call_json(*command.split(), *in_office, "--station", "van-1") == json.loads(
            van_prints(f"{command} --json", vans.rich)
        )
    assert call_json(*YEAR, *in_office) == call_json(*YEAR, "-c", vans.one / "van.toml")
    own, held = call_json("verify", *on_van), call_json("verify", *in_office, "--station", "van-1")
    assert {key: held[key] for key in own} == own
    written = []
    monkeypatch.setattr("zerospan_records.reports.output.write_document", lambda document, _: written.append(document))
    for subject in (["Ærø"], ["--instrument", "IR-1"]):
        call("report", *subject, *in_office)
        call("report", *subject, *on_van)
        assert written[-2] == written[-1]


def test_differing_candidates_are_named_and_none_is_picked(fleet):
    for command, names in (
        ("campaign show spring", "van-1, van-2"),
        ("dust show R1", "van-1, van-2, van-3"),
        ("drift NOx", "van-1, van-2, van-3"),
        ("export readings", "van-1, van-2, van-3"),
        ("report", "van-1, van-2, van-3"),
        ("campaign show autumn", "van-1, van-2, van-3"),
    ):
        with pytest.raises(InputError, match=f"--station: {names}$"):
            call(*command.split(), "--database", fleet)
    with pytest.raises(InputError, match="no record 'van-4'"):
        call("events", "--database", fleet, "--station", "van-4")


def test_an_open_campaign_says_how_far_the_copy_reaches(vans, fleet):
    done = run("campaign", "show", "--json", "--database", fleet)
    assert json.loads(done.stdout) == call_json("campaign", "show", "-c", vans.two / "van.toml")
    assert "van-2 reaches to 2026-03-05T08:40:00+01:00" in done.stderr
    assert "spring is still open" in done.stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("campaign list -c van.toml --database sqlite:///x", "not both"),
        ("dust show --station van-1", "Add --database"),
        ("annual --station van-1", "Add --database"),
        ("verify copy.db --database sqlite:///x", "not read with FILE"),
        ("drift --file pairs.csv --database sqlite:///x", "not read with --file"),
    ],
)
def test_options_that_do_not_go_together(command, words):
    with pytest.raises(InputError, match=words):
        call(*command.split())


def test_a_year_takes_in_every_van(vans, fleet, tmp_path):
    alone = [call_json(*YEAR, "-c", van / "van.toml") for van in (vans.one, vans.two)]
    found = call_json(*YEAR, "--database", fleet)
    assert found["value"] == approx(fmean(each["value"] for each in alone))
    assert call_json(*YEAR, "--database", fleet, "--station", "van-2") == alone[1]
    (tmp_path / "year.toml").write_text(
        'site = "Works"\nsubstance = "NOx"\nyear = 2026\n[[source]]\nid = "B"\nstored = "boiler"\n'
        'exclude = [{ measurement = "van-2:spring/p1", reason = "start-up" }]'
    )
    results = named(call_json("annual", tmp_path / "year.toml", "--database", fleet)["parts"][0]["measurements"])
    assert (results["van-1:spring/p1"]["left_out"], results["van-2:spring/p1"]["left_out"]) == (None, "start-up")


def forked(vans, tmp_path, job):
    """The van went on to another campaign, and then did `job` on a backup from before it."""
    lost = restored(vans.one, tmp_path / "lost", lambda van: van.campaign("summer"), day=3)
    url = office_of(tmp_path, ("van-1", lost), ("van-1", restored(vans.one, tmp_path / "restored", job)))
    assert "fleet accept" in call("campaign", "list", "--database", url).stderr
    with Intake(url) as intake:
        intake.accept("van-1")
    return office_of(tmp_path, ("van-1", tmp_path / "restored"))


def test_a_campaign_from_before_a_restore_is_one_campaign(vans, tmp_path):
    url = forked(vans, tmp_path, lambda van: van.campaign("autumn"))
    for command in (YEAR, ("campaign", "show", "spring")):
        assert call_json(*command, "--database", url) == call_json(*command, "-c", vans.one / "van.toml")
    assert "van-1~2" in call("campaign", "list", "--database", url, "--station", "van-1").stderr


@pytest.mark.parametrize(
    "amend",
    [
        lambda van: van(
            "mark", campaign="spring", start="2026-03-04T08:29", end="2026-03-04T08:36", reason="probe out"
        ),
        lambda van: van("campaign.edit", campaign="spring", details={"site": "Mill"}, reason="wrong site"),
    ],
    ids=["results", "site"],
)
def test_copies_that_were_amended_apart_are_refused(vans, tmp_path, amend):
    url = forked(vans, tmp_path, amend)
    with pytest.raises(InputError, match="van-1 and van-1~2 both hold the campaign 'spring'"):
        call(*YEAR, "--database", url)
    with pytest.raises(InputError, match=r"--station: van-1, van-1~2$"):
        call("campaign", "show", "spring", "--database", url)


def test_a_kept_hash_passes_if_any_record_has_it(vans, fleet):
    own = call_json("verify", "-c", vans.two / "van.toml")
    found = call_json("verify", "--database", fleet, "--hash", own["hash"])
    assert found["hashes"] == [{"name": own["hash"], "entry": own["last_entry"], "record": "van-2"}]
    assert found["entries"] == sum(each["entries"] for each in found["records"]) > own["entries"]
    missing = call("verify", "--database", fleet, "--station", "van-1", "--hash", own["hash"], code=1)
    assert "No entry has the hash" in missing.stdout


def test_a_damaged_record_stops_only_what_needs_it(fleet, tmp_path):
    fleet = "sqlite:///" + str(shutil.copy(make_url(fleet).database, tmp_path))
    with closing(sqlite3.connect(tmp_path / "office.sqlite")) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {trigger}")
        database.execute("UPDATE entry SET body = '{}' WHERE body LIKE '%Rapport 26-0412%'")
    assert "van-3 cannot be read" in call("campaign", "show", "--database", fleet).stderr
    for command in (("campaign", "show", "Ærø"), YEAR):
        with pytest.raises(Failure, match="van-3"):
            call(*command, "--database", fleet)
    call(*YEAR, "--database", fleet, "--station", "van-1", "--station", "van-2")
    found = call_json("verify", "--database", fleet, code=1)
    assert [each["intact"] for each in found["records"]] == [True, True, False]
    assert {each["record"] for each in found["damage"]} == {"van-3"}


def test_the_password_is_never_printed(postgres_url):
    url = make_url(postgres_url).set(password="hemmelig", database="absent").render_as_string(hide_password=False)
    with pytest.raises(Failure, match="absent") as failure:
        call("campaign", "list", "--database", url)
    assert "hemmelig" not in str(failure.value)
