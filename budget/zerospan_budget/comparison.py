"""Comparing laboratories: Grubbs' and Cochran's tests, z and En (R67, M-6 annex D)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import mean, multimode, stdev
from typing import Literal

from .budget import COVERAGE_FACTOR
from .errors import InputError
from .student import coverage_factor

Verdict = Literal["ok", "straggler", "outlier", "undefined"]
Rating = Literal["satisfactory", "questionable", "unsatisfactory", "undefined"]

_STRAGGLER, _OUTLIER = 0.05, 0.01
_K_ASSIGNED = 1.96
_DECIMALS = 9  # a score that is on a limit must not cross it by binary rounding


@dataclass(frozen=True)
class LabResult:
    """`value` is None where the result is missing. `U` is the expanded uncertainty that the laboratory claims."""

    lab: str
    value: float | None
    U: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Round:
    """One series: what the laboratories measured at the same time."""

    name: str
    level: str
    results: Sequence[LabResult]
    reference: float | None = None
    U_reference: float | None = None


@dataclass(frozen=True)
class OutlierTest:
    statistic: float | None = None
    suspect: str | None = None
    """The laboratory or series that gives the statistic."""
    critical_5: float | None = None
    critical_1: float | None = None
    reason: str | None = None
    """Why there is no statistic."""

    @property
    def verdict(self) -> Verdict:
        if self.statistic is None or self.critical_5 is None or self.critical_1 is None:
            return "undefined"
        if self.statistic > self.critical_1:
            return "outlier"
        return "straggler" if self.statistic > self.critical_5 else "ok"


@dataclass(frozen=True)
class Score:
    result: LabResult
    left_out: bool = False
    deviation: float | None = None
    z: float | None = None
    En: float | None = None

    @property
    def z_rating(self) -> Rating:
        if self.z is None:
            return "undefined"
        size = round(abs(self.z), _DECIMALS)
        return "satisfactory" if size <= 2 else "questionable" if size < 3 else "unsatisfactory"

    @property
    def En_rating(self) -> Rating:
        if self.En is None:
            return "undefined"
        return "satisfactory" if round(abs(self.En), _DECIMALS) <= 1 else "unsatisfactory"


@dataclass(frozen=True)
class Spread:
    """Of the results that count. Grubbs' test is of all results, so it shows why one was left out."""

    given: Round
    counted: Mapping[str, float]
    grubbs: OutlierTest

    @property
    def mean(self) -> float | None:
        return mean(self.counted.values()) if self.counted else None

    @property
    def s(self) -> float | None:
        return stdev(self.counted.values()) if len(self.counted) > 1 else None


@dataclass(frozen=True)
class Level:
    name: str
    mean: float | None
    s_pooled: float | None
    claims: Mapping[str, float]
    """The mean U that each laboratory claims here."""

    @property
    def U(self) -> float | None:
        """The real uncertainty. Results that agree to the last digit show their rounding, not an uncertainty of 0."""
        return COVERAGE_FACTOR * self.s_pooled if self.s_pooled else None

    @property
    def U_percent(self) -> float | None:
        return 100 * self.U / abs(self.mean) if self.U and self.mean else None


@dataclass(frozen=True)
class ScoredRound:
    spread: Spread
    level: Level
    assigned: float | None
    U_assigned: float | None
    scores: tuple[Score, ...]
    no_z: str | None


@dataclass(frozen=True)
class Comparison:
    labs: tuple[str, ...]
    series: tuple[ScoredRound, ...]
    levels: tuple[Level, ...]
    cochran: OutlierTest


def grubbs_critical(n: int, alpha: float) -> float:
    """Two-sided, for the one most extreme of n values."""
    t = coverage_factor(1 - alpha / n, n - 2)
    return (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t * t)


def cochran_critical(series: int, n: int, alpha: float) -> float:
    """One variance's share of the sum follows a beta distribution, and any of the series may be the largest."""
    from scipy.special import betaincinv

    return float(betaincinv((n - 1) / 2, (series - 1) * (n - 1) / 2, 1 - alpha / series))


def grubbs(values: Mapping[str, float]) -> OutlierTest:
    if (n := len(values)) < 3:
        return OutlierTest(reason=f"it needs 3 results, and has {n}")
    centre, s = mean(values.values()), stdev(values.values())
    if not s:
        return OutlierTest(reason="all results are equal, so s = 0")
    lab = max(values, key=lambda name: abs(values[name] - centre))
    return OutlierTest(abs(values[lab] - centre) / s, lab, grubbs_critical(n, _STRAGGLER), grubbs_critical(n, _OUTLIER))


def cochran(spreads: Sequence[Spread]) -> OutlierTest:
    """Where the series differ in size, the critical values are those of the commonest size."""
    variances = {each.given.name: s * s for each in spreads if (s := each.s) is not None}
    if len(variances) < 2:
        return OutlierTest(reason="it needs 2 series with 2 results or more each")
    if not (total := math.fsum(variances.values())):
        return OutlierTest(reason="s = 0 in every series")
    n = min(multimode(len(each.counted) for each in spreads if len(each.counted) > 1))
    widest = max(variances, key=variances.__getitem__)
    critical = (cochran_critical(len(variances), n, alpha) for alpha in (_STRAGGLER, _OUTLIER))
    return OutlierTest(variances[widest] / total, widest, next(critical), next(critical))


def _check(given: Round) -> None:
    seen = set()
    for result in given.results:
        if result.lab in seen:
            raise InputError(f"laboratory {result.lab} stands twice in series {given.name}. Keep one result")
        seen.add(result.lab)
    uncertainties = [given.U_reference, *(result.U for result in given.results)]
    numbers = [given.reference, *uncertainties, *(result.value for result in given.results)]
    if not all(math.isfinite(each) for each in numbers if each is not None):
        raise InputError(f"series {given.name} holds something that is not a finite number. Leave it out")
    if any(each < 0 for each in uncertainties if each is not None):
        raise InputError(f"series {given.name} has a negative U. Correct it")
    if given.reference is None and given.U_reference is not None:
        raise InputError(f"series {given.name} has U_reference but no reference value. Give both")


def _spread(given: Round, exclude_outliers: bool) -> Spread:
    values = {each.lab: each.value for each in given.results if each.value is not None}
    test = grubbs(values)
    left_out = test.suspect if exclude_outliers and test.verdict == "outlier" else None
    return Spread(given, {lab: value for lab, value in values.items() if lab != left_out}, test)


def _level(name: str, spreads: Sequence[Spread]) -> Level:
    means = [centre for each in spreads if (centre := each.mean) is not None]
    deviations = [s for each in spreads if (s := each.s) is not None]
    claims: dict[str, list[float]] = {}
    for result in (result for each in spreads for result in each.given.results):
        if result.value is not None and result.U is not None:
            claims.setdefault(result.lab, []).append(result.U)
    return Level(
        name,
        mean(means) if means else None,
        mean(deviations) if deviations else None,
        {lab: mean(claimed) for lab, claimed in claims.items()},
    )


def _no_z(spread: Spread, level: Level) -> str | None:
    if spread.given.reference is None and spread.s is None:
        return "there are fewer than 2 results and no reference value"
    if level.s_pooled is None:
        return "no series of its level has 2 results"
    if not level.s_pooled or (spread.given.reference is None and not spread.s):
        return "the results that count are equal, so s = 0"
    return None


def _scored(spread: Spread, level: Level, labs: Sequence[str]) -> ScoredRound:
    given, no_z = spread.given, _no_z(spread, level)
    # A laboratory alone would be compared with itself.
    assigned = spread.mean if given.reference is None and len(spread.counted) > 1 else given.reference
    expanded = given.U_reference
    if expanded is None and assigned is not None and level.s_pooled is not None:
        expanded = _K_ASSIGNED * level.s_pooled

    def score(result: LabResult) -> Score:
        if result.value is None or assigned is None:
            return Score(result)
        deviation = result.value - assigned
        both = None if result.U is None or expanded is None else math.hypot(result.U, expanded)
        z = deviation / level.s_pooled if level.s_pooled and not no_z else None
        return Score(result, result.lab not in spread.counted, deviation, z, deviation / both if both else None)

    results = {each.lab: each for each in given.results}
    scores = tuple(score(results.get(lab, LabResult(lab, None))) for lab in labs)
    return ScoredRound(spread, level, assigned, expanded, scores, no_z)


def compare_laboratories(rounds: Sequence[Round], *, exclude_outliers: bool = False) -> Comparison:
    """With `exclude_outliers`, a series' Grubbs outlier stays out of its mean and s, but is still scored."""
    if len({given.name for given in rounds}) < len(rounds):
        raise InputError("two series have the same name. Rename one")
    for given in rounds:
        _check(given)
    spreads = [_spread(given, exclude_outliers) for given in rounds]
    if not any(len(each.counted) >= (2 if each.given.reference is None else 1) for each in spreads):
        raise InputError(
            "no series has results from 2 laboratories, or a result and a reference value. Add more results"
        )
    by_level: dict[str, list[Spread]] = {}
    for each in spreads:
        by_level.setdefault(each.given.level, []).append(each)
    levels = {name: _level(name, found) for name, found in by_level.items()}
    labs = tuple(dict.fromkeys(result.lab for given in rounds for result in given.results))
    series = tuple(_scored(each, levels[each.given.level], labs) for each in spreads)
    return Comparison(labs, series, tuple(levels.values()), cochran(spreads))
