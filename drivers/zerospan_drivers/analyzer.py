"""What the makers' ASCII protocols have in common: keys, checks, and the way from a field to a reading."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from .driver import Poll
from .errors import BadFrame
from .reading import Quality, Reading
from .settings import ChannelSettings, InstrumentSettings
from .units import factor_between

FILLER = b"\r\n\0"

_DECIMAL = re.compile(r"(?:[+-] *)?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?", re.ASCII)


class FieldChannel(ChannelSettings):
    field: int = Field(ge=1, strict=True)


class AsciiInstrument(InstrumentSettings):
    @model_validator(mode="after")
    def _port_is_not_for_modbus(self) -> Self:
        if self.endpoint and self.endpoint.scheme != "tcp":
            raise ValueError(f"rtu+tcp:// is for Modbus: write tcp://HOST:PORT for {self.framing}")
        return self


class Outcome(NamedTuple):
    """What one channel gave. A fault holds no measured value, or each poll would raise a new one."""

    reading: Reading | None
    fault: str | None = None


C = TypeVar("C", bound=FieldChannel)
V = TypeVar("V")


def xor(data: bytes) -> int:
    return reduce(int.__xor__, data, 0)


def require_check(sent: bytes, expected: bytes) -> None:
    if sent != expected:
        raise BadFrame("the frame fails its checksum")


def printable(data: bytes) -> str:
    if not (data.isascii() and (text := data.decode("ascii")).isprintable()):
        raise BadFrame(f"{data[:40]!r} holds a byte that is not printable ASCII")
    return text


def decimal(text: str) -> float | None:
    """None unless the text is a plain number; `float` alone would take `1_0`."""
    return float(text.replace(" ", "")) if _DECIMAL.fullmatch(text.strip(" ")) else None


def in_unit(channel: ChannelSettings, raw: float | None, sent: str, quality: Quality) -> Outcome:
    """The reading in the channel's unit. A channel that names none takes the value as sent."""
    factor = factor_between(sent, channel.unit) if channel.unit else 1.0
    if factor is None:
        return Outcome(
            channel.reading(None, Quality.INVALID),
            f"{channel.id} comes in {sent!r}, which cannot be converted to {channel.unit!r}: "
            "change the unit at the analyzer's panel, or the channel's `unit`",
        )
    # The codes for "no value" are in the unit as sent.
    return Outcome(channel.reading(None if raw is None or raw in channel.no_value else raw * factor, quality))


def by_field(place: str, channels: Sequence[C], values: Sequence[V], read: Callable[[C, V], Outcome]) -> Poll:
    """Read each channel from its field. One beyond the frame is a fault of that channel alone."""
    outcomes = [read(each, values[each.field - 1]) for each in channels if each.field <= len(values)]
    if missing := ", ".join(each.id for each in channels if each.field > len(values)):
        fault = f"the frame has {len(values)} values, none for {missing}: check `field`"
        if not outcomes:
            raise BadFrame(f"{place}: {fault}")
        outcomes.append(Outcome(None, fault))
    return gathered(place, outcomes)


def gathered(place: str, outcomes: Iterable[Outcome]) -> Poll:
    outcomes = list(outcomes)
    faults = "; ".join(dict.fromkeys(each.fault for each in outcomes if each.fault))
    return Poll([each.reading for each in outcomes if each.reading], f"{place}: {faults}" if faults else None)
