import pytest

from drivers.bench import analyzer
from drivers.transcripts import both, check_transcript, examples, settings, survivors, wired
from zerospan_drivers.c_link.codec import Reply, parse_reply, quantity, request, sum_line
from zerospan_drivers.errors import BadFrame, NotConfirmed, Refused
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.c_link import CLinkSimulator

CHANNELS = [{"id": "CO", "command": "co", "unit": "ppm"}, {"id": "O2", "command": "o2", "unit": "ppm"}]


def answering(results, simulator=None, **keys):
    def change(asked, reply):
        command = asked[1:-1].decode()
        return f"{command} {results[command]}\r".encode() if command in results else reply

    return wired(simulator or CLinkSimulator(analyzer()), "c-link", CHANNELS, change, address=1, **keys)


@pytest.mark.parametrize("body", [b"no 4.000E+1 ppm", b"no 4.000E+1 ppm*"])
def test_transcript(body):
    expected, summed = Reply("4.000E+1 ppm"), body + b"\n" + sum_line(body) + b"\r"
    check_transcript(request("no", 42), b"\xaano\r", body + b"\r", expected)
    check_transcript(request("no", 0, True), b"no\r", summed, expected)
    assert set(survivors(request("no", 0, True).parse, summed)) <= {(expected, b"")}


def test_the_makers_examples():
    replies = {sent[:-1].decode(): parse_reply(sent[:-1].decode(), reply)[0] for sent, reply in examples("c-link")}
    values = [quantity(replies[each].result) for each in ("custom 1", "CO2", "o2")]
    assert values == [(55, "ppb"), (40, "ppm"), (15, "%")]
    assert [command for command, reply in replies.items() if reply.refused] == ["set unit ppm"]
    assert [replies[each].result for each in ("set span", "set format 01", "gas mode")] == ["ok", "ok", "sample"]


@pytest.mark.parametrize(
    "reply", [b"no2 5 ppm\r", b"no 1\xb2.5 ppm\r", b"no 5 ppm\nsum 0000\r", b"no 12.\r", b"no 1 .5 ppm\r"]
)
def test_a_spoilt_reply_gives_no_value(reply):
    with pytest.raises(BadFrame):
        quantity(parse_reply("no", reply)[0].result)


@pytest.mark.parametrize(
    "command", ["set cal no coef", "SET zero", " set span", "no\rset cal", "cal no", "push enter", ""]
)
def test_a_command_must_be_a_query(command):
    with pytest.raises(ValueError, match="such as"):
        settings("c-link", [{"id": "NO", "command": command}])
    with pytest.raises(ValueError, match="such as"):
        request(command, 1)


@pytest.mark.parametrize(
    ("results", "readings", "fault"),
    [
        ({}, both("ok"), ""),
        ({"co": "5.000E+4 ppb", "o2": "0.0008 %"}, both("ok"), ""),
        ({"gas mode": "zero"}, both("check"), ""),
        ({"gas mode": "purge"}, both("invalid"), "purge"),
        ({"gas mode": "bad cmd"}, both("ok"), "test gas goes unseen"),
        ({"co": "data not valid"}, [("CO", None, "invalid"), ("O2", 8, "ok")], ""),
        (
            {"co": "62.5 mg/m3"},
            [("CO", None, "invalid"), ("O2", 8, "ok")],
            "'mg/m3', which cannot be converted to 'ppm'",
        ),
        ({"co": "bad cmd"}, [("O2", 8, "ok")], "`command` of CO"),
    ],
)
async def test_quality_and_units(results, readings, fault):
    async with answering(results) as (driver, _):
        poll = await driver.poll()
    assert poll.readings == readings
    assert fault in poll.fault if fault else poll.fault is None


async def test_the_valves_are_switched_and_read_back():
    simulator = CLinkSimulator(analyzer())
    simulator.checksum = True
    async with answering({}, simulator, valves=True, checksum=True) as (driver, requests):
        for gas, value, quality in ((Gas.ZERO, 0, "check"), (Gas.SPAN, 400, "check"), (Gas.SAMPLE, 50, "ok")):
            await driver.switch_gas(gas)
            assert (await driver.poll()).readings[0] == ("CO", value, quality)
    assert {each[5:-1] for each in requests if b"set" in each} == {b"mode remote", b"zero", b"span", b"sample"}


@pytest.mark.parametrize(
    ("results", "error"), [({}, NotConfirmed), ({"set mode remote": "can't, mode is service"}, Refused)]
)
async def test_a_switch_that_does_not_happen_is_an_error(results, error, monkeypatch):
    monkeypatch.setattr("zerospan_drivers.driver._READ_BACK_PAUSE", 0)
    async with answering(results | {"gas mode": "sample"}, valves=True) as (driver, _):
        await driver.switch_gas(Gas.SAMPLE)
        with pytest.raises(error):
            await driver.switch_gas(Gas.SPAN)
