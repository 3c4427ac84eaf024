"""Live values with their budgets, and the running period's means. One thread does these sums, and only when asked."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from zerospan_budget.errors import Undefined
from zerospan_budget.verdict import Response
from zerospan_records.campaigns.assessment import Assessment, Basis, assess, basis_of, oxygen_channel, with_reference
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.means import PeriodSums
from zerospan_records.campaigns.results import PeriodResult, period_result
from zerospan_records.dust.results import RunResult, run_result
from zerospan_records.dust.run import Run
from zerospan_records.dust.sampling import RunSums
from zerospan_records.entries import Details
from zerospan_records.store.archive import Archive
from zerospan_records.store.schema import CHECK, WARNING

from .live import Sample

T = TypeVar("T")


class Figures:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._thread = ThreadPoolExecutor(1, "figures")
        self._ledger: Ledger | None = None
        self._bases: dict[str, tuple[Basis, list[Response]]] = {}
        self._sums: PeriodSums | None = None
        self._run_sums: RunSums | None = None

    async def work_out(self, sums: Callable[[], T]) -> T:
        """The other methods may only be called from inside `sums`."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, sums)

    async def catch_up(self, ledger: Ledger) -> None:
        """Keeps the first look at a long period quick."""
        if ledger.open_campaign and ledger.open_campaign.running_period:
            await self.work_out(lambda: self._period_sums(ledger, 0))

    def bases(self, ledger: Ledger) -> Mapping[str, tuple[Basis, list[Response]]]:
        """For each channel, what its live budget rests on, and the check whose offset its readings carry."""
        if ledger is not self._ledger:
            self._bases = {}
            for channel in ledger.setup.channels:
                checks = ledger.open_campaign.checks_of(channel.number) if ledger.open_campaign else []
                latest = checks[-1] if checks else None
                carried = [latest.as_left] if latest and latest.as_left else []
                self._bases[channel.name] = basis_of(ledger, None, channel, latest), carried
            self._ledger = ledger
        return self._bases

    def live(self, ledger: Ledger, fresh: Mapping[str, Sample]) -> dict[str, Assessment]:
        """Test gas gets an uncertainty too, but no value at reference conditions and no class."""
        details = ledger.open_campaign.details if ledger.open_campaign else Details()
        found = {
            name: assess(basis, sample.value, carried)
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
        return found | {
            name: with_reference(each, ledger.setup, details, oxygen) for name, each in on_sample_gas.items()
        }

    def period(self, ledger: Ledger, stored_until: int) -> PeriodResult | None:
        """The open campaign's running period, or else its latest."""
        sums = self._period_sums(ledger, stored_until)
        return period_result(ledger, sums) if sums else None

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
