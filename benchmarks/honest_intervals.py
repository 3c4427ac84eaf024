"""How often the true concentration lies within ± U, in simulated campaigns. It prints the tables of docs/validation.md.

Run it from the repository: .venv/bin/python benchmarks/honest_intervals.py [WORD]
With WORD, only the hard conditions whose name holds it are run.
"""

import asyncio
import sys
import time
from statistics import fmean, median

from measuring import machine, verdict

from support.intervals.campaigns import Outcome, simulate
from support.intervals.conditions import APPROACHES, HARD, Condition
from support.intervals.tally import share_covered, with_result

TARGET = 94  # %
_FEWEST = 20  # results, for a share worth giving


def covered(outcomes: list[Outcome]) -> str:
    if len(outcomes) < _FEWEST:
        return f"{sum(each.covered for each in outcomes)} of {len(outcomes)}" if outcomes else ""
    return "{:.1f} ± {:.1f}".format(*share_covered(outcomes))


def by_warning(outcomes: list[Outcome]) -> list[str]:
    warned = [each for each in outcomes if each.warned]
    share = f"{100 * len(warned) / len(outcomes):.1f}"
    return [covered(outcomes), share, covered(warned), covered([each for each in outcomes if not each.warned])]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names, "Covered, %", "Warned, %", "Covered if warned", "Covered if not")
    print("|---" * (len(names) + 4) + "|")


def unwarned_share(outcomes: list[Outcome]) -> float:
    unwarned = [each for each in outcomes if not each.warned]
    return share_covered(unwarned)[0] if len(unwarned) >= _FEWEST else 100.0


def as_assumed() -> dict[str, float]:
    header("Approach", "% of range", "Result", "Mean U", "U, % of truth")
    shares = {}
    for condition in APPROACHES:
        outcomes = asyncio.run(simulate(condition))
        for basis, name, unit in (("budget", "as measured", "ppm"), ("reference", "at 11 % O2", "mg/m³")):
            for level in condition.levels:
                found = with_result(outcomes, basis, level)
                width = f"{fmean(each.U for each in found):.1f} {unit}"
                relative = f"{median(100 * each.U / each.truth for each in found):.1f}"
                row(condition.name, level, name, width, relative, *by_warning(found))
                shares[f"{condition.name}, {level} %, {name}"] = unwarned_share(found)
    # Both approaches have the same days, and so the same verdicts.
    drift = [each.drift for each in outcomes if (each.level, each.basis) == (5, "budget")]
    lost = len(with_result(outcomes, "budget", 5)) - len(with_result(outcomes, "reference", 5))
    print(f"\nOf {len(drift)} campaigns, {drift.count('corrected')} were corrected and {drift.count('void')} void.")
    print(f"O2 left {lost} more without a result at reference oxygen.")
    return shares


def hard(conditions: list[Condition]) -> dict[str, float]:
    header("Condition", "Results", "No result")
    shares = {}
    for condition in conditions:
        basis = "reference" if condition.oxygen else "budget"
        outcomes = [each for each in asyncio.run(simulate(condition)) if each.basis == basis]
        found = with_result(outcomes, basis)
        row(condition.name, len(found), len(outcomes) - len(found), *by_warning(found))
        shares[condition.name] = unwarned_share(found)
    return shares


if __name__ == "__main__":
    word = sys.argv[1] if sys.argv[1:] else ""
    unwarned = ({} if word else as_assumed()) | hard([each for each in HARD if word in each.name])
    short = [name for name, share in unwarned.items() if share < TARGET]
    print(f"\nAt least {TARGET} % of unwarned results are covered: {verdict(not short)}", *short, sep="\n  ")
    print(f"{time.process_time():.0f} s of CPU. {machine()}")
