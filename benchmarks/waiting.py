"""How long a user waits for the installed command: for a start, for an answer, and at the TUI in tmux."""

import os
import shlex
import sqlite3
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import measuring  # noqa: F401 (it puts the tests' support on the path)

from support.command import ZEROSPAN
from support.programs import need
from zerospan_daemon.location import data_folder

_PATIENCE_S = 60


def keep_bytecode(folder: Path) -> None:
    """An installed package is compiled once, whatever this shell says. The first run of a command is a warm-up."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")


def until(condition: Callable[[], object], every: float = 0.01) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(every)


def seconds_of(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run([str(each) for each in command], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def newest_reading(station: Path) -> int:
    """The seq of its entry, as a connection of another program sees it."""
    uri = f"{(data_folder(station) / 'zerospan.db').as_uri()}?mode=ro"
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(uri, uri=True)) as record:
        return record.execute("SELECT max(seq) FROM reading").fetchone()[0] or 0
    return 0


@contextmanager
def started(station: Path) -> Iterator[tuple[int, float]]:
    """The daemon's pid, and the seconds to its first stored reading."""
    before, began = newest_reading(station), time.perf_counter()
    with station.with_name("daemon.log").open("ab") as log:
        process = subprocess.Popen([ZEROSPAN, "run", "-c", station], stdout=log, stderr=log)
    try:
        until(lambda: process.poll() is not None or newest_reading(station) > before, 0.02)
        assert process.poll() is None, station.with_name("daemon.log").read_text()
        yield process.pid, time.perf_counter() - began
    finally:
        process.terminate()
        process.wait()


class Terminal:
    def __init__(self, socket: Path) -> None:
        self._tmux = [need("tmux"), "-u", "-f", os.devnull, "-S", str(socket)]
        self.pid, self.opened_in = 0, 0.0

    def tmux(self, *arguments: object) -> str:
        return subprocess.run([*self._tmux, *map(str, arguments)], capture_output=True, text=True).stdout

    def shows(self, *texts: str) -> bool:
        screen = self.tmux("capture-pane", "-p")
        return all(text in screen for text in texts)


@contextmanager
def tui_in_tmux(station: Path, size: tuple[int, int] = (80, 24)) -> Iterator[Terminal]:
    """It is open once it shows values with their uncertainty, and the trend."""
    with TemporaryDirectory() as short:
        terminal, began = Terminal(Path(short) / "tmux"), time.perf_counter()
        command = shlex.join(["exec", ZEROSPAN, "tui", "-c", str(station)])
        try:
            pid = terminal.tmux("new-session", "-dP", "-F", "#{pane_pid}", "-x", size[0], "-y", size[1], command)
            until(lambda: terminal.shows(" ± ", "sample gas"), 0.03)
            terminal.pid, terminal.opened_in = int(pid), time.perf_counter() - began
            yield terminal
        finally:
            terminal.tmux("kill-server")
