"""The station file, checked whole before polling starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import gas_key
from zerospan_drivers.modbus.valve_module import ValveModule
from zerospan_drivers.registry import check_sharing
from zerospan_drivers.settings import InstrumentSettings
from zerospan_records.files.fields import Settings, at_key, validated
from zerospan_records.files.rule_sets import RuleSet, read_rule_set, rule_files
from zerospan_records.files.toml import read_toml
from zerospan_records.setup import ChannelSetup, Cylinder, Setup

from ..location import data_folder
from .instruments import label, read_instrument
from .keys import CheckKeys, StationKeys
from .mqtt import MqttKeys, OfficeLink
from .valve_modules import read_valve_modules

__all__ = ["CheckKeys", "Config", "load_config"]


class _File(Settings):
    station: StationKeys
    check: CheckKeys = CheckKeys()
    instrument: tuple[dict[str, Any], ...] = ()
    valve_module: tuple[dict[str, Any], ...] = ()
    cylinder: tuple[Cylinder, ...] = ()
    mqtt: MqttKeys | None = None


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
    sources: tuple[Path, ...]
    """Every file and folder whose change would change this."""
    valve_modules: tuple[ValveModule, ...] = ()
    mqtt: OfficeLink | None = None

    @property
    def polled(self) -> tuple[InstrumentSettings, ...]:
        """Everything that has a port."""
        return (*self.instruments, *self.valve_modules)


def load_config(path: Path) -> Config:
    file = validated(_File, read_toml(path), path)
    rule_sets = {name: read_rule_set(source) for name, source in rule_files(path.parent).items()}
    instruments = []
    with at_key(str(path)):
        if (rules := file.station.rules) not in rule_sets:
            raise InputError(f"station, rules: there is no rule set {rules!r}. {suggest(rules, rule_sets)}")
        for place, table in enumerate(file.instrument, start=1):
            with at_key(label("instrument", table, place)):
                instruments.append(read_instrument(table, path.parent))
        channels = [channel for instrument in instruments for channel in instrument.channels]
        links = tuple(instrument.link for instrument in instruments if instrument.link)
        _refuse_twins("instrument", [instrument.id for instrument in instruments])
        sample_lines = sorted({channel.sample_line for channel in channels})
        modules = read_valve_modules(file.valve_module, path.parent, sample_lines, [each.id for each in file.cylinder])
        _refuse_twins("instruments and valve module", [each.id for each in instruments] + [each.id for each in modules])
        _refuse_twins("cylinder", [cylinder.id for cylinder in file.cylinder])
        _refuse_shared_histories(channels)
        for cylinder in file.cylinder:
            with at_key(f"cylinder {cylinder.id!r}"):
                _check_cylinder(cylinder, channels)
        try:
            check_sharing((*links, *modules))
        except ValueError as error:
            raise InputError(str(error)) from None
        mqtt = file.mqtt.link(path.parent) if file.mqtt else None
    setup = Setup(
        station=file.station.name,
        timezone=file.station.timezone,
        simulated=file.station.simulated,
        oxygen_in_air=file.station.oxygen_in_air,
        channels=tuple(channels),
        cylinders=file.cylinder,
        samplers=tuple(instrument.sampler for instrument in instruments if instrument.sampler),
    )
    sources = (
        path,
        path.parent / "rules",
        *rule_files(path.parent).values(),
        *(source for each in instruments for source in each.sources),
    )
    return Config(path, data_folder(path), setup, links, file.check, rule_sets, rules, sources, modules, mqtt)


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
