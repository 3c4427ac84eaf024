"""One pass over a campaign's readings, which leaves a few hundred points a channel and where it had none."""

import math
from collections.abc import Callable

from ..quality import LATE
from ..store.schema import CHECK, OVER_RANGE, WARNING

BUCKETS = 200
VALID, TEST_GAS = "valid", "test gas or purge"
Point = tuple[int, float]


class _Line:
    """The lowest and the highest reading of each bucket, so that thinning hides no peak."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._buckets: dict[int, list[Point]] = {}
        self._broken: set[int] = set()
        self._break = False

    def interrupt(self) -> None:
        self._break = bool(self._buckets)

    def add(self, offset: int, value: float) -> None:
        place = offset // self._width
        if (ends := self._buckets.get(place)) is None:
            self._buckets[place] = [(offset, value), (offset, value)]
            if self._break:
                self._broken.add(place)
        elif value < ends[0][1]:
            ends[0] = offset, value
        elif value >= ends[1][1]:
            ends[1] = offset, value
        self._break = False

    def points(self) -> list[Point]:
        found: list[Point] = []
        for place, ends in self._buckets.items():
            if place in self._broken:
                found.append((min(ends)[0], math.nan))
            found += sorted(set(ends))
        return found


class Trace:
    """`spacing` gives the ticks that are due between two readings at a tick."""

    def __init__(self, start: int, end: int, spacing: Callable[[int], int]) -> None:
        self._start, self._end, self._spacing = start, end, spacing
        width = (end - start) // BUCKETS + 1
        self.lines = {VALID: _Line(width), TEST_GAS: _Line(width)}
        self.gaps: list[tuple[int, int, str]] = []
        self.count = 0
        self._state, self._since, self._last = VALID, start, start
        self._step = spacing(start)

    def add(self, tick: int, value: float | None, quality: int) -> None:
        if not self.count:
            self._step = self._spacing(tick)
        self._catch_up(tick)
        if quality == CHECK:
            state = TEST_GAS
        elif quality == OVER_RANGE:
            state = "over range"
        else:
            state = "invalid" if quality > WARNING or value is None else VALID
        if state != self._state:
            self._enter(state, tick)
        if value is not None and (line := self.lines.get(state)):
            line.add(tick - self._start, value)
        self.count += 1
        self._last, self._step = tick, self._spacing(tick)

    def finish(self) -> None:
        self._catch_up(self._end)
        self._enter(VALID, self._end)

    def _catch_up(self, tick: int) -> None:
        if tick - self._last > LATE * self._step:
            self._enter("no readings", self._last + self._step if self.count else self._start)

    def _enter(self, state: str, tick: int) -> None:
        if line := self.lines.get(self._state):
            line.interrupt()
        if self._state != VALID and tick > self._since:
            self.gaps.append((self._since, tick, self._state))
        self._state, self._since = state, tick
