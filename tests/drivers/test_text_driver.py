import asyncio
from contextlib import asynccontextmanager

import pytest

from drivers.bench import TIMEOUT, line, polling, until
from zerospan_drivers.simulators.serve import on_pty, on_tcp
from zerospan_drivers.stream import Pace


class Printer:
    """Sends what a test queues, and otherwise `idle`."""

    every_s = 0.005

    def __init__(self, idle=b""):
        self.idle = idle
        self.queue = []
        self.heard = b""

    def respond(self, received):
        self.heard += received
        received.clear()
        return b""

    def unasked(self):
        return self.queue.pop(0) if self.queue else self.idle

    async def in_step(self, log):
        self.idle = b"0 0\n"
        await log.fresh()
        self.idle = b""


@pytest.fixture(params=["serial", "tcp"])
def serving(request, tmp_path):
    @asynccontextmanager
    async def serve(simulator):
        async with on_pty(simulator, tmp_path / "tty") if request.param == "serial" else on_tcp(simulator) as port:
            yield port if request.param == "serial" else f"tcp://127.0.0.1:{port}"

    return serve


async def test_the_half_line_at_opening_is_dropped(serving):
    printer = Printer()
    async with serving(printer) as port, polling(line(port, timeout=30)) as (log, _):
        await asyncio.sleep(TIMEOUT)
        printer.queue, printer.idle = [b"2.5 8\n"], b"12.5 8\n"
        await log.fresh()
    assert log.values() == {("CO", 12.5), ("O2", 8)}
    assert not printer.heard


async def test_bad_lines_are_counted_and_the_instrument_stays_online(serving):
    printer = Printer()
    async with serving(printer) as port, polling(line(port, fields=2, timeout=30)) as (log, poller):
        await printer.in_step(log)
        printer.queue, printer.idle = [b"1\xb2.5 8\n", b"1 2 3\n", *[b"1" * 500] * 5, b" 9\n"], b"12.5 8\n"
        await until(lambda: ("CO", 12.5) in log.values())
        assert poller.stats("unit").errors == 3
    assert log.values() == {("CO", 0), ("O2", 0), ("CO", 12.5), ("O2", 8)}
    assert log.states["unit"] == ["online"]


async def test_a_slow_sender_loses_no_line_and_repeats_none(serving):
    printer = Printer()
    async with serving(printer) as port, polling(line(port, timeout=30)) as (log, poller):
        await printer.in_step(log)
        for count in range(1, 4):
            await asyncio.sleep(0.04)
            printer.queue.append(b"%d 8\n" % count)
            await until(lambda count=count: ("CO", count) in log.values())
        assert not poller.stats("unit").errors
    assert [poll[0].value for poll in log.polls["unit"] if poll[0].value] == [1, 2, 3]


async def test_lines_that_never_end_keep_it_offline_until_they_do(serving):
    printer = Printer(b"1 8\r")
    async with serving(printer) as port, polling(line(port, timeout=TIMEOUT)) as (log, _):
        await log.offline("terminator")
        assert not log.polls
        printer.idle = b"12.5 8\n"
        await log.fresh()
    assert log.values() == {("CO", 12.5), ("O2", 8)}


@pytest.mark.parametrize(("period", "jitter", "logged"), [(0.1, 0, 11), (1, 0.2, 100), (1.01, 0, 100), (5, 1, 100)])
def test_the_pace_thins_only_a_faster_sender(period, jitter, logged):
    arrivals = [count * period + jitter * (-1) ** count for count in range(100)]
    assert sum(map(Pace(1.0).admits, arrivals)) == logged
