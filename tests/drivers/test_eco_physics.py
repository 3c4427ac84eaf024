import pytest

from drivers.bench import analyzer
from drivers.transcripts import both, check_transcript, examples, settings, survivors, wired
from zerospan_drivers.analyzer import xor
from zerospan_drivers.eco_physics.codec import Reply, parse_reply, request
from zerospan_drivers.errors import BadFrame, Refused
from zerospan_drivers.simulators.eco_physics import EcoPhysicsSimulator

NAME = "eco-physics"


def reply(data, start=2):
    body = b"\x06\x40\x02" + data + b"\x03"
    return body + bytes([xor(body[start:])])


@pytest.mark.parametrize(("check_from", "start"), [(None, 0), (None, 2), ("status", 1), ("data", 3)])
def test_transcript(check_from, start):
    asking, frame = request("RD3", 1, check_from), reply(b"12.5, -0.02,13", start)
    fields = ("12.5", "-0.02", "13")
    check_transcript(asking, b"\x0201RD3\x03%", frame, Reply(0x40, fields))
    assert {each.fields for each, _ in survivors(asking.parse, frame)} <= {fields}


def test_a_refusal_needs_no_data():
    check_transcript(request("RD0", 12), b"\x0212RD0\x03$", b"\x06\x46\x03", Reply(0x46, ()))


def test_the_example_request():
    assert examples(NAME) == [(request("RD3", 1).frame, None)]


@pytest.mark.parametrize("frame", [b"\x15\x41\x03", b"\x06\x40\x03", reply(b"1\xb2.5"), reply(b"12.5", 3)])
def test_a_spoilt_reply_is_rejected(frame):
    with pytest.raises(BadFrame):
        parse_reply(frame)


@pytest.mark.parametrize(("status", "quality"), [(0, "ok"), (0x10, "warning"), (0x20, "invalid"), (0x30, "invalid")])
async def test_the_error_byte_sets_the_quality(status, quality):
    simulator = EcoPhysicsSimulator(analyzer())
    simulator.status = status
    async with wired(simulator, NAME) as (driver, _):
        assert (await driver.poll()).readings == both(quality)


async def test_a_refusal_is_named():
    async with wired(EcoPhysicsSimulator(analyzer()), NAME, command="RD7") as (driver, _):
        with pytest.raises(Refused, match="unknown command"):
            await driver.poll()


async def test_a_field_without_a_number_is_invalid_and_a_lost_one_rejects_the_reply():
    replies = [reply(b"8"), reply(b"*,8")]
    async with wired(EcoPhysicsSimulator(analyzer()), NAME, change=lambda *_: replies.pop()) as (driver, _):
        assert (await driver.poll()).readings == [("CO", None, "invalid"), ("O2", 8, "ok")]
        with pytest.raises(BadFrame, match="1 fields"):
            await driver.poll()


def test_only_a_reading_command_is_taken():
    with pytest.raises(ValueError, match="RD and a digit"):
        settings(NAME, command="CP0")
