"""Lines that misbehave, for every driver: whatever is lost, no wrong value is logged.

The cases of one fault run side by side, as they mostly wait.
"""

import asyncio
import re
import time
from contextlib import asynccontextmanager
from itertools import product

import pytest
import serial

from drivers.bench import TIMEOUT, Wire, analyzer, polling, stop, until
from drivers.cases import CASES, LINKS, STACK, by_name
from zerospan_drivers import driver
from zerospan_drivers.errors import DriverError, Echoed
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.serve import on_pty, on_tcp

RIGHT = {("CO", 50), ("O2", 8)}
POLLED = [case for case in CASES if not case.streams]
STREAMS = [case for case in CASES if case.streams]
SERIAL = [case for case in CASES if case.scheme("pty") == "serial"]
ECHOING = [case for case in POLLED if case in SERIAL]
WITH_VALVES = [case for case in CASES if case.valves]


@pytest.fixture(autouse=True)
def quick_valves(monkeypatch):
    monkeypatch.setattr(driver, "_READ_BACK_PAUSE", 0.01)


async def together(run, *axes):
    """Run every combination at once, and name each that fails."""
    combinations = list(product(*axes))
    assert combinations
    outcomes = await asyncio.gather(*(run(*each) for each in combinations), return_exceptions=True)
    failed = [(each, error) for each, error in zip(combinations, outcomes, strict=True) if error is not None]
    if failed:
        raise AssertionError("\n".join(f"{each}: {error!r}" for each, error in failed)) from failed[0][1]


def wire_to(case, **gases):
    return Wire(case.simulator(analyzer(**gases), 1))


@asynccontextmanager
async def logging(case, wire, link="pty", **keys):
    async with wire.on(case.scheme(link)) as port, polling(case.settings(port, **keys)) as running:
        yield running


async def outlast(case, wire, link, nth):
    """Poll two addresses, or the one that the protocol allows, until well past a fault at the nth request."""
    async with wire.on(case.scheme(link)) as port:
        units = case.pair(port, timeout=TIMEOUT, interval=0.05)
        async with polling(*units) as (log, poller):
            for count in range(nth + 1):
                await until(lambda count=count: len(wire.requests) > count)
            for each in units:
                await log.fresh(each.id, polls=3)
            assert sum(poller.stats(each.id).errors for each in units) > 0
    assert log.values() == RIGHT
    assert log.values("other") == ({("CO", 60), ("O2", 9)} if case.addressed else set())


@pytest.mark.parametrize("link", LINKS)
async def test_a_late_reply_lands_in_no_other_channel_or_instrument(link):
    async def run(case, nth, timeouts):
        wire = Wire(case.bus())

        async def deliver(request, reply):
            # It stops to think before the nth reply, and then works off what has queued up.
            await asyncio.sleep(timeouts * TIMEOUT if len(wire.requests) == nth else 0.01)
            wire.write(reply)

        wire.deliver = deliver
        await outlast(case, wire, link, nth)

    # In two lots, or the bench itself would be late.
    for lateness in ((1.5, 2.1, 2.5), (2.9, 3.5, 7)):
        await together(run, POLLED, (7, 8, 9), lateness)


async def test_a_device_that_stays_some_replies_behind_fills_no_wrong_channel():
    async def run(case, behind):
        wire, held = Wire(case.bus()), []

        async def deliver(request, reply):
            held.append(reply)
            while len(held) > (behind if 2 < len(wire.requests) < 20 else 0):
                wire.write(held.pop(0))

        wire.deliver = deliver
        await outlast(case, wire, "pty", 20)

    await together(run, POLLED, (1, 2, 3))


async def test_a_reply_that_a_gateway_holds_back_and_sends_out_of_order_lands_in_no_channel():
    async def run(case, link, released_at):
        wire, held = Wire(case.bus()), []

        async def deliver(request, reply):
            if len(wire.requests) == 3:
                held.append(reply)
                return
            if len(wire.requests) == released_at:
                wire.write(held.pop())
                await asyncio.sleep(0)
            wire.write(reply)

        wire.deliver = deliver
        await outlast(case, wire, link, released_at)

    await together(run, POLLED, LINKS, range(4, 10))


async def test_a_late_reply_is_not_logged_as_a_fresh_value():
    async def run(case):
        wire = wire_to(case, co=1)

        async def deliver(request, reply):
            if len(wire.requests) == 1:
                wire.simulator = case.simulator(analyzer(), 1)
            await asyncio.sleep(2.5 * TIMEOUT if len(wire.requests) == 1 else 0.01)
            wire.write(reply)

        wire.deliver = deliver
        async with logging(case, wire, timeout=TIMEOUT) as (log, poller):
            await log.fresh(polls=3)
            assert poller.stats("unit").errors
        assert log.values() == RIGHT

    await together(run, POLLED)


def echoing(case, piece, answers=True):
    wire = wire_to(case)

    async def deliver(request, reply):
        for start in range(0, len(request), piece):
            wire.write(request[start : start + piece])
            await asyncio.sleep(0.001)
        wire.write(reply if answers else b"")

    wire.deliver = deliver
    return wire


async def test_an_echo_is_skipped_when_declared_and_named_when_not():
    async def run(case, piece):
        async with logging(case, echoing(case, piece), echo=True) as (log, _):
            assert await log.fresh() == STACK
        async with logging(case, echoing(case, piece), timeout=TIMEOUT) as (log, _):
            await log.offline("set echo = true")
        assert not log.values()

    await together(run, ECHOING, (1, 99))


async def test_valves_work_through_a_declared_echo_and_an_undeclared_one_confirms_none():
    async def run(case):
        async with logging(case, echoing(case, 99), echo=True, valves=case.valves) as (log, poller):
            await poller.switch_gas("unit", Gas.SPAN)
            assert (await log.fresh())[0] == ("CO", 400, "check")
        async with logging(case, echoing(case, 99, answers=False), timeout=TIMEOUT, valves=case.valves) as (_, poller):
            with pytest.raises(Echoed):
                await poller.switch_gas("unit", Gas.SPAN)

    await together(run, [case for case in ECHOING if case.valves])


async def test_an_echo_that_is_declared_but_absent_is_named():
    async def run(case):
        async with logging(case, wire_to(case), echo=True, timeout=TIMEOUT) as (log, _):
            await log.offline("remove echo = true")
        assert not log.values()

    await together(run, ECHOING)


async def test_a_silent_address_is_tried_less_often_and_comes_back():
    async def run(case):
        wire = Wire(case.bus())
        away = wire.simulator.devices.pop()
        # Where replies carry no address they are asked for many times over, which a terminal's pauses make slow.
        async with wire.on(case.scheme("pty" if case.driver == "modbus" else "socket")) as port:
            units = case.settings(port), case.settings(port, id="other", address=2, timeout=TIMEOUT)
            async with polling(*units) as (log, poller):
                assert re.search(r"\D0*2 on ", await log.offline("no answer", "other"))
                await log.fresh(polls=30)
                assert poller.stats("other").polls < poller.stats("unit").polls / 2
                wire.simulator.devices.append(away)
                await log.fresh("other")
        assert log.states["unit"] == ["online"]
        assert log.states["other"][1:] == ["online"]
        assert log.values() == RIGHT

    await together(run, [case for case in CASES if case.addressed])


NOISE = {
    "a stray byte before": lambda reply: b"\0" + reply,
    "a stray byte after": lambda reply: reply + b"\xff",
    "half a frame": lambda reply: reply[: len(reply) // 2],
    "no terminator": lambda reply: reply[:-1],
    "the frame twice": lambda reply: reply + reply,
}


async def test_noise_costs_a_poll_and_no_more():
    async def run(case, noise):
        wire = wire_to(case)
        async with logging(case, wire, timeout=30 if case.streams else 5 * TIMEOUT) as (log, poller):
            await log.fresh()
            nth = len(wire.requests) + 1
            wire.spoil(NOISE[noise], nth)
            await until(lambda: len(wire.requests) > nth)
            await log.fresh(polls=3)
            assert poller.stats("unit").errors <= 1
            if noise in ("half a frame", "no terminator") or case.name == "modbus rtu":
                assert poller.stats("unit").errors == 1
        assert log.values() == RIGHT
        assert log.states["unit"] == ["online"]

    await together(run, CASES, NOISE)


async def test_an_endless_frame_is_cut_off_and_logging_recovers():
    async def run(case, link):
        wire = wire_to(case)
        wire.spoil(lambda reply: reply[: len(reply) // 2] + b"1" * 100_000, 3)
        async with logging(case, wire, link, timeout=3 * TIMEOUT) as (log, poller):
            await until(lambda: poller.stats("unit").errors)
            await log.fresh(polls=3)
        assert log.values() == RIGHT

    await together(run, CASES, LINKS)


async def test_two_half_frames_a_second_apart_are_not_joined():
    async def run(case):
        wire = wire_to(case)

        async def deliver(request, reply):
            wire.mend()
            wire.write(reply[:1])
            await asyncio.sleep(0.95)

        async with logging(case, wire, timeout=30) as (log, poller):
            await log.fresh()
            wire.deliver = deliver
            await until(lambda: "deliver" not in vars(wire))
            await log.fresh(polls=3)
            assert log.values() == RIGHT
            assert poller.stats("unit").errors == 1

    await together(run, STREAMS)


async def test_a_value_marked_as_none_is_invalid_and_spares_its_neighbour():
    async def run(marked):
        case, co, change = marked
        wire = wire_to(case, co=co)
        wire.spoil(change)
        channels = [case.channels[0] | {"no_value": [case.raw_99]}, case.channels[1]]
        async with logging(case, wire, channel=channels) as (log, _):
            assert await log.fresh() == [("CO", None, "invalid"), ("O2", 8, "ok")]

    codes = [(case, co, bytes) for case in CASES for co in (99, *case.no_numbers)]
    await together(run, codes + [(case, 50, mark) for case in CASES for mark in case.marks])


async def test_a_reading_just_under_zero_is_neither_wrapped_nor_clamped():
    async def run(case):
        async with logging(case, wire_to(case, co=-1)) as (log, _):
            assert (await log.fresh())[0] == ("CO", -1, "ok")

    await together(run, CASES)


async def test_an_adapter_absent_at_start_and_pulled_later_is_picked_up_each_time(tmp_path):
    async def run(case):
        link = tmp_path / case.name
        async with polling(case.settings(link, timeout=5 * TIMEOUT)) as (log, poller):
            for co in (50, 60):
                started, errors = time.monotonic(), poller.stats("unit").errors
                assert str(link) in await log.offline("plugged in")
                assert not poller.stalled()
                async with on_pty(case.simulator(analyzer(co=co), 1), link):
                    await until(lambda: log.states["unit"][-1] == "online")
                    tries = poller.stats("unit").errors - errors
                    assert tries <= 3 + 5 * (time.monotonic() - started), "it spins"
                    assert await log.fresh() == [("CO", co, "ok"), ("O2", 8, "ok")]

    await together(run, SERIAL)


async def test_a_tcp_server_that_restarts_is_picked_up():
    async def run(case):
        simulator = case.simulator(analyzer(), 1)
        first = on_tcp(simulator)
        number = await first.__aenter__()
        async with polling(case.settings(f"{case.socket}://127.0.0.1:{number}", timeout=3 * TIMEOUT)) as (log, _):
            await log.fresh()
            await first.__aexit__(None, None, None)
            await log.offline("was lost" if case.streams else "cannot be reached")
            async with on_tcp(simulator, number):
                assert await log.fresh() == STACK

    await together(run, CASES)


async def test_a_tcp_connection_that_died_without_a_word_is_replaced():
    async def run(case):
        wire = wire_to(case)

        async def deliver(request, reply):
            wire.mend()
            await asyncio.Event().wait()

        wire.deliver = deliver
        async with logging(case, wire, "socket", timeout=TIMEOUT) as (log, _):
            assert await log.fresh() == STACK

    await together(run, CASES)


async def test_a_port_is_held_by_one_owner():
    async def run(case):
        async with wire_to(case).on("serial") as port:
            rival = serial.Serial(port, exclusive=True)
            async with polling(case.settings(port)) as (log, _):
                await log.offline("in use by another process")
                rival.close()
                await log.fresh()
                async with polling(case.settings(port)) as (second, _):
                    await second.offline("in use by another process")
                assert await log.fresh() == STACK
        assert not second.values()

    await together(run, SERIAL)


async def test_a_fast_sender_builds_no_backlog():
    async def run(case, link):
        wire = wire_to(case)
        wire.spoil(lambda frame: frame * 5)
        async with logging(case, wire, link, interval=0.2, timeout=30) as (log, _):
            await log.fresh()
            wire.simulator = case.simulator(analyzer(co=60), 1)
            assert (await log.fresh())[0].value == 60
        assert len(log.polls["unit"]) < len(wire.requests)

    await together(run, STREAMS, LINKS)


async def test_a_digit_with_its_top_bit_set_is_rejected_and_counted():
    async def run(case, link):
        wire = wire_to(case, co=12)
        wire.spoil(lambda reply: re.sub(case.digit, lambda found: bytes([found[0][0] | 0x80]), reply, count=1))
        async with logging(case, wire, link, timeout=2 * TIMEOUT) as (log, poller):
            await log.offline(case.damage)
            await until(lambda: poller.stats("unit").errors >= 2)
            assert not log.values()
            wire.mend()
            await log.fresh()
        assert log.values() == {("CO", 12), ("O2", 8)}

    await together(run, [case for case in CASES if case.digit], LINKS)


async def test_an_instrument_that_falls_silent_gives_no_repeated_value_and_comes_back():
    async def run(case, link):
        wire = wire_to(case)
        async with logging(case, wire, link, timeout=TIMEOUT) as (log, poller):
            await log.fresh()
            wire.spoil(lambda reply: b"")
            silenced = poller.stats("unit").errors
            await until(lambda: poller.stats("unit").errors >= silenced + 2)
            await log.offline("sent nothing" if case.streams else "no answer")
            polls, states, errors = len(log.polls["unit"]), len(log.states["unit"]), poller.stats("unit").errors
            await until(lambda: poller.stats("unit").errors >= errors + 2)
            assert (len(log.polls["unit"]), len(log.states["unit"])) == (polls, states)
            wire.mend()
            assert await log.fresh() == STACK

    await together(run, CASES, LINKS)


@by_name(WITH_VALVES)
async def test_a_whole_check_sends_nothing_that_adjusts_the_analyzer(case):
    wire = wire_to(case)
    async with logging(case, wire, "socket", valves=case.valves) as (log, poller):
        for gas in (Gas.ZERO, Gas.SPAN, Gas.SAMPLE):
            await poller.switch_gas("unit", gas)
        await log.fresh()
    assert set(map(case.command, wire.requests)) == case.queries | case.switches


@by_name(WITH_VALVES)
async def test_a_cancelled_switch_returns_to_sample(case):
    unit, opened = analyzer(), asyncio.Event()
    wire = Wire(case.simulator(unit, 1))
    async with logging(case, wire, valves=case.valves) as (_, poller):
        switch = asyncio.create_task(poller.switch_gas("unit", Gas.SPAN))

        async def deliver(request, reply):
            if unit.gas is Gas.SPAN:
                await stop(switch)
                opened.set()
            wire.write(reply)

        wire.deliver = deliver
        await opened.wait()
        assert switch.cancelled()
        await until(lambda: not poller.owes_sample("unit"))
        assert unit.gas is Gas.SAMPLE


class Deaf:
    def respond(self, received):
        received.clear()
        return b""


async def test_a_return_to_sample_that_fails_is_made_good_when_the_instrument_is_back():
    async def run(case):
        unit = analyzer()
        wire = Wire(case.simulator(unit, 1))
        async with logging(case, wire, timeout=2 * TIMEOUT, valves=case.valves) as (log, poller):
            await poller.switch_gas("unit", Gas.SPAN)
            simulator, wire.simulator = wire.simulator, Deaf()
            with pytest.raises(DriverError, match="no answer"):
                await poller.switch_gas("unit", Gas.SAMPLE)
            await log.offline("no answer")
            assert poller.owes_sample("unit")
            wire.simulator = simulator
            await until(lambda: not poller.owes_sample("unit"))
            assert unit.gas is Gas.SAMPLE
            assert (await log.fresh())[0] == ("CO", 50, "ok")
        assert ("CO", 400, "ok") not in [poll[0] for poll in log.polls["unit"]]

    await together(run, WITH_VALVES)
