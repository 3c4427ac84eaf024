"""A table of zero and span checks, one pair a row."""

from dataclasses import dataclass
from pathlib import Path

from zerospan_budget.drift import DriftPair
from zerospan_budget.errors import InputError
from zerospan_budget.units import Quantity, unit_named

from .tables import Column, Table, TableOptions, header_key, read_table

_READINGS = ("zero_before", "zero_after", "span_before", "span_after")
_SUMMARIES = frozenset({"average", "avg", "max", "mean", "median", "min", "sd", "stddev", "stdev", "sum", "total"})
COLUMNS = (
    Column("campaign", ("name",), required=False, numeric=False),
    *(Column(name, (" ".join(reversed(name.split("_"))),)) for name in _READINGS),
)


@dataclass(frozen=True)
class DriftTable:
    labels: tuple[str, ...]
    pairs: tuple[DriftPair, ...]
    unit: str | None


def read_drift_table(path: Path, unit: str | None = None, options: TableOptions | None = None) -> DriftTable:
    """Readings under a header that names a unit are converted to `unit`, or else to the first one named."""
    table = read_table(path, COLUMNS, options)
    if not table.rows:
        raise InputError(f"{path}: there is no pair under the header. Add a row for each campaign")
    for row in table.rows:
        if header_key(label := row.text("campaign")) in _SUMMARIES:
            raise row.fault("campaign", f"{label!r} looks like a summary, not a pair. Take the row out, or rename it")
    unit = unit or next(filter(None, map(table.unit, _READINGS)), None)
    factors = {name: _factor(table, name, unit) for name in _READINGS}
    return DriftTable(
        tuple(row.text("campaign") or f"row {row.line}" for row in table.rows),
        tuple(DriftPair(*(row.number(name) * factors[name] for name in _READINGS)) for row in table.rows),
        unit,
    )


def _factor(table: Table, column: str, unit: str | None) -> float:
    written = table.unit(column)
    if not written or not unit or written == unit or (written, unit) == ("%", "vol%"):
        return 1.0
    try:
        return Quantity(1.0, unit_named(written)).to(unit)
    except InputError as error:
        raise InputError(f"{table.path}, column {table.headers[column]!r}: {error}") from None
