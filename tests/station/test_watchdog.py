"""The watchdog is fed only while polling and storing come round."""

import asyncio
import socket

import pytest

from support.stations import eventually, write_station
from zerospan_daemon import recorder
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station


async def test_a_hung_writer_starves_the_watchdog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setenv("WATCHDOG_USEC", "200000")
    monkeypatch.setattr(recorder, "COMMIT_EVERY_S", 0.05)
    monkeypatch.setattr(recorder, "_HUNG_AFTER_S", 0.5)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.setblocking(False)

        def fed(within):
            return asyncio.wait_for(asyncio.get_running_loop().sock_recv(systemd, 100), within)

        async with running_station(load_config(write_station(tmp_path)), Clock()) as station:
            assert await fed(30) == b"WATCHDOG=1"
            async with station.recorder._turn:
                await eventually(station.stalled)
                with pytest.raises(TimeoutError):
                    for _ in range(30):
                        await fed(0.3)
            assert await fed(30) == b"WATCHDOG=1"
