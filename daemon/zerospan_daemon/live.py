"""What the instruments say right now. Each reading gets its time and its final quality here."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from zerospan_drivers.reading import Quality, Reading
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.schema import CHECK, INVALID, OVER_RANGE, QUALITIES
from zerospan_records.store.writer import Poll
from zerospan_records.times import SECOND

from .recorder import Recorder

TREND_POINTS = 1800
_TREND_STEP = SECOND * 9 // 20
_CODES = {Quality(name): code for code, name in enumerate(QUALITIES)}
# No analyzer drifts this far under zero: such a value is a fault code or a wrong register.
_LOWEST_BELIEVABLE = -0.2  # of range


class Sample(NamedTuple):
    tick: int
    value: float | None
    quality: int


@dataclass(slots=True)
class LiveChannel:
    name: str
    number: int
    range: float
    latest: Sample | None = None
    trend: deque[Sample] = field(default_factory=lambda: deque(maxlen=TREND_POINTS))
    on_test_gas: bool = False
    purge_until: int = 0
    watcher: Callable[[int, float], None] | None = None
    """A guided check, which needs every reading."""


@dataclass
class LiveInstrument:
    channels: dict[str, LiveChannel] = field(default_factory=dict)
    online: bool = False
    reason: str | None = None
    fault: str | None = None
    last_tick: int | None = None


class Live:
    def __init__(self, recorder: Recorder, channels: Sequence[ChannelSetup], purge_s: float) -> None:
        self._recorder = recorder
        self.purge_s = purge_s
        self.instruments: dict[str, LiveInstrument] = {}
        self.channels: dict[str, LiveChannel] = {}
        for channel in channels:
            state = self.channels[channel.name] = LiveChannel(channel.name, channel.number, channel.range)
            self.instruments.setdefault(channel.instrument, LiveInstrument()).channels[channel.id] = state

    def on_readings(self, instrument: str, readings: Sequence[Reading]) -> None:
        tick, skew = self._recorder.time.stamp()
        source = self.instruments[instrument]
        source.last_tick = tick
        values = []
        for name, value, reported in readings:
            channel, quality = source.channels[name], _CODES[reported]
            if value is None or value < _LOWEST_BELIEVABLE * channel.range:
                quality = INVALID
            elif quality != INVALID:
                # Test gas that was switched on at the analyzer's own panel needs its purge too.
                if quality == CHECK and not channel.on_test_gas:
                    channel.purge_until = tick + round(self.purge_s * SECOND)
                if channel.on_test_gas or tick < channel.purge_until:
                    quality = CHECK
                elif value > channel.range:
                    quality = OVER_RANGE
                if channel.watcher:
                    channel.watcher(tick, value)
            values.append((channel.number, value, quality))
            channel.latest = sample = Sample(tick, value, quality)
            if not channel.trend or tick - channel.trend[-1].tick >= _TREND_STEP:
                channel.trend.append(sample)
        self._recorder.add(Poll(tick, skew, values))

    def on_online(self, instrument: str) -> None:
        source = self.instruments[instrument]
        source.online, source.reason = True, None
        self._recorder.event("info", instrument, "Online.")

    def on_offline(self, instrument: str, reason: str) -> None:
        source = self.instruments[instrument]
        source.online, source.reason = False, reason
        self._recorder.event("alarm", instrument, f"Offline, so there is a gap in its readings: {reason}")

    def on_fault(self, instrument: str, message: str | None) -> None:
        self.instruments[instrument].fault = message
        self._recorder.event("warning" if message else "info", instrument, message or "The fault has cleared.")
