"""The entries of laboratory checks."""

from ..entries import Body, Moment
from .steps import LabStep as LabStep
from .steps import Test as Test

MIXTURE = "mixture"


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
