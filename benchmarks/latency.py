"""What a technician waits for on a van of 8 analyzers of 8 channels, and what the TUI costs.

Run it from the repository: .venv/bin/python benchmarks/latency.py
"""

import asyncio
import random
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from full_van import GASES, analyzers, begin_campaign, level, station_file
from long_record import record
from measuring import cpu_seconds, machine, verdict
from waiting import Terminal, keep_bytecode, seconds_of, started, tui_in_tmux, until

from support.command import ZEROSPAN
from support.libmodbus import LibmodbusServer
from support.stations import parked_van
from zerospan_daemon.clock import Clock

STARTS = 5
WATCHED_S = 20
CHANGES = 25
SIZES = ((80, 24), (140, 45))
DAYS = 12  # enough pairs for field budgets
FAST_S = 0.1


async def start_a_period(station: Path) -> None:
    async with parked_van(station, Clock()) as van:
        await begin_campaign(van, "today", van.desk.ledger.setup.channels, random.Random(0))
        await van("period.start", name="p1")


def starts(station: Path) -> None:
    rounds = []
    for _ in range(STARTS + 1):
        with started(station) as (_pid, start):
            first, later = (seconds_of(ZEROSPAN, "status", "-c", station) for _ in range(2))
            rounds.append((seconds_of(sys.executable, "-c", "pass"), start, first, later))
    bare, *others = zip(*rounds[1:], strict=True)
    print(f"Median and worst of {STARTS}. A bare Python takes {median(bare):.3f} s")
    names = ("start to first stored reading", "status, first after a start", "status, later")
    for name, times, target in zip(names, others, (2.0, 0.5, 0.5), strict=True):
        figures = f"{median(times):5.2f} s {max(times):5.2f} s {median(times) / median(bare):4.0f} × bare"
        print(f"  {name:<31}{figures}  {verdict(max(times) <= target)}")


@contextmanager
def wandering(servers: Sequence[LibmodbusServer]) -> Iterator[None]:
    """Every value moves, so that no redraw is spared."""
    stop = threading.Event()

    def wander() -> None:
        while not stop.wait(0.4):
            for server in servers:
                for place, gas in enumerate(GASES):
                    server.set_float(2 * place, level(gas) * random.gauss(1, 0.05))

    thread = threading.Thread(target=wander)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def shares_of_a_core(*pids: int) -> list[float]:
    began, before = time.perf_counter(), [cpu_seconds(pid) for pid in pids]
    time.sleep(WATCHED_S)
    return [(cpu_seconds(pid) - cpu) / (time.perf_counter() - began) for pid, cpu in zip(pids, before, strict=True)]


def delays(terminal: Terminal, server: LibmodbusServer) -> Iterator[float]:
    for value in range(150, 150 + CHANGES):
        time.sleep(random.random() / 2)
        began = time.perf_counter()
        server.set_float(0, value)
        until(lambda value=value: terminal.shows(f" {value} ± ") or terminal.shows(f" {value}.0 ± "), 0.02)
        yield time.perf_counter() - began


def screens(station: Path, servers: Sequence[LibmodbusServer]) -> None:
    print(f"The TUI on Live, with a period running and every channel read at {1 / FAST_S:.0f} Hz")
    with started(station) as (daemon, _):
        for size in SIZES:
            with tui_in_tmux(station, size) as terminal:
                with wandering(servers):
                    time.sleep(3)
                    own, daemons = shares_of_a_core(terminal.pid, daemon)
                waits = list(delays(terminal, servers[0]))
            figures = f"{100 * own:.1f} % of a core, and the daemon {100 * daemons:.1f} %"
            print(f"  {size[0]}×{size[1]}: {figures}  {verdict(own < 0.1)}")
            figures = f"{median(waits):.2f} s, at worst {max(waits):.2f} s of {CHANGES}"
            print(f"    from a register's change to the screen {figures}  {verdict(max(waits) <= 1)}")


if __name__ == "__main__":
    with TemporaryDirectory() as name, analyzers(Path(name)) as running:
        scratch, ports = Path(name), [server.port for server in running]
        keep_bytecode(scratch)
        van_file = station_file(scratch, ports)
        asyncio.run(record(van_file, DAYS, days_with_readings=0))
        asyncio.run(start_a_period(van_file))
        starts(van_file)
        screens(station_file(scratch, ports, interval=FAST_S), running)
    print(machine())
