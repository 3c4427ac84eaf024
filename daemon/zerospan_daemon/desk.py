"""What every command needs: the settings and the record. It works the same with or without instruments."""

import asyncio
from importlib.metadata import version

from zerospan_budget.errors import InputError
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.entries import Moment, SetupChanged
from zerospan_records.times import SECOND, iso, local, parse_time

from .config import Config
from .recorder import Recorder

_FURTHEST_AHEAD = 24 * 3600 * SECOND
_SLIGHTLY_AHEAD = 60 * SECOND


class Desk:
    def __init__(self, config: Config, recorder: Recorder) -> None:
        self.config, self.recorder = config, recorder
        self.turn = asyncio.Lock()
        """Held from looking at the ledger until the change is saved, so that two clients cannot cross."""

    @property
    def ledger(self) -> Ledger:
        return self.recorder.ledger

    @property
    def check_in_progress(self) -> bool:
        return False

    async def refresh(self) -> None:
        """With no daemon, the station file was read a moment ago."""

    async def adopt(self, config: Config) -> None:
        """Put the settings on record, if they are new to it."""
        await self.recorder.save(*self._unrecorded(config))
        self.config = config

    def _unrecorded(self, config: Config) -> list[SetupChanged]:
        change = SetupChanged(setup=self.ledger.numbered(config.setup), version=version("zerospan"))
        same = (change.setup.model_dump(), change.version) == (self.ledger.setup.model_dump(), self.ledger.version)
        return [] if same else [change]

    def moment(self, typed: str | None, option: str, warnings: list[str]) -> Moment:
        """A typed time, or now."""
        now, zone = self.recorder.time.now(), self.ledger.setup.timezone
        if typed is None:
            return now
        try:
            time = parse_time(typed, zone, local(now.time, zone).date())
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
        if time - now.time > _FURTHEST_AHEAD:
            raise InputError(f"{option}: {typed} lies in the future. Correct it, or set this computer's clock")
        if time - now.time > _SLIGHTLY_AHEAD:
            warnings.append(f"{iso(time, zone)} lies in the future.")
        if (campaign := self.ledger.open_campaign) and campaign.start.time - time > _FURTHEST_AHEAD:
            warnings.append(f"{iso(time, zone)} is more than a day before {campaign.name} began. Is the date right?")
        if len(self.ledger.timeline.candidates(time)) > 1:
            warnings.append(f"The clock was set back and showed {iso(time, zone)} twice. The later time is taken.")
        return self.ledger.timeline.moment(time)

    def campaign_to_change(self, name: str | None, reason: str) -> Campaign:
        campaign = self.ledger.campaign(name)
        if campaign.ending and not reason:
            raise InputError(f"campaign {campaign.name!r} has ended. Say why it is changed with --reason")
        return campaign
