"""Split, damaged and random bytes, for every codec. The examples are seeded, so a failure repeats."""

from itertools import product, repeat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.bench import analyzer
from drivers.cases import CASES, STACK, by_name
from drivers.readers import READERS, ScriptedLink, poll
from zerospan_drivers.analyzer import decimal
from zerospan_drivers.errors import BadFrame
from zerospan_drivers.frames import MAX_FRAME, Splitter
from zerospan_drivers.links import BUFFER_LIMIT
from zerospan_drivers.registry import DRIVERS

gases = st.tuples(st.floats(-2, 120), st.floats(0, 21))
noise = st.lists(
    st.binary(max_size=8) | st.sampled_from([b"\x02", b"\x03", b"\r", b"\n", b"1", b" ", b".", b";", b"e999", b"-"]),
    max_size=8,
).map(b"".join)
edits = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 3), noise), min_size=1, max_size=3)
(EITHER_CHECK,) = (reader for reader in READERS if reader.name == "eco-physics either check")


def each_reader(readers):
    return pytest.mark.parametrize("reader", readers, ids=lambda reader: reader.name)


def edited(frame, changes):
    for place, lost, gained in changes:
        at = place % (len(frame) + 1)
        frame = frame[:at] + gained + frame[at + lost :]
    return frame


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def test_every_registered_driver_has_a_reader():
    read = {reader.case for reader in READERS}
    assert {case.driver for case in CASES if case.name in read} == set(DRIVERS)


@each_reader(READERS)
@given(gases, noise)
def test_a_frame_is_taken_only_when_whole_and_leaves_what_follows(reader, gas, following):
    frame = reader.frame(*gas)
    meaning, _ = reader.read(frame)
    assert all(reader.request.parse(frame[:size]) is None for size in range(len(frame)))
    assert reader.read(frame + following) == (meaning, following)


@each_reader(READERS)
@given(gases, edits, noise)
def test_damaged_and_random_bytes_give_nothing_or_a_frame_that_passes_its_check(reader, gas, changes, random):
    reader.read(edited(reader.frame(*gas), changes))
    assert reader.read(random) is None or reader.name == "line"


@each_reader([reader for reader in READERS if reader.passes and reader is not EITHER_CHECK])
def test_no_single_byte_changed_lost_or_gained_alters_a_checked_value(reader):
    def values(frame):
        meaning, rest = reader.read(frame) or (None, b"")
        # Surplus bytes drop a poll. An Eco Physics status may lie outside the check.
        return None if rest else getattr(meaning, "fields", meaning)

    frame = reader.frame(12.5)
    changes = [(at, lost, bytes([byte])) for at in range(len(frame)) for lost in (0, 1) for byte in range(256)]
    changes += [(at, 1, b"") for at in range(len(frame))]
    assert {values(edited(frame, [change])) for change in changes} == {None, values(frame)}


@pytest.mark.parametrize("status", [b"@", b"P", b"`", b"p"])
def test_taking_either_eco_physics_check_lets_no_changed_byte_make_another_number(status):
    frame = EITHER_CHECK.frame(12.3031, 98.7654).replace(b"@", status, 1)
    numbers = set()
    for at, byte in product(range(len(frame)), range(256)):
        reply, rest = EITHER_CHECK.read(edited(frame, [(at, 1, bytes([byte]))])) or (None, b"")
        if reply and not rest:
            numbers.update(map(decimal, reply.fields))
    assert numbers - {None} == {12.3031, 98.7654}


@by_name(case for case in CASES if not case.streams)
@given(st.integers(1, 40))
def test_replies_read_the_same_in_pieces_of_any_size(case, size):
    link = ScriptedLink(case.simulator(analyzer(), 1), lambda reply: pieces(reply, size))
    assert poll(case.settings(case.some_port), link) == STACK


@by_name(CASES)
@given(edits, st.integers(0, 2))
def test_a_damaged_reply_gives_a_driver_error_or_readings_of_the_right_channels(case, changes, nth):
    turns = iter(range(99))

    def answer(reply):
        return [edited(reply, changes) if case.streams or next(turns) == nth else reply]

    readings = poll(case.settings(case.some_port), ScriptedLink(case.simulator(analyzer(), 1), answer))
    assert [each.channel for each in readings] in ([], ["CO"], ["O2"], ["CO", "O2"])


@by_name(case for case in CASES if not case.streams)
# Line ends alone would finish the frame, and what follows a frame is read but not held.
@given(st.integers(0, 20), st.binary(min_size=1, max_size=4).filter(lambda filling: filling.strip(b"\r\n \0")))
def test_no_more_of_an_endless_reply_is_held_than_the_limit(case, head, filling):
    def answer(reply):
        yield reply[: min(head, len(reply) - 1)] + filling
        yield from repeat(filling * 100, 1000)

    link = ScriptedLink(case.simulator(analyzer(), 1), answer)
    poll(case.settings(case.some_port), link)
    assert link.received < 3 * BUFFER_LIMIT


@given(st.lists(noise | st.just(b"1" * (MAX_FRAME - 1))), st.sampled_from([b"\n", b"\r\n"]), st.integers(1, 3000))
def test_a_stream_is_cut_the_same_in_any_pieces_and_little_of_it_is_held(parts, terminator, size):
    stream = b"".join(parts)
    whole = [each for each in stream.split(terminator)[1:-1] if each.strip(b"\r\n") and len(each) <= MAX_FRAME]
    splitter, frames = Splitter(terminator), []
    for piece in pieces(stream, size):
        frames += splitter.feed(piece)
        assert len(splitter._held) <= MAX_FRAME + len(terminator)
    assert [each for each in frames if not isinstance(each, BadFrame)] == whole
