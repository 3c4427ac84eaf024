"""The budget of a direct-reading gas analyzer, from its field record or from its data sheet."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from .budget import Budget, Row
from .drift import DriftStatistics
from .errors import Undefined
from .uncertainty import SQRT3, Uncertainty, asymmetric_standard

Approach = Literal["field", "datasheet"]


@dataclass(frozen=True)
class Influence:
    name: str
    group: str
    uncertainty: Uncertainty
    deviation: float | tuple[float, float] = 1.0
    """Multiplies the figure: 0.1 % a kelvin over 10 K. Two numbers are the ends of an asymmetric range."""


@dataclass(frozen=True)
class Interferent:
    name: str
    effect: float
    """In the result's unit, for each unit of deviation from the calibration gas."""
    deviation: float
    worked_out: bool = False
    """Found for this very measurement, so it is no maximum and is not divided by √3."""


def _default(name: str, figure: str) -> Influence:
    return Influence(name, "field", Uncertainty.parse("max", figure))


# The figures of the method's own worked example.
DEFAULT_FIELD_INFLUENCES = (
    _default("adsorption", "1.5 % of reading"),
    Influence("dryer", "field", Uncertainty.parse("standard", "0.2 % of reading")),
    _default("leaks", "1 % of reading"),
    _default("drift", "1 % of range"),
    _default("ambient_pressure", "1 % of reading"),
    _default("ambient_temperature", "1 % of reading"),
    _default("residual_moisture", "1 % of reading"),
)
_IN_FIELD_ROW = frozenset({*(influence.name for influence in DEFAULT_FIELD_INFLUENCES), "mains_voltage"})
DEFAULT_LINEARITY = Uncertainty.parse("max", "1 % of range")
DEFAULT_SPAN_GAS = Uncertainty.parse("max", "2 %")


@dataclass(frozen=True)
class Analyzer:
    """All that a budget needs to know of one channel, apart from the reading and the field record."""

    unit: str
    range: float
    span_gas: float
    _: KW_ONLY
    span_gas_uncertainty: Uncertainty = DEFAULT_SPAN_GAS
    linearity: Uncertainty = DEFAULT_LINEARITY
    linearity_constant: bool = False
    interferents: tuple[Interferent, ...] = ()
    interferents_in_quadrature: bool = False
    influences: tuple[Influence, ...] = DEFAULT_FIELD_INFLUENCES
    resolution: float = 0.0
    origins: tuple[tuple[str, str], ...] = ()
    """For rows whose figure is not the data sheet's: the row's name, and where the figure comes from."""


def choose_approach(statistics: DriftStatistics | None, wanted: Approach = "field") -> tuple[Approach, str]:
    """The approach to use, and why."""
    n = statistics.n if statistics else 0
    if wanted == "datasheet":
        return "datasheet", "the data-sheet approach was asked for"
    if statistics is None or statistics.provisional:
        return "datasheet", f"the field approach needs more than 10 pairs of checks and has {n}"
    return "field", f"the analyzer's own record holds {n} pairs of checks"


def analyzer_budget(
    analyzer: Analyzer,
    value: float,
    statistics: DriftStatistics | None = None,
    *,
    series_level: float | None = None,
    offset: float | None = None,
) -> Budget:
    """The field budget where `statistics` are given, else the data-sheet budget.

    `series_level` is the span gas to which the statistics refer, if not the analyzer's present one.
    `offset` is a known error that was left uncorrected.
    """
    _require_scale(analyzer)
    bases = _bases(analyzer, value)
    influences = [_influence_row(influence, analyzer.unit, bases) for influence in analyzer.influences]
    if statistics:
        field = [_field_row(analyzer, value, statistics, series_level or analyzer.span_gas)]
    else:
        field = [row for row in influences if row.group == "field"]
    span_gas_u = analyzer.span_gas_uncertainty.standard(analyzer.unit, analyzer.span_gas, bases)
    rows = [
        *field,
        _interference_row(analyzer),
        _linearity_row(analyzer, value, bases),
        *(row for row in influences if row.group != "field"),
        Row(
            "span_gas",
            "other",
            span_gas_u,
            f"{analyzer.span_gas:g} {analyzer.unit}, {analyzer.span_gas_uncertainty}",
            distribution=analyzer.span_gas_uncertainty.distribution,
        ),
    ]
    if offset is not None:
        rows.append(
            Row(
                "offset",
                "other",
                abs(offset) / SQRT3,
                f"max {abs(offset):.3g} {analyzer.unit}, uncorrected",
                distribution="rectangular",
            )
        )
    origins = dict(analyzer.origins)
    rows = [replace(row, source=f"{row.source}; {origins[row.name]}") if row.name in origins else row for row in rows]
    return Budget(
        "analyzer",
        value,
        analyzer.unit,
        tuple(rows),
        notes=tuple(_warnings(analyzer, value, rows, span_gas_u)),
        approach="field" if statistics else "datasheet",
    )


class AnalyzerTotal:
    """The u of `analyzer_budget` at any value, without its rows and words: for many values of one channel."""

    def __init__(
        self, analyzer: Analyzer, statistics: DriftStatistics | None = None, *, series_level: float | None = None
    ) -> None:
        _require_scale(analyzer)
        self._analyzer, self._statistics, self._level = analyzer, statistics, series_level or analyzer.span_gas
        influences = [each for each in analyzer.influences if not (statistics and each.group == "field")]

        def figures(value: float) -> list[float]:
            bases = _bases(analyzer, value)
            return [
                analyzer.linearity.standard(analyzer.unit, analyzer.range, bases),
                analyzer.span_gas_uncertainty.standard(analyzer.unit, analyzer.span_gas, bases),
                _interference_row(analyzer).u,
                *(_influence_row(each, analyzer.unit, bases).u for each in influences),
            ]

        # Each figure is either constant or in proportion to the reading, so two readings tell all.
        constants = figures(0.0)
        slopes = [at_one - constant for at_one, constant in zip(figures(1.0), constants, strict=True)]
        self._linearity = constants[0], slopes[0]
        self._constant, self._slope = math.hypot(*constants[1:]), math.hypot(*slopes[1:])

    def u(self, value: float, offset: float | None = None) -> float:
        analyzer, statistics = self._analyzer, self._statistics
        field = max(statistics.u_field(value, self._level), _resolution_u(analyzer)) if statistics else 0.0
        linearity, lever = self._linearity[0] + self._linearity[1] * abs(value), _lever(analyzer, value)
        if lever is not None:
            linearity *= lever
        return math.hypot(field, linearity, self._constant, self._slope * value, (offset or 0.0) / SQRT3)


def _require_scale(analyzer: Analyzer) -> None:
    if not analyzer.range > 0 < analyzer.span_gas:
        raise Undefined("range and span gas must be above zero")


def _bases(analyzer: Analyzer, value: float) -> dict[str, float]:
    return {"reading": value, "span": analyzer.span_gas, "range": analyzer.range}


def _resolution_u(analyzer: Analyzer) -> float:
    return analyzer.resolution / math.sqrt(12)


def _lever(analyzer: Analyzer, value: float) -> float | None:
    """How much of the linearity figure counts at this value; None where it counts as it stands."""
    if analyzer.linearity_constant or analyzer.linearity.basis == "reading":
        return None
    return abs(analyzer.span_gas - value) / analyzer.range


def _field_row(analyzer: Analyzer, value: float, statistics: DriftStatistics, level: float) -> Row:
    u = statistics.u_field(value, level)
    if u < (floor := _resolution_u(analyzer)):
        return Row(
            "field",
            "field",
            floor,
            f"resolution {analyzer.resolution:g} {analyzer.unit} over √12",
            distribution="rectangular",
        )
    source = f"{statistics.n} pairs: s {statistics.zero.s:.3g} at zero, {statistics.span.s:.3g} at {level:g}"
    return Row("field", "field", u, source, statistics.n - 1)


def _influence_row(influence: Influence, unit: str, bases: dict[str, float]) -> Row:
    u = influence.uncertainty.standard(unit, bases["reading"], bases)
    source = str(influence.uncertainty)
    if isinstance(influence.deviation, tuple):
        low, high = influence.deviation
        u *= SQRT3 * asymmetric_standard(low, high)
        source += f" × {low:g} to {high:g}"
    elif influence.deviation != 1:
        u *= abs(influence.deviation)
        source += f" × {influence.deviation:g}"
    return Row(influence.name, influence.group, u, source, distribution=influence.uncertainty.distribution)


def _interference_row(analyzer: Analyzer) -> Row:
    if not analyzer.interferents:
        return Row("interference", "laboratory", 0.0, "no interferent is given")
    effects = [each.effect * each.deviation / (1 if each.worked_out else SQRT3) for each in analyzer.interferents]
    sides = [[effect for effect in effects if effect > 0], [-effect for effect in effects if effect < 0]]
    u = max(math.hypot(*side) if analyzer.interferents_in_quadrature else math.fsum(side) for side in sides)
    terms = ", ".join(f"{each.name} {each.effect:g} × {each.deviation:g}" for each in analyzer.interferents)
    how = "in quadrature" if analyzer.interferents_in_quadrature else "added by sign"
    bounded = not (analyzer.interferents_in_quadrature or any(each.worked_out for each in analyzer.interferents))
    return Row("interference", "laboratory", u, f"{terms}; {how}", distribution="rectangular" if bounded else "normal")


def _linearity_row(analyzer: Analyzer, value: float, bases: dict[str, float]) -> Row:
    u = analyzer.linearity.standard(analyzer.unit, analyzer.range, bases)
    if (lever := _lever(analyzer, value)) is None:
        return Row("linearity", "laboratory", u, str(analyzer.linearity), distribution=analyzer.linearity.distribution)
    return Row(
        "linearity",
        "laboratory",
        u * lever,
        f"{analyzer.linearity} × |span gas − c| / range",
        distribution=analyzer.linearity.distribution,
    )


def _warnings(analyzer: Analyzer, value: float, rows: list[Row], span_gas_u: float) -> list[str]:
    found = []
    constant_row = analyzer.span_gas_uncertainty.basis != "reading"
    if value > analyzer.range:
        found.append(f"The value is above the range of {analyzer.range:g} {analyzer.unit}, where no figure holds.")
    if value > analyzer.span_gas:
        consequence = ", and the span_gas row understates there" if constant_row else ""
        found.append(f"The value is above the span gas of {analyzer.span_gas:g} {analyzer.unit}{consequence}.")
    elif constant_row and value < analyzer.span_gas / 2 and 2 * span_gas_u**2 > sum(row.u**2 for row in rows):
        found.append(
            "The span gas dominates the budget. Use a weaker gas, or give its uncertainty as a percentage of reading."
        )
    if any(row.name == "field" and row.u == 0 for row in rows):
        found.append("The field row is 0 because the checks show no spread. Give the analyzer's resolution.")
    if any(row.name == "field" for row in rows):
        found += [
            f"The field row already covers {row.name}, so it is counted twice. Put that influence in group field."
            for row in rows
            if row.name in _IN_FIELD_ROW and row.u
        ]
    return found
