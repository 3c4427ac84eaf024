"""Each analyzer's drift history: its pairs of checks, sorted into series."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, TypeVar

from zerospan_budget.drift import DriftPair, DriftStatistics, drift_statistics

from ..entries import PairsImported
from ..setup import ChannelSetup
from ..timeline import Timeline
from ..times import local
from .campaign import Campaign
from .pairs import intervals_of

PAIRS_LISTED = 100
"""Where a whole history would bury the rest, only the latest are shown."""
SERIES_WIDTH = 0.2
"""A cylinder within this share of a series' level joins it."""


@dataclass(frozen=True)
class HistoryPair:
    id: str
    seq: int
    """Of the entry that completed the pair."""
    channel: ChannelSetup
    label: str
    readings: DriftPair
    span_gas_before: float
    span_gas_after: float
    time: int | None = None
    source: str | None = None
    status: str | None = None
    left_out: tuple[str, ...] = ()
    excluded: bool = False
    before_seq: int | None = None
    zone: str = "UTC"
    """In which a table's pair was dated."""
    # The rest is only set in a history that several records share.
    stored: tuple[int, ...] = ()
    key: str | None = None
    station: str | None = None
    """Where it comes from, if that is another record."""
    exclusions: tuple[str, ...] = ()

    @property
    def order(self) -> tuple[int, ...]:
        return self.stored or (self.seq,)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.station})" if self.station else self.label

    def at_level(self, level: float) -> DriftPair:
        readings = self.readings
        if level == self.span_gas_before == self.span_gas_after:
            return readings
        return replace(
            readings,
            span_before=readings.span_before * (level / self.span_gas_before),
            span_after=readings.span_after * (level / self.span_gas_after),
        )


@dataclass(frozen=True)
class Series:
    level: float
    pairs: list[HistoryPair] = field(default_factory=list)

    @cached_property
    def counted(self) -> list[DriftPair]:
        return [pair.at_level(self.level) for pair in self.pairs if not pair.left_out]

    @cached_property
    def statistics(self) -> DriftStatistics:
        return drift_statistics(self.counted)


class HasLevel(Protocol):
    @property
    def level(self) -> float: ...


S = TypeVar("S", bound=HasLevel)


def _near(level: float, span_gas: float) -> bool:
    return abs(span_gas - level) <= SERIES_WIDTH * level * (1 + 1e-12)


def series_for(every: Iterable[S], span_gas: float) -> S | None:
    near = [series for series in every if _near(series.level, span_gas)]
    if len(near) == 1:
        return near[0]
    return min(near, key=lambda series: abs(series.level - span_gas), default=None)


def repeats(pairs: Sequence[HistoryPair]) -> dict[str, HistoryPair]:
    """The id of a table's pair → the measured pair with its readings and its day. Each is repeated once at most."""

    def readings(pair: HistoryPair) -> tuple[str, ...]:
        return tuple(f"{value + 0.0:.10g}" for value in vars(pair.readings).values())

    if not (dated := [(pair, pair.time) for pair in pairs if pair.source and pair.time is not None]):
        return {}
    free: dict[tuple[str, ...], list[HistoryPair]] = {}
    for pair in pairs:
        if not pair.source:
            free.setdefault(readings(pair), []).append(pair)
    found = {}
    for pair, time in dated:
        alike = free.get(readings(pair), [])
        for place, twin in enumerate(alike):
            if twin.time is not None and local(twin.time, pair.zone).date() == local(time, pair.zone).date():
                found[pair.id] = alike.pop(place)
                break
    return found


def sort_into_series(pairs: Sequence[HistoryPair], exclusions: Mapping[str, str]) -> list[Series]:
    """The first pair that was stored at a level names its series."""
    every: list[Series] = []
    pairs = sorted(pairs, key=lambda pair: pair.order)
    repeated = repeats(pairs)
    for pair in pairs:
        if (series := series_for(every, pair.span_gas_before)) is None:
            every.append(series := Series(pair.span_gas_before))
        reasons = list(pair.left_out)
        if not _near(series.level, pair.span_gas_after):
            reasons.append("the two checks used span gases of different levels")
        if twin := repeated.get(pair.id):
            reasons.append(f"it repeats the measured pair of {twin.title}")
        if pair.id in exclusions:
            reasons.append(exclusions[pair.id])
        judged = tuple(reasons), pair.id in exclusions
        same = judged == (pair.left_out, pair.excluded)
        series.pairs.append(pair if same else replace(pair, left_out=judged[0], excluded=judged[1]))
    for series in every:
        series.pairs.sort(key=lambda pair: (pair.time is not None, pair.time or 0))
    return every


def imported_pairs(seq: int, batch: PairsImported, channel: ChannelSetup, zone: str) -> Iterator[HistoryPair]:
    for row, pair in enumerate(batch.pairs, start=1):
        readings = DriftPair(pair.before.zero, pair.after.zero, pair.before.span, pair.after.span)
        yield HistoryPair(
            f"{seq}.{row}",
            seq,
            channel,
            pair.label,
            readings,
            batch.span_gas,
            batch.span_gas,
            pair.time,
            source=batch.source,
            left_out=(pair.left_out,) if pair.left_out else (),
            zone=zone,
        )


def measured_pairs(campaign: Campaign, channel: ChannelSetup, timeline: Timeline) -> Iterator[HistoryPair]:
    for interval in intervals_of(campaign, channel):
        if not (interval.verdict and interval.before and interval.after):
            continue
        before, after = interval.before.values, interval.after.values
        left, found = before.left, after.found
        assert left, "a verdict needs both readings"
        flags = interval.flags
        if timeline.uncertain_between(interval.start, interval.end):
            flags += ("the computer restarted with a wrong clock, so the time between the checks is unknown",)
        yield HistoryPair(
            f"{interval.after.seq}.{channel.number}",
            max(interval.before.seq, interval.after.seq),
            channel,
            campaign.name,
            DriftPair(left.zero - before.zero_gas, found.zero - after.zero_gas, left.span, found.span),
            before.span_gas,
            after.span_gas,
            interval.after.check.start.time,
            status=interval.status,
            left_out=flags,
            before_seq=interval.before.seq,
        )
