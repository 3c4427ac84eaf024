"""Measuring periods, and spans of time that are marked out."""

from zerospan_budget.display import duration
from zerospan_budget.errors import InputError
from zerospan_records import entries as e
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.files.fields import Name, Text
from zerospan_records.setup import find_channel
from zerospan_records.times import SECOND

from ..client import Json
from ..desk import Desk
from ..progress import check_before_warnings
from .registry import Caller, command, done


def typed_span(desk: Desk, start: str, end: str | None, warnings: list[str]) -> tuple[e.Moment, e.Moment]:
    first, last = desk.moment(start, "--from", warnings), desk.moment(end, "--to", warnings)
    if last.tick <= first.tick:
        raise InputError("--to must be later than --from. Correct one of them")
    return first, last


async def _save_period(desk: Desk, campaign: Campaign, body: e.PeriodStarted, warnings: list[str]) -> int:
    if any(period.name == body.name for period in campaign.periods.values()):
        raise InputError(f"campaign {campaign.name!r} already has a period {body.name!r}. Choose another name")
    for period in campaign.periods.values():
        if body.start.tick < period.end_tick and (body.end is None or period.start.tick < body.end.tick):
            warnings.append(f"It overlaps period {period.name}.")
    (entry,) = await desk.recorder.save(body)
    saved = desk.ledger.campaigns[campaign.seq]
    warnings += check_before_warnings(saved, saved.periods[entry.seq])
    return entry.seq


@command("period.start")
async def start(desk: Desk, caller: Caller, name: Name, at: str | None = None) -> Json:
    campaign = desk.ledger.campaign(None)
    if running := campaign.running_period:
        raise InputError(f"period {running.name!r} is still running. Stop it first: zerospan period stop")
    warnings: list[str] = []
    body = e.PeriodStarted(by=caller.user, campaign=campaign.seq, name=name, start=desk.moment(at, "--at", warnings))
    seq = await _save_period(desk, campaign, body, warnings)
    if desk.ledger.test_gas:
        warnings.append("Test gas or its purge is still in the line. Readings count once that is over.")
    desk.recorder.event("warning" if warnings else "info", "period", " ".join([f"{name} started.", *warnings]))
    return done(f"Period {name} has started.", warnings, name=name, entry=seq)


@command("period.stop")
async def stop(desk: Desk, caller: Caller, at: str | None = None) -> Json:
    campaign = desk.ledger.campaign(None)
    if (period := campaign.running_period) is None:
        raise InputError("no period is running. Start one with: zerospan period start NAME")
    warnings: list[str] = []
    end = desk.moment(at, "--at", warnings)
    if end.tick <= period.start.tick:
        raise InputError(f"--at: that is before period {period.name!r} began. Correct it")
    await desk.recorder.save(e.PeriodStopped(by=caller.user, campaign=campaign.seq, period=period.seq, end=end))
    length = duration((end.tick - period.start.tick) / SECOND)
    desk.recorder.event("info", "period", f"{period.name} stopped after {length}.")
    return done(f"Period {period.name} has stopped after {length}.", warnings, name=period.name, entry=period.seq)


@command("period.add")
async def add(
    desk: Desk, caller: Caller, name: Name, start: str, end: str, campaign: str | None = None, reason: Text = ""
) -> Json:
    found = desk.campaign_to_change(campaign, reason)
    warnings: list[str] = []
    first, last = typed_span(desk, start, end, warnings)
    body = e.PeriodStarted(by=caller.user, campaign=found.seq, name=name, start=first, end=last, reason=reason)
    seq = await _save_period(desk, found, body, warnings)
    return done(
        f"Period {name} of {duration((last.tick - first.tick) / SECOND)} is added.", warnings, name=name, entry=seq
    )


@command("mark")
async def mark(
    desk: Desk,
    caller: Caller,
    start: str,
    reason: Name,
    end: str | None = None,
    channels: tuple[str, ...] = (),
    campaign: str | None = None,
) -> Json:
    found = desk.campaign_to_change(campaign, reason)
    warnings: list[str] = []
    first, last = typed_span(desk, start, end, warnings)
    names = tuple(find_channel(found.setup.channels, name).name for name in channels)
    if not any(first.tick < period.end_tick and period.start.tick < last.tick for period in found.periods.values()):
        warnings.append("The span touches no period so far.")
    (entry,) = await desk.recorder.save(
        e.Mark(by=caller.user, campaign=found.seq, start=first, end=last, reason=reason, channels=names)
    )
    message = f"{duration((last.tick - first.tick) / SECOND)} of {', '.join(names) or 'every channel'} is marked out."
    desk.recorder.event("info", "campaign", f"{message} Reason: {reason}")
    return done(message, warnings, entry=entry.seq)
