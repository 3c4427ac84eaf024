"""Opening the record for writing. The daemon sets a damaged one aside; a single command only says so."""

import asyncio
import logging
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from pathlib import Path

from zerospan_records.store.connection import FILE_NAME, DamagedRecord, Replaced
from zerospan_records.store.damage import COMPANIONS, name_aside, set_aside
from zerospan_records.store.lock import FolderBusy, FolderLock
from zerospan_records.store.writer import Writer
from zerospan_records.times import local

from .clock import Clock
from .disk import keep_reserve, use_reserve
from .recorder import Recorder
from .salvage import Salvage

_WAIT_FOR_LOCK_S = 2.0  # A command run without the daemon holds it about this long.
_DRAFT, _WHOLE = "new-record", "whole"

log = logging.getLogger("zerospan")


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
    with closing(await _locked(folder, _WAIT_FOR_LOCK_S if as_daemon else 0.0)) as lock, ExitStack() as writing:

        def opened() -> Recorder:
            return Recorder(writing.enter_context(closing(Writer(folder, lock))), clock)

        use_reserve(folder)
        _take_draft(folder)
        try:
            recorder = opened()
        except DamagedRecord as damage:
            if not as_daemon:
                raise
            _replace(folder, Salvage(damage.cause), clock, writing)
            recorder = opened()
        try:
            yield recorder
        finally:
            await recorder.finish()
            if as_daemon and recorder.damage.done():
                cause = recorder.damage.result()
                if isinstance(cause, Replaced):
                    # The newcomer is opened next, and must not meet the log of the file that it replaced.
                    set_aside(folder / FILE_NAME, _aside(folder, clock), COMPANIONS)
                else:
                    _replace(folder, Salvage(cause.cause, recorder.ledger, recorder.unstored), clock, writing)
            writing.close()
            if as_daemon:
                keep_reserve(folder)


def _aside(folder: Path, clock: Clock) -> Path:
    return name_aside(folder / FILE_NAME, f"{local(clock.wall(), 'UTC'):%Y%m%dT%H%M%SZ}")


def _replace(folder: Path, found: Salvage, clock: Clock, writing: ExitStack) -> None:
    """The new record is whole before the old one moves, so a kill or a full disk leaves this to be done again."""
    aside, draft = _aside(folder, clock), folder / _DRAFT
    found.gather(folder)
    shutil.rmtree(draft, ignore_errors=True)
    try:
        with closing(Writer(draft)) as writer:
            found.write(writer, clock, found.news(aside))
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        log.error(
            "storage: %s. %d readings that waited are lost.",
            found.cause,
            sum(len(each.values) for each in found.waiting.polls),
        )
        raise
    (draft / _WHOLE).write_text(aside.name)
    set_aside(folder / FILE_NAME, aside)
    writing.close()
    _take_draft(folder)
    log.error("storage: %s", found.news(aside))


def _take_draft(folder: Path) -> None:
    draft = folder / _DRAFT
    if (draft / _WHOLE).exists() and (draft / FILE_NAME).exists() and not (folder / FILE_NAME).exists():
        set_aside(folder / FILE_NAME, folder / (draft / _WHOLE).read_text())
        (draft / FILE_NAME).rename(folder / FILE_NAME)
    shutil.rmtree(draft, ignore_errors=True)
