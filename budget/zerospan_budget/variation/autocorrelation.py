"""Autocorrelation at lag 1, and the number of independent values that it leaves."""

import math
from dataclasses import dataclass

from ..errors import Undefined
from .series import ProcessSeries

_LEAST_VALUES = 4


@dataclass(frozen=True)
class Autocorrelation:
    lag1: float
    n: int

    @property
    def n_effective(self) -> float:
        return self.n * (1 - self.lag1) / (1 + self.lag1)

    @property
    def published_factor(self) -> float:
        return 1 / math.sqrt(1 - self.lag1**2)

    @property
    def first_order_factor(self) -> float:
        """It recovers σ from the moving range of a first-order process."""
        return 1 / math.sqrt(1 - self.lag1)

    @property
    def factor(self) -> float:
        return max(self.published_factor, self.first_order_factor)

    @property
    def independent_lag(self) -> float:
        """The steps that hold one independent value."""
        return max(self.n / self.n_effective, 1.0)

    def u_of_mean(self, s: float, samples: int) -> float:
        """With the overall s."""
        if self.n_effective <= 1:
            raise Undefined("the series holds no more than one independent value. Record for longer")
        widening = (samples - 1) / (self.n_effective - 1) if samples > self.n_effective else 1.0
        return s * math.sqrt(widening / samples)


def autocorrelation(series: ProcessSeries) -> Autocorrelation:
    series.require(_LEAST_VALUES)
    d, steps = series.deviations, series.steps()
    # This is Σdᵢdᵢ₊₁/Σd², written so that the mean step can stand in for those lost to gaps.
    squares = (series.n - 1) * float(steps @ steps) / steps.size + float(d[0] ** 2 + d[-1] ** 2)
    lag1 = 1 - squares / (2 * float(d @ d))
    if not -1 < lag1 < 1:
        raise Undefined("there are too few neighbours between the gaps")
    return Autocorrelation(lag1, series.n)
