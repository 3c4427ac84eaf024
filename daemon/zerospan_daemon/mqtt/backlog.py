"""How far the office has come, as the technician sees it."""

import logging
from dataclasses import dataclass
from typing import Literal

from zerospan_budget.display import duration
from zerospan_records.times import SECOND

from ..client import Json

State = Literal["no broker", "no collector", "connected", "refused"]

_USUAL_LAG_S = 10.0

log = logging.getLogger("zerospan")


@dataclass
class Backlog:
    """This stays out of the record, so that nothing that comes over the network adds to it."""

    state: State = "no broker"
    reason: str | None = None
    needs_a_person: bool = False
    stored: int = 0
    """The last entry that the office is known to have."""
    oldest_tick: int | None = None
    """Of the entry after it, if that was there when last looked for."""

    def now(self, state: State, reason: str | None = None, needs_a_person: bool = False) -> None:
        if (state, reason) != (self.state, self.reason):
            log.log(logging.WARNING if needs_a_person else logging.INFO, "office: %s", reason or "Connected.")
        self.state, self.reason, self.needs_a_person = state, reason, needs_a_person

    def view(self, newest: int, tick: int) -> Json:
        waiting = max(newest - self.stored, 0)
        age = max(tick - self.oldest_tick, 0) / SECOND if waiting and self.oldest_tick else 0.0
        in_step = not waiting or (self.state == "connected" and age < _USUAL_LAG_S)
        return {
            "state": self.state,
            "reason": self.reason,
            "stored": self.stored,
            "backlog": waiting,
            "backlog_s": age,
            "text": "up to date" if in_step else f"{duration(age)} behind",
        }
