"""Reaching the station: changes go through the daemon if it runs, and reading opens the record read-only."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json, NotRunning, request
from zerospan_daemon.location import data_folder, find_station_file
from zerospan_records.errors import Failure
from zerospan_records.store.lock import FolderBusy

from . import subjects

if TYPE_CHECKING:
    from zerospan_daemon.config import Config
    from zerospan_records.campaigns.ledger import Ledger
    from zerospan_records.office.database import Office
    from zerospan_records.setup import ChannelSetup, Setup
    from zerospan_records.store.archive import Archive

_PATIENCE_S = 10.0  # for a daemon that is just starting, or another command


def folder_of(station_file: Path | None) -> Path:
    return data_folder(find_station_file(station_file))


def settings_of(station_file: Path | None) -> "Config":
    from zerospan_daemon.config import load_config

    return load_config(find_station_file(station_file))


def send(station_file: Path | None, command: str, /, **arguments: Any) -> Json:
    folder = folder_of(station_file)
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        with suppress(NotRunning):
            return request(folder, command, **arguments)
        import asyncio

        from zerospan_daemon.daemon import run_alone

        try:
            return asyncio.run(run_alone(settings_of(station_file), command, arguments))
        except FolderBusy:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


def open_record(station_file: Path | None) -> tuple["Ledger", "Archive"]:
    from zerospan_records.campaigns.ledger import read_ledger
    from zerospan_records.store.archive import Archive

    folder = folder_of(station_file)
    if folder.is_dir() and not os.access(folder, os.X_OK):
        raise Failure(f"you may not read the record in {folder}. Join the group that owns that folder")
    archive = Archive(folder)
    return read_ledger(archive), archive


def channel_in_record(station_file: Path | None, name: str) -> tuple["Ledger", "Setup", "ChannelSetup"]:
    """The channel as the station file has it today, whether or not anything is recorded for it."""
    from zerospan_records.campaigns.ledger import Ledger
    from zerospan_records.setup import find_channel
    from zerospan_records.store.archive import NothingRecorded

    try:
        ledger = open_record(station_file)[0]
    except NothingRecorded:
        ledger = Ledger()
    setup = ledger.numbered(settings_of(station_file).setup)
    return ledger, setup, find_channel(setup.channels, name)


@dataclass(frozen=True)
class Origin:
    """Where a reading command finds the record: on the van, or in the office's database."""

    station_file: Path | None
    database: str | None = field(repr=False)
    station: str | None

    def __post_init__(self) -> None:
        if self.database is not None and self.station_file is not None:
            raise InputError("give -c for a van's own record or --database for the office's, not both")
        if self.database is None and self.station is not None:
            raise InputError("--station chooses among the office's records. Add --database URL, or leave it out")

    def refuse_office(self, instead: str) -> None:
        if self.database is not None:
            raise InputError(f"--database is not read with {instead}. Leave one of them out")

    def office(self) -> "Office | None":
        if self.database is None:
            return None
        from zerospan_records.office.database import Office

        return Office(self.database)

    def open(self, subject: subjects.Subject | None = None) -> tuple["Ledger", "Archive"]:
        if (office := self.office()) is None:
            return open_record(self.station_file)
        from .choosing import one_copy

        copy = one_copy(office, self.station, subject)
        return copy.ledger, copy.archive

    def channel(self, name: str) -> tuple["Ledger", "Setup", "ChannelSetup"]:
        """The office has no station file, so it goes by the settings last on record."""
        if self.database is None:
            return channel_in_record(self.station_file, name)
        from zerospan_records.setup import find_channel

        ledger = self.open(subjects.channel(name))[0]
        return ledger, ledger.setup, find_channel(ledger.setup.channels, name)
