"""What a laboratory check is made of."""

from typing import Literal

from ..stored import Stored

Test = Literal["linearity", "interference", "response-time", "converter", "detection-limit"]


class LabStep(Stored):
    """One gas that is fed, and what came of it."""

    name: str
    gas: float | None = None
    """In the channel's unit, or for an interferent in `unit`."""
    unit: str = ""
    expected: float | None = None
    """An interferent's deviation in the stack, in `unit`."""
    reading: float = 0.0
    """In the channel's unit, or seconds for a response time."""
