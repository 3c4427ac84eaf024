"""An instrument's state as the station sees it: online or not, and why."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from .errors import DriverError, PortUnavailable
from .reading import Reading

log = logging.getLogger(__name__)


class Listener(Protocol):
    """Called on the event loop, so none of these may block."""

    def on_readings(self, instrument: str, readings: Sequence[Reading]) -> None: ...
    def on_online(self, instrument: str) -> None: ...
    def on_offline(self, instrument: str, reason: str) -> None: ...
    def on_fault(self, instrument: str, message: str | None) -> None: ...


@dataclass
class LinkStats:
    polls: int = 0  # including those that failed
    errors: int = 0
    latency_s: float | None = None  # of the last good poll; a stream has none
    last_error: str | None = None


class Health:
    """Counts polls, and tells the listener only of changes."""

    def __init__(self, instrument: str, listener: Listener) -> None:
        self.stats = LinkStats()
        self.failures = 0  # in a row
        self._instrument = instrument
        self._listener = listener
        self._online: bool | None = None
        self._last_kind: type[Exception] | None = None
        self._told_kind: type[Exception] | None = None
        self._fault: str | None = None

    def answered(self, readings: Sequence[Reading], latency: float | None) -> None:
        self.stats.polls += 1
        self.stats.latency_s = latency
        self.failures = 0
        if not self._online:
            self._online = True
            self._tell(self._listener.on_online)
        self._tell(self._listener.on_readings, readings)

    def rejected(self, reason: str) -> None:
        """Count an error, and leave the state as it is."""
        self.stats.polls += 1
        self.stats.errors += 1
        self.stats.last_error = reason

    def failed(self, error: Exception, *, at_once: bool = False) -> None:
        """One lost poll is forgiven, unless `at_once`."""
        self.rejected(reason := describe(error))
        self.failures += 1
        kind = type(error)
        if self._online is False:
            # A bad line fails in several ways by turns, so a new reason must come twice.
            news = kind is not self._told_kind and kind is self._last_kind
        else:
            news = at_once or self.failures > 1 or (self._online is None and isinstance(error, PortUnavailable))
        self._last_kind = kind
        if news:
            if not isinstance(error, DriverError):
                log.error("The driver of %s failed", self._instrument, exc_info=error)
            self._online, self._told_kind = False, kind
            self._tell(self._listener.on_offline, reason)

    def set_fault(self, message: str | None) -> None:
        if message != self._fault:
            self._fault = message
            self._tell(self._listener.on_fault, message)

    def _tell(self, callback: Callable[..., None], *arguments: object) -> None:
        try:
            callback(self._instrument, *arguments)
        except Exception:
            log.exception("The listener failed on news of %s", self._instrument)


def describe(error: Exception) -> str:
    if isinstance(error, DriverError):
        return str(error)
    return f"the driver failed ({type(error).__name__}: {error}): please report this as a bug"
