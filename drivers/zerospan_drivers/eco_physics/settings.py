"""The station file's keys for an Eco Physics analyzer."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ..analyzer import AsciiInstrument, FieldChannel
from .codec import CheckFrom, require_query


class EcoPhysicsChannel(FieldChannel):
    pass


class EcoPhysicsInstrument(AsciiInstrument):
    address: int = Field(default=1, ge=0, le=99, strict=True)
    channels: tuple[EcoPhysicsChannel, ...] = Field(alias="channel")
    command: Annotated[str, AfterValidator(require_query)] = "RD3"
    check_from: CheckFrom | None = None

    @property
    def framing(self) -> str:
        return "Eco Physics"
