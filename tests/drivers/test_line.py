"""The line discipline over hours of late replies, on a clock that only waiting moves."""

import heapq
import random
from contextlib import suppress
from itertools import pairwise

import pytest

from drivers.bench import Registers, modbus, word
from zerospan_drivers import line
from zerospan_drivers.errors import DriverError
from zerospan_drivers.modbus.driver import ModbusDriver

TIMEOUT, PROMPT = 0.5, 0.02


class LaggingLink:
    """A device whose nth reply takes `delay(n)`, or is lost if that is None. A gateway lets replies overtake."""

    frame_gap = 0.005

    def __init__(self, delay, gateway):
        self.now = 1.0
        self._delay, self._gateway = delay, gateway
        self._device = Registers(input={0: 111, 10: 222}).rtu()
        self._coming = []
        self._asked = 0
        self._busy_until = 0.0

    async def open(self):
        pass

    def may_be_dead(self):
        return False

    def send(self, frame):
        self._asked += 1
        if (delay := self._delay(self._asked)) is not None:
            self._busy_until = (self.now if self._gateway else max(self.now, self._busy_until)) + delay
            heapq.heappush(self._coming, (self._busy_until, self._device.respond(bytearray(frame))))

    def take(self):
        data = b""
        while self._coming and self._coming[0][0] <= self.now:
            data += heapq.heappop(self._coming)[1]
        return data

    async def receive(self, deadline):
        self.now = max(self.now, min(deadline, self._coming[0][0]) if self._coming else deadline)
        return self.take()


@pytest.fixture
def run(monkeypatch):
    async def run(delay, polls, gateway=False):
        """The values of each poll that gave any, by its time."""
        link, settings = LaggingLink(delay, gateway), modbus("tty", word("a", 0), word("b", 10), timeout=TIMEOUT)
        monkeypatch.setattr(line, "make_link", lambda _: link)
        monkeypatch.setattr(line, "monotonic", lambda: link.now)
        driver, logged = ModbusDriver(settings, line.Line(settings)), {}
        for _ in range(polls):
            with suppress(DriverError):
                readings = (await driver.poll()).readings
                logged[link.now] = tuple(each.value for each in readings)
            link.now += 0.01
        return logged

    return run


@pytest.mark.parametrize("gateway", [False, True])
async def test_replies_late_at_random_land_in_no_wrong_channel(run, gateway):
    chance = random.Random(1)
    logged = await run(lambda _: chance.uniform(1, 6) * TIMEOUT if chance.random() < 0.1 else PROMPT, 1000, gateway)
    assert set(logged.values()) == {(111, 222)}


async def test_a_backlog_longer_than_the_count_lands_in_no_wrong_channel(run):
    seen = set()
    for pause in range(15, 35):
        # It falls a dozen replies behind, works them off in step with new requests, and stops once more to think.
        delays = {3: 1.5 * TIMEOUT, 4: 13.3 * TIMEOUT, 5: 1.5 * TIMEOUT, pause: 3 * TIMEOUT}
        seen.update((await run(lambda n, delays=delays: delays.get(n, PROMPT), 25)).values())
    assert seen == {(111, 222)}


@pytest.mark.parametrize("lost", [{3}, {3, 9}, set(range(3, 60))], ids=["one", "two", "switched off"])
async def test_replies_that_are_lost_rather_than_late_cost_no_long_wait(run, lost):
    times = list(await run(lambda n: None if n in lost else PROMPT, 70))
    assert max(b - a for a, b in pairwise(times)) < (len(lost) + 6) * TIMEOUT
