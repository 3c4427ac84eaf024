"""Questions that change nothing. Their sums run off the event loop, so that polling never waits for them."""

from asyncio import to_thread
from typing import Annotated

from pydantic import Field

from zerospan_budget.dust.manual import SUBSTANCES
from zerospan_records.campaigns.drift_views import channel_drift_view
from zerospan_records.campaigns.views import campaign_list, campaign_view, events_view
from zerospan_records.setup import find_channel
from zerospan_records.store.schema import QUALITIES
from zerospan_records.times import SECOND

from ..client import Json
from ..desk import Desk
from ..station import Station
from ..status import budget_view, status_view
from .registry import Caller, command


@command("status", changes=False)
async def status(station: Station, _: Caller) -> Json:
    return await status_view(station)


@command("budget", changes=False)
async def budget(station: Station, _: Caller, channel: str) -> Json:
    return await budget_view(station, find_channel(station.ledger.setup.channels, channel))


@command("trend", changes=False)
async def trend(station: Station, _: Caller, channel: str, seconds: float = 600.0) -> Json:
    """Points are [seconds from now, value, quality]."""
    found = find_channel(station.ledger.setup.every_channel, channel)
    now = station.recorder.time.now().tick
    points = [
        ((tick - now) / SECOND, value, QUALITIES[quality])
        for tick, value, quality in station.live.channels[found.name].trend
        if now - tick <= seconds * SECOND
    ]
    return {"name": found.name, "unit": found.unit, "interval": found.interval, "points": points, "warnings": []}


@command("choices", changes=False)
async def choices(desk: Desk, _: Caller) -> Json:
    """What a form can offer."""
    setup = desk.ledger.setup
    return {
        "channels": [
            {"name": each.name, "unit": each.unit, "range": each.range, "oxygen": each.is_oxygen, "wet": each.wet}
            for each in setup.channels
        ],
        "cylinders": [
            {
                "name": cylinder.id,
                "contents": cylinder.contents,
                "expires": cylinder.expires and cylinder.expires.isoformat(),
                "channels": [each.name for each in setup.channels if cylinder.value_for(each)],
            }
            for cylinder in setup.cylinders
        ],
        "samplers": [
            {
                "name": each.id,
                "roles": [channel.role for channel in each.channels],
                "nozzles_mm": each.nozzles_mm,
                "pitot_factor": each.pitot_factor,
            }
            for each in setup.samplers
        ],
        "substances": SUBSTANCES,
        "rule_sets": list(desk.config.rule_sets),
        "default_rules": desk.config.default_rules,
        "warnings": [],
    }


@command("campaign.list", changes=False)
async def campaigns(desk: Desk, _: Caller) -> Json:
    return await to_thread(campaign_list, desk.ledger)


@command("campaign.show", changes=False)
async def campaign(desk: Desk, _: Caller, name: str | None = None) -> Json:
    return await to_thread(campaign_view, desk.ledger, desk.recorder.archive, name)


@command("drift", changes=False)
async def drift(desk: Desk, _: Caller, channel: str, level: float | None = None) -> Json:
    ledger = desk.ledger
    return await to_thread(
        channel_drift_view, ledger, ledger.setup, find_channel(ledger.setup.channels, channel), level
    )


@command("events", changes=False)
async def events(desk: Desk, _: Caller, most: Annotated[int, Field(ge=1, le=10_000)] = 200) -> Json:
    return events_view(await to_thread(desk.recorder.archive.events, most), desk.ledger.setup.timezone)
