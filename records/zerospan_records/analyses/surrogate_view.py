"""A fitted surrogate as the JSON that the command prints."""

from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_budget.surrogate import FEWEST_PAIRS, pearson

from ..files.tables import Table, TableOptions
from ..reports.words import Json
from .surrogate import column_unit, fit_table, read_pairs

_MOST_COLUMNS = 30


def _numeric_columns(table: Table) -> tuple[dict[str, list[float | None]], list[str]]:
    """A column that is mostly text is a label. One that is mostly numbers is told of, if it cannot be used."""
    columns, warnings = {}, []
    for name, header in table.headers.items():
        values: list[float | None] = []
        faults = []
        for row in table.rows:
            try:
                values.append(row.optional_number(name))
            except InputError:
                faults.append(row)
        count = sum(value is not None for value in values)
        if count and not faults:
            columns[header] = values
        elif count > len(faults):
            cell = f"{faults[0].text(name)!r} in row {faults[0].line}"
            warnings.append(f"{header} is not in the correlation matrix: {cell} cannot be read as a number.")
    if len(columns) > _MOST_COLUMNS:
        warnings.append(f"The correlation matrix has only the first {_MOST_COLUMNS} of {len(columns)} numeric columns.")
    return dict(list(columns.items())[:_MOST_COLUMNS]), warnings


def _r(first: list[float | None], second: list[float | None]) -> float | None:
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None]
    return pearson([a for a, _ in pairs], [b for _, b in pairs])


def surrogate_view(
    path: Path, x: str, y: str, at: float | None = None, u_x: float = 0.0, options: TableOptions | None = None
) -> Json:
    table = read_pairs(path, x, y, options)
    fit = fit_table(table, x, y)
    prediction = None if at is None else fit.predict(at, u_x)
    columns, warnings = _numeric_columns(table)
    matrix = {name: [_r(values, other) for other in columns.values()] for name, values in columns.items()}
    warnings += [
        f"Some correlations of {name} are undefined: over the rows it shares with another column, "
        f"it is constant or has fewer than {FEWEST_PAIRS} values."
        for name, row in matrix.items()
        if any(r is None and _r(other, other) for r, other in zip(row, columns.values(), strict=True))
        and name not in (table.headers[x], table.headers[y])
    ]
    lines = [row.line for row in table.rows if None not in (row.optional_number(x), row.optional_number(y))]
    return {
        "name": path.name,
        "x": table.headers[x],
        "y": table.headers[y],
        "x_unit": column_unit(table, x),
        "unit": fit.unit,
        "n": fit.n,
        "dof": fit.dof,
        "intercept": fit.intercept,
        "slope": fit.slope,
        "u_intercept": fit.u_intercept,
        "u_slope": fit.u_slope,
        "correlation": fit.correlation,
        "s_fit": fit.s_fit,
        "r_xy": pearson(fit.x, fit.y),
        "prediction": prediction and {"at": at, "u_x": u_x, **prediction.to_json()},
        "points": [
            {"name": f"row {line}", "x": a, "y": b, "residual": residual}
            for line, a, b, residual in zip(lines, fit.x, fit.y, fit.residuals, strict=True)
        ],
        "correlation_matrix": [{"name": name, "r": row} for name, row in matrix.items()],
        "warnings": [*(prediction.warnings if prediction else fit.notes), *warnings],
    }
