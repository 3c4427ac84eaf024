"""Devices that speak Modbus RTU or TCP."""

import struct
from collections.abc import Mapping
from typing import Literal, Protocol

from ..errors import BadFrame
from ..modbus.codec import Framing
from ..modbus.settings import Table
from ..reading import Gas
from .gas import Analyzer, SampleLine

_TABLES: dict[int, Table] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_WRITE_COIL = 5
_REQUEST = struct.Struct(">BHH")
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3


class RegisterSource(Protocol):
    def table(self, table: Table) -> Mapping[int, int]:
        """The words or bits that a table holds now, by address."""

    def write_coil(self, coil: int, on: bool) -> None:
        """Set a coil that the coil table holds."""


class AnalyzerRegisters:
    """Cell i is a float32 ABCD at input register 2i. Coil 0 is zero gas, 1 span gas; discrete inputs mirror them."""

    _VALVES = (Gas.ZERO, Gas.SPAN)

    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer = analyzer

    def table(self, table: Table) -> Mapping[int, int]:
        if table == "holding":
            return {}
        if table == "input":
            values = self._analyzer.values()
            return dict(enumerate(struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values))))
        return {coil: self._analyzer.gas is gas for coil, gas in enumerate(self._VALVES)}

    def write_coil(self, coil: int, on: bool) -> None:
        if on:
            self._analyzer.switch(self._VALVES[coil])
        elif self._analyzer.gas is self._VALVES[coil]:
            self._analyzer.switch(Gas.SAMPLE)


class RelayModule:
    """Each coil lets its mixture onto the sample line at the probe. An empty mixture is zero gas."""

    def __init__(self, line: SampleLine, mixtures: Mapping[int, Mapping[str, float]]) -> None:
        self._line = line
        self._mixtures = mixtures
        self.coils = dict.fromkeys(mixtures, False)

    def table(self, table: Table) -> Mapping[int, int]:
        return self.coils if table == "coil" else {}

    def write_coil(self, coil: int, on: bool) -> None:
        if self.coils[coil] != on:
            self.coils[coil] = on
            self._line.feed(next((self._mixtures[each] for each, is_on in self.coils.items() if is_on), None))


class ModbusSimulator:
    """Several addresses on one line. Any other address is silent."""

    def __init__(
        self, devices: Mapping[int, Analyzer | RegisterSource], framing: Literal["rtu", "tcp"] = "rtu"
    ) -> None:
        self.devices = {
            address: AnalyzerRegisters(device) if isinstance(device, Analyzer) else device
            for address, device in devices.items()
        }
        self._framing = Framing(rtu=framing == "rtu")

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        while True:
            try:
                frame = self._framing.unwrap(bytes(received), _REQUEST.size)
            except BadFrame:
                del received[0]
                continue
            if frame is None:
                return replies
            received[:] = frame.rest
            if frame.address in self.devices:
                pdu = _execute(self.devices[frame.address], frame.pdu)
                replies += self._framing.wrap(pdu, frame.address, frame.transaction)


def _execute(device: RegisterSource, pdu: bytes) -> bytes:
    function = pdu[0]
    if len(pdu) != _REQUEST.size or function not in (*_TABLES, _WRITE_COIL):
        return _refuse(function, _ILLEGAL_FUNCTION)
    _, start, operand = _REQUEST.unpack(pdu)
    if function == _WRITE_COIL:
        if start not in device.table("coil"):
            return _refuse(function, _ILLEGAL_ADDRESS)
        device.write_coil(start, operand == 0xFF00)
        return pdu
    if not 1 <= operand <= 125:
        return _refuse(function, _ILLEGAL_VALUE)
    held = device.table(_TABLES[function])
    try:
        values = [held[address] for address in range(start, start + operand)]
    except KeyError:
        return _refuse(function, _ILLEGAL_ADDRESS)
    if _TABLES[function] in ("coil", "discrete"):
        data = sum(bit << index for index, bit in enumerate(values)).to_bytes((operand + 7) // 8, "little")
    else:
        data = struct.pack(f">{operand}H", *values)
    return bytes((function, len(data))) + data


def _refuse(function: int, exception: int) -> bytes:
    return bytes((function | 0x80, exception))
