"""The budget file of a gas or a metal caught in wash bottles."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from zerospan_budget.budget import Budget
from zerospan_budget.display import significant
from zerospan_budget.dust.manual import analysis_uncertainty, substance_named, wash_bottle_influences
from zerospan_budget.errors import InputError
from zerospan_budget.gases import concentration_in, molar_mass_of
from zerospan_budget.units import parse_quantity, parse_share

from .fields import Name, ShareText, at_key, validated
from .manual_sheet import ManualSheet
from .measured import Inputs, Measured, Override, Ratio
from .tables import TableOptions

# Under this, two bottles let more than a quarter through, and the figure is most likely a slip.
_LEAST_EFFICIENCY = 0.5


class WashBottleSheet(ManualSheet):
    method: Literal["wash-bottle"]
    substance: Name
    mass: Any
    """A `Measured` whose value may start with "<"."""
    efficiency: Ratio | None = None
    stratification: ShareText = "0 %"
    absorption: Override | None = None
    filter_reaction: Override | None = None


def _laboratory_result(written: Any) -> tuple[Measured, bool]:
    """The mass without its "<", and whether it had one."""
    text = written.get("value") if isinstance(written, Mapping) else written
    if less_than := isinstance(text, str) and text.lstrip().startswith("<"):
        written = {**(written if isinstance(written, Mapping) else {}), "value": str(text).lstrip()[1:].strip()}
    return validated(Measured, written, "mass"), less_than


def _limit(text: str, substance: str) -> float:
    with at_key("emission_limit"):
        molar_mass = None if substance == "Co" else molar_mass_of(substance)  # Cobalt is not CO.
        if (limit := concentration_in(parse_quantity(text), "mg/m³", molar_mass)) <= 0:
            raise InputError(f"{text!r} must be above zero. Correct it")
        return limit


def wash_bottle_budget(sheet: WashBottleSheet, folder: Path, options: TableOptions) -> Budget:
    inputs = Inputs(folder, options)
    with at_key("substance"):
        substance = substance_named(sheet.substance)
    if sheet.efficiency is not None and not _LEAST_EFFICIENCY <= sheet.efficiency <= 1:
        raise InputError(
            f'efficiency: {100 * sheet.efficiency:g} % is not between 50 and 100 %. Write it like 0.95 or "95 %"'
        )
    result, less_than = _laboratory_result(sheet.mass)
    mass = inputs.figure("mass", result, "mg", analysis_uncertainty(substance), signed=True)
    if mass.value <= 0:
        raise InputError('mass: it must be above zero. Where nothing was found, give the limit, such as "< 0.05 mg"')
    influences = wash_bottle_influences(
        substance, sheet.handled_in, sheet.efficiency, parse_share(sheet.stratification)
    )
    budget = sheet.budget_of(substance, mass, influences, inputs)
    budget = replace(budget, limit=_limit(sheet.emission_limit, substance) if sheet.emission_limit else None)
    if not less_than:
        return budget
    note = f"The mass is only an upper bound: report the result as < {significant(budget.value)} {budget.unit}."
    if budget.conformity in ("C", "D"):
        note += " The class is that of the bound, and does not show that the limit was exceeded."
    return replace(budget, notes=(*budget.notes, note))
