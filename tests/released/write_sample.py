"""Write the files that later versions must open: run it once for a release that changes a stored format.

From the repository: PYTHONPATH=tests .venv/bin/python tests/released/write_sample.py tests/released/NAME
A folder that was released is never written again.
"""

import asyncio
import gzip
import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from support.dust import SAMPLER, DustWork, station_with_sampler
from support.fleet import exported, measure, take, van_named
from support.in_process import call, call_json
from support.office import copy_to_office
from support.rich_campaign import CO, rich_campaign
from support.stations import HandClock, parked_van
from zerospan_drivers.simulators.sampler import DustSampler
from zerospan_records import entries as e
from zerospan_records.store.archive import Archive

LOGGER = """
[[instrument]]
id = "pg"
serial_number = "PG-1"
driver = "file"
channel = [{ id = "SO2", unit = "ppm", range = 200 }]
"""
COMMANDS = ("verify", "campaign show Ærø", "campaign show open", "drift cld.NOx", "lab show cld.NOx")
PROSE = ("warnings", "message", "source", "left_out", "no_result", "no_reference", "reason", "text")


async def record(root: Path, station: Path) -> None:
    async with van_named(root, "van-2", -30) as other:
        await measure(other, "elsewhere", 1.5)
        history = exported(other)
    async with parked_van(station, HandClock()) as van:
        await take(van, history)
        await rich_campaign(van)
        van.clock.step(-90)
        request = {"test": "linearity", "channel": "NOx", "gases": [0, 200, 400, 600, 800, 950]}
        await van("lab.typed", request=request, readings=[0, 220, 403, 602, 799, 947])
        await van("withdraw", entry=van.desk.ledger.seq, reason="a slip")
        await van("campaign.start", name="open")
        check = await van.check("before", 3, 870)
        left = {1: e.ZeroSpan(zero=0, span=880)}
        campaign, now = van.desk.ledger.open_seq, van.desk.recorder.time.now()
        adjusted = e.Adjustment(campaign=campaign, check=check["entry"], end=now, left=left)
        await van.desk.recorder.save(e.GasFeed(flowing=True, channels=("cld.NOx",)), adjusted, e.GasFeed(flowing=False))
        van.desk.recorder.event("info", "check", "The adjustment is finished.")
        await van.period("p1", 120, NOx=220, O2=9)
        await DustWork(van, DustSampler())("dust.plan", name="R2", diameter="1 m", settings={"nozzle": "8 mm"})
        duct = {"duct_temperature": "150 °C", "static_pressure": "-200 Pa", "barometric_pressure": "1005 hPa"}
        await van("dust.survey", readings=duct | {"dynamic_pressure": "83 Pa"})
        await van("dust.edit", settings={"water": "12"})
        await van("dust.skip", point="B1", reason="a railing")
        await van("dust.point", point="A1", duration="450 s", readings=duct | {"dynamic_pressure": "83 Pa"})


def without_prose(value: object) -> object:
    if isinstance(value, dict):
        return {key: without_prose(each) for key, each in value.items() if key not in PROSE}
    return list(map(without_prose, value)) if isinstance(value, list) else value


def write_sample(target: Path, root: Path) -> None:
    station = station_with_sampler(root / "van", SAMPLER + CO + LOGGER)
    asyncio.run(record(root, station))
    (log := root / "pg.csv").write_text("time,SO2\n" + "".join(f"2026-03-04T08:{m}:00,12.{m}\n" for m in range(10, 20)))
    call("import", "readings", log, "--instrument", "pg", "--reason", "found later", "-c", station)
    data = station.parent / "data"
    kinds = {each.body.kind for each in (*Archive(data).decisions(), *Archive(data).events(1))}
    assert kinds == e.KINDS.keys(), f"no sample of {e.KINDS.keys() - kinds}"
    copy_to_office(data, f"sqlite:///{root / 'office.db'}")
    target.mkdir()
    call("export", "history", "CLD-1", "-o", target / "history.json", "-c", station)
    for file in (station, station.with_name("dp-certificate.csv")):
        shutil.copy(file, target)
    results = {command: without_prose(call_json(*command.split(), "-c", station)) for command in COMMANDS}
    results["export readings"] = call("export", "readings", "-c", station).stdout
    (root / "results.json").write_text(json.dumps(results))
    assert not (data / "zerospan.db-wal").exists() or not (data / "zerospan.db-wal").stat().st_size
    for file in (data / "zerospan.db", root / "office.db", root / "results.json"):
        (target / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_sample(Path(sys.argv[1]), Path(scratch))
