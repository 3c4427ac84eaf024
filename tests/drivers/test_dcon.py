import pytest

from drivers.bench import analyzer
from drivers.transcripts import both, check_transcript, examples, settings, survivors, wired
from zerospan_drivers.dcon.codec import parse_reply, parse_values, read_configuration, read_values
from zerospan_drivers.errors import BadFrame, DriverError
from zerospan_drivers.simulators.dcon import DconSimulator

CO = {"id": "CO", "field": 1, "signal": [4, 20], "range": 1000}


async def polled(values=None, channels=(CO,), state=(), **keys):
    simulator = DconSimulator(analyzer(), checksum=keys.get("checksum", False))
    vars(simulator).update(state)

    def change(asked, reply):
        return b">" + values + b"\r" if values and asked.startswith(b"#") else reply

    async with wired(simulator, "dcon", channels, change, **keys) as (driver, _):
        return await driver.poll()


def test_transcripts():
    check_transcript(read_values(26), b"#1A\r", b">+12.000-00.003\r", (12, -0.003))
    check_transcript(read_values(5, True), b"#0588\r", b">+3.56719D\r", (3.5671,))
    check_transcript(read_configuration(26), b"$1A2\r", b"!1A0D0600\r", (0x0D, 6, 0))
    assert not survivors(read_values(5, True).parse, b">+3.56719D\r")


def test_the_makers_examples():
    eight, one, setup, summed, limit, summed_setup = examples("dcon")
    check_transcript(read_values(0x21), *eight, (7.2111, 7.2567, 7.3125, 7.1, 7.4712, 7.2555, 7.1234, 7.5678))
    check_transcript(read_configuration(0x45), *setup, (5, 6, 0))
    check_transcript(read_values(5, True), *summed, (3.5671,))
    check_transcript(read_configuration(1, True), *summed_setup, (0x40, 6, 0))
    assert parse_values(one[1]) == ((1.4567,), b"")
    assert parse_reply(limit[1], True) == ("!07+2.0500", b"")


@pytest.mark.parametrize("reply", [b">+1.000+04.000\r", b">+1\xb2.000\r", b">+3.56719D\r", b">\r", b"?01\r"])
def test_a_spoilt_reply_is_rejected(reply):
    with pytest.raises(BadFrame):
        parse_values(reply)


def test_another_address_is_rejected():
    with pytest.raises(BadFrame, match="address 2"):
        read_configuration(1).parse(b"!020D0600\r")


@pytest.mark.parametrize("checksum", [False, True])
async def test_the_signal_maps_onto_the_range(checksum):
    poll = await polled(channels=[CO, CO | {"id": "O2", "field": 2}], checksum=checksum)
    assert poll.readings == both("ok")


@pytest.mark.parametrize(
    ("current", "value", "quality"),
    [
        (b"+00.000", None, "invalid"),
        (b"+03.600", None, "invalid"),
        (b"+03.984", -1, "ok"),
        (b"+12.000", 500, "ok"),
        (b"+20.000", 1000, "over-range"),
        (b"+9999.9", None, "invalid"),
    ],
)
async def test_the_current_sets_the_quality(current, value, quality):
    poll = await polled(current * 8)
    assert poll.readings == [("CO", value, quality)]
    assert bool(poll.fault) == (value is None)


async def test_volts_do_not_pass_for_milliamps():
    volts = {"range_code": 0x08}
    poll = await polled(b"+08.000" * 8, [CO, CO | {"id": "O2", "signal": [0, 10]}], volts)
    assert poll.readings == [("CO", None, "invalid"), ("O2", 800, "ok")]
    assert "10 V" in poll.fault
    assert (await polled(state=volts, check_input_range=False)).readings == [("CO", 50, "ok")]


async def test_per_cent_does_not_pass_for_milliamps():
    with pytest.raises(DriverError, match="engineering units"):
        await polled(b"+010.00" * 8, state={"format": 1})


async def test_a_missing_input_does_not_shift_the_others():
    with pytest.raises(BadFrame, match="7 values"):
        await polled(b"+12.000" * 7)


@pytest.mark.parametrize("keys", [{"signal": [20, 4]}, {"range": None}, {"scale": 2}, {"field": 9}])
def test_a_channel_that_cannot_be_mapped_is_refused(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        settings("dcon", [CO | keys])
