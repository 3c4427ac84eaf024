"""All that the record's decisions add up to. A Ledger never changes, so other threads may read it."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace

from zerospan_budget.drift import DriftStatistics, Spread
from zerospan_budget.errors import InputError, suggest

from .. import entries as e
from ..dust.sampler import SamplerChannel
from ..errors import Failure
from ..laboratory.entries import LabChecked, LabWithdrawn
from ..laboratory.results import LabRecord
from ..setup import C, ChannelSetup, Setup
from ..store.archive import LATEST, Archive
from ..timeline import Timeline
from ..travel.labs import known_lab_checks
from ..travel.own import shared_series
from .campaign import Campaign
from .history import HistoryPair, Series, imported_pairs, measured_pairs, series_for, sort_into_series

_OF_HISTORIES = (e.SetupChanged, e.Check, e.PairsImported, e.PairJudged, LabChecked)
_EMPTY_SETUP = Setup(station="", timezone="UTC", oxygen_in_air=20.9, channels=(), cylinders=())


class Ledger:
    def __init__(self) -> None:
        self.seq = self.time = 0
        self.setup = _EMPTY_SETUP
        self.version = ""
        self.decisions: tuple[e.Entry, ...] = ()
        self.timeline = Timeline()
        self.channels: dict[int, ChannelSetup] = {}
        self.every_channel: dict[int, ChannelSetup | SamplerChannel] = {}
        self.campaigns: dict[int, Campaign] = {}
        self.open_seq: int | None = None
        self.imports: dict[int, e.PairsImported] = {}
        self.exclusions: dict[str, str] = {}
        self.histories: dict[int, e.HistoryImported] = {}
        self.hashes: dict[int, str] = {}
        """Of the entries that imported histories speak of."""
        self.sources: dict[int, tuple[e.Entry, Setup]] = {}
        """The entries that histories are made from, each with the settings of its time."""
        self.revisions: dict[int, tuple[int, int]] = {}
        """The tick and seq of each campaign's newest entry."""
        self.lab_checks: dict[int, LabChecked] = {}
        self.lab_withdrawals: dict[int, tuple[int, str]] = {}
        """The seq of each withdrawal, and its reason."""
        self.test_gas: e.GasFeed | None = None
        self.logs: tuple[e.ReadingsImported, ...] = ()
        self._feeds: tuple[tuple[int, e.GasFeed], ...] = ()
        self._pairs: dict[tuple[int, int], tuple[Campaign, list[HistoryPair]]] = {}
        self._series: dict[object, list[Series]] = {}

    def after(self, entries: Iterable[e.Entry]) -> "Ledger":
        decisions = [entry for entry in entries if not isinstance(entry.body, e.Event)]
        if not decisions:
            return self
        ledger = copy(self)
        ledger.channels, ledger.campaigns = dict(self.channels), dict(self.campaigns)
        ledger.imports, ledger.exclusions = dict(self.imports), dict(self.exclusions)
        ledger.sources, ledger.revisions = dict(self.sources), dict(self.revisions)
        ledger.decisions, ledger._series = (*self.decisions, *decisions), {}
        for entry in decisions:
            ledger._apply(entry)
        return ledger

    def _apply(self, entry: e.Entry) -> None:
        self.seq, self.time = entry.seq, entry.time
        match body := entry.body:
            case e.ClockSet():
                self.timeline = replace(self.timeline, settings=(*self.timeline.settings, (entry.tick, body)))
            case e.SetupChanged():
                self.setup, self.version = body.setup, body.version
                self.channels |= {channel.number: channel for channel in body.setup.channels}
                self.every_channel = self.every_channel | {each.number: each for each in body.setup.every_channel}
                if campaign := self.open_campaign:
                    self.campaigns[campaign.seq] = campaign.with_setup(body.setup, entry.tick)
            case e.CampaignStarted():
                started = Campaign(entry.seq, body.name, body.at, body.details, body.rules, self.setup, {})
                self.campaigns[entry.seq] = self._with_logs(started.with_setup(self.setup, entry.tick))
                self.open_seq = entry.seq
            case e.InCampaign():
                self.campaigns[body.campaign] = self._with_logs(self.campaigns[body.campaign].after(entry))
                self.revisions[body.campaign] = entry.tick, entry.seq
                if isinstance(body, e.CampaignEnded):
                    self.open_seq = None
            case e.ReadingsImported():
                self.logs = (*self.logs, body)
                # A new Campaign also makes the live figures start their sums afresh.
                if campaign := self.open_campaign:
                    self.campaigns[campaign.seq] = self._with_logs(campaign)
            case e.PairsImported():
                self.imports[entry.seq] = body
            case e.HistoryImported():
                self.histories, self.hashes = self.histories | {entry.seq: body}, self.hashes | body.own
            case e.PairJudged() if body.excluded:
                self.exclusions[body.pair] = body.reason
            case e.PairJudged():
                self.exclusions.pop(body.pair, None)
            case LabChecked():
                self.lab_checks = self.lab_checks | {entry.seq: body}
            case LabWithdrawn():
                self.lab_withdrawals = self.lab_withdrawals | {body.entry: (entry.seq, body.reason)}
            case e.GasFeed():
                self.test_gas = body if body.flowing else None
                self._feeds = (*self._feeds, (entry.tick, body))
        if isinstance(body, _OF_HISTORIES):
            self.sources[entry.seq] = entry, self.setup

    def _with_logs(self, campaign: Campaign) -> Campaign:
        return campaign if campaign.logs is self.logs else replace(campaign, logs=self.logs)

    @property
    def gas_spans(self) -> list[tuple[int, int, tuple[str, ...]]]:
        """The ticks between which guided checks had test gas or its purge in the line, and the channels reached."""
        ends = [*(tick for tick, _ in self._feeds[1:]), LATEST]
        return [
            (tick, end, feed.channels) for (tick, feed), end in zip(self._feeds, ends, strict=False) if feed.flowing
        ]

    @property
    def open_campaign(self) -> Campaign | None:
        return None if self.open_seq is None else self.campaigns[self.open_seq]

    def campaign(self, name: str | None) -> Campaign:
        """The one of that name, or else the open one."""
        if name is None:
            if self.open_campaign is None:
                raise InputError("no campaign is open. Start one with: zerospan campaign start NAME")
            return self.open_campaign
        by_name = {campaign.name: campaign for campaign in reversed(self.campaigns.values())}
        if name not in by_name:
            raise InputError(f"there is no campaign {name!r}. {suggest(name, by_name)}")
        return by_name[name]

    def numbered(self, setup: Setup) -> Setup:
        """`setup` with each channel under the number that the record knows it by, or a new one."""
        numbers = {channel.identity: number for number, channel in self.every_channel.items()}

        def number(channels: tuple[C, ...]) -> dict[str, object]:
            updates = [
                {"number": numbers.setdefault(channel.identity, max(numbers.values(), default=0) + 1)}
                for channel in channels
            ]
            return {
                "channels": tuple(
                    each.model_copy(update=update) for each, update in zip(channels, updates, strict=True)
                )
            }

        gases = number(setup.channels)
        samplers = tuple(sampler.model_copy(update=number(sampler.channels)) for sampler in setup.samplers)
        return setup.model_copy(update=gases | {"samplers": samplers})

    def series_of(self, channel: ChannelSetup) -> list[Series]:
        key = channel.series_key
        if key not in self._series and self.imported_histories(channel, simulated=self.setup.simulated):
            self._series[key] = shared_series(self, channel)
        if key not in self._series:
            same = {number: each for number, each in self.channels.items() if each.series_key == key}
            pairs = [
                pair
                for seq, batch in self.imports.items()
                if batch.channel in same
                for pair in imported_pairs(seq, batch, same[batch.channel], self.sources[seq][1].timezone)
            ]
            for campaign in self.campaigns.values():
                for number in same:
                    if number in campaign.channels:
                        pairs += self.measured(campaign, number)
            self._series[key] = sort_into_series(pairs, self.exclusions)
        return self._series[key]

    def imported_histories(self, channel: ChannelSetup, *, simulated: bool) -> dict[int, e.HistoryImported]:
        return {
            seq: each
            for seq, each in self.histories.items()
            if each.history.simulated == simulated and self.channels[each.channel].series_key == channel.series_key
        }

    def measured(self, campaign: Campaign, number: int) -> list[HistoryPair]:
        # This cache outlives the ledger, so that one new entry does not re-judge years of campaigns.
        cached = self._pairs.get((campaign.seq, number))
        if cached is None or cached[0] is not campaign:
            cached = campaign, list(measured_pairs(campaign, campaign.channels[number], self.timeline))
            self._pairs[campaign.seq, number] = cached
        return cached[1]

    def lab_record(self, channel: ChannelSetup, campaign: Campaign | None) -> LabRecord:
        """For an ended campaign, as it stood at the end."""
        known = known_lab_checks(self, channel, campaign)
        latest = {each.check.test: each.check for each in known if each.withdrawn is None}
        return LabRecord(channel, latest, (campaign or self).setup.timezone)

    def statistics_for(
        self, channel: ChannelSetup, span_gas: float, campaign: Campaign | None
    ) -> tuple[DriftStatistics | None, float | None]:
        """The statistics and their level: for an ended campaign, as they stood at its end."""
        if campaign and campaign.ending:
            kept = series_for((each for each in campaign.ending.statistics if each.channel == channel.number), span_gas)
            if kept is None:
                return None, None
            spreads = Spread(kept.zero_mean, kept.zero_s), Spread(kept.span_mean, kept.span_s)
            return DriftStatistics(kept.n, *spreads), kept.level
        series = series_for(self.series_of(channel), span_gas)
        return (series.statistics, series.level) if series else (None, None)

    def statistics_to_keep(self, campaign: Campaign) -> tuple[e.SeriesStatistics, ...]:
        return tuple(
            e.SeriesStatistics(
                channel=number,
                level=series.level,
                n=series.statistics.n,
                zero_mean=series.statistics.zero.mean,
                zero_s=series.statistics.zero.s,
                span_mean=series.statistics.span.mean,
                span_s=series.statistics.span.s,
            )
            for number, channel in campaign.channels.items()
            for series in self.series_of(channel)
        )


def read_ledger(archive: Archive) -> Ledger:
    try:
        return Ledger().after(archive.decisions())
    except KeyError as missing:
        raise Failure(f"{archive.label}: entry {missing} is referred to but missing. Run: zerospan verify") from None
