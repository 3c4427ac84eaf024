"""What was sampled at each point of a run and in all: time, volume, velocity and isokinetic rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from zerospan_budget.dust.flow import DuctGas, to_normal, water_from_condensate, water_from_humidity
from zerospan_budget.errors import Undefined
from zerospan_budget.units import parse_share

from ..campaigns.campaign import Campaign, Period
from ..campaigns.ledger import Ledger
from ..campaigns.means import PeriodSums
from ..entries import Moment
from ..store.archive import Archive
from ..times import SECOND
from .composition import Composition, composition_of
from .run import Run
from .sampler import WORKING_UNITS
from .traces import SamplerTraces

_PRESENT_GAS = 60 * SECOND  # Before sampling, the survey and the flow to set go by the gas of this last while.
_OF_THE_POINT = ("dynamic_pressure", "sample_flow", "sample_volume")
"""The others change so little across a duct that the run's mean can stand in for them."""


def need(readings: Mapping[str, float], *roles: str) -> list[float]:
    if missing := [role for role in roles if role not in readings]:
        raise Undefined(f"there is no {missing[0].replace('_', ' ')}. Give it with --{missing[0].replace('_', '-')}")
    return [readings[role] for role in roles]


def duct_gas(readings: Mapping[str, float], water: float | None, molar_mass: float) -> DuctGas:
    temperature, barometric, static = need(readings, "duct_temperature", "barometric_pressure", "static_pressure")
    return DuctGas(temperature, barometric + static, water or 0.0, molar_mass)


def meter_to_normal(readings: Mapping[str, float]) -> float:
    return to_normal(*need(readings, "meter_temperature", "barometric_pressure"))


def water_of(
    campaign: Campaign, run: Run, readings: Mapping[str, float], normal_volume: float | None
) -> tuple[float | None, str]:
    """The fraction of water in the duct and where it comes from, or None and why."""
    plan = run.plan
    if plan.condensate_g is not None and normal_volume:
        return water_from_condensate(plan.condensate_g, normal_volume), f"{plan.condensate_g:g} g of condensate"
    if plan.water is not None:
        return plan.water / 100, "typed in"
    if "water" in readings:
        return readings["water"] / 100, "the sampler's reading"
    reason = "the water content is not known. Give --water or --condensate"
    if "humidity" in readings:
        try:
            temperature, pressure = need(readings, "hygrometer_temperature", "barometric_pressure")
            source = f"{readings['humidity']:.3g} %RH at {temperature:.1f} K"
            return water_from_humidity(readings["humidity"] / 100, temperature, pressure), source
        except Undefined as error:
            reason = f"the humidity gives no water content: {error}"
    if campaign.details.water is not None:
        return campaign.details.water / 100, "the campaign's figure"
    return None, reason


@dataclass
class PointSample:
    name: str
    seconds: float = 0.0
    readings: dict[str, float] = field(default_factory=dict)
    dynamic_pressures: Sequence[float] = ()
    volume: float | None = None
    """In m³ at the meter, and then as dry normal m³."""
    normal_volume: float | None = None
    gas: DuctGas | None = None
    velocity: float | None = None
    ideal_volume: float | None = None
    """The dry normal m³ that isokinetic sampling would have drawn."""
    problem: str | None = None

    @property
    def rate(self) -> float | None:
        return self.normal_volume / self.ideal_volume if self.normal_volume is not None and self.ideal_volume else None


@dataclass(frozen=True)
class Sampled:
    points: Sequence[PointSample]
    readings: Mapping[str, float]
    """Means over the run."""
    volume: float | None
    normal_volume: float | None
    water: float | None
    water_source: str
    composition: Composition
    warnings: Sequence[str]

    @property
    def seconds(self) -> float:
        return sum(point.seconds for point in self.points)

    @property
    def _flowing(self) -> list[tuple[float, DuctGas]]:
        return [(point.velocity, point.gas) for point in self.points if point.velocity and point.gas]

    @property
    def velocity(self) -> float | None:
        return fmean(velocity for velocity, _ in self._flowing) if self._flowing else None

    @property
    def density(self) -> float | None:
        return fmean(gas.density for _, gas in self._flowing) if self._flowing else None

    @property
    def dry_normal_velocity(self) -> float | None:
        return fmean(velocity * gas.to_dry_normal for velocity, gas in self._flowing) if self._flowing else None

    @property
    def rate(self) -> float | None:
        timed = [point for point in self.points if point.ideal_volume]
        if not timed:
            return None
        ideal = sum(point.ideal_volume or 0.0 for point in timed)
        if len(timed) == len(self.points) and self.normal_volume is not None:
            return self.normal_volume / ideal
        if any(point.normal_volume is None for point in timed):
            return None
        return sum(point.normal_volume or 0.0 for point in timed) / ideal


class RunSums:
    """Reads a run's stored readings, and carries on from there while it is sampling."""

    def __init__(self, campaign: Campaign, run: Run) -> None:
        self.campaign, self.run = campaign, run
        self._traces: SamplerTraces | None = None
        self._gases: PeriodSums | None = None
        self._until = 0
        if span := campaign.spans.get(run.seq):
            self._traces = SamplerTraces(run.sampler, span.start.tick, span.end.tick if span.end else None)
            self._gases = PeriodSums(campaign, span)

    def read(self, archive: Archive, stored_until: int) -> "RunSums":
        self._until = stored_until
        if self._traces and self._gases:
            # The point being sampled is judged as far as its readings go, or its rate would start out low.
            self._until = self._traces.read(archive).read_until(stored_until)
            self._gases.read(archive, stored_until)
        elif not self.run.begun and self.campaign.ending is None:
            present = Period(0, "", Moment(tick=stored_until - _PRESENT_GAS, time=0), None)
            self._gases = PeriodSums(self.campaign, present).read(archive, stored_until)
        return self

    def _points(self, warnings: list[str]) -> list[PointSample]:
        run = self.run
        points = {each.name: PointSample(each.name) for each in run.plan.points if each.name in run.visited}
        spans = [
            (each.start.tick / SECOND, (each.end.tick if each.end else max(self._until, each.start.tick)) / SECOND)
            for each in run.stretches
        ]
        if self._traces:
            volumes = self._traces.volumes(spans)
            warnings += volumes.warnings
            thin: list[tuple[str, str]] = []
            for name, point in points.items():
                own = [place for place, stretch in enumerate(run.stretches) if stretch.point == name]
                pumping = [part for place in own for part in self._traces.pumping(spans[place])]
                point.seconds = sum(end - start for start, end in pumping)
                point.dynamic_pressures = self._traces.values("dynamic_pressure", pumping)
                traces = {role: self._traces.values(role, pumping) for role in WORKING_UNITS if role != "sample_volume"}
                point.readings = {role: fmean(values) for role, values in traces.items() if values}
                if name != run.at_point:
                    thin += [(role, name) for role in self._thinly_logged(point, traces)]
                parts = [volume for place in own if (volume := volumes.each[place]) is not None]
                point.volume = sum(parts) if own and len(parts) == len(own) else None
            for role in dict.fromkeys(role for role, _ in thin):
                where = ", ".join(name for each, name in thin if each == role)
                warnings.append(
                    f"The {role.replace('_', ' ')} has valid readings for too little of the time at {where}."
                )
        for name, typed in run.typed.items():
            point = points[name]
            point.seconds = typed.seconds or point.seconds
            point.readings |= typed.readings
            if "dynamic_pressure" in typed.readings:
                point.dynamic_pressures = [typed.readings["dynamic_pressure"]]
            if "sample_volume" in typed.readings:
                point.volume = point.readings.pop("sample_volume")
            elif "sample_flow" in typed.readings:
                point.volume = typed.readings["sample_flow"] * point.seconds / 3600
        return list(points.values())

    def _thinly_logged(self, point: PointSample, traces: Mapping[str, Sequence[float]]) -> list[str]:
        least = parse_share(self.campaign.rules.least_coverage) * point.seconds
        typed = self.run.typed[point.name].readings if point.name in self.run.typed else {}
        return [
            each.role
            for each in self.run.sampler.channels
            if each.role in traces and each.role not in typed and (len(traces[each.role]) + 1) * each.interval < least
        ]

    def sampled(self, ledger: Ledger) -> Sampled:
        run, plan = self.run, self.run.plan
        warnings: list[str] = []
        points = self._points(warnings)
        readings = plan.given | _means(points)
        for point in points:
            steady = {role: value for role, value in readings.items() if role not in _OF_THE_POINT}
            point.readings = steady | point.readings
            if point.volume is not None and {"meter_temperature", "barometric_pressure"} <= point.readings.keys():
                point.normal_volume = point.volume * meter_to_normal(point.readings)
        volume, normal_volume = (
            _total([getattr(point, key) for point in points]) for key in ("volume", "normal_volume")
        )
        if plan.gas_volume_m3 is not None:
            volume, normal_volume = plan.gas_volume_m3, None
            if {"meter_temperature", "barometric_pressure"} <= readings.keys():
                normal_volume = volume * meter_to_normal(readings)
        water, source = water_of(self.campaign, run, readings, normal_volume if run.finished else None)
        composition = composition_of(ledger, self.campaign, self._gases, plan.oxygen, plan.carbon_dioxide)
        for point in points:
            try:
                point.gas = duct_gas(point.readings, water, composition.molar_mass)
                if not point.dynamic_pressures:
                    raise Undefined("there is no dynamic pressure")
                point.velocity = point.gas.velocity(point.dynamic_pressures, plan.pitot_factor)
                if plan.nozzle_mm:
                    point.ideal_volume = (
                        point.gas.isokinetic_flow(point.velocity, plan.nozzle_mm / 1000) * point.seconds
                    )
            except Undefined as reason:
                point.problem = str(reason)
        return Sampled(points, readings, volume, normal_volume, water, source, composition, warnings)


def _means(points: Sequence[PointSample]) -> dict[str, float]:
    means = {}
    for role in WORKING_UNITS:
        if held := [point for point in points if role in point.readings and point.seconds]:
            means[role] = fmean([point.readings[role] for point in held], [point.seconds for point in held])
    return means


def _total(parts: Sequence[float | None]) -> float | None:
    return None if not parts or None in parts else sum(filter(None, parts), 0.0)
