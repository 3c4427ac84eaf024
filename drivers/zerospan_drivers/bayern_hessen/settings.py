"""The station file's keys for a Bayern-Hessen instrument."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..analyzer import AsciiInstrument, FieldChannel
from ..settings import Settings

_Mask = Annotated[int, Field(ge=0, le=0xFFFF, strict=True)]


class StatusBits(Settings):
    mask: _Mask
    quality: Literal["ok", "warning", "check", "invalid"]


class BayernHessenChannel(FieldChannel):
    value_id: int | None = Field(default=None, ge=0, le=999, strict=True)


class BayernHessenInstrument(AsciiInstrument):
    address: int = Field(default=1, ge=0, le=999, strict=True)
    channels: tuple[BayernHessenChannel, ...] = Field(alias="channel")
    checksum: bool = True
    valves: bool = False
    zero_mask: _Mask = 0x0400
    span_mask: _Mask = 0x0800
    status: tuple[StatusBits, ...] = ()

    @model_validator(mode="after")
    def _valves_can_be_confirmed(self) -> Self:
        if self.valves and (not self.zero_mask or not self.span_mask or self.zero_mask & self.span_mask):
            raise ValueError("the valves are confirmed by the status: give `zero_mask` and `span_mask` a bit each")
        return self

    @property
    def framing(self) -> str:
        return "Bayern-Hessen"

    @property
    def has_valves(self) -> bool:
        return self.valves
