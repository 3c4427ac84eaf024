"""A year's mass flows of one substance at one site, out of the stored campaigns."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from zerospan_budget.annual import Measurement
from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import gas_key
from zerospan_budget.units import parse_quantity

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from ..campaigns.views import campaign_view
from ..dust.limits import DUST
from ..reports.words import Json
from ..store.archive import Archive
from ..times import local
from .annual_results import Result

UNNAMED = "unnamed"
# The words in which a campaign tells of readings over range, and of a leak.
_TOO_LOW = ("mean is too low", "result too low")
_NO_FLOW = "it has no mass flow, which needs a measured duct flow and a dry mass concentration"


def name_key(name: str) -> str:
    return " ".join(name.casefold().split())


def stored_results(
    ledger: Ledger, archive: Archive, site: str, substance: str, year: int, unit: str
) -> dict[str, list[Result]]:
    """By source, in order of time. A source that was visited, but not for this substance, has none."""
    campaigns = [each for each in ledger.campaigns.values() if name_key(each.details.site) == name_key(site)]
    if not campaigns:
        sites = filter(None, (each.details.site for each in ledger.campaigns.values()))
        raise InputError(f"no campaign is stored for the site {site!r}. {suggest(site, sites)}")
    per_kg_h = parse_quantity("1 kg/h").to(unit)
    spelled: dict[str, str] = {}
    found: dict[str, list[Result]] = {}
    for campaign in campaigns:
        zone, name = campaign.setup.timezone, campaign.details.source or UNNAMED
        results = found.setdefault(spelled.setdefault(name_key(name), name), [])
        last = local(campaign.ending.at.time, zone).year if campaign.ending else year
        # A sampling may be typed in long after it was made.
        if local(campaign.start.time, zone).year <= year <= last or campaign.runs or campaign.bottles:
            view = campaign_view(ledger, archive, campaign.name)
            results += [
                replace(each, simulated=campaign.setup.simulated)
                for each in _results(campaign, view, substance, per_kg_h)
                if each.span and each.span[0].year == year
            ]
    if not any(found.values()):
        raise InputError(f"{site} has no stored result for {substance} in {year}. Check the substance and the year")
    any_real = any(not each.simulated for results in found.values() for each in results)
    return {
        name: [
            replace(each, left_out="it is simulated") if each.simulated and any_real else each
            for each in sorted(results, key=lambda each: each.span[0].timestamp() if each.span else 0.0)
        ]
        for name, results in found.items()
    }


def _channels(campaign: Campaign, period: Json, substance: str) -> list[Json]:
    """By id first, since a channel that counts as NO2 need not measure NO2."""
    for key in ("id", "gas"):
        names = {each.name for each in campaign.channels.values() if gas_key(getattr(each, key)) == gas_key(substance)}
        if found := [each for each in period["channels"] if each["name"].split(" (")[0] in names]:
            return found
    return []


def _results(campaign: Campaign, view: Json, substance: str, per_kg_h: float) -> Iterator[Result]:
    def result(
        name: str, held: Json, flow: Json | None, missing: str | None, remarks: list[str], bound: float | None = None
    ) -> Result:
        name = f"{campaign.name}/{name}"
        start = datetime.fromisoformat(held["from"] or view["start"])
        span = start, datetime.fromisoformat(held["to"]) if held["to"] else start
        if flow is None or (held["from"] and not held["to"]):
            reason = "it has not ended" if flow else f"it has no result: {missing}" if missing else _NO_FLOW
            return Result(name, None, reason, span=span)
        value = flow["value"] if bound is None else bound
        measurement = Measurement(name, value * per_kg_h, flow["u"] * per_kg_h, flow["dof"] or math.inf)
        found = Result(name, measurement, remarks=tuple(remarks), span=span)
        if any(words in remark for remark in remarks for words in _TOO_LOW):
            return replace(found, bias="low")
        if bound is None:
            return found
        return replace(found, bias="high", remarks=(*remarks, 'It is known only as "< x", and counts as x.'))

    for period in view["periods"]:
        channels = _channels(campaign, period, substance)
        for channel in channels:
            name = period["name"] if len(channels) == 1 else f"{period['name']}/{channel['name']}"
            flow = channel["mass_flow"]
            bound = flow["detection_limit"] if flow and channel["below_detection_limit"] else None
            yield result(name, period, flow, channel["no_result"], [*period["warnings"], *channel["warnings"]], bound)
    for run in view["runs"] if name_key(substance) == DUST else ():
        yield result(run["name"], run, run["mass_flow"], run["no_result"].get("mass_flow"), run["warnings"])
    for bottle in view["bottles"]:
        if any(gas_key(name) == gas_key(substance) for name in bottle["awaiting"]):
            yield result(bottle["name"], bottle, None, "it is awaiting analysis", [])
        for each in bottle["results"]:
            if gas_key(each["name"]) == gas_key(substance):
                flow = each["mass_flow"]
                bound = flow["value"] if flow and each["less_than"] else None
                yield result(bottle["name"], bottle, flow, each["no_result"], bottle["warnings"], bound)
