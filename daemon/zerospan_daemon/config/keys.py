"""The station file's own keys. Each driver adds its keys to an instrument and its channels."""

from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, StrictBool, field_validator, model_validator

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.reference import OXYGEN_IN_AIR
from zerospan_budget.units import MASS_CONCENTRATION, VOLUME_FRACTION, Quantity, parse_quantity, unit_named
from zerospan_records.dust.sampler import CERTIFIED_UNITS, ROLES, WORKING_UNITS
from zerospan_records.files.fields import (
    Name,
    Number,
    Positive,
    QuantityText,
    Settings,
    Stated,
    at_key,
)

from ..location import DEFAULT_DATA_DIR


def _identifier(text: str) -> str:
    if not text[0].isalnum() or any(not (sign.isalnum() or sign in "-_") for sign in text):
        raise InputError(f"{text!r} cannot be an id. Use letters and digits, with - or _ between them")
    return text


Identifier = Annotated[Name, AfterValidator(_identifier)]


class StationKeys(Settings):
    name: Name
    data_dir: str = DEFAULT_DATA_DIR
    timezone: str = "UTC"
    rules: str = "en"
    oxygen_in_air: Annotated[Number, Field(ge=20.5, le=21.5)] = OXYGEN_IN_AIR
    simulated: StrictBool = False

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise InputError(f"{name!r} is not a time zone. {suggest(name, sorted(available_timezones()))}") from None
        return name


class CheckKeys(Settings):
    averaging_time: Positive = 20.0
    steady_within: Annotated[Positive, Field(le=5)] = 0.2
    purge_time: Positive = 60.0
    step_timeout: Positive = 1200.0


class ChannelKeys(Settings):
    id: Identifier
    gas: Name | None = None
    unit: str
    range: Positive
    resolution: Positive | None = None
    basis: Literal["dry", "wet"] = "dry"
    molar_mass: Positive | None = None
    budget: Name | None = None

    @field_validator("unit")
    @classmethod
    def _is_a_concentration(cls, symbol: str) -> str:
        if (unit := unit_named(symbol)).kind not in (VOLUME_FRACTION, MASS_CONCENTRATION):
            raise InputError(f"{symbol!r} is a {unit.kind}. A gas channel is in ppm, ppb, vol% or mg/m³")
        return unit.symbol


class InstrumentKeys(Settings):
    id: Identifier
    serial_number: Name
    driver: str
    sample_line: Name = "main"


class SamplerChannelKeys(Settings):
    id: Identifier
    role: str
    unit: str = ""
    range: Positive | None = None
    """Only for a driver that maps a signal onto it."""

    @model_validator(mode="after")
    def _unit_suits_the_role(self) -> Self:
        if self.role not in ROLES:
            raise InputError(f"role: {self.role!r} is not known. {suggest(self.role, ROLES)}")
        if self.role in WORKING_UNITS:
            if not self.unit:
                raise InputError(f'unit: missing. Add it, such as unit = "{WORKING_UNITS[self.role]}"')
            with at_key("unit"):
                Quantity(1.0, unit_named(self.unit)).to(WORKING_UNITS[self.role])
        return self


class CertificateKeys(Settings):
    subsystem: str
    number: Name
    issued: date | None = None
    expires: date | None = None
    table: Name

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.subsystem not in CERTIFIED_UNITS:
            raise InputError(f"subsystem: {self.subsystem!r} is not known. {suggest(self.subsystem, CERTIFIED_UNITS)}")
        if self.issued and self.expires and self.expires < self.issued:
            raise InputError("expires is earlier than issued. Correct one of them")
        return self


class SamplerKeys(Settings):
    pitot_factor: Annotated[Positive, Field(ge=0.3, le=1.5)] | None = None
    nozzles: tuple[QuantityText, ...] = ()
    preferred_flow: QuantityText = "20 l/min"
    weighing: Stated = Stated(max="0.5 mg")
    certificate: tuple[CertificateKeys, ...] = ()

    @model_validator(mode="after")
    def _units_suit(self) -> Self:
        for key, text, unit in (
            *(("nozzles", each, "mm") for each in self.nozzles),
            ("preferred_flow", self.preferred_flow, "l/min"),
        ):
            with at_key(key):
                if parse_quantity(text).to(unit) <= 0:
                    raise InputError(f"{text!r} must be above zero")
        with at_key("weighing"):
            if not (self.weighing.uncertainty and self.weighing.uncertainty.standard("mg", 0.0)):
                raise InputError('give the balance\'s figure as a mass, such as { max = "0.5 mg" }')
        return self
