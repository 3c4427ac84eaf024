"""A simulated sampler on the wire, as the two example profiles expect it. Both layouts are ours, and no maker's."""

import struct
from collections.abc import Mapping
from typing import Protocol

from ..modbus.settings import Table

# In the order of the wire, with the decimals of the text line. Running or stopped follows them.
_MEASURED = {
    "dynamic_pressure": 2,
    "static_pressure": 0,
    "barometric_pressure": 1,
    "duct_temperature": 1,
    "meter_temperature": 1,
    "humidity": 2,
    "hygrometer_temperature": 2,
    "sample_flow": 2,
    "sample_volume": 3,
}


class _Sampler(Protocol):
    def values(self) -> Mapping[str, float]: ...


class SamplerRegisters:
    """The map of `example-sampler-modbus`, for a ModbusSimulator."""

    def __init__(self, sampler: _Sampler) -> None:
        self._sampler = sampler

    def table(self, table: Table) -> Mapping[int, int]:
        if table != "input":
            return {}
        values = self._sampler.values()
        data = struct.pack(f">{len(_MEASURED)}fH", *(values[role] for role in _MEASURED), int(values["running"]))
        return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data)))

    def write_coil(self, coil: int, on: bool) -> None:
        """It has no coils."""


class LineSamplerSimulator:
    """Sends the line of `example-sampler-line` unasked."""

    def __init__(self, sampler: _Sampler, every_s: float = 1.0) -> None:
        self._sampler = sampler
        self.every_s = every_s

    def respond(self, received: bytearray) -> bytes:
        received.clear()
        return b""

    def unasked(self) -> bytes:
        values = self._sampler.values()
        numbers = ";".join(f"{values[role]:.{decimals}f}" for role, decimals in _MEASURED.items()).replace(".", ",")
        return f"{numbers};{'RUN' if values['running'] else 'STOP'}\r\n".encode("ascii")
