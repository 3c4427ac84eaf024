"""The station file's keys for a Servomex 4000 series analyzer that sends unasked."""

from typing import Any, Self

from pydantic import Field, model_validator

from ..analyzer import AsciiInstrument, FieldChannel
from ..settings import Number

_MIN_SILENCE = 10.0
_SILENT_INTERVALS = 3
_MAX_SILENCE = _SILENT_INTERVALS * 3600


class ServomexChannel(FieldChannel):
    pass


class ServomexInstrument(AsciiInstrument):
    channels: tuple[ServomexChannel, ...] = Field(alias="channel")
    timeout: Number = Field(default=_MIN_SILENCE, gt=0, le=_MAX_SILENCE)

    @model_validator(mode="before")
    @classmethod
    def _a_slow_stream_may_pause(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(interval := table.get("interval"), int | float):
            return {"timeout": min(max(_MIN_SILENCE, _SILENT_INTERVALS * interval), _MAX_SILENCE)} | table
        return table

    @model_validator(mode="after")
    def _has_no_address(self) -> Self:
        # 1 is let through, as the address that a station file gives out of habit.
        if self.address > 1:
            raise ValueError("Servomex frames carry no address: remove `address`")
        return self

    @property
    def framing(self) -> str:
        return "Servomex frames"

    @property
    def sends_unasked(self) -> bool:
        return True
