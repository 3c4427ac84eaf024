"""Listens to an instrument that sends unasked. A protocol brings its terminator and a decoder for one frame.

Every frame is read as it arrives, so none waits in a buffer and grows stale. At most one an interval is handed on.
"""

import math
from collections.abc import Callable
from time import monotonic

from .driver import Poll
from .errors import BadFrame, DriverError, NoAnswer
from .frames import Splitter
from .links import Link
from .reading import Gas, Reading
from .settings import InstrumentSettings

LISTEN_TIME = 1.0  # of one poll
_MAX_PAUSE = 0.5  # inside a frame; well under the second that most senders leave between two


class Pace:
    """Lets one arrival through in each interval, and every arrival of a slower sender."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._due = -math.inf

    def admits(self, now: float) -> bool:
        if now < self._due:
            return False
        # Half an interval of slack, so that a sender at the same rate loses nothing to jitter.
        self._due = max(self._due + self._interval, now + self._interval / 2)
        return True


class StreamDriver:
    """Must be polled without pause. A poll has no readings unless a frame is due; an error means offline."""

    def __init__(
        self, settings: InstrumentSettings, link: Link, terminator: bytes, decode: Callable[[bytes], list[Reading]]
    ) -> None:
        self._settings = settings
        self._link = link
        self._decode = decode
        self._splitter = Splitter(terminator)
        self._pace = Pace(settings.interval)
        self._listening = False
        self._last_byte = self._last_good = 0.0
        self._rejection: str | None = None  # the latest, since the last good frame

    async def poll(self) -> Poll:
        try:
            if not self._listening:
                await self._link.open()
                self._splitter.lose_step()
                self._last_byte = self._last_good = monotonic()
                self._listening, self._rejection = True, None
            return await self._listen()
        except DriverError:
            self._listening = False
            raise

    async def switch_gas(self, gas: Gas) -> None:
        raise DriverError(f"{self._settings.id} takes no commands: connect the {gas} gas by hand")

    async def _listen(self) -> Poll:
        port, timeout = self._settings.port, self._settings.timeout
        patience = min(timeout, _MAX_PAUSE) if self._splitter.mid_frame else timeout
        data = await self._link.receive(min(monotonic() + LISTEN_TIME, self._last_byte + patience))
        now = monotonic()
        if data:
            self._last_byte = now
            frames = self._splitter.feed(data)
        elif now - self._last_byte >= timeout:
            if self._link.may_be_dead():
                self._link.close()
            raise NoAnswer(
                f"{port} has sent nothing for {timeout:g} s: check its power, the cable and that its output is on; "
                "raise `timeout` if it sends less often, or set `request` if it must be asked"
            )
        elif self._splitter.mid_frame and now - self._last_byte >= _MAX_PAUSE:
            # A cable pulled and put back would join the head of one frame to the tail of another.
            self._splitter.lose_step()
            frames = [BadFrame("a line broke off")]
        else:
            frames = []
        newest, rejected = self._read(frames)
        if newest:
            self._last_good, self._rejection = now, None
        elif data and now - self._last_good > 2 * timeout:  # twice, since the first frame only shows where one ends
            raise BadFrame(self._rejection or f"{port} sends no whole line: check the line settings and `terminator`")
        return Poll(newest if newest and self._pace.admits(now) else [], rejected=tuple(rejected))

    def _read(self, frames: list[bytes | BadFrame]) -> tuple[list[Reading], list[str]]:
        """The readings of the newest good frame, and why each bad one is rejected."""
        newest: list[Reading] = []
        rejected = []
        for frame in frames:
            try:
                if isinstance(frame, BadFrame):
                    raise frame
                newest = self._decode(frame)
            except BadFrame as error:
                self._rejection = f"{self._settings.port}: {error}; check the cable and the instrument's keys"
                rejected.append(self._rejection)
        return newest, rejected
