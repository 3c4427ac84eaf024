"""The way into the record: readings wait about a second, decisions are on the disk before anyone is told."""

import asyncio
import heapq
import logging
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from zerospan_records.campaigns.ledger import read_ledger
from zerospan_records.entries import Body, ClockSet, Entry, Event, Level, Moment
from zerospan_records.store.archive import LATEST, Archive
from zerospan_records.store.connection import DamagedRecord, DiskFull, StorageFailure
from zerospan_records.store.damage import check_from
from zerospan_records.store.journal import Journal, Waiting
from zerospan_records.store.writer import Poll, Writer

from .clock import Clock, Timekeeper
from .disk import use_reserve

COMMIT_EVERY_S = 1.0
_JOURNAL_EVERY_S = 0.4
_MOST_VALUES_WAITING = 250_000
_MOST_EVENTS_WAITING = 10_000
_HUNG_AFTER_S = 20.0
_LOG_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "alarm": logging.ERROR}

log = logging.getLogger("zerospan")
# A command run with no daemon prints its own warnings.
log.addHandler(logging.NullHandler())


class Recorder:
    def __init__(self, writer: Writer, clock: Clock) -> None:
        """Whoever opened the writer closes it, after `finish`."""
        self._writer, self._folder = writer, writer.path.parent
        self._polls: deque[Poll] = deque()
        self._posted: list[tuple[Moment, Body]] = []
        self._in_commit = Waiting()
        self._turn = asyncio.Lock()
        self._thread = ThreadPoolExecutor(1, "writer")
        self._came_round = time.monotonic()
        self._disk_is_full = False
        self.waiting = self.lost = 0
        self.stored_until = 0
        self.failure: str | None = None
        self.damage: asyncio.Future[DamagedRecord] = asyncio.get_running_loop().create_future()
        """Once this is set, nothing more is written to the file."""
        self.archive = Archive(self._folder)
        try:
            self.ledger = read_ledger(self.archive)
            last_tick = self.archive.last_tick()
        except Exception:
            # A sound record that this version cannot read must not be set aside.
            check_from(writer.path, LATEST)
            raise
        self._journal = Journal(self._folder)
        left = self._journal.read(self.archive)
        self._take_back(left)
        clocks = [each for _, each in (*self.ledger.timeline.settings, *left.posted) if isinstance(each, ClockSet)]
        self.time = Timekeeper(clock, clocks[-1] if clocks else None, left.last_tick or last_tick, self._post)

    @property
    def newest(self) -> int:
        """The seq of the last entry stored."""
        return self._writer.head[0]

    @property
    def unstored(self) -> Waiting:
        return Waiting([*self._in_commit.polls, *self._polls], [*self._in_commit.posted, *self._posted])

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

    def found_damaged(self, damage: DamagedRecord) -> None:
        if not self.damage.done():
            log.error("storage: %s.", damage.cause)
            self.damage.set_result(damage)

    async def save(self, *bodies: Body, imported: Iterable[Poll] = ()) -> list[Entry]:
        """Store these with all that waits, or raise StorageFailure and store none of them."""
        # Once the writer has begun, the ledger must hear of it even if the caller has gone.
        return await asyncio.shield(self._commit(bodies, imported))

    async def _commit(self, bodies: Sequence[Body], imported: Iterable[Poll]) -> list[Entry]:
        async with self._turn:
            if self.damage.done():
                raise StorageFailure(f"nothing was saved: {self.damage.result().cause}. Try again in a moment")
            now, taken = self.time.now(), self.unstored
            if not (taken.polls or taken.posted or bodies or imported):
                return []
            self._polls.clear()
            self._in_commit, self._posted, self.waiting = taken, [], 0
            polls = (
                heapq.merge(self._no_hang(imported), taken.polls, key=lambda poll: poll.tick)
                if imported
                else taken.polls
            )
            try:
                entries = await asyncio.get_running_loop().run_in_executor(
                    self._thread, self._writer.commit, polls, [*taken.posted, *((now, body) for body in bodies)]
                )
            except StorageFailure as error:
                self._take_back(taken)
                self._failed(error)
                raise StorageFailure(f"nothing was saved: {error}") from error
            finally:
                self._in_commit = Waiting()
            self.ledger, self.stored_until, self._disk_is_full = self.ledger.after(entries), now.tick, False
            if self.failure:
                lost = f"{self.lost} readings have been lost." if self.lost else "No reading was lost."
                self.failure = None
                self.event("warning" if self.lost else "info", "storage", f"Recording has resumed. {lost}")
            return entries[len(taken.posted) :]

    def _no_hang(self, imported: Iterable[Poll]) -> Iterator[Poll]:
        for poll in imported:
            self._came_round = time.monotonic()
            yield poll

    def _take_back(self, older: Waiting) -> None:
        newer = list(self._polls)
        self._polls.clear()
        self.waiting = 0
        for poll in (*older.polls, *newer):
            self.add(poll)
        self._posted[:0] = older.posted

    def _failed(self, error: StorageFailure) -> None:
        self._disk_is_full = isinstance(error, DiskFull)
        if isinstance(error, DamagedRecord):
            self.found_damaged(error)
            return
        if self.failure is None:
            self.event("alarm", "storage", f"Readings cannot be stored and wait in memory: {error}")
        self.failure = str(error)

    async def run(self) -> None:
        # The first reading goes in at once, so that whoever started the daemon sees that it works.
        due = time.monotonic() + COMMIT_EVERY_S
        while not self._polls and time.monotonic() < due:
            await asyncio.sleep(0.05)
        while True:
            due = time.monotonic() + COMMIT_EVERY_S
            saving = asyncio.ensure_future(self._save_if_possible())
            while not (await asyncio.wait([saving], timeout=_JOURNAL_EVERY_S))[0]:
                await self._keep_journal()
            saving.result()
            self._came_round = time.monotonic()
            if self.failure or self._journal.until is not None:
                await self._keep_journal()
            await asyncio.sleep(due - time.monotonic())

    async def _save_if_possible(self) -> None:
        with suppress(StorageFailure):
            await self.save()

    async def _keep_journal(self) -> None:
        """While a commit is slow or fails, what waits for it is kept in a file as well."""
        if self._journal.until is not None and self._journal.until <= self.stored_until:
            self._journal.clear()
        new = self.unstored.after(self._journal.until or 0)
        # On a full disk the journal would only take the room that the database waits for.
        if new.last_tick and (self.failure or self._turn.locked()) and not self._disk_is_full:
            await asyncio.to_thread(self._journal.append, self._writer.head, new)

    def stalled(self) -> bool:
        """A commit that fails is no stall: a restart would only lose the readings that wait."""
        return time.monotonic() - self._came_round > _HUNG_AFTER_S

    async def finish(self) -> None:
        try:
            use_reserve(self._folder)
            await self.save()
            self._journal.clear()
        except StorageFailure as error:
            new = self.unstored.after(self._journal.until or 0)
            if new.last_tick and not self.damage.done() and not self._journal.append(self._writer.head, new):
                log.error("%d readings were lost at shutdown: %s", sum(len(poll.values) for poll in new.polls), error)
        finally:
            self._thread.shutdown()
