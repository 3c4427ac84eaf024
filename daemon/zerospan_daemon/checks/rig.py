"""What a guided check works with: the valves, the live readings and the record."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from zerospan_drivers.errors import DriverError
from zerospan_drivers.polling import Poller
from zerospan_drivers.reading import Gas
from zerospan_records.entries import GasFeed
from zerospan_records.setup import ChannelSetup
from zerospan_records.times import SECOND

from ..desk import Desk
from ..live import Live


@dataclass(frozen=True)
class Rig:
    desk: Desk
    live: Live
    pollers: Mapping[str, Poller]
    """By instrument."""

    def seconds(self) -> float:
        return self.desk.recorder.time.stamp()[0] / SECOND

    def feed(
        self, channels: Sequence[ChannelSetup], *, direct: bool, by_hand: bool, by: str | None, cylinder: str | None
    ) -> GasFeed:
        """Gas at the probe reaches every analyzer on that sample line, checked or not."""
        place = attrgetter("instrument" if direct else "sample_line")
        places = set(map(place, channels))
        valves = (
            {}
            if by_hand
            else {valve: place(each) for each in channels if (valve := self._valves_for(each, direct, cylinder))}
        )
        return GasFeed(
            by=by,
            flowing=True,
            channels=tuple(each.name for each in self.desk.ledger.setup.channels if place(each) in places),
            valves=tuple(valves),
            by_hand=set(valves.values()) != places,
        )

    def _valves_for(self, channel: ChannelSetup, direct: bool, cylinder: str | None) -> str | None:
        """Who lets the gas in. A line with a valve module never falls back on the analyzers' own valves."""
        config = self.desk.config
        for module in () if direct else config.valve_modules:
            if module.sample_line == channel.sample_line:
                return module.id if cylinder is None or module.span_coil(cylinder) is not None else None
        return next((each.id for each in config.instruments if each.id == channel.instrument and each.has_valves), None)

    def flag(self, channels: Iterable[str]) -> None:
        """From now on exactly these channels' readings have the quality `check`."""
        names = set(channels)
        for name, channel in self.live.channels.items():
            channel.on_test_gas = name in names

    async def switch(self, instruments: Iterable[str], gas: Gas, cylinder: str | None = None) -> list[str]:
        """Returns what went wrong."""
        switches = [self.pollers[name].switch_gas(name, gas, cylinder) for name in instruments if name in self.pollers]
        problems = []
        for outcome in await asyncio.gather(*switches, return_exceptions=True):
            if isinstance(outcome, DriverError):
                problems.append(str(outcome))
            elif isinstance(outcome, BaseException):
                raise outcome
        return problems

    async def calibrations(self, instruments: Iterable[str]) -> dict[str, dict[str, float]]:
        """Each analyzer's own slopes and offsets. One that names none, or cannot be read, is left out."""
        names = [name for name in dict.fromkeys(instruments) if name in self.pollers]
        found = await asyncio.gather(*(self.pollers[name].calibration(name) for name in names))
        return {name: values for name, values in zip(names, found, strict=True) if values}

    def unconfirmed(self, instruments: Iterable[str]) -> list[str]:
        """Those whose valves are not known to be on sample gas."""
        return [name for name in instruments if name in self.pollers and self.pollers[name].owes_sample(name)]
