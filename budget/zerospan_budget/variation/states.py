"""Process states: one-way analysis of variance, and where to take the samples."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, Undefined
from .series import ProcessSeries

_MOST_STATES = 200


@dataclass(frozen=True)
class State:
    name: str
    n: int
    share: float
    """Of the time, with every value standing for as much of it."""
    mean: float
    s: float
    """The pooled s, for a state with one value."""


@dataclass(frozen=True)
class Anova:
    states: tuple[State, ...]
    F: float
    F_critical: float
    """At the 5 % level."""
    p: float
    dof_between: int
    dof_within: int
    s_within: float

    def allotment(self, samples: int) -> list[int]:
        """One for each state, then each further sample where it lowers the variance most."""
        if samples < len(self.states):
            raise Undefined(f"each of the {len(self.states)} states needs a sample, and there are {samples}")
        terms = [(state.share * state.s) ** 2 for state in self.states]
        counts = [1] * len(terms)
        gains = sorted((-term / 2, place) for place, term in enumerate(terms))
        for _ in range(samples - len(terms)):
            place = gains[0][1]
            counts[place] += 1
            heapq.heapreplace(gains, (-terms[place] / (counts[place] * (counts[place] + 1)), place))
        return counts

    def u_of_mean(self, allotment: Sequence[int]) -> float:
        """Of the mean weighted by the time in each state."""
        return math.sqrt(sum((each.share * each.s) ** 2 / n for each, n in zip(self.states, allotment, strict=True)))


def anova(series: ProcessSeries, groups: Sequence[str]) -> Anova:
    from scipy.special import fdtrc, fdtri

    if len(groups) != series.n:
        raise InputError("give one state for each value")
    series.require(3)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(groups))}
    between, within = len(numbers) - 1, series.n - len(numbers)
    if not between:
        raise Undefined(f"there is only one group, {groups[0]!r}, and nothing to compare it with")
    if len(numbers) > _MOST_STATES or not within:
        raise Undefined(f"{len(numbers)} groups in {series.n} values are too many to be states of a process")
    codes = np.array([numbers[name] for name in groups])
    counts = np.bincount(codes)
    means = np.bincount(codes, series.deviations) / counts
    squares = np.bincount(codes, (series.deviations - means[codes]) ** 2)
    pooled = math.sqrt(float(squares.sum()) / within)
    if pooled < 1e-9 * series.s:
        raise Undefined("the values do not vary within any group")
    ratio = float(counts @ means**2) / between / pooled**2
    states = tuple(
        State(name, n, n / series.n, series.mean + mean, math.sqrt(square / (n - 1)) if n > 1 else pooled)
        for name, n, mean, square in zip(numbers, counts.tolist(), means.tolist(), squares.tolist(), strict=True)
    )
    critical, p = float(fdtri(between, within, 0.95)), float(fdtrc(between, within, ratio))
    return Anova(states, ratio, critical, p, between, within, pooled)
