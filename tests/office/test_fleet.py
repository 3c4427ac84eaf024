"""The fleet view."""

import json
import shutil
import sqlite3
from asyncio import to_thread
from contextlib import closing

from typer.testing import CliRunner

from support.fleet import collect, fleet, measure, url_in, van_named
from support.office import copy_to_office
from support.stations import EXAMPLES, STATION, named
from zerospan_cli.app import app

SIMULATED = STATION.replace("[station]", "[station]\nsimulated = true")
DP = f'subsystem = "dynamic_pressure", table = "{EXAMPLES}/dp-certificate.csv"'
SAMPLER = f"""
[[instrument]]
id = "dust"
serial_number = "S-1"
driver = "manual"
certificate = [
  {{ {DP}, number = "old", issued = 2024-04-01, expires = 2025-04-01 }},
  {{ {DP}, number = "new", issued = 2025-04-01, expires = 2026-04-13 }},
]
"""


def zerospan(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


async def test_the_van_that_lacks_pairs_is_named_until_it_imports_the_offices_file(tmp_path):
    for day, name, text in ((0, "a", STATION), (1, "b", STATION), (2, "demo", SIMULATED)):
        async with van_named(tmp_path, name, day, text) as van:
            await measure(van, "c", day + 1)
            await collect(tmp_path, van)
    view = fleet(tmp_path, serial="CLD-1")
    assert [(each["station"], each["simulated"], each["series"][0]["n"]) for each in view["analyzers"]] == [
        ("b", False, 2),
        ("demo", True, 1),
    ]
    assert named(view["stations"])["b"]["newest_entry"].startswith("2026-03-05T08:00:20")
    (warning,) = view["warnings"]
    assert "b lacks 1 of the 2 pairs" in warning
    file, database = tmp_path / "cld.json", ("--database", url_in(tmp_path))
    zerospan("export", "history", "CLD-1", "-o", file, *database)
    assert "Pairs that count: 2 (1 before)" in await to_thread(
        zerospan, "import", "history", file, "-c", tmp_path / "b/van.toml"
    )
    copy_to_office(tmp_path / "b/data", url_in(tmp_path), "b")
    assert json.loads(zerospan("fleet", *database, "--json", "-o", tmp_path / "fleet.xlsx"))["warnings"] == []
    with closing(sqlite3.connect(tmp_path / "office.db")) as office, office:
        office.execute("UPDATE entry SET body = '{' WHERE record = 1 AND kind = 'check'")
    view = fleet(tmp_path)
    assert "The record of a is left out" in view["warnings"][0]
    assert view["analyzers"][0]["series"][0]["n"] == 2


async def test_what_is_due_comes_from_a_vans_newest_record_after_a_restore_and_a_new_name(tmp_path):
    async with van_named(tmp_path, "a", 0) as van:
        await measure(van, "shared", 1)
    shutil.copytree(tmp_path / "a", tmp_path / "restored")
    async with van_named(tmp_path, "a", 1) as van:
        await measure(van, "lost", 2)
        await collect(tmp_path, van)
    assert [(each["name"], each["expired"]) for each in fleet(tmp_path)["due"]] == [("NO-800", True)]
    text = STATION.replace("2026-03-03", "2026-06-02") + SAMPLER
    async with van_named(tmp_path, "a", 2, text, "restored") as van:
        request = {"test": "linearity", "channel": "NOx", "gases": [0, 200, 400, 600, 800, 1000]}
        await van("lab.typed", request=request, readings=request["gases"], at="2025-03-01T10:00")
        assert copy_to_office(van.desk.config.folder, url_in(tmp_path), "a")
        assert [each["name"] for each in fleet(tmp_path)["problems"]] == ["a"]
        assert "a~2" in zerospan("fleet", "accept", "a", "--database", url_in(tmp_path))
        await collect(tmp_path, van)
    async with van_named(tmp_path, "z", 3, text, "restored") as van:
        await collect(tmp_path, van)
    view = fleet(tmp_path)
    assert [each["continued_as"] for each in view["stations"]] == ["a~2", "z", None]
    assert view["analyzers"][0]["series"][0]["n"] == 2
    due = [(each["station"], each["name"], each["days_left"]) for each in view["due"]]
    assert due == [("z", "linearity", -32), ("z", "new", 10), ("z", "NO-800", 60)]
    assert len(fleet(tmp_path, within_days=59)["due"]) == 2
    assert "0 problems" in zerospan("fleet", "dismiss", "a", "--database", url_in(tmp_path))


async def test_the_fleet_on_postgresql_counts_a_restored_vans_pairs_once(tmp_path, postgres_url):
    database = ("--database", postgres_url)
    async with van_named(tmp_path, "a", 0) as van:
        await measure(van, "shared", 1)
    shutil.copytree(tmp_path / "a", tmp_path / "restored")
    for folder, zero in (("a", 2), ("restored", 6)):
        async with van_named(tmp_path, "a", zero, folder=folder) as van:
            await measure(van, folder, zero)
        assert bool(copy_to_office(tmp_path / folder / "data", postgres_url, "a")) == (folder == "restored")
    assert "a~2" in zerospan("fleet", "accept", "a", *database)
    assert copy_to_office(tmp_path / "restored/data", postgres_url, "a") is None
    view = json.loads(zerospan("fleet", *database, "--analyzer", "CLD-1", "--json"))
    (series,) = view["analyzers"][0]["series"]
    assert (series["n"], series["zero"]["mean"]) == (3, 3)
    assert "a lacks 1 of the 3 pairs" in view["warnings"][0]
