"""The station file's keys for an AK analyzer."""

from typing import Self

from pydantic import Field, model_validator

from ..settings import ChannelSettings, InstrumentSettings


class AkChannel(ChannelSettings):
    field: int = Field(ge=1, strict=True)


class AkInstrument(InstrumentSettings):
    address: int = Field(default=0, ge=0, le=99, strict=True)
    channels: tuple[AkChannel, ...] = Field(alias="channel")
    valves: bool = False

    @model_validator(mode="after")
    def _port_suits_ak(self) -> Self:
        if self.endpoint and self.endpoint.scheme != "tcp":
            raise ValueError("rtu+tcp:// is for Modbus: write tcp://HOST:PORT for an AK analyzer")
        return self

    @property
    def framing(self) -> str:
        return "AK"

    @property
    def has_valves(self) -> bool:
        return self.valves
