"""Opening the record for writing. The daemon sets a damaged one aside; a single command only says so."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from pathlib import Path

from zerospan_records.entries import Body, Moment
from zerospan_records.store.connection import FILE_NAME, DamagedRecord
from zerospan_records.store.damage import set_aside
from zerospan_records.store.lock import FolderBusy, FolderLock
from zerospan_records.store.writer import Writer
from zerospan_records.times import local

from .clock import Clock, Timekeeper
from .disk import keep_reserve, use_reserve
from .recorder import Recorder
from .salvage import Salvage, begin_anew, gather

_WAIT_FOR_LOCK_S = 2.0  # A command run without the daemon holds it about this long.


async def _locked(folder: Path, patience_s: float) -> FolderLock:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return FolderLock(folder)
        except FolderBusy:
            if time.monotonic() >= deadline:
                raise
            await asyncio.sleep(0.1)


@asynccontextmanager
async def open_recorder(folder: Path, clock: Clock, *, as_daemon: bool) -> AsyncIterator[Recorder]:
    with closing(await _locked(folder, _WAIT_FOR_LOCK_S if as_daemon else 0.0)) as lock:
        use_reserve(folder)
        writer = None
        try:
            try:
                recorder = Recorder(writer := Writer(folder, lock), clock)
            except DamagedRecord as damage:
                if not as_daemon:
                    raise
                _replace(lock, writer, gather(folder, damage.cause), clock)
                recorder = Recorder(writer := Writer(folder, lock), clock)
            try:
                yield recorder
            finally:
                await recorder.finish()
                if as_daemon and recorder.damage.done():
                    found = gather(folder, recorder.damage.result(), recorder.ledger)
                    found.waiting = recorder.unstored
                    _replace(lock, writer, found, clock, recorder.time.now())
        finally:
            if writer:
                writer.close()
            if as_daemon:
                keep_reserve(folder)


def _replace(lock: FolderLock, writer: Writer | None, found: Salvage, clock: Clock, now: Moment | None = None) -> None:
    found.aside = set_aside(lock.folder / FILE_NAME, f"{local(clock.wall(), 'UTC'):%Y%m%dT%H%M%SZ}")
    if writer:
        writer.close()
    if now is None:
        settings = found.ledger.timeline.settings if found.ledger else ()
        posted: list[tuple[Moment, Body]] = []
        now = Timekeeper(
            clock, settings[-1][1] if settings else None, found.last_tick, lambda *entry: posted.append(entry)
        ).now()
        found.waiting = found.waiting._replace(posted=posted)
    begin_anew(lock, found, now)
