"""Running the station until it is told to stop, and carrying out one command where it is not running."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from zerospan_records.store.connection import StorageFailure

from .client import Json
from .clock import Clock
from .commands import Caller, dispatch
from .config import Config
from .desk import Desk
from .mqtt.keeper import office_link
from .opening import open_recorder
from .server import account_name, serving
from .station import Station
from .status import status_view
from .systemd import feed_watchdog, notify, stop_signal

_M_ARENA_MAX = -8


@asynccontextmanager
async def open_desk(config: Config, clock: Clock, *, as_daemon: bool = False) -> AsyncIterator[Desk]:
    async with open_recorder(config.folder, clock, as_daemon=as_daemon) as recorder:
        desk = Desk(config, recorder)
        try:
            await desk.adopt(config)
        except StorageFailure:
            # Polling can begin on a full disk, or behind another program's lock, if each channel has its number.
            known, wanted = (
                [each.identity for each in setup.every_channel] for setup in (desk.ledger.setup, config.setup)
            )
            if not (as_daemon and desk.ledger.version and known == wanted):
                raise
        yield desk


async def _warm_up(station: Station) -> None:
    """The first status judges every drift history. That is done before anyone asks, but not ahead of the first poll."""
    await asyncio.sleep(0.05)
    with suppress(Exception):  # Whoever asks will hear of it.
        await status_view(station)


@asynccontextmanager
async def running_station(config: Config, clock: Clock) -> AsyncIterator[Station]:
    """If one of its tasks dies, all stop, so that systemd starts a whole daemon again."""
    async with open_desk(config, clock, as_daemon=True) as desk:
        station = Station(config, desk.recorder)
        desk.recorder.event(
            "info", "daemon", f"Started: zerospan {desk.ledger.version}, station {config.setup.station}."
        )
        async with office_link(station):
            async with serving(station), asyncio.TaskGroup() as group:
                work = [poller.run() for poller in station.pollers]
                work += [desk.recorder.run(), station.keep_current(), feed_watchdog(station.stalled), _warm_up(station)]
                tasks = [group.create_task(each) for each in work]
                try:
                    yield station
                finally:
                    await station.abandon_check()
                    for task in tasks:
                        task.cancel()
            desk.recorder.event("info", "daemon", "Stopped.")


def tune_for_a_long_run() -> None:
    """Before any thread starts."""
    # A thread that works out a long result must give way quickly to polling and storing.
    sys.setswitchinterval(0.001)
    # With a heap for each thread, glibc would keep the room of every thread's largest result.
    with suppress(ImportError, AttributeError, OSError):
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


async def run_daemon(config: Config) -> None:
    tune_for_a_long_run()
    stop = asyncio.ensure_future(stop_signal().wait())
    # It goes round again when the record proves damaged, and is replaced.
    while not stop.done():
        async with running_station(config, Clock()) as station:
            notify("READY=1")
            endings: list[asyncio.Future[Any]] = [stop, station.recorder.damage]
            await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)
            if stop.done():
                notify("STOPPING=1")
        config = station.config


async def run_alone(config: Config, command: str, arguments: Json) -> Json:
    async with open_desk(config, Clock()) as desk:
        return await dispatch(desk, Caller(account_name(os.getuid())), command, arguments)
