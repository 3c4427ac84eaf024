"""The volume that a gas meter's counter shows, through resets and false readings."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

_RATE_OVER = 10  # readings
_LONGEST_DROPOUT = 3  # readings


@dataclass(frozen=True)
class Counter:
    times: Sequence[float]
    totals: Sequence[float]
    resets: Sequence[tuple[float, float]]
    """When each was seen, and how much of the volume around it had to be estimated."""

    def at(self, time: float) -> float:
        place = bisect_right(self.times, time)
        if place in (0, len(self.times)):
            return self.totals[max(place - 1, 0)]
        earlier, later = self.times[place - 1], self.times[place]
        return self.totals[place - 1] + (self.totals[place] - self.totals[place - 1]) * (time - earlier) / (
            later - earlier
        )


def _believable(readings: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Without the spikes and dropouts that the counter comes back from."""
    kept: list[tuple[float, float]] = []
    for place, (time, value) in enumerate(readings):
        ahead = [each for _, each in readings[place + 1 : place + 1 + _LONGEST_DROPOUT]]
        if kept:
            last = kept[-1][1]
            if value < last and any(each >= last for each in ahead):
                continue
            if sum(last <= each < value for each in ahead) > len(ahead) / 2 and last > 0:
                continue
        kept.append((time, value))
    return kept


def read_counter(readings: Sequence[tuple[float, float]]) -> Counter:
    """`readings` are seconds and the counter's value; there must be at least one."""
    kept = _believable(readings)
    times, totals, resets = [kept[0][0]], [0.0], []
    for (before, last), (time, value) in zip(kept, kept[1:], strict=False):
        step = value - last
        if step < 0:
            back = max(len(times) - _RATE_OVER, 0)
            rate = (totals[-1] - totals[back]) / (before - times[back]) if before > times[back] else 0.0
            expected = rate * (time - before)
            # What it shows now was counted since the reset, unless it did not start again from zero.
            counted = value if 0 <= value <= 2 * expected else 0.0
            step = max(counted, expected)
            resets.append((time, step - counted))
        times.append(time)
        totals.append(totals[-1] + step)
    return Counter(times, totals, resets)
