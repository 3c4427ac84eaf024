"""The budget file of a user's own measurement function."""

import math
import unicodedata
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from zerospan_budget.budget import Budget
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.expression import Expression
from zerospan_budget.model import Model, ModelInput, model_budget
from zerospan_budget.uncertainty import HALF_WIDTHS, Distribution
from zerospan_budget.units import is_normal, parse_quantity, split_number

from .fields import Name, Number, Positive, Settings, Text, at_key
from .tables import TableOptions


def _amount(written: object) -> str:
    number, rest = split_number(text := str(written))
    if rest not in ("", "%"):
        raise InputError(f'{text!r}: a model converts no units. Give a bare number, or a percentage such as "2 %"')
    if number < 0:
        raise InputError(f"{text!r} is negative. Give it without the sign")
    return text


def _bare(written: object) -> object:
    if not isinstance(written, str):
        return written
    number, rest = split_number(written)
    if rest:
        raise InputError(f"{written!r}: a model converts no units. Give a bare number")
    return number


Amount = Annotated[str, BeforeValidator(_amount)]


class InputKeys(Settings):
    value: Annotated[Number, BeforeValidator(_bare)]
    standard: Amount | None = None
    expanded: Amount | None = None
    max: Amount | None = None
    k: Annotated[Positive, Field(ge=1)] | None = None
    distribution: Distribution | None = None
    dof: Annotated[Number, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(each is not None for each in (self.standard, self.expanded, self.max)) != 1:
            raise InputError("give one of standard, expanded and max. A constant has standard = 0")
        if self.k is not None and self.expanded is None:
            raise InputError("k belongs to an expanded uncertainty. Give expanded, or take k out")
        if self.max and self.distribution in ("normal", "t"):
            raise InputError(f"a {self.distribution} distribution has no max. Give standard or expanded")
        if self.expanded and self.k is None and self.distribution in HALF_WIDTHS:
            raise InputError(f"k = 2 does not suit a {self.distribution} distribution. Give max, standard, or k")
        if self.distribution == "t" and self.dof is None:
            raise InputError("a t distribution needs its degrees of freedom. Add dof")
        return self

    def named(self, name: str) -> ModelInput:
        statement = "standard" if self.standard else "expanded" if self.expanded else "max"
        number, percent = split_number(getattr(self, statement))
        if percent and number and not self.value:
            raise InputError(f"{name}: a percentage of 0 is no uncertainty. Give it as a bare number")
        shape = self.distribution or ("rectangular" if self.max else "normal")
        divisor = HALF_WIDTHS[shape] if self.max else (self.k or 2.0) if self.expanded else 1.0
        words = [
            f"{self.value:.12g}, {statement} {number:.6g} {percent}".rstrip(),
            self.expanded and f"k = {divisor:g}",
            self.distribution,
            self.dof and f"dof {self.dof:g}",
        ]
        u = number * (abs(self.value) / 100 if percent else 1) / divisor
        source = ", ".join(str(word) for word in words if word)
        return ModelInput(unicodedata.normalize("NFC", name), self.value, u, shape, self.dof or math.inf, source)


class CorrelationKeys(Settings):
    between: Annotated[tuple[Name, ...], Field(min_length=2, max_length=100)]
    r: Number


class ModelSheet(Settings):
    method: Literal["model"]
    model: Text
    unit: Annotated[Text, Field(max_length=40)] = ""
    input: dict[str, InputKeys]
    correlation: tuple[CorrelationKeys, ...] = ()
    emission_limit: Annotated[Name, BeforeValidator(str)] | None = None


def _limit(text: str, unit: str) -> float:
    limit, written = split_number(text)
    if written not in ("", unit):
        if not unit:
            raise InputError("the model has no unit. Add unit, or give the limit as a bare number")
        limit = parse_quantity(text).to(unit)
        if is_normal(text) != is_normal(f"1 {unit}"):
            raise InputError(f"{text!r} and the unit {unit!r} mix normal and actual m³. Give both alike")
    if limit <= 0:
        raise InputError(f"{text!r} must be above zero. Correct it")
    return limit


def model_sheet_budget(sheet: ModelSheet, folder: Path, options: TableOptions) -> Budget:
    with at_key("model"):
        expression = Expression.parse(sheet.model)
    with at_key("input"):
        inputs = tuple(keys.named(name) for name, keys in sheet.input.items())
    with at_key("emission_limit"):
        limit = _limit(sheet.emission_limit, sheet.unit) if sheet.emission_limit else None
    pairs = tuple(
        (first, second, each.r)
        for each in sheet.correlation
        for place, first in enumerate(each.between, start=1)
        for second in each.between[place:]
    )
    try:
        return model_budget(Model(expression, inputs, pairs), sheet.unit, limit)
    except Undefined as reason:
        raise Undefined(f"model: {reason}") from None
