"""The budget file of one measurement of mass flow: a volume flow times a concentration."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from zerospan_budget.budget import Budget, Row
from zerospan_budget.errors import InputError
from zerospan_budget.mass_flow import mass_flow_budget
from zerospan_budget.uncertainty import Percentage, Uncertainty
from zerospan_budget.units import is_normal

from .fields import QuantityText, Settings
from .measured import Inputs, Measured, above_zero
from .tables import TableOptions

_NEVER_USED = Uncertainty("standard", Percentage(0))


class MassFlowSheet(Settings):
    method: Literal["mass-flow"]
    flow: Measured
    concentration: Measured
    emission_limit: QuantityText | None = None


def _part(key: str, measured: Measured, unit: str, inputs: Inputs, *, signed: bool = False) -> Budget:
    if not measured.is_stated:
        raise InputError(f'{key}: this method has no default uncertainty. Add one, such as standard = "10 %"')
    figure = inputs.figure(key, measured, unit, _NEVER_USED, signed=signed)
    row = Row(key, "measurement", figure.u, figure.source, distribution=figure.distribution)
    return Budget(key, figure.value, unit, (row,))


def mass_flow_sheet_budget(sheet: MassFlowSheet, folder: Path, options: TableOptions) -> Budget:
    inputs = Inputs(folder, options)
    normal = is_normal(sheet.flow.value or "0")
    flow = _part("flow", sheet.flow, "Nm³/h" if normal else "m³/h", inputs)
    concentration = _part("concentration", sheet.concentration, "mg/m³", inputs, signed=True)
    if is_normal(sheet.concentration.value or "0") != normal:
        raise InputError(
            f"flow: {sheet.flow.value!r} and the concentration {sheet.concentration.value!r} mix normal and actual "
            "m³. Give both at the same conditions: mg/Nm3 with Nm3/h, or mg/m3 with m3/h"
        )
    if concentration.value < 0:
        inputs.notes.append("The concentration is below zero, and so is the mass flow.")
    inputs.notes += [f"The {part.name} has an uncertainty of 0." for part in (flow, concentration) if not part.u]
    limit = above_zero("emission_limit", sheet.emission_limit, "kg/h") if sheet.emission_limit else None
    return replace(mass_flow_budget(concentration, flow), notes=tuple(inputs.notes), limit=limit)
