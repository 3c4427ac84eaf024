"""From a concentration as measured to reference conditions: dry, 273.15 K, 1013.25 hPa and a stated oxygen."""

from dataclasses import replace

from .budget import Budget, Row
from .errors import Undefined
from .gases import concentration_in
from .units import VOLUME_FRACTION, Quantity, unit_named

OXYGEN_IN_AIR = 20.9  # vol%

# Closer to air than this, the factor exceeds 20 at 11 % oxygen and is mostly noise.
_NEAREST_TO_AIR = 0.5  # vol%


def as_mass_concentration(budget: Budget, molar_mass: float | None) -> Budget:
    unit = unit_named(budget.unit)
    if unit.kind == VOLUME_FRACTION and molar_mass is None:
        raise Undefined("the gas's molar mass is not known. Give the channel a molar_mass")
    return budget.scaled(concentration_in(Quantity(1.0, unit), "mg/m³", molar_mass), "mg/m³")


def as_dry(budget: Budget, water: float, water_u: float) -> Budget:
    """`water` is the fraction of water vapour in the wet gas."""
    if not 0 <= water < 1:
        raise Undefined("the water content must lie between 0 and 100 vol%")
    dry = budget.scaled(1 / (1 - water), budget.unit)
    source = f"{100 * water:.3g} vol%, u {100 * water_u:.2g} vol%"
    return replace(dry, rows=(*dry.rows, Row("water", "reference", abs(dry.value) / (1 - water) * water_u, source)))


def oxygen_factor(oxygen: float, reference: float, air: float = OXYGEN_IN_AIR, expanded: float = 0.0) -> float:
    """(K − O2_ref)/(K − O2), all in vol%. `expanded` is the measured oxygen's U."""
    if air - oxygen <= max(_NEAREST_TO_AIR, expanded):
        raise Undefined(
            f"oxygen is {oxygen:.1f} vol%, too near that of air ({air:g}) to correct for. Is the probe in the stack?"
        )
    return (air - reference) / (air - oxygen)


def at_reference_oxygen(budget: Budget, oxygen: Budget, reference: float, air: float = OXYGEN_IN_AIR) -> Budget:
    """`oxygen` is the oxygen channel's own budget, dry and in vol%."""
    corrected = budget.scaled(oxygen_factor(oxygen.value, reference, air, oxygen.U), budget.unit)
    distance = air - oxygen.value
    source = f"O2 {oxygen.value:.4g} vol%, u {oxygen.u:.2g} vol%, to {reference:g} vol% with K = {air:g}"
    row = Row("oxygen", "reference", abs(corrected.value) / distance * oxygen.u, source, oxygen.dof)
    notes = corrected.notes
    if distance / 4 < oxygen.U:
        notes += ("Oxygen is so near that of air that the interval is lopsided: the upper side is wider than U.",)
    parts = (*corrected.parts, replace(oxygen, name="oxygen"))
    return replace(corrected, rows=(*corrected.rows, row), parts=parts, notes=notes)
