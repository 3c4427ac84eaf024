"""A stated uncertainty, such as max = "2 % of range", and the standard uncertainty that follows from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from .errors import InputError
from .units import Quantity, parse_quantity, split_number

SQRT3 = math.sqrt(3)
BASES = ("reading", "span", "range")

Statement = Literal["standard", "expanded", "max"]
Distribution = Literal["normal", "rectangular", "triangular", "arcsine", "t"]
# Of the bounded distributions, in standard uncertainties.
HALF_WIDTHS = {"rectangular": SQRT3, "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


@dataclass(frozen=True)
class Percentage:
    percent: float
    of: str | None = None
    """One of BASES, or None for the quantity that the uncertainty belongs to."""

    def __str__(self) -> str:
        return f"{self.percent:.6g} %" + (f" of {self.of}" if self.of else "")


Amount = Quantity | Percentage


def parse_amount(text: str) -> Amount:
    """An absolute figure such as 3 °C, or a relative one such as 2 % or 2 % of range."""
    value, rest = split_number(text)
    words = rest.removeprefix("%").casefold().split()
    if not rest.startswith("%") or (words and words[0] != "of"):
        return parse_quantity(text)
    if words and (len(words) != 2 or words[1] not in BASES):
        raise InputError(f"{text!r} is not understood. A percentage stands alone, or is of reading, span or range")
    return Percentage(value, words[1] if words else None)


def asymmetric_standard(low: float, high: float) -> float:
    """The standard uncertainty of an uncorrected error that lies anywhere from `low` to `high`."""
    return math.sqrt((low * low + low * high + high * high) / 3)


@dataclass(frozen=True)
class Uncertainty:
    statement: Statement
    amount: Amount
    k: float = 2.0

    @classmethod
    def parse(cls, statement: Statement, text: str) -> "Uncertainty":
        return cls(statement, parse_amount(text))

    def __str__(self) -> str:
        return f"{self.statement} {self.amount}" + (f", k = {self.k:g}" if self.statement == "expanded" else "")

    @property
    def distribution(self) -> Distribution:
        return "rectangular" if self.statement == "max" else "normal"

    @property
    def basis(self) -> str | None:
        return self.amount.of if isinstance(self.amount, Percentage) else None

    def standard(self, unit: str, own: float, bases: Mapping[str, float] | None = None) -> float:
        """The standard uncertainty in `unit`. A bare percentage is of `own`; the others are of `bases`."""
        divisor = {"standard": 1.0, "expanded": self.k, "max": SQRT3}[self.statement]
        if isinstance(self.amount, Quantity):
            return abs(self.amount.difference_in(unit)) / divisor
        known = {"own": own, "reading": own, **(bases or {})}
        if (basis := self.amount.of or "own") not in known:
            raise InputError(f"'{self.amount}' has no meaning here. Give a plain percentage or a figure with its unit")
        return abs(self.amount.percent / 100 * known[basis]) / divisor
