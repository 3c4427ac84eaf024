"""Puts a simulator on a pseudo-terminal or a loopback socket."""

import asyncio
import os
import tty
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import Protocol, cast, runtime_checkable

from ..links import BUFFER_LIMIT


class Simulator(Protocol):
    def respond(self, received: bytearray) -> bytes:
        """Remove the whole requests from `received` and return their replies."""


@runtime_checkable
class Talker(Protocol):
    """A simulator that also sends without being asked."""

    every_s: float

    def unasked(self) -> bytes:
        """What it sends now."""


@contextmanager
def _talking(simulator: Simulator, write: Callable[[bytes], None]) -> Iterator[None]:
    if not isinstance(simulator, Talker):
        yield
        return
    loop = asyncio.get_running_loop()
    timer: asyncio.TimerHandle

    def talk() -> None:
        nonlocal timer
        timer = loop.call_at(max(timer.when() + simulator.every_s, loop.time()), talk)
        write(simulator.unasked())

    timer = loop.call_later(0, talk)
    try:
        yield
    finally:
        timer.cancel()


def _answer(simulator: Simulator, received: bytearray, data: bytes) -> bytes:
    received += data
    replies = simulator.respond(received)
    del received[:-BUFFER_LIMIT]
    return replies


@asynccontextmanager
async def on_pty(simulator: Simulator, link: Path) -> AsyncIterator[Path]:
    """Serve behind a symlink, as udev names an adapter. Leaving is like pulling the adapter out."""
    loop = asyncio.get_running_loop()
    received = bytearray()

    def write(data: bytes) -> None:
        # Like a real line, it drops what nobody reads.
        with suppress(BlockingIOError):
            os.write(master, data)

    def serve() -> None:
        with suppress(BlockingIOError):
            write(_answer(simulator, received, os.read(master, BUFFER_LIMIT)))

    with ExitStack() as cleanup:
        # The slave stays open here, or the master would fail whenever no client has it.
        master, slave = os.openpty()
        cleanup.callback(os.close, master)
        cleanup.callback(os.close, slave)
        tty.setraw(slave)
        os.set_blocking(master, False)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(os.ttyname(slave))
        cleanup.callback(link.unlink, missing_ok=True)
        loop.add_reader(master, serve)
        cleanup.callback(loop.remove_reader, master)
        cleanup.enter_context(_talking(simulator, write))
        yield link


class _Connection(asyncio.Protocol):
    def __init__(self, simulator: Simulator, connections: set[asyncio.Transport]) -> None:
        self._simulator = simulator
        self._connections = connections
        self._received = bytearray()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connections.add(self._transport)

    def data_received(self, data: bytes) -> None:
        self._transport.write(_answer(self._simulator, self._received, data))

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.discard(self._transport)


@asynccontextmanager
async def on_tcp(simulator: Simulator, port: int = 0) -> AsyncIterator[int]:
    """Serve on 127.0.0.1 and yield the port number; 0 picks a free one."""
    connections: set[asyncio.Transport] = set()
    loop = asyncio.get_running_loop()

    def write(data: bytes) -> None:
        for transport in connections:
            if not transport.is_closing() and not transport.get_write_buffer_size():
                transport.write(data)

    server = await loop.create_server(lambda: _Connection(simulator, connections), "127.0.0.1", port)
    try:
        with _talking(simulator, write):
            yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for transport in tuple(connections):
            transport.abort()
        await asyncio.sleep(0)  # lets the aborted sockets close
