"""Sending the record on from where the collector says that it has stored it, one batch at a time."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path

import aiomqtt

from zerospan_records.office.outbox import Outbox
from zerospan_records.office.wire import Answer, Head, fits, read_answer

from .backlog import Backlog
from .connection import UNTIMED

_FEWEST_VALUES, _MOST_VALUES = 1000, 16_000
"""A batch grows while it comes round quickly. Packing a larger one would delay the stamping of readings."""
_QUICK_S = 2.0
_ASK_AGAIN_S = 3.0
_LOOK_AGAIN_S = 30.0
_NOTE = "office.json"

_NOT_STORED = "The office does not store this van's record: "
_REFUSALS = {
    "other-record": "it holds another under this name. If two vans have one name, rename one. "
    "If this van has begun a new database, ask the office to accept it.",
    "diverged": "it holds entries that this van lacks, as after a restore from a backup. Ask the office to accept it.",
    "broken-chain": "an entry does not match its hash. Run: zerospan verify",
    "storage": "its database is failing.",
}


class Sender:
    def __init__(self, folder: Path, topic: str, backlog: Backlog, interval: float) -> None:
        self._outbox, self._topic, self._backlog, self._interval = Outbox(folder), topic, backlog, interval
        self._note = folder / _NOTE
        self._awaited: tuple[str, asyncio.Future[Answer]] | None = None
        self._head: Head | None = None
        self._noted_at = 0.0
        self.last_batch_bytes = 0
        self.hurry = asyncio.Event()
        self.record = self._outbox.first_hash()
        # Only for showing the backlog while there is no network. What is sent rests on the collector's word.
        heads = []
        with suppress(OSError, ValueError):
            heads.append(Head.model_validate_json(self._note.read_bytes()))
        self._reached(heads)

    def hear(self, payload: bytes) -> None:
        answer = read_answer(payload)
        if answer and self._awaited and self._awaited[0] == answer.to and not self._awaited[1].done():
            self._awaited[1].set_result(answer)

    def _reached(self, heads: list[Head]) -> Head | None:
        self._head = self._outbox.ours(heads)
        self._backlog.stored = self._head.seq if self._head else 0
        self.look_at_backlog()
        if heads and time.monotonic() - self._noted_at > _LOOK_AGAIN_S:
            self.keep_note()
        return self._head

    def look_at_backlog(self) -> None:
        self._backlog.oldest_tick = self._outbox.tick_of(self._backlog.stored + 1)

    def keep_note(self) -> None:
        self._noted_at = time.monotonic()
        with suppress(OSError):
            if self._head:
                self._note.write_text(self._head.model_dump_json())

    async def run(self, client: aiomqtt.Client) -> None:
        self._backlog.now("no collector", "The broker is reached. The collector has not answered yet.")
        head: Head | None = None
        size, diverged = _FEWEST_VALUES, False
        while True:
            batch = await self._next_batch(head, size) if head else None
            if head and batch and not fits(batch[1]):
                if size == 1:
                    self._backlog.now("refused", f"{_NOT_STORED}entry {head.seq + 1} is too large to send.", True)
                    await asyncio.sleep(_LOOK_AGAIN_S)
                size = 1
                continue
            began = time.monotonic()
            message = batch or await asyncio.to_thread(self._outbox.question, diverged=diverged)
            answer = await self._ask(client, message, repeat=not batch)
            if batch:
                quick = answer and time.monotonic() - began < _QUICK_S
                size = min(2 * size, _MOST_VALUES) if quick else max(size // 2, _FEWEST_VALUES)
            if answer and answer.heads:
                head = await asyncio.to_thread(self._reached, answer.heads)
            else:
                head = None
                await asyncio.to_thread(self.look_at_backlog)
            if answer is None:
                continue
            diverged = bool(answer.heads) and head is None
            if answer.refused not in (None, "out-of-sequence"):
                why = _REFUSALS.get(
                    answer.refused, "it cannot read what is sent. Run `zerospan verify`, and tell the office."
                )
                self._backlog.now("refused", _NOT_STORED + why, needs_a_person=True)
                # An entry at a time, so that all that lies before a faulty one gets through.
                head, size = None, 1
                await asyncio.sleep(_ASK_AGAIN_S)
            elif head is None:
                await asyncio.sleep(_ASK_AGAIN_S / 10)
            # A refusal stands until a batch gets through.
            elif batch or self._backlog.state != "refused" or self._backlog.oldest_tick is None:
                self._backlog.now("connected")

    async def _next_batch(self, head: Head, size: int) -> tuple[str, bytes] | None:
        """None after a quiet while, since the office may have lost entries meanwhile."""
        began = time.monotonic()
        while time.monotonic() - began < _LOOK_AGAIN_S:
            if self._backlog.oldest_tick is None:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.hurry.wait(), self._interval)
                self.hurry.clear()
            if batch := await asyncio.to_thread(self._outbox.batch, head, size):
                self.last_batch_bytes = len(batch[1])
                return batch
        return None

    async def _ask(self, client: aiomqtt.Client, message: tuple[str, bytes], *, repeat: bool) -> Answer | None:
        """A question is repeated until it is answered. A batch is not, since it costs more."""
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._awaited = message[0], answer
        while True:
            await client.publish(self._topic, message[1], qos=1, timeout=UNTIMED)
            await asyncio.wait([answer], timeout=max(_ASK_AGAIN_S, min(self._interval, _LOOK_AGAIN_S)))
            if answer.done():
                return answer.result()
            if not repeat:
                return None
            self._backlog.now("no collector", "The broker is reached, but the collector does not answer.")
            await asyncio.to_thread(self.look_at_backlog)
