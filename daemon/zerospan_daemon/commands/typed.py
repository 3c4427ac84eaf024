"""Quantities as they are typed for a dust run or a wash bottle, and finding the run that is meant."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.units import parse_quantity, parse_share
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.dust.run import Bottle, Run
from zerospan_records.dust.sampler import WORKING_UNITS, typed_reading
from zerospan_records.files.fields import at_key, refuse_unknown_keys

T = TypeVar("T", Run, Bottle)


def option(key: str) -> str:
    return "--" + key.replace("_", "-")


def within(key: str, text: str, unit: str, low: float, high: float) -> float:
    with at_key(option(key)):
        if not low <= (value := parse_quantity(text).to(unit)) <= high:
            raise InputError(f"{text!r} is outside {low:g} to {high:g} {unit}. Is the unit right?")
        return value


def share(key: str, text: str) -> float:
    with at_key(option(key)):
        if not 0 <= (value := parse_share(text if "%" in text else f"{text} %")) <= 1:
            raise InputError(f"{text!r} must lie between 0 and 100 %")
        return value


def typed_readings(texts: Mapping[str, str | None]) -> dict[str, float]:
    refuse_unknown_keys(texts, WORKING_UNITS)
    readings = {}
    for role, text in texts.items():
        if text:
            with at_key(option("gas_volume" if role == "sample_volume" else role)):
                readings[role] = typed_reading(role, parse_quantity(text))
    return readings


def _named(found: Iterable[tuple[Campaign, T]], what: str, name: str, campaign: str | None) -> tuple[Campaign, T]:
    every = [each for each in found if campaign in (None, each[0].name)]
    same = [each for each in every if each[1].name == name]
    if not same:
        raise InputError(f"there is no {what} {name!r}. {suggest(name, (each.name for _, each in reversed(every)))}")
    # A weight on the wrong campaign's filter would be a believable wrong number.
    unsettled = [each for each in same if each[1].state not in ("weighed", "analysed")]
    if len(candidates := unsettled or same) > 1:
        raise InputError(
            f"{', '.join(each.name for each, _ in candidates)} each have a {what} {name!r}. Give --campaign"
        )
    return candidates[0]


def find_run(ledger: Ledger, name: str | None, campaign: str | None = None) -> tuple[Campaign, Run]:
    """With no name, the one that is being worked on, or else the open campaign's latest."""
    if name is not None:
        runs = ((each, run) for each in ledger.campaigns.values() for run in each.runs.values())
        return _named(runs, "dust run", name, campaign)
    found = ledger.campaign(campaign)
    if not found.runs:
        raise InputError("there is no dust run. Plan one with: zerospan dust plan NAME --diameter D")
    return found, found.active_run or [*found.runs.values()][-1]


def find_bottle(ledger: Ledger, name: str, campaign: str | None) -> tuple[Campaign, Bottle]:
    bottles = ((each, bottle) for each in ledger.campaigns.values() for bottle in each.bottles.values())
    return _named(bottles, "wash-bottle sampling", name, campaign)


def find_point(run: Run, name: str) -> str:
    names = [point.name for point in run.plan.points]
    if name.upper() not in names:
        raise InputError(f"run {run.name!r} has no point {name!r}. Choose from: {', '.join(names)}")
    return name.upper()
