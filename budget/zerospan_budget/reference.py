"""From a concentration as measured to reference conditions: dry, 273.15 K, 1013.25 hPa and a stated oxygen."""

from .budget import Budget, Row, Scaling
from .copying import replace
from .errors import Undefined
from .gases import concentration_factor
from .units import VOLUME_FRACTION, unit_named

OXYGEN_IN_AIR = 20.9  # vol%
LOPSIDED = "Oxygen is so near that of air that the interval is lopsided: the upper side is wider than U."

# Closer to air than this, the factor exceeds 20 at 11 % oxygen and is mostly noise.
_NEAREST_TO_AIR = 0.5  # vol%
_MOST_BELOW_ZERO = 0.5  # vol%: further down, a reading is a fault and not noise


def mass_factor(unit: str, molar_mass: float | None) -> float:
    """From `unit` to mg/m³."""
    if molar_mass is None and unit_named(unit).kind == VOLUME_FRACTION:
        raise Undefined("the gas's molar mass is not known. Give the channel a molar_mass")
    return concentration_factor(unit, "mg/m³", molar_mass)


def as_mass_concentration(budget: Budget, molar_mass: float | None) -> Budget:
    return budget.scaled(mass_factor(budget.unit, molar_mass), "mg/m³")


def as_dry(budget: Budget, water: float, water_u: float) -> Budget:
    """`water` is the fraction of water vapour in the wet gas."""
    if not 0 <= water < 1:
        raise Undefined("the water content must lie between 0 and 100 vol%")
    dry = budget.scaled(1 / (1 - water), budget.unit)
    source = f"{100 * water:.3g} vol%, u {100 * water_u:.2g} vol%"
    factor = Scaling(-water_u / (1 - water), -1)
    row = Row("water", "reference", abs(dry.value) / (1 - water) * water_u, source, factor=factor)
    return replace(dry, rows=(*dry.rows, row))


def oxygen_factor(oxygen: float, reference: float, air: float = OXYGEN_IN_AIR, expanded: float = 0.0) -> float:
    """(K − O2_ref)/(K − O2), all in vol%. `expanded` is the measured oxygen's U."""
    if not 0 <= reference < air:
        raise Undefined(f"the reference oxygen must lie between 0 and that of air ({air:g} vol%)")
    if oxygen < -max(_MOST_BELOW_ZERO, expanded):
        raise Undefined(f"oxygen is {oxygen:.1f} vol%, which no gas holds. Look at the oxygen analyzer")
    if air - oxygen <= max(_NEAREST_TO_AIR, expanded):
        raise Undefined(
            f"oxygen is {oxygen:.1f} vol%, too near that of air ({air:g}) to correct for. Is the probe in the stack?"
        )
    return (air - reference) / (air - oxygen)


def at_reference_oxygen(budget: Budget, oxygen: Budget, reference: float, air: float = OXYGEN_IN_AIR) -> Budget:
    """`oxygen` is the oxygen channel's own budget, dry and in vol%."""
    corrected = budget.scaled(oxygen_factor(oxygen.value, reference, air, oxygen.U), budget.unit)
    distance = air - oxygen.value
    sensitivity = abs(corrected.value) / distance
    rows, own = corrected.rows, oxygen
    if any(map(_is_water, rows)) and (shared := next(filter(_is_water, oxygen.rows), None)):
        # One water content dries both channels, and an error in it moves both the same way, so the two effects add.
        rows = tuple(
            replace(
                row,
                u=row.u + sensitivity * shared.u,
                source=f"{row.source}, also through the oxygen",
                factor=row.factor and Scaling(row.factor.relative - shared.u / distance, -1),
            )
            if _is_water(row)
            else row
            for row in rows
        )
        own = replace(oxygen, rows=tuple(row for row in oxygen.rows if row is not shared))
    source = f"O2 {own.value:.4g} vol%, u {own.u:.2g} vol%, to {reference:g} vol% with K = {air:g}"
    rows += (
        Row(
            "oxygen",
            "reference",
            sensitivity * own.u,
            source,
            own.dof,
            factor=Scaling(-own.u / distance, -1),
            inner=own,
        ),
    )
    notes = corrected.notes
    if distance / 4 < oxygen.U:
        notes += (LOPSIDED,)
    parts = (*corrected.parts, replace(oxygen, name="oxygen"))
    return replace(corrected, rows=rows, parts=parts, notes=notes)


def _is_water(row: Row) -> bool:
    return (row.name, row.group) == ("water", "reference")
