"""The office link: how fast a backlog drains, and whether one collector keeps up with a fleet.

Mosquitto, PostgreSQL, the collector and the vans all share this machine.
Run it from the repository: .venv/bin/python benchmarks/replication.py [VANS]
"""

import asyncio
import random
import statistics
import sys
import time
from contextlib import AsyncExitStack, ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import cpu_seconds, machine, verdict

from support.command import daemon, wait_for
from support.libmodbus import LibmodbusServer
from support.linked import collector, heads, linked_station, opened, record_backlog, rows_in_office, rows_in_van
from support.servers import Mosquitto, Postgres
from zerospan_daemon.clock import Clock
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_records.office.outbox import Outbox
from zerospan_records.office.wire import Head

CHANNELS = 16
BACKLOG_S = 12 * 3600
FLEET_S = 60
CLIENTS_A_SERVER = 16


def drain(folder: Path, broker: Mosquitto, databases: dict[str, str]) -> None:
    station = linked_station(folder / "van", broker.url, "absent.tty", channels=CHANNELS, interval=1)
    began = time.perf_counter()
    asyncio.run(record_backlog(station, BACKLOG_S))
    values = BACKLOG_S * CHANNELS
    own_rate = values / (time.perf_counter() - began)
    batch = Outbox(station.parent / "data").batch(Head(seq=100, hash="0" * 64), 16_000)
    print(f"A backlog of {values} values, at {len(batch[1]) / 16_000:.0f} bytes a value on the wire")
    print(f"  {'making it on the van':<22}{own_rate:9.0f} values/s")
    for name, url in databases.items():
        with collector(broker.url, url, folder / "collector.log"), daemon(station):
            first = wait_for(lambda url=url: heads(url).get("van-1"))
            began = time.perf_counter()
            while heads(url)["van-1"] < BACKLOG_S:
                time.sleep(0.2)
            rate = (BACKLOG_S - first) * CHANNELS / (time.perf_counter() - began)
        assert rows_in_office(url) == rows_in_van(station.parent / "data")
        print(f"  {'into ' + name:<22}{rate:9.0f} values/s  {rate / own_rate:.2f} × that  {verdict(rate >= 20_000)}")
    with opened(databases["PostgreSQL"]) as office, office.database.engine.connect() as connection:
        query = "SELECT pg_total_relation_size('reading') + pg_total_relation_size('entry')"
        print(f"  PostgreSQL holds {connection.exec_driver_sql(query).scalar() / values:.0f} bytes a value")


async def fleet(folder: Path, broker: Mosquitto, url: str, vans: int) -> None:
    """Whole stations, each polling libmodbus and with its own file and connection, in one process."""
    with ExitStack() as servers:
        analyzers = [servers.enter_context(LibmodbusServer(folder)) for _ in range(-(-vans // CLIENTS_A_SERVER))]
        for analyzer in analyzers:
            for channel in range(CHANNELS):
                analyzer.set_float(2 * channel, random.gauss(40, 5))
        process = servers.enter_context(collector(broker.url, url, folder / "collector.log"))
        async with AsyncExitStack() as running:
            stations = {}
            for number in range(vans):
                name, port = f"van-{number}", analyzers[number // CLIENTS_A_SERVER].port
                file = linked_station(folder / name, broker.url, port, name, CHANNELS, interval=1)
                stations[name] = await running.enter_async_context(running_station(load_config(file), Clock()))
            await asyncio.sleep(10)

            def counted() -> tuple[int, float, float]:
                with opened(url) as office, office.database.engine.connect() as connection:
                    values = connection.exec_driver_sql("SELECT count(*) FROM reading").scalar()
                return values, time.perf_counter(), cpu_seconds(process.pid)

            start, lags = await asyncio.to_thread(counted), []
            for _ in range(FLEET_S):
                await asyncio.sleep(1)
                held = await asyncio.to_thread(heads, url)
                lags += [station.recorder.newest - held.get(name, 0) for name, station in stations.items()]
            end = await asyncio.to_thread(counted)
    assert all(rows_in_office(url, name) == rows_in_van(folder / name / "data") for name in stations)
    values, seconds, cpu = (after - before for before, after in zip(start, end, strict=True))
    share = values / seconds / (vans * CHANNELS)
    kept_up = verdict(share > 0.98 and max(lags) < 5)
    print(f"{vans} vans of {CHANNELS} channels at 1 Hz, for {seconds:.0f} s")
    print(f"  stored {values / seconds:.0f} values/s, {share:.3f} × what is due  {kept_up}")
    print(f"  entries behind: {statistics.fmean(lags):.1f} on average, {max(lags)} at most")
    print(f"  the collector took {100 * cpu / seconds:.0f} % of a core")


if __name__ == "__main__":
    with TemporaryDirectory() as name, Postgres() as postgres, Mosquitto(Path(name) / "broker") as mosquitto:
        scratch = Path(name)
        drain(scratch, mosquitto, {"PostgreSQL": postgres.new_database(), "SQLite": f"sqlite:///{name}/office.db"})
        asyncio.run(fleet(scratch, mosquitto, postgres.new_database(), int(sys.argv[1]) if sys.argv[1:] else 50))
    print(machine())
