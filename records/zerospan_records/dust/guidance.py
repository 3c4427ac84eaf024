"""From the readings of one moment or one survey point: the velocity, the nozzle to fit and the flow to set."""

from collections.abc import Mapping
from contextlib import suppress
from statistics import fmean
from typing import Any

from zerospan_budget.dust.flow import DuctGas
from zerospan_budget.errors import Undefined

from ..campaigns.campaign import Campaign
from .run import Run
from .sampling import duct_gas, meter_to_normal, need, water_of

Json = dict[str, Any]

_USUAL_METER = {"meter_temperature": 293.15}
LITRES_A_MINUTE = 1000 / 60  # in one m³/h


def _flow_at(campaign: Campaign, run: Run, readings: Mapping[str, float], molar_mass: float) -> tuple[DuctGas, float]:
    gas = duct_gas(readings, water_of(campaign, run, readings, None)[0], molar_mass)
    return gas, gas.velocity(need(readings, "dynamic_pressure"), run.plan.pitot_factor)


def _meter_flow(gas: DuctGas, velocity: float, nozzle_mm: float, readings: Mapping[str, float]) -> float:
    """In m³/h."""
    return 3600 * gas.isokinetic_flow(velocity, nozzle_mm / 1000) / meter_to_normal(readings)


def survey_view(campaign: Campaign, run: Run, molar_mass: float) -> Json | None:
    if not run.survey:
        return None
    common = _USUAL_METER | run.plan.given
    for readings in run.survey.values():
        common |= readings
    found, problems = {}, []
    for name, readings in run.survey.items():
        try:
            found[name] = _flow_at(campaign, run, common | dict(readings), molar_mass)
        except Undefined as reason:
            problems.append(f"The survey has no velocity at {name}: {reason}.")
    fitted = run.plan.nozzle_mm
    points = [
        {
            "name": name,
            "velocity": velocity,
            "flow_l_min": fitted and _meter_flow(gas, velocity, fitted, common) * LITRES_A_MINUTE,
        }
        for name, (gas, velocity) in found.items()
    ]
    view: Json = {"points": points}
    if not found:
        return view | {"velocity": None, "nozzle_mm": None, "flow_l_min": None, "warnings": problems}
    per_square_mm = fmean(_meter_flow(gas, velocity, 1.0, common) for gas, velocity in found.values())
    ideal = (run.sampler.preferred_flow / per_square_mm) ** 0.5
    nozzle = min(run.sampler.nozzles_mm, key=lambda size: abs(size - ideal), default=round(ideal, 1))
    return view | {
        "velocity": fmean(velocity for _, velocity in found.values()),
        "nozzle_mm": nozzle,
        "flow_l_min": per_square_mm * nozzle**2 * LITRES_A_MINUTE,
        "warnings": problems,
    }


def live_view(campaign: Campaign, run: Run, present: Mapping[str, float], molar_mass: float) -> Json:
    """`present` holds the sampler's fresh readings. A figure that they do not give is None."""
    readings = run.plan.given | dict(present)
    flow = present.get("sample_flow")
    view: Json = dict.fromkeys(
        ("velocity", "density", "duct_flow_m3_h", "flow_to_set_l_min", "isokinetic_percent", "problem")
    )
    view |= {"flow_l_min": None if flow is None else flow * LITRES_A_MINUTE, "running": None}
    if "running" in present:
        view["running"] = bool(present["running"])
    try:
        gas, velocity = _flow_at(campaign, run, readings, molar_mass)
    except Undefined as reason:
        return view | {"problem": str(reason) if present else "the sampler gives no readings"}
    view |= {"velocity": velocity, "density": gas.density, "duct_flow_m3_h": 3600 * velocity * run.plan.duct.area}
    if run.plan.nozzle_mm:
        with suppress(Undefined):
            wanted = _meter_flow(gas, velocity, run.plan.nozzle_mm, readings)
            view["flow_to_set_l_min"] = wanted * LITRES_A_MINUTE
            view["isokinetic_percent"] = None if flow is None else 100 * flow / wanted
    return view
