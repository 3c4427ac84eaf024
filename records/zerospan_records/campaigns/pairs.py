"""Which checks enclose which periods, and the verdict on each pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from zerospan_budget.display import duration
from zerospan_budget.verdict import Response, Verdict, check_failure, judge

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
        start, end = max(self.start, period.start.tick), min(self.end, period.end_tick)
        paused = any(first <= start and end <= last for first, last in period.pauses)
        return period.start.tick < self.end and period.end_tick > self.start and not paused


def intervals_of(campaign: Campaign, channel: ChannelSetup) -> list[Interval]:
    checks = campaign.checks_of(channel.number)
    window = campaign.rules.seconds("check_window") * SECOND
    edges = [EARLIEST, *(tick for each in checks for tick in (each.check.start.tick, each.check.end.tick)), LATEST]
    gaps = [Interval(start, end, None, None) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    # Gap i lies just ahead of check i. Checks with no period between them are one sitting.
    used = [place for place, gap in enumerate(gaps) if any(map(gap.overlaps, campaign.spans.values()))]
    intervals = []
    for turn, place in enumerate(used):
        earlier = checks[used[turn - 1] if turn else 0 : place][::-1]
        later = checks[place : used[turn + 1] if turn + 1 < len(used) else None]
        before, before_direct = _nearest(earlier, window, backwards=True)
        after, after_direct = _nearest(later, window, backwards=False)
        gap = gaps[place]
        limits = campaign.rules.limits(channel.unit, channel.molar_mass)
        # A direct check is made once, at the start; it also serves the later checks of an untouched analyzer.
        before_direct = before_direct or earlier_direct(checks[:place])
        left = before.as_left if before else None
        failure = None
        if before and left:
            failure = check_failure(left, limits, before_direct, is_direct=before.check.direct)
        if after and not failure:
            failure = check_failure(after.as_found, limits, after_direct or before_direct, is_direct=after.check.direct)
        if not (before and after and left):
            intervals.append(Interval(gap.start, gap.end, before, after, failure=failure))
            continue
        periods = [period for period in campaign.spans.values() if gap.overlaps(period)]
        verdict = judge(left, after.as_found, limits, failure)
        intervals.append(Interval(gap.start, gap.end, before, after, verdict, _flags(campaign, before, after, periods)))
    return intervals


def _nearest(
    sitting: Sequence[ChannelCheck], window: float, *, backwards: bool
) -> tuple[ChannelCheck | None, Response | None]:
    """The check that bounds an interval, one at the probe if possible, and the direct reading that goes with it.

    `sitting` starts at the interval. What lies beyond an adjustment says nothing about it.
    """
    usable = []
    for each in sitting:
        if abs(each.check.start.tick - sitting[0].check.start.tick) > window:
            break
        usable.append(each)
        if each.adjusted:
            break
    chosen = next((each for each in usable if not each.check.direct), usable[0] if usable else None)
    direct = next((each for each in usable if each.check.direct), None)
    if direct is None:
        return chosen, None
    return chosen, direct.as_left if backwards else direct.as_found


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
