"""The station's timeline: it follows the monotonic clock, and notes every step of the wall clock."""

import time
import uuid
from collections.abc import Callable
from pathlib import Path

from zerospan_budget.display import duration
from zerospan_records.entries import Body, ClockSet, Event, Moment
from zerospan_records.times import SECOND

_SMALLEST_STEP = SECOND // 2
_ONE_GLANCE = SECOND // 20


class Clock:
    """The computer's clocks, in microseconds. Tests put their own in its place."""

    def wall(self) -> int:
        return time.time_ns() // 1000

    def monotonic(self) -> int:
        # Unlike CLOCK_MONOTONIC, this one goes on while a laptop sleeps.
        return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) // 1000

    def boot(self) -> str:
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            return str(uuid.uuid4())


class Timekeeper:
    def __init__(
        self, clock: Clock, last: ClockSet | None, last_tick: int | None, post: Callable[[Moment, Body], None]
    ) -> None:
        self._clock, self._post = clock, post
        self._tick = last_tick or 0
        self.last_step: tuple[int, str] | None = None
        boot, monotonic, wall = clock.boot(), clock.monotonic(), clock.wall()
        if last and last.boot == boot and monotonic + last.origin >= self._tick:
            self._setting = last
            return
        # Across a reboot only the wall clock can tell how long the computer was off.
        tick = wall - (last.skew if last else 0)
        behind = self._tick - tick
        self._tick = tick = max(tick, self._tick + 1)
        self._set(ClockSet(boot=boot, origin=tick - monotonic, skew=wall - tick, downtime_unknown=behind > 0))
        if behind > 0:
            self._announce(f"The clock is {duration(behind / SECOND)} behind the newest record. Set the clock.")

    def stamp(self) -> tuple[int, int]:
        """A tick that was never given before, and the skew that turns it into wall time."""
        monotonic, wall = self._clock.monotonic(), self._clock.wall()
        setting = self._setting
        self._tick = max(monotonic + setting.origin, self._tick + 1)
        step = wall - monotonic - setting.origin - setting.skew
        # A pause between the two looks at the clocks is no step.
        if abs(step) >= _SMALLEST_STEP and self._clock.monotonic() - monotonic < _ONE_GLANCE:
            self._set(ClockSet(boot=setting.boot, origin=setting.origin, skew=setting.skew + step))
            way = "forward" if step > 0 else "back"
            self._announce(f"The clock stepped {way} by {duration(step / SECOND)}. Order and durations are unaffected.")
        return self._tick, self._setting.skew

    def now(self) -> Moment:
        self.stamp()
        return self._moment()

    def _moment(self) -> Moment:
        return Moment(tick=self._tick, time=self._tick + self._setting.skew)

    def _set(self, setting: ClockSet) -> None:
        self._setting = setting
        self._post(self._moment(), setting)

    def _announce(self, message: str) -> None:
        self.last_step = self._tick, message
        self._post(self._moment(), Event(level="warning", subject="clock", message=message))
