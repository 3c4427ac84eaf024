"""A year's mass flows of one substance at one site, out of the stored campaigns."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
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

Records = Mapping[str, tuple[Ledger, Archive]]
"""By name: a van's own record, or those in the office."""

UNNAMED = "unnamed"
_DOUBTED = "Its U may be too small, and so may the year's. The campaign's warnings say why."
_NO_FLOW = "it has no mass flow, which needs a measured duct flow and a dry mass concentration"


def name_key(name: str) -> str:
    return " ".join(name.casefold().split())


def campaigns_at(ledger: Ledger, site: str) -> list[Campaign]:
    return [each for each in ledger.campaigns.values() if name_key(each.details.site) == name_key(site)]


@dataclass(frozen=True)
class _Visit:
    record: str
    campaign: Campaign
    results: list[Result]

    @property
    def source(self) -> str:
        return self.campaign.details.source or UNNAMED

    @property
    def contribution(self) -> tuple[str, list[Result]] | None:
        return (name_key(self.source), self.results) if self.results else None


def _in_year(
    ledger: Ledger, archive: Archive, campaign: Campaign, substance: str, year: int, per_kg_h: float
) -> list[Result]:
    zone = campaign.setup.timezone
    last = local(campaign.ending.at.time, zone).year if campaign.ending else year
    # A sampling may be typed in long after it was made.
    if not (local(campaign.start.time, zone).year <= year <= last or campaign.runs or campaign.bottles):
        return []
    return [
        replace(each, simulated=campaign.setup.simulated)
        for each in _results(campaign, campaign_view(ledger, archive, campaign.name), substance, per_kg_h)
        if each.span and each.span[0].year == year
    ]


def _visits(records: Records, site: str, substance: str, year: int, per_kg_h: float) -> list[_Visit]:
    """Each campaign once: a van that was restored from a backup has two records with one beginning."""
    visits: dict[str, _Visit] = {}
    for record, (ledger, archive) in records.items():
        for campaign in campaigns_at(ledger, site):
            visit = _Visit(record, campaign, _in_year(ledger, archive, campaign, substance, year, per_kg_h))
            first = visits.setdefault(archive.hash_at(campaign.seq), visit)
            if first.contribution != visit.contribution:
                raise _two_versions(first, record)
    for start, visit in visits.items():
        for record, (ledger, archive) in records.items():
            twin = ledger.campaigns.get(visit.campaign.seq)
            moved = twin and name_key(twin.details.site) != name_key(site)
            if moved and visit.results and archive.hash_at(visit.campaign.seq) == start:
                raise _two_versions(visit, record)
    return list(visits.values())


def _two_versions(visit: _Visit, other: str) -> InputError:
    return InputError(
        f"{visit.record} and {other} both hold the campaign {visit.campaign.name!r}, but differ in its results, "
        "site or source. Name the records to use, each with --station"
    )


def stored_results(records: Records, site: str, substance: str, year: int, unit: str) -> dict[str, list[Result]]:
    """By source, in order of time. A source that was visited, but not for this substance, has none."""
    visits = _visits(records, site, substance, year, parse_quantity("1 kg/h").to(unit))
    if not visits:
        sites = (each.details.site for ledger, _ in records.values() for each in ledger.campaigns.values())
        raise InputError(f"no campaign is stored for the site {site!r}. {suggest(site, filter(None, sites))}")
    uses = Counter(visit.campaign.name for visit in visits if visit.results)
    spelled: dict[str, str] = {}
    found: dict[str, list[Result]] = {}
    for visit in visits:
        results = found.setdefault(spelled.setdefault(name_key(visit.source), visit.source), [])
        # An exclusion must not reach another van's campaign of the same name.
        prefix = f"{visit.record}:" if visit.record and uses[visit.campaign.name] > 1 else ""
        results += [replace(each, name=prefix + each.name) for each in visit.results]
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
        name: str,
        held: Json,
        flow: Json | None,
        missing: str | None,
        remarks: list[str],
        bound: float | None = None,
        too_low: bool = False,
    ) -> Result:
        name = f"{campaign.name}/{name}"
        start = datetime.fromisoformat(held["from"] or view["start"])
        span = start, datetime.fromisoformat(held["to"]) if held["to"] else start
        if flow is None or (held["from"] and not held["to"]):
            reason = "it has not ended" if flow else f"it has no result: {missing}" if missing else _NO_FLOW
            return Result(name, None, reason, span=span)
        value = flow["value"] if bound is None else bound
        measurement = Measurement(name, value * per_kg_h, flow["u"] * per_kg_h, flow["dof"] or math.inf)
        remarks = [*remarks, _DOUBTED] if flow["U_doubted"] else remarks
        found = Result(name, measurement, remarks=tuple(remarks), span=span)
        if too_low:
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
            remarks = [*period["warnings"], *channel["warnings"]]
            yield result(name, period, flow, channel["no_result"], remarks, bound, channel["too_low"])
    for run in view["runs"] if name_key(substance) == DUST else ():
        missing = run["no_result"].get("mass_flow")
        yield result(run["name"], run, run["mass_flow"], missing, run["warnings"], too_low=run["leaked"])
    for bottle in view["bottles"]:
        if any(gas_key(name) == gas_key(substance) for name in bottle["awaiting"]):
            yield result(bottle["name"], bottle, None, "it is awaiting analysis", [])
        for each in bottle["results"]:
            if gas_key(each["name"]) == gas_key(substance):
                flow = each["mass_flow"]
                bound = flow["value"] if flow and each["less_than"] else None
                yield result(bottle["name"], bottle, flow, each["no_result"], bottle["warnings"], bound)
