"""The station file's keys for a Modbus instrument."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..reading import Gas
from ..settings import ChannelSettings, InstrumentSettings, Number, Settings
from .values import FORMATS, Order, ValueType

__all__ = ["ModbusChannel", "ModbusInstrument", "StatusFlag", "Table", "Valves"]

Table = Literal["coil", "discrete", "holding", "input"]
Address = Annotated[int, Field(ge=0, le=0xFFFF, strict=True)]


class StatusFlag(Settings):
    """Gives readings a quality while a bit, or any masked bit of a register, equals `when`."""

    table: Table
    address: Address
    mask: int | None = Field(default=None, ge=1, le=0xFFFF, strict=True)
    when: bool = True
    quality: Literal["invalid", "check", "warning"]

    @model_validator(mode="after")
    def _mask_needs_a_register(self) -> Self:
        if self.mask is not None and self.table in ("coil", "discrete"):
            raise ValueError(f"the {self.table} table holds single bits: remove `mask`")
        return self


class Valves(Settings):
    zero: Address
    span: Address
    sample: Address | None = None

    @model_validator(mode="after")
    def _coils_differ(self) -> Self:
        if len(set(self.coils.values())) < len(self.coils):
            raise ValueError("two valves have the same coil: give each its own")
        return self

    @property
    def coils(self) -> dict[Gas, int]:
        test_gas = {Gas.ZERO: self.zero, Gas.SPAN: self.span}
        return test_gas if self.sample is None else test_gas | {Gas.SAMPLE: self.sample}


class ModbusChannel(ChannelSettings):
    table: Literal["input", "holding"]
    # Every pydantic model already has an attribute called `register`.
    start: Address = Field(alias="register")
    type: ValueType
    order: Order | None = None
    offset: Number = 0.0
    status: tuple[StatusFlag, ...] = ()

    @model_validator(mode="after")
    def _fits_its_registers(self) -> Self:
        if self.width > 1 and self.order is None:
            raise ValueError(
                f'a {self.type} spans {self.width} registers: add order = "ABCD", "CDAB", "BADC" or "DCBA"'
            )
        if self.start + self.width > 0x10000:
            raise ValueError(f"a {self.type} at {self.start} runs past register 65535: lower `register`")
        for code in self.no_value:
            self._as_read(code)
        return self

    @property
    def width(self) -> int:
        return FORMATS[self.type].size // 2

    @property
    def step(self) -> float | None:
        return None if self.type.startswith("float") else abs(self.scale)

    @property
    def no_value_as_read(self) -> frozenset[float]:
        """The codes as they decode: 0x8000 is −32768 in an int16, and −999.9 is not exact in a float32."""
        return frozenset(self._as_read(code) for code in self.no_value)

    def convert(self, raw: float) -> float:
        return super().convert(raw) + self.offset

    def _as_read(self, code: float) -> float:
        layout, bits = FORMATS[self.type], 16 * self.width
        try:
            if self.step is None:
                return float(layout.unpack(layout.pack(code))[0])
            if code.is_integer() and code >= -(2 ** (bits - 1)):
                return float(layout.unpack(int(code).to_bytes(layout.size, signed=code < 0))[0])
        except OverflowError:
            pass
        raise ValueError(f"a {self.type} cannot hold the no_value code {code:g}: give the raw code, before `scale`")


class ModbusInstrument(InstrumentSettings):
    address: int = Field(default=1, ge=0, le=255, strict=True)
    channels: tuple[ModbusChannel, ...] = Field(alias="channel")
    valves: Valves | None = None
    status: tuple[StatusFlag, ...] = ()

    @model_validator(mode="after")
    def _suits_rtu(self) -> Self:
        if self.is_rtu and self.address == 0:
            raise ValueError("address 0 speaks to every device and none answers: give the instrument's own address")
        if self.is_rtu and self.data_bits != 8:
            raise ValueError("Modbus RTU needs 8 data bits: remove `data_bits`")
        return self

    @property
    def is_rtu(self) -> bool:
        return self.endpoint is None or self.endpoint.scheme == "rtu+tcp"

    @property
    def framing(self) -> str:
        return "Modbus RTU" if self.is_rtu else "Modbus TCP"

    @property
    def has_valves(self) -> bool:
        return self.valves is not None
