"""Telling systemd that the daemon is ready, and that it is still alive."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)


async def feed_watchdog(stalled: Callable[[], bool]) -> None:
    if not (microseconds := os.environ.get("WATCHDOG_USEC", "")).isdigit():
        return
    while True:
        if not stalled():
            notify("WATCHDOG=1")
        await asyncio.sleep(max(int(microseconds) / 1e6 / 4, 0.05))
