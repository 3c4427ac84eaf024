"""Raw traffic as text: a line holds the seconds since the start, a direction and bytes in hex."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from queue import Full, Queue
from threading import Thread
from time import monotonic
from typing import BinaryIO, NamedTuple

from .links import Passage, tapped

log = logging.getLogger("zerospan.capture")

LARGEST = 16 * 2**20
_WAITING = 10_000
_RETRY_S = 5.0
_LAST_WRITE_S = 5.0
_LINE = re.compile(r"(\d{1,9}(?:\.\d+)?)\s+([<>=])\s*(.*)", re.ASCII)
_SETTINGS = re.compile(r"tcp|\d+ [78][NEO][12]", re.ASCII)


class Event(NamedTuple):
    seconds: float
    passage: Passage
    data: bytes


def legible(data: bytes) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def parse_capture(text: str) -> list[Event]:
    """Raises ValueError with the line."""
    events: list[Event] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if content := line.partition("#")[0].strip():
            try:
                events.append(_event(content, events[-1].seconds if events else 0.0))
            except ValueError as error:
                raise ValueError(f"line {number}: {error}. Correct the line, or put # before it") from None
    return events


def _event(content: str, not_before: float) -> Event:
    match = _LINE.fullmatch(" ".join(content.split()))
    if match is None:
        raise ValueError(f"{content[:40]!r} is not seconds, then >, < or =, then bytes, as in 0.250 > 01 04")
    seconds, passage, rest = float(match[1]), Passage(match[2]), match[3]
    if seconds < not_before:
        raise ValueError(f"{match[1]} s is earlier than the line before")
    if passage is Passage.OPENED:
        if not _SETTINGS.fullmatch(rest):
            raise ValueError(f"{rest[:40]!r} is neither tcp nor line settings such as 9600 8N1")
        return Event(seconds, passage, rest.encode())
    for pair in rest.split(" "):
        if not re.fullmatch("[0-9A-Fa-f]{2}", pair):
            raise ValueError(f"{pair[:20]!r} is not a byte as two hex digits")
    return Event(seconds, passage, bytes.fromhex(rest))


def _line(event: Event) -> str:
    head = f"{event.seconds:.4f} {event.passage}"
    if event.passage is Passage.OPENED:
        return f"{head} {event.data.decode()}\n"
    return f"{head} {event.data.hex(' ').upper()}  # {legible(event.data)}\n"


class _Writer:
    """Writes one port's file from a thread, so that a slow or full disk costs the capture and never a poll."""

    def __init__(self, path: Path, port: str, largest: int) -> None:
        self._path, self._largest = path, largest
        self._start = monotonic()
        started = datetime.now().astimezone().isoformat(timespec="milliseconds")
        self._header = f"# zerospan capture of {port!a}\n# Seconds since {started}; > sent, < received, = opened\n"
        self._queue: Queue[tuple[Event, bytes, bool] | None] = Queue(_WAITING)
        self._settings = b""
        self._dropped = False
        self._file: BinaryIO | None = None
        self._whole = 0  # the size up to the last whole line
        self._thread = Thread(target=self._drain, name="capture", daemon=True)
        self._thread.start()

    def note(self, passage: Passage, data: bytes) -> None:
        if passage is Passage.OPENED:
            self._settings = data
        try:
            self._queue.put_nowait((Event(monotonic() - self._start, passage, data), self._settings, self._dropped))
            self._dropped = False
        except Full:
            self._dropped = True

    def close(self) -> None:
        with suppress(Full):
            self._queue.put(None, timeout=_LAST_WRITE_S)
        self._thread.join(_LAST_WRITE_S)

    def _drain(self) -> None:
        retry_at, failing = 0.0, False
        while item := self._queue.get():
            event, settings, after_gap = item
            if monotonic() < retry_at:
                continue
            try:
                self._write(event, settings, after_gap or failing)
                failing = False
            except OSError as error:
                if not failing:
                    log.warning("%s cannot be written (%s), so traffic goes uncaptured", self._path, error.strerror)
                retry_at, failing = monotonic() + _RETRY_S, True
                if self._file:
                    with suppress(OSError):
                        self._file.truncate(self._whole)
        if self._file:
            with suppress(OSError):
                self._file.close()

    def _write(self, event: Event, settings: bytes, after_gap: bool) -> None:
        text = _line(event)
        if self._file and self._whole + len(text) > self._largest:
            full, self._file = self._file, None
            full.close()
        if self._file is None:
            if self._path.is_file() and self._path.stat().st_size:
                self._path.replace(self._path.with_name(f"{self._path.name}.1"))
            self._file, self._whole = self._path.open("ab", buffering=0), 0
        if (after_gap or not self._whole) and event.passage is not Passage.OPENED:
            # Marks the break, so that a replay never joins the halves of two frames.
            text = _line(Event(event.seconds, Passage.OPENED, settings)) + text
        data = rest = (text if self._whole else self._header + text).encode("ascii")
        while rest:
            rest = rest[self._file.write(rest) :]
        self._whole += len(data)


@contextmanager
def capture_to_file(path: Path, port: str) -> Iterator[None]:
    """Capture into a new file. Raises OSError if it exists or cannot be made."""
    path.touch(exist_ok=False)
    writer = _Writer(path, port, LARGEST)
    try:
        with tapped(lambda _, passage, data: writer.note(passage, data)):
            yield
    finally:
        writer.close()
        with suppress(OSError):
            if not path.stat().st_size:
                path.unlink()


@contextmanager
def capture_to_folder(folder: Path, largest: int = LARGEST) -> Iterator[None]:
    """Capture each port into a file of its own. A full or earlier file is kept as NAME.1."""
    folder.mkdir(parents=True, exist_ok=True)
    writers: dict[str, _Writer] = {}

    def tap(port: str, passage: Passage, data: bytes) -> None:
        if port not in writers:
            writers[port] = _Writer(folder / _file_name(port), port, largest)
        writers[port].note(passage, data)

    try:
        with tapped(tap):
            yield
    finally:
        for writer in writers.values():
            writer.close()


def _file_name(port: str) -> str:
    # The digest tells apart two ports that end alike.
    name = re.sub(r"[^A-Za-z0-9.]+", "-", port.rstrip("/").rpartition("/")[2])[-100:]
    return f"{name}-{hashlib.sha256(ascii(port).encode()).hexdigest()[:6]}.capture"
