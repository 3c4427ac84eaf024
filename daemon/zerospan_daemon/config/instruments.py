"""One [[instrument]] table: its link, its gas channels, and the dust sampler that it may be."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import molar_mass_of
from zerospan_budget.units import parse_quantity, unit_named
from zerospan_drivers.profiles import apply_profile, profile_files
from zerospan_drivers.registry import DRIVERS
from zerospan_drivers.settings import InstrumentSettings
from zerospan_records.dust.sampler import CERTIFIED_UNITS, Certificate, SamplerChannel, SamplerSetup
from zerospan_records.files.analyzer_sheet import AnalyzerSheet
from zerospan_records.files.certificate_table import read_certificate_table
from zerospan_records.files.fields import (
    at_key,
    keys_of,
    refuse_unknown_keys,
    validated,
)
from zerospan_records.files.toml import read_toml
from zerospan_records.setup import ChannelSetup, LogSource

from .keys import CertificateKeys, ChannelKeys, InstrumentKeys, SamplerChannelKeys, SamplerKeys
from .logged import FILE, LogChannelKeys, LogKeys

MANUAL = "manual"
"""The driver of a sampler with no link, whose readings are typed in."""


@dataclass(frozen=True)
class Instrument:
    id: str
    link: InstrumentSettings | None
    channels: list[ChannelSetup]
    sampler: SamplerSetup | None
    sources: list[Path]


def label(kind: str, table: Mapping[str, Any], place: int) -> str:
    return f"{kind} {table['id']!r}" if "id" in table else f"{kind} number {place}"


def located(table: Mapping[str, Any], beside: Path) -> dict[str, Any]:
    """A device path is relative to the station file."""
    if isinstance(port := table.get("port"), str) and port and "://" not in port:
        return {**table, "port": str(beside.absolute() / port)}
    return dict(table)


def _only(table: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    keys = keys_of(model)
    return {key: value for key, value in table.items() if key in keys}


def _with_profile(table: Mapping[str, Any], beside: Path) -> tuple[Mapping[str, Any], list[Path]]:
    if "profile" not in table:
        return table, []
    files, name = profile_files(beside), str(table["profile"])
    if name not in files:
        raise InputError(f"profile: {name!r} is not known. {suggest(name, files)}")
    try:
        merged = apply_profile(read_toml(files[name]), table)
    except ValueError as error:
        raise InputError(f"profile {name!r}: {error}") from None
    for channel in merged["channel"]:
        if "unit" not in channel and "role" not in channel:
            raise InputError(
                f"channel {channel['id']!r}: unit: missing, and profile {name!r} cannot know it. Add an "
                f'[[instrument.channel]] with id = "{channel["id"]}" and the analyzer\'s `unit` and `range`, '
                "or name only the channels that it has in `channels`"
            )
    return merged, [files[name]]


def read_instrument(table: Mapping[str, Any], beside: Path) -> Instrument:
    """The station and the driver each take their own keys from the same tables."""
    table, sources = _with_profile(table, beside)
    driver, drivers = table.get("driver"), [*DRIVERS, MANUAL, FILE]
    if not isinstance(driver, str) or driver not in drivers:
        problem = "missing, and there is no profile." if driver is None else f"{driver!r} is not known."
        raise InputError(f"driver: {problem} {suggest(str(driver), drivers)}")
    if driver == FILE:
        return _logged(table, beside, sources)
    link_keys = keys_of(DRIVERS[driver].instrument) if driver in DRIVERS else []
    refuse_unknown_keys(table, [*keys_of(InstrumentKeys), "profile", *link_keys, *keys_of(SamplerKeys)])
    own = validated(InstrumentKeys, _only(table, InstrumentKeys))
    link, channel_keys = (None, []) if driver == MANUAL else _link(table, own, beside)
    channels = []
    roles: list[SamplerChannel] = []
    for keys, wire in zip(channel_keys, link.channels if link else (), strict=True):
        with at_key(f"channel {keys.id!r}"):
            if link and isinstance(keys, ChannelKeys):
                channels.append(_gas_channel(own, keys, link.interval, wire.step, beside))
                sources += [beside / keys.budget] if keys.budget else []
            elif link and isinstance(keys, SamplerChannelKeys):
                if any(other.role == keys.role for other in roles):
                    raise InputError(f"another channel has the role {keys.role}. Keep one")
                roles.append(_sampler_channel(own, link, keys))
    sampler_table = _only(table, SamplerKeys)
    if link and not roles:
        if sampler_table:
            raise InputError(f"{next(iter(sampler_table))}: this is for a dust sampler, whose channels have a role")
        return Instrument(own.id, link, channels, None, sources)
    sampler_keys = validated(SamplerKeys, sampler_table)
    sources += [beside / each.table for each in sampler_keys.certificate]
    return Instrument(own.id, link, channels, _sampler(own, sampler_keys, roles, beside), sources)


def _channel_tables(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    tables = table.get("channel", [])
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise InputError("channel: write each one under [[instrument.channel]], with double brackets")
    return tables


def _logged(table: Mapping[str, Any], beside: Path, sources: list[Path]) -> Instrument:
    if "port" in table:
        raise InputError("port: the file driver has none, since its readings come by import. Take it out")
    refuse_unknown_keys(table, [*keys_of(InstrumentKeys), "profile", "channel", *keys_of(LogKeys)])
    own, shared = validated(InstrumentKeys, _only(table, InstrumentKeys)), validated(LogKeys, _only(table, LogKeys))
    channels: list[ChannelSetup] = []
    for place, each in enumerate(_channel_tables(table), start=1):
        with at_key(label("channel", each, place)):
            refuse_unknown_keys(each, [*keys_of(ChannelKeys), *keys_of(LogChannelKeys)])
            keys = validated(ChannelKeys, _only(each, ChannelKeys))
            if any(other.id == keys.id for other in channels):
                raise InputError("another channel has this id. Rename one")
            log = LogSource(column=validated(LogChannelKeys, _only(each, LogChannelKeys)).column, **dict(shared))
            channel = _gas_channel(own, keys, shared.interval or 1.0, None, beside)
            channels.append(channel.model_copy(update={"log": log}))
            sources += [beside / keys.budget] if keys.budget else []
    if not channels:
        raise InputError("channel: missing. Add an [[instrument.channel]] for each column to import")
    return Instrument(own.id, None, channels, None, sources)


def _link(
    table: Mapping[str, Any], own: InstrumentKeys, beside: Path
) -> tuple[InstrumentSettings, list[ChannelKeys | SamplerChannelKeys]]:
    kind = DRIVERS[own.driver]
    tables = _channel_tables(table)
    channel_keys = []
    for place, channel in enumerate(tables, start=1):
        model: type[ChannelKeys | SamplerChannelKeys] = SamplerChannelKeys if "role" in channel else ChannelKeys
        with at_key(label("channel", channel, place)):
            refuse_unknown_keys(channel, [*keys_of(model), "role", *keys_of(kind.channel)])
            channel_keys.append(validated(model, _only(channel, model)))
    link = _only(table, kind.instrument) | {"id": own.id}
    link["channel"] = [
        _only(each, kind.channel) | {"id": keys.id} for each, keys in zip(tables, channel_keys, strict=True)
    ]
    return validated(kind.instrument, located(link, beside)), channel_keys


def _gas_channel(
    instrument: InstrumentKeys, keys: ChannelKeys, interval: float, step: float | None, beside: Path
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
        interval=interval,
        resolution=keys.resolution or step or 0.0,
        wet=keys.basis == "wet",
        molar_mass=keys.molar_mass or molar_mass_of(gas),
        sample_line=instrument.sample_line,
        sheet=sheet.with_defaults(),
        sheet_source=keys.budget,
        default_influences=not sheet.has_field_influences,
    )


def _sampler_channel(own: InstrumentKeys, link: InstrumentSettings, keys: SamplerChannelKeys) -> SamplerChannel:
    unit = unit_named(keys.unit).symbol if keys.role != "running" else ""
    return SamplerChannel(
        instrument=own.id,
        id=keys.id,
        serial_number=own.serial_number,
        role=keys.role,
        unit=unit,
        interval=link.interval,
    )


def _certificate(keys: CertificateKeys, beside: Path) -> Certificate:
    with at_key(f"certificate {keys.number!r}"):
        table = read_certificate_table(beside / keys.table, CERTIFIED_UNITS[keys.subsystem])
    return Certificate(**keys.model_dump(exclude={"table"}), unit=table.unit, points=table.points)


def _sampler(own: InstrumentKeys, keys: SamplerKeys, channels: list[SamplerChannel], beside: Path) -> SamplerSetup:
    return SamplerSetup(
        id=own.id,
        serial_number=own.serial_number,
        pitot_factor=keys.pitot_factor,
        nozzles_mm=tuple(parse_quantity(text).to("mm") for text in keys.nozzles),
        preferred_flow=parse_quantity(keys.preferred_flow).to("m³/h"),
        weighing=keys.weighing,
        channels=tuple(channels),
        certificates=tuple(_certificate(each, beside) for each in keys.certificate),
    )
