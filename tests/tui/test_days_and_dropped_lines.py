"""Field fault 26: the TUI runs for days, and its SSH connection drops."""

import asyncio
import fcntl
import gc
import json
import os
import select
import signal
import subprocess
import sys
import termios
from contextlib import ExitStack
from functools import lru_cache
from itertools import pairwise

import pytest
from textual.cache import FIFOCache, LRUCache

from support.command import daemon, status, wait_for
from support.libmodbus import LibmodbusServer
from support.stations import write_station
from zerospan_daemon.client import request
from zerospan_daemon.location import data_folder
from zerospan_records.store.archive import Archive
from zerospan_tui.app import ZerospanApp
from zerospan_tui.session import Session
from zerospan_tui.tabs import TABS

from .terminal_user import PATIENCE_S, User

STATION = """
[station]
name = "van-1"

[[instrument]]
id = "ndir"
serial_number = "NDIR-1"
driver = "modbus"
port = "{port}"
interval = 0.2
channel = [{{ id = "CO", unit = "ppm", range = 200, table = "input", register = 0, type = "float32", order = "ABCD" }}]
"""


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    folder = tmp_path_factory.mktemp("van")
    with LibmodbusServer(folder) as server:
        server.set_float(0, 40)
        file = write_station(folder, STATION.format(port=server.port))
        with daemon(file):
            wait_for(lambda: status(file)["channels"][0]["value"])
            yield file


def objects():
    """Rich's and Textual's caches are bounded, but take thousands of redraws to fill."""
    cached_function = type(lru_cache(objects))
    for each in gc.get_objects():
        if type(each) is cached_function:
            each.cache_clear()
        elif type(each) in (LRUCache, FIFOCache):
            each.clear()
    gc.collect()
    return sum(type(each) is not FIFOCache for each in gc.get_objects())


async def test_fault_26_redraws_leave_nothing_behind(station, monkeypatch):
    folder = data_folder(station)
    request(folder, "campaign.start", name="week")
    answers = {}

    def same_again(_session, command, arguments, _timeout):
        """New objects each time, but no more of them as the trend fills."""
        if command not in answers:
            answers[command] = json.dumps(request(folder, command, **arguments))
        return json.loads(answers[command])

    monkeypatch.setattr(Session, "_request", same_again)
    app = ZerospanApp(Session(folder))
    async with app.run_test(size=(80, 24)) as pilot:
        user, screen = User(pilot), app.screen
        await user.sees(" ± ")

        async def tour():
            for index in range(len(TABS)):
                await app.session.poll()
                screen.action_tab(index)
                while screen.tab._fetching:
                    await asyncio.sleep(0.005)
                painted = asyncio.Event()
                screen.call_after_refresh(painted.set)
                await painted.wait()
            await pilot.pause()
            assert user.screen
            return objects()

        counts = [await tour() for _ in range(5)]
    # A leak adds to every tour, and work in flight only to some.
    assert min(later - earlier for earlier, later in pairwise(counts)) < len(TABS), counts


def _own_the_terminal():
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)


def _as_under_nohup():
    _own_the_terminal()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


@pytest.mark.parametrize("prepare", [_own_the_terminal, None, _as_under_nohup], ids=["SIGHUP", "no SIGHUP", "nohup"])
def test_fault_26_it_leaves_with_its_terminal_and_the_logging_goes_on(station, prepare):
    """Only a process whose controlling terminal it is gets the signal."""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    with ExitStack() as stack:
        line = stack.enter_context(os.fdopen(ours, "rb", buffering=0))
        tui = subprocess.Popen(
            [sys.executable, "-m", "zerospan_cli", "tui", "-c", station],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            start_new_session=True,
            preexec_fn=prepare,
        )
        stack.callback(tui.wait)
        stack.callback(tui.kill)
        os.close(theirs)
        seen = b""
        while " ± ".encode() not in seen:
            assert select.select([line], [], [], PATIENCE_S)[0], seen
            seen += line.read(65536)
        line.close()
        assert tui.wait(PATIENCE_S) == 0
    archive = Archive(data_folder(station))
    left_at = archive.last_tick()
    wait_for(lambda: list(archive.readings(left_at + 1)))
