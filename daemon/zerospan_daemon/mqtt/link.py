"""One van's connection. What it receives can only say where to send on from, or make it repeat its status."""

import asyncio
import json
import time
from contextlib import suppress
from importlib.metadata import version
from uuid import uuid4

import aiomqtt

from zerospan_records.store.connection import StorageFailure
from zerospan_records.times import iso

from ..client import Json
from ..config.mqtt import OfficeLink
from ..station import Station
from ..status import status_view
from .backlog import Backlog
from .connection import FAREWELL_S, UNTIMED, stay_connected
from .live_topics import drift_content, live_content, message
from .sender import Sender
from .tasks import together
from .topics import Leaf, level_of, topic

_STATUS_EVERY_S = 60.0
_MOST_QUEUED = 64


class Link:
    def __init__(self, station: Station, name: str, settings: OfficeLink, backlog: Backlog) -> None:
        self._station, self._name, self._settings, self._backlog = station, name, settings, backlog
        self.sender = Sender(station.config.folder, topic(name, "record"), backlog, settings.interval)
        self._status_is_wrong = asyncio.Event()

    async def run(self) -> None:
        will = aiomqtt.Will(topic(self._name, "status"), self._message(None, {"online": False}), 1, retain=True)
        # Not the station's name: a namesake or a clone would push this van off the broker.
        identifier = f"zerospan{uuid4().hex[:15]}"
        broker, user = self._settings.broker, level_of(self._name)
        try:
            await stay_connected(
                broker,
                user,
                identifier,
                self._session,
                self._trouble,
                will=will,
                most_queued=_MOST_QUEUED,
                bytes_to_send=lambda: self.sender.last_batch_bytes,
            )
        finally:
            self.sender.keep_note()

    def _message(self, time: str | None, content: Json) -> bytes:
        return message(self._name, self.sender.record, time, content)

    def _trouble(self, reason: str, needs_a_person: bool) -> None:
        self._backlog.now("no broker", reason, needs_a_person)
        with suppress(StorageFailure):
            self.sender.look_at_backlog()

    async def _session(self, client: aiomqtt.Client) -> None:
        try:
            await together(self._listen(client), self._speak(client))
        finally:
            # The broker keeps the will back when a client leaves in good order.
            with suppress(aiomqtt.MqttError):
                await self._retain(client, "status", {"online": False}, FAREWELL_S)

    async def _speak(self, client: aiomqtt.Client) -> None:
        await client.subscribe([(topic(self._name, "stored"), 0), (topic(self._name, "status"), 0)])
        await together(self._announce(client), self.sender.run(client), self._publish(client))

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for received in client.messages:
            if received.topic.value == topic(self._name, "stored"):
                self.sender.hear(received.payload)
            elif not _says_online(received.payload):
                # The will of an earlier connection may fall after this one was made.
                self._status_is_wrong.set()

    async def _retain(self, client: aiomqtt.Client, leaf: Leaf, content: Json, timeout: float = UNTIMED) -> None:
        now = iso(self._station.recorder.time.now().time, self._station.ledger.setup.timezone)
        await client.publish(topic(self._name, leaf), self._message(now, content), 1, True, timeout=timeout)

    async def _announce(self, client: aiomqtt.Client) -> None:
        online = {"online": True, "software": version("zerospan")}
        while True:
            self._status_is_wrong.clear()
            await self._retain(client, "status", online)
            await asyncio.sleep(1)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._status_is_wrong.wait(), _STATUS_EVERY_S)

    async def _publish(self, client: aiomqtt.Client) -> None:
        retained: dict[Leaf, Json] = {}
        ledger = None
        while True:
            began = time.monotonic()
            status = await status_view(self._station)
            # Not retained: a last value must never be taken for a present one.
            live = self._message(status["time"], live_content(status))
            await client.publish(topic(self._name, "live"), live, timeout=UNTIMED)
            if ledger is not self._station.ledger:
                ledger = self._station.ledger
                drift = await asyncio.to_thread(drift_content, ledger)
            current: dict[Leaf, Json] = {"alarms": {"alarms": status["alarms"]}, "drift": drift}
            for leaf, content in current.items():
                if retained.get(leaf) != content:
                    await self._retain(client, leaf, content)
            retained = current
            await asyncio.sleep(began + self._settings.interval - time.monotonic())


def _says_online(payload: bytes) -> bool:
    try:
        return len(payload) < 4096 and json.loads(payload)["online"] is True
    except (ValueError, TypeError, KeyError, RecursionError):
        return False
