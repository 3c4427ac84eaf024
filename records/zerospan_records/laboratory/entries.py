"""The entries of laboratory checks."""

from typing import Literal

from ..entries import Body, Moment
from ..stored import Stored

Test = Literal["linearity", "interference", "response-time", "converter", "detection-limit"]
MIXTURE = "mixture"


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


class LabChecked(Body):
    kind = "lab_checked"
    channel: int
    test: Test
    at: Moment
    guided: bool
    steps: tuple[LabStep, ...]
    no2_share: float | None = None
    """Of the NOx in a stack: the converter's loss acts on this part only."""


class LabWithdrawn(Body):
    kind = "lab_withdrawn"
    entry: int
    reason: str
