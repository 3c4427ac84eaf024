"""Resident memory: the daemon's over a simulated week, and the TUI's over thousands of redraws.

The daemon is a whole station of 64 channels on a clock that this script moves. It really polls libmodbus, and the
readings of the skipped time go in where the pollers' do. Each measured process is a child with nothing else in it.
Run it from the repository: .venv/bin/python benchmarks/memory.py
"""

import asyncio
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from full_van import PERIODS_A_DAY, analyzers, begin_campaign, level, station_file, work_a_day
from measuring import machine, resident_mb, verdict

from support.command import daemon
from support.stations import HandClock, parked_van
from zerospan_cli.entry import collect_rarely
from zerospan_daemon.client import request
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station, tune_for_a_long_run
from zerospan_daemon.location import data_folder
from zerospan_drivers.reading import Quality, Reading

DAYS = 7
STEP_S = 20  # between the readings that are put in: the live trends fill on the first day
STEPS_A_COMMIT = 30
REDRAWS = 3500
STAGES = 7
REDRAWS_A_TAB = 10
EVENTS_LISTED = 300
MOST_MB = 150
FLAT = 1.05


def tell(what: str, sizes: list[float]) -> None:
    growth = sizes[-1] / sizes[len(sizes) // 2 - 1]
    print(f"{what}: {' '.join(f'{size:.1f}' for size in sizes)} MB")
    print(f"  the last is {growth:.3f} × the third  {verdict(growth <= FLAT)}")


def client_of(file: Path):
    async def ask(command: str, /, **arguments: object) -> dict:
        return await asyncio.to_thread(request, data_folder(file), command, **arguments)

    return ask


async def week(file: Path) -> None:
    collect_rarely()
    tune_for_a_long_run()
    clock, noise, ask, sizes = HandClock(), random.Random(1), client_of(file), []
    async with running_station(load_config(file), clock) as station:
        channels = station.ledger.setup.channels
        by_instrument = {each.instrument: [c for c in channels if c.instrument == each.instrument] for each in channels}

        async def an_hour() -> None:
            for step in range(1, 3600 // STEP_S + 1):
                clock.advance(STEP_S)
                for name, own in by_instrument.items():
                    values = [Reading(each.id, level(each.gas) * noise.gauss(1, 0.02), Quality.OK) for each in own]
                    station.live.on_readings(name, values)
                if step % STEPS_A_COMMIT == 0:
                    await station.recorder.save()
            station.recorder.event("warning", "a1", f"An event at {clock.wall_us}.")
            await ask("status")
            await ask("events")
            for command in ("trend", "drift", "budget"):
                await ask(command, channel=noise.choice(channels).name)

        for day in range(DAYS):
            await work_a_day(ask, f"day-{day}", channels, noise, an_hour)
            await ask("campaign.show", name=f"day-{day}")
            for _ in range(24 - PERIODS_A_DAY):
                await an_hour()
            sizes.append(resident_mb())
    tell("The daemon, at the end of each day", sizes)
    highest = resident_mb(field="VmHWM")
    print(f"  {highest:.1f} MB at its highest  {verdict(highest <= MOST_MB)}")


async def redraws(file: Path) -> None:
    from zerospan_tui.app import ZerospanApp
    from zerospan_tui.session import Session
    from zerospan_tui.tabs import TABS

    ask, sizes, app = client_of(file), [], ZerospanApp(Session(data_folder(file)))
    channels = load_config(file).setup.channels
    await begin_campaign(ask, "today", channels, random.Random(1))
    await ask("period.start", name="p1")
    async with app.run_test(size=(80, 24)):
        screen = app.screen
        for count in range(1, REDRAWS + 1):
            await app.session.poll()
            screen.action_tab(count // REDRAWS_A_TAB % len(TABS))
            painted = asyncio.Event()
            screen.call_after_refresh(painted.set)
            await painted.wait()
            if count % REDRAWS_A_TAB == 0:
                # An edited station file gives an event, and no list on the screen grows by it.
                file.touch()
                app.session.step_channel(1)
            if count % (REDRAWS // STAGES) == 0:
                sizes.append(resident_mb())
    tell(f"The TUI, after each {REDRAWS // STAGES} redraws through all tabs", sizes)


async def fill_the_event_list(file: Path) -> None:
    async with parked_van(file) as van:
        for number in range(EVENTS_LISTED):
            van.desk.recorder.event("info", "a1", f"Event {number}.")


def main(folder: Path) -> None:
    with analyzers(folder) as servers:
        ports = [server.port for server in servers]
        subprocess.run([sys.executable, __file__, "week", station_file(folder / "week", ports)], check=True)
        small = station_file(folder / "tui", ports[:1], channels=4, interval=0.1)
        asyncio.run(fill_the_event_list(small))
        with daemon(small):
            subprocess.run([sys.executable, __file__, "redraws", small], check=True)
    print(machine())


if __name__ == "__main__":
    if sys.argv[1:]:
        asyncio.run({"week": week, "redraws": redraws}[sys.argv[1]](Path(sys.argv[2])))
    else:
        with TemporaryDirectory() as name:
            main(Path(name))
