"""An analyzer's laboratory checks: what each one gives, and whether it passes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import linear_regression, stdev

from .errors import InputError

LEAST_LINEARITY_POINTS = 6
LEAST_ZERO_READINGS = 30
LARGEST_RESIDUAL = 0.02  # of range
LARGEST_INTERFERENCE = 0.04  # of range
LEAST_CONVERTER_EFFICIENCY = 0.95


@dataclass(frozen=True)
class Linearity:
    slope: float
    intercept: float
    residuals: tuple[float, ...]

    @property
    def largest(self) -> float:
        return max(map(abs, self.residuals))


def require_linearity_gases(gases: Sequence[float]) -> None:
    if len(set(gases)) < LEAST_LINEARITY_POINTS or min(gases) != 0:
        raise InputError(f"linearity needs at least {LEAST_LINEARITY_POINTS} different gases, the lowest of them 0")


def linearity(gases: Sequence[float], readings: Sequence[float]) -> Linearity:
    require_linearity_gases(gases)
    slope, intercept = linear_regression(gases, readings)
    if slope <= 0:
        raise InputError("the readings do not rise with the gas. Give them in the order of the gases")
    return Linearity(slope, intercept, tuple(y - (intercept + slope * x) for x, y in zip(gases, readings, strict=True)))


def total_interference(changes: Sequence[float], mixture: float | None = None) -> float:
    """The larger of the two one-sided sums, or the mixture's own effect if that is larger still."""
    return max(math.fsum(c for c in changes if c > 0), -math.fsum(c for c in changes if c < 0), abs(mixture or 0.0))


def laboratory_detection_limit(zero_readings: Sequence[float]) -> float:
    if len(zero_readings) < LEAST_ZERO_READINGS:
        raise InputError(f"the detection limit needs {LEAST_ZERO_READINGS} zero readings, and has {len(zero_readings)}")
    return 2 * stdev(zero_readings)


def converter_efficiency(zero_reading: float, reading: float, nitrogen_dioxide: float) -> float:
    return (reading - zero_reading) / nitrogen_dioxide
