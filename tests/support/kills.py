"""Killing the installed daemon at random moments while it polls, checks and imports, and counting what is left."""

import hashlib
import itertools
import random
import subprocess
import threading
import time
from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from support.bench import bench, in_background
from support.command import ZEROSPAN, daemon
from zerospan_budget.errors import InputError
from zerospan_daemon.client import NotRunning, request
from zerospan_daemon.commands.logs import packed
from zerospan_daemon.config import load_config
from zerospan_records import entries as e
from zerospan_records.errors import Failure
from zerospan_records.logs import Log, logged_channels
from zerospan_records.store.archive import Archive
from zerospan_records.store.verify import verify

_LOGGER = """
[[instrument]]
id = "pg"
serial_number = "PG-1"
driver = "file"
channel = [{ id = "SO2", unit = "ppm", range = 200 }, { id = "HCl", unit = "ppm", range = 200 }]
"""
_LONG_AGO = 1_600_000_000 * 10**6


def _now():
    return time.time_ns() // 1000


@dataclass
class Outcome:
    during: Counter = field(default_factory=Counter)
    """What the kills interrupted."""
    confirmed: Counter = field(default_factory=Counter)
    lost_s: list = field(default_factory=list)
    """For each kill after polling began: the longest time without a stored reading, up to the kill."""


class _Crew:
    """Clients that keep the daemon busy, and write down each thing that it confirms."""

    def __init__(self, station, chance, most_rows):
        config = load_config(station)
        self.data, self.chance, self.most_rows = config.folder, chance, most_rows
        self.channels = logged_channels(config.setup, "pg")
        self.numbers = itertools.count()
        self.confirmed = {"notes": set(), "pair tables": set(), "logs": set(), "checks": set()}
        self.rows, self.doing, self.polling_since = {}, set(), None

    def ask(self, command, **arguments):
        return request(self.data, command, **arguments)

    def keep(self, job, killed):
        while not killed.is_set():
            with suppress(NotRunning, Failure):
                job()
            killed.wait(0.03)

    def look(self):
        asked = _now()
        self.ask("choices")
        self.polling_since = self.polling_since or asked

    def check(self):
        status = self.ask("status")
        check = status["check"]
        (self.doing.add if check and check["measuring"] else self.doing.discard)("a guided check")
        if check and check["outcome"]:
            self.confirmed["checks"].add(check["outcome"]["entry"])
        with suppress(InputError):
            if not status["campaign"]:
                self.ask("campaign.start", name="c")
            elif check and check["question"]:
                self.ask("check.continue", prompt=check["prompt"])
            elif not (check and check["measuring"]):
                self.ask("check.start", role="before", channels=["NOx"], cylinder="mix")

    def write(self):
        name = f"n{next(self.numbers)}"
        with suppress(InputError):  # until a campaign is open
            self.ask("note", text=name)
            self.confirmed["notes"].add(name)
        pair = {"label": name, "before": {"zero": self.chance.random(), "span": 160}, "after": {"zero": 0, "span": 160}}
        self.ask("import.checks", channel="CO", cylinder="mix", source=name, pairs=[pair])
        self.confirmed["pair tables"].add(name)
        time.sleep(0.1)

    def import_log(self):
        self.ask("choices")
        time.sleep(self.chance.uniform(0, 1.5))
        number, rows = next(self.numbers), self.chance.randint(100, self.most_rows)
        name, start = f"log{number}", _LONG_AGO + len(self.rows) * 2 * self.most_rows * 10**6
        times, values = array("q", range(start, start + rows * 10**6, 10**6)), array("d", [12.5]) * rows
        log = Log(name, hashlib.sha256(name.encode()).hexdigest(), "pg", "UTC", 10**6, times, bytes(rows), [values] * 2)
        self.rows[name] = rows
        self.doing.add("a log import")
        try:
            self.ask("import.readings", log=packed(log, self.channels))
        finally:
            self.doing.discard("a log import")
        self.confirmed["logs"].add(name)

    def assert_nothing_confirmed_is_lost(self):
        archive = Archive(self.data)
        decisions = archive.decisions()

        def of(kind):
            return [each.body for each in decisions if isinstance(each.body, kind)]

        assert self.confirmed["notes"] <= {each.text for each in of(e.Note)}
        assert self.confirmed["pair tables"] <= {each.source for each in of(e.PairsImported)}
        assert self.confirmed["checks"] <= {each.seq for each in decisions if isinstance(each.body, e.Check)}
        logs = {each.source for each in of(e.ReadingsImported)}
        assert self.confirmed["logs"] <= logs
        imported = sum(1 for _ in archive.readings(end=_LONG_AGO + 10**14))
        assert imported == sum(2 * self.rows[name] for name in logs), "an import is there whole, or not at all"


def kill_repeatedly(folder, times, seed, outcome, *, longest_s=4.0, most_rows=60_000, in_start_up=0.1):
    """All on one new record. `in_start_up` is the share of kills that do not wait for the daemon to answer."""
    chance, lives = random.Random(seed), []
    with in_background(bench(folder)) as rig:
        rig.station.write_text(rig.station.read_text() + _LOGGER)
        crew, path = _Crew(rig.station, random.Random(seed), most_rows), folder / "data" / "zerospan.db"
        for _ in range(times):
            killed, crew.polling_since = threading.Event(), None
            crew.doing.clear()
            jobs = (crew.look, crew.check, crew.write, crew.import_log)
            threads = [threading.Thread(target=crew.keep, args=(job, killed)) for job in jobs]
            with subprocess.Popen([ZEROSPAN, "run", "-c", rig.station], stderr=subprocess.PIPE, text=True) as process:
                for thread in threads:
                    thread.start()
                try:
                    early = chance.random() < in_start_up
                    while not (early or crew.polling_since or process.poll() is not None):
                        time.sleep(0.01)
                    time.sleep(chance.uniform(0.5, 1.5) if early else chance.uniform(0, longest_s))
                    life, doing = (crew.polling_since, _now()), list(crew.doing)
                    assert process.poll() is None, process.stderr.read()
                finally:
                    process.kill()
                    killed.set()
                    for thread in threads:
                        thread.join()
                assert "Traceback" not in process.stderr.read()
            outcome.during.update(["polling", *doing] if life[0] else ["the start"])
            lives += [life] if life[0] else []
            if lives:
                assert verify(path).damage == []
        with daemon(rig.station):
            pass
    assert verify(path).damage == []
    assert not list(path.parent.glob("*damaged*"))
    crew.assert_nothing_confirmed_is_lost()
    outcome.confirmed.update({kind: len(names) for kind, names in crew.confirmed.items()})
    stored = sorted(time for _, time, *_ in Archive(path.parent).readings(start=_LONG_AGO + 10**14))
    for since, until in lives:
        marks = [since, *stored[bisect_left(stored, since) : bisect_right(stored, until)], until]
        outcome.lost_s.append(max(later - earlier for earlier, later in itertools.pairwise(marks)) / 1e6)
