"""One reading's budget from an analyzer's figures and its pairs of checks, with the warnings that go with it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from .analyzer import DEFAULT_FIELD_INFLUENCES, Analyzer, Approach, analyzer_budget, choose_approach
from .budget import Budget
from .drift import DriftPair, drift_statistics
from .errors import InputError, suggest
from .omissions import with_omissions

_GROUPS = ("field", "laboratory", "site", "other")
_FURTHEST_HISTORY = 0.25


def reading_budget(
    analyzer: Analyzer, value: float, pairs: Sequence[DriftPair] = (), *, approach: Approach = "field"
) -> Budget:
    """`value` and `pairs` are in the analyzer's unit. With 10 pairs or fewer, it is the data-sheet budget."""
    if not math.isfinite(value):
        raise InputError(f"value: {value} is no reading")
    if approach not in get_args(Approach):
        raise InputError(f"approach: {approach!r} is not known. {suggest(approach, get_args(Approach))}")
    for each in analyzer.influences:
        if each.group not in _GROUPS:
            raise InputError(f"{each.name}: group {each.group!r} is not known. {suggest(each.group, _GROUPS)}")
    if pairs and (mismatch := level_mismatch(pairs, analyzer)):
        raise InputError(f"pairs: their {mismatch}. Give the pairs for this gas, in that unit")
    analyzer = _with_field_influences(analyzer)
    statistics = drift_statistics(pairs) if pairs else None
    used, reason = choose_approach(statistics, approach)
    field = statistics if used == "field" else None
    budget = with_omissions(analyzer_budget(analyzer, value, field), analyzer, statistics)
    fallback = [f"This is the data-sheet budget: {reason}."] if used != approach else []
    return replace(budget, notes=(*budget.notes, *fallback, *(field.warnings if field else ())))


def _with_field_influences(analyzer: Analyzer) -> Analyzer:
    """With none in group field, the data-sheet budget would allow for no drift at all."""
    if any(each.group == "field" for each in analyzer.influences):
        return analyzer
    taken = {each.name for each in analyzer.influences}
    defaults = (each for each in DEFAULT_FIELD_INFLUENCES if each.name not in taken)
    return replace(analyzer, influences=(*analyzer.influences, *defaults))


def level_mismatch(pairs: Sequence[DriftPair], analyzer: Analyzer) -> str | None:
    """Pairs do not name their span gas, and those of another gas or unit would give a believable field row."""
    from statistics import median  # Every command imports this package, and few need that one.

    level = median(pair.span_before for pair in pairs)
    if abs(level - analyzer.span_gas) > _FURTHEST_HISTORY * analyzer.span_gas:
        return f"span readings lie around {level:g}, and the span gas is {analyzer.span_gas:g} {analyzer.unit}"
    return None
