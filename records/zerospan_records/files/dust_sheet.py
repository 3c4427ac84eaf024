"""The budget file of a manual dust measurement."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from zerospan_budget.budget import Budget
from zerospan_budget.dust import automatic
from zerospan_budget.dust.manual import DEFAULTS, FilterPlace, dust_influences
from zerospan_budget.errors import InputError
from zerospan_budget.figures import Figure
from zerospan_budget.units import parse_share

from .fields import Number, Settings, at_key
from .manual_sheet import ManualSheet
from .measured import Inputs, Measured, Override, Ratio, above_zero
from .tables import TableOptions

_ACCEPTED_RATE = (0.95, 1.15)
_POSSIBLE_RATE = (0.1, 5.0)
_LARGEST_LOSS = 2.0  # mg, or twice the weighings' U if that is more


class PointKeys(Settings):
    planned: Annotated[StrictInt, Field(ge=1, le=1000)]
    missing: Annotated[StrictInt, Field(ge=0)] = 0
    deviation: str | None = None

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.missing >= self.planned:
            raise InputError(f"{self.missing} missing of {self.planned} planned leaves none sampled. Correct them")
        if self.missing and self.deviation is None:
            raise InputError('say how far the missing points may be from the mean, such as deviation = "20 %"')
        return self


class DustSheet(ManualSheet):
    method: Literal["dust"]
    mass: Measured | None = None
    tare: Measured | None = None
    gross: Measured | None = None
    rinse: Measured | None = None
    filter: FilterPlace | None = None
    isokinetic_rate: Ratio | None = None
    inertia: Annotated[Number, Field(ge=0, le=1)] = 0.5
    points: PointKeys = PointKeys(planned=1)
    isokinetic: Override | None = None
    missing_points: Override | None = None


def _given_mass(mass: Measured | None, inputs: Inputs) -> Figure:
    if mass is None:
        raise InputError('mass: missing. Add the catch, such as mass = "14 mg", or tare and gross')
    figure = inputs.figure("mass", mass, "mg", DEFAULTS["mass"], signed=True)
    if figure.value < 0:
        raise InputError(f"mass: {mass.value!r} is negative. Correct it, or give tare and gross")
    if not (figure.value or figure.u):
        raise InputError(
            'mass: a percentage of 0 mg says nothing. Write { value = "0 mg", max = "0.5 mg" } or the like'
        )
    return figure


def _weighed_mass(sheet: DustSheet, inputs: Inputs) -> Figure:
    """The filter's gain plus the rinse, never more certain than its weighings."""
    if sheet.mass and (sheet.mass.value or sheet.mass.certificate):
        raise InputError("mass: give either the mass, or tare, gross and rinse")
    if sheet.tare is None or sheet.gross is None:
        raise InputError(f"{'gross' if sheet.tare else 'tare'}: missing. A weighing needs both tare and gross")
    balance = automatic.DEFAULTS["mass"]
    tare, gross = inputs.figure("tare", sheet.tare, "mg", balance), inputs.figure("gross", sheet.gross, "mg", balance)
    gain, u = gross.value - tare.value, math.hypot(tare.u, gross.u)
    if gain < -max(_LARGEST_LOSS, 4 * u):
        raise InputError(f"gross: it is {-gain:.4g} mg under the tare. Look for swapped weights or a damaged filter")
    if gain < 0:
        inputs.notes.append(f"The filter weighs {-gain:.2g} mg less than its tare, which is kept as weighed.")
    catch = gain
    if sheet.rinse:
        rinse = inputs.figure("rinse", sheet.rinse, "mg", balance, signed=True)
        if rinse.value < 0:
            raise InputError(f"rinse: {sheet.rinse.value!r} is negative. Correct it")
        catch, u = gain + rinse.value, math.hypot(u, rinse.u)
    with at_key("mass"):
        figure = Figure.of(catch, "mg", (sheet.mass and sheet.mass.uncertainty) or DEFAULTS["mass"])
    return figure if figure.u >= u else Figure(catch, "mg", u, f"{catch:.6g} mg, u {u:.3g} mg from its weighings")


def _rate(sheet: DustSheet, inputs: Inputs) -> float:
    if (rate := sheet.isokinetic_rate) is None:
        if not sheet.isokinetic:
            inputs.notes.append("There is no isokinetic_rate, so the sampling is taken as exactly isokinetic.")
        return 1.0
    if not _POSSIBLE_RATE[0] <= rate <= _POSSIBLE_RATE[1]:
        raise InputError(f'isokinetic_rate: {rate:g} would be {100 * rate:g} %. Write it like 1.05 or "105 %"')
    low, high = _ACCEPTED_RATE
    if not low <= round(rate, 9) <= high:
        inputs.notes.append(f"The isokinetic rate is {100 * rate:.4g} %, outside {100 * low:g} to {100 * high:g} %.")
    return rate


def dust_budget(sheet: DustSheet, folder: Path, options: TableOptions) -> Budget:
    inputs = Inputs(folder, options)
    weighed = sheet.tare or sheet.gross or sheet.rinse
    mass = _weighed_mass(sheet, inputs) if weighed else _given_mass(sheet.mass, inputs)
    if not (sheet.filter or sheet.probe_loss):
        inputs.notes.append("The file does not say where the filter was, so it is taken as in-stack.")
    with at_key("points, deviation"):
        deviation = parse_share(sheet.points.deviation or "0 %")
    influences = dust_influences(
        sheet.filter or "in-stack",
        sheet.handled_in,
        _rate(sheet, inputs),
        sheet.inertia,
        sheet.points.planned,
        sheet.points.missing,
        deviation,
    )
    limit = above_zero("emission_limit", sheet.emission_limit, "mg/m³") if sheet.emission_limit else None
    return replace(sheet.budget_of("dust", mass, influences, inputs), limit=limit)
