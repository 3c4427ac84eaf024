"""A budget file of any method."""

from pathlib import Path

from zerospan_budget.analyzer import Approach
from zerospan_budget.budget import Budget
from zerospan_budget.errors import InputError, Undefined, suggest

from .analyzer_sheet import AnalyzerSheet, sheet_budget
from .fields import validated
from .tables import TableOptions
from .toml import read_toml

METHODS = ("analyzer",)


def budget_from_file(path: Path, approach: Approach | None = None, options: TableOptions | None = None) -> Budget:
    table = read_toml(path)
    if (method := table.get("method")) not in METHODS:
        problem = "missing." if method is None else f"{method!r} is not known."
        raise InputError(f"{path}: method: {problem} {suggest(str(method), METHODS)}")
    sheet = validated(AnalyzerSheet, table, path)
    try:
        return sheet_budget(sheet, path.parent, approach, options or TableOptions())
    except (InputError, Undefined) as error:
        raise InputError(f"{path}: {error}") from None
