"""A check of a budget's linear interval by simulation (after JCGM 101, clause 8)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .budget import Budget
from .display import significant, value_and_uncertainty
from .errors import InputError, Undefined

if TYPE_CHECKING:
    from .distributions import Values

TRIALS, FEWEST_TRIALS, MOST_TRIALS = 1_000_000, 10_000, 10_000_000
SEED = 1
TOLERANCE = 0.1  # of U
CRITERION = (
    "They agree if each end of value ± U lies within 10 % of U from that end of the simulated 95 % interval, "
    "and at most 0.1 % of the trials have no result."
)

_TAIL = 0.025
_MOST_UNDEFINED = 0.001
_MOST_FROM_ONE_TRIAL = 0.1  # of the variance
_BATCH = 50_000
_BINS = 60


@dataclass(frozen=True)
class MonteCarlo:
    trials: int
    seed: int
    undefined: int
    """Trials that had no result, and are left out of the rest."""
    median: float
    u: float | None
    """None where the tails are too heavy for a standard deviation to settle."""
    low: float
    high: float
    """With 2.5 % of the results under `low`, and as many above `high`."""
    covered: float
    """The share of the results within value ± U."""
    tolerance: float
    agrees: bool
    histogram: tuple[tuple[float, float], ...]
    """Each bin's middle and its share of the results."""
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("histogram", "warnings")}


def interval_text(low: float, high: float) -> str:
    return " to ".join(value_and_uncertainty(end, (high - low) / 20)[0] for end in (low, high))


def _spread(results: "Values", median: float, without_variance: list[str]) -> tuple[float | None, list[str]]:
    squares = (results - median) ** 2
    if without_variance:
        why = f"a t with 2 or fewer degrees of freedom ({', '.join(without_variance)}) has no variance"
    elif squares.max() > _MOST_FROM_ONE_TRIAL * squares.sum():
        why = "a few extreme trials would decide it"
    else:
        return float((results - median).std(ddof=1)), []
    return None, [f"The simulation gives no u, since {why}. Its interval does not depend on that."]


def _histogram(results: "Values", start: float, end: float) -> tuple[tuple[float, float], ...]:
    import numpy as np

    edges = np.linspace(start, end, _BINS + 1)
    shares = np.diff(np.searchsorted(results, edges)) / len(results)
    return tuple(zip(((edges[1:] + edges[:-1]) / 2).tolist(), shares.tolist(), strict=True)) if shares.any() else ()


def monte_carlo(budget: Budget, trials: int = TRIALS, seed: int = SEED) -> MonteCarlo:
    """The same seed and trials give the same figures."""
    import numpy as np

    from .sampling import Sampler

    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(f"trials: give from {FEWEST_TRIALS} to {MOST_TRIALS}")
    if seed < 0:
        raise InputError("seed: give a whole number from 0 up")
    sampler, random = Sampler(budget), np.random.default_rng(seed)
    results = np.concatenate([sampler.results(random, min(_BATCH, trials - at)) for at in range(0, trials, _BATCH)])
    results = np.sort(results[np.abs(results) < 1e140])
    if (n := len(results)) < trials / 10:
        raise Undefined(f"only {n} of {trials} trials have a result. Look at the inputs' uncertainties")

    def quantile(share: float) -> float:
        return float(results[round(share * (n - 1))])

    low, median, high = quantile(_TAIL), quantile(0.5), quantile(1 - _TAIL)
    lower, upper = budget.value - budget.U, budget.value + budget.U
    rounding = 8 * math.ulp(budget.value) + 1e-12 * sum(row.u for row in budget.rows)
    tolerance = TOLERANCE * budget.U + rounding
    covered = float(np.mean(np.abs(results - budget.value) <= budget.U + rounding))
    close = max(abs(low - lower), abs(high - upper)) <= tolerance
    u, warnings = _spread(results, median, sampler.without_variance)
    if not close:
        warnings.append(
            f"The linear interval does not hold: value ± U covers {100 * covered:.1f} % of the simulated results, "
            f"whose 95 % interval is {interval_text(low, high)} {budget.unit}".rstrip()
            + "."
        )
    # How far each end may move with another seed: three standard errors of its rank.
    step = 3 * math.sqrt(_TAIL * (1 - _TAIL) / n)
    margins = [
        (abs(quantile(share) - end) - tolerance, (quantile(share + step) - quantile(share - step)) / 2)
        for share, end in ((_TAIL, lower), (1 - _TAIL, upper))
    ]
    if all(over <= noise for over, noise in margins) and any(abs(over) < noise - rounding for over, noise in margins):
        warnings.append("The check is so near its tolerance that another seed could turn it. Use more trials.")
    if n < trials:
        warnings.append(
            f"{trials - n} trials ({significant(100 * (trials - n) / trials, 2)} %) have no result and are left out: "
            "an input reaches values at which the function is undefined."
        )
    if budget.conformity == "A" and not budget.judged_by and budget.limit is not None and high > budget.limit:
        warnings.append("The class is A by value + U, but the simulated interval reaches above the limit.")
    margin = (high - low) / 3
    histogram = _histogram(results, min(low - margin, lower), max(high + margin, upper)) if margin > rounding else ()
    agrees = close and trials - n <= _MOST_UNDEFINED * trials
    notes = (*warnings, *sampler.notes)
    return MonteCarlo(trials, seed, trials - n, median, u, low, high, covered, tolerance, agrees, histogram, notes)
