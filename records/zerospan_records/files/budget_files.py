"""A budget file of any method."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from zerospan_budget.analyzer import Approach
from zerospan_budget.budget import Budget
from zerospan_budget.errors import InputError, Undefined, suggest

from .analyzer_sheet import AnalyzerSheet, sheet_budget
from .dust_sheet import DustSheet, dust_budget
from .fields import Settings, validated
from .mass_flow_sheet import MassFlowSheet, mass_flow_sheet_budget
from .model_sheet import ModelSheet, model_sheet_budget
from .sampler_sheet import SamplerSheet, sampler_budget
from .tables import TableOptions
from .toml import read_toml
from .wash_bottle_sheet import WashBottleSheet, wash_bottle_budget


def _analyzer_budget(sheet: AnalyzerSheet, folder: Path, options: TableOptions) -> Budget:
    return sheet_budget(sheet, folder, None, options)


# Each method's sheet, and the function that takes the sheet, its folder and the options for its tables.
METHODS: dict[str, tuple[type[Settings], Callable[[Any, Path, TableOptions], Budget]]] = {
    "analyzer": (AnalyzerSheet, _analyzer_budget),
    "dust": (DustSheet, dust_budget),
    "wash-bottle": (WashBottleSheet, wash_bottle_budget),
    "sampler": (SamplerSheet, sampler_budget),
    "mass-flow": (MassFlowSheet, mass_flow_sheet_budget),
    "model": (ModelSheet, model_sheet_budget),
}


def budget_from_file(path: Path, approach: Approach | None = None, options: TableOptions | None = None) -> Budget:
    table = read_toml(path)
    if not isinstance(method := table.get("method"), str) or method not in METHODS:
        problem = "missing." if method is None else f"{method!r} is not known."
        raise InputError(f"{path}: method: {problem} {suggest(str(method), METHODS)}")
    model, budget_of = METHODS[method]
    sheet = validated(model, table, path)
    if approach:
        if not isinstance(sheet, AnalyzerSheet):
            raise InputError(f"{path}: --approach is for an analyzer, and this is a {method} file. Leave it out")
        sheet = sheet.model_copy(update={"approach": approach})
    try:
        return budget_of(sheet, path.parent, options or TableOptions())
    except (InputError, Undefined) as error:
        raise InputError(f"{path}: {error}") from None
