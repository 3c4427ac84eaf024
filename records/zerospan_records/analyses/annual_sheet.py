"""The keys of an annual file, and its amounts."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from zerospan_budget.annual import HOURS_IN_A_YEAR
from zerospan_budget.errors import InputError
from zerospan_budget.uncertainty import SQRT3
from zerospan_budget.units import parse_quantity, split_number

from ..files.fields import Name, Number, Positive, Settings, at_key

TONNE = "t"
_TONNES = (TONNE, "tonne", "tonnes")
_A_YEAR = ("/year", "/yr", "/a")


def _amount(written: object) -> str:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise InputError(f'{written!r:.60} is not an amount. Write a number, or one with its unit such as "3.5 kg/h"')
    if split_number(text := str(written))[0] < 0:
        raise InputError(f"{written!r} is negative. Give it without the sign")
    return text


Amount = Annotated[str, BeforeValidator(_amount)]
Label = Annotated[Name, BeforeValidator(lambda written: written if isinstance(written, bool) else str(written))]


def kilograms_in(unit: str) -> float:
    return 1000.0 if unit in _TONNES else parse_quantity(f"1 {unit}").to("kg")


def amount_in(text: str, unit: str, whole: float | None = None) -> float:
    """A bare number is in `unit` already, and a percentage is of `whole`."""
    number, written = split_number(text)
    if written == "%" and whole is not None:
        return number / 100 * abs(whole)
    if unit not in (TONNE, "kg", "g", "mg"):
        if written in _TONNES or written.endswith(_A_YEAR):
            raise InputError(f"{text!r} is a mass, and this is in {unit}. A year's mass needs the operating hours")
        return parse_quantity(text, unit).to(unit)
    for ending in _A_YEAR:
        written = written.removesuffix(ending)
    if not written:
        raise InputError(f'{text} has no unit. Write a mass with its unit, such as "{text} kg" or "{text} t"')
    return number * kilograms_in(written) / kilograms_in(unit)


class Uncertain(Settings):
    standard: Amount | None = None
    expanded: Amount | None = None
    max: Amount | None = None
    k: Positive | None = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        if sum(each is not None for each in (self.standard, self.expanded, self.max)) > 1:
            raise InputError("give only one of standard, expanded and max")
        if self.k is not None and (self.expanded is None or self.k < 1):
            raise InputError("k is 1 or more, and belongs to an expanded uncertainty. Correct it, or take it out")
        return self

    @property
    def statement(self) -> str:
        return next((f"{key} {text}" for key in ("standard", "expanded", "max") if (text := getattr(self, key))), "")

    def u(self, value: float, unit: str) -> float | None:
        for key, divisor in (("standard", 1.0), ("expanded", self.k or 2.0), ("max", SQRT3)):
            if (text := getattr(self, key)) is not None:
                with at_key(key):
                    return amount_in(text, unit, value) / divisor
        return None

    def required_u(self, value: float, unit: str) -> float:
        if (u := self.u(value, unit)) is None:
            raise InputError('it has no uncertainty. Add standard, expanded or max, such as max = "50 %"')
        return u


class Exclusion(Settings):
    measurement: Label
    reason: Name


class SurrogateSheet(Settings):
    file: Name
    x: Name
    y: Name
    at: Number
    u_at: Annotated[Number, Field(ge=0)] = 0.0


class SourceSheet(Uncertain):
    id: Name
    value: Amount | None = None
    measurements: Name | None = None
    stored: Name | None = None
    like: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    surrogate: SurrogateSheet | None = None
    possible: Annotated[int, Field(strict=True, gt=0, le=3600 * HOURS_IN_A_YEAR)] | None = None
    spread: Amount | None = None
    exclude: tuple[Exclusion, ...] = ()
    hours: Amount | None = None
    hours_uncertainty: Uncertain | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (
            sum(each is not None for each in (self.value, self.measurements, self.stored, self.like, self.surrogate))
            != 1
        ):
            raise InputError("give exactly one of value, measurements, stored, like and surrogate")
        if not (self.measurements or self.stored) and (self.possible or self.spread or self.exclude):
            raise InputError("possible, spread and exclude belong to a source with measurements. Take them out")
        if (self.stored or self.surrogate) and self.statement:
            raise InputError(f"its results bring their own uncertainty. Take out {self.statement}")
        return self


class EventSheet(Uncertain):
    id: Name
    mass: Amount


class CorrelationSheet(Settings):
    between: Annotated[tuple[Name, ...], Field(min_length=2, max_length=2)]
    r: Number


class AnnualSheet(Settings):
    unit: Name = "kg/h"
    mass_unit: Annotated[str, Field(pattern="^(t|kg|g|mg)$")] = TONNE
    site: Name | None = None
    substance: Name | None = None
    year: Annotated[int, Field(strict=True, ge=1900, le=2999)] | None = None
    hours: Amount | None = None
    emission_limit: Amount | None = None
    target: Amount | None = None
    source: Annotated[tuple[SourceSheet, ...], Field(min_length=1, max_length=500)]
    event: Annotated[tuple[EventSheet, ...], Field(max_length=500)] = ()
    correlation: tuple[CorrelationSheet, ...] = ()
