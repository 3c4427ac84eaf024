"""A measured input in a budget file: a quantity, or a table that also states its uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from zerospan_budget.errors import InputError
from zerospan_budget.figures import Figure
from zerospan_budget.reference import OXYGEN_IN_AIR
from zerospan_budget.uncertainty import Uncertainty
from zerospan_budget.units import KELVIN_AT_0C, parse_quantity, parse_share

from .certificate_table import read_certificate_table
from .fields import Name, Number, QuantityText, Settings, Stated, at_key
from .tables import TableOptions

_BAROMETER = (30_000, 150_000)  # Pa: anything else is a slip of the unit


def _from_percent(written: object) -> object:
    return parse_share(written) if isinstance(written, str) else written


Ratio = Annotated[Number, BeforeValidator(_from_percent)]
"""Written as 0.95 or as "95 %"."""


class Measured(Stated):
    """Written as "14 mg", or as { value = "14 mg", expanded = "2 %" }."""

    value: QuantityText | None = None
    certificate: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _quantity_alone(cls, written: Any) -> Any:
        if isinstance(written, int | float):
            raise InputError(f"{written!r} has no unit. Write number and unit in quotes")
        return {"value": written} if isinstance(written, str) else written

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.certificate and self.uncertainty:
            raise InputError("give only one of standard, expanded, max and certificate")
        return self

    @property
    def is_stated(self) -> bool:
        return bool(self.certificate or self.uncertainty)


class Override(Stated):
    """An uncertainty that replaces the method's default for one row."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, written: Any) -> Any:
        if not isinstance(written, Mapping) or not written:
            raise InputError('say what kind of figure it is: standard, expanded or max, as in { max = "5 %" }')
        return written


def above_zero(key: str, text: str, unit: str) -> float:
    with at_key(key):
        if (value := parse_quantity(text).to(unit)) <= 0:
            raise InputError(f"{text!r} must be above {'absolute zero' if unit == 'K' else 'zero'}. Correct it")
        return value


@dataclass
class Inputs:
    """Turns one file's measured inputs into figures, and gathers what there is to warn of."""

    folder: Path
    options: TableOptions
    notes: list[str] = field(default_factory=list)

    def figure(self, key: str, measured: Measured, unit: str, default: Uncertainty, *, signed: bool = False) -> Figure:
        """The value must be above zero unless `signed`. A temperature's `unit` must be K."""
        if measured.value is None:
            raise InputError(f"{key}, value: missing. Add it, in {unit} or a like unit")
        if not signed:
            above_zero(key, measured.value, unit)
        with at_key(key):
            value = parse_quantity(measured.value).to(unit)
            if measured.certificate is None:
                return Figure.of(value, unit, measured.uncertainty or default)
            table = read_certificate_table(self.folder / measured.certificate, unit, self.options)
        if outside := table.outside(value):
            self.notes.append(f"The certificate for {key}: {outside}.")
        return table.figure(value, measured.certificate)

    def barometer(self, measured: Measured, default: Uncertainty) -> Figure:
        figure = self.figure("barometric_pressure", measured, "Pa", default)
        if not _BAROMETER[0] <= figure.value <= _BAROMETER[1]:
            raise InputError(f"barometric_pressure: no barometer shows {measured.value!r}. Look at its unit")
        return figure

    def temperature(self, key: str, measured: Measured, default: Uncertainty, usual: tuple[float, float]) -> Figure:
        """`usual` is in °C. Beyond it, °C and K have most likely been mixed up."""
        figure = self.figure(key, measured, "K", default)
        if not usual[0] <= (celsius := figure.value - KELVIN_AT_0C) <= usual[1]:
            self.notes.append(f"The {key} is {celsius:.0f} °C, which is unusual: look at its unit.")
        return figure


class OxygenKeys(Settings):
    oxygen: Measured | None = None
    oxygen_reference: QuantityText | None = None
    oxygen_in_air: QuantityText | None = None

    def oxygen_figures(self, inputs: Inputs, default: Uncertainty) -> tuple[Figure | None, float | None, float]:
        """The measured oxygen, the reference and that of air, in vol%."""
        air = above_zero("oxygen_in_air", self.oxygen_in_air, "vol%") if self.oxygen_in_air else OXYGEN_IN_AIR
        if not 20.5 <= air <= 21.5:
            raise InputError(f'oxygen_in_air: air does not hold {air:g} vol%. Give "20.9 vol%" or "21 vol%"')
        oxygen = inputs.figure("oxygen", self.oxygen, "vol%", default, signed=True) if self.oxygen else None
        if oxygen and not 0 <= oxygen.value <= 100:
            raise InputError(f"oxygen: no gas holds {oxygen.value:g} vol%. Correct it")
        if self.oxygen_reference is None:
            if oxygen:
                inputs.notes.append("There is no oxygen_reference, so the result is at the measured oxygen.")
            return oxygen, None, air
        with at_key("oxygen_reference"):
            if not 0 <= (reference := parse_quantity(self.oxygen_reference).to("vol%")) < air:
                raise InputError(f"it must lie between 0 and the oxygen in air ({air:g} vol%). Correct it")
        if oxygen is None:
            raise InputError("oxygen: missing. Add the measured oxygen, or take oxygen_reference out")
        return oxygen, reference, air
