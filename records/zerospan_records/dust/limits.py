"""A campaign's limits for what is not an analyzer's concentration."""

from dataclasses import replace

from zerospan_budget.budget import Budget
from zerospan_budget.units import parse_quantity

from ..entries import Details

DUST, FLOW = "dust", "flow"


def mass_flow_key(name: str) -> str:
    return f"{name} mass flow"


def limited(budget: Budget, details: Details, key: str) -> Budget:
    limit = details.limits.get(key)
    return replace(budget, limit=parse_quantity(limit).to(budget.unit)) if limit else budget


def unless_exceeded(budget: Budget) -> Budget:
    """For a result known to be too low: it can show an excess, but not compliance."""
    return budget if budget.conformity == "D" else replace(budget, limit=None)
