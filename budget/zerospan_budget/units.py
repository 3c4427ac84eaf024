"""Quantities as the field writes them: "14 mg", "9 vol%", "1,25 m³"."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .errors import InputError, suggest

KELVIN_AT_0C = 273.15

VOLUME_FRACTION = "volume fraction"
MASS_CONCENTRATION = "mass concentration"
MASS_FLOW = "mass flow"


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: str
    factor: float
    """One of this unit in its kind's base unit."""
    origin: float = 0.0
    """Where this unit's zero lies in the base unit: only temperatures have one."""


_FACTORS: dict[str, dict[str, float]] = {
    VOLUME_FRACTION: {"ppm": 1, "ppb": 1e-3, "vol%": 1e4},
    MASS_CONCENTRATION: {"mg/m³": 1, "µg/m³": 1e-3, "ng/m³": 1e-6, "g/m³": 1e3},
    "time": {"s": 1, "min": 60, "h": 3600},
    "mass": {"mg": 1, "ng": 1e-6, "µg": 1e-3, "g": 1e3, "kg": 1e6},
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048},
    "volume": {"m³": 1, "l": 1e-3, "dm³": 1e-3, "ml": 1e-6, "cm³": 1e-6, "ft³": 0.3048**3},
    "normal volume": {"Nm³": 1, "Nl": 1e-3},
    "flow": {
        **{"m³/h": 1, "m³/min": 60, "m³/s": 3600, "ft³/min": 60 * 0.3048**3},
        **{"l/h": 1e-3, "l/min": 0.06, "l/s": 3.6, "ml/min": 6e-5},
    },
    "normal flow": {"Nm³/h": 1, "Nm³/min": 60, "Nm³/s": 3600, "Nl/h": 1e-3, "Nl/min": 0.06},
    MASS_FLOW: {"kg/h": 1, "g/h": 1e-3, "mg/h": 1e-6, "g/s": 3.6, "mg/s": 3.6e-3, "kg/s": 3600, "t/h": 1e3},
    "velocity": {"m/s": 1, "m/min": 1 / 60, "ft/s": 0.3048},
    "pressure": {
        **{"Pa": 1, "hPa": 100, "kPa": 1e3, "mbar": 100, "bar": 1e5, "atm": 101325},
        **{"mmHg": 133.322387, "inHg": 3386.389, "mmH2O": 9.80665, "inH2O": 249.0889, "psi": 6894.757},
    },
    "relative humidity": {"%RH": 1},
}
_SPELLINGS = {
    "ppmv": "ppm",
    "ppbv": "ppb",
    "µmol/mol": "ppm",
    "nmol/mol": "ppb",
    "%vol": "vol%",
    "vol-%": "vol%",
    "vol.%": "vol%",
    "vol.-%": "vol%",
    "%v/v": "vol%",
    "mg/Nm3": "mg/m³",
    "mg/m3(n)": "mg/m³",
    "µg/Nm3": "µg/m³",
    "ng/Nm3": "ng/m³",
    "g/Nm3": "g/m³",
    "sec": "s",
    "hr": "h",
    "Torr": "mmHg",
    "mmWC": "mmH2O",
    "cfm": "ft³/min",
    "dm3/min": "l/min",
    "dm3/h": "l/h",
    "C": "°C",
    "degC": "°C",
    "F": "°F",
    "degF": "°F",
    "m3(n)": "Nm³",
    "m3(n)/h": "Nm³/h",
}


def _key(symbol: str) -> str:
    plain = unicodedata.normalize("NFKC", symbol.replace("º", "°"))
    return re.sub(r"[\s^]", "", plain).casefold().replace("μ", "u")


_UNITS = {_key(symbol): Unit(symbol, kind, factor) for kind, of in _FACTORS.items() for symbol, factor in of.items()}
_UNITS |= {
    _key(symbol): Unit(symbol, "temperature", factor, origin)
    for symbol, factor, origin in (("K", 1, 0), ("°C", 1, KELVIN_AT_0C), ("°F", 5 / 9, KELVIN_AT_0C - 32 * 5 / 9))
}
_UNITS |= {_key(spelling): _UNITS[_key(symbol)] for spelling, symbol in _SPELLINGS.items()}


@lru_cache(maxsize=256)
def unit_named(symbol: str) -> Unit:
    if unit := _UNITS.get(_key(symbol)):
        return unit
    if symbol.strip() == "%":
        raise InputError("a bare % is always relative. Write a concentration as vol%, and a humidity as %RH")
    raise InputError(f"{symbol!r} is not a known unit. {suggest(symbol, (unit.symbol for unit in _UNITS.values()))}")


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: Unit

    def __str__(self) -> str:
        return f"{self.value:.12g} {self.unit.symbol}"

    def to(self, symbol: str) -> float:
        target = self._like(symbol)
        if target == self.unit:
            return self.value
        return (self.value * self.unit.factor + self.unit.origin - target.origin) / target.factor

    def difference_in(self, symbol: str) -> float:
        """The quantity read as a difference, such as an uncertainty: 3 °C is then 3 K."""
        return self.value * self.unit.factor / self._like(symbol).factor

    def _like(self, symbol: str) -> Unit:
        target = unit_named(symbol)
        if target.kind != self.unit.kind:
            raise InputError(f"'{self}' is a {self.unit.kind}. Give a {target.kind}, such as in {target.symbol}")
        return target


_NUMBER = re.compile(r"\s*([-+−]?(?:\d{1,3}(?:\s\d{3}(?!\d))+|\d*)(?:[.,]\d*)?(?:[eE][-+−]?\d+)?)\s*(.*?)\s*", re.S)
_LARGEST = 1e30  # Far beyond any measurement, and its square still fits a float.


@lru_cache(maxsize=1024)
def split_number(text: str) -> tuple[float, str]:
    """The number that starts `text`, and the rest."""
    match = _NUMBER.fullmatch(text)
    digits, rest = match.groups() if match else ("", "")
    if rest[:1].isdigit() or rest.startswith((",", ".")):
        raise InputError(f"{text!r} is not one number. Write it without thousands separators")
    if re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", digits):
        whole, part = digits.split(",")
        raise InputError(f"{digits!r} could be {whole}{part} or {whole}.{part}. Write one of those")
    try:
        value = float(re.sub(r"\s", "", digits).replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{text!r} does not start with a number") from None
    if not math.isfinite(value) or abs(value) > _LARGEST:
        raise InputError(f"{text!r} is too large to be a measurement")
    return value, rest


def parse_quantity(text: str, default_unit: str | None = None) -> Quantity:
    value, symbol = split_number(text)
    if not (symbol := symbol or default_unit or ""):
        raise InputError(f'{text!r} has no unit. Write number and unit in quotes, such as "220 ppm"')
    return Quantity(value, unit_named(symbol))


def is_normal(text: str) -> bool:
    """Whether a quantity's unit says that its volume is at normal conditions, as mg/Nm³ and Nm³/h do."""
    return bool(re.search(r"(?:^|/)n(?:m3|l)|\(n\)", _key(split_number(text)[1])))


def parse_share(text: str) -> float:
    """A percentage as a fraction: "2 %" is 0.02."""
    value, rest = split_number(text)
    if rest != "%":
        raise InputError(f'{text!r} is not a percentage. Write it like "2 %"')
    return value / 100
