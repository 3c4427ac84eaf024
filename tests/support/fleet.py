"""Vans that hand an analyzer on, and their office."""

from contextlib import asynccontextmanager
from datetime import timedelta

from zerospan_records.office.database import Office
from zerospan_records.office.fleet import fleet_view
from zerospan_records.travel.file import read_histories, write_histories
from zerospan_records.travel.gathering import parts_in

from .office import copy_to_office
from .stations import MORNING, STATION, HandClock, parked_van, write_station

NOW = int((MORNING + timedelta(days=30)).timestamp()) * 10**6


@asynccontextmanager
async def van_named(root, name, day, text=STATION, folder=None):
    file = write_station(root / (folder or name), text.replace("van-1", name))
    async with parked_van(file, HandClock(MORNING + timedelta(days=day))) as van:
        yield van


async def measure(van, name, zero, cylinder="NO-880", span=880):
    """One pair, whose zero drifts by `zero`. Returns the entry of its check after."""
    await van("campaign.start", name=name)
    await van.check("before", zero, span, cylinder)
    await van("period.start", name="p1")
    await van.log(20, NOx=220)
    await van("period.stop")
    await van.check("after", 0, span - zero, cylinder)
    after = max(van.desk.ledger.open_campaign.checks)
    await van("campaign.end")
    return after


def exported(van):
    path = van.desk.config.folder / "history.json"
    parts = parts_in(van.desk.ledger, van.desk.recorder.archive, "CLD-1")
    write_histories([part.history for part in parts.values()], path)
    return [each.model_dump(mode="json") for each in read_histories(path)]


async def take(van, channels, **more):
    return await van("import.history", source="history.json", channels=channels, **more)


async def collect(root, *vans):
    for van in vans:
        await van.desk.recorder.save()
        assert copy_to_office(van.desk.config.folder, url_in(root), van.desk.ledger.setup.station) is None


def url_in(root):
    return f"sqlite:///{root}/office.db"


def fleet(root, **options):
    return fleet_view(Office(url_in(root)), NOW, **options)
