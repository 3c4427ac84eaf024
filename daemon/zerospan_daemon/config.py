"""The station file, checked whole before polling starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, Field, StrictBool, field_validator

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import gas_key, molar_mass_of
from zerospan_budget.reference import OXYGEN_IN_AIR
from zerospan_budget.units import MASS_CONCENTRATION, VOLUME_FRACTION, unit_named
from zerospan_drivers.registry import DRIVERS, check_sharing
from zerospan_drivers.settings import ChannelSettings, InstrumentSettings
from zerospan_records.files.analyzer_sheet import AnalyzerSheet
from zerospan_records.files.fields import (
    Name,
    Number,
    Positive,
    Settings,
    at_key,
    keys_of,
    refuse_unknown_keys,
    validated,
)
from zerospan_records.files.rule_sets import RuleSet, read_rule_set, rule_files
from zerospan_records.files.toml import read_toml
from zerospan_records.setup import ChannelSetup, Cylinder, Setup

from .location import DEFAULT_DATA_DIR, data_folder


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


class _File(Settings):
    station: StationKeys
    check: CheckKeys = CheckKeys()
    instrument: tuple[dict[str, Any], ...] = ()
    cylinder: tuple[Cylinder, ...] = ()


@dataclass(frozen=True)
class Config:
    path: Path
    folder: Path
    setup: Setup
    """Its channels are not numbered yet: the record does that."""
    instruments: tuple[InstrumentSettings, ...]
    check: CheckKeys
    rule_sets: Mapping[str, RuleSet]
    default_rules: str

    @property
    def sources(self) -> list[Path]:
        """Every file and folder whose change would change this."""
        beside = self.path.parent
        sheets = [beside / channel.sheet_source for channel in self.setup.channels if channel.sheet_source]
        return [self.path, *sheets, beside / "rules", *rule_files(beside).values()]


def load_config(path: Path) -> Config:
    file = validated(_File, read_toml(path), path)
    rule_sets = {name: read_rule_set(source) for name, source in rule_files(path.parent).items()}
    instruments, channels = [], []
    with at_key(str(path)):
        if (rules := file.station.rules) not in rule_sets:
            raise InputError(f"station, rules: there is no rule set {rules!r}. {suggest(rules, rule_sets)}")
        for place, table in enumerate(file.instrument, start=1):
            with at_key(_label("instrument", table, place)):
                settings, own_channels = _instrument(table, path.parent)
            instruments.append(settings)
            channels += own_channels
        _refuse_twins("instrument", [settings.id for settings in instruments])
        _refuse_twins("cylinder", [cylinder.id for cylinder in file.cylinder])
        _refuse_shared_histories(channels)
        for cylinder in file.cylinder:
            with at_key(f"cylinder {cylinder.id!r}"):
                _check_cylinder(cylinder, channels)
        try:
            check_sharing(instruments)
        except ValueError as error:
            raise InputError(str(error)) from None
    setup = Setup(
        station=file.station.name,
        timezone=file.station.timezone,
        simulated=file.station.simulated,
        oxygen_in_air=file.station.oxygen_in_air,
        channels=tuple(channels),
        cylinders=file.cylinder,
    )
    return Config(path, data_folder(path), setup, tuple(instruments), file.check, rule_sets, rules)


def _label(kind: str, table: Mapping[str, Any], place: int) -> str:
    return f"{kind} {table['id']!r}" if "id" in table else f"{kind} number {place}"


def _only(table: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    keys = keys_of(model)
    return {key: value for key, value in table.items() if key in keys}


def _instrument(table: Mapping[str, Any], beside: Path) -> tuple[InstrumentSettings, list[ChannelSetup]]:
    """The station and the driver each take their own keys from the same tables."""
    driver = table.get("driver")
    if not isinstance(driver, str) or driver not in DRIVERS:
        problem = "missing." if driver is None else f"{driver!r} is not known."
        raise InputError(f"driver: {problem} {suggest(str(driver), DRIVERS)}")
    kind = DRIVERS[driver]
    refuse_unknown_keys(table, [*keys_of(InstrumentKeys), *keys_of(kind.instrument)])
    own = validated(InstrumentKeys, _only(table, InstrumentKeys))
    tables = table.get("channel", [])
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise InputError("channel: write each one under [[instrument.channel]], with double brackets")
    channel_keys = []
    for place, channel in enumerate(tables, start=1):
        with at_key(_label("channel", channel, place)):
            refuse_unknown_keys(channel, [*keys_of(ChannelKeys), *keys_of(kind.channel)])
            channel_keys.append(validated(ChannelKeys, _only(channel, ChannelKeys)))
    link = _only(table, kind.instrument) | {"id": own.id}
    link["channel"] = [
        _only(each, kind.channel) | {"id": keys.id} for each, keys in zip(tables, channel_keys, strict=True)
    ]
    if isinstance(port := link.get("port"), str) and port and "://" not in port:
        link["port"] = str(beside.absolute() / port)
    settings = validated(kind.instrument, link)
    channels = []
    for keys, wire in zip(channel_keys, settings.channels, strict=True):
        with at_key(f"channel {keys.id!r}"):
            channels.append(_channel(own, settings, keys, wire, beside))
    return settings, channels


def _channel(
    instrument: InstrumentKeys, link: InstrumentSettings, keys: ChannelKeys, wire: ChannelSettings, beside: Path
) -> ChannelSetup:
    sheet = AnalyzerSheet()
    if keys.budget:
        with at_key("budget"):
            sheet = validated(AnalyzerSheet, read_toml(beside / keys.budget), keys.budget)
            with at_key(keys.budget):
                sheet.analyzer(keys.unit, keys.range, keys.range)
                sheet.require_unit(keys.unit)
    gas = keys.gas or keys.id
    return ChannelSetup(
        instrument=instrument.id,
        id=keys.id,
        serial_number=instrument.serial_number,
        gas=gas,
        unit=keys.unit,
        range=keys.range,
        interval=link.interval,
        resolution=keys.resolution or wire.step or 0.0,
        wet=keys.basis == "wet",
        molar_mass=keys.molar_mass or molar_mass_of(gas),
        sample_line=instrument.sample_line,
        sheet=sheet.with_defaults(),
        sheet_source=keys.budget,
        default_influences=not sheet.has_field_influences,
    )


def _refuse_twins(kind: str, ids: list[str]) -> None:
    for name in ids:
        if ids.count(name) > 1:
            raise InputError(f"two of the {kind}s have the id {name!r}. Rename one")


def _refuse_shared_histories(channels: list[ChannelSetup]) -> None:
    seen: dict[object, ChannelSetup] = {}
    for channel in channels:
        if (twin := seen.setdefault(channel.series_key, channel)) is not channel:
            raise InputError(
                f"{twin.name} and {channel.name} would share one drift history. Give each its own serial_number"
            )


def _check_cylinder(cylinder: Cylinder, channels: list[ChannelSetup]) -> None:
    if len({gas_key(gas) for gas in cylinder.contents}) < len(cylinder.contents):
        raise InputError("contents: a gas stands twice. Take one out")
    for channel in channels:
        with at_key("contents"):
            value = cylinder.value_for(channel)
            if value is not None and value < 0:
                raise InputError(f"{channel.gas} is negative. Correct it")
        if value and cylinder.uncertainty:
            with at_key(f"{cylinder.uncertainty.statement}, for {channel.name}"):
                cylinder.uncertainty.standard(channel.unit, value, {"span": value})
