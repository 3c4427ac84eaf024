"""What a new record takes over from a damaged one: all that the day's work needs, as far as it can be trusted."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from zerospan_records import entries as e
from zerospan_records.campaigns.campaign import Campaign, ChannelCheck
from zerospan_records.campaigns.ledger import Ledger, read_ledger
from zerospan_records.campaigns.pairs import intervals_of
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.archive import LATEST, Archive
from zerospan_records.store.connection import FILE_NAME
from zerospan_records.store.damage import check_decisions
from zerospan_records.store.journal import Journal, Waiting
from zerospan_records.store.writer import Writer
from zerospan_records.travel.own import history_of

from .clock import Clock, Timekeeper


@dataclass
class Salvage:
    cause: str
    ledger: Ledger | None = None
    waiting: Waiting = field(default_factory=Waiting)
    histories: list[e.HistoryImported] = field(default_factory=list)

    def gather(self, folder: Path) -> None:
        """Before the file is moved. A running daemon brings its own ledger, and what waits."""
        path = folder / FILE_NAME
        if not (path.exists() and path.stat().st_size):
            return
        with suppress(Exception):  # Damage shows in many ways, and none may keep the new record from starting.
            archive = Archive(folder)
            if self.ledger is None:
                check_decisions(path)
                self.ledger = read_ledger(archive)
                self.waiting = Journal(folder).read(archive)
            ledger, hash_at = self.ledger, cache(archive.hash_at)
            for channel in {each.series_key: each for each in ledger.channels.values()}.values():
                with suppress(Exception):
                    history = history_of(ledger, channel, hash_at, simulated=ledger.setup.simulated)
                    if not history.empty:
                        source = "the damaged record"
                        self.histories.append(
                            e.HistoryImported(channel=channel.number, source=source, history=history, own={})
                        )

    def news(self, aside: Path) -> str:
        carried = ["the drift histories"] * bool(self.histories)
        carried += ["the open campaign's last checks"] * bool(self.ledger and self.ledger.open_campaign)
        return (
            f"{self.cause}. It is kept as {aside.name}, and logging goes on in a new record. "
            f"Carried over: {' and '.join(carried) or 'nothing'}."
        )

    def write(self, writer: Writer, clock: Clock, news: str) -> None:
        ledger, posted = self.ledger or Ledger(), list(self.waiting.posted)
        clocks = [(e.Moment(tick=tick, time=tick + each.skew), each) for tick, each in ledger.timeline.settings]
        settings = [each for _, each in (*clocks, *posted) if isinstance(each, e.ClockSet)]
        last_tick = max([self.waiting.last_tick, *(each.tick for each in ledger.decisions)]) or None
        now = Timekeeper(clock, settings[-1] if settings else None, last_tick, lambda *new: posted.append(new)).now()
        # Earlier settings too, for the analyzers that are not on the van today.
        setups = [(_moment(each), each.body) for each in ledger.decisions if isinstance(each.body, e.SetupChanged)]
        feeds = [(_moment(each), each.body) for each in ledger.decisions if isinstance(each.body, e.GasFeed)]
        writer.commit([], [*clocks, *setups, *feeds])
        told = e.Event(level="alarm", subject="storage", message=news)
        writer.commit(self.waiting.polls, [*posted, *((now, body) for body in (*self.histories, told))])
        if campaign := ledger.open_campaign:
            start = e.CampaignStarted(
                name=campaign.name, at=campaign.start, details=campaign.details, rules=campaign.rules
            )
            writer.commit([], [(now, body) for body in (start, *_resumed(campaign, writer.head[0] + 1, now, news))])


def _moment(entry: e.Entry) -> e.Moment:
    return e.Moment(tick=entry.tick, time=entry.time)


def _resumed(campaign: Campaign, seq: int, now: e.Moment, news: str) -> Iterator[e.Body]:
    yield e.Note(campaign=seq, at=now, text=f"{news} Earlier periods, dust runs and bottles are only in that file.")
    carried: dict[int, list[e.CheckedChannel]] = {}
    for channel in campaign.setup.channels:
        for each in _checks_in_force(campaign, channel):
            carried.setdefault(each.seq, []).append(each.values)
    for old, channels in sorted(carried.items()):
        yield campaign.checks[old].model_copy(update={"campaign": seq, "channels": tuple(channels)})
    for mark in campaign.marks.values():
        yield mark.model_copy(update={"campaign": seq})
    if period := campaign.running_period:
        yield e.PeriodStarted(campaign=seq, name=f"{period.name} (continued)", start=now)


def _checks_in_force(campaign: Campaign, channel: ChannelSetup) -> list[ChannelCheck]:
    """All that the rest of the day is judged by: the last sitting, and the direct check that still serves it."""
    since = max((each.end for each in intervals_of(campaign, channel) if each.end != LATEST), default=-LATEST)
    found: list[ChannelCheck] = []
    for each in reversed(campaign.checks_of(channel.number)):
        earlier = each.check.start.tick < since
        if earlier and any(later.check.direct or later.adjusted for later in found):
            break
        if not earlier or each.check.direct:
            found.append(each)
        elif each.adjusted:
            break
    return found
