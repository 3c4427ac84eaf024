"""The results of a wash-bottle sampling."""

from collections.abc import Sequence
from typing import Any

from zerospan_budget.budget import Budget
from zerospan_budget.dust import manual
from zerospan_budget.figures import Figure

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from ..campaigns.means import PeriodSums
from ..store.archive import Archive
from ..times import SECOND, iso, local
from .budgets import Outcome, required_oxygen
from .calibration import Calibration
from .composition import Composition, composition_of
from .duct_flow import mass_flow_of, nearest_flow
from .entries import BottleAnalysed
from .limits import limited, unless_exceeded
from .results import RunResult
from .run import Bottle

Json = dict[str, Any]


def _concentration(
    bottle: Bottle,
    analysis: BottleAnalysed,
    composition: Composition,
    calibration: Calibration,
    reference: float | None,
) -> Outcome:
    sampling, readings = bottle.sampling, bottle.sampling.readings

    def work_out() -> Budget:
        seconds = (sampling.end.tick - sampling.start.tick) / SECOND
        inputs = manual.Sampled(
            Figure.of(
                analysis.mass_mg,
                "mg",
                analysis.uncertainty.uncertainty or manual.analysis_uncertainty(analysis.substance),
            ),
            calibration.gas_volume(readings["sample_volume"], seconds, manual.DEFAULTS["gas_volume"]),
            calibration.figure(
                "meter_temperature", readings["meter_temperature"], manual.DEFAULTS["meter_temperature"]
            ),
            calibration.figure(
                "barometric_pressure", readings["barometric_pressure"], manual.DEFAULTS["barometric_pressure"]
            ),
            None if reference is None else required_oxygen(composition),
            reference,
            composition.air,
        )
        influences = manual.wash_bottle_influences(
            analysis.substance, sampling.handled_in, sampling.efficiency, sampling.stratification
        )
        return manual.manual_budget(analysis.substance, inputs, influences)

    return Outcome.of(work_out)


def _upper_bound_class(conformity: str | None, less_than: bool) -> str | None:
    """All that "< x" can show is that even x complies."""
    return None if less_than and conformity != "A" else conformity


def bottle_view(
    ledger: Ledger, archive: Archive, campaign: Campaign, bottle: Bottle, runs: Sequence[RunResult]
) -> Json:
    sampling, details, zone = bottle.sampling, campaign.details, campaign.setup.timezone
    span = campaign.spans[bottle.seq]
    composition = composition_of(ledger, campaign, PeriodSums(campaign, span).read(archive, 0), sampling.oxygen)
    calibration = Calibration(bottle.sampler, local(sampling.start.time, zone).date())
    flow, apart = nearest_flow(runs, span)
    warnings = [*composition.warnings, *([apart] if apart and bottle.analyses else [])]
    results = []
    for substance, analysis in bottle.analyses.items():
        at_reference, as_measured = (
            _concentration(bottle, analysis, composition, calibration, reference)
            for reference in (details.oxygen_reference, None)
        )
        budgets = {
            "concentration": limited(at_reference.budget, details, substance) if at_reference.budget else None,
            "mass_flow": mass_flow_of(substance, as_measured.budget, flow, details)
            if as_measured.budget and flow
            else None,
        }
        if composition.too_low and budgets["concentration"]:
            budgets["concentration"] = unless_exceeded(budgets["concentration"])
        views = {
            key: budget.to_json() | {"conformity": _upper_bound_class(budget.conformity, analysis.less_than)}
            if budget
            else None
            for key, budget in budgets.items()
        }
        concentration = views["concentration"]
        results.append(
            {
                "name": substance,
                "mass_mg": analysis.mass_mg,
                "less_than": analysis.less_than,
                "laboratory": analysis.laboratory,
                **views,
                "conformity": concentration and concentration["conformity"],
                "no_result": at_reference.reason,
            }
        )
        warnings += at_reference.budget.warnings if at_reference.budget else ()
        if at_reference.reason:
            warnings.append(f"No result for {substance}: {at_reference.reason}.")
    return {
        "name": bottle.name,
        "campaign": campaign.name,
        "entry": bottle.seq,
        "state": bottle.state,
        "substances": list(sampling.substances),
        "awaiting": bottle.awaiting,
        "from": iso(sampling.start.time, zone),
        "to": iso(sampling.end.time, zone),
        "gas_volume_m3": sampling.readings["sample_volume"],
        "meter_temperature_K": sampling.readings["meter_temperature"],
        "barometric_pressure_Pa": sampling.readings["barometric_pressure"],
        "oxygen": composition.oxygen and composition.oxygen.value,
        "results": results,
        "certificates": list(calibration.used.values()),
        "warnings": warnings + calibration.warnings,
    }
