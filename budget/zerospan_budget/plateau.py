"""When a signal has settled on test gas, and how fast it got there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

Trace = Sequence[tuple[float, float]]
"""Seconds and values, in order."""

AVERAGING_TIMES = 3
_MOST_NOISE = 5  # times the tolerance: beyond this a signal is not steady, however noisy it is by nature
_MEDIAN_STEP = 0.954  # median of |x₁ − x₂| for two normal values, in standard deviations


@dataclass(frozen=True)
class Plateau:
    value: float
    """The mean of the last averaging time."""
    steady_s: float
    settled: bool


def find_plateau(trace: Trace, now: float, averaging_s: float, tolerance: float) -> Plateau | None:
    """Settled means that the means of the last three averaging times agree within `tolerance`, or within noise."""
    blocks: list[list[float]] = [[] for _ in range(AVERAGING_TIMES)]
    for seconds, value in reversed(trace):
        if (age := int(max(now - seconds, 0.0) / averaging_s)) >= AVERAGING_TIMES:
            break
        blocks[age].append(value)
    if not blocks[0]:
        return None
    values = [value for block in blocks for value in block]
    # The median step ignores one jump, which a standard deviation would excuse as noise.
    noise = median(abs(a - b) for a, b in pairwise(values)) / _MEDIAN_STEP if len(values) > 5 else 0.0
    fullest = max(map(len, blocks))
    allowed = max(tolerance, min(3 * noise * math.sqrt(2 / fullest), _MOST_NOISE * tolerance))
    means: list[float] = []
    for block in blocks:
        if 2 * len(block) < fullest:
            break
        trial = [*means, fmean(block)]
        if max(trial) - min(trial) > allowed:
            break
        means = trial
    steady_s = min(len(means) * averaging_s, now - trace[0][0])
    return Plateau(fmean(blocks[0]), steady_s, steady_s >= AVERAGING_TIMES * averaging_s)


def time_to_reach(trace: Trace, start: float, end: float, share: float) -> float | None:
    """When the signal passed `share` of its way from `start` to `end` for the last time."""
    if end == start:
        return None
    way = [(seconds, (value - start) / (end - start)) for seconds, value in trace]
    for (earlier, below), (later, above) in reversed(list(pairwise(way))):
        if below < share <= above:
            return earlier + (later - earlier) * (share - below) / (above - below)
    return None
