"""A test bench: devices that misbehave on real terminals and sockets, and a listener that remembers."""

import asyncio
import os
import tty
from collections import defaultdict
from contextlib import asynccontextmanager, suppress

from zerospan_drivers.polling import make_pollers
from zerospan_drivers.registry import DRIVERS
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.serve import Talker

TIMEOUT = 0.1  # where a test waits for it to run out; elsewhere it is too long to matter


def modbus(port, *channels, **keys):
    return instrument("modbus", port, channels or [float32("CO", 0), float32("O2", 2)], keys)


def ak(port, *channels, **keys):
    return instrument("ak", port, channels or [{"id": "CO", "field": 1}, {"id": "O2", "field": 2}], keys)


def line(port, *channels, **keys):
    return instrument("line", port, channels or [{"id": "CO", "field": 1}, {"id": "O2", "field": 2}], keys)


def instrument(driver, port, channels, keys):
    table = {"id": "unit", "port": str(port), "interval": 0.01, "timeout": 2, "channel": channels}
    return DRIVERS[driver].instrument.model_validate(table | keys)


def word(name, register, **keys):
    return {"id": name, "table": "input", "register": register, "type": "uint16"} | keys


def float32(name, register, **keys):
    return word(name, register, type="float32", order="ABCD") | keys


def analyzer(co=50.0, o2=8.0):
    return Analyzer(SampleLine(lambda t: {"CO": co, "O2": o2}), [Cell("CO"), Cell("O2")], {"CO": 400.0})


class Registers:
    def __init__(self, **tables):
        self.tables = defaultdict(dict, tables)
        self.writes = []
        self.stuck = set()

    def table(self, table):
        return self.tables[table]

    def write_coil(self, coil, on):
        self.writes.append((coil, on))
        if coil not in self.stuck:
            self.tables["coil"][coil] = on

    def rtu(self):
        return ModbusSimulator({1: self})


class Wire:
    """Serves any simulator one request at a time. A test replaces `deliver`, or calls `spoil`, to make faults.

    What a simulator sends unasked counts as the reply to an empty request.
    """

    def __init__(self, simulator):
        self.simulator = simulator
        self.requests = []
        self.connections = 0  # open now, on a socket

    async def deliver(self, request, reply):
        self.write(reply)

    def spoil(self, change, nth=None):
        """Pass the nth reply, or every one, through `change`."""

        async def deliver(request, reply):
            self.write(change(reply) if nth in (None, len(self.requests)) else reply)

        self.deliver = deliver

    def mend(self):
        del self.deliver

    async def _talk(self):
        while True:
            self.requests.append(b"")
            await self.deliver(b"", self.simulator.unasked())
            await asyncio.sleep(self.simulator.every_s)

    async def _serve(self, read, write):
        self.write = write
        talking = [asyncio.create_task(self._talk())] if isinstance(self.simulator, Talker) else []
        try:
            await self._answer(read)
        finally:
            await stop(*talking)

    async def _answer(self, read):
        received, request = bytearray(), b""
        while byte := await read(1):
            received += byte
            request += byte
            reply = self.simulator.respond(received)
            if not received:
                self.requests.append(request)
                await self.deliver(request, reply)
                request = b""

    @asynccontextmanager
    async def on(self, scheme):
        """Yields the port: a terminal for "serial", else a loopback address under that scheme."""
        async with self._on_pty() if scheme == "serial" else self._on_tcp(scheme) as port:
            yield port

    @asynccontextmanager
    async def _on_pty(self):
        loop, reader = asyncio.get_running_loop(), asyncio.StreamReader()
        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        loop.add_reader(master, lambda: reader.feed_data(os.read(master, 4096)))

        def write(data):
            with suppress(BlockingIOError):  # like a real line, it drops what nobody reads
                os.write(master, data)

        task = asyncio.create_task(self._serve(reader.read, write))
        try:
            yield os.ttyname(slave)
        finally:
            await stop(task)
            loop.remove_reader(master)
            os.close(master)
            os.close(slave)

    @asynccontextmanager
    async def _on_tcp(self, scheme):
        tasks = []

        def connected(reader, writer):
            def closed(_):
                self.connections -= 1
                writer.close()

            self.connections += 1
            tasks.append(asyncio.create_task(self._serve(reader.read, writer.write)))
            tasks[-1].add_done_callback(closed)

        async with await asyncio.start_server(connected, "127.0.0.1", 0) as server:
            try:
                yield f"{scheme}://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            finally:
                await stop(*tasks)


class Log:
    def __init__(self):
        self.polls = defaultdict(list)
        self.states = defaultdict(list)  # "online", or the reason for being offline
        self.faults = defaultdict(list)

    def on_readings(self, instrument, readings):
        self.polls[instrument].append(list(readings))

    def on_online(self, instrument):
        self.states[instrument].append("online")

    def on_offline(self, instrument, reason):
        self.states[instrument].append(reason)

    def on_fault(self, instrument, message):
        self.faults[instrument].append(message)

    def values(self, instrument="unit"):
        return {(each.channel, each.value) for poll in self.polls[instrument] for each in poll}

    async def fresh(self, instrument="unit", polls=2):
        """The last of some more polls; the first may have begun before this call."""
        seen = len(self.polls[instrument])
        await until(lambda: len(self.polls[instrument]) >= seen + polls)
        return self.polls[instrument][-1]

    async def offline(self, words, instrument="unit"):
        states = self.states[instrument]
        await until(lambda: states and words in states[-1])
        return states[-1]


@asynccontextmanager
async def polling(*instruments, log=None):
    log = log or Log()
    (poller,) = make_pollers(instruments, log)
    task = asyncio.create_task(poller.run())
    try:
        yield log, poller
        assert not task.done()
    finally:
        await stop(task)


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.005)


async def stop(*tasks):
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
