"""A table of a source's measurements: mass flows, or flows and concentrations."""

import math
from pathlib import Path

from zerospan_budget.annual import Measurement
from zerospan_budget.errors import InputError
from zerospan_budget.units import parse_quantity

from ..files.drift_table import SUMMARY_LABELS
from ..files.fields import at_key, plain_text
from ..files.tables import Column, Table, TableOptions, TableRow, header_key, read_table
from .annual_results import Result
from .annual_sheet import Uncertain

_NAME = Column("name", ("month", "date", "measurement", "period", "week", "day", "time", "id"), False, numeric=False)
_COLUMNS = (
    _NAME,
    Column("value", ("mass flow", "emission"), False, unit_column=True),
    Column("u", ("standard",), False, unit_column=True),
    Column("expanded", (), False, unit_column=True),
    *(Column(name, (), False, unit_column=True) for name in ("flow", "u_flow", "concentration", "u_concentration")),
)
_SUMMARIES = SUMMARY_LABELS | {"ialt", "year"}


def read_measurements(path: Path, unit: str, stated: Uncertain, options: TableOptions) -> list[Result]:
    table = read_table(path, _COLUMNS, options)
    _check_columns(table, stated, options)
    results = []
    for row in table.rows:
        if header_key(name := _name(row)) in _SUMMARIES:
            raise row.fault("name", f"{name!r} sums up other rows, and would count as a measurement. Take the row out")
        results.append(Result(name, _measurement(row, name, unit, stated), line=row.line))
    if "name" in table.headers and table.skipped:
        # The reader passes over a month without figures, but a gap in the year must be told.
        named = TableOptions(None, options.encoding, {"name": table.headers["name"]}, sheet=options.sheet)
        filled = {row.line for row in table.rows}
        gaps = [row for row in read_table(path, [_NAME], named).rows if row.line not in filled]
        results += [Result(_name(row), None, "its row has no value", line=row.line) for row in gaps]
    return sorted(results, key=lambda each: each.line or 0)


def _name(row: TableRow) -> str:
    with at_key(f"{row.table.path}, row {row.line}"):
        return plain_text(row.text("name"))[:200] or f"row {row.line}"


def _check_columns(table: Table, stated: Uncertain, options: TableOptions) -> None:
    has = table.headers.keys()
    with at_key(str(table.path)):
        if "value" not in has and not has >= {"flow", "concentration"}:
            raise InputError(
                "it needs the column value, or flow and concentration. "
                'Rename a header, or give --header "value=ITS HEADER"'
            )
        for name in ("u", "u_flow", "u_concentration"):
            if table.headers.get(name, "").startswith("U") and name not in options.headers:
                raise InputError(
                    f"the header {table.headers[name]!r} has the capital U of an expanded uncertainty. "
                    f"Write {name} for a standard one; a mass flow's expanded one (k = 2) is headed expanded"
                )
        if len(has & {"u_flow", "u_concentration"}) == 1:
            raise InputError("give both u_flow and u_concentration, or neither")
        if "u_flow" in has and "value" in has and not has & {"u", "expanded"} and not stated.statement:
            raise InputError("u_flow and u_concentration do not apply to value. Take value out, or add u")
        ways = len(has & {"u", "expanded"}) + ("u_flow" in has and "value" not in has) + bool(stated.statement)
        if ways != 1:
            raise InputError(
                f"the measurements' uncertainty is {'given twice' if ways else 'missing'}. Give one of: the column u, "
                "the column expanded, u_flow with u_concentration, or the source's standard, expanded or max"
            )


def _converted(row: TableRow, column: str, written: str | None, unit: str) -> float:
    number = row.number(column)
    try:
        return parse_quantity(f"{number!r} {written or unit}").to(unit)
    except InputError as error:
        raise row.fault(column, error) from None


def _uncertainty(row: TableRow, column: str, of: str, value: float, unit: str) -> float:
    """With no unit of its own, it is in that of the column it belongs to."""
    if (number := row.number(column)) < 0:
        raise row.fault(column, "an uncertainty cannot be negative. Give it without the sign")
    written = row.unit(column) or row.unit(of)
    return number / 100 * abs(value) if written == "%" else _converted(row, column, written, unit)


def _measurement(row: TableRow, name: str, unit: str, stated: Uncertain) -> Measurement:
    has = row.table.headers
    if "value" in has:
        value = _converted(row, "value", row.unit("value"), unit)
    else:
        flow = _converted(row, "flow", row.unit("flow"), "Nm³/h")
        concentration = _converted(row, "concentration", row.unit("concentration"), "mg/m³")
        factor = parse_quantity("1 mg/h").to(unit)
        value = flow * concentration * factor
        if "u_flow" in has:
            u_flow = _uncertainty(row, "u_flow", "flow", flow, "Nm³/h")
            u_concentration = _uncertainty(row, "u_concentration", "concentration", concentration, "mg/m³")
            return Measurement(name, value, factor * math.hypot(u_flow * concentration, flow * u_concentration))
    for column, k in (("u", 1), ("expanded", 2)):
        if column in has:
            return Measurement(name, value, _uncertainty(row, column, "value", value, unit) / k)
    return Measurement(name, value, stated.required_u(value, unit))
