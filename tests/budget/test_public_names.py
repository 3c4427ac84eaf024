"""What outside programs may rely on. A name or a signature that is pinned here must work for good."""

import csv
import math
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from pytest import approx

from support.stations import EXAMPLES
from zerospan_budget import (
    Analyzer,
    Budget,
    DriftPair,
    DriftStatistics,
    Influence,
    InputError,
    Interferent,
    Uncertainty,
    Undefined,
    drift_statistics,
    reading_budget,
)

NOX = Analyzer(unit="ppm", range=1000, span_gas=880)


@pytest.fixture
def pairs():
    with (EXAMPLES / "drift-880.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [DriftPair(**{key: float(text) for key, text in row.items() if key != "campaign"}) for row in rows]


@pytest.mark.parametrize(
    ("package", "names"),
    [
        (
            "budget",
            "Analyzer Budget DriftPair DriftStatistics Influence InputError Interferent Uncertainty Undefined "
            "drift_statistics reading_budget",
        ),
        ("cli", "main"),
        ("daemon", ""),
        ("drivers", ""),
        ("records", ""),
        ("tui", ""),
    ],
)
def test_the_public_names(package, names):
    assert import_module(f"zerospan_{package}").__all__ == names.split()


def test_they_are_enough_for_the_first_published_example(pairs):
    analyzer = Analyzer(
        "ppm",
        1000,
        880,
        span_gas_uncertainty=Uncertainty.parse("max", "2 %"),
        linearity=Uncertainty.parse(statement="max", text="1 % of range"),
        linearity_constant=False,
        interferents=(Interferent("CO2", -1, 4), Interferent(name="H2O", effect=-5, deviation=0.5, worked_out=False)),
        interferents_in_quadrature=True,
        influences=(
            Influence(name="stratification", group="site", uncertainty=Uncertainty.parse("max", "0 %"), deviation=1),
        ),
        resolution=1,
    )
    budget = reading_budget(analyzer=analyzer, value=220, pairs=pairs, approach="field")
    assert isinstance(budget, Budget)
    assert (budget.value, budget.unit, budget.k, budget.approach, budget.U_doubted) == (220, "ppm", 2, "field", False)
    assert (budget.u, budget.U) == approx((11.6, 23.3), abs=0.06)
    assert budget.to_json()["warnings"] == list(budget.warnings)


def test_drift_statistics(pairs):
    statistics = drift_statistics(pairs=pairs)
    assert isinstance(statistics, DriftStatistics)
    assert (statistics.n, statistics.provisional) == (15, False)
    view = statistics.to_json()
    assert (view["zero"]["s"], view["span"]["s"]) == approx((0.828, 10.3), rel=0.005)
    assert statistics.detection_limit == approx(abs(view["zero"]["mean"]) + 3 * view["zero"]["s"])
    assert view["warnings"] == statistics.warnings


def test_a_caller_gets_the_safeguards_of_the_command(pairs):
    few = reading_budget(NOX, 220, pairs[:10])
    assert few.approach == "datasheet"
    assert any("needs more than 10 pairs" in each for each in few.warnings)
    assert reading_budget(replace(NOX, span_gas=200), 900).U_doubted
    nothing = Influence("stratification", "site", Uncertainty.parse("max", "0 %"))
    assert reading_budget(replace(NOX, influences=(nothing,)), 220).u == approx(reading_budget(NOX, 220).u)


def test_what_would_give_a_wrong_number_is_refused(pairs):
    with pytest.raises(InputError, match="span readings lie around"):
        reading_budget(replace(NOX, span_gas=200), 100, pairs)
    with pytest.raises(InputError, match="Did you mean 'datasheet'"):
        reading_budget(NOX, 220, pairs, approach="data sheet")
    with pytest.raises(InputError, match="Did you mean 'field'"):
        reading_budget(replace(NOX, influences=(Influence("leaks", "Field", Uncertainty.parse("max", "1 %")),)), 220)
    with pytest.raises(InputError, match="no reading"):
        reading_budget(NOX, math.nan)
    with pytest.raises(Undefined, match="above zero"):
        reading_budget(replace(NOX, range=0), 220)


def test_the_example_in_the_docs_prints_what_it_says(capsys):
    page = (EXAMPLES.parent / "docs" / "commands.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_the_command_line_and_the_daemon_start_without_numpy():
    script = "import sys, zerospan_cli, zerospan_daemon.daemon; print(sorted({'numpy', 'GTC'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
