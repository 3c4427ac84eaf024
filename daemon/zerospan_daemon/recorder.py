"""The way into the record: readings wait about a second, decisions are on the disk before anyone is told."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.entries import Body, Entry, Event, Level, Moment
from zerospan_records.store.archive import Archive
from zerospan_records.store.connection import StorageFailure
from zerospan_records.store.writer import Poll, Writer

from .clock import Clock, Timekeeper

COMMIT_EVERY_S = 1.0
_MOST_VALUES_WAITING = 250_000
_MOST_EVENTS_WAITING = 10_000
_HUNG_AFTER_S = 20.0
_SLOWEST_IMPORT = 2000  # rows a second
_LOG_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "alarm": logging.ERROR}

log = logging.getLogger("zerospan")
# A command run with no daemon prints its own warnings.
log.addHandler(logging.NullHandler())


class Recorder:
    def __init__(self, folder: Path, clock: Clock) -> None:
        self._writer = Writer(folder)
        self._polls: deque[Poll] = deque()
        self._posted: list[tuple[Moment, Body]] = []
        self._turn = asyncio.Lock()
        self._thread = ThreadPoolExecutor(1, "writer")
        self._came_round = self._import_due = time.monotonic()
        self.waiting = self.lost = 0
        self.stored_until = 0
        self.failure: str | None = None
        try:
            self.archive = Archive(folder)
            self.ledger = Ledger().after(self.archive.decisions())
            settings = self.ledger.timeline.settings
            self.time = Timekeeper(clock, settings[-1][1] if settings else None, self.archive.last_tick(), self._post)
        except BaseException:
            self._writer.close()
            raise

    @property
    def newest(self) -> int:
        """The seq of the last entry stored."""
        return self._writer.newest

    def add(self, poll: Poll) -> None:
        self._polls.append(poll)
        self.waiting += len(poll.values)
        while self.waiting > _MOST_VALUES_WAITING:
            dropped = len(self._polls.popleft().values)
            self.waiting -= dropped
            self.lost += dropped

    def event(self, level: Level, subject: str, message: str) -> None:
        if len(self._posted) < _MOST_EVENTS_WAITING:
            self._post(self.time.now(), Event(level=level, subject=subject, message=message))

    def _post(self, at: Moment, body: Body) -> None:
        self._posted.append((at, body))
        if isinstance(body, Event):
            log.log(_LOG_LEVELS[body.level], "%s: %s", body.subject, body.message)

    async def save(self, *bodies: Body, imported: Sequence[Poll] = ()) -> list[Entry]:
        """Store these with all that waits, or raise StorageFailure and store none of them."""
        # Once the writer has begun, the ledger must hear of it even if the caller has gone.
        return await asyncio.shield(self._commit(bodies, imported))

    async def _commit(self, bodies: Sequence[Body], imported: Sequence[Poll]) -> list[Entry]:
        async with self._turn:
            now = self.time.now()
            polls, posted = list(self._polls), self._posted
            if not (polls or posted or bodies):
                return []
            self._polls.clear()
            self._posted, self.waiting = [], 0
            if imported:
                # A long import is no hang, and a restart in it would lose the readings that wait.
                self._import_due = time.monotonic() + len(imported) / _SLOWEST_IMPORT
            try:
                entries = await asyncio.get_running_loop().run_in_executor(
                    self._thread, self._write, polls, imported, [*posted, *((now, body) for body in bodies)]
                )
            except StorageFailure as error:
                self._put_back(polls, posted, error)
                raise StorageFailure(f"nothing was saved: {error}") from error
            self.ledger, self.stored_until = self.ledger.after(entries), now.tick
            if self.failure:
                lost = f"{self.lost} readings have been lost." if self.lost else "No reading was lost."
                self.failure = None
                self.event("warning" if self.lost else "info", "storage", f"Recording has resumed. {lost}")
            return entries[len(posted) :]

    def _write(self, polls: list[Poll], imported: Sequence[Poll], bodies: list[tuple[Moment, Body]]) -> list[Entry]:
        return self._writer.commit(
            sorted([*imported, *polls], key=lambda poll: poll.tick) if imported else polls, bodies
        )

    def _put_back(self, polls: list[Poll], posted: list[tuple[Moment, Body]], error: StorageFailure) -> None:
        newer = list(self._polls)
        self._polls.clear()
        self.waiting = 0
        for poll in (*polls, *newer):
            self.add(poll)
        self._posted[:0] = posted
        if self.failure is None:
            self.event("alarm", "storage", f"Readings cannot be stored and wait in memory: {error}")
        self.failure = str(error)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(COMMIT_EVERY_S)
            with suppress(StorageFailure):
                await self.save()
            self._came_round = time.monotonic()

    def stalled(self) -> bool:
        """A commit that fails is no stall: a restart would only lose the readings that wait."""
        return time.monotonic() - max(self._came_round, self._import_due) > _HUNG_AFTER_S

    async def close(self) -> None:
        try:
            await self.save()
        except StorageFailure as error:
            log.error("%d readings were lost at shutdown: %s", self.waiting, error)
        finally:
            self._thread.shutdown()
            self._writer.close()
