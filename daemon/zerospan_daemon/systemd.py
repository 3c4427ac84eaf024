"""Living under systemd: saying that we are ready and still alive, and hearing when to stop."""

import asyncio
import os
import signal
import socket
from collections.abc import Callable
from contextlib import suppress


def stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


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
