"""The station file's keys for a C-Link analyzer."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ..analyzer import AsciiInstrument
from ..settings import ChannelSettings
from .codec import require_query


class CLinkChannel(ChannelSettings):
    command: Annotated[str, AfterValidator(require_query)]


class CLinkInstrument(AsciiInstrument):
    address: int = Field(default=0, ge=0, le=127, strict=True)
    channels: tuple[CLinkChannel, ...] = Field(alias="channel")
    checksum: bool = False
    valves: bool = False

    @property
    def framing(self) -> str:
        return "C-Link"

    @property
    def has_valves(self) -> bool:
        return self.valves
