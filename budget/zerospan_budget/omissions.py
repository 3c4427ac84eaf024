"""Errors that an analyzer's record points to and the published budget has no row for. They warn, and never enter U."""

import math
from collections.abc import Iterator
from dataclasses import replace

from .analyzer import Analyzer
from .budget import Budget, Omission
from .drift import DriftStatistics
from .uncertainty import SQRT3

_ONE_SIDED_5_PERCENT = 1.645


def with_omissions(
    budget: Budget,
    analyzer: Analyzer,
    statistics: DriftStatistics | None,
    *,
    series_level: float | None = None,
    corrected_drift: float | None = None,
) -> Budget:
    """`statistics` count whichever approach the budget took.

    `corrected_drift` is how far the reading moved between the checks that it was corrected from.
    """
    record = statistics if statistics and statistics.n > 1 else None
    level = series_level or analyzer.span_gas
    found = [
        *_of_drift(budget, record, level, corrected_drift),
        _beyond_span_gas(budget, analyzer, record, level),
    ]
    return replace(budget, omissions=tuple(each for each in found if each.u))


def _excess(real: float, allowed: float) -> float:
    return math.sqrt((real - allowed) * (real + allowed)) if real > allowed else 0.0


def _spread_at(record: DriftStatistics, value: float, level: float) -> float:
    """Zero and gain drift add in quadrature: under the method's line up to the span gas, and over it beyond."""
    zero, span = record.zero.s or 0.0, record.span.s or 0.0
    return math.hypot(zero, _excess(span, zero) * value / level) if span > zero else record.u_field(value, level)


def _of_drift(
    budget: Budget, record: DriftStatistics | None, level: float, corrected_drift: float | None
) -> Iterator[Omission]:
    field = budget.groups.get("field", 0.0)
    offset = next((row.u for row in budget.rows if row.name == "offset"), 0.0)
    if record and budget.approach == "datasheet":
        spread = _spread_at(record, budget.value, level)
        if spread > field * _chance_ratio(record.n - 1):
            yield Omission("the checks scatter more than the data sheet allows", _excess(spread, field))
            field = spread
    if corrected_drift is not None:
        # Had it all come at one moment, a straight line would be out by half of it at midday.
        reason = "the drift that was corrected for is large, and may not have come evenly"
        yield Omission(reason, _excess(abs(corrected_drift) / 2, field))
    elif record:
        zero, span = (
            (each.mean or 0.0) if each.leans_one_way(record.n) else 0.0 for each in (record.zero, record.span)
        )
        mean = zero + (span - zero) * max(budget.value, 0.0) / level
        # The offset row takes what the check after found as a maximum, and so holds only part of a drift that is sure.
        yield Omission("the analyzer drifts one way, which a spread does not show", _excess(abs(mean), offset))


def _chance_ratio(dof: int) -> float:
    """The s/σ that chance exceeds once in 20 times: χ² by Wilson and Hilferty, which needs no SciPy."""
    variance = 2 / (9 * dof)
    return math.pow(1 - variance + _ONE_SIDED_5_PERCENT * math.sqrt(variance), 1.5)


def _beyond_span_gas(budget: Budget, analyzer: Analyzer, record: DriftStatistics | None, level: float) -> Omission:
    value, parts = budget.value, []
    if value > analyzer.span_gas:
        if analyzer.span_gas_uncertainty.basis != "reading":
            cylinder = budget.row("span_gas")
            # Twice the u of a maximum reaches 15 % beyond that maximum.
            spare = 2 / SQRT3 if cylinder.distribution == "rectangular" else 1.0
            parts.append(_excess(cylinder.u * value / analyzer.span_gas, cylinder.u * spare))
        if analyzer.linearity.basis != "reading":
            # A parabola within the linearity limit, adjusted at zero and at the span gas.
            limit = analyzer.linearity.standard(
                analyzer.unit, analyzer.range, {"span": analyzer.span_gas, "range": analyzer.range}
            )
            bow = 4 * limit * (value / analyzer.range) * ((value - analyzer.span_gas) / analyzer.range)
            parts.append(_excess(bow, budget.row("linearity").u))
        if record and budget.approach == "field":
            parts.append(_excess(_spread_at(record, value, level), budget.row("field").u))
    return Omission("errors grow beyond the span gas faster than their rows", math.hypot(*parts))
