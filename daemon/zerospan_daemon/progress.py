"""How far a campaign has come: which checks are owed, and the next step to take."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import TypeVar

from zerospan_budget.display import duration
from zerospan_records.campaigns.assessment import usual_span_gas
from zerospan_records.campaigns.campaign import Campaign, Period
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.pairs import intervals_of
from zerospan_records.setup import ChannelSetup
from zerospan_records.times import SECOND

from .client import Json
from .run_progress import run_step

_LAST_PART_OF_WINDOW = 0.25

T = TypeVar("T")


def names_of(channels: Iterable[ChannelSetup]) -> str:
    return ", ".join(channel.name for channel in channels)


def _window(campaign: Campaign) -> float:
    return campaign.rules.seconds("check_window")


def _since_last_check(campaign: Campaign, channel: ChannelSetup, now: int) -> float | None:
    """Seconds since the check that a period could now lean on."""
    checks = campaign.checks_of(channel.number)
    return (now - checks[-1].check.end.tick) / SECOND if checks and checks[-1].as_left else None


def _kept_for_campaign(work_out: Callable[[Campaign], T]) -> Callable[[Campaign], T]:
    """A Campaign never changes, and each `status` asks the same of it."""
    kept: tuple[Campaign, T] | None = None

    @wraps(work_out)
    def answer(campaign: Campaign) -> T:
        nonlocal kept
        found = kept  # Two threads ask.
        if found is None or found[0] is not campaign:
            found = kept = campaign, work_out(campaign)
        return found[1]

    return answer


@_kept_for_campaign
def awaiting_check_after(campaign: Campaign) -> Sequence[ChannelSetup]:
    return [
        channel
        for channel in campaign.setup.channels
        if any(interval.after is None for interval in intervals_of(campaign, channel))
    ]


@_kept_for_campaign
def running_period_warnings(campaign: Campaign) -> Sequence[str]:
    return check_before_warnings(campaign, period) if (period := campaign.running_period) else []


def check_before_warnings(campaign: Campaign, period: Period) -> list[str]:
    unchecked, stale = [], []
    for channel in campaign.setup.channels:
        interval = next((each for each in intervals_of(campaign, channel) if each.overlaps(period)), None)
        if interval is None or interval.before is None or interval.before.as_left is None:
            unchecked.append(channel)
            continue
        first = min(each.start.tick for each in campaign.spans.values() if interval.overlaps(each))
        if (first - interval.before.check.end.tick) / SECOND > _window(campaign):
            stale.append(channel)
    warnings = [f"There is no check before period {period.name} for {names_of(unchecked)}."] if unchecked else []
    if stale:
        warnings.append(
            f"The check before lies more than {campaign.rules.check_window} ahead of the first period for "
            f"{names_of(stale)}, so the pair will stay out of the statistics."
        )
    return warnings


def window_warnings(campaign: Campaign, now: int) -> list[str]:
    """Said in the last quarter of the window, and once it has run out."""
    if any(span.end is None for span in campaign.spans.values()):
        return []
    window = _window(campaign)
    if owed := awaiting_check_after(campaign):
        left = window - (now - max(period.end_tick for period in campaign.spans.values())) / SECOND
        if left < 0:
            return [
                f"The check after is overdue for {names_of(owed)}. Make it all the same: it still gives the verdict."
            ]
        if left < _LAST_PART_OF_WINDOW * window:
            return [f"The check after is due within {duration(left)} for {names_of(owed)}."]
        return []
    ages = {
        channel.name: age
        for channel in campaign.setup.channels
        if (age := _since_last_check(campaign, channel, now)) is not None
        and campaign.checks_of(channel.number)[-1].check.role != "after"
        and window - age < _LAST_PART_OF_WINDOW * window
    }
    if not ages:
        return []
    if (left := window - max(ages.values())) < 0:
        return [f"The check before is too old for {', '.join(ages)}. Repeat it before the next period."]
    return [f"Start a period within {duration(left)}, or the check before runs out for {', '.join(ages)}."]


def _step(action: str, text: str, **more: object) -> Json:
    return {"action": action, "text": text, **more}


def _check_step(ledger: Ledger, role: str, owed: Sequence[ChannelSetup], otherwise: str = "") -> Json | None:
    gases = [(channel, gas[0].id) for channel in owed if (gas := usual_span_gas(ledger, ledger.setup, channel))]
    if not gases:
        return None
    cylinder = gases[0][1]
    channels = [channel.name for channel, usual in gases if usual == cylinder]
    text = f"Check {role}: {', '.join(channels)} with {cylinder}{otherwise}"
    return _step("check", text, role=role, channels=channels, cylinder=cylinder)


def next_step(ledger: Ledger, now: int) -> Json:
    if (campaign := ledger.open_campaign) is None:
        return _step("campaign.start", "Start a campaign")
    if run := campaign.active_run:
        return run_step(run, now)
    if period := campaign.running_period:
        return _step("period.stop", f"Stop period {period.name} when it is long enough")
    owed = awaiting_check_after(campaign)
    untouched = len(owed) == len(campaign.setup.channels)
    if step := _check_step(ledger, "after", owed, ", or start another period" if untouched else ""):
        return step
    latest = max(campaign.checks.values(), key=lambda check: check.start.tick, default=None)
    if campaign.spans and (latest is None or latest.role == "after" or owed):
        return _step("campaign.end", "Look at the results, then end the campaign")
    unchecked = [
        channel
        for channel in campaign.setup.channels
        if (age := _since_last_check(campaign, channel, now)) is None or age > _window(campaign)
    ]
    return _check_step(ledger, "before", unchecked) or _step("period.start", "Start a period")
