"""Whether a record ten times as long makes anything slower: 100 million readings against 10 million.

A van of 4 channels needs 16 times as many campaigns for as many readings, and every start replays those. Its two
records have all their decisions, but only the last day's readings.
Run it from the repository: .venv/bin/python benchmarks/scale.py [FOLDER to keep and reuse the records, 3 GB]
"""

import asyncio
import shutil
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from full_van import analyzers, station_file
from long_record import DAY_S, record
from measuring import machine, resident_mb, verdict
from waiting import keep_bytecode, seconds_of, started, tui_in_tmux

from support.command import ZEROSPAN

ROUNDS = 3
TARGET = 1.5
MEMORY = "the daemon's memory"


def prepared(folder: Path, ports: list[str], channels: int, days: int, days_with_readings: int) -> Path:
    folder /= f"{len(ports) * channels}-channels-{days}-days"
    station, complete = station_file(folder, ports, channels), folder / "complete"
    if not complete.exists():
        print(f"Recording {folder} …", file=sys.stderr)
        shutil.rmtree(folder / "data", ignore_errors=True)
        asyncio.run(record(station, days, days_with_readings))
        complete.touch()
    return station


def one_round(station: Path) -> dict[str, float]:
    times = {}
    with started(station) as (pid, times["start to first stored reading"]):
        times["status, first after a start"] = seconds_of(ZEROSPAN, "status", "-c", station)
        times["status, later"] = seconds_of(ZEROSPAN, "status", "-c", station)
        with tui_in_tmux(station) as terminal:
            times["TUI to its first full screen"] = terminal.opened_in
        times[MEMORY] = resident_mb(pid)
    times["drift"] = seconds_of(ZEROSPAN, "drift", "a1.CO", "-c", station)
    times["the last day's report"] = seconds_of(
        ZEROSPAN, "report", "day-1", "-c", station, "-o", station.with_name("report.pdf")
    )
    return times


def compare(short: Path, long: Path) -> None:
    rounds = [(one_round(short), one_round(long)) for _ in range(ROUNDS)]
    for name in rounds[0][0]:
        less, more = (median(pair[side][name] for pair in rounds) for side in (0, 1))
        if name == MEMORY:
            print(f"  {name:<31}{less:5.0f} MB {more:5.0f} MB")
            continue
        print(f"  {name:<31}{less:6.2f} s {more:6.2f} s {more / less:5.2f} ×  {verdict(more / less <= TARGET)}")


def main(folder: Path, ports: list[str]) -> None:
    few = [prepared(folder, ports[:1], 4, days, 1) for days in (80, 800)]
    many = [prepared(folder, ports, 8, days, days) for days in (5, 50)]
    one_round(few[0])
    print(f"64 channels, {64 * 5 * DAY_S:,} readings in 5 campaigns against ten times that. Medians of {ROUNDS}")
    compare(*many)
    print("4 channels, 80 campaigns against 800")
    compare(*few)


if __name__ == "__main__":
    with TemporaryDirectory() as name, analyzers(Path(name)) as servers:
        keep_bytecode(Path(name))
        main(Path(sys.argv[1] if sys.argv[1:] else name).absolute(), [server.port for server in servers])
    print(machine())
