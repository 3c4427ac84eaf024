import pytest

from drivers.bench import analyzer
from drivers.transcripts import FIELDS, both, check_transcript, examples, settings, survivors, wired
from zerospan_drivers.bayern_hessen.codec import frame, parse_reply, request, switch
from zerospan_drivers.errors import BadFrame, NotConfirmed
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.bayern_hessen import BayernHessenSimulator

NAME = "bayern-hessen"


@pytest.mark.parametrize("tail", ["0000000000", "097 000000"])
def test_transcript(tail):
    reply = frame(f"MD02 201 +2578+01 04 00 {tail} 202 -1200-02 80 1A {tail} ")
    check_transcript(request(97), b"\x02DA097\x033A", reply, ((201, 25.78, 0x0400), (202, -0.012, 0x801A)))
    assert not survivors(parse_reply, reply)


def test_transcript_without_a_check():
    check_transcript(request(5, False), b"\x02DA005\r", b"\x02MD01 005 +1000+03 00 00 0000000000\r", ((5, 1000, 0),))


def test_the_makers_examples():
    *sent, (_, reply) = examples(NAME)
    ours = [request(97).frame, switch(843, Gas.SPAN), switch(5, Gas.ZERO, False), request(5, False).frame]
    assert [each for each, _ in sent] == ours
    assert parse_reply(reply, False) == (((1, 25.78, 0x0304), (2, 5.681, 0x0304), (3, 11.75, 0x0304)), b"")


@pytest.mark.parametrize(
    "text", [b"MD02 001 +2578+01 00 00 0", b"MD01 001 +278+01 00 00 0", b"MD01 001 +\xb2578+01 00 00 0", b"DA001"]
)
def test_an_irregular_reply_is_rejected(text):
    with pytest.raises(BadFrame):
        parse_reply(b"\x02" + text + b"\r", False)


@pytest.mark.parametrize(
    ("status", "quality", "fault"),
    [(0, "ok", ""), (0x0100, "ok", ""), (0x0800, "check", ""), (0x1400, "invalid", ""), (0x0104, "warning", "0x0004")],
)
async def test_status_sets_the_quality(status, quality, fault):
    simulator = BayernHessenSimulator(analyzer())
    simulator.status = status
    flags = [{"mask": 0x1000, "quality": "invalid"}, {"mask": 0x0100, "quality": "ok"}]
    async with wired(simulator, NAME, status=flags) as (driver, _):
        poll = await driver.poll()
    assert poll.readings == both(quality)
    assert fault in poll.fault if fault else poll.fault is None


async def test_another_instruments_values_are_rejected():
    simulator, other = BayernHessenSimulator(analyzer()), BayernHessenSimulator(analyzer(co=1), address=7)
    replies = [each.respond(bytearray(frame("DA"))) for each in (other, simulator)]
    async with wired(simulator, NAME, change=lambda *_: replies.pop()) as (driver, _):
        await driver.poll()
        with pytest.raises(BadFrame, match="id 7, not 1"):
            await driver.poll()
    async with wired(simulator, NAME, [FIELDS[0] | {"value_id": 201}]) as (driver, _):
        with pytest.raises(BadFrame, match="id 1, not 201"):
            await driver.poll()


@pytest.mark.parametrize("checksum", [True, False])
async def test_the_valves_are_switched_and_read_back(checksum):
    simulator = BayernHessenSimulator(analyzer())
    async with wired(simulator, NAME, valves=True, checksum=checksum) as (driver, requests):
        for gas, value, quality in ((Gas.ZERO, 0, "check"), (Gas.SPAN, 400, "check"), (Gas.SAMPLE, 50, "ok")):
            await driver.switch_gas(gas)
            assert (await driver.poll()).readings[0] == ("CO", value, quality)
    assert {each[1:3] for each in requests} == {b"DA", b"ST"}


async def test_valves_that_do_not_move_are_not_confirmed(monkeypatch):
    monkeypatch.setattr("zerospan_drivers.driver._READ_BACK_PAUSE", 0)
    simulator = BayernHessenSimulator(analyzer())
    simulator.analyzer.switch = lambda gas: None
    async with wired(simulator, NAME, valves=True) as (driver, _):
        with pytest.raises(NotConfirmed):
            await driver.switch_gas(Gas.SPAN)


def test_valves_need_bits_that_confirm_them():
    with pytest.raises(ValueError, match="zero_mask"):
        settings(NAME, valves=True, zero_mask=0)
