"""A running station's side of the link, against a real Mosquitto."""

import asyncio
import json
import sqlite3
import subprocess
import sys
from collections import defaultdict
from contextlib import asynccontextmanager, closing

import aiomqtt
import pytest

from support.libmodbus import LibmodbusServer
from support.linked import heads, linked_station, opened, record_backlog, rows_in_office, rows_in_van
from support.servers import HOST
from support.stations import eventually, named
from zerospan_budget.errors import InputError
from zerospan_daemon.clock import Clock
from zerospan_daemon.commands import Caller, dispatch
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_daemon.mqtt.broker import broker_at
from zerospan_daemon.mqtt.collector import Collector
from zerospan_daemon.status import status_view
from zerospan_records.office.intake import Intake
from zerospan_records.office.wire import LARGEST_MESSAGE


@pytest.fixture(scope="module")
def analyzer(tmp_path_factory):
    with LibmodbusServer(tmp_path_factory.mktemp("analyzer")) as server:
        server.set_float(0, 40.0)
        yield server


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path / 'office.db'}"


@asynccontextmanager
async def background(work):
    task = asyncio.create_task(work)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


@asynccontextmanager
async def collecting(broker, url):
    with Intake(url) as intake:
        async with background(Collector(broker_at(broker.url, None, None, None), intake).run()):
            yield


@asynccontextmanager
async def dashboard(broker):
    """Its client, and what it has heard by the topic's last level."""
    heard = defaultdict(list)

    async def listen():
        async for message in client.messages:
            heard[message.topic.value.split("/")[2]].append(json.loads(message.payload) | {"retained": message.retain})

    async with aiomqtt.Client(HOST, broker.port) as client, background(listen()):
        await client.subscribe([(f"zerospan/+/{leaf}", 0) for leaf in ("status", "live", "alarms", "drift")])
        yield client, heard


async def office_of(station, **wanted):
    async def holds():
        office = (await status_view(station))["office"]
        return office and wanted.items() <= office.items() and office

    return await eventually(holds)


async def test_a_dashboard_gets_values_with_their_uncertainty_alarms_drift_and_status(tmp_path, broker, analyzer):
    config = load_config(linked_station(tmp_path, broker.url, analyzer.port, "Kedel [2]/#"))
    async with dashboard(broker) as (_, heard):
        async with running_station(config, Clock()) as station:
            await eventually(lambda: heard["live"] and heard["live"][-1]["channels"][0]["value"])
            live, own = heard["live"][-1], (await status_view(station))["channels"][0]
            assert (live["version"], live["station"]) == (1, "Kedel [2]/#")
            sent = named(live["channels"])["ndir.CO"]
            assert (sent["value"], sent["unit"], sent["quality"], sent["U"]) == (40, "ppm", "ok", own["U"])
            assert sent["U"] > 0
            pairs = [
                {"label": str(n), "before": {"zero": n, "span": 160}, "after": {"zero": 0, "span": 160}} for n in (1, 3)
            ]
            await dispatch(
                station,
                Caller("t"),
                "import.checks",
                {"channel": "CO", "cylinder": "CO-160", "source": "s", "pairs": pairs},
            )
            analyzer.set_float(2, 500)
            await eventually(lambda: heard["alarms"][-1]["alarms"] and heard["drift"][-1]["channels"][0]["n"])
            async with dashboard(broker) as (_, late):
                await eventually(lambda: late["live"])
            analyzer.set_float(2, 0)
        assert [late[leaf][0]["retained"] for leaf in ("status", "alarms", "drift", "live")] == [
            True,
            True,
            True,
            False,
        ]
        assert late["status"][0]["online"] is True
        assert "over range" in late["alarms"][0]["alarms"][0]["message"]
        assert late["drift"][0]["channels"][0]["detection_limit"] == pytest.approx(2 + 3 * 2**0.5)
        await eventually(lambda: heard["status"][-1]["online"] is False)


async def test_fault_22_no_broker_at_boot_and_lost_for_hours(tmp_path, broker, analyzer, url):
    class Hastened(Clock):
        ahead = 0

        def wall(self):
            return super().wall() + self.ahead

        def monotonic(self):
            return super().monotonic() + self.ahead

    async def goes_on_storing():
        before = station.recorder.newest
        await eventually(lambda: station.recorder.newest > before)
        assert (await status_view(station))["alarms"] == []

    broker.kill()
    file, clock = linked_station(tmp_path, broker.url, analyzer.port), Hastened()
    async with collecting(broker, url), running_station(load_config(file), clock) as station:
        await goes_on_storing()
        assert (await office_of(station, state="no broker"))["backlog"] > 0
        broker.start()
        await office_of(station, state="connected", text="up to date")
        broker.kill()
        await office_of(station, state="no broker")
        await goes_on_storing()
        clock.ahead += 3 * 3600 * 10**6
        await office_of(station, text="3 h 00 min behind")
        broker.start()
        await office_of(station, state="connected", text="up to date")
        async with dashboard(broker) as (client, heard):
            await eventually(lambda: heard["status"])
            assert (heard["status"][0]["online"], heard["status"][0]["retained"]) == (True, True)
            # As when the will of the lost connection falls late.
            await client.publish("zerospan/van-1/status", '{"online": false}', retain=True)
            await eventually(lambda: [each["online"] for each in heard["status"][-2:]] == [False, True])
    assert rows_in_office(url) == rows_in_van(tmp_path / "data")
    broker.kill()
    async with running_station(load_config(file), clock) as station:
        await office_of(station, state="no broker", stored=heads(url)["van-1"])


async def test_a_broker_that_never_answers_holds_nothing_up(tmp_path, analyzer):
    calls = []
    async with await asyncio.start_server(lambda *ends: calls.append(ends), HOST, 0) as silent:
        file = linked_station(tmp_path, f"mqtt://{HOST}:{silent.sockets[0].getsockname()[1]}", analyzer.port)
        async with running_station(load_config(file), Clock()) as station:
            await eventually(lambda: calls)
            await eventually(lambda: len(list(station.recorder.archive.readings())) >= 10)
            assert len(calls) == 1, "the readings were stored while the first attempt still hung"
        calls[0][1].close()


async def test_the_will_marks_a_killed_van_offline(tmp_path, broker, analyzer):
    file = linked_station(tmp_path, broker.url, analyzer.port)
    async with dashboard(broker) as (_, heard):
        with subprocess.Popen(
            [sys.executable, "-m", "zerospan_cli", "run", "-c", file], stderr=subprocess.DEVNULL
        ) as van:
            try:
                await eventually(lambda: heard["status"])
            finally:
                van.kill()
        await eventually(lambda: not heard["status"][-1]["online"])
    async with dashboard(broker) as (_, late):
        await eventually(lambda: late["status"])
    assert (heard["status"][0]["online"], late["status"][0]["online"], late["status"][0]["time"]) == (True, False, None)


async def test_junk_and_a_namesake_are_reported_and_stop_nobody(tmp_path, broker, analyzer, url):
    first, twin = (linked_station(tmp_path / name, broker.url, analyzer.port) for name in "ab")
    await record_backlog(first, 20)
    async with collecting(broker, url), running_station(load_config(first), Clock()) as station:
        await office_of(station, state="connected", text="up to date")
        decisions = station.ledger.seq
        async with running_station(load_config(twin), Clock()) as namesake, aiomqtt.Client(HOST, broker.port) as client:
            command = json.dumps({"command": "campaign.start", "arguments": {"name": "x"}})
            answer = json.dumps({"version": 1, "to": "x", "heads": [{"seq": 10**6, "hash": "0" * 64}]})
            for leaf in ("stored", "status", "command"):
                for payload in (command, answer, b"\xff", b"", b"[" * 3000):
                    await client.publish(f"zerospan/van-1/{leaf}", payload)
            for level, payload in (("van-7", bytes(LARGEST_MESSAGE + 1)), ("van-1", b"junk"), ("a%00", b"")):
                await client.publish(f"zerospan/{level}/record", payload, qos=1)
            with opened(url) as office:
                await eventually(lambda: len(office.problems()) == 4)
                found = {(each.station, each.kind) for each in office.problems()}
            await office_of(namesake, state="refused")
            assert "two vans have one name" in named((await status_view(namesake))["alarms"])["office"]["message"]
        await station.recorder.save()
        assert station.ledger.seq == decisions
        assert {each.body.subject for each in station.recorder.archive.events(100)} == {"daemon", "ndir"}
    assert found == {
        ("van-7", "oversized"),
        ("van-1", "malformed"),
        ("van-1", "other-record"),
        ("'a\\x00'", "malformed"),
    }
    assert rows_in_office(url) == rows_in_van(first.parent / "data")


async def test_the_backlog_ages_while_the_collector_is_down(tmp_path, broker, analyzer, url):
    async with running_station(load_config(linked_station(tmp_path, broker.url, analyzer.port)), Clock()) as station:
        async with collecting(broker, url):
            await office_of(station, state="connected", backlog=0)
        # It takes one unanswered batch and one unanswered question to tell, of 3 s each.
        assert (await office_of(station, state="no collector"))["backlog_s"] >= 6


async def test_an_entry_that_cannot_be_read_stops_the_copy_there_with_a_warning(
    tmp_path, broker, analyzer, url, monkeypatch
):
    monkeypatch.setattr("zerospan_daemon.mqtt.sender._ASK_AGAIN_S", 0.2)
    await record_backlog(file := linked_station(tmp_path, broker.url, analyzer.port), 30)
    with closing(sqlite3.connect(tmp_path / "data" / "zerospan.db")) as db, db:
        db.execute("UPDATE reading SET quality = x'00' WHERE seq = 20")
    async with collecting(broker, url), running_station(load_config(file), Clock()) as station:
        assert "zerospan verify" in (await office_of(station, state="refused", stored=19))["reason"]


@pytest.mark.parametrize(
    ("url", "more", "words"),
    [
        ("http://127.0.0.1", "", "mqtt, url: give a URL such as"),
        ("mqtt://127.0.0.1:99999", "", "give a URL such as"),
        ("mqtt://van:hunter2@127.0.0.1", "", "no place for the password"),
        ("mqtt://van:hun/ter2@127.0.0.1", "", "give a URL such as"),
        ("mqtt://127.0.0.1", 'password = "hunter2"', "password_file"),
        ("mqtt://127.0.0.1", 'ca_file = "ca.crt"', "Write mqtts://"),
    ],
)
def test_a_faulty_mqtt_table_is_refused_without_repeating_a_secret(tmp_path, url, more, words):
    with pytest.raises(InputError, match=words) as refusal:
        load_config(linked_station(tmp_path, url, "none.tty", more=more))
    assert "ter2" not in str(refusal.value)
