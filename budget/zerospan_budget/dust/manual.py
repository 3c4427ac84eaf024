"""The budgets of a manual measurement: dust on a filter, or a gas in wash bottles."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ..budget import Budget, Row, Scaling
from ..errors import InputError, Undefined, suggest
from ..figures import Figure, Term, product_budget
from ..gases import gas_key
from ..reference import LOPSIDED, OXYGEN_IN_AIR, oxygen_factor
from ..uncertainty import Percentage, Uncertainty
from .flow import WORST_CASE, to_normal

FilterPlace = Literal["in-stack", "out-stack"]
HandledIn = Literal["field", "laboratory"]

SUBSTANCES = ("HCl", "SO2", "HF", "NH3", "H2S", "HCN", "Hg", "metals")
METALS = ("As", "Cd", "Co", "Cr", "Cu", "Mn", "Ni", "Pb", "Sb", "Se", "Sn", "Te", "Tl", "V", "Zn")

DEFAULTS = {
    "gas_volume": Uncertainty.parse("max", "5 %"),
    "meter_temperature": Uncertainty.parse("max", "3 °C"),
    "barometric_pressure": Uncertainty.parse("expanded", "10 hPa"),
    "mass": Uncertainty.parse("expanded", "2 %"),
    "oxygen": Uncertainty.parse("expanded", "5 %"),
    "duct_size": Uncertainty.parse("expanded", "1 %"),
}
_ESTIMATED = ("probe_loss", "handling", "absorption")


def _at_most(share: float) -> Uncertainty:
    return Uncertainty.parse("max", f"{100 * share:.12g} %")


def is_metal(substance: str) -> bool:
    # Case matters: Co is cobalt.
    return substance in METALS or gas_key(substance) == "metals"


def substance_named(name: str) -> str:
    """The method's own spelling. A metal's symbol must be exact, since CO is not cobalt."""
    if name in METALS:
        return name
    if known := {gas_key(each): each for each in SUBSTANCES}.get(gas_key(name)):
        return known
    raise InputError(f"the method has no figures for {name!r}. {suggest(name, SUBSTANCES)} A metal's symbol also works")


def analysis_uncertainty(substance: str) -> Uncertainty:
    return Uncertainty.parse("expanded", "10 %" if is_metal(substance) or gas_key(substance) == "hg" else "5 %")


@dataclass(frozen=True)
class Sampled:
    """What was measured, in mg, m³ of dry gas at the meter, K, Pa and vol%."""

    mass: Figure
    gas_volume: Figure
    meter_temperature: Figure
    barometric_pressure: Figure
    oxygen: Figure | None = None
    oxygen_reference: float | None = None
    air: float = OXYGEN_IN_AIR

    @property
    def normal_volume(self) -> float:
        if self.gas_volume.value <= 0:
            raise Undefined("gas_volume: no gas was sampled")
        return self.gas_volume.value * to_normal(self.meter_temperature.value, self.barometric_pressure.value)


def oxygen_correction(oxygen: Figure | None, reference: float | None, air: float) -> tuple[float, float]:
    """The factor to reference oxygen, and its relative standard uncertainty."""
    if reference is None:
        return 1.0, 0.0
    if oxygen is None:
        raise Undefined("oxygen: there is a reference oxygen but no measured one")
    try:
        return oxygen_factor(oxygen.value, reference, air, 2 * oxygen.u), oxygen.u / (air - oxygen.value)
    except Undefined as reason:
        raise Undefined(f"oxygen: {reason}") from None


def oxygen_notes(oxygen: Figure, air: float) -> tuple[str, ...]:
    return (LOPSIDED,) if (air - oxygen.value) / 4 < 2 * oxygen.u else ()


def dust_influences(
    filter_place: FilterPlace,
    handled_in: HandledIn,
    isokinetic_rate: float,
    inertia: float,
    planned: int = 1,
    missing: int = 0,
    deviation: float = 0.0,
) -> dict[str, Uncertainty]:
    """`deviation` is the share by which the missing points are judged to differ from the mean."""
    if not 0 <= missing < planned:
        raise Undefined(f"points: {missing} missing of {planned} planned leaves none that was sampled")
    if isokinetic_rate <= 0:
        raise Undefined("isokinetic_rate: it must be above zero")
    return {
        "probe_loss": _at_most(0.05) if filter_place == "in-stack" else Uncertainty.parse("max", "1 mg/m³"),
        "handling": _at_most(0.05 if handled_in == "field" else 0.02),
        "isokinetic": _at_most(inertia * abs(1 / isokinetic_rate - 1)),
        "representativeness": _at_most(0.075),
        "missing_points": _at_most(missing * abs(deviation) / (planned - missing)),
    }


def wash_bottle_influences(
    substance: str, handled_in: HandledIn, efficiency: float | None = None, stratification: float = 0.0
) -> dict[str, Uncertainty]:
    """`efficiency` is that of each of two bottles."""
    if efficiency is None and is_metal(substance):
        raise Undefined("efficiency: for metals, the bottles' absorption efficiency must be given")
    if efficiency is not None and not 0 < efficiency <= 1:
        raise Undefined("efficiency: it must lie between 0 and 100 %")
    return {
        "probe_loss": _at_most(0.02),
        "handling": _at_most(0.05 if handled_in == "field" else 0.02),
        "absorption": _at_most(0.0 if efficiency is None else (1 - efficiency) ** 2),
        "representativeness": _at_most(stratification),
        "filter_reaction": _at_most(0.02),
    }


def manual_budget(name: str, sampled: Sampled, influences: Mapping[str, Uncertainty]) -> Budget:
    """In mg/m³ of dry gas at 273.15 K and 1013.25 hPa, and at the reference oxygen if there is one."""
    factor, oxygen_share = oxygen_correction(sampled.oxygen, sampled.oxygen_reference, sampled.air)
    per_mg = factor / sampled.normal_volume
    value = sampled.mass.value * per_mg
    rows = [
        Term(key, "measurable", figure.relative(key), figure.source, figure.distribution, power).row(value)
        for key, power in (("gas_volume", -1), ("meter_temperature", 1), ("barometric_pressure", -1))
        for figure in (getattr(sampled, key),)
    ]
    rows.append(
        Row("mass", "measurable", sampled.mass.u * per_mg, sampled.mass.source, distribution=sampled.mass.distribution)
    )
    notes: tuple[str, ...] = ()
    if sampled.oxygen and sampled.oxygen_reference is not None:
        source = f"{sampled.oxygen.source}; to {sampled.oxygen_reference:g} vol% with K = {sampled.air:g}"
        term = Term(
            "oxygen", "measurable", -oxygen_share, source, sampled.oxygen.distribution, -1, sampled.oxygen.budget
        )
        rows.append(term.row(value))
        notes = oxygen_notes(sampled.oxygen, sampled.air)
    for key, uncertainty in influences.items():
        relative = isinstance(uncertainty.amount, Percentage)
        rows.append(
            Row(
                key,
                "estimated" if key in _ESTIMATED else "variable",
                uncertainty.standard("mg/m³", value),
                str(uncertainty),
                distribution=uncertainty.distribution,
                factor=Scaling(uncertainty.standard("mg/m³", 1.0)) if relative else None,
            )
        )
    return Budget(name, value, "mg/m³", tuple(rows), notes=notes, approach="manual")


def manual_flow_budget(flow: float, known: Mapping[str, tuple[float, str]] | None = None) -> Budget:
    """Of a dry normal duct flow in m³/h. The method gives none, so its worst-case figures for the duct are used."""
    rows = {
        name: (WORST_CASE[name], f"worst case, {100 * WORST_CASE[name]:g} %")
        for name in ("velocity", "duct_temperature", "water")
    }
    size, barometer = DEFAULTS["duct_size"], DEFAULTS["barometric_pressure"]
    rows["barometric_pressure"] = barometer.standard("hPa", 1013.25) / 1013.25, str(barometer)
    rows["duct_size"] = 2 * size.standard("m", 1.0), f"{size} of a length, twice for the area"
    rows |= {name: row for name, row in (known or {}).items() if name in rows}
    budget = product_budget("flow", flow, "Nm³/h", ((name, "measurable", *row) for name, row in rows.items()))
    return replace(budget, approach="manual")
