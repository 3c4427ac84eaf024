"""Finding the run, point or wash bottle that is meant."""

from collections.abc import Iterable
from typing import TypeVar

from zerospan_budget.errors import InputError, suggest

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from .run import Bottle, Run

T = TypeVar("T", Run, Bottle)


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
