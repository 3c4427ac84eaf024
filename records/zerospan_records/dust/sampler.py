"""A dust sampler's settings as the record keeps them."""

from datetime import date

from zerospan_budget.dust.certificate import CertificateTable
from zerospan_budget.errors import InputError
from zerospan_budget.units import Quantity, unit_named

from ..files.fields import Stated
from ..stored import Stored

WORKING_UNITS = {
    "dynamic_pressure": "Pa",
    "static_pressure": "Pa",
    "barometric_pressure": "Pa",
    "duct_temperature": "K",
    "meter_temperature": "K",
    "humidity": "%RH",
    "hygrometer_temperature": "K",
    "water": "vol%",
    "sample_flow": "m³/h",
    "sample_volume": "m³",
}
"""For each role that has a unit, the one that its sums and typed readings are in."""
ROLES = (*WORKING_UNITS, "running")
CERTIFIED_UNITS = WORKING_UNITS | {"velocity": "m/s", "duration": "s"}

# Outside these, a reading has the wrong unit or the wrong register behind it.
_BELIEVABLE = {
    "dynamic_pressure": (-5e3, 2e4),
    "static_pressure": (-5e4, 5e4),
    "barometric_pressure": (5e4, 1.2e5),
    "duct_temperature": (210.0, 1700.0),
    "meter_temperature": (220.0, 400.0),
    "humidity": (0.0, 105.0),
    "hygrometer_temperature": (230.0, 600.0),
    "water": (0.0, 99.0),
    "sample_flow": (-1.0, 500.0),
    "sample_volume": (0.0, 1e9),
}


def believable(role: str, unit: str) -> tuple[float, float]:
    """The lowest and highest value that a role can have, in `unit`."""
    if role not in _BELIEVABLE:
        return -float("inf"), float("inf")
    low, high = (Quantity(end, unit_named(WORKING_UNITS[role])).to(unit) for end in _BELIEVABLE[role])
    return low, high


def typed_reading(role: str, quantity: Quantity) -> float:
    value = quantity.to(WORKING_UNITS[role])
    low, high = believable(role, quantity.unit.symbol)
    if not low <= quantity.value <= high:
        raise InputError(f"'{quantity}' is outside {low:.4g} to {high:.4g} {quantity.unit.symbol}. Is the unit right?")
    return value


class SamplerChannel(Stored):
    number: int = 0
    instrument: str
    id: str
    serial_number: str
    role: str
    unit: str
    interval: float

    @property
    def name(self) -> str:
        return f"{self.instrument}.{self.id}"

    @property
    def identity(self) -> tuple[str, str, str, str, float]:
        return self.name, self.serial_number, self.role, self.unit, 0.0

    @property
    def conversion(self) -> tuple[float, float]:
        """Factor and offset to the role's working unit."""
        if self.role not in WORKING_UNITS:
            return 1.0, 0.0
        unit, working = unit_named(self.unit), WORKING_UNITS[self.role]
        return Quantity(1.0, unit).difference_in(working), Quantity(0.0, unit).to(working)


class Certificate(Stored):
    subsystem: str
    number: str
    issued: date | None
    expires: date | None
    unit: str
    points: tuple[tuple[float, float], ...]
    """Values in `unit`, each with its expanded uncertainty in %."""

    @property
    def table(self) -> CertificateTable:
        return CertificateTable(self.unit, self.points)


class SamplerSetup(Stored):
    id: str
    serial_number: str
    pitot_factor: float | None
    nozzles_mm: tuple[float, ...]
    preferred_flow: float
    """In m³/h at the meter."""
    weighing: Stated
    """Of one weighing on the balance."""
    channels: tuple[SamplerChannel, ...]
    certificates: tuple[Certificate, ...]

    def certificate(self, subsystem: str, day: date | None = None) -> Certificate | None:
        """Of several, the newest that had been issued by `day`."""
        found = sorted(
            (each for each in self.certificates if each.subsystem == subsystem),
            key=lambda each: each.issued or date.min,
        )
        issued = [each for each in found if day is None or (each.issued or date.min) <= day]
        return issued[-1] if issued else found[0] if found else None
