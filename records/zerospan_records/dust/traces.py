"""A sampler's stored readings, cut into the stretches of a run."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from zerospan_budget.display import duration
from zerospan_budget.dust.counter import Counter, read_counter

from ..store.archive import LATEST, Archive
from ..store.schema import WARNING
from ..times import SECOND
from .sampler import SamplerSetup

Span = tuple[float, float]
Trace = list[tuple[float, float]]

_MARGIN = 60 * SECOND  # so that the counter is known on both sides of each end
_MISSED_POLLS = 3
_LEAST_GAP_S = 3.0
_MOST_BRIDGED = 1 / 3


def _overlap(span: Span, others: Sequence[Span]) -> float:
    return sum(max(min(span[1], end) - max(span[0], start), 0.0) for start, end in others)


@dataclass
class Volumes:
    each: list[float | None]
    """In m³, for each stretch. None where too little of it was logged."""
    warnings: list[str] = field(default_factory=list)


class SamplerTraces:
    """Times are seconds of the station's timeline, and values are in each role's working unit."""

    def __init__(self, sampler: SamplerSetup, start: int, end: int | None) -> None:
        self._channels = {each.number: (each.role, *each.conversion) for each in sampler.channels}
        self.roles: dict[str, Trace] = {each.role: [] for each in sampler.channels}
        self._gap_s = max([_LEAST_GAP_S, *(_MISSED_POLLS * each.interval for each in sampler.channels)])
        self._next, self._end = start - _MARGIN, LATEST if end is None else end + _MARGIN

    def read(self, archive: Archive) -> "SamplerTraces":
        for tick, _, number, value, quality in archive.readings(self._next, self._end, list(self._channels)):
            self._next = tick + 1
            if value is not None and quality <= WARNING:
                role, factor, offset = self._channels[number]
                self.roles[role].append((tick / SECOND, value * factor + offset))
        return self

    def read_until(self, stored_until: int) -> int:
        """The tick of the last reading, unless the sampler has fallen silent since."""
        return self._next if 0 <= stored_until - self._next <= self._gap_s * SECOND else stored_until

    def values(self, role: str, spans: Sequence[Span]) -> list[float]:
        trace = self.roles.get(role, [])
        return [
            value
            for start, end in spans
            for _, value in trace[bisect_left(trace, (start,)) : bisect_left(trace, (end,))]
        ]

    def pumping(self, span: Span) -> list[Span]:
        """The parts of `span` in which the sampler did not say that it stood still."""
        trace = self.roles.get("running", [])
        first, last = bisect_left(trace, (span[0],)), bisect_left(trace, (span[1],))
        changes = [(span[0], trace[first - 1][1] if first else 1.0), *trace[first:last], (span[1], 0.0)]
        parts: list[Span] = []
        for (start, running), (end, _) in pairwise(changes):
            if running or end - start > self._gap_s:
                parts.append((parts.pop()[0] if parts and parts[-1][1] == start else start, end))
        return parts

    def volumes(self, stretches: Sequence[Span]) -> Volumes:
        counted = self.roles.get("sample_volume")
        trace = counted or self.roles.get("sample_flow")
        if not trace or not stretches:
            return Volumes([None] * len(stretches))
        counter = read_counter(trace) if counted else _integrated(trace)
        gaps = [
            step for step in pairwise(counter.times) if step[1] - step[0] > self._gap_s and _overlap(step, stretches)
        ]
        resets = [
            (time, estimated)
            for time, estimated in counter.resets
            if stretches[0][0] < time <= stretches[-1][1] + self._gap_s
        ]
        # A counter bridges a gap exactly, unless it was reset in it. A flow can only be assumed to have held.
        guessed = [gap for gap in gaps if not counted or any(time == gap[1] for time, _ in resets)]
        counter = _shared_out(counter, gaps, stretches, exact=bool(counted))
        volumes = Volumes(
            [
                counter.at(end) - counter.at(start)
                if counter.times[0] - self._gap_s <= start
                and end <= counter.times[-1] + self._gap_s
                and _overlap((start, end), guessed) <= _MOST_BRIDGED * (end - start)
                else None
                for start, end in stretches
            ]
        )
        volumes.warnings += _volume_warnings(counter, stretches, gaps, resets, bool(counted))
        return volumes


def _integrated(flows: Trace) -> Counter:
    totals = [0.0]
    for (start, first), (end, second) in pairwise(flows):
        totals.append(totals[-1] + max(first + second, 0.0) / 2 * (end - start) / 3600)
    return Counter([time for time, _ in flows], totals, [])


def _shared_out(counter: Counter, gaps: Sequence[Span], stretches: Sequence[Span], *, exact: bool) -> Counter:
    """What a counter gained in a gap was drawn while sampling, not in a pause that the gap also holds."""
    if not (gaps and exact):
        return counter
    points = list(zip(counter.times, counter.totals, strict=True))
    for start, end in gaps:
        gained, sampled = counter.at(end) - counter.at(start), _overlap((start, end), stretches)
        edges = {edge for stretch in stretches for edge in stretch if start < edge < end}
        points += [(edge, counter.at(start) + gained * _overlap((start, edge), stretches) / sampled) for edge in edges]
    points.sort()
    return Counter([time for time, _ in points], [total for _, total in points], counter.resets)


def _volume_warnings(
    counter: Counter, stretches: Sequence[Span], gaps: Sequence[Span], resets: Sequence[Span], counted: bool
) -> Iterator[str]:
    if gaps:
        silent = duration(sum(_overlap(gap, stretches) for gap in gaps))
        bridge = "Its counter bridges the gap" if counted else "Its flow is taken to have held"
        yield f"The sampler was not logged for {silent} of the sampling. {bridge}: compare the volume with its display."
    if resets:
        estimated = 1000 * sum(part for _, part in resets)
        yield f"The volume counter was reset ({len(resets)}×). The parts are added, with {estimated:.2g} l estimated."
    paused = sum(counter.at(later[0]) - counter.at(earlier[1]) for earlier, later in pairwise(stretches))
    if paused > 0.01 * (counter.at(stretches[-1][1]) - counter.at(stretches[0][0])):
        yield (
            f"The sampler drew {1000 * paused:.3g} l during pauses, which is not counted. "
            "If that was stack gas through the filter, give the true total with --gas-volume."
        )
