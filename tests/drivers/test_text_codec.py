import pytest

from drivers.bench import line
from zerospan_drivers.errors import BadFrame
from zerospan_drivers.frames import MAX_FRAME, Splitter
from zerospan_drivers.registry import check_sharing
from zerospan_drivers.text.codec import LineCodec

SERVOMEX_5200 = b"19/01/05 ; 14:50:25 ; O2 ; 20.3 ; %"
STATE = {"id": "pump", "field": 2, "words": {"RUN": 1, "STOP": 0}}


def codec(*channels, **keys):
    return LineCodec(line("tty", *channels, **keys))


def values(reader, text):
    return [reading.value for reading in reader.decode(text)]


@pytest.mark.parametrize(
    ("reader", "sent", "expected"),
    [
        (codec({"id": "O2", "field": 4}, separator=";", fields=5), SERVOMEX_5200 + b"\r\n", [20.3]),
        (codec(), b"  -1.5E1   +2\n", [-15, 2]),
        (codec(separator=";", decimal="comma", terminator="\r"), b"12,5;-  0,1\r", [12.5, -0.1]),
        (codec(separator="\t", terminator="\r\n"), b"\tNaN\r\n", [None, None]),
        (codec(pattern=r"CO=(\S+)\tT=(\S+)°C", encoding="latin-1"), b"CO=1\tT=20.5\xb0C\n", [1, 20.5]),
        (codec({"id": "CO", "field": 1, "no_value_words": ["--"]}, STATE), b"-- STOP\n", [None, 0]),
    ],
)
def test_transcripts_whole_byte_by_byte_and_with_trailing_bytes(reader, sent, expected):
    assert all(reader.parse_reply(sent[:end]) is None for end in range(len(sent)))
    reply, rest = reader.parse_reply(sent + b"7")
    assert (values(reader, reply), rest) == (expected, b"7")
    stream = sent[3:] + sent + sent[:3]
    for pieces in ([stream], [bytes([byte]) for byte in stream]):
        splitter = Splitter(reader.terminator)
        assert [values(reader, frame) for piece in pieces for frame in splitter.feed(piece)] == [expected]


@pytest.mark.parametrize("encoding", ["ascii", "latin-1", "cp1250", "utf-8"])
@pytest.mark.parametrize("layout", [{}, {"pattern": r".*?([\d.]+) (\d+)"}, {"pattern": r"([\d.]+).* (\d+)"}])
def test_a_damaged_digit_never_gives_a_number(encoding, layout):
    reader = codec(encoding=encoding, **layout)
    assert values(reader, b"12.5 8") == [12.5, 8]
    for byte in (*range(0x20), *range(0x7F, 0x100)):
        with pytest.raises(BadFrame):
            reader.decode(b"1%c.5 8" % byte)


@pytest.mark.parametrize(
    ("reader", "text", "words"),
    [
        (codec(), b"1 2 \xb0C", "B0h"),
        (codec(), b"\r5 2", "control byte"),
        (codec(encoding="utf-8"), "1٢.5 8".encode(), "not a number"),
        (codec(), b"1_0 2", "not a number"),
        (codec(), b"1,5 2", "decimal point"),
        (codec(decimal="comma"), b"1.500 2", "decimal comma"),
        (codec(fields=2), b"1 2 3", "3 fields"),
        (codec(), b"1", "none for O2"),
        (codec(pattern=r"(\d) (\d)"), b"1 23", "does not match"),
        (codec(STATE), b"1 RUM", "not among"),
    ],
)
def test_an_irregular_line_is_rejected_whole(reader, text, words):
    with pytest.raises(BadFrame, match=words):
        reader.decode(text)


def test_without_a_stated_count_a_line_must_be_like_the_last():
    reader = codec()
    reader.decode(b"12.5 8")
    with pytest.raises(BadFrame, match="the last had 2"):
        reader.decode(b"1 .5 8")


def test_an_endless_line_is_counted_once_and_its_tail_dropped():
    splitter = Splitter(b"\r\n")
    frames = [
        frame for piece in (b"\r\n", *[b"1" * MAX_FRAME] * 9, b"\r", b"\n3\r\n") for frame in splitter.feed(piece)
    ]
    assert isinstance(frames[0], BadFrame)
    assert frames[1:] == [b"3"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"separator": ",", "decimal": "comma"}, "cut numbers"),
        ({"pattern": "(a"}, "not a regular"),
        ({"pattern": "a"}, "no group"),
        ({"pattern": "(a)"}, "lower `field`"),
        ({"pattern": "(a)(b)", "separator": ";"}, "remove one"),
        ({"encoding": "utf-16"}, "extends ASCII"),
        ({"encoding": "polish"}, "extends ASCII"),
        ({"request": r"D\r"}, "double quotes"),
        ({"request": "D", "timeout": 60}, "lower `timeout`"),
        ({"address": 2}, "into `request`"),
    ],
)
def test_a_bad_setting_is_refused_with_its_mend(keys, words):
    with pytest.raises(ValueError, match=words):
        line("tty", **keys)


@pytest.mark.parametrize(("keys", "timeout"), [({}, 10), ({"interval": 60}, 180), ({"request": "D"}, 0.5)])
def test_the_default_timeout_fits_the_mode(keys, timeout):
    table = {"id": "unit", "port": "tty", "channel": [{"id": "CO", "field": 1}]}
    assert type(line("tty")).model_validate(table | keys).timeout == timeout


def test_a_port_is_not_shared():
    with pytest.raises(ValueError, match="its own port"):
        check_sharing([line("tty"), line("tty", id="other")])
