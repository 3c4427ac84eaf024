"""The keys that every driver takes from the station file."""

import math
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from .reading import Quality, Reading

# Strict, or `true` would pass for 1.
Number = Annotated[float, Field(strict=True)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Endpoint(NamedTuple):
    scheme: str
    host: str
    port: int


class ChannelSettings(Settings):
    id: str = Field(min_length=1)
    unit: str = ""
    range: Number | None = None
    scale: Number = 1.0
    no_value: tuple[Number, ...] = ()

    @field_validator("scale")
    @classmethod
    def _scale_is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would make every reading 0: give the value of one count, or leave it out")
        return scale

    @property
    def step(self) -> float | None:
        """The smallest change that the link can carry, where it has one."""
        return None

    def convert(self, raw: float) -> float:
        # Dividing by 10 gives 0.3 where multiplying by 0.1 gives 0.30000000000000004.
        divisor = 1 / self.scale
        return raw / divisor if divisor.is_integer() else raw * self.scale

    def reading(self, raw: float | None, quality: Quality) -> Reading:
        """The reading for a number as it came off the wire."""
        if raw is not None and raw not in self.no_value and math.isfinite(value := self.convert(raw)):
            return Reading(self.id, value, quality)
        return Reading(self.id, None, Quality.INVALID)


class InstrumentSettings(Settings):
    id: str = Field(min_length=1)
    serial_number: str = ""
    reported_serial: str | Literal[False] | None = None
    port: str = Field(min_length=1)
    address: int = Field(default=0, ge=0, strict=True)
    interval: Number = Field(default=1.0, ge=0.001, le=3600)
    timeout: Number = Field(default=0.5, gt=0, le=30)
    baud: int = Field(default=9600, ge=50, le=4_000_000)
    parity: Literal["N", "E", "O"] = "N"
    data_bits: Literal[7, 8] = 8
    stop_bits: Literal[1, 2] = 1
    echo: bool = False
    channels: tuple[ChannelSettings, ...] = Field(alias="channel")

    @field_validator("port")
    @classmethod
    def _port_is_understood(cls, port: str) -> str:
        _endpoint(port)
        return port

    @field_validator("reported_serial", mode="before")
    @classmethod
    def _serial_is_text_or_off(cls, serial: object) -> object:
        if not (serial is None or serial is False or (isinstance(serial, str) and serial.strip())):
            raise ValueError("give the number that the instrument reports, in quotes, or false to compare none")
        return serial

    @field_validator("parity", mode="before")
    @classmethod
    def _parity_by_name(cls, parity: object) -> str:
        if str(parity).lower() not in ("n", "e", "o", "none", "even", "odd"):
            raise ValueError(f'{parity!r} is not a parity: write "none", "even" or "odd"')
        return str(parity)[0].upper()

    @model_validator(mode="after")
    def _channels_are_distinct(self) -> Self:
        ids = [channel.id for channel in self.channels]
        if not ids:
            raise ValueError("the instrument has no channel: add an [[instrument.channel]] table")
        for name in ids:
            if ids.count(name) > 1:
                raise ValueError(f"two channels have the id {name!r}: rename one")
        return self

    @property
    def endpoint(self) -> Endpoint | None:
        """Where a network port leads; None for a serial device."""
        return _endpoint(self.port)

    @property
    def expected_serial(self) -> str:
        """What it must report, if it reports one; empty to compare none."""
        return self.serial_number if self.reported_serial is None else self.reported_serial or ""

    @property
    def framing(self) -> str:
        """Instruments can share a port only if this is the same."""
        return type(self).__name__

    @property
    def has_valves(self) -> bool:
        return False

    @property
    def sends_unasked(self) -> bool:
        return False

    @property
    def shares_port(self) -> bool:
        """Whether the protocol can tell instruments on one port apart."""
        return not self.sends_unasked


def _endpoint(port: str) -> Endpoint | None:
    if "://" not in port:
        return None
    try:
        url = urlsplit(port)
        if url.scheme in ("tcp", "rtu+tcp") and url.hostname and url.port and url.path in ("", "/"):
            return Endpoint(url.scheme, url.hostname, url.port)
    except ValueError:
        pass
    raise ValueError(
        f"{port!r} is not a port: write a device path, tcp://HOST:PORT or, for Modbus, rtu+tcp://HOST:PORT"
    )
