"""Live values with their budgets, and the running period's means. One thread does these sums, and only when asked."""

import asyncio
from collections.abc import Callable, Container, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from zerospan_budget.errors import Undefined
from zerospan_budget.verdict import Response
from zerospan_records.campaigns.assessment import Assessment, Basis, assess, basis_of
from zerospan_records.campaigns.brief import BriefReference, assess_briefly
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.means import PeriodSums
from zerospan_records.campaigns.reference import oxygen_channel, with_reference
from zerospan_records.campaigns.results import KeptGrounds, PeriodResult, period_result
from zerospan_records.dust.results import RunResult, run_result
from zerospan_records.dust.run import Run
from zerospan_records.dust.sampling import RunSums
from zerospan_records.entries import Details
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.archive import Archive
from zerospan_records.store.schema import CHECK, WARNING

from .live import Sample

T = TypeVar("T")


def _brief_channels(ledger: Ledger, in_full: ChannelSetup | None) -> Container[int]:
    if in_full is None:
        return ledger.channels
    # The oxygen's budget is a part of the others'.
    return {number for number, each in ledger.channels.items() if number != in_full.number and not each.is_oxygen}


class Figures:
    """Budgets are brief, with U and class but no rows to show, except for a channel that is asked for `in_full`."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._thread = ThreadPoolExecutor(1, "figures")
        self._ledger: Ledger | None = None
        self._bases: dict[str, tuple[Basis, list[Response]]] | None = None
        self._grounds: KeptGrounds = {}
        self._period: tuple[int, PeriodResult | None] | None = None
        self._sums: PeriodSums | None = None
        self._looked_at = False
        self._run_sums: RunSums | None = None

    async def work_out(self, sums: Callable[[], T]) -> T:
        """The other methods may only be called from inside `sums`."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, sums)

    async def catch_up(self, ledger: Ledger) -> None:
        """Keeps the first look at a long period quick."""
        looked_at, self._looked_at = self._looked_at, False
        if not looked_at and ledger.open_campaign and ledger.open_campaign.running_period:
            await self.work_out(lambda: self._period_sums(ledger, 0))

    def _follow(self, ledger: Ledger) -> None:
        """All that is kept holds for one ledger only."""
        if ledger is not self._ledger:
            self._ledger, self._bases, self._grounds, self._period = ledger, None, {}, None

    def bases(self, ledger: Ledger) -> Mapping[str, tuple[Basis, list[Response]]]:
        """For each channel, what its live budget rests on, and the check whose offset its readings carry."""
        self._follow(ledger)
        if self._bases is None:
            bases = {}
            for channel in ledger.setup.channels:
                checks = ledger.open_campaign.checks_of(channel.number) if ledger.open_campaign else []
                latest = checks[-1] if checks else None
                carried = [latest.as_left] if latest and latest.as_left else []
                bases[channel.name] = basis_of(ledger, None, channel, latest), carried
            self._bases = bases
        return self._bases

    def live(
        self, ledger: Ledger, fresh: Mapping[str, Sample], in_full: ChannelSetup | None = None
    ) -> dict[str, Assessment]:
        """Test gas gets an uncertainty too, but no value at reference conditions and no class."""
        details = ledger.open_campaign.details if ledger.open_campaign else Details()
        brief = _brief_channels(ledger, in_full)
        found = {
            name: (assess_briefly if basis.channel.number in brief else assess)(basis, sample.value, carried)
            for name, (basis, carried) in self.bases(ledger).items()
            if (sample := fresh.get(name)) and sample.value is not None and sample.quality <= CHECK
        }
        on_sample_gas = {name: each for name, each in found.items() if fresh[name].quality <= WARNING}
        oxygen: Assessment | str
        try:
            name = oxygen_channel(ledger.setup, details).name
            oxygen = on_sample_gas.get(name, f"{name} has no valid reading")
        except Undefined as reason:
            oxygen = str(reason)
        brief_reference = BriefReference(ledger.setup, details, oxygen)
        for name, each in on_sample_gas.items():
            if each.basis.channel.number in brief:
                found[name] = brief_reference(each)
            else:
                found[name] = with_reference(each, ledger.setup, details, oxygen)
        return found

    def period(self, ledger: Ledger, stored_until: int, in_full: ChannelSetup | None = None) -> PeriodResult | None:
        """The open campaign's running period, or else its latest."""
        self._follow(ledger)
        # Between two commits there is nothing new to take in.
        if in_full is None and self._period and self._period[0] == stored_until:
            return self._period[1]
        sums, self._looked_at = self._period_sums(ledger, stored_until), True
        result = period_result(ledger, sums, _brief_channels(ledger, in_full), self._grounds) if sums else None
        if in_full is None:
            self._period = stored_until, result
        return result

    def run(self, ledger: Ledger, campaign: Campaign, run: Run, stored_until: int) -> RunResult:
        sums = self._run_sums
        if sums is None or sums.campaign is not campaign or sums.run is not run:
            sums = self._run_sums = RunSums(campaign, run)
        return run_result(ledger, sums.read(self._archive, stored_until))

    def _period_sums(self, ledger: Ledger, stored_until: int) -> PeriodSums | None:
        campaign = ledger.open_campaign
        if campaign is None or not campaign.periods:
            self._sums = None
            return None
        if self._sums is None or self._sums.campaign is not campaign:
            self._sums = PeriodSums(campaign, campaign.running_period or campaign.ordered_periods[-1])
        return self._sums.read(self._archive, stored_until)
