"""Field statistics: what an analyzer's pairs of checks say about its drift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import Undefined
from .student import two_sided_probability

PROVISIONAL_UP_TO = 10  # pairs: the method asks for more than this
_WIDEST_SERIES = 1.2 / 0.8  # highest span reading over lowest, with cylinders within 20 % of one level
_ROUNDING = 1e-9  # of the mean: what binary fractions leave between differences that are the same


@dataclass(frozen=True)
class DriftPair:
    zero_before: float
    zero_after: float
    span_before: float
    span_after: float

    @property
    def zero_delta(self) -> float:
        return self.zero_before - self.zero_after

    @property
    def span_delta(self) -> float:
        return self.span_before - self.span_after


@dataclass(frozen=True)
class Spread:
    mean: float | None
    s: float | None

    @classmethod
    def of(cls, deltas: Sequence[float]) -> "Spread":
        n = len(deltas)
        if not n:
            return cls(None, None)
        mean = math.fsum(deltas) / n
        if n == 1:
            return cls(mean, None)
        s = math.sqrt(math.fsum((delta - mean) ** 2 for delta in deltas) / (n - 1))
        return cls(mean, s if s > _ROUNDING * abs(mean) else 0.0)

    def leans_one_way(self, n: int) -> bool:
        """Whether a t-test at 5 % tells the mean from zero."""
        if not self.mean or self.s is None:
            return False
        if not self.s:
            return True
        t = abs(self.mean) / self.s * math.sqrt(n)
        return t > 1.95 and two_sided_probability(t, n - 1) > 0.95


@dataclass(frozen=True)
class DriftStatistics:
    n: int
    zero: Spread
    span: Spread
    span_readings: tuple[float, float] | None = field(default=None, compare=False)
    """The lowest and the highest span reading, where the pairs are at hand."""

    @property
    def provisional(self) -> bool:
        return self.n <= PROVISIONAL_UP_TO

    @property
    def detection_limit(self) -> float | None:
        if self.zero.mean is None or self.zero.s is None:
            return None
        return abs(self.zero.mean) + 3 * self.zero.s

    def u_field(self, concentration: float, span_level: float) -> float:
        if self.zero.s is None or self.span.s is None:
            raise Undefined(f"a spread needs at least 2 pairs, and there {'is 1' if self.n else 'are none'}")
        line = self.zero.s + (self.span.s - self.zero.s) * max(concentration, 0.0) / span_level
        # A falling line would reach zero somewhere beyond the span gas.
        return max(line, min(self.zero.s, self.span.s))

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.provisional:
            found.append(f"The statistics are provisional: the method needs more than 10 pairs and has {self.n}.")
        if self.span_readings and self.span_readings[1] > _WIDEST_SERIES * self.span_readings[0]:
            low, high = self.span_readings
            found.append(
                f"The span readings run from {low:g} to {high:g}. "
                "Look for a mistyped reading, and keep each span gas level in a series of its own."
            )
        for name, spread in (("zero", self.zero), ("span", self.span)):
            if spread.leans_one_way(self.n):
                found.append(
                    f"The mean {name} drift ({spread.mean:.3g}) differs from 0 (t-test, 5 %). "
                    "A short warm-up is the usual cause."
                )
            if spread.s == 0:
                found.append(f"Every {name} Δ is the same, so its spread is 0: the readings are rounded too coarsely.")
        return found

    def to_json(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "zero": {"mean": self.zero.mean, "s": self.zero.s},
            "span": {"mean": self.span.mean, "s": self.span.s},
            "detection_limit": self.detection_limit,
            "provisional": self.provisional,
            "warnings": self.warnings,
        }


def drift_statistics(pairs: Sequence[DriftPair]) -> DriftStatistics:
    zero = Spread.of([pair.zero_delta for pair in pairs])
    span = Spread.of([pair.span_delta for pair in pairs])
    readings = [reading for pair in pairs for reading in (pair.span_before, pair.span_after)]
    return DriftStatistics(len(pairs), zero, span, (min(readings), max(readings)) if readings else None)


def running_detection_limits(pairs: Sequence[DriftPair]) -> list[float | None]:
    """The detection limit as it stood after each pair."""
    limits: list[float | None] = []
    mean = squares = 0.0
    for n, pair in enumerate(pairs, start=1):
        step = pair.zero_delta - mean
        mean += step / n
        squares += step * (pair.zero_delta - mean)
        limits.append(abs(mean) + 3 * math.sqrt(squares / (n - 1)) if n > 1 else None)
    return limits
