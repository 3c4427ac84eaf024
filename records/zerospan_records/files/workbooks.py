"""Tables in workbooks: xlsx, xls and ods, told by their content."""

import io
import marshal
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from zerospan_budget.errors import InputError

from .grid import TITLE_ROWS, Grid, Numeral, Record, Unusable

_LARGEST_UNPACKED = 500 * 2**20
_PATIENCE_S = 300
_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}


def workbook_kind(path: Path, data: bytes) -> str | None:
    if data.startswith(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"):
        return "xls"
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{path}: the workbook is damaged or cut short. Copy or save it again") from None
    if (size := sum(part.file_size for part in parts)) > _LARGEST_UNPACKED:
        raise InputError(
            f"{path}: it unpacks to {size // 2**20} MB, and {_LARGEST_UNPACKED // 2**20} MB is the most that is read. "
            "Save the sheet alone, or as CSV"
        )
    if kind := next((_PARTS[part.filename] for part in parts if part.filename in _PARTS), None):
        return kind
    raise InputError(f"{path}: a zip file, but not an xlsx or ods workbook. Unpack it, or save it as xlsx")


def workbook_grids(path: Path, data: bytes, kind: str, sheet: str | None) -> Iterator[Grid]:
    command = [sys.executable, "-P", "-m", f"{__package__}.workbook_reader", kind, sheet or ""]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_S, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: not read within {_PATIENCE_S} s. Save the sheet as CSV") from None
    if done.returncode:
        raise InputError(
            f"{path}: the workbook is damaged, or a sheet is too large to be read. "
            "Delete stray cells far from the table, or save the sheet as CSV"
        )
    sheets = marshal.loads(done.stdout)
    if isinstance(sheets, str):
        raise InputError(f"{path}: {sheets}")
    for name, rows, faults in sheets:
        for (row, column), complaint in faults.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = Unusable(complaint)
        records = partial(_records, rows)
        yield Grid((("Format", kind), ("Sheet", name)), list(islice(records(), TITLE_ROWS)), records, sheet=name)


def _records(rows: list[list[str | float]]) -> Iterator[Record]:
    for line, row in enumerate(rows, start=1):
        # A spreadsheet keeps 15 digits, and writes no more to CSV.
        yield line, [cell if isinstance(cell, str) else Numeral(f"{cell:.15g}") for cell in row]
