"""A dust sampler in a duct. Its physics shares nothing with the budgets, so that each can check the other."""

import math
import random
import time
from collections.abc import Callable

_ZERO_CELSIUS = 273.15
_NORMAL_HPA = 1013.25
_GAS_CONSTANT = 8.314462618
_O2, _CO2, _N2, _H2O = 31.999, 44.010, 28.013, 18.015  # g/mol


class DustSampler:
    """Any attribute may be changed at any time: what was sampled until then is counted at the old values.

    Velocity is in m/s, temperatures in °C, static pressure in Pa over the barometer's hPa. `water` is a fraction of
    the wet gas, `oxygen` and `carbon_dioxide` are vol% of the dry. `concentration` is in mg/m³ of dry gas at 273.15 K
    and 1013.25 hPa. Flow (l/min) and volume (l) are of dry gas at the meter's temperature and barometric pressure,
    which is also the pressure at the hygrometer.
    """

    def __init__(
        self,
        clock: Callable[[], float] = time.monotonic,
        seed: int = 0,
        velocity: float = 12.0,
        duct_temperature: float = 150.0,
        static_pressure: float = -300.0,
        barometric_pressure: float = 1005.0,
        meter_temperature: float = 20.0,
        water: float = 0.12,
        oxygen: float = 9.0,
        carbon_dioxide: float = 10.0,
        concentration: float = 12.0,
        inertia: float = 0.5,
        pitot_factor: float = 0.84,
        nozzle_mm: float = 8.0,
        hygrometer_temperature: float = 70.0,
    ) -> None:
        self.velocity = velocity
        self.duct_temperature = duct_temperature
        self.static_pressure = static_pressure
        self.barometric_pressure = barometric_pressure
        self.meter_temperature = meter_temperature
        self.water = water
        self.oxygen = oxygen
        self.carbon_dioxide = carbon_dioxide
        self.concentration = concentration
        self.inertia = inertia
        self.pitot_factor = pitot_factor
        self.nozzle_mm = nozzle_mm
        self.hygrometer_temperature = hygrometer_temperature
        self.running = False
        self.flow: float | None = None  # None holds the isokinetic flow, as an automatic sampler does
        self._random = random.Random(seed)
        self._volume = self._catch = 0.0
        self._clock = clock
        self._counted_until = clock()

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_") and hasattr(self, "_counted_until"):
            self._advance()
        super().__setattr__(name, value)

    @property
    def volume(self) -> float:
        self._advance()
        return self._volume

    @property
    def catch_mg(self) -> float:
        """The dust on the filter. Set it to 0 to fit a new one."""
        self._advance()
        return self._catch

    @catch_mg.setter
    def catch_mg(self, mass: float) -> None:
        self._catch = mass

    @property
    def isokinetic_flow(self) -> float:
        """The flow at the meter with which gas enters the nozzle at the duct's velocity."""
        at_nozzle = self.velocity * math.pi * (self.nozzle_mm / 2000) ** 2 * 60_000
        cooling = _kelvin(self.meter_temperature) / _kelvin(self.duct_temperature)
        return max(0.0, at_nozzle * (1 - self.water) * cooling * self._duct_pascals / (100 * self.barometric_pressure))

    def reset_counter(self) -> None:
        """Zero the volume. The filter keeps its dust."""
        self._advance()
        self._volume = 0.0

    def values(self) -> dict[str, float]:
        """What the sensors show now, by role."""
        noise = self._random.gauss
        humidity = 100 * self.water * self.barometric_pressure / _saturation_hpa(self.hygrometer_temperature)
        return {
            "dynamic_pressure": self._dynamic_pressure * noise(1, 0.005) + noise(0, 0.05),
            "static_pressure": noise(self.static_pressure, 1.0),
            "barometric_pressure": noise(self.barometric_pressure, 0.03),
            "duct_temperature": noise(self.duct_temperature, 0.1),
            "meter_temperature": noise(self.meter_temperature, 0.03),
            "humidity": min(100.0, humidity * noise(1, 0.002)),
            "hygrometer_temperature": noise(self.hygrometer_temperature, 0.02),
            "sample_flow": self._drawn * noise(1, 0.003),
            "sample_volume": self.volume,
            "running": float(self.running),
        }

    @property
    def _duct_pascals(self) -> float:
        return 100 * self.barometric_pressure + self.static_pressure

    @property
    def _dynamic_pressure(self) -> float:
        nitrogen = 100 - self.oxygen - self.carbon_dioxide
        dry = (self.oxygen * _O2 + self.carbon_dioxide * _CO2 + nitrogen * _N2) / 100
        kg_per_mol = (dry * (1 - self.water) + _H2O * self.water) / 1000
        density = self._duct_pascals * kg_per_mol / (_GAS_CONSTANT * _kelvin(self.duct_temperature))
        return density / 2 * self.velocity * abs(self.velocity) / self.pitot_factor**2

    @property
    def _drawn(self) -> float:
        if not self.running:
            return 0.0
        return self.isokinetic_flow if self.flow is None else self.flow

    def _advance(self) -> None:
        now = self._clock()
        minutes, self._counted_until = (now - self._counted_until) / 60, now
        if (flow := self._drawn) > 0:
            litres = flow * minutes
            to_normal = _ZERO_CELSIUS / _kelvin(self.meter_temperature) * self.barometric_pressure / _NORMAL_HPA
            # Heavy particles fly straight on, so a nozzle that draws too slowly catches more than its share.
            bias = 1 + self.inertia * (self.isokinetic_flow / flow - 1)
            self._volume += litres
            self._catch += self.concentration * litres / 1000 * to_normal * bias


def _kelvin(celsius: float) -> float:
    return celsius + _ZERO_CELSIUS


def _saturation_hpa(celsius: float) -> float:
    """Over liquid water, by Wagner and Pruss's equation."""
    reduced = min(_kelvin(celsius) / 647.096, 1.0)
    terms = (
        (-7.85951783, 1.0),
        (1.84408259, 1.5),
        (-11.7866497, 3.0),
        (22.6807411, 3.5),
        (-15.9618719, 4.0),
        (1.80122502, 7.5),
    )
    return 220_640 * math.exp(sum(factor * math.pow(1 - reduced, power) for factor, power in terms) / reduced)
