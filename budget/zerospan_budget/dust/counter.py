"""The volume that a gas meter's counter shows, through resets and false readings."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from ..errors import Undefined

_RATE_OVER = 10  # readings
_LONGEST_DROPOUT = 3  # different values
_JUMP = 10  # times the rate on either side
_JUMP_AMONG = 5  # steps on either side

Reading = tuple[float, float]


@dataclass(frozen=True)
class Counter:
    times: Sequence[float]
    totals: Sequence[float]
    resets: Sequence[tuple[float, float]]
    """When each reset or jump was seen, and how much of the volume around it had to be estimated."""

    def at(self, time: float) -> float:
        place = bisect_right(self.times, time)
        if place in (0, len(self.times)):
            return self.totals[max(place - 1, 0)]
        earlier, later = self.times[place - 1], self.times[place]
        return self.totals[place - 1] + (self.totals[place] - self.totals[place - 1]) * (time - earlier) / (
            later - earlier
        )


def _running_rate(readings: Sequence[Reading]) -> float:
    rates = [(b - a) / (end - start) for (start, a), (end, b) in pairwise(readings) if b > a]
    return median(rates) if rates else 0.0


def _is_dropout(last: Reading, ahead: Sequence[tuple[Reading, Reading]], rate: float) -> bool:
    """Whether the counter comes back to `last`, and not just by counting up from a reset."""
    for (before, low), (time, value) in ahead:
        if value >= last[1]:
            carried_on, counted_up = last[1] + rate * (time - last[0]), low + rate * (time - before)
            return value == last[1] != counted_up or abs(value - carried_on) <= abs(value - counted_up)
    return False


def _believable(readings: Sequence[Reading], rate: float) -> list[Reading]:
    """Without the spikes and dropouts that the counter comes back from, however long it sticks at a false value."""
    changes = [place for place in range(1, len(readings)) if readings[place][1] != readings[place - 1][1]]
    kept, false = [readings[0]], None
    for place, (time, value) in enumerate(readings[1:], start=1):
        if value == false:
            continue
        first = bisect_right(changes, place)
        ahead = [(readings[each - 1], readings[each]) for each in changes[first : first + _LONGEST_DROPOUT]]
        before, last = kept[-1]
        if value < last:
            flicker = value > last / 2 and last - value < rate * (time - readings[place - 1][0])
            is_false = flicker or _is_dropout(kept[-1], ahead, rate)
        else:
            back = sum(last <= each < value for _, (_, each) in ahead)
            is_false = value - last > 2 * rate * (time - before) and back > len(ahead) / 2
        false = value if is_false else None
        if not is_false:
            kept.append((time, value))
    return kept


def _jumps(readings: Sequence[Reading]) -> set[float]:
    """When the counter leapt ahead for good. One that catches up after standing still has not leapt."""
    times, rates, changed = [], [], readings[0][0]
    for (before, last), (time, value) in pairwise(readings):
        if value > last:
            times.append(time)
            rates.append(((value - last) / (time - changed), (value - last) / (time - before)))
        if value != last:
            changed = time
    jumps = set()
    for place, (since_change, _) in enumerate(rates):
        sides = (rates[max(place - _JUMP_AMONG, 0) : place], rates[place + 1 : place + 1 + _JUMP_AMONG])
        usual = [median(rate for _, rate in side) for side in sides if side]
        if sum(map(len, sides)) >= 3 and since_change > _JUMP * max(usual):
            jumps.add(times[place])
    return jumps


def read_counter(readings: Sequence[Reading]) -> Counter:
    """`readings` are seconds and the counter's value; there must be at least one."""
    if not (ordered := sorted({time: value for time, value in readings if math.isfinite(value)}.items())):
        raise Undefined("the volume counter has no readings")
    running = _running_rate(ordered)
    kept = _believable(ordered, running)
    jumps = _jumps(kept)
    times, totals, resets = [kept[0][0]], [0.0], []
    for (before, last), (time, value) in pairwise(kept):
        step = value - last
        if step < 0 or time in jumps:
            back = max(len(times) - _RATE_OVER, 0)
            rate = (totals[-1] - totals[back]) / (before - times[back]) if before > times[back] else running
            # What it shows now was counted since the reset, unless it did not start again from zero.
            counted = value if step < 0 <= value <= 2 * max(rate, running) * (time - before) else 0.0
            step = max(counted, rate * (time - before))
            resets.append((time, step - counted))
        times.append(time)
        totals.append(totals[-1] + step)
    return Counter(times, totals, resets)
