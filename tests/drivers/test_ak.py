import pytest

from drivers.bench import TIMEOUT, Wire, ak, analyzer, polling, until
from zerospan_drivers.simulators.ak import AkSimulator


def answering(**replies):
    """An analyzer that gives these replies in place of its own; None is silence."""
    wire = Wire(AkSimulator(analyzer()))
    wire.replies = replies

    async def deliver(request, reply):
        code = request[2:6].decode()
        if code not in replies:
            wire.write(reply)
        elif replies[code] is not None:
            wire.write(b"\x02 " + replies[code] + b"\x03\r\n")

    wire.deliver = deliver
    return wire


@pytest.mark.parametrize("scheme", ["serial", "tcp"])
async def test_values_are_read_by_field(scheme):
    channels = [{"id": "O2", "field": 2}, {"id": "CO", "field": 1, "scale": 2}]
    async with answering().on(scheme) as port, polling(ak(port, *channels)) as (log, _):
        assert await log.fresh() == [("O2", 8, "ok"), ("CO", 100, "ok")]
    assert not log.faults


@pytest.mark.parametrize(
    ("status", "mode", "quality"),
    [
        (b"0", b"SMAN SMGA", "ok"),
        (b"4", b"SREM SMGA", "warning"),
        (b"4", b"SREM SNGA", "check"),
        (b"0", b"K1 SREM SMGA K2 SREM SEGA", "check"),
        (b"0", b"SREM SSPL", "check"),
        (b"0", b"SREM STBY", "invalid"),
        (b"0", b"SREM SPAU", "invalid"),
    ],
)
async def test_status_and_mode_set_the_quality(status, mode, quality):
    wire = answering(AKON=b"AKON " + status + b" 1.5 2E1", ASTZ=b"ASTZ 0 " + mode)
    async with wire.on("serial") as port, polling(ak(port)) as (log, _):
        assert await log.fresh() == [("CO", 1.5, quality), ("O2", 20, quality)]


@pytest.mark.parametrize("reply", [None, b"???? 0", b"ASTZ 0 K0 NA"])
async def test_an_analyzer_that_will_not_tell_its_mode_is_still_logged(reply):
    async with answering(ASTZ=reply).on("serial") as port, polling(ak(port, timeout=TIMEOUT)) as (log, _):
        assert await log.fresh(polls=4) == [("CO", 50, "ok"), ("O2", 8, "ok")]
    assert "does not report its mode" in log.faults["unit"][0]


async def test_test_gas_does_not_pass_for_sample_gas_when_the_mode_goes_unanswered():
    wire = answering(ASTZ=b"ASTZ 0 SREM SEGA")
    async with wire.on("serial") as port, polling(ak(port)) as (log, _):
        await log.fresh()
        wire.replies["ASTZ"] = b"ASTZ 0 BS"
        await log.fresh()
    assert {each.quality for poll in log.polls["unit"] for each in poll} == {"check"}


@pytest.mark.parametrize(("reply", "words"), [(b"AKON 0 K0 NA", "no such channel"), (b"AKON 0", "field")])
async def test_a_spoilt_reply_is_counted_and_gives_no_value(reply, words):
    async with answering(AKON=reply).on("serial") as port, polling(ak(port, timeout=TIMEOUT)) as (log, poller):
        await log.offline(words)
        assert poller.stats("unit").errors >= 2
    assert not log.values()


async def test_a_stray_blank_does_not_move_a_value_into_the_next_channel():
    wire = answering()

    async def deliver(request, reply):
        wire.write(reply.replace(b"50.0000", b"5 .0000") if len(wire.requests) == 3 else reply)

    wire.deliver = deliver
    async with wire.on("serial") as port, polling(ak(port)) as (log, _):
        await log.fresh(polls=4)
    assert log.values() == {("CO", 50), ("O2", 8)}


async def test_a_field_beyond_the_reply_is_a_fault_of_that_channel_alone():
    channels = [{"id": "CO", "field": 1}, {"id": "NO", "field": 3}]
    async with answering().on("serial") as port, polling(ak(port, *channels)) as (log, _):
        await until(lambda: log.faults)
    assert log.values() == {("CO", 50)}
    assert "none for NO" in log.faults["unit"][0]
