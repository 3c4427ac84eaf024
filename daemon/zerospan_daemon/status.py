"""The station's present state as JSON."""

from zerospan_budget.budget import Budget
from zerospan_drivers.health import LinkStats
from zerospan_records.campaigns.assessment import Assessment
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.results import ChannelResult, PeriodResult
from zerospan_records.campaigns.views import assessment_view, campaign_summary
from zerospan_records.dust.sampler import SamplerChannel
from zerospan_records.entries import Moment
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.schema import QUALITIES
from zerospan_records.times import SECOND, iso

from .alarms import alarms_view
from .client import Json
from .live import Sample
from .progress import awaiting_check_after, next_step
from .run_progress import run_progress
from .station import Station


def _fresh_samples(station: Station, now: Moment) -> dict[str, Sample]:
    channels = station.ledger.setup.every_channel
    return {each.name: sample for each in channels if (sample := station.live.fresh(each, now.tick))}


def _brief(budget: Budget | None) -> Json | None:
    if budget is None:
        return None
    return {"value": budget.value, "U": budget.U, "unit": budget.unit, "emission_limit": budget.limit}


def _figures(assessment: Assessment | None) -> Json:
    return {
        "U": assessment and assessment.budget.U,
        "approach": assessment and assessment.budget.approach,
        "below_detection_limit": bool(assessment and assessment.below_detection_limit),
        "detection_limit": assessment and assessment.basis.detection_limit,
        "reference_detection_limit": assessment and assessment.reference_detection_limit,
        "reference": _brief(assessment.reference if assessment else None),
        "no_reference": assessment and assessment.no_reference,
        "conformity": assessment and assessment.conformity,
    }


def _in_period(result: ChannelResult | None) -> Json | None:
    if result is None:
        return None
    return {
        "mean": result.mean,
        "coverage": result.coverage,
        "drift": result.drift,
        "no_result": result.no_result,
        **_figures(result.assessment),
    }


def _results(period: PeriodResult | None) -> dict[int, ChannelResult]:
    return {result.channel.number: result for result in period.channels} if period else {}


def _period(period: PeriodResult | None, now: Moment, zone: str) -> Json | None:
    if period is None:
        return None
    start, end = period.period.start, period.period.end
    return {
        "name": period.period.name,
        "running": end is None,
        "from": iso(start.time, zone),
        "duration_s": ((end or now).tick - start.tick) / SECOND,
    }


def _campaign(ledger: Ledger) -> Json | None:
    if (campaign := ledger.open_campaign) is None:
        return None
    return campaign_summary(campaign) | {
        "period_names": [period.name for period in campaign.ordered_periods],
        "run_names": [each.name for each in campaign.runs.values()],
        "bottle_names": [each.name for each in campaign.bottles.values()],
        "awaiting_check_after": [channel.name for channel in awaiting_check_after(campaign)],
    }


def _instruments(station: Station) -> list[Json]:
    serial_numbers = {channel.instrument: channel.serial_number for channel in station.ledger.setup.every_channel}
    polled = [
        {
            "name": settings.id,
            "state": "online" if station.live.instruments[settings.id].online else "offline",
            "reason": station.live.instruments[settings.id].reason,
            "serial_number": serial_numbers.get(settings.id, ""),
            "port": settings.port,
            "valves": settings.has_valves,
            "by_import": False,
            **vars(station.rig.pollers[settings.id].stats(settings.id)),
        }
        for settings in station.config.polled
    ]
    return polled + [
        {
            "name": name,
            "state": "offline",
            "reason": "no link: its readings come by import",
            "serial_number": serial_numbers[name],
            "port": None,
            "valves": False,
            "by_import": True,
            **vars(LinkStats()),
        }
        for name in dict.fromkeys(each.instrument for each in station.ledger.setup.channels if each.log)
    ]


async def status_view(station: Station) -> Json:
    ledger, now, stored_until = station.ledger, station.recorder.time.now(), station.recorder.stored_until
    setup, figures = ledger.setup, station.figures
    fresh = _fresh_samples(station, now)
    ages = {
        name: each.latest and (now.tick - each.latest.tick) / SECOND for name, each in station.live.channels.items()
    }
    check = station.check and station.check.view()

    def reading(channel: ChannelSetup | SamplerChannel) -> Json:
        sample = fresh.get(name := channel.name)
        return {
            "name": name,
            "value": sample and sample.value,
            "unit": channel.unit,
            "quality": sample and QUALITIES[sample.quality],
            "age_s": ages[name],
        }

    view = {
        "samplers": [
            {"name": each.id, "channels": [reading(channel) | {"role": channel.role} for channel in each.channels]}
            for each in setup.samplers
        ],
        "run": run_progress(ledger.open_campaign, now.tick),
        "station": setup.station,
        "simulated": setup.simulated,
        "time": iso(now.time, setup.timezone),
        "revision": ledger.seq,
        "instruments": _instruments(station),
        "alarms": alarms_view(station, fresh, now),
        "office": station.office and station.office.view(station.recorder.newest, now.tick),
        "check": check,
        "warnings": [],
    }

    def with_figures() -> Json:
        live, period = figures.live(ledger, fresh), figures.period(ledger, stored_until)
        results = _results(period)
        channels = [
            {
                **reading(each),
                "range": each.range,
                **_figures(live.get(each.name)),
                "period": _in_period(results.get(each.number)),
            }
            for each in setup.channels
        ]
        step = next_step(ledger, now.tick)
        # While the line is only purging, the next check may start, but nothing else should.
        if check and not check["finished"] and (check["measuring"] or check["question"] or step["action"] != "check"):
            step = {"action": "check.continue" if check["question"] else "wait", "text": check["instruction"]}
        return view | {
            "channels": channels,
            "campaign": _campaign(ledger),
            "period": _period(period, now, setup.timezone),
            "next_step": step,
        }

    return await figures.work_out(with_figures)


def _in_full(assessment: Assessment | None) -> Json | None:
    return assessment_view(assessment) | assessment.both_approaches() if assessment else None


async def budget_view(station: Station, channel: ChannelSetup) -> Json:
    """A channel's budgets in full: at its present value, and at the latest period's mean."""
    ledger, stored_until = station.ledger, station.recorder.stored_until
    fresh = _fresh_samples(station, station.recorder.time.now())

    def budgets() -> Json:
        period = station.figures.period(ledger, stored_until, in_full=channel)
        result = _results(period).get(channel.number)
        return {
            "name": channel.name,
            "live": _in_full(station.figures.live(ledger, fresh, in_full=channel).get(channel.name)),
            "period_name": period and period.period.name,
            "period": _in_full(result.assessment if result else None),
            "no_result": result and result.no_result,
            "warnings": [],
        }

    return await station.figures.work_out(budgets)
