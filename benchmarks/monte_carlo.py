"""Time a million trials of each example budget, beside NumPy drawing one normal for each of its rows."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from zerospan_budget.monte_carlo_check import TRIALS, monte_carlo
from zerospan_records.files.budget_files import budget_from_file

EXAMPLES = Path(__file__).parents[1] / "examples"
LIMIT = 2.0  # s


def best_of_three(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def bare(rows: int) -> None:
    random = np.random.default_rng(1)
    for _ in range(rows):
        random.standard_normal(TRIALS)


def main() -> int:
    print(f"{'Budget':<12}{'Rows':>5}{'Check, s':>10}{'NumPy, s':>10}{'Ratio':>7}")
    slowest = 0.0
    for name in ("mass-flow", "end-gauge", "analyzer-1", "dust", "sampler"):
        budget = budget_from_file(EXAMPLES / f"{name}.toml")
        rows = len(budget.rows)
        ours, floor = best_of_three(partial(monte_carlo, budget)), best_of_three(partial(bare, rows))
        print(f"{name:<12}{rows:>5}{ours:>10.2f}{floor:>10.2f}{ours / floor:>7.1f}")
        slowest = max(slowest, ours)
    return int(slowest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
