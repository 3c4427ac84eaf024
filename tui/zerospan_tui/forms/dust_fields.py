"""What the forms for dust runs and wash bottles share."""

from zerospan_budget.errors import InputError
from zerospan_budget.units import Quantity, unit_named
from zerospan_daemon.client import Json
from zerospan_records.dust.sampler import WORKING_UNITS

from ..session import Session
from .form import Field

# Masses and volumes have no default unit: g taken for mg, or l for m³, would pass for a result.
UNIT_NEEDED = "With its unit"
HANDLED_IN = {"field": "the field", "laboratory": "the laboratory"}
CONDITIONS = ("static_pressure", "barometric_pressure", "duct_temperature", "meter_temperature")
_UNITS = {
    "dynamic_pressure": "Pa",
    "static_pressure": "Pa",
    "barometric_pressure": "hPa",
    "duct_temperature": "°C",
    "meter_temperature": "°C",
}


def shown_number(value: float | None, factor: float = 1) -> str:
    return "" if value is None else f"{value * factor:.10g}"


def reading_field(role: str, hint: str = "", stored: float | None = None, *, required: bool = False) -> Field:
    unit = _UNITS[role]
    value = None if stored is None else Quantity(stored, unit_named(WORKING_UNITS[role])).to(unit)
    return Field(role, role.replace("_", " ").capitalize(), shown_number(value), hint, required, unit=unit)


async def active_run(session: Session) -> Json:
    if not (run := session.live["run"]):
        raise InputError("no dust run is under way. Press d to plan one")
    return await session.ask("dust.show", run=run["name"], campaign=session.open_campaign()["name"])


async def viewed_run(session: Session) -> Json:
    """The one under the cursor, or else the one under way."""
    if (sample := session.viewed_sample) is None:
        return await active_run(session)
    if sample.kind != "run":
        raise InputError(f"{sample.name} is a wash-bottle sampling. Select a dust run")
    return await sample.fetch(session)
