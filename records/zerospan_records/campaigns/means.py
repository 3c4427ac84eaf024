"""A period's sums, taken from the stored readings. A running period is carried on from where it got to."""

from collections.abc import Sequence

from ..ordering import in_order
from ..quality import LATE
from ..setup import ChannelSetup
from ..store.archive import Archive
from ..store.schema import OVER_RANGE, WARNING
from ..times import SECOND
from .campaign import Campaign, Period
from .pairs import Interval, intervals_of


class ChannelSums:
    def __init__(self, campaign: Campaign, period: Period, channel: ChannelSetup) -> None:
        self.channel = channel
        self.intervals: Sequence[Interval] = [each for each in intervals_of(campaign, channel) if each.overlaps(period)]
        self.count = self.stored = self.over_range = self.flagged = 0
        self._raw = self._corrected = self._weight = 0.0
        self._step = self._interval = round(channel.interval * SECOND)
        self._logs = [
            (log.start.tick, log.end.tick, log.spacing_us)
            for log in campaign.logs
            if log.start.tick < period.end_tick
            and period.start.tick <= log.end.tick
            and any(each.channel == channel.number and each.added for each in log.channels)
        ]
        self._earlier_intervals = [
            (until, round(interval * SECOND))
            for until, number, interval in campaign.earlier_intervals
            if number == channel.number and until > period.start.tick
        ]
        self._start = period.start.tick
        self._covered = 0
        self._last_valid: int | None = None
        self._marks = [
            (mark.start.tick, mark.end.tick)
            for mark in campaign.marks.values()
            if not mark.channels or channel.name in mark.channels
        ]
        self._pauses = period.pauses
        # No mean takes in the time of a guided check, whatever quality its readings were given.
        self._checks = [(each.check.start.tick, each.check.end.tick) for each in campaign.checks_of(channel.number)]
        self._checks += self._pauses
        self._corrections = [
            (each.start, each.end, each.before.check.end.tick, each.after.check.start.tick, each.verdict.correction)
            for each in self.intervals
            if each.verdict and each.verdict.correction and each.before and each.after
        ]

    def add(self, tick: int, value: float | None, quality: int) -> None:
        self.stored += 1
        self._covered += self._held_until(tick)
        self._last_valid = None
        if self._logs:
            # The earliest import decides, so that no later one changes a coverage.
            self._step = next((step for first, last, step in self._logs if first <= tick <= last), self._interval)
        elif self._earlier_intervals:
            self._step = next((step for until, step in self._earlier_intervals if tick < until), self._interval)
        for start, end in self._marks:
            if start <= tick < end:
                return
        for start, end in self._checks:
            if start <= tick < end:
                return
        if quality > WARNING or value is None:
            self.over_range += quality == OVER_RANGE
            return
        if self.stored == 1 and tick - self._start <= LATE * self._step:
            self._covered += tick - self._start
        self._last_valid = tick
        self.count += 1
        self.flagged += quality == WARNING
        # Where the spacing changes, a reading counts for the time that it stands for.
        weight = self._step / self._interval
        self._weight += weight
        self._raw += weight * value
        for start, end, first, second, correction in self._corrections:
            if start <= tick < end:
                value = correction.apply(value, (tick - first) / (second - first))
                break
        self._corrected += weight * value

    def _held_until(self, tick: int) -> int:
        """A valid reading stands until the next one, or for one interval if that is missing."""
        if self._last_valid is None:
            return 0
        wait = tick - self._last_valid
        return 0 if wait < 0 else wait if wait <= LATE * self._step else self._step

    def coverage(self, end: int) -> float:
        length = end - self._start - sum(max(min(last, end) - first, 0) for first, last in self._pauses)
        return min((self._covered + self._held_until(end)) / length, 1.0) if length > 0 else 0.0

    @property
    def mean_raw(self) -> float | None:
        return self._raw / self._weight if self.count else None

    @property
    def mean(self) -> float | None:
        return self._corrected / self._weight if self.count else None


class PeriodSums:
    def __init__(self, campaign: Campaign, period: Period) -> None:
        self.campaign, self.period = campaign, period
        self.channels = {number: ChannelSums(campaign, period, each) for number, each in campaign.channels.items()}
        self._next = self.end = period.start.tick

    def read(self, archive: Archive, stored_until: int) -> "PeriodSums":
        """Take in what was stored since the last call. A running period is judged as far as `stored_until`."""
        readings = archive.readings(self._next, self.period.end_tick)
        for tick, _, number, value, quality in in_order(readings) if self.campaign.logs else readings:
            if sums := self.channels.get(number):
                sums.add(tick, value, quality)
            self._next = tick + 1
        self.end = self.period.end.tick if self.period.end else max(stored_until, self._next)
        return self
