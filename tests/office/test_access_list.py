"""The shipped broker settings and access list, on a real Mosquitto."""

import asyncio
from contextlib import AsyncExitStack
from itertools import product
from pathlib import Path

import aiomqtt
import pytest

from support.servers import HOST, Mosquitto

SHIPPED = Path(__file__).parents[2] / "systemd"
VANS = ("van-1", "van-2")
USERS = (*VANS, "collector", "dashboard")
PUBLIC = ("status", "live", "alarms", "drift")
KINDS = (*PUBLIC, "record", "stored", "other")


class ShippedBroker(Mosquitto):
    def configuration(self):
        text = (SHIPPED / "mosquitto.conf").read_text()
        for shipped, ours in {
            "listener 8883": f"listener {self.port} {HOST}",
            "/etc/mosquitto/zerospan.passwords": self.password_file,
            "/etc/mosquitto/zerospan.acl": self.acl,
            "/etc/mosquitto/certs/zerospan.crt": self.cert_file,
            "/etc/mosquitto/certs/zerospan.key": self.key_file,
        }.items():
            assert shipped in text
            text = text.replace(shipped, str(ours))
        # What Debian's own file says before it includes ours.
        return f"persistence true\npersistence_location {self.folder}/\n{text}"

    def client(self, username, password=None):
        tls = aiomqtt.TLSParameters(ca_certs=str(self.ca_file))
        password = password or (username and f"secret-{username}")
        return aiomqtt.Client(HOST, self.port, username=username, password=password, tls_params=tls)


@pytest.fixture
def office(tmp_path):
    passwords = {user: f"secret-{user}" for user in USERS}
    with ShippedBroker(tmp_path, passwords=passwords, acl=SHIPPED / "mosquitto.acl", tls=True) as broker:
        yield broker


async def heard_before_the_end(client):
    heard = set()
    async with asyncio.timeout(20):
        while (message := await anext(client.messages)).payload != b"end":
            heard.add((message.payload.decode(), message.topic.value))
    return heard


async def test_everyone_writes_and_reads_everywhere_and_only_the_allowed_arrives(office):
    async with AsyncExitStack() as stack:
        clients = {user: await stack.enter_async_context(office.client(user)) for user in USERS}
        for client in clients.values():
            await client.subscribe("#", qos=1)
        for writer, station, kind in product(USERS, USERS, KINDS):
            await clients[writer].publish(f"zerospan/{station}/{kind}", writer, qos=1)

        # The broker has acknowledged all of that, so whatever it let through is queued ahead of these.
        for van in VANS:
            await clients[van].publish(f"zerospan/{van}/status", "end", qos=1)
        await clients["van-1"].publish("zerospan/van-1/record", "end", qos=1)
        heard = {user: await heard_before_the_end(client) for user, client in clients.items()}

    for van in VANS:
        assert heard[van] == {(van, f"zerospan/{van}/status"), ("collector", f"zerospan/{van}/stored")}
    assert heard["collector"] == {(van, f"zerospan/{van}/record") for van in VANS}
    assert heard["dashboard"] == {(van, f"zerospan/{van}/{kind}") for van in VANS for kind in PUBLIC}


@pytest.mark.parametrize(("username", "password"), [(None, None), ("van-1", "secret-van-2")])
async def test_nobody_gets_in_without_their_password(office, username, password):
    with pytest.raises(aiomqtt.MqttCodeError, match="Not authorized"):
        async with office.client(username, password):
            pass


async def test_the_largest_message_gets_through(office):
    largest = bytes(8 * 2**20)
    async with office.client("collector") as collector, office.client("van-1") as van, asyncio.timeout(20):
        await collector.subscribe("zerospan/+/record", qos=1)
        await van.publish("zerospan/van-1/record", largest, qos=1)
        assert len((await anext(collector.messages)).payload) == len(largest)
