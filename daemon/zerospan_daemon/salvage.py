"""Beginning a new record in place of a damaged one, with all that the day's work needs and that can still be read."""

import logging
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from zerospan_records import entries as e
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.errors import Failure
from zerospan_records.store.archive import Archive
from zerospan_records.store.connection import FILE_NAME
from zerospan_records.store.journal import Waiting
from zerospan_records.store.lock import FolderLock
from zerospan_records.store.writer import Writer
from zerospan_records.travel.own import history_of

log = logging.getLogger("zerospan")


@dataclass
class Salvage:
    cause: str
    ledger: Ledger | None = None
    histories: list[e.HistoryImported] = field(default_factory=list)
    waiting: Waiting = field(default_factory=Waiting)
    last_tick: int | None = None
    aside: Path | None = None


def gather(folder: Path, cause: str, ledger: Ledger | None = None) -> Salvage:
    """Before the file is moved. `ledger` is the running daemon's, and otherwise it is read if it can be."""
    found = Salvage(cause, ledger)
    if not (folder / FILE_NAME).exists() or not (folder / FILE_NAME).stat().st_size:
        return found
    with suppress(Exception):  # Damage shows in many ways, and none may keep the new record from starting.
        archive = Archive(folder)
        if ledger is None:
            decisions = archive.decisions()
            ledger = found.ledger = Ledger().after(decisions)
            found.last_tick = max(each.tick for each in decisions)
        hash_at = cache(archive.hash_at)
        histories = [
            (each.number, history_of(ledger, each, hash_at, simulated=ledger.setup.simulated))
            for each in ledger.setup.channels
        ]
        found.histories = [
            e.HistoryImported(channel=number, source="the damaged record", history=history, own={})
            for number, history in histories
            if not history.empty
        ]
    return found


def begin_anew(lock: FolderLock, found: Salvage, now: e.Moment) -> None:
    """Once the old file is out of the way."""
    ledger = found.ledger if found.ledger and found.ledger.version else None
    campaign = ledger and ledger.open_campaign
    carried = ["the drift histories"] * bool(found.histories) + ["the open campaign's last checks"] * bool(campaign)
    news = (
        f"{found.cause}. It is kept as {found.aside and found.aside.name}, and logging goes on in a new record. "
        f"Carried over: {' and '.join(carried) or 'nothing'}."
    )
    log.error("storage: %s", news)
    told = now, e.Event(level="alarm", subject="storage", message=news)
    with suppress(Failure), closing(Writer(lock.folder, lock)) as writer:
        if ledger is None:
            writer.commit([], [*found.waiting.posted, told])
            return
        clocks = [(e.Moment(tick=tick, time=tick + each.skew), each) for tick, each in ledger.timeline.settings]
        writer.commit([], [*clocks, (now, e.SetupChanged(setup=ledger.setup, version=ledger.version))])
        bodies = [*found.histories, *filter(None, [ledger.test_gas])]
        writer.commit(found.waiting.polls, [*found.waiting.posted, *((now, body) for body in bodies), told])
        if campaign:
            start = e.CampaignStarted(
                name=campaign.name, at=campaign.start, details=campaign.details, rules=campaign.rules
            )
            seq = writer.head[0] + 1
            writer.commit([], [(now, body) for body in (start, *_resumed(campaign, seq, now, news))])


def _resumed(campaign: Campaign, seq: int, now: e.Moment, news: str) -> Iterator[e.Body]:
    """Each channel's last check becomes a check before, so that the rest of the day can still be judged."""
    yield e.Note(campaign=seq, at=now, text=f"{news} Earlier periods, dust runs and bottles are only in that file.")
    latest: dict[int, list[e.CheckedChannel]] = {}
    for channel in campaign.setup.channels:
        if (checks := campaign.checks_of(channel.number)) and (last := checks[-1]).values.left:
            latest.setdefault(last.seq, []).append(last.values.model_copy(update={"found": last.values.left}))
    for old, channels in sorted(latest.items()):
        yield campaign.checks[old].model_copy(update={"campaign": seq, "role": "before", "channels": tuple(channels)})
    if period := campaign.running_period:
        yield e.PeriodStarted(campaign=seq, name=f"{period.name} (continued)", start=now)
