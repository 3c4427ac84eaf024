"""Noticing that the terminal has gone, as when an SSH connection drops, and getting out cleanly."""

import io
import os
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_STDIN, _STDOUT, _STDERR = 0, 1, 2


class _Forgiving(io.FileIO):
    """Textual's writer thread dies on a failed write, and the app then blocks for ever on its full queue."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


def _hung_up() -> bool:
    poller = select.poll()
    poller.register(_STDIN, 0)
    return any(events & (select.POLLHUP | select.POLLERR) for _, events in poller.poll(0))


@contextmanager
def watched_terminal() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether it is time to leave."""
    received: set[int] = set()
    handlers = {
        number: signal.signal(number, lambda got, _: received.add(got)) for number in (signal.SIGHUP, signal.SIGTERM)
    }
    stderr = sys.__stderr__
    forgiving = io.TextIOWrapper(io.BufferedWriter(_Forgiving(_STDERR, "w", closefd=False)), encoding="utf-8")
    sys.__stderr__ = forgiving  # type: ignore[misc]
    try:
        yield lambda: bool(received) or _hung_up()
    finally:
        sys.__stderr__ = stderr  # type: ignore[misc]
        if _hung_up():
            # The caller still has to tidy up, which neither a late hangup nor a failing print may cut short.
            handlers[signal.SIGHUP] = signal.SIG_IGN
            nowhere = os.open(os.devnull, os.O_WRONLY)
            for descriptor in (_STDOUT, _STDERR):
                os.dup2(nowhere, descriptor)
            os.close(nowhere)
        for number, handler in handlers.items():
            signal.signal(number, handler)
