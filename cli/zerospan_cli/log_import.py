"""Handing a log to the station, or trying it against the record without a change."""

import time
from pathlib import Path

from zerospan_daemon.client import Json
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.entries import Entry, Moment, SetupChanged
from zerospan_records.log_merge import merge_log
from zerospan_records.logs import Log, logged_channels
from zerospan_records.setup import Setup
from zerospan_records.store.archive import LATEST, NothingRecorded

from .access import open_record, send


def store_log(station_file: Path | None, setup: Setup, log: Log, reason: str) -> Json:
    from zerospan_daemon.commands.logs import packed

    return send(station_file, "import.readings", log=packed(log, logged_channels(setup, log.instrument)), reason=reason)


def try_log(station_file: Path | None, setup: Setup, log: Log, reason: str) -> Json:
    try:
        ledger, archive = open_record(station_file)
    except NothingRecorded:
        ledger, archive = Ledger(), None
    now = Moment(tick=LATEST, time=time.time_ns() // 1000)
    change = SetupChanged(setup=ledger.numbered(setup), version=ledger.version)
    ledger = ledger.after([Entry(ledger.seq + 1, now.tick, now.time, change)])
    return merge_log(ledger, archive, log, now, reason=reason).view
