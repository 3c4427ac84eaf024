"""The one reader for every table that a command takes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from zerospan_budget.errors import InputError, suggest

from .dates import DATE_HEADERS, TIME_HEADERS, DateOrder
from .delimited import refuse_swallowed_rows, text_grids
from .grid import MOST_ROWS, NO_VALUE, Grid, Numeral, Record
from .headers import Column, Header, find_header, header_key
from .numbers import Mark, marks_shown
from .table import Table, TableRow
from .text import read_bytes
from .workbooks import workbook_grids, workbook_kind

__all__ = ["Column", "Table", "TableOptions", "TableRow", "header_key", "read_table"]

_LARGEST = 200 * 2**20
_PROGRESS_ROWS = 20_000
_TIME_COLUMNS = (
    Column("date", DATE_HEADERS, required=False, numeric=False, dated=True),
    Column("time", TIME_HEADERS, required=False, numeric=False, dated=True),
)


@dataclass(frozen=True)
class TableOptions:
    """What the user says to settle a file that cannot speak for itself."""

    decimal: Mark | None = None
    encoding: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    """Our column name → the file's header."""
    date_order: DateOrder | None = None
    sheet: str | None = None


def read_table(
    path: Path,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    *,
    time: Literal["required", "optional"] | None = None,
    progress: Callable[[int], None] | None = None,
) -> Table:
    """With `time`, the rows answer `time()`. `progress` is told the number of rows so far, in a long file."""
    options = options or TableOptions()
    columns = (*_TIME_COLUMNS, *columns) if time else columns
    names = [column.name for column in columns]
    for name in options.headers:
        if name not in names:
            raise InputError(f"--header: there is no column called {name!r}. {suggest(name, names)}")
    header = find_header(path, grids_of(path, options), columns, options.headers, timed=time == "required")
    present = [column for column in columns if column.name in header.places]
    units = {each.name: place for each in present if each.unit_column and (place := header.unit_place(each.name))}
    table = Table(
        path,
        {name: header.cells[found[0]] for name, found in header.places.items()},
        {name: place for place, name in enumerate(header.places)},
        {name: place for place, name in enumerate(units, start=len(present))},
        header.grid.facts,
        header.line,
        tuple(column.name for column in present if column.dated),
        options.date_order,
        time_required=time == "required",
    )
    numeric = [table.places[column.name] for column in present if column.numeric]
    kept = [*(found[0] for found in header.places.values()), *units.values()]
    repeated = {name: found[1:] for name, found in header.places.items() if found[1:]}
    for count, (line, cells) in enumerate(_body(table, header, columns), start=1):
        row = TableRow(table, line, tuple([cells[place] for place in kept]))
        for name, others in repeated.items():
            if any(cells[place] not in ("", row.text(name)) for place in others):
                raise row.fault(name, "this header stands twice, over different values. Rename one, or give --header")
        # A row that holds only its running number or its date is part of an empty form.
        if any(row.cells[place].casefold() not in NO_VALUE for place in numeric or range(len(kept))):
            table.rows.append(row)
        else:
            table.skipped += 1
        if progress and count % _PROGRESS_ROWS == 0:
            progress(count)
    _refuse_row_numbers(table, options)
    table.decimal = options.decimal or _decimal_mark(table, numeric, header.grid.delimiter)
    return table


def grids_of(path: Path, options: TableOptions) -> Iterable[Grid]:
    data = read_bytes(path, _LARGEST)
    if kind := workbook_kind(path, data):
        return workbook_grids(path, data, kind, options.sheet)
    return text_grids(path, data, options.encoding)


def _body(table: Table, header: Header, columns: Sequence[Column]) -> Iterator[Record]:
    """The rows under the header, each as wide as it."""
    path, grid, width = table.path, header.grid, len(header.cells)
    least_cells = sum(column.required for column in columns)
    column_numbers = [str(number) for number in range(1, width + 1)] if width >= 4 else None
    line, last_width, width_before = 0, 0, 0
    for line, cells in grid.records():
        if line <= header.line:
            continue
        if line > MOST_ROWS:
            raise InputError(f"{path}: more than {MOST_ROWS} rows, the most that is read. Split the file")
        if not any(cells) or cells == header.cells or (line == header.line + 1 and cells == column_numbers):
            table.skipped += 1
            continue
        if grid.delimiter and "\n" in "".join(cells):
            refuse_swallowed_rows(path, line, cells, grid.delimiter, least_cells)
        if any(cells[width:]):
            raise InputError(
                f"{path}, row {line}: more cells than the header has. "
                "With decimal commas, the cells must be set apart by semicolons or tabs"
            )
        width_before, last_width = last_width, len(cells)
        cells += [""] * (width - len(cells))
        yield line, cells
    # A logger that lost its power may have written half of its last number.
    if table.time_required and grid.ends_in_mid_line and last_width < min(width, width_before):
        raise InputError(f"{path}, row {line}: the file ends in the middle of this row. Take the row out")


def _refuse_row_numbers(table: Table, options: TableOptions) -> None:
    for name, header in table.headers.items():
        if header.casefold() == "no" and name not in options.headers and len(table.rows) > 1:
            cells = [row.text(name) for row in table.rows[:50]]
            if cells[0].isdecimal() and len(cells[0]) < 10:
                first = int(cells[0])
                if (header != "NO" or first <= 1) and cells == [str(first + step) for step in range(len(cells))]:
                    mend = f'Rename it, or if it is the gas, give --header "{name}={header}"'
                    raise table.rows[0].fault(name, f"it seems to number the rows. {mend}")


def _decimal_mark(table: Table, numeric: Sequence[int], delimiter: str | None) -> Mark | None:
    def written() -> Iterator[str]:
        return (cell for row in table.rows for place in numeric if type(cell := row.cells[place]) is not Numeral)

    shown = marks_shown(written())
    if len(shown) > 1:
        raise InputError(
            f"{table.path}: it has both decimal points ({shown['.']!r}) and decimal commas ({shown[',']!r}). "
            "Use one of them throughout"
        )
    if shown:
        return next(iter(shown))
    return "." if delimiter == "," and not any("," in cell for cell in written()) else None
