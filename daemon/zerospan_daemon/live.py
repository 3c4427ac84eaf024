"""What the instruments say right now. Each reading gets its time and its final quality here."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from zerospan_drivers.reading import Quality, Reading
from zerospan_records.dust.sampler import SamplerChannel, SamplerSetup, believable
from zerospan_records.quality import LOWEST_BELIEVABLE
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.schema import CHECK, INVALID, OVER_RANGE, QUALITIES, WARNING
from zerospan_records.store.writer import Poll
from zerospan_records.times import SECOND

from .recorder import Recorder

TREND_POINTS = 1800
_MISSED_POLLS = 3
_LEAST_PATIENCE_S = 2.0
_TREND_STEP = SECOND * 9 // 20
_CODES = {Quality(name): code for code, name in enumerate(QUALITIES)}


class Sample(NamedTuple):
    tick: int
    value: float | None
    quality: int


@dataclass(slots=True)
class LiveChannel:
    name: str
    number: int
    lowest: float
    highest: float
    beyond: int
    """The quality above `highest`. Under `lowest` a reading is invalid."""
    latest: Sample | None = None
    trend: deque[Sample] = field(default_factory=lambda: deque(maxlen=TREND_POINTS))
    on_test_gas: bool = False
    purge_until: int = 0
    feeder: "LiveValves | None" = None
    watcher: Callable[[int, float], None] | None = None
    """A guided check, which needs every reading."""


@dataclass(slots=True)
class LiveValves:
    """A valve module, and the channels that its gas reaches."""

    channels: list[LiveChannel]
    feeding: bool = False
    """As last seen, so a module that goes offline with a valve open keeps its channels out."""
    awaited: bool = True
    """Until it first answers or proves offline, nobody knows which gas flows."""


def _live_channel(channel: ChannelSetup | SamplerChannel) -> LiveChannel:
    if isinstance(channel, SamplerChannel):
        return LiveChannel(channel.name, channel.number, *believable(channel.role, channel.unit), INVALID)
    return LiveChannel(channel.name, channel.number, LOWEST_BELIEVABLE * channel.range, channel.range, OVER_RANGE)


@dataclass
class LiveInstrument:
    channels: dict[str, LiveChannel] = field(default_factory=dict)
    online: bool = False
    reason: str | None = None
    fault: str | None = None
    last_tick: int | None = None


class Live:
    def __init__(
        self,
        recorder: Recorder,
        channels: Sequence[ChannelSetup | SamplerChannel],
        purge_s: float,
        valve_modules: Mapping[str, str] | None = None,
    ) -> None:
        """`valve_modules` gives each module's sample line."""
        self._recorder = recorder
        self.purge_s = purge_s
        self.instruments: dict[str, LiveInstrument] = {}
        self.channels: dict[str, LiveChannel] = {}
        for channel in channels:
            state = self.channels[channel.name] = _live_channel(channel)
            self.instruments.setdefault(channel.instrument, LiveInstrument()).channels[channel.id] = state
        self._valves: dict[str, LiveValves] = {}
        for name, line in (valve_modules or {}).items():
            fed = [
                self.channels[each.name]
                for each in channels
                if isinstance(each, ChannelSetup) and each.sample_line == line
            ]
            self.instruments[name], self._valves[name] = LiveInstrument(), LiveValves(fed)
            for state in fed:
                state.feeder = self._valves[name]

    def _on_valves(self, valves: LiveValves, feeding: bool, tick: int) -> None:
        if valves.feeding and not feeding:
            for channel in valves.channels:
                channel.purge_until = max(channel.purge_until, tick + round(self.purge_s * SECOND))
        valves.feeding, valves.awaited = feeding, False

    def on_readings(self, instrument: str, readings: Sequence[Reading]) -> None:
        tick, skew = self._recorder.time.stamp()
        source = self.instruments[instrument]
        source.last_tick = tick
        if valves := self._valves.get(instrument):
            self._on_valves(valves, any(each.quality is Quality.CHECK for each in readings), tick)
            return
        values = []
        for name, value, reported in readings:
            channel, quality = source.channels[name], _CODES[reported]
            if value is None or value < channel.lowest:
                quality = INVALID
            elif quality != INVALID:
                # Test gas that was switched on at the analyzer's own panel needs its purge too.
                if quality == CHECK and not channel.on_test_gas:
                    channel.purge_until = tick + round(self.purge_s * SECOND)
                fed = channel.feeder and (channel.feeder.feeding or channel.feeder.awaited)
                if channel.on_test_gas or fed or tick < channel.purge_until:
                    quality = CHECK
                elif value > channel.highest:
                    quality = channel.beyond
                if channel.watcher:
                    channel.watcher(tick, value)
            values.append((channel.number, value, quality))
            channel.latest = sample = Sample(tick, value, quality)
            if not channel.trend or tick - channel.trend[-1].tick >= _TREND_STEP:
                channel.trend.append(sample)
        self._recorder.add(Poll(tick, skew, values))

    def fresh(self, channel: ChannelSetup | SamplerChannel, now: int) -> Sample | None:
        """A last value is never taken for a present one."""
        sample = self.channels[channel.name].latest
        patience = max(_MISSED_POLLS * channel.interval, _LEAST_PATIENCE_S) * SECOND
        return (
            sample if sample and self.instruments[channel.instrument].online and now - sample.tick <= patience else None
        )

    def sampler_readings(self, sampler: SamplerSetup, seconds: float) -> dict[str, float]:
        """By role and in working units: the mean of the last `seconds`, which evens out the turbulence."""
        now, readings = self._recorder.time.now().tick, {}
        for channel in sampler.channels:
            if channel.name in self.channels and (latest := self.fresh(channel, now)):
                since = latest.tick if channel.role == "running" else latest.tick - seconds * SECOND
                recent = {latest, *(each for each in self.channels[channel.name].trend if each.tick >= since)}
                values = [each.value for each in recent if each.value is not None and each.quality <= WARNING]
                if values and latest.quality <= WARNING:
                    factor, offset = channel.conversion
                    readings[channel.role] = fmean(values) * factor + offset
        return readings

    def on_online(self, instrument: str) -> None:
        source = self.instruments[instrument]
        source.online, source.reason = True, None
        self._recorder.event("info", instrument, "Online.")

    def on_offline(self, instrument: str, reason: str) -> None:
        source = self.instruments[instrument]
        source.online, source.reason = False, reason
        effect = "there is a gap in its readings"
        if valves := self._valves.get(instrument):
            valves.awaited = False
            effect = "its valves cannot be worked or seen"
            if valves.feeding:
                effect += ". They were last off sample gas, and no reading counts until it answers"
        self._recorder.event("alarm", instrument, f"Offline, so {effect}: {reason}")

    def on_fault(self, instrument: str, message: str | None) -> None:
        self.instruments[instrument].fault = message
        self._recorder.event("warning" if message else "info", instrument, message or "The fault has cleared.")
