"""The gas in the duct: its water, density and velocity, and sampling it isokinetically. Units are SI, and K."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..budget import Budget
from ..errors import Undefined
from ..figures import product_budget
from ..gases import MOLAR_VOLUME
from ..units import KELVIN_AT_0C

NORMAL_PRESSURE = 101325.0
LOWEST_DYNAMIC_PRESSURE = 5.0
AIR_MOLAR_MASS = 28.96
_OXYGEN, _CARBON_DIOXIDE, _WATER = 31.999, 44.009, 18.015
_NITROGEN_WITH_ARGON = 28.16
_VAPOUR_PER_GRAM = 1.244e-3  # normal m³

# Relative standard uncertainties for the worst case.
WORST_CASE = {
    "gas_volume": 0.029,
    "duct_temperature": 0.010,
    "meter_temperature": 0.007,
    "barometric_pressure": 0.000015,
    "static_pressure": 0.0010,
    "water": 0.022,
    "nozzle": 0.040,
    "time": 0.0033,
    "velocity": 0.050,
}


def to_normal(temperature: float, pressure: float) -> float:
    """The factor that takes a volume to 273.15 K and 1013.25 hPa."""
    if temperature <= 0 or pressure <= 0:
        raise Undefined("temperature and pressure must be above absolute zero")
    return KELVIN_AT_0C / temperature * pressure / NORMAL_PRESSURE


def dry_molar_mass(oxygen: float, carbon_dioxide: float) -> float:
    """From fractions of the dry gas; the rest is the air's nitrogen and argon."""
    if oxygen + carbon_dioxide > 1:
        raise Undefined("oxygen and carbon dioxide add up to more than 100 vol%")
    return _OXYGEN * oxygen + _CARBON_DIOXIDE * carbon_dioxide + _NITROGEN_WITH_ARGON * (1 - oxygen - carbon_dioxide)


def saturation_pressure(temperature: float) -> float:
    """Of water, by Wagner and Pruss's equation."""
    critical_temperature, critical_pressure = 647.096, 22.064e6
    if not 230 <= temperature < critical_temperature:
        raise Undefined(f"relative humidity has no meaning at {temperature - KELVIN_AT_0C:.0f} °C")
    t = 1 - temperature / critical_temperature
    terms = (
        (-7.85951783, 1),
        (1.84408259, 1.5),
        (-11.7866497, 3),
        (22.6807411, 3.5),
        (-15.9618719, 4),
        (1.80122502, 7.5),
    )
    return critical_pressure * math.exp(critical_temperature / temperature * sum(a * t**power for a, power in terms))


def water_from_humidity(relative_humidity: float, temperature: float, pressure: float) -> float:
    """The temperature and pressure are those at the hygrometer, not the duct's."""
    if pressure <= 0:
        raise Undefined("the pressure at the hygrometer must be above zero")
    water = relative_humidity * saturation_pressure(temperature) / pressure
    if not 0 <= water < 1 or relative_humidity > 1.05:
        raise Undefined(f"{100 * relative_humidity:.0f} %RH at {temperature - KELVIN_AT_0C:.0f} °C is impossible")
    return water


def water_from_condensate(grams: float, dry_normal_volume: float) -> float:
    if dry_normal_volume <= 0:
        raise Undefined("no gas was sampled")
    if grams < 0:
        raise Undefined("the condensate cannot weigh less than nothing")
    return (vapour := grams * _VAPOUR_PER_GRAM) / (vapour + dry_normal_volume)


@dataclass(frozen=True)
class DuctGas:
    temperature: float
    pressure: float
    """Barometric plus static."""
    water: float
    dry_molar_mass: float

    @property
    def molar_mass(self) -> float:
        return self.dry_molar_mass * (1 - self.water) + _WATER * self.water

    @property
    def density(self) -> float:
        return self.molar_mass / MOLAR_VOLUME * to_normal(self.temperature, self.pressure)

    @property
    def to_dry_normal(self) -> float:
        return to_normal(self.temperature, self.pressure) * (1 - self.water)

    def velocity(self, dynamic_pressures: Sequence[float], pitot_factor: float) -> float:
        """The mean of the velocities, which the root of the mean pressure would overstate."""
        if not dynamic_pressures:
            raise Undefined("there is no reading of the dynamic pressure")
        if (mean := math.fsum(dynamic_pressures) / len(dynamic_pressures)) <= 0:
            raise Undefined(
                f"the dynamic pressure is {mean:.3g} Pa: there is no flow, or the pitot tube is turned round"
            )
        root = math.fsum(math.sqrt(max(each, 0.0)) for each in dynamic_pressures) / len(dynamic_pressures)
        return pitot_factor * root * math.sqrt(2 / self.density)

    def isokinetic_flow(self, velocity: float, nozzle: float) -> float:
        """The dry normal m³/s that a nozzle of this diameter must draw."""
        return math.pi / 4 * nozzle**2 * velocity * self.to_dry_normal


def isokinetic_budget(rate: float, known: Mapping[str, tuple[float, str]] | None = None) -> Budget:
    """In %. `known` replaces worst-case rows by a relative standard uncertainty and its source."""
    rows = {name: (share, f"worst case, {100 * share:g} %") for name, share in WORST_CASE.items()} | dict(known or {})
    return product_budget(
        "isokinetic_rate", 100 * rate, "%", ((name, "measurable", *row) for name, row in rows.items())
    )
