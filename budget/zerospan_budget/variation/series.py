"""A series of values on an even grid, which may have gaps."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, Undefined

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_LARGEST = 1e100  # squares and their sums must stay finite
_JITTER = 0.25  # of a step
_MOST_UNEVEN = 0.25  # of the steps
_MOST_SLOTS = 10_000_000


@dataclass(frozen=True)
class ProcessSeries:
    mean: float
    deviations: Floats
    """Every sum is taken over these, so that a small spread on a large mean keeps its digits."""
    s: float
    slots: Integers
    """Each value's place on the grid."""

    @classmethod
    def of(cls, values: ArrayLike, slots: Integers | None = None) -> "ProcessSeries":
        x = np.asarray(values, dtype=np.float64)
        if x.ndim != 1 or x.size < 2:
            raise InputError(f"too few values ({x.size}). A spread needs 2, and a control chart 20")
        if not (np.abs(x) < _LARGEST).all():
            raise InputError(f"a value is not a number under {_LARGEST:g}. Correct it, or take it out")
        if slots is not None and (slots.shape != x.shape or (np.diff(slots) < 1).any()):
            raise InputError("give one slot for each value, in rising order")
        shifted = x - x[0]
        deviations = shifted - shifted.mean()
        s = math.sqrt(float(deviations @ deviations) / (x.size - 1))
        places = np.arange(x.size, dtype=np.int64) if slots is None else slots - slots[0]
        return cls(float(x[0] + shifted.mean()), deviations, s, places)

    @property
    def n(self) -> int:
        return self.deviations.size

    def require(self, least: int) -> None:
        if self.s < 1 / _LARGEST:
            raise Undefined("all values are the same, so any variation is under their resolution")
        if self.n < least:
            raise Undefined(f"it needs {least} values, and there are {self.n}")

    def steps(self) -> Floats:
        """The differences between neighbours, but none across a gap."""
        found: Floats = np.diff(self.deviations)[np.diff(self.slots) == 1]
        if not found.size:
            raise Undefined("no two values are neighbours")
        return found


@dataclass(frozen=True)
class Spacing:
    step: float
    """The median time between values."""
    slots: Integers | None
    """None where the times fit no grid."""
    gaps: int
    missing: float
    """The time in the gaps."""
    uneven: int
    """Steps that are neither the usual one nor a gap."""


def spacing_of(seconds: Floats) -> Spacing:
    """For times that rise."""
    between = np.diff(seconds)
    step = float(np.quantile(between, 0.5, method="lower"))
    # Rounding each step alone keeps a logger's jitter from adding up.
    whole = np.maximum(np.rint(between / step), 1)
    gap = whole > 1
    uneven = int((~gap & (np.abs(between / step - 1) > _JITTER)).sum())
    # No lag reaches across a longer gap than this.
    slots = np.concatenate(([0], np.cumsum(np.minimum(whole, seconds.size // 2 + 2)))).astype(np.int64)
    off_grid = int((np.abs(between / step - whole) > _JITTER).sum())
    fits = off_grid <= _MOST_UNEVEN * between.size and slots[-1] < _MOST_SLOTS
    return Spacing(step, slots if fits else None, int(gap.sum()), float((between[gap] - step).sum()), uneven)
