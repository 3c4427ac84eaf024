"""A comparison of laboratories as the JSON that the command prints."""

import math
from collections.abc import Iterator
from pathlib import Path

from zerospan_budget.comparison import Comparison, Level, OutlierTest, Score, ScoredRound, compare_laboratories, grubbs
from zerospan_budget.errors import InputError

from ..files.tables import TableOptions
from ..reports.words import Json
from .comparison_table import read_comparison


def comparison_view(path: Path, options: TableOptions | None = None, *, exclude_outliers: bool = False) -> Json:
    table = read_comparison(path, options)
    try:
        found = compare_laboratories(table.rounds, exclude_outliers=exclude_outliers)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    about: dict[str, list[str]] = {}
    for each in found.series:
        for sentence in _series_warnings(each):
            about.setdefault(sentence, []).append(each.spread.given.name)
    return {
        "name": path.name,
        "unit": table.unit,
        "conditions": table.conditions,
        "outliers_excluded": exclude_outliers,
        "series": [_series(each) for each in found.series],
        "cochran": _test(found.cochran, "C", "series"),
        "levels": [_level(each) for each in found.levels],
        "warnings": [
            *table.warnings,
            *(f"Series {', '.join(names)}: {sentence}" for sentence, names in about.items()),
            *_overall_warnings(found),
        ],
    }


def _test(test: OutlierTest, statistic: str, suspect: str) -> Json:
    return {
        statistic: test.statistic,
        "verdict": test.verdict,
        suspect: test.suspect,
        "critical_5": test.critical_5,
        "critical_1": test.critical_1,
        "reason": test.reason,
    }


def _score(score: Score) -> Json:
    return {
        "name": score.result.lab,
        "value": score.result.value,
        "U": score.result.U,
        "deviation": score.deviation,
        "z": score.z,
        "z_rating": score.z_rating,
        "En": score.En,
        "En_rating": score.En_rating,
        "left_out": score.left_out,
        "note": score.result.note,
    }


def _series(series: ScoredRound) -> Json:
    spread = series.spread
    return {
        "name": spread.given.name,
        "level": series.level.name,
        "n": len(spread.counted),
        "mean": spread.mean,
        "s": spread.s,
        "s_pooled": series.level.s_pooled,
        "reference": spread.given.reference,
        "assigned": series.assigned,
        "U_assigned": series.U_assigned,
        "grubbs": _test(spread.grubbs, "G", "lab"),
        "labs": [_score(each) for each in series.scores],
    }


def _level(level: Level) -> Json:
    return {
        "name": level.name,
        "mean": level.mean,
        "s_pooled": level.s_pooled,
        "U": level.U,
        "U_percent": level.U_percent,
        "labs": [
            {"name": lab, "U_claimed": claimed, "ratio": claimed / level.U if level.U else None}
            for lab, claimed in level.claims.items()
        ],
    }


def _series_warnings(series: ScoredRound) -> Iterator[str]:
    spread, test = series.spread, series.spread.grubbs
    if test.reason:
        yield f"Grubbs' test is undefined: {test.reason}."
    elif test.verdict != "ok":
        left_out = test.suspect not in spread.counted
        what = "a straggler" if test.verdict == "straggler" else "an outlier"
        yield f"laboratory {test.suspect} is {what}, and is {'left out of the mean and s' if left_out else 'kept'}."
        if len({value for lab, value in spread.counted.items() if lab != test.suspect}) == 1:
            yield "all results but one are equal, so any difference makes an outlier. It may come from rounding."
        if left_out and (again := grubbs(spread.counted)).verdict == "outlier":
            yield f"among the rest, laboratory {again.suspect} is an outlier too. It is kept: only one is left out."
    if series.no_z:
        yield f"z is undefined: {series.no_z}."
    if spread.given.reference is not None and spread.given.U_reference is None and series.U_assigned is not None:
        yield "the reference value has no U, so En uses 1.96·s_pooled. Give U_reference."
    if missing := [each.result.lab for each in series.scores if each.result.value is None]:
        yield f"no result from laboratory {', '.join(missing)}."
    unscored = [each.result for each in series.scores if each.deviation is not None and each.En is None]
    if unclaimed := [each.lab for each in unscored if each.U is None]:
        yield f"no En for laboratory {', '.join(unclaimed)}: no U is given."
    if len(unscored) > len(unclaimed):
        yield "En is undefined where the assigned value has no U, or both U are 0. Give a reference and U_reference."


def _largest_z(series: list[ScoredRound]) -> float:
    """One of n values lies at most (n − 1)/√n times s from their mean, and s is at most all of the level's sum."""
    sizes = [n for each in series if (n := len(each.spread.counted)) > 1]
    return len(sizes) * (max(sizes) - 1) / math.sqrt(max(sizes))


def _overall_warnings(found: Comparison) -> Iterator[str]:
    test = found.cochran
    if test.reason:
        yield f"Cochran's test is undefined: {test.reason}."
    elif len({n for each in found.series if (n := len(each.spread.counted)) > 1}) > 1:
        yield "The series differ in size, so Cochran's critical values, which are for the commonest, are approximate."
    if test.verdict in ("straggler", "outlier"):
        yield f"Series {test.suspect} has a wider spread than the rest (Cochran: {test.verdict}). It is kept."
    blind = []
    for level in found.levels:
        series = [each for each in found.series if each.level is level]
        outside = any(
            each.spread.given.reference is not None or any(s.left_out for s in each.scores) for each in series
        )
        if level.U is None:
            why = "no series has 2 results" if level.s_pooled is None else "s = 0, which shows only the rounding"
            yield f"Level {level.name} has no real uncertainty to show: {why}."
        elif not outside and _largest_z(series) <= 2:
            blind.append(level.name)
    if blind:
        yield f"Level {', '.join(blind)}: with so few results |z| cannot exceed 2, however far off a laboratory is."
