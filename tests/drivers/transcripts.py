"""Helpers for the tests of the makers' ASCII protocols."""

import json
from contextlib import asynccontextmanager, closing
from pathlib import Path

import pytest

from drivers.bench import Wire
from zerospan_drivers.errors import BadFrame
from zerospan_drivers.line import Line
from zerospan_drivers.registry import DRIVERS, build_driver

MANUALS = Path(__file__).parents[3] / "shared" / "frames.json"
FIELDS = [{"id": "CO", "field": 1, "unit": "ppm"}, {"id": "O2", "field": 2, "unit": "ppm"}]


def examples(protocol):
    """The makers' example frames, as pairs of request and reply."""
    if not MANUALS.exists():
        pytest.skip("the makers' example frames are not part of the repository")
    found = [each for each in json.loads(MANUALS.read_text()) if each["protocol"] == protocol]
    assert found
    return [tuple(each[key] and bytes.fromhex(each[key]) for key in ("request", "reply")) for each in found]


def check_transcript(request, sent, reply, expected):
    assert request.frame == sent
    assert request.parse(reply) == (expected, b"")
    assert all(request.parse(reply[:length]) is None for length in range(len(reply)))
    assert request.parse(reply + b"more") == (expected, b"more")


def survivors(parse, frame):
    """All that `parse` still gives when any one bit of the frame is flipped."""
    found = []
    for bit in range(8 * len(frame)):
        try:
            found.append(parse((int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))))
        except BadFrame:
            continue
    return [each for each in found if each is not None]


def settings(driver, channels=FIELDS, **keys):
    table = {"id": "unit", "port": "unused", "timeout": 5, "channel": channels}
    return DRIVERS[driver].instrument.model_validate(table | keys)


@asynccontextmanager
async def driving(port, driver, channels=FIELDS, **keys):
    instrument = settings(driver, channels, port=str(port), **keys)
    with closing(Line(instrument)) as line:
        yield build_driver(instrument, line)


@asynccontextmanager
async def wired(simulator, driver, channels=FIELDS, change=lambda request, reply: reply, **keys):
    """A driver on a terminal, and the requests that reach the simulator. `change` may rewrite each reply."""
    wire = Wire(simulator)

    async def deliver(request, reply):
        wire.write(change(request, reply))

    wire.deliver = deliver
    async with wire.on("serial") as port, driving(port, driver, channels, **keys) as built:
        yield built, wire.requests


def both(quality):
    return [("CO", 50, quality), ("O2", 8, quality)]
