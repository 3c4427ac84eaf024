"""The steps of a run that take effect on one key press, since the time counts."""

import time

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from .session import Session

AT_ONCE = ("dust.start", "dust.next")
_BOUNCE_S = 0.7


class Stepper:
    def __init__(self, session: Session) -> None:
        self._session, self._last = session, -_BOUNCE_S

    async def take(self, command: str) -> Json:
        # A point that a bouncing key has passed would count as sampled.
        if command == "dust.next" and time.monotonic() - self._last < _BOUNCE_S:
            raise InputError("the point has only just begun. Press Enter again to leave it")
        run = self._session.live["run"]
        seen = {"leaving": run["point"]} if command == "dust.next" and run else {}
        reply = await self._session.ask(command, **seen)
        self._last = time.monotonic()
        await self._session.poll()
        return reply
