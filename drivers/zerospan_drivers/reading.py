"""What a driver hands over: one value of one channel, and how far to trust it."""

from enum import StrEnum
from typing import NamedTuple


class Quality(StrEnum):
    OK = "ok"
    WARNING = "warning"
    CHECK = "check"
    OVER_RANGE = "over-range"
    INVALID = "invalid"


class Gas(StrEnum):
    SAMPLE = "sample"
    ZERO = "zero"
    SPAN = "span"


class Reading(NamedTuple):
    channel: str
    value: float | None
    quality: Quality


_SEVERITY = {quality: rank for rank, quality in enumerate(Quality)}


def worst(*qualities: Quality) -> Quality:
    return max(qualities, key=_SEVERITY.__getitem__, default=Quality.OK)
