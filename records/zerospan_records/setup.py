"""The station's settings as the record keeps them, so that no result depends on today's station file."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import concentration_in, gas_key, molar_mass_of
from zerospan_budget.units import Quantity, parse_quantity, unit_named

from .dust.sampler import SamplerChannel, SamplerSetup
from .files.analyzer_sheet import AnalyzerSheet
from .files.fields import Name, QuantityText, Stated
from .stored import Stored


class LogSource(Stored):
    """Where a channel with no link stands in its analyzer's log files."""

    column: str | None = None
    interval: float | None = None
    """None leaves it to each log's own spacing."""
    status_column: str | None = None
    status_ok: tuple[str, ...] = ("OK",)


class ChannelSetup(Stored):
    number: int = 0
    """What readings refer to. Another analyzer, gas, unit or range under the same name gets a new number."""
    instrument: str
    id: str
    serial_number: str
    gas: str
    unit: str
    range: float
    interval: float
    resolution: float = 0.0
    wet: bool = False
    molar_mass: float | None = None
    sample_line: str = "main"
    sheet: AnalyzerSheet
    sheet_source: str | None = None
    default_influences: bool = False
    log: LogSource | None = None

    @property
    def name(self) -> str:
        return f"{self.instrument}.{self.id}"

    @property
    def identity(self) -> tuple[str, str, str, str, float]:
        return self.name, self.serial_number, self.gas, self.unit, self.range

    @property
    def series_key(self) -> tuple[str, str, str, float]:
        """The drift history follows the analyzer, whatever the station calls it."""
        return self.serial_number, gas_key(self.id), self.unit, self.range

    @property
    def is_oxygen(self) -> bool:
        return gas_key(self.gas) == "o2"


class Cylinder(Stated):
    id: Name
    contents: dict[str, QuantityText]
    expires: date | None = None
    certificate_number: Name | None = None

    def value_for(self, channel: ChannelSetup) -> float | None:
        """The certified value in the channel's unit, if the cylinder holds its gas."""
        contents = {gas_key(gas): text for gas, text in self.contents.items()}
        gas = gas_key(channel.gas)
        # A NOx channel is checked with NO. Only by volume are the two figures the same.
        if gas == "nox" and gas not in contents and "no" in contents:
            ppm = concentration_in(parse_quantity(contents["no"]), "ppm", molar_mass_of("NO"))
            return concentration_in(Quantity(ppm, unit_named("ppm")), channel.unit, channel.molar_mass)
        if gas not in contents:
            return None
        return concentration_in(parse_quantity(contents[gas]), channel.unit, channel.molar_mass)


class Setup(Stored):
    station: str
    timezone: str
    simulated: bool = False
    oxygen_in_air: float
    channels: tuple[ChannelSetup, ...]
    cylinders: tuple[Cylinder, ...]
    samplers: tuple[SamplerSetup, ...] = ()

    @property
    def every_channel(self) -> list[ChannelSetup | SamplerChannel]:
        return [*self.channels, *(channel for sampler in self.samplers for channel in sampler.channels)]

    def sampler(self, name: str | None) -> SamplerSetup:
        """The one of that name, or else the only one."""
        found = [sampler for sampler in self.samplers if name in (None, sampler.id)]
        if len(found) == 1:
            return found[0]
        if not self.samplers:
            raise InputError('the station file has no sampler. Add one; with no link, its driver is "manual"')
        raise InputError(f"--sampler: say which. {suggest(name or '', (sampler.id for sampler in self.samplers))}")

    def cylinder(self, name: str) -> Cylinder:
        for cylinder in self.cylinders:
            if cylinder.id == name:
                return cylinder
        known = (cylinder.id for cylinder in self.cylinders)
        raise InputError(f"the station file has no cylinder {name!r}. {suggest(name, known)}")


C = TypeVar("C", bound=ChannelSetup | SamplerChannel)


def find_channel(channels: Iterable[C], name: str) -> C:
    """By its full name, or by its id alone where only one instrument has it."""
    every = list(channels)
    found = [channel for channel in every if channel.name == name] or [
        channel for channel in every if name.casefold() in (channel.name.casefold(), channel.id.casefold())
    ]
    if len(found) > 1:
        raise InputError(f"several channels are called {name!r}. Say which: {', '.join(each.name for each in found)}")
    if not found:
        raise InputError(f"there is no channel {name!r}. {suggest(name, (channel.name for channel in every))}")
    return found[0]
