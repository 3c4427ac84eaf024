import asyncio
import tomllib

import pytest

from drivers.bench import analyzer
from drivers.transcripts import FIELDS, both, driving, examples, survivors
from zerospan_drivers.errors import BadFrame
from zerospan_drivers.frames import Splitter
from zerospan_drivers.profiles import apply_profile, profile_files
from zerospan_drivers.servomex.codec import TERMINATOR, checksum, decode
from zerospan_drivers.simulators.serve import on_pty
from zerospan_drivers.simulators.servomex import ServomexSimulator
from zerospan_drivers.text.codec import LineCodec
from zerospan_drivers.text.settings import LineInstrument


def frame(head=b"  ;S1S1S1S1;02", start=b" "):
    body = b"01-02-26;10:00:00;" + head + b";I1;Oxygen;20.376; % ;1   ;  ; ; ;I2;CO    ;******;vpm;    ; M; ;W;"
    return start + body + checksum(body) + b";"


@pytest.mark.parametrize(("start", "end"), [(b" ", b"\r\n"), (b"\x01", b"\n")])
@pytest.mark.parametrize("piece", [1, 1000])
def test_transcript(start, end, piece):
    data, splitter = b"half;" + end + frame(start=start) + end + b" 01-", Splitter(TERMINATOR)
    (line,) = [each for at in range(0, len(data), piece) for each in splitter.feed(data[at : at + piece])]
    assert decode(line) == (("I1", "Oxygen", 20.376, "%", set()), ("I2", "CO", None, "vpm", {"M", "W"}))
    assert not survivors(decode, line)


@pytest.mark.parametrize(("head", "flag"), [(b"F ;S1S1S1S1;02", "F"), (b"  ;S1C1S1S1;02", "C")])
def test_the_analyzers_own_state_reaches_every_channel(head, flag):
    assert all(flag in block.flags for block in decode(frame(head)))


def test_a_wrong_count_is_rejected():
    with pytest.raises(BadFrame, match="3 channels"):
        decode(frame(b"  ;S1S1S1S1;03"))


def test_the_captures_from_a_4100d():
    frames = [decode(line.removesuffix(TERMINATOR)) for _, line in examples("servomex-4000-continuous")]
    assert [block.value for block in frames[0]] == [20.376, 0.084, 0.25, 0, 0]
    assert all([block.unit for block in each] == ["%", "%", "%", "mA", "mA"] for each in frames)
    assert not any(block.flags for each in frames for block in each)


def test_the_5200_profile_reads_the_manuals_line_and_no_other_gas():
    ((_, line),) = examples("servomex-5200")
    table = apply_profile(tomllib.loads(profile_files(None)["servomex-5200"].read_text()), {"id": "a", "port": "b"})
    assert table.pop("driver") == "line"
    codec = LineCodec(LineInstrument.model_validate(table))
    assert codec.decode(line) == [("O2", 20.3, "ok")]
    with pytest.raises(BadFrame):
        codec.decode(line.replace(b"O2", b"CO2"))


async def heard(folder, channels=FIELDS, **state):
    simulator = ServomexSimulator(analyzer(), every_s=0.01)
    vars(simulator).update(state)
    async with (
        on_pty(simulator, folder / "tty") as port,
        driving(port, "servomex", channels) as driver,
        asyncio.timeout(20),
    ):
        while not (poll := await driver.poll()).readings:
            pass
        return poll


@pytest.mark.parametrize(
    ("flags", "quality"), [("", "ok"), ("M", "warning"), ("MC", "check"), ("W", "invalid"), ("FC", "invalid")]
)
async def test_flags_set_the_quality(tmp_path, flags, quality):
    poll = await heard(tmp_path, flags=flags)
    assert (poll.readings, poll.fault) == (both(quality), None)


async def test_a_unit_is_converted_within_its_kind_only(tmp_path):
    poll = await heard(tmp_path, [FIELDS[0], FIELDS[1] | {"unit": "mg/m³"}, {"id": "NO", "field": 3}], unit="%")
    assert poll.readings == [("CO", 500_000, "ok"), ("O2", None, "invalid")]
    assert all(words in poll.fault for words in ("'%'", "'mg/m³'", "none for NO"))
