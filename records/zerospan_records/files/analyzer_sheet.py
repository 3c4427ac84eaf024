"""An analyzer's budget file: its data-sheet figures, and for use without a station also a value and a history."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

from pydantic import StrictBool, model_validator

from zerospan_budget import analyzer as method
from zerospan_budget.analyzer import Analyzer, Approach, Influence, Interferent
from zerospan_budget.budget import Budget
from zerospan_budget.display import significant
from zerospan_budget.drift import drift_statistics
from zerospan_budget.errors import InputError
from zerospan_budget.reading import level_mismatch, reading_budget
from zerospan_budget.uncertainty import Uncertainty
from zerospan_budget.units import MASS_CONCENTRATION, VOLUME_FRACTION, parse_quantity

from .drift_table import read_drift_table
from .fields import Name, Number, QuantityText, Settings, Stated, Text, at_key
from .tables import TableOptions

_FIXED_ROWS = ("field", "interference", "linearity", "span_gas", "offset", "oxygen", "water")
# Of the span gas: the 20 % by which a series' cylinders may differ, and 5 % for the analyzer's own error.


class SpanGasKeys(Stated):
    value: QuantityText | None = None


class LinearityKeys(Stated):
    constant: StrictBool = False


class InterferentKeys(Settings):
    name: Name
    effect: Number
    deviation: Number
    worked_out: StrictBool = False


class InfluenceKeys(Stated):
    name: Name
    group: Literal["field", "laboratory", "site", "other"]
    deviation: Number | tuple[Number, Number] = 1.0

    @model_validator(mode="after")
    def _has_a_figure(self) -> Self:
        if self.uncertainty is None:
            raise InputError('it has no figure. Give standard, expanded or max, such as max = "1 % of reading"')
        if isinstance(self.deviation, tuple) and self.max is None:
            raise InputError("a deviation from one value to another needs a max figure")
        return self


def _keys(uncertainty: Uncertainty) -> dict[str, str]:
    return {uncertainty.statement: str(uncertainty.amount)}


class AnalyzerSheet(Settings):
    method: Literal["analyzer"] = "analyzer"
    approach: Approach = "field"
    value: QuantityText | None = None
    range: QuantityText | None = None
    resolution: QuantityText | None = None
    history: Text | None = None
    emission_limit: QuantityText | None = None
    span_gas: SpanGasKeys = SpanGasKeys()
    linearity: LinearityKeys = LinearityKeys()
    interferents: Literal["sum", "quadrature"] = "sum"
    interferent: tuple[InterferentKeys, ...] = ()
    influence: tuple[InfluenceKeys, ...] = ()

    @model_validator(mode="after")
    def _rows_are_distinct(self) -> Self:
        names = [*_FIXED_ROWS]
        for influence in self.influence:
            if influence.name in names:
                raise InputError(f"influence {influence.name!r}: the budget has a row of that name. Choose another")
            names.append(influence.name)
        return self

    @property
    def has_field_influences(self) -> bool:
        return any(influence.group == "field" for influence in self.influence)

    def with_defaults(self) -> "AnalyzerSheet":
        """Every default written out, so that a stored copy gives the same budget in any later version."""
        table = self.model_dump(exclude_none=True)
        if self.span_gas.uncertainty is None:
            table["span_gas"] |= _keys(method.DEFAULT_SPAN_GAS)
        if self.linearity.uncertainty is None:
            table["linearity"] |= _keys(method.DEFAULT_LINEARITY)
        if not self.has_field_influences:
            taken = {influence.name for influence in self.influence}
            table["influence"] += tuple(
                {"name": default.name, "group": default.group, **_keys(default.uncertainty)}
                for default in method.DEFAULT_FIELD_INFLUENCES
                if default.name not in taken
            )
        return AnalyzerSheet.model_validate(table)

    def require_unit(self, unit: str) -> None:
        """An interferent's effect is a bare number, so a file written for another unit would be misread."""
        for text in (self.value, self.range):
            if self.interferent and text and (written := parse_quantity(text).unit.symbol) != unit:
                raise InputError(f"it is written in {written}, and the channel in {unit}. Give its figures in {unit}")

    def analyzer(self, unit: str, measuring_range: float, span_gas: float) -> Analyzer:
        figures: dict[str, Stated] = {"span_gas": self.span_gas, "linearity": self.linearity}
        for key, figure in (figures | {f"influence {each.name!r}": each for each in self.influence}).items():
            with at_key(key):
                if figure.uncertainty:
                    figure.uncertainty.standard(unit, 1.0, {"span": 1.0, "range": 1.0})
        with at_key("resolution"):
            resolution = abs(parse_quantity(self.resolution).to(unit)) if self.resolution else 0.0
        return Analyzer(
            unit,
            measuring_range,
            span_gas,
            span_gas_uncertainty=self.span_gas.uncertainty or method.DEFAULT_SPAN_GAS,
            linearity=self.linearity.uncertainty or method.DEFAULT_LINEARITY,
            linearity_constant=self.linearity.constant,
            interferents=tuple(
                Interferent(each.name, each.effect, each.deviation, each.worked_out) for each in self.interferent
            ),
            interferents_in_quadrature=self.interferents == "quadrature",
            influences=tuple(
                Influence(each.name, each.group, uncertainty, each.deviation)
                for each in self.influence
                if (uncertainty := each.uncertainty)
            ),
            resolution=resolution,
        )


def _above_zero(key: str, text: str | None, unit: str) -> float:
    with at_key(key):
        if text is None:
            raise InputError(f'missing. Add it, such as "1000 {unit}"')
        if (value := parse_quantity(text).to(unit)) <= 0:
            raise InputError(f"{text!r} must be above zero")
        return value


def sheet_budget(sheet: AnalyzerSheet, folder: Path, wanted: Approach | None, options: TableOptions) -> Budget:
    """The budget of a file that stands alone."""
    if sheet.value is None:
        raise InputError('value: missing. Add the reading, such as value = "220 ppm"')
    value = parse_quantity(sheet.value)
    if value.unit.kind not in (VOLUME_FRACTION, MASS_CONCENTRATION):
        raise InputError(f"value: '{value}' is a {value.unit.kind}. Give a concentration, such as in ppm")
    unit = value.unit.symbol
    analyzer = sheet.with_defaults().analyzer(
        unit, _above_zero("range", sheet.range, unit), _above_zero("span_gas, value", sheet.span_gas.value, unit)
    )
    with at_key("history"):
        history = read_drift_table(folder / sheet.history, unit, options) if sheet.history else None
        if history and (mismatch := level_mismatch(history.pairs, analyzer)):
            raise InputError(
                f"its {mismatch}. Give the table for this gas, or name its unit in the headers, as in span_before [ppm]"
            )
    pairs = history.pairs if history else ()
    budget = reading_budget(analyzer, value.value, pairs, approach=wanted or sheet.approach)

    notes = list(budget.notes)
    if budget.approach == "datasheet" and not sheet.has_field_influences:
        notes.append("The file has no influence in group field, so the method's default figures are used.")
    if history:
        notes += history.warnings
    statistics = drift_statistics(pairs)
    if not statistics.provisional and (limit := statistics.detection_limit) and value.value < limit:
        notes.append(f"The value is under the detection limit: report it as < {significant(limit)} {unit}.")
    emission_limit = _above_zero("emission_limit", sheet.emission_limit, unit) if sheet.emission_limit else None
    return replace(budget, notes=tuple(notes), limit=emission_limit)
