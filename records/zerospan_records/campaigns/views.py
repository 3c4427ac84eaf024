"""Campaigns and results as the JSON that commands print and the TUI shows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from zerospan_budget.budget import Budget
from zerospan_budget.errors import Undefined

from .. import entries as e
from ..dust.bottles import bottle_view
from ..dust.duct_flow import mass_flow_of, nearest_flow
from ..dust.limits import unless_exceeded
from ..dust.results import RunResult
from ..dust.views import run_results, run_view
from ..setup import ChannelSetup
from ..store.archive import Archive
from ..times import iso
from .assessment import Assessment
from .campaign import Campaign
from .ledger import Ledger
from .means import PeriodSums
from .pairs import Interval
from .reference import dry_mass_concentration
from .results import ChannelResult, PeriodResult, period_result

Json = dict[str, Any]


def campaign_summary(campaign: Campaign) -> Json:
    zone = campaign.setup.timezone
    return {
        "name": campaign.name,
        "state": "ended" if campaign.ending else "open",
        "start": iso(campaign.start.time, zone),
        "end": iso(campaign.ending.at.time, zone) if campaign.ending else None,
        "simulated": campaign.setup.simulated,
        **campaign.details.model_dump(),
        "rules": campaign.rules.model_dump(),
        "period_count": len(campaign.periods),
        "check_count": len(campaign.checks),
    }


def campaign_list(ledger: Ledger) -> Json:
    return {"campaigns": [campaign_summary(each) for each in reversed(ledger.campaigns.values())], "warnings": []}


def period_results(ledger: Ledger, archive: Archive, campaign: Campaign) -> list[PeriodResult]:
    stored_until = archive.last_tick() or 0
    return [
        period_result(ledger, PeriodSums(campaign, period).read(archive, stored_until))
        for period in campaign.ordered_periods
    ]


def campaign_view(ledger: Ledger, archive: Archive, name: str | None) -> Json:
    campaign = ledger.campaign(name)
    zone = campaign.setup.timezone
    runs = run_results(ledger, archive, campaign)
    periods = [period_view(campaign, result, runs) for result in period_results(ledger, archive, campaign)]
    run_views = [run_view(campaign, result) for result in runs]
    bottles = [bottle_view(ledger, archive, campaign, bottle, runs) for bottle in campaign.bottles.values()]
    checks = sorted(campaign.checks.items(), key=lambda item: item[1].start.tick)
    warnings = ["This is a simulated van. No figure here is a measurement."] if campaign.setup.simulated else []
    warnings += [warning for _, check in checks for warning in check.warnings]
    warnings += [
        f"{each['name']}: {warning}" for each in (*periods, *run_views, *bottles) for warning in each["warnings"]
    ]
    warnings += _gathered(
        (f"{period['name']}, {channel['name']}", warning)
        for period in periods
        for channel in period["channels"]
        for warning in channel["warnings"]
    )
    warnings += _gathered(
        (channel["name"], warning)
        for period in periods
        for channel in period["channels"]
        for warning in budget_warnings(channel)
    )
    return {
        **campaign_summary(campaign),
        "station": campaign.setup.station,
        "periods": periods,
        "runs": run_views,
        "bottles": bottles,
        "checks": [check_view(campaign, seq, check) for seq, check in checks],
        "marks": [
            {
                "name": str(seq),
                "entry": seq,
                "from": iso(mark.start.time, zone),
                "to": iso(mark.end.time, zone),
                "channels": list(mark.channels),
                "reason": mark.reason,
            }
            for seq, mark in campaign.marks.items()
        ],
        "notes": [
            {"name": str(seq), "entry": seq, "time": iso(note.at.time, zone), "text": note.text, "by": note.by}
            for seq, note in campaign.notes.items()
        ],
        "amendments": [
            {
                "name": str(entry.seq),
                "time": iso(entry.time, zone),
                "by": entry.body.by,
                "kind": entry.body.kind,
                "entry": entry.body.entry if isinstance(entry.body, e.Withdrawal) else entry.seq,
                "reason": getattr(entry.body, "reason", ""),
            }
            for entry in campaign.amendments
        ],
        "warnings": list(dict.fromkeys(warnings)),
    }


def budget_warnings(channel: Json) -> list[str]:
    """The three budgets repeat each other's warnings, but other rows can dilute a doubt about U in any one."""
    found = list((channel["reference"] or channel["budget"] or {}).get("warnings", ()))
    if channel["reference"] and channel["budget"]["U_doubted"]:
        found += [f"As measured: {each}" for each in channel["budget"]["warnings"] if each not in found]
    if (flow := channel["mass_flow"]) and flow["U_doubted"] and not is_doubted(channel):
        found += [f"As a mass flow: {each}" for each in flow["warnings"] if each not in found]
    return found


def is_doubted(channel: Json) -> bool:
    return any(channel[key] and channel[key]["U_doubted"] for key in ("budget", "reference"))


def _gathered(found: Iterable[tuple[str, str]]) -> list[str]:
    """Each sentence once, after all the places that it is about."""
    places: dict[str, dict[str, None]] = {}
    for place, sentence in found:
        places.setdefault(sentence, {})[place] = None
    return [f"{'; '.join(where)}: {sentence}" for sentence, where in places.items()]


def _mass_flow(campaign: Campaign, result: ChannelResult, flow: Budget | None) -> Json | None:
    if flow is None or result.assessment is None or result.channel.is_oxygen:
        return None
    try:
        concentration = dry_mass_concentration(result.assessment.budget, result.channel, campaign.details)
    except Undefined:
        return None
    budget = mass_flow_of(result.channel.name, concentration, flow, campaign.details)
    limit, measured = result.assessment.basis.detection_limit, result.assessment.budget
    per_unit = dry_mass_concentration(Budget("", 1.0, measured.unit, ()), result.channel, campaign.details)
    bound = limit and mass_flow_of("", per_unit, flow, campaign.details).value * limit
    undetectable = result.assessment.below_detection_limit and (bound or 0) > (budget.limit or math.inf)
    return (unless_exceeded(budget) if result.over_range or undetectable else budget).to_json() | {
        "detection_limit": bound
    }


def period_view(campaign: Campaign, result: PeriodResult, runs: Sequence[RunResult]) -> Json:
    period, zone = result.period, campaign.setup.timezone
    flow, apart = nearest_flow(runs, period)
    return {
        "name": period.name,
        "entry": period.seq,
        "from": iso(period.start.time, zone),
        "to": iso(period.end.time, zone) if period.end else None,
        "duration_s": result.seconds,
        "channels": [channel_view(each) | {"mass_flow": _mass_flow(campaign, each, flow)} for each in result.channels],
        "warnings": [*result.warnings, *filter(None, [apart])],
    }


def channel_view(result: ChannelResult) -> Json:
    return {
        "name": result.name,
        "serial_number": result.channel.serial_number,
        "unit": result.channel.unit,
        "n": result.count,
        "mean_raw": result.mean_raw,
        "mean": result.mean,
        "coverage": result.coverage,
        "drift": result.drift,
        "pairs": [pair_view(result.channel, each) for each in result.intervals if each.verdict],
        "no_result": result.no_result,
        "too_low": bool(result.over_range),
        **assessment_view(result.assessment),
        "warnings": list(result.warnings),
    }


def assessment_view(assessment: Assessment | None) -> Json:
    return {
        "budget": assessment and assessment.budget.to_json(),
        "approach_reason": assessment and assessment.reason,
        "reference": assessment and assessment.reference and assessment.reference.to_json(),
        "no_reference": assessment and assessment.no_reference,
        "conformity": assessment and assessment.conformity,
        "detection_limit": assessment and assessment.basis.detection_limit,
        "reference_detection_limit": assessment and assessment.reference_detection_limit,
        "below_detection_limit": bool(assessment and assessment.below_detection_limit),
    }


def pair_view(channel: ChannelSetup, interval: Interval) -> Json:
    verdict, before, after = interval.verdict, interval.before, interval.after
    if not (verdict and before and after):
        raise ValueError("only an interval with a verdict is a pair")
    return {
        "name": channel.name,
        "check_before": before.seq,
        "check_after": after.seq,
        "verdict": verdict.status,
        "reason": verdict.reason,
        "zero_drift_percent": 100 * verdict.zero_drift,
        "span_drift_percent": 100 * verdict.span_drift,
        "correction": verdict.correction and asdict(verdict.correction),
        "left_out": list(interval.flags),
    }


def check_view(campaign: Campaign, seq: int, check: e.Check) -> Json:
    zone = campaign.setup.timezone
    return {
        "name": str(seq),
        "entry": seq,
        "role": check.role,
        "from": iso(check.start.time, zone),
        "to": iso(check.end.time, zone),
        "guided": check.guided,
        "direct": check.direct,
        "cylinder": check.cylinder.id,
        "by": check.by,
        "channels": [
            {
                "name": campaign.channels[values.channel].name,
                "unit": campaign.channels[values.channel].unit,
                **values.model_dump(exclude={"channel"}),
            }
            for values in check.channels
        ],
        "warnings": list(check.warnings),
    }


def events_view(entries: Iterable[e.Entry], zone: str) -> Json:
    events = [
        {"name": str(entry.seq), "time": iso(entry.time, zone), **entry.body.model_dump(exclude={"by"})}
        for entry in entries
    ]
    return {"events": events, "warnings": []}
