"""Installs zerospan as a user would, and uses it. It needs the package index, and root to act as other users.

One environment gets a wheel of the working tree, and another the last commit from a git URL. The first then runs
both unit files' commands. Their user, PATH and umask are applied; systemd's sandbox is not.
"""

import argparse
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
from measuring import machine

from support.bench import in_background
from support.command import wait_for
from support.libmodbus import LibmodbusServer
from support.servers import Mosquitto
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.serve import on_pty

ROOT = Path(__file__).resolve().parents[1]
# Numbers without accounts. Each service has a group of its own number.
DAEMON, COLLECTOR, TECHNICIAN, MANAGER, OUTSIDER, DIALOUT = range(64_101, 64_107)
PASSWORDS = {"van-1": "the van's", "collector": "the collector's"}


def passed(what):
    print(f"ok  {what}", flush=True)


def call(*command, code=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=900, **options)
    assert done.returncode == code, f"{shlex.join(map(str, command))}: exit {done.returncode}\n{done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout if code == 0 else done.stderr


class Person:
    """Someone at a shell whose PATH has the installed command and nothing of the checkout."""

    def __init__(self, venv, home, station=None, uid=None, groups=()):
        home.mkdir()
        self.home = home
        self.options = {"cwd": home, "env": {"PATH": f"{venv}/bin:/usr/bin:/bin", "HOME": str(home), "LANG": "C.UTF-8"}}
        if station:
            self.options["env"]["ZEROSPAN_CONFIG"] = str(station)
        if uid:
            os.chown(home, uid, uid)
            self.options |= {"user": uid, "group": uid, "extra_groups": list(groups), "umask": 0o022}

    def __call__(self, words, *more, code=0):
        return call("zerospan", *words.split(), *more, code=code, **self.options)

    def json(self, words, *more):
        return json.loads(self(words, *more, "--json"))


@contextmanager
def running(command, log, **options):
    with log.open("wb") as out:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, **options)
    try:
        yield process
        process.terminate()
        assert process.wait(30) == 0
        assert "Traceback" not in log.read_text()
    except BaseException:
        print(log.read_text(), file=sys.stderr)
        raise
    finally:
        process.kill()
        process.wait()


@contextmanager
def instruments(folder):
    """The two analyzers of the file that `init` writes. Yields what to put in place of that file's ports."""
    oxygen = AkSimulator(Analyzer(SampleLine(lambda _: {"O2": 9.0}), [Cell("O2")], {}))
    with LibmodbusServer(folder) as nox, in_background(on_pty(oxygen, folder / "pma.tty")):
        nox.set_float(0, 230.0)
        yield {"tcp://127.0.0.1:5020": nox.port, "/dev/zerospan/pma": str(folder / "pma.tty")}


def edit(file, changes):
    text = file.read_text()
    for old, new in changes.items():
        assert old in text, f"{file} has no {old}"
        text = text.replace(old, new)
    file.write_text(text)


def sees_live_values(person):
    wait_for(lambda: [each["value"] for each in person.json("status")["channels"]] == [230, 9])


def campaign(person):
    person("campaign start winter --site", "Kedel [2]")
    person("check before cld.NOx --cylinder NO-880 --zero 0 --span 880")
    person("period start p1")
    time.sleep(3)
    person("period stop")
    person("check after cld.NOx --cylinder NO-880 --zero 0 --span 880")
    person("campaign end")
    shows_the_campaign(person)


def shows_the_campaign(person, *where):
    nox = person.json("campaign show winter", *where)["periods"][0]["channels"][0]
    assert (nox["mean"], nox["budget"]["U"] > 0) == (230, True), nox


def reports(person):
    person("report winter -o r.pdf")
    text = call("pdftotext", person.home / "r.pdf", "-")
    assert "Kedel [2]" in text
    assert "230 ±" in text
    person("report winter -o r.xlsx")
    cells = {cell for sheet in openpyxl.load_workbook(person.home / "r.xlsx") for row in sheet.values for cell in row}
    assert {"Kedel [2]", 230} <= cells


def demo(person):
    tmux = ["tmux", "-u", "-f", os.devnull, "-S", person.home / "tmux"]

    def ask(*words):
        return subprocess.run([*tmux, *words], capture_output=True, text=True, **person.options).stdout

    outcome = person.home / "demo.exit"
    # The shell stays, so that an error can be read off the screen.
    ask("new-session", "-d", "-x", "80", "-y", "24", f"zerospan demo; echo $? > {outcome.name}; read _")
    try:
        wait_for(lambda: outcome.exists() or re.search(r"(?s)SIMULATED.*\d ± \d", ask("capture-pane", "-p")), 120)
        assert not outcome.exists(), "the demo ended by itself"
        ask("send-keys", "q")
        assert wait_for(lambda: outcome.exists() and outcome.read_text()) == "0\n"
    except AssertionError:
        print(ask("capture-pane", "-p", "-S", "-"), file=sys.stderr)
        raise
    finally:
        ask("kill-server")


def as_a_newcomer(folder, python, source):
    folder.mkdir()
    venv = folder / "venv"
    call(python, "-m", "venv", venv)
    call(venv / "bin/pip", "install", "--constraint", ROOT / "constraints.txt", source, cwd=folder)
    person = Person(venv, folder / "home")
    found = call("python", "-c", "import zerospan_cli; print(zerospan_cli.__file__)", **person.options)
    assert Path(found).is_relative_to(venv), found
    passed(f"pip install {source}")

    demo(person)
    passed("demo")
    listed = person("profiles")
    assert all(file.stem in listed for file in (ROOT / "drivers").rglob("profiles/*.toml"))
    assert "[[" in person("profiles example-sampler-modbus")
    assert person("rules").split() == ["en", "epa-7e"]
    assert person("rules en") == next((ROOT / "records").rglob("en.toml")).read_text()
    passed("profiles, rules")

    person("init")
    station, office = person.home / "van.toml", f"sqlite:///{person.home}/office.sqlite"
    with instruments(folder) as ports, Mosquitto(folder / "broker") as broker:
        edit(station, ports | {"# [mqtt]": f'[mqtt]\nurl = "{broker.url}"'})
        collect = ["zerospan", "collect", "--broker", broker.url, "--database", office]
        with (
            running(collect, folder / "collector.log", **person.options),
            running(["zerospan", "run"], folder / "daemon.log", **person.options),
        ):
            wait_for((person.home / "data/zerospan.sock").exists)
            sees_live_values(person)
            campaign(person)
            passed("init, run, a campaign")
            reports(person)
            passed("report as PDF and workbook")
            reaches_the_office(person, person, office)
            passed("collect into a new SQLite database")
    return venv


def reaches_the_office(in_van, in_office, database):
    newest = in_van.json("verify")["last_entry"]
    wait_for(lambda: (in_van.json("status")["office"]["stored"] or 0) >= newest, 90)
    shows_the_campaign(in_office, "--database", database)


class Unit:
    """A unit file, with its paths moved under `root`."""

    def __init__(self, name, root, uid):
        text = re.sub(r"/(?:opt|etc)/zerospan", lambda path: f"{root}{path[0]}", (ROOT / "systemd" / name).read_text())
        self.keys = dict(re.findall(r"(?m)^(\w+)=(.*)$", text))
        self.root, self.uid = root, uid
        self.state = root / "var/lib" / self.keys["StateDirectory"]
        self.state.mkdir(parents=True)
        os.chown(self.state, uid, uid)
        self.state.chmod(int(self.keys["StateDirectoryMode"], 8))

    def _environment(self):
        settings = shlex.split(self.keys["Environment"])
        if file := self.keys.get("EnvironmentFile"):
            settings += Path(file).read_text().splitlines()
        return dict(each.split("=", 1) for each in settings)

    @contextmanager
    def started(self):
        environment, address = self._environment(), self.root / f"notify-{self.uid}"
        command = []
        for word in shlex.split(self.keys["ExecStart"]):
            command += environment.get(word[1:], "").split() if word.startswith("$") else [word]
        # Shorter than WatchdogSec, so that a second feeding comes soon.
        environment |= {"NOTIFY_SOCKET": str(address), "WATCHDOG_USEC": "8000000"}
        groups = [{"dialout": DIALOUT}[name] for name in self.keys.get("SupplementaryGroups", "").split()]
        account = {"user": self.uid, "group": self.uid, "extra_groups": groups, "umask": int(self.keys["UMask"], 8)}
        address.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind(str(address))
            address.chmod(0o666)
            systemd.settimeout(60)

            def hears(state):
                deadline = time.monotonic() + 60
                while state not in systemd.recv(4096).decode().splitlines():
                    assert time.monotonic() < deadline, f"{state} never came"

            with running(command, self.root / f"{self.uid}.log", cwd="/", env=environment, **account) as process:
                for state in ("READY=1", "WATCHDOG=1", "WATCHDOG=1"):
                    hears(state)
                assert Path(f"/proc/{process.pid}").stat().st_uid == self.uid
                yield
                # The socket queues only a few notices, and a full one would drop the last.
                systemd.setblocking(False)
                with suppress(BlockingIOError):
                    while systemd.recv(4096):
                        pass
                systemd.settimeout(60)
                process.terminate()
                hears("STOPPING=1")
                process.wait(int(self.keys["TimeoutStopSec"]))


def as_services(root, venv):
    (root / "opt").mkdir(parents=True)
    (root / "opt/zerospan").symlink_to(venv)
    daemon, collector = Unit("zerospan.service", root, DAEMON), Unit("zerospan-collector.service", root, COLLECTOR)
    station, office = root / "etc/zerospan/van.toml", f"sqlite:///{collector.state}/office.sqlite"
    admin = Person(venv, root / "admin", station)
    technician = Person(venv, root / "technician", station, TECHNICIAN, [DAEMON])
    outsider = Person(venv, root / "outsider", station, OUTSIDER)
    manager = Person(venv, root / "manager", None, MANAGER, [COLLECTOR])

    admin("init", station)
    broker = Mosquitto(root / "broker", passwords=PASSWORDS, acl=ROOT / "systemd/mosquitto.acl", tls=True)
    with instruments(root) as ports, broker:
        os.chown(root / "pma.tty", 0, DIALOUT)
        (root / "pma.tty").chmod(0o660)
        password = station.with_name("mqtt.password")
        password.write_text(PASSWORDS["van-1"])
        os.chown(password, DAEMON, DAEMON)
        password.chmod(0o600)
        link = f'[mqtt]\nurl = "{broker.url}"\npassword_file = "{password.name}"\nca_file = "{broker.ca_file}"'
        edit(station, ports | {'data_dir = "data"': f'data_dir = "{daemon.state}"', "# [mqtt]": link})
        admin("run --check")
        secrets = Path(collector.keys["EnvironmentFile"])
        secrets.touch(0o600)
        secrets.write_text(
            f"ZEROSPAN_BROKER={broker.url}\nZEROSPAN_MQTT_PASSWORD={PASSWORDS['collector']}\n"
            f"ZEROSPAN_DATABASE={office}\nCOLLECT_OPTIONS=--ca-file {broker.ca_file}\n"
        )

        with daemon.started():
            sees_live_values(technician)
            campaign(technician)
            reports(technician)
            assert "Join the group" in outsider("status", code=1)
        passed("zerospan.service: READY, WATCHDOG, STOPPING, and a campaign by a member of its group")

        assert "not running" in technician("status", code=1)
        shows_the_campaign(technician)
        assert "group" in outsider("campaign show winter", code=1)
        technician("campaign start spring")
        technician("campaign show")
        passed("the member reads and writes while the daemon is stopped, and an outsider is told to join")

        with daemon.started(), collector.started():
            sees_live_values(technician)
            technician("campaign end")
            reaches_the_office(technician, manager, office)
        passed("the daemon goes on after the member's writing")
        shows_the_campaign(manager, "--database", office)
        manager("fleet --database", office)
        call("test", "-w", collector.state / "office.sqlite", **manager.options)
        with collector.started():
            manager("verify --database", office)
        passed("zerospan-collector.service: READY, WATCHDOG, STOPPING, and a database open to its group")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default="/usr/bin/python3", help="an interpreter that every user can read")
    python = parser.parse_args().python
    began = time.monotonic()
    os.umask(0o022)
    with TemporaryDirectory(prefix="zerospan-install-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        venv = as_a_newcomer(folder / "wheel", python, next(folder.glob("*.whl")))
        if os.geteuid() == 0:
            as_services(folder / "root", venv)
        else:
            print("NOT TRIED: the unit files, since only root can act as other users")
        as_a_newcomer(folder / "git", python, f"git+{ROOT.as_uri()}")
    print(f"{time.monotonic() - began:.0f} s. {machine()}")


if __name__ == "__main__":
    main()
