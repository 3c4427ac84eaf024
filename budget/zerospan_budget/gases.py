"""Molar masses, and the step between ppm and mg/m³ at 273.15 K and 1013.25 hPa."""

import unicodedata
from functools import lru_cache

from .errors import InputError
from .units import MASS_CONCENTRATION, Quantity, unit_named

MOLAR_VOLUME = 22.414  # l/mol

# g/mol. NOx counts as NO2.
_MOLAR_MASSES = {
    "c3h8": 44.096,
    "ch4": 16.043,
    "co": 28.010,
    "co2": 44.009,
    "h2o": 18.015,
    "h2s": 34.081,
    "hcl": 36.461,
    "hcn": 27.025,
    "hf": 20.006,
    "n2": 28.013,
    "n2o": 44.013,
    "nh3": 17.031,
    "no": 30.006,
    "no2": 46.0055,
    "nox": 46.0055,
    "o2": 31.999,
    "o3": 47.998,
    "so2": 64.064,
}


@lru_cache(maxsize=256)
def gas_key(gas: str) -> str:
    """One spelling for each gas: NOx, NOX and NOₓ are the same."""
    return unicodedata.normalize("NFKC", gas).strip().casefold()


def molar_mass_of(gas: str) -> float | None:
    return _MOLAR_MASSES.get(gas_key(gas))


@lru_cache(maxsize=256)
def concentration_factor(unit: str, symbol: str, molar_mass: float | None) -> float:
    """What one of `unit` is in `symbol`."""
    return concentration_in(Quantity(1.0, unit_named(unit)), symbol, molar_mass)


def concentration_in(quantity: Quantity, symbol: str, molar_mass: float | None) -> float:
    """A concentration in another unit, from volume to mass or back where the molar mass is known."""
    target = unit_named(symbol)
    if target.kind == quantity.unit.kind:
        return quantity.to(symbol)
    if molar_mass is None:
        raise InputError(
            f"'{quantity}' cannot be turned into {symbol} without the gas's molar mass. Give it in {symbol}"
        )
    if target.kind == MASS_CONCENTRATION:
        return Quantity(quantity.to("ppm") * molar_mass / MOLAR_VOLUME, unit_named("mg/m³")).to(symbol)
    return Quantity(quantity.to("mg/m³") * MOLAR_VOLUME / molar_mass, unit_named("ppm")).to(symbol)
