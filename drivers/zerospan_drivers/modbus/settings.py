"""The station file's keys for a Modbus instrument."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..reading import Gas
from ..settings import ChannelSettings, InstrumentSettings, Number, Settings
from ..units import factor_between
from .values import FORMATS, Order, ValueType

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


def _check_layout(start: int, kind: ValueType, order: Order | None) -> None:
    width = FORMATS[kind].size // 2
    if width > 1 and order is None:
        raise ValueError(f'a {kind} spans {width} registers: add order = "ABCD", "CDAB", "BADC" or "DCBA"')
    if start + width > 0x10000:
        raise ValueError(f"a {kind} at {start} runs past register 65535: lower `register`")


class _Number(Settings):
    start: Address = Field(alias="register")
    type: ValueType
    order: Order | None = None

    @model_validator(mode="after")
    def _fits_its_registers(self) -> Self:
        _check_layout(self.start, self.type, self.order)
        return self

    @property
    def width(self) -> int:
        return FORMATS[self.type].size // 2


class Register(_Number):
    """A number that is not a channel."""

    table: Literal["input", "holding"]


class SerialRegister(Settings):
    """A whole number, or text of two characters a word."""

    table: Literal["input", "holding"]
    start: Address = Field(alias="register")
    type: Literal["uint16", "uint32", "text"]
    order: Order | None = None
    words: int | None = Field(default=None, ge=1, le=32, strict=True)

    @model_validator(mode="after")
    def _fits_its_registers(self) -> Self:
        if (self.type == "text") != (self.words is not None):
            raise ValueError('`words` is the length of a text: give it with type = "text", and only then')
        if self.type != "text":
            _check_layout(self.start, self.type, self.order)
        elif self.order not in (None, "ABCD", "BADC") or self.start + self.width > 0x10000:
            raise ValueError('a text must end by register 65535, and its order is "ABCD" or "BADC"')
        return self

    @property
    def width(self) -> int:
        return self.words or (2 if self.type == "uint32" else 1)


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
    decimals_register: Address | None = None
    scale_register: _Number | None = None
    unit_register: Address | None = None
    unit_codes: dict[int, str] = Field(default_factory=dict)
    sent_unit: str | None = None
    status: tuple[StatusFlag, ...] = ()

    @model_validator(mode="after")
    def _fits_its_registers(self) -> Self:
        _check_layout(self.start, self.type, self.order)
        for code in self.no_value:
            self._as_read(code)
        if len(set(self.registers)) < len(self.registers):
            raise ValueError("the value, its decimals, its scale and its unit overlap: give each its own register")
        return self

    @model_validator(mode="after")
    def _unit_is_known(self) -> Self:
        if (self.unit_register is None) == bool(self.unit_codes):
            raise ValueError('`unit_register` goes with `unit_codes`, such as { 0 = "vol%", 1 = "ppm" }: give both')
        if self.sent_unit is not None and self.unit_codes:
            raise ValueError("`unit_register` says which unit is sent: remove `sent_unit`")
        if self.sent_unit is not None and factor_between(self.sent_unit, self.unit) is None:
            raise ValueError(
                f"the instrument sends {self.sent_unit}, which cannot be put into {self.unit}: "
                f'write unit = "{self.sent_unit}", or correct `sent_unit`'
            )
        return self

    @property
    def registers(self) -> list[int]:
        """All that make up the value. They must come from one request, since the scale can change between two."""
        scale = self.scale_register
        return [
            *range(self.start, self.start + self.width),
            *(range(scale.start, scale.start + scale.width) if scale else ()),
            *(each for each in (self.decimals_register, self.unit_register) if each is not None),
        ]

    @property
    def is_self_scaling(self) -> bool:
        return len(self.registers) > self.width

    @property
    def unit_factor(self) -> float:
        return (self.sent_unit and factor_between(self.sent_unit, self.unit)) or 1.0

    @property
    def width(self) -> int:
        return FORMATS[self.type].size // 2

    @property
    def step(self) -> float | None:
        return None if self.type.startswith("float") or self.is_self_scaling else abs(self.scale) * self.unit_factor

    @property
    def no_value_as_read(self) -> frozenset[float]:
        """The codes as they decode: 0x8000 is −32768 in an int16, and −999.9 is not exact in a float32."""
        return frozenset(self._as_read(code) for code in self.no_value)

    def convert(self, raw: float) -> float:
        return super().convert(raw) + self.offset

    def _as_read(self, code: float) -> float:
        layout, bits = FORMATS[self.type], 16 * self.width
        try:
            if self.type.startswith("float"):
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
    never_write: tuple[Address, ...] = ()
    calibration: dict[str, Register] = Field(default_factory=dict)
    serial_register: SerialRegister | None = None
    max_words: int = Field(default=64, ge=1, le=125, strict=True)  # the standard allows 125; some analyzers stop at 64
    frame_gap: Number = Field(default=0.0, ge=0, le=1)

    @field_validator("valves", mode="before")
    @classmethod
    def _false_is_none(cls, valves: object) -> object:
        return None if valves is False else valves

    @model_validator(mode="after")
    def _adjusts_nothing(self) -> Self:
        for coil in self.valve_coils:
            if coil in self.never_write:
                raise ValueError(
                    f"valves: coil {coil} is in `never_write`, as it may adjust the analyzer and erase its drift: "
                    "name a coil that only moves a valve"
                )
        return self

    @model_validator(mode="after")
    def _values_fit_one_request(self) -> Self:
        widths = {f"channel {each.id!r}": max(each.registers) - min(each.registers) + 1 for each in self.channels}
        widths |= {f"calibration, {name}": each.width for name, each in self.calibration.items()}
        widths |= {"serial_register": self.serial_register.width} if self.serial_register else {}
        for name, width in widths.items():
            if width > self.max_words:
                raise ValueError(
                    f"{name} spans {width} registers, which must come in one request, but max_words is "
                    f"{self.max_words}: check its registers, or raise `max_words`"
                )
        return self

    @property
    def valve_coils(self) -> list[int]:
        """All that can ever be written."""
        return list(self.valves.coils.values()) if self.valves else []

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
        return bool(self.valve_coils)
