"""Starting and stopping the link as the station file asks. Without [mqtt], no MQTT code is even loaded."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING

from zerospan_records.store.connection import StorageFailure

from ..station import Station
from .backlog import Backlog
from .tasks import stop

if TYPE_CHECKING:
    from .link import Link

_LOOK_EVERY_S = 2.0
_LAST_BATCHES_S = 3.0


class _Keeper:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._link: Link | None = None

    def _wanted(self) -> object:
        return self._station.config.mqtt, self._station.config.setup.station

    async def run(self) -> None:
        while True:
            wanted, config, running = self._wanted(), self._station.config, None
            self._link = self._station.office = None
            if config.mqtt:
                self._station.office = backlog = Backlog()
                try:
                    module = await asyncio.to_thread(import_module, ".link", __package__)
                    self._link = link = await asyncio.to_thread(
                        module.Link, self._station, config.setup.station, config.mqtt, backlog
                    )
                    running = asyncio.create_task(link.run())
                except StorageFailure as error:
                    backlog.now("no broker", f"The record cannot be read: {error}", needs_a_person=True)
                    wanted = None
            try:
                await asyncio.sleep(_LOOK_EVERY_S)
                while wanted == self._wanted():
                    await asyncio.sleep(_LOOK_EVERY_S)
            finally:
                if running:
                    await stop(running)

    async def send_the_rest(self) -> None:
        """A van that is switched off in the yard leaves nothing behind."""
        backlog, recorder = self._station.office, self._station.recorder
        if not (self._link and backlog):
            return
        with suppress(StorageFailure, TimeoutError):
            await recorder.save()
            async with asyncio.timeout(_LAST_BATCHES_S):
                while backlog.state == "connected" and backlog.stored < recorder.newest:
                    self._link.sender.hurry.set()
                    await asyncio.sleep(0.02)


@asynccontextmanager
async def office_link(station: Station) -> AsyncIterator[None]:
    keeper = _Keeper(station)
    task = asyncio.create_task(keeper.run())
    try:
        yield
        await keeper.send_the_rest()
    finally:
        await stop(task)
