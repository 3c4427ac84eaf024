"""A dust run as JSON."""

from collections.abc import Mapping
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from ..store.archive import Archive
from ..times import iso
from .budgets import Outcome
from .guidance import LITRES_A_MINUTE, survey_view
from .results import RunResult, sample_flow, stored_run_result
from .run import Run

Json = dict[str, Any]


def run_results(ledger: Ledger, archive: Archive, campaign: Campaign) -> list[RunResult]:
    stored_until = archive.last_tick() or 0
    return [stored_run_result(ledger, archive, campaign, run, stored_until) for run in campaign.runs.values()]


def stored_run_view(ledger: Ledger, archive: Archive, campaign: Campaign, run: Run) -> Json:
    return run_view(campaign, stored_run_result(ledger, archive, campaign, run, archive.last_tick() or 0))


def run_list(ledger: Ledger) -> Json:
    """Every run and wash-bottle sampling, newest first."""
    runs, bottles = [], []
    for campaign in reversed(ledger.campaigns.values()):
        runs += [
            {"name": run.name, "campaign": campaign.name, "state": run.state, "filter_id": run.weighing.filter_id}
            for run in reversed([*campaign.runs.values()])
        ]
        bottles += [
            {
                "name": each.name,
                "campaign": campaign.name,
                "state": each.state,
                "substances": list(each.sampling.substances),
            }
            for each in reversed([*campaign.bottles.values()])
        ]
    return {"runs": runs, "bottles": bottles, "warnings": []}


def _budgets(found: Mapping[str, Outcome]) -> Json:
    return {key: outcome.budget and outcome.budget.to_json() for key, outcome in found.items()} | {
        "no_result": {key: outcome.reason for key, outcome in found.items() if outcome.reason}
    }


def _point_state(run: Run, name: str) -> str:
    if name == run.at_point:
        return "sampling"
    return "sampled" if name in run.visited else "unreachable" if name in run.skipped else "waiting"


def _points(result: RunResult, survey: Json | None) -> list[Json]:
    run = result.run
    samples = {point.name: point for point in result.sampled.points}
    surveyed = {point["name"]: point["velocity"] for point in survey["points"]} if survey else {}
    relative_U = (result.isokinetic.U_percent or 0) / 100 if result.isokinetic else 0.0
    views = []
    for point in run.plan.points:
        sample = samples.get(point.name)
        percent = 100 * sample.rate if sample and sample.rate is not None else None
        views.append(
            {
                **point.model_dump(),
                "insertion_m": point.depth_m + run.plan.port_length_m,
                "state": _point_state(run, point.name),
                "reason": run.skipped.get(point.name),
                "survey_velocity": surveyed.get(point.name),
                "seconds": sample and sample.seconds,
                "readings": sample.readings if sample else {},
                "velocity": sample and sample.velocity,
                "volume_m3": sample and sample.volume,
                "isokinetic_percent": percent,
                "isokinetic_U": percent and percent * relative_U,
            }
        )
    return views


def run_view(campaign: Campaign, result: RunResult) -> Json:
    run, sampled, zone = result.run, result.sampled, campaign.setup.timezone
    composition = sampled.composition
    survey = survey_view(campaign, run, composition.molar_mass)
    reported = _budgets(result.reported)
    start, end = run.span or (None, None)
    return {
        "name": run.name,
        "campaign": campaign.name,
        "entry": run.seq,
        "state": run.state,
        "from": start and iso(start.time, zone),
        "to": end and iso(end.time, zone),
        "sampler": run.sampler.id,
        "serial_number": run.sampler.serial_number,
        "linked": bool(run.sampler.channels),
        "plan": run.plan.model_dump(exclude={"points", "start", "end"}) | {"area_m2": run.plan.duct.area},
        "points": _points(result, survey),
        "survey": survey,
        "seconds": sampled.seconds,
        "readings": dict(sampled.readings),
        "volume_m3": sampled.volume,
        "normal_volume_m3": sampled.normal_volume,
        "velocity": sampled.velocity,
        "density": sampled.density,
        "water": None if sampled.water is None else 100 * sampled.water,
        "water_source": sampled.water_source,
        "oxygen": composition.oxygen and composition.oxygen.value,
        "carbon_dioxide": composition.carbon_dioxide,
        "oxygen_reference": campaign.details.oxygen_reference,
        "isokinetic": result.isokinetic and result.isokinetic.to_json(),
        "isokinetic_band": [100 * end for end in campaign.rules.isokinetic_band],
        "leak_checks": [
            {
                "name": str(seq),
                "entry": seq,
                "role": check.role,
                "time": iso(check.at.time, zone),
                "leak_l_min": check.leak_m3_h * LITRES_A_MINUTE,
                "percent": 100 * check.leak_m3_h / sample_flow(run, sampled),
            }
            for seq, check in run.leak_checks.items()
        ],
        "weighing": {
            "filter_id": run.weighing.filter_id,
            **{f"{key}_mg": getattr(run.weighing, key) for key in ("tare", "gross", "gain", "rinse", "blank")},
            "rinse_shared_with": [
                campaign.runs[seq].name for seq in run.weighing.rinse_shared_with if seq in campaign.runs
            ],
            "rinse_share_mg": result.rinse_share,
            "catch_mg": result.catch,
            "blank_mg_m3": result.blank,
        },
        "certificates": list(result.calibration.used.values()),
        "reports": run.plan.reports,
        "leaked": result.leaked,
        **reported,
        "conformity": reported["concentration"] and reported["concentration"]["conformity"],
        "methods": {method: _budgets(outcomes) for method, outcomes in result.outcomes.items()},
        "warnings": [*(survey["warnings"] if survey else ()), *result.warnings],
    }
