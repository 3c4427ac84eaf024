"""A table of laboratories' results, one result a row."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from zerospan_budget.comparison import LabResult, Round
from zerospan_budget.errors import InputError

from ..files.drift_table import SUMMARY_LABELS
from ..files.formula_guard import unguarded
from ..files.grid import NO_VALUE
from ..files.tables import Column, Table, TableOptions, TableRow, header_key, read_table

_MOST_SCORES = 100_000
_COVERAGE = re.compile(r"k ?= ?2|95 ?%")
_COLUMNS = (
    Column("lab", ("laboratory", "laboratorium", "labor", "participant"), numeric=False),
    Column("series", ("serie", "seria", "round", "period"), required=False, numeric=False),
    Column("level", ("niveau", "nivå", "poziom"), required=False, numeric=False),
    Column("value", ("result", "resultat", "værdi", "verdi", "wynik", "wert")),
    Column("U", ("U_lab", "expanded uncertainty"), required=False),
    Column("reference", ("reference value", "ref", "assigned", "assigned value"), required=False),
    Column("U_reference", ("U_ref", "reference U"), required=False),
    Column("unit", ("enhed", "enhet", "jednostka", "einheit"), required=False, numeric=False),
    Column("conditions", required=False, numeric=False),
    Column("note", ("reason", "comment"), required=False, numeric=False),
)


@dataclass(frozen=True)
class ComparisonTable:
    rounds: tuple[Round, ...]
    unit: str
    conditions: str
    warnings: tuple[str, ...]


def _with_missing_results(path: Path, options: TableOptions) -> Table:
    # The reader drops a row without numbers, but here it names a missing result and its reason.
    numbers = read_table(path, _COLUMNS, options)
    as_text = [replace(column, numeric=False) for column in _COLUMNS]
    table = read_table(path, as_text, replace(options, headers=numbers.headers))
    table.decimal = numbers.decimal
    filled = {row.line for row in numbers.rows}
    table.rows = [row for row in table.rows if row.line in filled or row.text("lab")]
    return table


def _name(row: TableRow, column: str) -> str:
    return unguarded(row.text(column))


def _label(row: TableRow, column: str) -> str:
    return "" if row.text(column) in NO_VALUE else _name(row, column)


def _is_relative(table: Table, column: str) -> bool:
    return _header_unit(table, column) == "%"


def _header_unit(table: Table, column: str) -> str | None:
    unit = table.unit(column) or ("%" if table.headers.get(column, "").endswith("%") else None)
    if unit and column.startswith("U"):
        unit = _COVERAGE.sub("", unit).strip(" ,;")
        if "=" in unit:
            raise InputError(f"{table.path}, column {table.headers[column]!r}: give U with k = 2")
    return unit or None


def _unit(table: Table) -> str:
    absolute = ["value", "reference", *(name for name in ("U", "U_reference") if not _is_relative(table, name))]
    written = [*(_header_unit(table, name) for name in absolute), *(_label(row, "unit") for row in table.rows)]
    units = list({unicodedata.normalize("NFKC", unit).casefold(): unit for unit in written if unit}.values())
    if len(units) > 1:
        raise InputError(f"{table.path}: the figures are in {' and '.join(units)}. Convert them to one unit")
    if units == ["%"] and len(absolute) < 4:
        raise InputError(
            f"{table.path}: with results in %, a U in % may be relative or not. Write vol% where it is not"
        )
    return units[0] if units else ""


def _expanded(row: TableRow, column: str, of: float | None) -> float | None:
    if (number := row.optional_number(column)) is None:
        return None
    if number < 0:
        raise row.fault(column, "an uncertainty cannot be negative. Correct it")
    if _is_relative(row.table, column):
        return None if of is None else number / 100 * abs(of)
    return number


def _agree(rows: list[TableRow], column: str, values: list[object]) -> None:
    filled = [(row, value) for row, value in zip(rows, values, strict=True) if value not in (None, "")]
    for row, value in filled:
        if value != filled[0][1]:
            raise row.fault(column, f"row {filled[0][0].line} of the same series says otherwise. Make them agree")


def _round(name: str, rows: list[TableRow], labs: dict[str, str], levels: dict[str, str]) -> Round:
    """`labs` and `levels` keep the first spelling of each name, so that its case does not split it in two."""
    results: list[LabResult] = []
    lines: dict[str, int] = {}
    for row in rows:
        lab = labs.setdefault(_name(row, "lab").casefold(), _name(row, "lab"))
        if lines.setdefault(lab, row.line) != row.line:
            raise row.fault("lab", f"{lab} stands twice in series {name}, also in row {lines[lab]}. Keep one result")
        value = row.optional_number("value")
        results.append(LabResult(lab, value, _expanded(row, "U", value), _label(row, "note")))
    named = [levels.setdefault(_label(row, "level").casefold(), _label(row, "level")) for row in rows]
    references = [row.optional_number("reference") for row in rows]
    reference = next((each for each in references if each is not None), None)
    expanded = [_expanded(row, "U_reference", reference) for row in rows]
    _agree(rows, "level", [*named])
    _agree(rows, "reference", [*references])
    _agree(rows, "U_reference", [*expanded])
    level = next(filter(None, named), f"series {name}")
    return Round(name, level, results, reference, next((each for each in expanded if each is not None), None))


def read_comparison(path: Path, options: TableOptions | None = None) -> ComparisonTable:
    table = _with_missing_results(path, options or TableOptions())
    by_series: dict[str, list[TableRow]] = {}
    for row in table.rows:
        for column in ("lab", "series"):
            if column in table.headers and not row.text(column):
                raise row.fault(column, "no name. Fill it in, or take the row out")
        if header_key(lab := row.text("lab")) in SUMMARY_LABELS or header_key(lab) in ("ref", "reference"):
            raise row.fault("lab", f"{lab!r} does not look like a laboratory. Take the row out, or rename it")
        by_series.setdefault(_name(row, "series").casefold(), []).append(row)
    labs: dict[str, str] = {}
    levels: dict[str, str] = {}
    rounds = tuple(_round(_name(rows[0], "series") or "1", rows, labs, levels) for rows in by_series.values())
    if len(rounds) * len(labs) > _MOST_SCORES:
        raise InputError(f"{path}: {len(labs)} laboratories in {len(rounds)} series is too many. Is it the right file?")
    warnings = []
    conditions = list(dict.fromkeys(filter(None, (_label(row, "conditions") for row in table.rows))))
    if len(conditions) > 1:
        warnings.append(f"The results state different conditions, and are not converted: {' / '.join(conditions)}.")
    if table.headers.get("U", "").split(" ")[0] == "u":
        warnings.append("The column u is read as U, the expanded uncertainty (k = 2).")
    if len(rounds) > 1 and (alone := [each.name for each in rounds if each.level == f"series {each.name}"]):
        warnings.append(f"Series {', '.join(alone)}: no level is named, so s is not pooled with other series.")
    return ComparisonTable(rounds, _unit(table), conditions[0] if len(conditions) == 1 else "", tuple(warnings))
