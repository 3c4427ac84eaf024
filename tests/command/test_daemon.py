"""The daemon as a process: kills, a second copy, systemd's notices, and working without it."""

import os
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from support.bench import bench, in_background
from support.command import ZEROSPAN, daemon, run, run_json, status, wait_for
from support.programs import need
from support.stations import write_station
from zerospan_daemon.client import request
from zerospan_drivers.reading import Gas

UNITS = Path(__file__).parents[2] / "systemd"


@pytest.fixture
def rig(tmp_path):
    with in_background(bench(tmp_path)) as rig:
        yield rig


def on_sample_gas(station):
    return all(channel["quality"] == "ok" for channel in status(station)["channels"])


def test_a_kill_in_a_check_loses_nothing_confirmed_and_the_restart_returns_the_valves(rig, tmp_path):
    with daemon(rig.station) as process:
        wait_for(lambda: on_sample_gas(rig.station))
        request(tmp_path / "data", "campaign.start", name="c")
        request(tmp_path / "data", "check.start", role="before", channels=["NOx"], cylinder="mix")
        wait_for(lambda: rig.cld.gas is Gas.SPAN)
        request(tmp_path / "data", "period.start", name="p1")
        process.kill()
    assert rig.cld.gas is Gas.SPAN
    with daemon(rig.station):
        wait_for(lambda: on_sample_gas(rig.station))
        assert (rig.cld.gas, status(rig.station)["period"]["name"]) == (Gas.SAMPLE, "p1")
    with closing(sqlite3.connect(tmp_path / "data/zerospan.db")) as database:
        query = "SELECT min(value), max(value) FROM readings WHERE channel = 'ndir.CO' AND quality = 'ok'"
        assert database.execute(query).fetchone() == pytest.approx((40, 40), abs=5)


def test_the_guided_command_saves_a_check_and_killing_it_or_stopping_the_daemon_returns_the_valves(rig, tmp_path):
    check = ["check", "before", "cld.NOx", "--cylinder", "mix", "-c", rig.station]
    with daemon(rig.station) as process:
        wait_for(lambda: on_sample_gas(rig.station))
        request(tmp_path / "data", "campaign.start", name="c")
        assert run_json(*check)["channels"][0]["found"]["span"] == pytest.approx(890.8, abs=0.5)
        rig.cld.span_gas["NOx"] = 220  # so that the check waits on span gas
        for victim in ("command", "daemon"):
            with subprocess.Popen([ZEROSPAN, *check], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as command:
                wait_for(lambda: rig.cld.gas is Gas.SPAN)
                command.kill() if victim == "command" else process.terminate()
            wait_for(lambda: rig.cld.gas is Gas.SAMPLE)
        assert process.wait(30) == 0
    assert len(run_json("campaign", "show", "-c", rig.station)["checks"]) == 1


def test_it_tells_systemd_and_a_second_daemon_is_refused(tmp_path):
    station = write_station(tmp_path / ("deep" * 30))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        name = f"zerospan-test-{os.getpid()}"
        systemd.bind("\0" + name)
        systemd.settimeout(30)
        with daemon(station, env=os.environ | {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "4000000"}) as process:
            assert {systemd.recv(100) for _ in range(3)} == {b"READY=1", b"WATCHDOG=1"}
            assert f"process {process.pid}" in run("run", "-c", station, code=1).stderr
            assert "cld is offline" in run("status", "-c", station).stdout
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0


def test_a_new_station_file_works_and_commands_need_no_daemon(tmp_path):
    run("init", cwd=tmp_path)
    assert "exists" in run("init", cwd=tmp_path, code=2).stderr
    assert "not running" in run("status", cwd=tmp_path, code=1).stderr
    run("campaign", "start", "c", env=os.environ | {"ZEROSPAN_CONFIG": str(tmp_path / "van.toml")})
    assert "c " in run("campaign", "list", cwd=tmp_path).stdout
    refused = run(
        "check", "before", "cld.NO", "--cylinder", "NO-880", "--zero", "0", "--span", "880", cwd=tmp_path, code=2
    )
    assert (refused.stdout, refused.stderr) == ("", "zerospan: there is no channel 'cld.NO'. Did you mean 'cld.NOx'?\n")


@pytest.mark.parametrize("unit", sorted(UNITS.glob("*.service")), ids=lambda unit: unit.name)
def test_systemd_accepts_the_unit(unit):
    done = subprocess.run(
        [need("systemd-analyze"), "verify", "--recursive-errors=no", unit], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
