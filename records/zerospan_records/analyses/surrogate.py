"""A surrogate fitted to two columns of a table."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_budget.surrogate import Surrogate, fit_surrogate

from ..files.drift_table import SUMMARY_LABELS
from ..files.headers import find_header
from ..files.tables import Column, Table, TableOptions, grids_of, header_key, read_table


def read_pairs(path: Path, x: str, y: str, options: TableOptions | None = None) -> Table:
    """The table with `x` and `y` under those names, and every other column under its own header."""
    if x == y:
        raise InputError(f"{path}: x and y are both {x!r}. Name two different columns")
    options = options or TableOptions()
    chosen = {x: x, y: y, **options.headers}
    columns = [Column(x, unit_column=True), Column(y, unit_column=True)]
    header = find_header(path, grids_of(path, options), columns, chosen, timed=False)
    if header.places[x] == header.places[y]:
        raise InputError(f"{path}: {x!r} and {y!r} are the same column. Name two different columns")
    used = {x, y, *(header.cells[place] for found in header.places.values() for place in found)}
    others = [cell for cell, count in Counter(header.cells).items() if cell and count == 1 and cell not in used]
    columns += [Column(cell, required=False, numeric=False) for cell in others]
    table = read_table(path, columns, replace(options, headers={**{cell: cell for cell in others}, **chosen}))
    # Only the first column labels a row: elsewhere "max" may be a load, and "min" a unit.
    if (name := header.cells[0]) in others:
        for row in table.rows:
            if header_key(label := row.text(name)) in SUMMARY_LABELS:
                raise row.fault(name, f"{label!r} looks like a summary, not a pair. Take the row out, or rename it")
    return table


def column_unit(table: Table, column: str) -> str:
    units = sorted({row.unit(column) or "no unit" for row in table.rows if row.optional_number(column) is not None})
    if len(units) > 1:
        raise InputError(
            f"{table.path}, column {table.headers[column]!r}: it is in {' and '.join(units)}. Use one unit"
        )
    return "" if units in ([], ["no unit"]) else units[0]


def fit_table(table: Table, x: str, y: str) -> Surrogate:
    xs, ys, incomplete = [], [], []
    for row in table.rows:
        first, second = row.optional_number(x), row.optional_number(y)
        if first is None or second is None:
            incomplete.append(str(row.line))
        else:
            xs.append(first)
            ys.append(second)
    column_unit(table, x)
    unit = column_unit(table, y)
    try:
        fit = fit_surrogate(xs, ys, unit)
    except InputError as error:
        raise InputError(f"{table.path}, x = {table.headers[x]!r}, y = {table.headers[y]!r}: {error}") from None
    if not incomplete:
        return fit
    rows = ", ".join(incomplete[:10]) + (f" and {len(incomplete) - 10} more" if incomplete[10:] else "")
    return replace(fit, notes=(*fit.notes, f"Left out of the fit for lack of x or y: row {rows}."))


def surrogate_from_file(path: Path, x: str, y: str, options: TableOptions | None = None) -> Surrogate:
    """`x` and `y` are headers. The fit keeps the unit of y."""
    return fit_table(read_pairs(path, x, y, options), x, y)
