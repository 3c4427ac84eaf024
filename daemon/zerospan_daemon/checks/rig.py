"""What a guided check works with: the valves, the live readings and the record."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from zerospan_drivers.errors import DriverError
from zerospan_drivers.polling import Poller
from zerospan_drivers.reading import Gas
from zerospan_records.entries import GasFeed
from zerospan_records.times import SECOND

from ..desk import Desk
from ..live import Live
from .plan import CheckPlan


@dataclass(frozen=True)
class Rig:
    desk: Desk
    live: Live
    pollers: Mapping[str, Poller]
    """By instrument."""

    def seconds(self) -> float:
        return self.desk.recorder.time.stamp()[0] / SECOND

    def feed_for(self, plan: CheckPlan, by_hand: bool) -> GasFeed:
        """Gas at the probe reaches every analyzer on that sample line, checked or not."""
        checked = [each.channel for each in plan.channels]
        has_valves = {each.id for each in self.desk.config.instruments if each.has_valves and not by_hand}
        place = "instrument" if plan.direct else "sample_line"
        places = {getattr(channel, place) for channel in checked}
        served = {getattr(channel, place) for channel in checked if channel.instrument in has_valves}
        return GasFeed(
            by=plan.by,
            flowing=True,
            channels=tuple(each.name for each in plan.campaign.setup.channels if getattr(each, place) in places),
            valves=tuple(dict.fromkeys(each.instrument for each in checked if each.instrument in has_valves)),
            by_hand=served != places,
        )

    def flag(self, channels: Iterable[str]) -> None:
        """From now on exactly these channels' readings have the quality `check`."""
        names = set(channels)
        for name, channel in self.live.channels.items():
            channel.on_test_gas = name in names

    async def switch(self, instruments: Iterable[str], gas: Gas) -> list[str]:
        """Returns what went wrong."""
        switches = [self.pollers[name].switch_gas(name, gas) for name in instruments if name in self.pollers]
        problems = []
        for outcome in await asyncio.gather(*switches, return_exceptions=True):
            if isinstance(outcome, DriverError):
                problems.append(str(outcome))
            elif isinstance(outcome, BaseException):
                raise outcome
        return problems

    def unconfirmed(self, instruments: Iterable[str]) -> list[str]:
        """Those whose valves are not known to be on sample gas."""
        return [name for name in instruments if name in self.pollers and self.pollers[name].owes_sample(name)]
