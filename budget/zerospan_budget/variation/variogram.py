"""The relative variogram, by FFT."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, Undefined
from .series import Floats, Integers, ProcessSeries

_LEAST_VALUES = 10
_NUGGET_LAGS = 3
_AT_SILL = 0.95


@dataclass(frozen=True)
class Variogram:
    mean: float
    """Weighted by the flows, where there are any."""
    lags: Integers
    values: Floats
    nugget: float
    sill: float
    range: int | None
    """None where the sill is not reached within a quarter of the series, as under a trend."""

    def at(self, lag: float) -> float:
        """The sill stands for lags beyond the last."""
        return float(np.interp(lag, self.lags, self.values, right=self.sill))

    def u_of_mean(self, lag: float, samples: int) -> float:
        return abs(self.mean) * math.sqrt(self.at(lag) / samples)

    def dips_at(self, lag: float) -> bool:
        """Samples in step with a cycle agree with each other, and still miss the mean."""
        return self.at(lag) < 0.5 * min(self.sill, self.values[self.lags <= lag].max(initial=0.0))


def _mean_squares(h: Floats, slots: Integers) -> tuple[Integers, Floats]:
    """Σ(a − b)² is Σa² + Σb² − 2Σab, and each is a correlation over the slots that are filled."""
    last = (h.size - 1) // 2
    size = 1 << (int(slots[-1]) + last + 1).bit_length()

    def spectrum(values: Floats | float) -> np.typing.NDArray[np.complex128]:
        grid = np.zeros(size)
        grid[slots] = values
        return np.fft.rfft(grid)

    filled = spectrum(1.0)
    pairs = np.rint(np.fft.irfft(np.abs(filled) ** 2, size)[1 : last + 1])
    halves = np.fft.irfft((spectrum(h * h) * filled.conj()).real - np.abs(spectrum(h)) ** 2, size)[1 : last + 1]
    # Gaps can leave a lag with too few pairs to go by.
    kept = np.flatnonzero(pairs >= max(h.size / 10, 2))
    return (kept + 1).astype(np.int64), np.maximum(halves[kept] / pairs[kept], 0.0)


def variogram(series: ProcessSeries, flows: Floats | None = None) -> Variogram:
    series.require(_LEAST_VALUES)
    weights = np.ones(series.n)
    if flows is not None:
        if flows.shape != weights.shape or not np.isfinite(flows).all() or flows.min() < 0 or not flows.any():
            raise InputError("give one flow for each value, none negative and not all zero")
        weights = flows / flows.max()
        weights /= weights.mean()
    shift = float(weights @ series.deviations) / series.n
    mean = series.mean + shift
    if abs(mean) < 1e-9 * series.s:
        raise Undefined("it is relative to the mean, and the mean is zero")
    h = (series.deviations - shift) / mean * weights
    sill = float(h @ h) / (series.n - 1)
    if math.sqrt(sill) * abs(mean) < 1e-9 * series.s:
        raise Undefined("the values do not vary while there is a flow")
    lags, values = _mean_squares(h, series.slots)
    if lags.size < _NUGGET_LAGS:
        raise Undefined("the gaps leave too few pairs of values")
    intercept = float(np.polyfit(lags[:_NUGGET_LAGS], values[:_NUGGET_LAGS] / sill, 1)[1]) * sill
    reached = lags[(values >= _AT_SILL * sill) & (lags <= series.n / 4)]
    nugget = min(max(intercept, 0.0), float(values[0]), sill)
    return Variogram(mean, lags, values, nugget, sill, int(reached[0]) if reached.size else None)
