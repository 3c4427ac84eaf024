"""How wall time and the station's timeline relate, across every step of the clock."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

from .entries import ClockSet, Moment

_SMALL_STEP_US = 300_000_000


@dataclass(frozen=True)
class Timeline:
    settings: tuple[tuple[int, ClockSet], ...] = ()
    """Each with the tick from which it holds."""

    def candidates(self, time: int) -> list[int]:
        """Every tick at which the wall clock showed `time`: more than one after a step back."""
        found = []
        for place, (start, setting) in enumerate(self.settings):
            tick = time - setting.skew
            begun = place == 0 or tick >= start
            if begun and (place + 1 == len(self.settings) or tick < self.settings[place + 1][0]):
                found.append(tick)
        return found

    def moment(self, time: int) -> Moment:
        """Where a typed time lies. If the clock showed it twice, the later one."""
        if found := self.candidates(time):
            return Moment(tick=found[-1], time=time)
        # The clock jumped over it. The corrected clock is the better guide, but not back across an unknown downtime.
        for start, setting in self.settings:
            if time - setting.skew < start and start != self.settings[0][0]:
                floor = [tick for tick, earlier in self.settings if earlier.downtime_unknown and tick <= start]
                return Moment(tick=max([time - setting.skew, *floor]), time=time)
        return Moment(tick=time, time=time)

    def _changes(self, start: int, end: int) -> Iterator[tuple[ClockSet, ClockSet]]:
        """Each setting with start < tick ≤ end, behind the one that it replaced."""
        for place in range(bisect_right(self.settings, start, lo=1, key=itemgetter(0)), len(self.settings)):
            if self.settings[place][0] > end:
                return
            yield self.settings[place - 1][1], self.settings[place][1]

    def steps_between(self, start: int, end: int) -> list[ClockSet]:
        """The settings that moved the wall clock between two ticks."""
        return [setting for earlier, setting in self._changes(start, end) if setting.skew != earlier.skew]

    def uncertain_between(self, start: int, end: int) -> bool:
        """Whether a reboot lies between whose clock was behind, or was soon put right: its downtime is then a guess."""
        rebooted = False
        for earlier, setting in self._changes(start, end):
            rebooted |= setting.boot != earlier.boot
            if setting.downtime_unknown or (rebooted and abs(setting.skew - earlier.skew) > _SMALL_STEP_US):
                return True
        return False
