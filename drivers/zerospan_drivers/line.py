"""Line discipline: which reply belongs to which request, when replies do not say.

A sender that missed a reply is out of step. Its next answer proves nothing, for it may be the missing one, so that
answer is thrown away and the line must then fall silent. An instrument answers in order, so this flushes a late
reply of any age, unless the next is late too. So while n replies may be on their way, a request whose reply looks
like another's is asked n + 1 times: the last answer must then be its own. A gateway may reorder replies, so for a
while every poll also listens for one reply too many.

Counting fails when replies pile up past the count, or when one overtakes another and the true reply is late as well.
Both take repeated lateness, so a sender that shows it is left alone after each miss until its backlog has run out.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from time import monotonic
from typing import Generic, NamedTuple, TypeVar

from .errors import BadFrame, DriverError, Echoed, NoAnswer
from .links import BUFFER_LIMIT, make_link
from .settings import InstrumentSettings

T = TypeVar("T")

_WATCH_TIME = 60.0
_MIN_LISTEN = 0.02
_OWED_FOR_TIMEOUTS = 30
_MAX_OWED = 8
_DRAIN_TIMEOUTS = 10
_SILENCES_BEFORE_REOPENING = 3


@dataclass(frozen=True, slots=True)
class Request(Generic[T]):
    frame: bytes
    # Given all bytes so far: the reply and the bytes after it, or None to wait for more. Raises BadFrame.
    parse: Callable[[bytes], tuple[T, bytes] | None]
    # What the reply shows of its request. None if that is enough to tell it from every other.
    shape: bytes | None = None
    answered_by_copy: bool = False


class Exchange(NamedTuple):
    """How one instrument is spoken to."""

    place: str  # for messages
    sender: int | None  # the address that its replies carry, if they carry one
    timeout: float
    filler: bytes = b""  # bytes that mean nothing between frames


@dataclass(slots=True)
class _Step:
    misses: int = 0
    watched_until: float = 0.0
    turnaround: float = 0.0
    owed: int = 0
    owed_until: float = 0.0
    timed_out: bool = False  # among the misses that `owed` counts
    seen_late: bool = False  # bytes came unasked after that, so its replies are late rather than lost
    asked: dict[bytes, set[bytes]] = field(default_factory=dict)

    def note(self, request: Request[T]) -> Request[T]:
        if request.shape is not None:
            self.asked.setdefault(request.shape, set()).add(request.frame)
        return request

    def impostors(self, request: Request[T]) -> int:
        """How many replies to other requests could still arrive and pass for this one's."""
        if request.shape is None or len(self.asked[request.shape]) == 1:
            return 0
        return self.owed if monotonic() < self.owed_until else 0

    @property
    def lags(self) -> bool:
        """Whether it is late again and again, with replies that could be mixed up."""
        if not self.seen_late or self.owed < 2:
            return False
        # One that is always late may not have been asked its other requests yet.
        return any(len(frames) > 1 or self.owed == _MAX_OWED for frames in self.asked.values())


class Line:
    """One port, used by one task."""

    def __init__(self, settings: InstrumentSettings) -> None:
        self.link = make_link(settings)
        self._echo = settings.echo
        self._steps: dict[int | None, _Step] = defaultdict(_Step)
        self._quiet_until = 0.0
        self._silences = 0
        self.last_active = monotonic()

    def close(self) -> None:
        self.link.close()

    @asynccontextmanager
    async def turn(self, exchange: Exchange) -> AsyncIterator[None]:
        """Wrap the requests of one poll. What they gave can be trusted only if this ends without an error."""
        if self._silences >= _SILENCES_BEFORE_REOPENING and self.link.may_be_dead():
            self._silences = 0
            self.link.close()
        await self.link.open()
        step = self._steps[exchange.sender]
        if self._unasked(exchange, self.link.take()):
            step.watched_until = monotonic() + _WATCH_TIME
            await self._await_silence(exchange, min(exchange.timeout, _MIN_LISTEN))
        yield
        listen = self.link.frame_gap
        if monotonic() < step.watched_until:
            listen = min(exchange.timeout, max(_MIN_LISTEN, 3 * step.turnaround))
        if listen:
            try:
                await self._expect_nothing(exchange, listen)
            except BadFrame:
                self.lose_step(exchange)
                raise

    async def ask(self, exchange: Exchange, request: Callable[[], Request[T]]) -> T:
        """Send a request and return its reply. It may be sent several times, so it must be safe to repeat."""
        step = self._steps[exchange.sender]
        try:
            while self._quiet_until and (data := await self.link.receive(self._quiet_until)):
                self._unasked(exchange, data)
                if monotonic() >= self._quiet_until:
                    break
            self._quiet_until = 0.0
            if step.misses:
                self._unasked(exchange, self.link.take())
                _, rest = await self._transact(exchange, step, step.note(request()))
                self._unasked(exchange, rest)
                await self._await_silence(exchange, exchange.timeout)
                if step.lags:
                    await self._await_silence(exchange, _DRAIN_TIMEOUTS * exchange.timeout)
                step.misses = 0
            asking = step.note(request())
            for _ in range(1 + step.impostors(asking)):
                await self._expect_nothing(exchange, self.link.frame_gap)
                reply, rest = await self._transact(exchange, step, asking)
                if self._unasked(exchange, rest):
                    raise _surplus(exchange)
        except BaseException as error:
            self.lose_step(exchange)
            step.timed_out |= isinstance(error, NoAnswer)
            raise
        return reply

    def lose_step(self, exchange: Exchange) -> None:
        """Note that a reply may still be on its way."""
        step, now = self._steps[exchange.sender], monotonic()
        # An address that stays silent must not hold up the others each time: its replies would give it away.
        if not step.misses or exchange.sender is None:
            self._quiet_until = now + exchange.timeout
        step.misses += 1
        # A lag is handed on from each request to the next, so old misses count for as long as new ones follow.
        if now >= step.owed_until:
            step.owed, step.timed_out, step.seen_late = 0, False, False
        step.owed = min(step.owed + 1, _MAX_OWED)
        step.owed_until = now + _OWED_FOR_TIMEOUTS * exchange.timeout
        step.watched_until = now + _WATCH_TIME

    def _unasked(self, exchange: Exchange, data: bytes) -> bool:
        """Whether bytes that no request waits for are more than filler."""
        step, meaningful = self._steps[exchange.sender], bool(data.strip(exchange.filler))
        step.seen_late |= meaningful and step.timed_out
        return meaningful

    async def _transact(self, exchange: Exchange, step: _Step, request: Request[T]) -> tuple[T, bytes]:
        self.link.send(request.frame)
        sent = self.last_active = monotonic()
        deadline = sent + exchange.timeout
        data = b""
        while chunk := await self.link.receive(deadline):
            data += chunk
            try:
                if len(data) > BUFFER_LIMIT:
                    raise BadFrame("the reply never ends")
                parsed = self._parse(request, data)
            except Echoed:
                raise Echoed(f"{exchange.place} sends each request back: set echo = true for this adapter") from None
            except BadFrame as error:
                raise BadFrame(f"{exchange.place}: {error}; {self._mend(request, data)}") from None
            if parsed is not None:
                self._silences = 0
                step.turnaround = max(monotonic() - sent, 0.9 * step.turnaround)
                return parsed
        self._silences += 1
        raise self._timed_out(exchange, request, data)

    def _parse(self, request: Request[T], data: bytes) -> tuple[T, bytes] | None:
        if data.startswith(request.frame):
            if self._echo:
                return request.parse(data[len(request.frame) :])
            if not request.answered_by_copy:
                raise Echoed
        elif request.frame.startswith(data):
            return None  # may yet turn out to be an echo
        elif self._echo:
            raise BadFrame("the request did not come back first")
        return request.parse(data)

    def _mend(self, request: Request[T], data: bytes) -> str:
        if self._echo and not data.startswith(request.frame):
            return "remove echo = true unless the adapter echoes"
        return "check the cable and the line settings"

    def _timed_out(self, exchange: Exchange, request: Request[T], data: bytes) -> DriverError:
        if data.removeprefix(request.frame).strip(exchange.filler):
            return BadFrame(f"{exchange.place}: the reply broke off; check the cable, the line settings and `timeout`")
        return NoAnswer(
            f"{exchange.place} gave no answer within {exchange.timeout:g} s: "
            "check its power, the cable, the address and the line settings"
        )

    async def _expect_nothing(self, exchange: Exchange, duration: float) -> None:
        deadline = monotonic() + duration
        while data := await self.link.receive(deadline):
            if self._unasked(exchange, data):
                raise _surplus(exchange)

    async def _await_silence(self, exchange: Exchange, duration: float) -> None:
        give_up = monotonic() + 4 * max(exchange.timeout, duration)
        while data := await self.link.receive(monotonic() + duration):
            self._unasked(exchange, data)
            self.last_active = monotonic()
            if monotonic() > give_up:
                raise BadFrame(f"{exchange.place} never falls silent: check that nothing else talks on this line")


def _surplus(exchange: Exchange) -> BadFrame:
    return BadFrame(
        f"{exchange.place} sent more than was asked for, so the poll was dropped: "
        "raise `timeout` if it is slow, and check that nothing else talks on this line"
    )
