"""The measured duct flow that goes with a span of time, for the mass flow of gases."""

from collections.abc import Sequence

from zerospan_budget.budget import Budget
from zerospan_budget.display import duration
from zerospan_budget.mass_flow import mass_flow_budget

from ..campaigns.campaign import Period
from ..entries import Details
from ..times import SECOND
from .limits import limited, mass_flow_key
from .results import RunResult


def nearest_flow(runs: Sequence[RunResult], period: Period) -> tuple[Budget | None, str | None]:
    """That of the finished run which overlaps most or lies nearest, with a warning if it does not overlap."""

    def distance(result: RunResult) -> float:
        if not (span := result.run.span) or span[1] is None:
            return float("inf")
        return (max(span[0].tick, period.start.tick) - min(span[1].tick, period.end_tick)) / SECOND

    usable = [(result, flow) for result in runs if result.run.finished and (flow := result.reported["flow"].budget)]
    if not usable:
        return None, None
    result, flow = min(usable, key=lambda found: distance(found[0]))
    apart = distance(result)
    when = "at a time that is not known" if apart == float("inf") else f"{duration(apart)} apart from it"
    warning = f"The mass flow takes the duct flow of run {result.run.name}, measured {when}." if apart > 1 else None
    return flow.renamed(f"flow of {result.run.name}"), warning


def mass_flow_of(name: str, concentration: Budget, flow: Budget, details: Details) -> Budget:
    """`concentration` is dry, and at the oxygen that was measured."""
    return limited(mass_flow_budget(concentration, flow), details, mass_flow_key(name))
