"""A run's concentration, volume flow and mass flow, by each of the two methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from zerospan_budget.budget import Budget
from zerospan_budget.dust import automatic, manual
from zerospan_budget.dust.flow import isokinetic_budget
from zerospan_budget.errors import Undefined
from zerospan_budget.figures import Figure
from zerospan_budget.mass_flow import mass_flow_budget

from ..campaigns.campaign import Campaign
from .calibration import Calibration
from .composition import Composition
from .run import Run
from .sampling import Sampled, meter_to_normal, need


@dataclass(frozen=True)
class Outcome:
    """A budget, or the reason why there is none."""

    budget: Budget | None = None
    reason: str | None = None

    @classmethod
    def of(cls, work_out: Callable[[], Budget]) -> "Outcome":
        try:
            return cls(work_out())
        except Undefined as reason:
            return cls(None, str(reason))


def required_oxygen(composition: Composition) -> Figure:
    if composition.oxygen is None:
        raise Undefined(f"the oxygen is not known: {composition.no_oxygen}")
    return composition.oxygen


class RunBudgets:
    def __init__(
        self, campaign: Campaign, run: Run, sampled: Sampled, catch: float | str, calibration: Calibration
    ) -> None:
        """`catch` is in mg, or says why it is not known."""
        self._campaign, self._run, self._sampled = campaign, run, sampled
        self._catch, self._calibration = catch, calibration
        self.stand_ins: dict[str, None] = {}

    def outcomes(self, method: str) -> dict[str, Outcome]:
        concentration, flow, combine = {
            "manual": (self._manual_concentration, self._manual_flow, mass_flow_budget),
            "emisja": (self._automatic_concentration, self._automatic_flow, automatic.emission_budget),
        }[method]
        return {
            "concentration": Outcome.of(lambda: concentration(self._campaign.details.oxygen_reference)),
            "flow": Outcome.of(flow),
            "mass_flow": Outcome.of(lambda: replace(combine(concentration(None), flow()), approach=method)),
        }

    def isokinetic(self, rate: float) -> Budget:
        known = {}
        for role in ("duct_temperature", "meter_temperature"):
            if role in self._sampled.readings and (
                figure := self._calibration.certified(role, self._sampled.readings[role])
            ):
                known[role] = figure.relative(role), figure.source
        return isokinetic_budget(rate, known)

    def _volume(self) -> Figure:
        sampled = self._sampled
        if sampled.volume is None:
            points = ", ".join(point.name for point in sampled.points if point.volume is None)
            raise Undefined(
                f"the gas volume at {points or 'the points'} is not known. Give the total with --gas-volume"
            )
        if sampled.volume <= 0:
            raise Undefined("no gas volume was sampled")
        figure = self._calibration.gas_volume(sampled.volume, sampled.seconds, manual.DEFAULTS["gas_volume"])
        need(sampled.readings, "meter_temperature", "barometric_pressure")
        return figure

    def _mass(self, relative: bool) -> Figure:
        if isinstance(self._catch, str):
            raise Undefined(self._catch)
        balance = self._run.sampler.weighing.uncertainty or automatic.DEFAULTS["mass"]
        weighed = Figure(
            self._catch,
            "mg",
            math.sqrt(2) * balance.standard("mg", self._catch),
            f"{self._catch:.4g} mg, two weighings of {balance}",
        )
        usual = Figure.of(self._catch, "mg", manual.DEFAULTS["mass"])
        return usual if relative and usual.u > weighed.u else weighed

    def _manual_concentration(self, reference: float | None) -> Budget:
        sampled, plan = self._sampled, self._run.plan
        mass, volume = self._mass(relative=True), self._volume()
        if not sampled.rate:
            problem = next((point.problem for point in sampled.points if point.problem), "the nozzle is not given")
            raise Undefined(f"the isokinetic rate is not known: {problem}")
        # The one temperature that gives the normal volume which the points add up to.
        pressure = sampled.readings["barometric_pressure"]
        temperature = (
            sampled.readings["meter_temperature"]
            * volume.value
            * meter_to_normal(sampled.readings)
            / (sampled.normal_volume or 1)
        )
        inputs = manual.Sampled(
            mass,
            volume,
            self._calibration.figure("meter_temperature", temperature, manual.DEFAULTS["meter_temperature"]),
            self._calibration.figure("barometric_pressure", pressure, manual.DEFAULTS["barometric_pressure"]),
            None if reference is None else required_oxygen(sampled.composition),
            reference,
            sampled.composition.air,
        )
        planned, missing = len(plan.points), len(plan.points) - len(sampled.points)
        influences = manual.dust_influences(
            plan.filter_place, plan.handled_in, sampled.rate, plan.inertia, planned, missing, plan.deviation
        )
        return manual.manual_budget("concentration", inputs, influences)

    def _dry_normal_flow(self) -> float:
        sampled = self._sampled
        if problem := next((f"at {point.name} {point.problem}" for point in sampled.points if point.problem), None):
            raise Undefined(problem)
        if sampled.dry_normal_velocity is None:
            raise Undefined("no point has been sampled")
        if sampled.water is None:
            raise Undefined(sampled.water_source)
        return 3600 * sampled.dry_normal_velocity * self._run.plan.duct.area

    def _manual_flow(self) -> Budget:
        flow, known = self._dry_normal_flow(), {}
        for role in ("duct_temperature", "barometric_pressure"):
            if figure := self._calibration.certified(role, self._sampled.readings[role]):
                known[role] = figure.relative(role), figure.source
        return manual.manual_flow_budget(flow, known)

    def _subsystem(self, role: str, value: float, stand_in: str | None = None) -> Figure:
        if (figure := self._calibration.certified(role, value)) is None:
            self.stand_ins[role.replace("_", " ")] = None
        return figure or self._calibration.figure(role, value, automatic.WITHOUT_CERTIFICATE[stand_in or role])

    def _duct(self) -> automatic.DuctReadings:
        sampled, readings = self._sampled, self._sampled.readings
        roles = ("barometric_pressure", "static_pressure", "duct_temperature")
        figures = [self._subsystem(role, value) for role, value in zip(roles, need(readings, *roles), strict=True)]
        if "%RH" in sampled.water_source:
            humidity = self._subsystem("humidity", readings["humidity"])
        else:
            humidity = self._subsystem("water", 100 * (sampled.water or 0.0), "humidity")
        velocity = self._calibration.certified("velocity", sampled.velocity) if sampled.velocity else None
        dynamic = (
            None
            if velocity or "dynamic_pressure" not in readings
            else self._subsystem("dynamic_pressure", readings["dynamic_pressure"])
        )
        return automatic.DuctReadings(figures[0], figures[1], figures[2], humidity, dynamic, velocity)

    def _automatic_flow(self) -> Budget:
        return automatic.flow_budget(self._dry_normal_flow(), "Nm³/h", self._duct())

    def _automatic_concentration(self, reference: float | None) -> Budget:
        sampled, composition = self._sampled, self._sampled.composition
        mass, volume = self._mass(relative=False), self._volume()
        if not self._calibration.used.keys() & {"sample_volume", "sample_flow"}:
            self.stand_ins["sample flow"] = None
        duration = self._subsystem("duration", sampled.seconds)
        budget = automatic.concentration_budget(1 / (sampled.normal_volume or 1), mass, volume, duration, self._duct())
        if reference is None:
            return budget
        oxygen = required_oxygen(composition)
        factor, share = manual.oxygen_correction(oxygen, reference, composition.air)
        corrected = automatic.with_oxygen(budget, factor, share, f"{oxygen.source}; to {reference:g} vol%", oxygen)
        return replace(corrected, notes=manual.oxygen_notes(oxygen, composition.air))
