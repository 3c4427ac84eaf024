import json
from pathlib import Path

import pytest

from zerospan_drivers.ak import codec as ak
from zerospan_drivers.errors import BadFrame
from zerospan_drivers.modbus.blocks import Span, merge
from zerospan_drivers.modbus.codec import Codec, Framing, Reply
from zerospan_drivers.modbus.values import decode

MANUALS = Path(__file__).parents[3] / "shared" / "frames.json"
hexes = bytes.fromhex

TRANSCRIPTS = {
    "rtu registers": (
        Codec(17, rtu=True).read("holding", 107, 3),
        hexes("11 03 006B 0003 7687"),
        hexes("11 03 06 AE41 5652 4340 49AD"),
        Reply(hexes("AE41 5652 4340")),
    ),
    "rtu coil": (
        Codec(17, rtu=True).write_coil(172, True),
        hexes("11 05 00AC FF00 4E8B"),
        hexes("11 05 00AC FF00 4E8B"),
        Reply(b""),
    ),
    "rtu refusal": (
        Codec(10, rtu=True).read("coil", 1185, 1),
        hexes("0A 01 04A1 0001 AC63"),
        hexes("0A 81 02 B053"),
        Reply(b"", 2),
    ),
    "tcp registers": (
        Codec(1, rtu=False).read("input", 8, 1),
        hexes("0001 0000 0006 01 04 0008 0001"),
        hexes("0001 0000 0005 01 04 02 000A"),
        Reply(hexes("000A")),
    ),
    "ak values": (
        ak.request(ak.Command.CONCENTRATIONS, 0),
        b"\x02 AKON K0\x03",
        b"\x02_AKON 3 12.5 #9999 -1E-2\x03",
        ak.Reply(3, ("12.5", "#9999", "-1E-2")),
    ),
}


@pytest.mark.parametrize(("asking", "sent", "received", "meaning"), TRANSCRIPTS.values(), ids=TRANSCRIPTS)
def test_transcript_whole_byte_by_byte_and_with_trailing_bytes(asking, sent, received, meaning):
    assert asking.frame == sent
    assert asking.parse(received) == (meaning, b"")
    assert all(asking.parse(received[:size]) is None for size in range(len(received)))
    assert asking.parse(received + b"\x01\x02") == (meaning, b"\x01\x02")


def test_frames_from_the_makers_manuals():
    if not MANUALS.exists():
        pytest.skip("the makers' example frames are not part of the repository")
    frames = json.loads(MANUALS.read_text())

    fuji = [each for each in frames if each["protocol"] == "fuji-zp-modbus-rtu"]
    reads = [("holding", 4, 2, "0000 03E8"), ("input", 12, 3, "04B0 0002 0000")]
    for frame, (table, start, count, words) in zip(fuji, reads, strict=True):
        request = Codec(1, rtu=True).read(table, start, count)
        assert request.frame == hexes(frame["request"])
        assert request.parse(hexes(frame["reply"])) == (Reply(hexes(words)), b"")

    replies = {}
    for frame in (each for each in frames if each["protocol"] == "ak"):
        sent, received = hexes(frame["request"] or ""), hexes(frame["reply"] or "")
        if (code := sent[2:6].decode()) in set(ak.Command):
            assert ak.request(ak.Command(code), 0).frame == sent
        if received:
            code = received[2:6].decode()
            replies[code], _ = ak.parse_reply(code, received)
    assert {code for code, reply in replies.items() if reply.refusal} == {"????", "SLIN", "ATEM", "SMAN", "ESYZ"}
    assert ak.number(replies["AIKG"].tokens[0]) is None
    assert replies["ASTZ"].tokens == ("SREM", "STBY")


@pytest.mark.parametrize("rtu", [True, False])
@pytest.mark.parametrize(
    ("address", "pdu"), [(2, "04 02 000A"), (1, "03 02 000A"), (1, "04 04 000A 000B"), (1, "83 02")]
)
def test_a_modbus_reply_to_something_else_is_rejected(rtu, address, pdu):
    with pytest.raises(BadFrame):
        Codec(1, rtu=rtu).read("input", 8, 1).parse(Framing(rtu=rtu).wrap(hexes(pdu), address, 1))


def test_a_tcp_reply_to_an_earlier_transaction_is_passed_over():
    codec = Codec(1, rtu=False)
    codec.read("input", 0, 1)
    request = codec.read("input", 10, 1)
    late = hexes("0001 0000 0005 01 04 02 006F")
    assert request.parse(late) is None
    assert request.parse(late + hexes("0002 0000 0005 01 04 02 00DE")) == (Reply(hexes("00DE")), b"")


@pytest.mark.parametrize("body", [b"AKON 0 1\xb2.5", b"ASTZ 0 SREM", b"AKON 12.5", b"AKON 0 1\x02 AKON 0 2", b""])
def test_a_damaged_or_foreign_ak_reply_is_rejected(body):
    with pytest.raises(BadFrame):
        ak.parse_reply("AKON", b"\x02 " + body + b"\x03")


@pytest.mark.parametrize("token", ["1_0", "12,5", "12.530.1", "-", "K1"])
def test_an_ak_token_that_only_resembles_a_number_is_rejected(token):
    with pytest.raises(BadFrame):
        ak.number(token)


@pytest.mark.parametrize("code", ["SATK", "SNKA", "SEKA"])
def test_an_ak_command_that_adjusts_the_analyzer_cannot_be_built(code):
    with pytest.raises(ValueError, match=code):
        ak.request(code, 0)


@pytest.mark.parametrize(
    ("kind", "value", "abcd", "cdab", "badc", "dcba"),
    [
        ("int16", -2, "FFFE", "FFFE", "FEFF", "FEFF"),
        ("uint16", 65534, "FFFE", "FFFE", "FEFF", "FEFF"),
        ("int32", -16909061, "FEFD FCFB", "FCFB FEFD", "FDFE FBFC", "FBFC FDFE"),
        ("uint32", 4278058235, "FEFD FCFB", "FCFB FEFD", "FDFE FBFC", "FBFC FDFE"),
        ("float32", 123456.0, "47F1 2000", "2000 47F1", "F147 0020", "0020 F147"),
        ("float64", 123456789.0, "419D6F3454000000", "000054006F34419D", "9D41346F00540000", "00000054346F9D41"),
    ],
)
def test_every_type_in_every_order(kind, value, abcd, cdab, badc, dcba):
    for order, wire in {"ABCD": abcd, "CDAB": cdab, "BADC": badc, "DCBA": dcba}.items():
        assert decode(hexes(wire), kind, order) == value


def test_registers_that_touch_share_a_request_and_gaps_are_not_bridged():
    spans = [Span("input", 2, 2), Span("input", 0, 2), Span("input", 1, 1), Span("input", 5, 1), Span("holding", 4, 1)]
    assert [block.span for block in merge(spans)] == [("holding", 4, 1), ("input", 0, 4), ("input", 5, 1)]


def test_a_long_run_is_split_between_values():
    blocks = merge(Span("input", start, 2) for start in range(0, 80, 2))
    assert [block.span for block in blocks] == [("input", 0, 64), ("input", 64, 16)]
