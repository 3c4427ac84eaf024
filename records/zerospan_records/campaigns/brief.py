"""Assessments for the live screen: the same value, U and class at a tenth of the cost.

Their budgets have one row for all, so they have no rows, warnings or degrees of freedom to show.
"""

import math
from collections.abc import Sequence

from zerospan_budget.budget import Budget, Row
from zerospan_budget.copying import replace
from zerospan_budget.reference import mass_factor
from zerospan_budget.verdict import Response

from ..entries import Details
from ..setup import Setup
from .assessment import Assessment, Basis, largest_offset
from .reference import to_reference, with_reference

_TOTAL = Row("total", "other", 0.0)
_ONE_MG = Budget("", 1.0, "mg/m³", ())


def assess_briefly(basis: Basis, value: float, uncorrected: Sequence[Response] = ()) -> Assessment:
    offset, (total, approach, reason) = largest_offset(value, uncorrected), basis.in_brief
    rows = (replace(_TOTAL, u=total.u(value, offset)),)
    budget = replace(_ONE_MG, value=value, unit=basis.analyzer.unit, rows=rows, approach=approach)
    return Assessment(basis, budget, reason, offset)


class BriefReference:
    """`with_reference` for many brief assessments that share one oxygen value."""

    def __init__(self, setup: Setup, details: Details, oxygen: Assessment | str) -> None:
        self._conditions = setup, details, oxygen
        self._one_mg: dict[bool, tuple[float, float]] = {}

    def __call__(self, assessment: Assessment) -> Assessment:
        return with_reference(assessment, *self._conditions, convert=self._convert)

    def _convert(self, assessment: Assessment) -> tuple[Budget, float]:
        budget, channel = assessment.budget, assessment.basis.channel
        mass, wet = mass_factor(budget.unit, channel.molar_mass), channel.wet
        # What water and oxygen add to u is in proportion to the value, so an exact 1 mg/m³ stands for all.
        if wet not in self._one_mg:
            one = to_reference(_ONE_MG, channel, *self._conditions)
            self._one_mg[wet] = one.value, one.u
        factor, added = self._one_mg[wet]
        rows = (replace(_TOTAL, u=mass * math.hypot(factor * budget.u, added * budget.value)),)
        return replace(
            budget, value=budget.value * mass * factor, unit=_ONE_MG.unit, rows=rows, limit=None
        ), mass * factor
