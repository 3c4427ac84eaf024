"""What holds a year's uncertainty up, and how many measurements would bring it down to a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .annual import PROCESS, Correlation, Source, contributions, correlation_matrix
from .budget import COVERAGE_FACTOR

_FEWEST = 2  # one measurement gives no spread
_MOST = 10**9


@dataclass(frozen=True)
class Term:
    source: str
    name: str
    share: float
    """Of the site's variance, with correlations. The shares add up to 1."""


@dataclass(frozen=True)
class Plan:
    count: int | None
    """Measurements a year at each measured source. None where no number reaches the target."""
    U: float | None
    U_floor: float
    """What is left when the process adds nothing."""


def terms(sources: Sequence[Source], correlations: Sequence[Correlation] = ()) -> list[Term]:
    """Largest first."""
    parts = [source.budget for source in sources]
    own = contributions(parts, correlation_matrix([part.name for part in parts], correlations))
    if (variance := math.fsum(own)) <= 1e-9 * math.fsum(part.u**2 for part in parts):
        return []
    found = [
        Term(part.name, row.name, each / variance * (row.u / part.u) ** 2)
        for part, each in zip(parts, own, strict=True)
        for row in part.rows
        if part.u
    ]
    return sorted(found, key=lambda term: -term.share)


def measurements_needed(sources: Sequence[Source], correlations: Sequence[Correlation], target_U: float) -> Plan:
    """It takes each source's spread, and every other term, to stay as they are."""
    matrix = correlation_matrix([source.budget.name for source in sources], correlations)

    def standard(source: Source, count: int | None) -> float:
        if source.sampling is None:
            return source.budget.u
        others = (row.u for row in source.budget.rows if row.name != PROCESS)
        return math.hypot(*others, source.sampling.u_process(count) if count else 0.0)

    def expanded(count: int | None) -> float:
        u = np.array([standard(source, count) for source in sources])
        return COVERAGE_FACTOR * math.sqrt(max(float(u @ matrix @ u), 0.0))

    floor = expanded(None)
    if not any(source.sampling for source in sources) or expanded(_MOST) > target_U:
        return Plan(None, None, floor)
    too_few, enough = _FEWEST - 1, _MOST
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if expanded(middle) <= target_U else (middle, enough)
    return Plan(enough, expanded(enough), floor)
