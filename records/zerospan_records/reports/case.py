"""All that one campaign's report rests on, read from the record once."""

from collections.abc import Iterator
from functools import cached_property

from .. import entries as e
from ..campaigns.ledger import Ledger
from ..campaigns.views import budget_warnings, period_results, period_view
from ..dust.bottles import bottle_view
from ..dust.views import run_results, run_view
from ..setup import ChannelSetup
from ..store.archive import Archive


class Case:
    def __init__(self, ledger: Ledger, archive: Archive, name: str | None) -> None:
        self.archive = archive
        self.campaign = campaign = ledger.campaign(name)
        self.zone = campaign.setup.timezone
        known = ledger.decisions
        self.own = {
            entry.seq: entry
            for entry in known
            if entry.seq == campaign.seq
            or (isinstance(entry.body, e.InCampaign) and entry.body.campaign == campaign.seq)
        }
        self.seq = max(self.own) if campaign.ending else ledger.seq
        self.decisions = [entry for entry in known if entry.seq <= self.seq]
        self.ending_seq = campaign.ending_seq or self.seq
        # Histories come from `at_end`, and results from `ledger`, which also knows of later weighings.
        self.at_end = Ledger().after(entry for entry in known if entry.seq <= self.ending_seq)
        self.ledger = self.at_end.after(entry for entry in self.decisions if entry.seq > self.ending_seq)
        runs = run_results(self.ledger, archive, campaign)
        self.runs = [(each, run_view(campaign, each)) for each in runs]
        self.periods = [
            (each, period_view(campaign, each, runs)) for each in period_results(self.ledger, archive, campaign)
        ]
        self.bottles = [
            (each, bottle_view(self.ledger, archive, campaign, each, runs)) for each in campaign.bottles.values()
        ]

    @cached_property
    def hash(self) -> str:
        return self.archive.hash_at(self.seq)

    def label(self, channel: ChannelSetup) -> str:
        """A name alone will not do where the analyzer behind it was replaced."""
        if sum(each.name == channel.name for each in self.campaign.channels.values()) == 1:
            return channel.name
        return f"{channel.name} ({channel.serial_number}, {channel.range:g} {channel.unit})"

    def time_at(self, tick: int) -> int:
        settings = self.ledger.timeline.settings
        held = [setting for place, (start, setting) in enumerate(settings) if start <= tick or not place]
        return tick + held[-1].skew if held else tick

    @cached_property
    def window(self) -> tuple[int, int] | None:
        """The ticks from the first check or sampling to the last."""
        campaign = self.campaign
        ticks = [moment.tick for check in campaign.checks.values() for moment in (check.start, check.end)]
        for span in campaign.spans.values():
            end = span.end or (campaign.ending and campaign.ending.at)
            ticks += [span.start.tick, end.tick if end else self.archive.last_tick() or span.start.tick]
        return (min(ticks), max(ticks)) if len(set(ticks)) > 1 else None

    @cached_property
    def warnings(self) -> dict[str, list[str]]:
        """Each sentence once, with the places that it is about. Its number is its place here."""
        found: dict[str, list[str]] = {}
        for place, text in self._warnings():
            if place not in found.setdefault(text, []):
                found[text].append(place)
        return found

    def warning_numbers(self, *places: str) -> list[int]:
        return [number for number, about in enumerate(self.warnings.values(), 1) if set(places) & set(about)]

    def _warnings(self) -> Iterator[tuple[str, str]]:
        for _, period in self.periods:
            yield from ((f"period {period['name']}", text) for text in period["warnings"])
            for channel in period["channels"]:
                texts = [*channel["warnings"], *budget_warnings(channel)]
                yield from ((f"{channel['name']} in {period['name']}", text) for text in texts)
        for _, run in self.runs:
            yield from ((f"run {run['name']}", text) for text in run["warnings"])
        for _, bottle in self.bottles:
            yield from ((f"bottle {bottle['name']}", text) for text in bottle["warnings"])
        for seq, check in self.campaign.checks.items():
            yield from ((f"check {seq}", text) for text in check.warnings)
