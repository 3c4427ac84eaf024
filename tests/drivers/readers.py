"""Every codec and driver as a function of bytes, for the property tests and the fuzzer.

Each check is worked out here from the protocol's description, so that a codec is not its own judge.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from operator import xor
from typing import NamedTuple

from drivers.bench import analyzer
from drivers.cases import CASES
from zerospan_drivers.ak import codec as ak
from zerospan_drivers.bayern_hessen import codec as bayern_hessen
from zerospan_drivers.c_link import codec as c_link
from zerospan_drivers.dcon import codec as dcon
from zerospan_drivers.eco_physics import codec as eco_physics
from zerospan_drivers.errors import BadFrame, DriverError
from zerospan_drivers.line import Line, Request
from zerospan_drivers.modbus.codec import Codec
from zerospan_drivers.registry import build_driver
from zerospan_drivers.servomex import codec as servomex
from zerospan_drivers.text.codec import LineCodec

_CASES = {case.name: case for case in CASES}


class Reader(NamedTuple):
    name: str
    case: str
    request: Request
    passes: Callable[[bytes], bool] | None = None  # whether a whole frame passes its check, if it has one
    simulator_sums: bool = False

    def frame(self, co=50.0, o2=8.0):
        simulator = _CASES[self.case].simulator(analyzer(co, o2), 1)
        if self.simulator_sums:
            simulator.checksum = True
        return simulator.respond(bytearray(self.request.frame)) if self.request.frame else simulator.unasked()

    def read(self, data):
        """What the codec makes of any bytes: None unless it takes a frame, and then that frame is sound."""
        try:
            parsed = self.request.parse(data)
        except BadFrame:
            return None
        if parsed is not None:
            rest = parsed[1]
            assert data.endswith(rest)
            assert len(rest) < len(data)
            assert self.passes is None or self.passes(data[: len(data) - len(rest)])
        return parsed


def _crc_holds(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc == 0


def _hex_check(pattern, fold):
    def passes(frame):
        found = re.fullmatch(pattern, frame, re.DOTALL)
        return bool(found) and int(found[2], 16) == fold(found[1]) % 16 ** len(found[2])

    return passes


def _eco_check_holds(frame):
    frame = frame[frame.index(b"\x06") :]
    # A refusal has neither data nor a check.
    return len(frame) == 3 or 0 in (reduce(xor, frame), reduce(xor, frame[2:]))


def _servomex(data):
    line, ended, rest = data.partition(servomex.TERMINATOR)
    return (servomex.decode(line), rest) if ended else None


def _text(settings, data):
    codec = LineCodec(settings)
    parsed = codec.parse_reply(data)
    return parsed and (codec.decode(parsed[0]), parsed[1])


READERS = [
    Reader("modbus rtu", "modbus rtu", Codec(1, rtu=True).read("input", 768, 2), _crc_holds),
    Reader("modbus tcp", "modbus tcp", Codec(1, rtu=False).read("input", 768, 2)),
    Reader("ak", "ak", ak.request(ak.Command.CONCENTRATIONS, 1)),
    Reader("line", "line polled", Request(b"D\r", partial(_text, _CASES["line polled"].settings("tty")))),
    Reader(
        "bayern-hessen",
        "bayern-hessen",
        bayern_hessen.request(1),
        _hex_check(rb"[^\x02]*(\x02.*\x03)(..)", partial(reduce, xor)),
    ),
    Reader("bayern-hessen unchecked", "bayern-hessen", bayern_hessen.request(1, False)),
    Reader("c-link", "c-link", c_link.request("co", 1, True), _hex_check(rb"[\0\s]*(.*)\n... (....)\*?\r", sum), True),
    Reader("c-link unchecked", "c-link", c_link.request("co", 1)),
    Reader("eco-physics", "eco-physics", eco_physics.request("RD3", 1, "stx"), _eco_check_holds),
    Reader("eco-physics either check", "eco-physics", eco_physics.request("RD3", 1), _eco_check_holds),
    Reader("servomex", "servomex", Request(b"", _servomex), _hex_check(rb".(.*)(....);\r?\n", sum)),
    Reader("dcon", "dcon", dcon.read_values(1, True), _hex_check(rb"[\0\s]*(.*)(..)\r", sum), True),
    Reader("dcon unchecked", "dcon", dcon.read_values(1)),
    Reader("dcon configuration", "dcon", dcon.read_configuration(1)),
]


class ScriptedLink:
    """A link without time. `answer` turns each true reply into the pieces that arrive."""

    frame_gap = 0.0

    def __init__(self, simulator, answer):
        self.received = 0
        self._simulator, self._answer = simulator, answer
        self._coming = iter(())

    async def open(self):
        if hasattr(self._simulator, "unasked"):
            self._coming = iter(self._answer(b"\n" + self._simulator.unasked()))

    def close(self):
        pass

    def may_be_dead(self):
        return False

    def send(self, frame):
        self._coming = iter(self._answer(self._simulator.respond(bytearray(frame))))

    def take(self):
        return b""

    async def receive(self, deadline):
        data = next(self._coming, b"")
        self.received += len(data)
        return data


def poll(settings, link):
    """The readings of one poll over a scripted link. Any error but a driver's own gets out."""
    line = Line(settings)
    line.link = link
    with suppress(DriverError):
        try:
            build_driver(settings, line).poll().send(None)
        except StopIteration as done:
            readings = done.value.readings
            assert all(
                each.quality == "invalid" if each.value is None else math.isfinite(each.value) for each in readings
            )
            return readings
        raise AssertionError("the poll waits for something other than its link")
    return []
