import asyncio
from contextlib import asynccontextmanager

import pytest

from drivers.bench import TIMEOUT, Wire, line, polling, until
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


class Asked:
    def __init__(self, *replies):
        self.replies = list(replies)

    def respond(self, received):
        if not received.endswith(b"D\r"):
            return b""
        received.clear()
        return self.replies.pop(0) if self.replies else b"12.5 8\r\n"


@pytest.fixture(params=["serial", "tcp"])
def serving(request, tmp_path):
    @asynccontextmanager
    async def serve(simulator):
        async with on_pty(simulator, tmp_path / "tty") if request.param == "serial" else on_tcp(simulator) as port:
            yield port if request.param == "serial" else f"tcp://127.0.0.1:{port}"

    return serve


async def test_a_polled_line_is_read_and_a_damaged_one_counted(serving):
    async with (
        serving(Asked(b"1\xb2.5 8\r\n")) as port,
        polling(line(port, request="D\r", timeout=2 * TIMEOUT)) as (log, poller),
    ):
        await log.fresh()
        assert poller.stats("unit").errors >= 1
    assert log.values() == {("CO", 12.5), ("O2", 8)}


async def test_an_echo_is_taken_off():
    wire = Wire(Asked())

    async def deliver(request, reply):
        wire.write(request + reply)

    wire.deliver = deliver
    async with wire.on("serial") as port, polling(line(port, request="D\r", echo=True)) as (log, _):
        assert await log.fresh() == [("CO", 12.5, "ok"), ("O2", 8, "ok")]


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


async def test_a_fast_sender_builds_no_backlog(serving):
    printer = Printer(b"0 0\n")
    async with serving(printer) as port, polling(line(port, interval=0.2, timeout=30)) as (log, _):
        await log.fresh(polls=1)
        printer.queue, printer.idle = [b"1 1\n" * 20] * 10, b"2 2\n"
        await until(lambda: not printer.queue)
        assert (await log.fresh())[0].value == 2


@pytest.mark.parametrize(("idle", "words"), [(b"", "sent nothing"), (b"1\xb2 8\n", "B2h"), (b"1 8\r", "terminator")])
async def test_without_good_lines_it_is_offline_until_they_return(serving, idle, words):
    printer = Printer(idle)
    async with serving(printer) as port, polling(line(port, timeout=TIMEOUT)) as (log, _):
        await log.offline(words)
        assert not log.polls
        printer.idle = b"12.5 8\n"
        await log.fresh()
    assert log.values() == {("CO", 12.5), ("O2", 8)}


async def test_two_halves_are_not_joined_across_a_pause(tmp_path, monkeypatch):
    monkeypatch.setattr("zerospan_drivers.stream.LISTEN_TIME", TIMEOUT)
    printer = Printer()
    async with on_pty(printer, tmp_path / "tty") as port, polling(line(port, timeout=30)) as (log, poller):
        await printer.in_step(log)
        printer.queue = [b"12"]
        await until(lambda: poller.stats("unit").errors)
        printer.queue, printer.idle = [b"2.5 8\n"], b"12.5 8\n"
        await until(lambda: ("CO", 12.5) in log.values())
    assert ("CO", 122.5) not in log.values()


async def test_logging_resumes_when_the_adapter_returns(tmp_path):
    async with polling(line(tmp_path / "tty", timeout=30)) as (log, _):
        async with on_pty(Printer(b"1 1\n"), tmp_path / "tty"):
            await log.fresh()
        await log.offline("plugged in")
        async with on_pty(Printer(b"2 2\n"), tmp_path / "tty"):
            assert (await log.fresh())[0].value == 2


@pytest.mark.parametrize(("period", "jitter", "logged"), [(0.1, 0, 11), (1, 0.2, 100), (1.01, 0, 100), (5, 1, 100)])
def test_the_pace_thins_only_a_faster_sender(period, jitter, logged):
    arrivals = [count * period + jitter * (-1) ** count for count in range(100)]
    assert sum(map(Pace(1.0).admits, arrivals)) == logged
