"""One channel's history apart from any record. Everything in it is named by the hash of the entry that stored it."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from zerospan_budget.gases import gas_key

from ..laboratory.steps import LabStep, Test
from ..stored import Stored

Order = tuple[int, int]
"""An entry's tick and seq. It only grows within a record, whatever the wall clock does."""
Time = Annotated[int, Field(gt=-(2**52), lt=2**55)]


class Pair(Stored):
    key: str
    """The hash of the check after or of the table's import, a dot, and the channel's number or the row."""
    station: str
    stored: Order
    label: str
    zero_before: float
    zero_after: float
    span_before: float
    span_after: float
    span_gas_before: PositiveFloat
    span_gas_after: PositiveFloat
    time: Time | None
    verdict: Literal["ok", "corrected", "void"] | None
    left_out: tuple[str, ...]


class Outcome(Stored):
    """What became of one check. One that ends no pair is there too, to overrule an older file in which it did."""

    key: str
    revision: Order
    """Its campaign's newest entry."""
    pair: Pair | None = None
    before: str | None = None
    """The key of the pair's other check."""


class Sheet(Stored):
    """Pairs that were imported from a table."""

    entry: str
    stored: Order
    source: str
    timezone: str
    compared_with: tuple[str, ...]
    """The sheets that its record already had. The import left out whatever repeated them."""
    pairs: tuple[Pair, ...]


class Exclusion(Stored):
    entry: str
    pair: str
    station: str
    time: Time
    by: str | None
    reason: str


class LabCheck(Stored):
    entry: str
    station: str
    stored: Order
    by: str | None
    test: Test
    time: Time
    guided: bool
    steps: tuple[LabStep, ...]
    no2_share: float | None


class History(Stored):
    serial_number: str
    channel: str
    unit: str
    range: float
    simulated: bool
    outcomes: tuple[Outcome, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    lab_checks: tuple[LabCheck, ...] = ()
    withdrawn: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)
    """Checks, laboratory checks and exclusions that were taken back, with the reason. That is never undone."""

    @property
    def series_key(self) -> tuple[str, str, str, float]:
        return self.serial_number, gas_key(self.channel), self.unit, self.range

    @property
    def title(self) -> str:
        return f"{self.channel}, range {self.range:g} {self.unit}"

    @property
    def empty(self) -> bool:
        return not (self.outcomes or self.sheets or self.exclusions or self.lab_checks or self.withdrawn)

    @property
    def pairs(self) -> list[Pair]:
        """As they are listed, with repeats and withdrawn ones."""
        measured = [outcome.pair for outcome in self.outcomes if outcome.pair]
        return measured + [pair for sheet in self.sheets for pair in sheet.pairs]


def entry_of(key: str) -> str:
    return key.partition(".")[0]
