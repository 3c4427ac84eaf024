"""Running the station until it is told to stop, and carrying out one command where it is not running."""

import asyncio
import os
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from zerospan_records.store.lock import FolderBusy

from .client import Json
from .clock import Clock
from .commands import Caller, dispatch
from .config import Config
from .desk import Desk
from .mqtt.keeper import office_link
from .recorder import Recorder
from .server import account_name, serving
from .station import Station
from .systemd import feed_watchdog, notify, stop_signal

_WAIT_FOR_LOCK_S = 2.0  # A command run without the daemon holds it about this long.


@asynccontextmanager
async def open_desk(config: Config, clock: Clock, patience_s: float = 0.0) -> AsyncIterator[Desk]:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            recorder = Recorder(config.folder, clock)
            break
        except FolderBusy:
            if time.monotonic() >= deadline:
                raise
            await asyncio.sleep(0.1)
    try:
        desk = Desk(config, recorder)
        await desk.adopt(config)
        yield desk
    finally:
        await recorder.close()


@asynccontextmanager
async def running_station(config: Config, clock: Clock) -> AsyncIterator[Station]:
    """If one of its tasks dies, all stop, so that systemd starts a whole daemon again."""
    async with open_desk(config, clock, _WAIT_FOR_LOCK_S) as desk:
        station = Station(config, desk.recorder)
        desk.recorder.event(
            "info", "daemon", f"Started: zerospan {desk.ledger.version}, station {config.setup.station}."
        )
        async with office_link(station):
            async with serving(station), asyncio.TaskGroup() as group:
                work = [poller.run() for poller in station.pollers]
                work += [desk.recorder.run(), station.keep_current(), feed_watchdog(station.stalled)]
                tasks = [group.create_task(each) for each in work]
                try:
                    yield station
                finally:
                    await station.abandon_check()
                    for task in tasks:
                        task.cancel()
            desk.recorder.event("info", "daemon", "Stopped.")


async def run_daemon(config: Config) -> None:
    stop = stop_signal()
    async with running_station(config, Clock()):
        notify("READY=1")
        await stop.wait()
        notify("STOPPING=1")


async def run_alone(config: Config, command: str, arguments: Json) -> Json:
    async with open_desk(config, Clock()) as desk:
        return await dispatch(desk, Caller(account_name(os.getuid())), command, arguments)
