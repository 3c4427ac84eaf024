"""Byte pipes to instruments: a serial device or a TCP connection, read without blocking the event loop."""

import asyncio
import errno
import os
import select
import socket
import termios
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import StrEnum
from pathlib import Path

import serial

from .errors import BadFrame, DriverError, PortBusy, PortUnavailable
from .settings import Endpoint, InstrumentSettings

BUFFER_LIMIT = 4096
CONNECT_TIMEOUT = 2.0
_MIN_FRAME_GAP = 0.005  # some analyzers need more than Modbus's 3.5 characters


class Passage(StrEnum):
    OPENED = "="  # its data are the line settings, as text
    SENT = ">"
    RECEIVED = "<"


# Told of a port's raw traffic on the event loop, so it must neither block nor raise.
Tap = Callable[[str, Passage, bytes], None]

_taps: ContextVar[tuple[Tap, ...]] = ContextVar("taps", default=())


@contextmanager
def tapped(tap: Tap) -> Iterator[None]:
    """Tap every link that is made inside this block, or in a task started there."""
    token = _taps.set((*_taps.get(), tap))
    try:
        yield
    finally:
        _taps.reset(token)


class Link(ABC):
    """Collects what arrives. Once lost, it closes itself and every call raises until it is opened again."""

    frame_gap = 0.0
    _mend: str
    _line_settings: str

    def __init__(self, name: str) -> None:
        self.name = name
        self.openings = 0
        self._taps = _taps.get()
        self._fd: int | None = None
        self._ready = select.poll()
        self._buffer = bytearray()
        self._waiter: asyncio.Future[None] | None = None
        self._loss: DriverError = PortUnavailable(f"{name} is not open")

    @abstractmethod
    async def _connect(self) -> int:
        """Open the port and return its non-blocking descriptor."""

    @abstractmethod
    def _disconnect(self) -> None:
        """Release what `_connect` took."""

    @abstractmethod
    def may_be_dead(self) -> bool:
        """Whether opening it afresh could cure a long silence."""

    async def open(self) -> None:
        self._pull()
        if self._fd is None:
            self._fd = await self._connect()
            self.openings += 1
            self._buffer.clear()
            self._loop = asyncio.get_running_loop()
            self._ready.register(self._fd, select.POLLIN)
            self._loop.add_reader(self._fd, self._pull)
            for tap in self._taps:
                tap(self.name, Passage.OPENED, self._line_settings.encode())

    def close(self) -> None:
        if self._fd is not None:
            self._loop.remove_reader(self._fd)
            self._ready.unregister(self._fd)
            self._fd = None
            self._disconnect()

    def send(self, frame: bytes) -> None:
        if self._fd is None:
            raise self._loss
        try:
            # A request is a few bytes: a port that cannot take them at once is stuck.
            if os.write(self._fd, frame) == len(frame):
                for tap in self._taps:
                    tap(self.name, Passage.SENT, frame)
                return
            self._lose("it takes no more data")
        except OSError as error:
            self._lose(_reason(error))
        raise self._loss

    def take(self) -> bytes:
        """Everything that has arrived so far."""
        self._pull()
        if self._fd is None and not self._buffer:
            raise self._loss
        data = bytes(self._buffer)
        self._buffer.clear()
        return data

    async def receive(self, deadline: float) -> bytes:
        """The next bytes to arrive, or none by the deadline on the loop's clock."""
        if self._fd is not None and not self._buffer and deadline > self._loop.time():
            self._waiter = self._loop.create_future()
            timer = self._loop.call_at(deadline, self._wake)
            try:
                await self._waiter
            finally:
                timer.cancel()
        return self.take()

    def _wake(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    def _pull(self) -> None:
        # An idle terminal reads as empty too, so empty means "gone" only when the descriptor is ready.
        if self._fd is None or not self._ready.poll(0):
            return
        try:
            data = os.read(self._fd, BUFFER_LIMIT)
        except BlockingIOError:
            return
        except OSError as error:
            self._lose(_reason(error))
            return
        if not data:
            self._lose("the other end closed it")
            return
        for tap in self._taps:
            tap(self.name, Passage.RECEIVED, data)
        if len(self._buffer) + len(data) > BUFFER_LIMIT:
            self._buffer.clear()
            self._lose("it floods")
            self._loss = BadFrame(f"{self.name} sends without pause: check that the right instrument is on this port")
        else:
            self._buffer += data
            self._wake()

    def _lose(self, reason: str) -> None:
        self._loss = PortUnavailable(f"{self.name} was lost ({reason}): {self._mend}")
        self.close()
        self._wake()


class _SerialLink(Link):
    _mend = "check that the adapter is plugged in and that `port` names it"

    def __init__(self, settings: InstrumentSettings) -> None:
        super().__init__(settings.port)
        self._settings = settings
        self._line_settings = f"{settings.baud} {settings.data_bits}{settings.parity}{settings.stop_bits}"
        self.frame_gap = max(3.5 * 11 / settings.baud, _MIN_FRAME_GAP)

    async def _connect(self) -> int:
        line = self._settings
        try:
            self._serial = serial.Serial(
                line.port, line.baud, line.data_bits, line.parity, line.stop_bits, timeout=0, exclusive=True
            )
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EBUSY):
                raise PortBusy(f"{self.name} is in use by another process: stop that program first") from error
            mend = "add this user to the group dialout" if error.errno == errno.EACCES else self._mend
            raise PortUnavailable(f"{self.name} cannot be opened ({_reason(error)}): {mend}") from error
        except (termios.error, ValueError) as error:
            raise PortUnavailable(
                f"{self.name} does not take {self._line_settings}: check baud, data_bits, parity and stop_bits"
            ) from error
        return self._serial.fileno()

    def _disconnect(self) -> None:
        # Closing would otherwise wait for unsent bytes.
        with suppress(OSError, termios.error):
            self._serial.reset_output_buffer()
        with suppress(OSError):
            self._serial.close()

    def may_be_dead(self) -> bool:
        try:
            return self._fd is None or not os.path.samestat(Path(self.name).stat(), os.fstat(self._fd))
        except OSError:
            return True


class _TcpLink(Link):
    _mend = "check the network cable, the instrument's power and the address in `port`"
    _line_settings = "tcp"

    def __init__(self, name: str, endpoint: Endpoint) -> None:
        super().__init__(name)
        self._endpoint = endpoint

    async def _connect(self) -> int:
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT):
                self._socket = await self._dial()
        except OSError as error:
            raise PortUnavailable(f"{self.name} cannot be reached ({_reason(error)}): {self._mend}") from error
        return self._socket.fileno()

    async def _dial(self) -> socket.socket:
        loop = asyncio.get_running_loop()
        _, host, port = self._endpoint
        failure = OSError("the name has no address")
        for family, kind, protocol, _, address in await loop.getaddrinfo(host, port, type=socket.SOCK_STREAM):
            connection = socket.socket(family, kind, protocol)
            try:
                connection.setblocking(False)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await loop.sock_connect(connection, address)
            except BaseException as error:
                connection.close()
                if not isinstance(error, OSError):
                    raise
                failure = error
            else:
                return connection
        raise failure

    def _disconnect(self) -> None:
        self._socket.close()

    def may_be_dead(self) -> bool:
        # A peer that lost power never says goodbye.
        return True


def make_link(settings: InstrumentSettings) -> Link:
    endpoint = settings.endpoint
    return _TcpLink(settings.port, endpoint) if endpoint else _SerialLink(settings)


def _reason(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error) or "timed out"
