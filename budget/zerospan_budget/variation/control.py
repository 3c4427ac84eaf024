"""The control chart of single values, and its four signals."""

import numpy as np

from ..errors import Undefined
from .series import Integers, ProcessSeries

LEAST_VALUES = 20
_D2 = 1.128
# Name: so many points, of so many in a row, beyond so many s on one side.
RULES = {
    "1 beyond 3s": (1, 1, 3),
    "2 of 3 beyond 2s": (2, 3, 2),
    "3 of 4 beyond 1s": (3, 4, 1),
    "8 on one side": (8, 8, 0),
}


def moving_range_s(series: ProcessSeries) -> float:
    return float(np.abs(series.steps()).mean()) / _D2


def signals(series: ProcessSeries, s: float) -> dict[str, Integers]:
    """For each rule, the places of the values that complete it. No pattern reaches across a gap."""
    series.require(LEAST_VALUES)
    if not s:
        raise Undefined("the values change only across gaps")
    places = np.arange(series.n)
    run_start = np.maximum.accumulate(np.where(np.diff(series.slots, prepend=-2) > 1, places, 0))
    found = {}
    for name, (needed, window, limit) in RULES.items():
        first = np.maximum(places - window + 1, run_start)
        hit = np.zeros(series.n, dtype=bool)
        for side in (1, -1):
            # A value on the centre line is on neither side, however the mean was rounded.
            beyond = side * series.deviations > (limit + 1e-9) * s
            so_far = np.concatenate(([0], np.cumsum(beyond)))
            hit |= beyond & (so_far[1:] - so_far[first] >= needed)
        found[name] = np.flatnonzero(hit).astype(np.int64)
    return found
