"""The one reader for every table that a command takes."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from zerospan_budget.errors import InputError, suggest

from .numbers import Mark, marks_shown, parse_number
from .text import decode, read_bytes

_LARGEST = 200 * 2**20
_TITLE_ROWS = 60
_DELIMITERS = ",;\t|"
_NO_VALUE = frozenset({"", "-", "–", "—", "n/a", "na", "nan", "null", "#n/a"})
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?\d")
_UNIT = re.compile(r"[\[(]([^\[\]]*)[\])]\s*$")


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = True


@dataclass(frozen=True)
class TableOptions:
    """What the user says to settle a file that cannot speak for itself."""

    decimal: Mark | None = None
    encoding: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    """Our column name → the file's header."""


@dataclass(frozen=True)
class TableRow:
    table: "Table"
    line: int
    cells: Mapping[str, str]

    def fault(self, column: str, complaint: object) -> InputError:
        return InputError(f"{self.table.path}, row {self.line}, column {self.table.headers[column]!r}: {complaint}")

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def optional_number(self, column: str) -> float | None:
        if (cell := self.text(column)).casefold() in _NO_VALUE:
            return None
        try:
            return parse_number(cell, self.table.decimal)
        except ValueError as error:
            raise self.fault(column, error) from None

    def number(self, column: str) -> float:
        if (number := self.optional_number(column)) is None:
            raise self.fault(column, "no value. Fill it in, or take the row out")
        return number


@dataclass
class Table:
    path: Path
    headers: dict[str, str]
    """Our column name → the header as the file spells it."""
    decimal: Mark | None = None
    rows: list[TableRow] = field(default_factory=list)

    def unit(self, column: str) -> str | None:
        match = _UNIT.search(self.headers[column])
        return match[1].strip() if match else None


def header_key(header: str) -> str:
    """A header without its unit, case, spacing and accents."""
    plain = unicodedata.normalize("NFKD", _UNIT.sub("", header)).casefold().replace("ø", "o").replace("ł", "l")
    return "".join(sign for sign in plain if sign.isalnum())


def read_table(path: Path, columns: Sequence[Column], options: TableOptions | None = None) -> Table:
    options = options or TableOptions()
    names = [column.name for column in columns]
    for name in options.headers:
        if name not in names:
            raise InputError(f"--header: there is no column called {name!r}. {suggest(name, names)}")
    text, delimiters = _text_of(path, options)
    header_line, delimiter, header = _find_header(path, text, delimiters, columns, options)
    places = _places(header, columns, options)
    table = Table(path, {name: header[found[0]] for name, found in places.items()})
    numeric = [column.name for column in columns if column.numeric and column.name in places]
    for line, cells in _records(path, text, delimiter):
        if line <= header_line or cells == header:
            continue
        _refuse_swallowed_rows(path, line, cells, delimiter, sum(column.required for column in columns))
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {line}: more cells than the header has. "
                "With decimal commas, the cells must be set apart by semicolons or tabs"
            )
        cells += [""] * (len(header) - len(cells))
        row = TableRow(table, line, {name: cells[found[0]] for name, found in places.items()})
        for name, found in places.items():
            if any(cells[place] not in ("", row.text(name)) for place in found[1:]):
                raise row.fault(name, "this header stands twice, over different values. Rename one")
        # A row that holds only its running number is part of an empty form.
        if any(row.text(name).casefold() not in _NO_VALUE for name in numeric):
            table.rows.append(row)
    table.decimal = options.decimal or _decimal_mark(table, numeric, delimiter)
    return table


def _text_of(path: Path, options: TableOptions) -> tuple[str, str]:
    data = read_bytes(path, _LARGEST)
    text = decode(data, path, options.encoding)
    if text is None:
        # Digits and separators are the same in every Windows code page.
        text = decode(data.decode("cp1252", "replace").encode(), path) or ""
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        return "\n" + text[declared.end() :], declared[1]
    return text, _DELIMITERS


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Look for a quote that is not closed") from None


def _refuse_swallowed_rows(path: Path, last_line: int, cells: Sequence[str], delimiter: str, least_cells: int) -> None:
    """A quote that is left open makes one cell of the rows below it. A note of several lines is no such thing."""
    for cell in cells:
        below = cell.split("\n")[1:]
        for line in below:
            if sum(bool(_STARTS_AS_NUMBER.match(part)) for part in line.split(delimiter)) >= max(least_cells, 2):
                raise InputError(
                    f"{path}, row {last_line - len(below)}: a quote is not closed, and hides the rows below. Close it"
                )


def _places(header: Sequence[str], columns: Sequence[Column], options: TableOptions) -> dict[str, list[int]]:
    keys = [header_key(cell) for cell in header]
    places = {}
    for column in columns:
        chosen = options.headers.get(column.name)
        for spelling in (chosen,) if chosen else (column.name, *column.aliases):
            exact = [place for place, cell in enumerate(header) if cell == chosen]
            if found := exact or [place for place, key in enumerate(keys) if key and key == header_key(spelling)]:
                places[column.name] = found
                break
    return places


def _find_header(
    path: Path, text: str, delimiters: str, columns: Sequence[Column], options: TableOptions
) -> tuple[int, str, list[str]]:
    needed = [column.name for column in columns if column.required or column.name in options.headers]
    top = "\n".join(text[: 2**18].split("\n", _TITLE_ROWS)[:_TITLE_ROWS])
    candidates = [
        (len((found := _places(cells, columns, options)).keys() & needed), len(found), -line, delimiter, cells)
        for delimiter in delimiters
        for line, cells in _records(path, top, delimiter)
        if any(cells)
    ]
    if not candidates:
        raise InputError(f"{path}: the file is empty. It needs the columns {', '.join(needed)}")
    _, _, line, delimiter, header = max(candidates, key=lambda found: (*found[:3], len(found[4])))
    if missing := [name for name in needed if name not in _places(header, columns, options)]:
        raise InputError(
            f"{path}: no column {', '.join(missing)} among {', '.join(header)!r:.200}. "
            f'Rename the header, or give --header "{missing[0]}=ITS HEADER"'
        )
    return -line, delimiter, header


def _decimal_mark(table: Table, numeric: Sequence[str], delimiter: str) -> Mark | None:
    shown = marks_shown(row.text(name) for row in table.rows for name in numeric)
    if len(shown) > 1:
        raise InputError(
            f"{table.path}: it has both decimal points ({shown['.']!r}) and decimal commas ({shown[',']!r}). "
            "Use one of them throughout"
        )
    if shown:
        return next(iter(shown))
    has_commas = any("," in row.text(name) for row in table.rows for name in numeric)
    return "." if delimiter == "," and not has_commas else None
