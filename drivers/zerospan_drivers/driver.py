"""What the polling loop needs from a protocol."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple, Protocol, runtime_checkable

from .reading import Gas, Reading

_READ_BACKS = 5
_READ_BACK_PAUSE = 0.2


class Poll(NamedTuple):
    readings: list[Reading]
    fault: str | None = None  # why some of the instrument could not be read
    rejected: tuple[str, ...] = ()  # why each bad frame of a stream was dropped


class Driver(Protocol):
    async def poll(self) -> Poll:
        """Read every channel once, or raise DriverError."""

    async def switch_gas(self, gas: Gas) -> None:
        """Set the valves and confirm them, or raise DriverError."""


@runtime_checkable
class ReportsSerial(Protocol):
    async def serial_number(self) -> str | None:
        """What the instrument calls itself; None if it has no way to say. Raises DriverError."""


@runtime_checkable
class ReportsCalibration(Protocol):
    async def calibration(self) -> dict[str, float]:
        """The analyzer's own slopes and offsets by name, or raise DriverError."""


async def reads_back(confirmed: Callable[[], Awaitable[bool]]) -> bool:
    """Ask a few times, since valves take a moment to move."""
    for _ in range(_READ_BACKS - 1):
        if await confirmed():
            return True
        await asyncio.sleep(_READ_BACK_PAUSE)
    return await confirmed()
