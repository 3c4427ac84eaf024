"""`zerospan collect`: every van's batches into the office's database, each van in its turn."""

import asyncio
import logging
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import aiomqtt

from zerospan_budget.errors import InputError
from zerospan_records.files.fields import plain_text
from zerospan_records.office.intake import Intake
from zerospan_records.office.wire import LARGEST_MESSAGE, Refused

from ..systemd import feed_watchdog, notify, stop_signal
from .broker import Broker
from .connection import UNTIMED, stay_connected
from .tasks import stop, together
from .topics import EVERY_RECORD, station_in, topic

_MOST_FROM_ONE_VAN = 16
_MOST_BYTES_FROM_ONE_VAN = 2 * LARGEST_MESSAGE
_MOST_BYTES = 32 * LARGEST_MESSAGE
_LONGEST_NAME = 200
_HUNG_AFTER_S = 120.0

log = logging.getLogger("zerospan")

Job = bytes | Refused


def _size(job: Job) -> int:
    return len(job) if isinstance(job, bytes) else 0


class Collector:
    def __init__(self, broker: Broker, intake: Intake) -> None:
        self._broker, self._intake = broker, intake
        self._waiting: dict[str, deque[Job]] = {}
        self._bytes = 0
        self._arrived = asyncio.Event()
        self._thread = ThreadPoolExecutor(1, "intake")
        self._busy_since: float | None = None
        self._said: str | None = None

    async def run(self) -> None:
        try:
            await stay_connected(self._broker, "collector", "zerospan-collector", self._session, self._say)
        finally:
            self._thread.shutdown()

    def stalled(self) -> bool:
        return self._busy_since is not None and time.monotonic() - self._busy_since > _HUNG_AFTER_S

    def _say(self, news: str, is_bad: bool = False) -> None:
        if news != self._said:
            log.log(logging.ERROR if is_bad else logging.INFO, "%s", news)
        self._said = news

    async def _session(self, client: aiomqtt.Client) -> None:
        await together(self._listen(client), self._store(client))

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            station, payload = station_in(message.topic.value), message.payload
            if not _is_a_name(station) or topic(station, "record") != message.topic.value:
                self._queue(ascii(station)[:_LONGEST_NAME], Refused("malformed", "A topic held no station's name."))
            elif len(payload) > LARGEST_MESSAGE:
                self._queue(
                    station,
                    Refused("oversized", f"A message had {len(payload)} bytes, over the limit of {LARGEST_MESSAGE}."),
                )
            else:
                self._queue(station, payload)

    def _queue(self, station: str, job: Job) -> None:
        """What finds no room is dropped: a van asks again, and loses nothing."""
        jobs = self._waiting.get(station, deque())
        full = len(jobs) >= _MOST_FROM_ONE_VAN or sum(map(_size, (job, *jobs))) > _MOST_BYTES_FROM_ONE_VAN
        if not (full or job in jobs or self._bytes + _size(job) > _MOST_BYTES):
            self._waiting.setdefault(station, jobs).append(job)
            self._bytes += _size(job)
            self._arrived.set()

    async def _store(self, client: aiomqtt.Client) -> None:
        await client.subscribe(EVERY_RECORD)
        self._say(f"Collecting from {self._broker} into {self._intake.label}.")
        while True:
            while not self._waiting:
                self._arrived.clear()
                await self._arrived.wait()
            station = next(iter(self._waiting))
            jobs = self._waiting.pop(station)
            job = jobs.popleft()
            self._bytes -= _size(job)
            if jobs:
                self._waiting[station] = jobs  # to the back of the line
            if answer := await asyncio.get_running_loop().run_in_executor(self._thread, self._do, station, job):
                await client.publish(topic(station, "stored"), answer, timeout=UNTIMED)

    def _do(self, station: str, job: Job) -> bytes | None:
        self._busy_since = time.monotonic()
        try:
            if isinstance(job, bytes):
                return self._intake.receive(station, job)
            self._intake.report(station, job)
        except Exception as error:  # One van's message must not stop the others.
            self._intake.report(
                station, Refused("malformed", f"A message could not be handled: {type(error).__name__}.")
            )
        finally:
            self._busy_since = None
        return None


def _is_a_name(text: str) -> bool:
    try:
        return 0 < len(text) <= _LONGEST_NAME and "\n" not in text and plain_text(text) == text
    except InputError:
        return False


async def run_collector(broker: Broker, intake: Intake) -> None:
    ending, collector = stop_signal(), Collector(broker, intake)
    work = asyncio.ensure_future(together(collector.run(), feed_watchdog(collector.stalled)))
    work.add_done_callback(lambda _: ending.set())
    notify("READY=1")
    await ending.wait()
    notify("STOPPING=1")
    if work.done():
        work.result()
    await stop(work)
