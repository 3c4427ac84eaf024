"""The installed daemon and collector, with a real Mosquitto and a real PostgreSQL between and behind them."""

import asyncio
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

from support.command import ZEROSPAN, daemon, run, run_json, status, wait_for
from support.libmodbus import LibmodbusServer
from support.linked import (
    collector,
    heads,
    linked_station,
    record_backlog,
    rows_in_office,
    rows_in_van,
    start_collector,
)
from support.servers import Mosquitto
from zerospan_records.errors import Failure

BACKLOG_S = 4000


def test_the_office_ends_equal_to_the_vans_whichever_part_is_killed_in_mid_transfer(
    tmp_path, broker, postgres, postgres_url
):
    log, running = tmp_path / "collector.log", {}

    def start(part):
        if part == "collector":
            running[part] = start_collector(broker.url, postgres_url, log)
        elif part in stations:
            with stations[part].with_name("daemon.log").open("ab") as out:
                running[part] = subprocess.Popen([ZEROSPAN, "run", "-c", stations[part]], stdout=out, stderr=out)
        else:
            running[part] = {"broker": broker, "database": postgres}[part].start()

    def stored():
        with suppress(Failure):
            return heads(postgres_url).get("van-1", 0)
        return 0

    with LibmodbusServer(tmp_path) as analyzer, ExitStack() as cleanup:
        names = {"van-1": (BACKLOG_S, 16), "Bil #2/+": (50, 2)}
        stations = {
            name: linked_station(tmp_path / str(place), broker.url, analyzer.port, name, channels, interval=0.5)
            for place, (name, (_, channels)) in enumerate(names.items())
        }
        for seed, (name, (seconds, _)) in enumerate(names.items()):
            asyncio.run(record_backlog(stations[name], seconds, seed))
        running |= {"broker": broker, "database": postgres}
        for part in (*stations, "collector"):
            start(part)
            cleanup.callback(lambda part=part: (running[part].kill(), running[part].wait()))
        reached = 0
        for part in ("collector", "broker", "van-1", "database"):
            wait_for(lambda reached=reached: stored() > reached)
            running[part].kill()
            if isinstance(running[part], subprocess.Popen):
                running[part].wait()
            if part == "database":
                wait_for(lambda: status(stations["van-1"]))
                wait_for(lambda: "database is failing" in (status(stations["van-1"])["office"]["reason"] or ""))
            start(part)
            reached = stored()
            assert 0 < reached < BACKLOG_S, f"{part} was not killed in mid-transfer"
        for station in stations.values():
            wait_for(lambda station=station: status(station)["office"]["text"] == "up to date")
        for part in (*stations, "collector"):
            running[part].terminate()
            assert running[part].wait(30) == 0
    for name, station in stations.items():
        assert rows_in_office(postgres_url, name) == rows_in_van(station.parent / "data")
        assert "Traceback" not in station.with_name("daemon.log").read_text()
    assert "Traceback" not in log.read_text()
    assert run_json("verify", "--database", postgres_url)["intact"]


def test_tls_and_a_password_work_with_the_shipped_access_list_and_are_never_logged(tmp_path):
    secrets = {"van-1": "vän secret", "collector": "office secret"}
    acl, url = Path(__file__).parents[2] / "systemd" / "mosquitto.acl", f"sqlite:///{tmp_path / 'office.db'}"
    with (
        Mosquitto(tmp_path / "broker", passwords=secrets, acl=acl, tls=True) as broker,
        LibmodbusServer(tmp_path) as analyzer,
    ):
        station = linked_station(tmp_path / "van", broker.url, analyzer.port, more='password_file = "secret"')
        assert "the password cannot be read" in run("run", "--check", "-c", station, code=2).stderr
        (secret := station.with_name("secret")).write_text("wrong secret\n")
        environment = {"ZEROSPAN_MQTT_PASSWORD": secrets["collector"]}

        def warned(words):
            return wait_for(lambda: any(words in each["message"] for each in status(station)["alarms"]))

        with (
            collector(broker.url, url, tmp_path / "collector.log", "--ca-file", broker.ca_file, env=environment),
            daemon(station),
        ):
            warned("is not trusted")
            station.write_text(station.read_text() + f'ca_file = "{broker.ca_file}"\n')
            warned("refuses the login")
            secret.write_bytes(f"\ufeff{secrets['van-1']}\r\n".encode())
            wait_for(lambda: status(station)["office"]["state"] == "connected")
            assert status(station)["alarms"] == []
    assert rows_in_office(url) == rows_in_van(station.parent / "data")
    for file in (*tmp_path.glob("**/*.log"), *tmp_path.glob("**/*.db")):
        assert b" secret" not in file.read_bytes(), file
