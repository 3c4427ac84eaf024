"""One value of one channel with its budget as measured, and what that budget rests on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from zerospan_budget.analyzer import Analyzer, AnalyzerTotal, analyzer_budget, choose_approach
from zerospan_budget.budget import Budget
from zerospan_budget.copying import replace
from zerospan_budget.drift import DriftStatistics
from zerospan_budget.omissions import with_omissions
from zerospan_budget.verdict import Response

from ..files.analyzer_sheet import AnalyzerSheet
from ..setup import ChannelSetup, Cylinder, Setup
from .campaign import Campaign, ChannelCheck
from .ledger import Ledger

_ADVISED_SPAN = 0.8  # of range


@dataclass(frozen=True)
class Basis:
    """What a channel's budgets rest on, whatever the value."""

    channel: ChannelSetup
    analyzer: Analyzer
    statistics: DriftStatistics | None
    level: float | None
    notes: tuple[str, ...]
    lab_detection_limit: float | None

    @cached_property
    def detection_limit(self) -> float | None:
        """The field's own, once there is one: it takes in the drift, which the laboratory's cannot."""
        established = self.statistics.detection_limit if self.statistics and not self.statistics.provisional else None
        return established or self.lab_detection_limit or None

    @cached_property
    def in_brief(self) -> tuple[AnalyzerTotal, str, str]:
        """With the approach in use, and why."""
        approach, reason = choose_approach(self.statistics, self.channel.sheet.approach)
        statistics = self.statistics if approach == "field" else None
        return AnalyzerTotal(self.analyzer, statistics, series_level=self.level), approach, reason


@dataclass(frozen=True)
class Assessment:
    basis: Basis
    budget: Budget
    reason: str
    """Why this approach is the one in use."""
    offset: float | None
    corrected_drift: float | None = None
    reference: Budget | None = None
    reference_factor: float | None = None
    no_reference: str | None = None

    @property
    def conformity(self) -> str | None:
        return (self.reference and self.reference.conformity) or self.budget.conformity

    @property
    def below_detection_limit(self) -> bool:
        return self.budget.value < (self.basis.detection_limit or -math.inf)

    @property
    def reference_detection_limit(self) -> float | None:
        limit = self.basis.detection_limit
        return limit * self.reference_factor if limit is not None and self.reference_factor else None

    def without_class(self) -> "Assessment":
        reference = self.reference and replace(self.reference, limit=None)
        return replace(self, budget=replace(self.budget, limit=None), reference=reference)

    def both_approaches(self) -> dict[str, Any]:
        """The two budgets side by side. The field budget is shown from two pairs on, though not yet in use."""
        basis = self.basis

        def view(statistics: DriftStatistics | None) -> dict[str, Any]:
            return _budget(basis, self.budget.value, statistics, self.offset, self.corrected_drift).to_json()

        return {
            "field": view(basis.statistics) if basis.statistics and basis.statistics.n > 1 else None,
            "datasheet": view(None),
        }


def usual_span_gas(ledger: Ledger, setup: Setup, channel: ChannelSetup) -> tuple[Cylinder, float] | None:
    """With no check to go by: the cylinder last used, or else the one nearest the advised share of the range."""
    suitable = {each.id: (each, value) for each in setup.cylinders if (value := each.value_for(channel))}
    for campaign in reversed(ledger.campaigns.values()):
        for each in reversed(campaign.checks_of(channel.number)):
            if each.check.cylinder.id in suitable:
                return suitable[each.check.cylinder.id]
    for batch in reversed(ledger.imports.values()):
        if batch.channel == channel.number and batch.cylinder in suitable:
            return suitable[batch.cylinder]
    return _nearest_to_advice(setup, channel)


def _nearest_to_advice(setup: Setup, channel: ChannelSetup) -> tuple[Cylinder, float] | None:
    suitable = [(each, value) for each in setup.cylinders if (value := each.value_for(channel))]
    return min(suitable, key=lambda found: abs(found[1] - _ADVISED_SPAN * channel.range), default=None)


@lru_cache(maxsize=512)
def _analyzer(sheet: AnalyzerSheet, unit: str, measuring_range: float, span_gas: float) -> Analyzer:
    return sheet.analyzer(unit, measuring_range, span_gas)


def basis_of(ledger: Ledger, campaign: Campaign | None, channel: ChannelSetup, check: ChannelCheck | None) -> Basis:
    notes = []
    gas: tuple[Cylinder, float] | None
    if check:
        gas = check.check.cylinder, check.values.span_gas
    elif campaign:
        # Later campaigns must not reach back into this one's result.
        gas = _nearest_to_advice(campaign.setup, channel)
    else:
        gas = usual_span_gas(ledger, ledger.setup, channel)
    span_gas = gas[1] if gas else _ADVISED_SPAN * channel.range
    if gas is None:
        notes.append(f"No cylinder holds {channel.gas}, so a span gas at 80 % of range is assumed.")
    analyzer = _analyzer(channel.sheet, channel.unit, channel.range, span_gas)
    analyzer = replace(
        analyzer,
        span_gas_uncertainty=(gas and gas[0].uncertainty) or analyzer.span_gas_uncertainty,
        resolution=max(analyzer.resolution, channel.resolution),
    )
    lab = ledger.lab_record(channel, campaign)
    analyzer = lab.applied_to(analyzer)
    notes += lab.notes(campaign.start.time if campaign else ledger.time)
    if channel.sheet_source is None:
        unassessed = "" if analyzer.interferents else ", and no interferent is counted"
        notes.append(f"It has no budget file: the method's default figures are used{unassessed}.")
    elif channel.default_influences:
        notes.append("Its budget file has no influence in group field, so the data-sheet budget uses the defaults.")
    return Basis(
        channel,
        analyzer,
        *ledger.statistics_for(channel, span_gas, campaign),
        tuple(notes),
        lab.value("detection-limit"),
    )


def _budget(
    basis: Basis, value: float, statistics: DriftStatistics | None, offset: float | None, drift: float | None
) -> Budget:
    budget = analyzer_budget(basis.analyzer, value, statistics, series_level=basis.level, offset=offset)
    return with_omissions(budget, basis.analyzer, basis.statistics, series_level=basis.level, corrected_drift=drift)


def assess(
    basis: Basis, value: float, uncorrected: Sequence[Response] = (), corrected: Sequence[Sequence[Response]] = ()
) -> Assessment:
    """`uncorrected` are the checks whose offset the value still carries, `corrected` the pairs that it is rid of."""
    drift = max((abs(after.offset_at(value) - before.offset_at(value)) for before, after in corrected), default=None)
    offset = largest_offset(value, uncorrected)
    approach, reason = choose_approach(basis.statistics, basis.channel.sheet.approach)
    statistics = basis.statistics if approach == "field" else None
    budget = _budget(basis, value, statistics, offset, drift)
    budget = replace(
        budget,
        name=basis.channel.name,
        notes=(*basis.notes, *budget.notes, *(statistics.warnings if statistics else ())),
    )
    return Assessment(basis, budget, reason, offset, drift)


def largest_offset(value: float, uncorrected: Sequence[Response]) -> float | None:
    return max([abs(response.offset_at(value)) for response in uncorrected]) if uncorrected else None
