"""The gas side of a simulated van: a stack, a sample line, and analyzers with lag, noise and drift."""

import math
import random
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence

from ..reading import Gas

_FEEDS_KEPT = 64
_STEPS_PER_T90 = 10
_MEMORY_IN_T90 = 10  # what a cell saw before this has decayed to 1e-10


class SampleLine:
    """Carries stack gas, or test gas fed at the probe, to every analyzer on it."""

    def __init__(
        self, stack: Callable[[float], Mapping[str, float]], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._stack = stack
        self._clock = clock
        self._start = clock()
        self._feeds: deque[tuple[float, Mapping[str, float] | None]] = deque(maxlen=_FEEDS_KEPT)

    def now(self) -> float:
        """Seconds since the line was made."""
        return self._clock() - self._start

    def feed(self, mixture: Mapping[str, float] | None) -> None:
        """Put test gas on the probe, or with None go back to stack gas. Gases not named are 0."""
        self._feeds.append((self.now(), None if mixture is None else dict(mixture)))

    def concentration(self, gas: str, t: float) -> float:
        mixture = next((fed for since, fed in reversed(self._feeds) if since <= t), None)
        return (self._stack(max(t, 0.0)) if mixture is None else mixture).get(gas, 0.0)


class Cell:
    """Measures one gas: dead time, a first-order lag, then zero and gain, which drift by the hour, and noise."""

    def __init__(
        self,
        gas: str,
        *,
        t90: float = 0.0,
        noise: float = 0.0,
        zero: float = 0.0,
        gain: float = 1.0,
        zero_drift: float = 0.0,
        gain_drift: float = 0.0,
        dead_time: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.gas = gas
        self.t90 = t90
        self.noise = noise
        self.zero = zero
        self.gain = gain
        self.zero_drift = zero_drift
        self.gain_drift = gain_drift
        self.dead_time = dead_time
        self._random = random.Random(f"{gas}/{seed}")
        self._level: float | None = None
        self._time = 0.0

    def read(self, line: SampleLine) -> float:
        now = line.now()
        hours = now / 3600
        response = (self.gain + self.gain_drift * hours) * self._follow(line, now)
        return response + self.zero + self.zero_drift * hours + self._random.gauss(0, self.noise)

    def _follow(self, line: SampleLine, now: float) -> float:
        if self.t90 <= 0:
            return line.concentration(self.gas, now - self.dead_time)
        level = line.concentration(self.gas, -math.inf) if self._level is None else self._level
        # Short steps, so that the response does not depend on how often the cell is read.
        start = max(self._time, now - _MEMORY_IN_T90 * self.t90)
        steps = math.ceil((now - start) / self.t90 * _STEPS_PER_T90)
        for index in range(steps):
            step = (now - start) / steps
            inlet = line.concentration(self.gas, start + (index + 0.5) * step - self.dead_time)
            level = inlet + (level - inlet) * 0.1 ** (step / self.t90)
        self._level, self._time = level, now
        return level


class Analyzer:
    """Cells on a sample line, with valves that feed the whole line."""

    def __init__(self, line: SampleLine, cells: Sequence[Cell], span_gas: Mapping[str, float]) -> None:
        self.line = line
        self.cells = tuple(cells)
        self.span_gas = span_gas
        self.gas = Gas.SAMPLE

    def values(self) -> list[float]:
        return [cell.read(self.line) for cell in self.cells]

    def switch(self, gas: Gas) -> None:
        # A valve that does not move must not cut off gas that something else is feeding.
        if gas is not self.gas:
            self.gas = gas
            self.line.feed(None if gas is Gas.SAMPLE else self.span_gas if gas is Gas.SPAN else {})
