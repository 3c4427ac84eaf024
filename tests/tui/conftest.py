"""The demo's simulators under a real daemon, with checks shortened further."""

import subprocess
import sys
import time
from contextlib import suppress

import pytest

from zerospan_daemon.client import request
from zerospan_daemon.location import data_folder
from zerospan_records.errors import Failure

from .terminal_user import PATIENCE_S


def _zerospan(*arguments):
    return subprocess.Popen([sys.executable, "-m", "zerospan_cli", *map(str, arguments)], stdout=subprocess.DEVNULL)


def _wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE_S
    while True:
        with suppress(Failure):
            if condition():
                return
        assert process.poll() is None, f"{process.args} has ended"
        assert time.monotonic() < deadline, f"{process.args} did not get ready"
        time.sleep(0.05)


class Van:
    def __init__(self, station):
        self.station, self.data, self.daemon = station, data_folder(station), None

    def ask(self, command, **arguments):
        return request(self.data, command, **arguments)

    def start(self):
        self.daemon = _zerospan("run", "-c", self.station)
        _wait_for(lambda: all(each["quality"] for each in self.ask("status")["channels"]), self.daemon)

    def stop(self):
        if self.daemon:
            self.daemon.kill()
            self.daemon.wait()

    def import_history(self):
        from zerospan_cli.demo.instruments import HISTORY
        from zerospan_cli.importing import import_checks
        from zerospan_records.files.tables import TableOptions

        import_checks(self.station, self.station.with_name(HISTORY), "cld.NOx", "MIX-880", TableOptions())


@pytest.fixture
def van(tmp_path):
    station = tmp_path / "van.toml"
    simulators, van = _zerospan("simulate", tmp_path), None
    try:
        _wait_for(station.exists, simulators)
        text = station.read_text(encoding="utf-8")
        for old, new in (
            ("averaging_time = 1", "averaging_time = 0.3"),
            ("purge_time = 3", "purge_time = 0.5"),
            ("interval = 0.25", "interval = 0.1"),
            ('"demo-van"', '"van [b]"'),
            ('"AIR"', '"AIR [/x]"'),
        ):
            text = text.replace(old, new)
        station.write_text(text, encoding="utf-8")
        van = Van(station)
        van.start()
        van.import_history()
        yield van
    finally:
        if van:
            van.stop()
        simulators.terminate()
        simulators.wait()
