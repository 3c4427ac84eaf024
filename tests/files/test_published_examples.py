"""The worked examples of the Danish EPA Reference Laboratory's and ITM's report on the uncertainty of direct-reading
instruments. The figures are the report's own, to its printed digits, unless a test says otherwise."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from zerospan_budget import drift_statistics
from zerospan_records.files.budget_files import budget_from_file
from zerospan_records.files.drift_table import read_drift_table

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "n", "printed"),
    [("drift-880.csv", 15, (-0.40, 0.83, 0.47, 10.32, 2.88)), ("drift-200.csv", 19, (-0.05, 0.62, 0.0, 3.82, 1.92))],
)
def test_drift_tables(name, n, printed):
    found = drift_statistics(read_drift_table(EXAMPLES / name).pairs)
    assert found.n == n
    figures = found.zero.mean, found.zero.s, found.span.mean, found.span.s, found.detection_limit
    assert figures == pytest.approx(printed, abs=0.005)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("example", "approach", "printed"),
    [
        (1, None, {"field": "3.20", "linearity": "3.8", "group laboratory": "4.7", "span_gas": "10.2"}),
        (1, None, {"u": "11.6", "U": "23.3", "U_percent": "11"}),
        (1, "datasheet", {"group field": "6.6", "u": "13.0", "U": "26.0"}),
        (2, None, {"field": "4.13", "group laboratory": "2.7", "u": "5.5", "U": "10.9"}),
        (2, "datasheet", {"u": "7.5", "U": "15.0", "U_percent": "6.8"}),
        (3, None, {"field": "9.99", "u": "14.5", "U": "29.0"}),
        (3, "datasheet", {"group field": "13.7", "u": "17.2", "U": "34.5", "U_percent": "4.1"}),
    ],
)
def test_budgets(example, approach, printed):
    budget = budget_from_file(EXAMPLES / f"analyzer-{example}.toml", approach)
    found = {row.name: row.u for row in budget.rows} | {f"group {name}": u for name, u in budget.groups.items()}
    found |= {"u": budget.u, "U": budget.U, "U_percent": budget.U_percent}
    assert {name: f"{found[name]:.{len(figure.partition('.')[2])}f}" for name, figure in printed.items()} == printed


def test_installed_command_adds_interferents_by_default():
    # Not printed in the report: (4 + 2.5)/√3 = 3.753, and √(3.200² + 3.753² + 3.811² + 10.161²) = 11.920.
    command = [Path(sys.executable).with_name("zerospan"), "budget", EXAMPLES / "analyzer-default.toml", "--json"]
    budget = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert {row["name"]: row["u"] for row in budget["rows"]}["interference"] == pytest.approx(3.753, abs=0.001)
    assert budget["u"] == pytest.approx(11.920, abs=0.001)
    assert budget["conformity"] == "B"
