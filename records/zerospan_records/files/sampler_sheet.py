"""The budget file of an automatic dust sampler: a result, and the calibration of each subsystem behind it."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from zerospan_budget.budget import Budget
from zerospan_budget.display import CLASS_MEANINGS, plus_minus
from zerospan_budget.dust import manual
from zerospan_budget.dust.automatic import (
    DEFAULTS,
    WITHOUT_CERTIFICATE,
    DuctReadings,
    concentration_budget,
    emission_budget,
    flow_budget,
    with_oxygen,
)
from zerospan_budget.dust.flow import LOWEST_DYNAMIC_PRESSURE
from zerospan_budget.errors import InputError
from zerospan_budget.figures import Figure
from zerospan_budget.uncertainty import Percentage, Uncertainty
from zerospan_budget.units import MASS_CONCENTRATION, MASS_FLOW, VOLUME_FRACTION, is_normal, parse_quantity

from .fields import QuantityText, Stated
from .measured import Inputs, Measured, Override, OxygenKeys, above_zero
from .tables import TableOptions

_USUAL_IN_DUCT = (-40, 1200)  # °C


class SamplerSheet(OxygenKeys):
    method: Literal["sampler"]
    concentration: QuantityText
    flow: QuantityText
    barometric_pressure: Measured
    static_pressure: Measured
    duct_temperature: Measured
    dynamic_pressure: Measured | None = None
    velocity: Measured | None = None
    humidity: Measured | None = None
    sample_flow: Measured
    duration: Measured
    mass: Measured
    composition: Override | None = None
    flow_method: Override | None = None
    duct_size: Measured | None = None
    sample_density: Override | None = None
    emission_limit: QuantityText | None = None


def _stand_in(key: str, measured: Measured, inputs: Inputs) -> Uncertainty:
    if not measured.is_stated:
        inputs.notes.append(f"No uncertainty or certificate is given for {key}: {WITHOUT_CERTIFICATE[key]} stands in.")
    return WITHOUT_CERTIFICATE[key]


def _subsystem(key: str, measured: Measured, unit: str, inputs: Inputs, *, signed: bool = False) -> Figure:
    return inputs.figure(key, measured, unit, _stand_in(key, measured, inputs), signed=signed)


def _percentage(key: str, stated: Stated | None) -> Uncertainty | None:
    if stated is None:
        return None
    uncertainty = stated.uncertainty
    if not (uncertainty and isinstance(uncertainty.amount, Percentage) and uncertainty.basis in (None, "reading")):
        raise InputError(f'{key}: give its uncertainty as a plain percentage, such as {{ expanded = "2 %" }}')
    return uncertainty


def _duct_size(size: Measured | None, inputs: Inputs) -> Uncertainty | None:
    if size is None or size.value is None:
        return _percentage("duct_size", size)
    figure = inputs.figure("duct_size", size, "m", DEFAULTS["duct_size"])
    return Uncertainty("standard", Percentage(100 * figure.relative("duct_size")))


def _humidity(humidity: Measured | None, inputs: Inputs) -> Figure | None:
    figure = None
    if humidity:
        by_volume = humidity.value and parse_quantity(humidity.value).unit.kind == VOLUME_FRACTION
        figure = _subsystem("humidity", humidity, "vol%" if by_volume else "%RH", inputs, signed=True)
        if not 0 <= figure.value <= 100:
            raise InputError(f"humidity: {humidity.value!r} is not between 0 and 100 {figure.unit}. Correct it")
    if not (figure and figure.value):
        inputs.notes.append("The gas is taken as dry, so humidity adds nothing to the budget.")
    return figure


def _duct(sheet: SamplerSheet, inputs: Inputs) -> DuctReadings:
    dynamic = velocity = None
    if sheet.velocity:
        velocity = _subsystem("velocity", sheet.velocity, "m/s", inputs)
    elif not sheet.dynamic_pressure:
        raise InputError("dynamic_pressure: missing. Add it, or velocity if that is what the certificate gives")
    if measured := sheet.dynamic_pressure:
        if velocity:
            inputs.notes.append("The budget uses velocity, and leaves dynamic_pressure out.")
            dynamic = inputs.figure("dynamic_pressure", measured, "Pa", WITHOUT_CERTIFICATE["dynamic_pressure"])
        else:
            dynamic = _subsystem("dynamic_pressure", measured, "Pa", inputs)
        if dynamic.value < LOWEST_DYNAMIC_PRESSURE:
            inputs.notes.append(
                f"The dynamic pressure is {dynamic.value:.3g} Pa: "
                f"under {LOWEST_DYNAMIC_PRESSURE:g} Pa is too low for a pitot tube."
            )
    barometer, thermometer = sheet.barometric_pressure, sheet.duct_temperature
    return DuctReadings(
        inputs.barometer(barometer, _stand_in("barometric_pressure", barometer, inputs)),
        _static_pressure(sheet.static_pressure, inputs),
        inputs.temperature(
            "duct_temperature", thermometer, _stand_in("duct_temperature", thermometer, inputs), _USUAL_IN_DUCT
        ),
        _humidity(sheet.humidity, inputs),
        dynamic,
        velocity,
        _percentage("composition", sheet.composition) or DEFAULTS["composition"],
        _percentage("flow_method", sheet.flow_method) or DEFAULTS["flow_method"],
        _duct_size(sheet.duct_size, inputs) or DEFAULTS["duct_size"],
    )


def _static_pressure(measured: Measured, inputs: Inputs) -> Figure:
    figure = _subsystem("static_pressure", measured, "Pa", inputs, signed=True)
    if abs(figure.value) > 50_000:
        inputs.notes.append("The static_pressure is unusually large: it is the difference from the barometer.")
    return figure


def _flow_unit(text: str | None) -> str:
    return "Nm³/h" if text and is_normal(text) else "m³/h"


def _judged(budget: Budget, sheet: SamplerSheet) -> Budget:
    """A limit on the concentration is held against the last part, which is at reference oxygen if there is one."""
    if (text := sheet.emission_limit) is None:
        return budget
    if (kind := parse_quantity(text).unit.kind) == MASS_FLOW:
        return replace(budget, limit=above_zero("emission_limit", text, "kg/h"))
    if kind != MASS_CONCENTRATION:
        raise InputError(f"emission_limit: {text!r} is a {kind}. Give it in kg/h, mg/m³ or a like unit")
    if is_normal(text) and not is_normal(sheet.concentration):
        raise InputError("emission_limit: it is per normal m³, and the concentration is not. Give both alike")
    limit = above_zero("emission_limit", text, "mg/m³")
    part = replace(budget.parts[-1], limit=limit)
    equivalent = limit * budget.value / part.value
    note = (
        f"The class is that of the {part.name.replace('_', ' ')}, {plus_minus(part.value, part.U)} mg/m³, "
        f"against {part.limit:g} mg/m³: {part.conformity}, {CLASS_MEANINGS[str(part.conformity)]}. "
        f"In this run that limit amounts to {equivalent:.3g} kg/h."
    )
    return replace(
        budget, parts=(*budget.parts[:-1], part), limit=equivalent, judged_by=part, notes=(*budget.notes, note)
    )


def sampler_budget(sheet: SamplerSheet, folder: Path, options: TableOptions) -> Budget:
    """The mass flow, with every step towards it as a part."""
    inputs = Inputs(folder, options)
    given, unit = above_zero("concentration", sheet.concentration, "mg/m³"), _flow_unit(sheet.flow)
    flow = above_zero("flow", sheet.flow, unit)
    if is_normal(sheet.concentration) != is_normal(sheet.flow):
        raise InputError(
            f"flow: {sheet.flow!r} and the concentration {sheet.concentration!r} mix normal and actual m³. "
            "Give both at the same conditions: mg/Nm3 with Nm3/h, or mg/m3 with m3/h"
        )
    duct = _duct(sheet, inputs)
    mass = inputs.figure("mass", sheet.mass, "mg", DEFAULTS["mass"])
    concentration = concentration_budget(
        given / mass.value,
        mass,
        _subsystem("sample_flow", sheet.sample_flow, _flow_unit(sheet.sample_flow.value), inputs),
        _subsystem("duration", sheet.duration, "s", inputs),
        duct,
        _percentage("sample_density", sheet.sample_density),
    )
    budget = emission_budget(concentration, flow_budget(flow, unit, duct))
    oxygen, reference, air = sheet.oxygen_figures(inputs, manual.DEFAULTS["oxygen"])
    if oxygen and reference is not None:
        source = f"{oxygen.source}; to {reference:g} vol% with K = {air:g}"
        corrected = with_oxygen(concentration, *manual.oxygen_correction(oxygen, reference, air), source, oxygen)
        budget = replace(budget, parts=(*budget.parts, corrected.renamed("concentration_at_reference_oxygen")))
        inputs.notes += manual.oxygen_notes(oxygen, air)
    return _judged(replace(budget, notes=tuple(inputs.notes)), sheet)
