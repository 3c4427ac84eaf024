"""Each way of speaking to an instrument, as the shared tests need it. A new driver adds a case here."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import pytest

from drivers.bench import analyzer, float32, instrument
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.bayern_hessen import BayernHessenSimulator
from zerospan_drivers.simulators.c_link import CLinkSimulator
from zerospan_drivers.simulators.dcon import DconSimulator
from zerospan_drivers.simulators.eco_physics import EcoPhysicsSimulator
from zerospan_drivers.simulators.modbus import AnalyzerRegisters, ModbusSimulator
from zerospan_drivers.simulators.servomex import ServomexSimulator

LINKS = ("pty", "socket")
STACK = [("CO", 50, "ok"), ("O2", 8, "ok")]

_FIELDS = ({"id": "CO", "field": 1}, {"id": "O2", "field": 2})
_NOT_FINITE = (math.nan, -math.inf)
_EVERY_S = 0.02


@dataclass(frozen=True, repr=False, eq=False)
class Case:
    name: str
    driver: str
    simulator: Callable  # of an analyzer and an address
    command: Callable = bytes  # what a request tells the instrument to do
    queries: set = field(default_factory=set)
    switches: set = field(default_factory=set)  # the further commands of a zero and span check
    channels: tuple = _FIELDS
    keys: dict = field(default_factory=dict)
    valves: object = None
    terminal: str = "serial"
    socket: str = "tcp"
    addressed: bool = True
    streams: bool = False
    shows_gas: bool = False
    no_numbers: tuple = ()  # concentrations that it can send, but that are no value
    marks: tuple = ()  # each turns a reply of 50 into the protocol's own "no value"
    raw_99: float = 99  # how a concentration of 99 looks on the wire
    digit: bytes | None = rb"(?<=1)2"  # finds a digit of the concentration 12
    damage: str = ""  # what the error then says

    def __repr__(self):
        return self.name

    def scheme(self, link):
        return self.terminal if link == "pty" else self.socket

    def settings(self, port, **keys):
        address = {"address": 1} if self.addressed else {}
        return instrument(self.driver, port, self.channels, address | self.keys | keys)

    @property
    def some_port(self):
        """For settings whose port is never opened."""
        return "tty" if self.terminal == "serial" else f"{self.terminal}://127.0.0.1:1"

    def bus(self):
        """Two instruments with different gas, where the protocol can tell them apart."""
        first = self.simulator(analyzer(), 1)
        return Bus(first, self.simulator(analyzer(co=60, o2=9), 2)) if self.addressed else first

    def pair(self, port, **keys):
        others = [self.settings(port, id="other", address=2, **keys)] if self.addressed else []
        return [self.settings(port, **keys), *others]


class Bus:
    def __init__(self, *devices):
        self.devices = list(devices)

    def respond(self, received):
        copies = [bytearray(received) for _ in self.devices]
        replies = b"".join(device.respond(copy) for device, copy in zip(self.devices, copies, strict=True))
        received[:] = min(copies, key=len)
        return replies


class _Apart(AnalyzerRegisters):
    """The values take two requests whose replies look alike, and the echo of a read at 768 looks like a reply."""

    def table(self, table):
        held = super().table(table)
        return {768: held[0], 769: held[1], 10: held[2], 11: held[3]} if table == "input" else held


class _AkUnit(AkSimulator):
    """Gives all its values under its own K number, and is silent to any other."""

    def __init__(self, unit, address):
        super().__init__(unit)
        self._own = b" K%d\x03" % address

    def respond(self, received):
        *frames, received[:] = re.split(rb"(?<=\x03)", bytes(received))
        own = [frame.replace(self._own, b" K0\x03") for frame in frames if frame.endswith(self._own)]
        return super().respond(bytearray(b"".join(own)))


class _Asked:
    def __init__(self, unit, address):
        self._unit = unit

    def line(self):
        return b"%.1f %.1f\r\n" % tuple(self._unit.values())

    def respond(self, received):
        *requests, received[:] = received.split(b"\r")
        return self.line() * requests.count(b"D")


class _Printer(_Asked):
    every_s = _EVERY_S

    def unasked(self):
        return self.line()


def _modbus(name, framing, header, **keys):
    return Case(
        name,
        "modbus",
        lambda unit, address: ModbusSimulator({address: _Apart(unit)}, framing),
        # A read by its function, a write by its function and coil.
        lambda request: request[header : header + (3 if request[header] > 4 else 1)],
        {b"\x02", b"\x04"},
        {b"\x01", b"\x05\0\0", b"\x05\0\x01"},
        channels=(float32("CO", 768), float32("O2", 10)),
        keys={"status": [{"table": "discrete", "address": bit, "quality": "check"} for bit in (0, 1)]},
        valves={"zero": 0, "span": 1},
        shows_gas=True,
        no_numbers=_NOT_FINITE,
        **keys,
    )


def _swap(old, new):
    return lambda reply: reply.replace(old, new)


CASES = [
    _modbus("modbus rtu", "rtu", 1, socket="rtu+tcp", digit=rb"(?<=\x04A)@", damage="CRC"),
    # It runs on no terminal, and leaves damaged bytes to TCP's own check.
    _modbus("modbus tcp", "tcp", 7, terminal="tcp", digit=None),
    Case(
        "ak",
        "ak",
        _AkUnit,
        lambda request: request[2:6],
        {b"AKON", b"ASTZ"},
        {b"SREM", b"SNGA", b"SEGA", b"SMGA"},
        valves=True,
        shows_gas=True,
        marks=tuple(_swap(b"50.0000", token) for token in (b"#9999", b"NaN", b"-Inf", b"1E999")),
        damage="damaged",
    ),
    Case(
        "line polled",
        "line",
        _Asked,
        queries={b"D\r"},
        keys={"request": "D\r"},
        addressed=False,
        no_numbers=_NOT_FINITE,
        damage="B2h",
    ),
    Case(
        "line stream",
        "line",
        _Printer,
        queries={b""},
        keys={"fields": 2},
        addressed=False,
        streams=True,
        no_numbers=_NOT_FINITE,
        damage="B2h",
    ),
    Case(
        "bayern-hessen",
        "bayern-hessen",
        BayernHessenSimulator,
        lambda request: request[1:-3],
        {b"DA001"},
        {b"ST001 N", b"ST001 K", b"ST001 M"},
        valves=True,
        shows_gas=True,
        digit=rb"(?<=\+1)2",
        damage="checksum",
    ),
    Case(
        "c-link",
        "c-link",
        CLinkSimulator,
        lambda request: request[1:-1],
        {b"co", b"o2", b"gas mode"},
        {b"set mode remote", b"set zero", b"set span", b"set sample"},
        channels=({"id": "CO", "command": "co", "unit": "ppm"}, {"id": "O2", "command": "o2", "unit": "ppm"}),
        valves=True,
        shows_gas=True,
        marks=(_swap(b"5.000E+01 ppm", b"data not valid"),),
        digit=rb"(?<=1\.)2",
        damage="cable",
    ),
    Case(
        "eco-physics",
        "eco-physics",
        EcoPhysicsSimulator,
        lambda request: request[3:-2],
        {b"RD3"},
        no_numbers=_NOT_FINITE,
        damage="checksum",
    ),
    Case(
        "servomex",
        "servomex",
        lambda unit, address: ServomexSimulator(unit, _EVERY_S),
        queries={b""},
        channels=tuple(each | {"unit": "ppm"} for each in _FIELDS),
        addressed=False,
        streams=True,
        shows_gas=True,
        no_numbers=_NOT_FINITE,
        digit=rb"(?<=;1)2(?=\.)",
        damage="checksum",
    ),
    Case(
        "dcon",
        "dcon",
        partial(DconSimulator, full_scale=128),  # so that whole concentrations are exact in mA
        queries={b"#01\r", b"$012\r"},
        channels=tuple(each | {"range": 128, "signal": [4, 20]} for each in _FIELDS),
        marks=(_swap(b"+10.250", b"+00.000"),),
        raw_99=16.375,
        digit=rb"(?<=>\+0)5",
        damage="cable",
    ),
]


def by_name(cases):
    return pytest.mark.parametrize("case", list(cases), ids=repr)
