"""The station file's keys for a DCON input module."""

from typing import Self

from pydantic import Field, model_validator

from ..analyzer import AsciiInstrument, FieldChannel
from ..settings import Number
from .codec import INPUTS

_MAX_VOLTS = 10
_MAX_MILLIAMPS = 20


class DconChannel(FieldChannel):
    field: int = Field(ge=1, le=INPUTS, strict=True)
    range: Number = Field(gt=0)
    signal: tuple[Number, Number]

    @model_validator(mode="after")
    def _signal_maps_onto_range(self) -> Self:
        if not 0 <= self.signal[0] < self.signal[1] <= _MAX_MILLIAMPS:
            raise ValueError("`signal` is the mA or volts at 0 and at `range`: write [4, 20], [0, 20] or [0, 10]")
        if self.scale != 1:
            raise ValueError("`signal` and `range` give the scale: remove `scale`")
        return self

    @property
    def signal_unit(self) -> str:
        return "mA" if self.signal[1] > _MAX_VOLTS else "V"

    def convert(self, raw: float) -> float:
        low, high = self.signal
        # Rounded far below the module's resolution, so that 4.8 − 4 is 0.8.
        return round(round(raw - low, 9) * self.range / (high - low), 12)


class DconInstrument(AsciiInstrument):
    address: int = Field(default=1, ge=0, le=255, strict=True)
    channels: tuple[DconChannel, ...] = Field(alias="channel")
    checksum: bool = False
    check_input_range: bool = True

    @property
    def framing(self) -> str:
        return "DCON"
