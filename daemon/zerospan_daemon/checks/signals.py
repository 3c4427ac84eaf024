"""One channel's signal in the course of a guided check."""

from bisect import bisect_left
from statistics import fmean

from zerospan_budget.plateau import AVERAGING_TIMES, Plateau, find_plateau, time_to_reach
from zerospan_records.times import SECOND

from ..client import Json
from ..config import CheckKeys
from .plan import PlannedChannel

_CLEAR_MOVE = 0.1  # of the span gas
_FIRST_RISE = 0.05  # of the step
_MOST_POINTS = 100_000
_POINTS_SHOWN = 300


class Signal:
    def __init__(self, planned: PlannedChannel, settings: CheckKeys) -> None:
        self.planned = planned
        self.trace: list[tuple[float, float]] = []
        self.target: float | None = None
        self.plateau: Plateau | None = None
        self.averaging_s = max(settings.averaging_time, 2 * planned.channel.interval)
        self._tolerance = max(settings.steady_within / 100 * planned.span_gas, planned.channel.resolution)
        self._origin: float | None = None

    def take(self, tick: int, value: float) -> None:
        self.trace.append((tick / SECOND, value))
        if self._origin is None:
            self._origin = value
        if len(self.trace) > _MOST_POINTS:
            del self.trace[: _MOST_POINTS // 2]

    @property
    def value(self) -> float | None:
        return self.trace[-1][1] if self.trace else None

    def aim(self, target: float | None) -> None:
        self.target, self.plateau, self._origin = target, None, self.value

    def look(self, since: float, now: float) -> None:
        self.plateau = find_plateau(self._since(since), now, self.averaging_s, self._tolerance)

    def mean_from(self, start: float) -> float | None:
        """Over one averaging time."""
        values = [value for seconds, value in self._since(start) if seconds < start + self.averaging_s]
        return fmean(values) if values else None

    def _since(self, seconds: float) -> list[tuple[float, float]]:
        return self.trace[bisect_left(self.trace, (seconds,)) :]

    @property
    def settled(self) -> float | None:
        return self.plateau.value if self.plateau and self.plateau.settled else None

    @property
    def has_moved(self) -> bool:
        return self._origin is not None and self.is_off(self._origin, _CLEAR_MOVE, self.value)

    def is_off(self, level: float | None, share: float, value: float | None) -> bool:
        """Whether `value` is further from `level` than `share` of the span gas."""
        return level is not None and value is not None and abs(value - level) > share * self.planned.span_gas

    def t90(self, began: float, zero: float, span: float, *, from_first_rise: bool) -> float | None:
        step = [(began, zero), *self._since(began)]
        start = time_to_reach(step, zero, span, _FIRST_RISE) if from_first_rise else began
        end = time_to_reach(step, zero, span, 0.9)
        return end - start if start is not None and end is not None and end > start else None

    def view(self, began: float, now: float, traces: bool) -> Json:
        channel = self.planned.channel
        view: Json = {
            "name": channel.name,
            "unit": channel.unit,
            "value": self.value if self.trace and now - self.trace[-1][0] < self.averaging_s else None,
            "zero_gas": self.planned.zero_gas,
            "span_gas": self.planned.span_gas,
            "target": self.target,
            "mean": self.plateau and self.plateau.value,
            "steady_s": self.plateau.steady_s if self.plateau else 0.0,
            "needed_s": AVERAGING_TIMES * self.averaging_s,
        }
        if traces:
            thinned = self.trace[:: -(len(self.trace) // _POINTS_SHOWN + 1)][::-1]
            view["trace"] = [(seconds - began, value) for seconds, value in thinned]
        return view
