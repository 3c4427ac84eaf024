"""Which checks enclose which periods, and the verdict on each pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from zerospan_budget.display import duration
from zerospan_budget.verdict import DriftLimits, Response, Verdict, check_failure, judge

from ..setup import ChannelSetup
from ..store.archive import EARLIEST, LATEST
from ..times import SECOND
from .campaign import Campaign, ChannelCheck, Period


@dataclass(frozen=True)
class Interval:
    """The time from one check of a channel to the next, with a period in it. An end with no check is open."""

    start: int
    end: int
    before: ChannelCheck | None
    after: ChannelCheck | None
    verdict: Verdict | None = None
    flags: tuple[str, ...] = ()
    """Why the pair stays out of the statistics."""
    failure: str | None = None
    """Why a check at either end fails by itself."""

    @property
    def status(self) -> str:
        return self.verdict.status if self.verdict else "void" if self.failure else "unchecked"

    @property
    def void_reason(self) -> str | None:
        return self.verdict.reason if self.verdict and self.status == "void" else self.failure

    @property
    def responses(self) -> list[Response]:
        ends = (self.before and self.before.as_left, self.after and self.after.as_found)
        return [response for response in ends if response]

    def overlaps(self, period: Period) -> bool:
        return _overlaps(self.start, self.end, period)


def _overlaps(start: int, end: int, period: Period) -> bool:
    if period.start.tick >= end or period.end_tick <= start:
        return False
    return not period.pauses or not any(
        first <= max(start, period.start.tick) and min(end, period.end_tick) <= last for first, last in period.pauses
    )


class Gap(NamedTuple):
    """An interval before any value is looked at. Checks are given by their place in the channel's list."""

    start: int
    end: int
    place: int
    """Of the check that lies just behind it."""
    before: int | None
    before_direct: int | None
    after: int | None
    after_direct: int | None
    flags: tuple[str, ...]


def intervals_of(campaign: Campaign, channel: ChannelSetup) -> list[Interval]:
    checks = campaign.checks_of(channel.number)
    # Channels that were checked and adjusted together have the same gaps.
    key = tuple([(each.seq, each.adjusted) for each in checks])
    if (gaps := campaign.gaps.get(key)) is None:
        gaps = campaign.gaps[key] = _gaps(campaign, checks)
    limits = campaign.rules.limits(channel.unit, channel.molar_mass)
    return [_judged(gap, checks, limits) for gap in gaps]


def _judged(gap: Gap, checks: Sequence[ChannelCheck], limits: DriftLimits) -> Interval:
    before = None if gap.before is None else checks[gap.before]
    after = None if gap.after is None else checks[gap.after]
    before_direct = None if gap.before_direct is None else checks[gap.before_direct].as_left
    after_direct = None if gap.after_direct is None else checks[gap.after_direct].as_found
    # A direct check is made once, at the start; it also serves the later checks of an untouched analyzer.
    before_direct = before_direct or earlier_direct(checks[: gap.place])
    left, found = before.as_left if before else None, after.as_found if after else None
    failure = None
    if before and left:
        failure = check_failure(left, limits, before_direct, is_direct=before.check.direct)
    if after and found and not failure:
        failure = check_failure(found, limits, after_direct or before_direct, is_direct=after.check.direct)
    if not (left and found):
        return Interval(gap.start, gap.end, before, after, failure=failure)
    return Interval(gap.start, gap.end, before, after, judge(left, found, limits, failure), gap.flags)


def _gaps(campaign: Campaign, checks: Sequence[ChannelCheck]) -> list[Gap]:
    window = campaign.rules.seconds("check_window") * SECOND
    edges = [EARLIEST, *(tick for each in checks for tick in (each.check.start.tick, each.check.end.tick)), LATEST]
    # Gap i lies just ahead of check i. Checks with no period between them are one sitting.
    every = list(zip(edges[::2], edges[1::2], strict=True))
    within = [[period for period in campaign.spans.values() if _overlaps(start, end, period)] for start, end in every]
    used = [place for place, periods in enumerate(within) if periods]
    gaps = []
    for turn, place in enumerate(used):
        earlier = range(used[turn - 1] if turn else 0, place)[::-1]
        later = range(place, used[turn + 1] if turn + 1 < len(used) else len(checks))
        (before, before_direct), (after, after_direct) = (_nearest(checks, each, window) for each in (earlier, later))
        flags = (
            () if before is None or after is None else _flags(campaign, checks[before], checks[after], within[place])
        )
        gaps.append(Gap(*every[place], place, before, before_direct, after, after_direct, flags))
    return gaps


def _nearest(checks: Sequence[ChannelCheck], sitting: range, window: float) -> tuple[int | None, int | None]:
    """The check that bounds an interval, one at the probe if possible, and the direct one that goes with it.

    `sitting` starts at the interval. What lies beyond an adjustment says nothing about it.
    """
    usable = []
    for place in sitting:
        if abs(checks[place].check.start.tick - checks[sitting[0]].check.start.tick) > window:
            break
        usable.append(place)
        if checks[place].adjusted:
            break
    chosen = next((place for place in usable if not checks[place].check.direct), usable[0] if usable else None)
    return chosen, next((place for place in usable if checks[place].check.direct), None)


def earlier_direct(checks: Sequence[ChannelCheck]) -> Response | None:
    for each in reversed(checks):
        if each.check.direct:
            return each.as_left
        if each.adjusted:
            break
    return None


def _flags(campaign: Campaign, before: ChannelCheck, after: ChannelCheck, periods: Sequence[Period]) -> tuple[str, ...]:
    rules = campaign.rules
    start, end = before.check.end.tick, after.check.start.tick
    lead = (periods[0].start.tick - start) / SECOND
    lag = (end - max(period.end_tick for period in periods)) / SECOND
    pause = max((later.start.tick - first.end_tick for first, later in pairwise(periods)), default=0) / SECOND
    flags = []
    if before.check.direct or after.check.direct:
        flags.append("gas was fed straight to the analyzer")
    if lead > rules.seconds("check_window"):
        flags.append(f"the check before lies {duration(lead)} ahead of the first period, over {rules.check_window}")
    if lag > rules.seconds("check_window"):
        flags.append(f"the check after lies {duration(lag)} behind the last period, over {rules.check_window}")
    if pause > rules.seconds("longest_pause") or (end - start) / SECOND > rules.seconds("longest_pair"):
        flags.append("it spans more than one day's work, and each day needs its own checks")
    return tuple(flags)
