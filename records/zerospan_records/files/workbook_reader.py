"""The program that unpacks a workbook, from standard input to standard output.

It runs apart and with bounded memory. calamine sets aside room for a sheet's whole extent, so a stray cell far
from the table could otherwise abort the process that asked.
"""

import io
import marshal
import resource
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from .workbook_cells import Faults, unusable_cells

MOST_CELLS = 20_000_000
_MEMORY = 3 * 2**29

Sheet = tuple[str, list[list[str | float]], Faults]


def _plain(cell: object) -> str | float:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if isinstance(cell, datetime):
        # A time is stored as a fraction of a day, so 14:00 may come out a millisecond early.
        near = cell + timedelta(milliseconds=1)
        return (near.replace(microsecond=0) if near.microsecond <= 2000 else cell).isoformat(" ")
    if isinstance(cell, time):
        return str(_plain(datetime.combine(date.min, cell)))[11:]
    if isinstance(cell, timedelta) and timedelta() <= cell < timedelta(days=1):
        return _plain((datetime.combine(date.min, time()) + cell).time())
    return str(cell)


def _sheets(data: bytes, kind: str, wanted: str) -> list[Sheet] | str:
    """The sheets, or why they cannot be had."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    every = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [name for name in every if not wanted or name.strip().casefold() == wanted.strip().casefold()]
    if wanted and not names:
        return f"no sheet is called {wanted!r}. Give --sheet one of {', '.join(map(repr, every))}"
    sheets, cells = [], 0
    for name in names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > MOST_CELLS:
            return (
                f"sheet {name!r} reaches row {last_row + 1} and column {last_column + 1}, which makes more than "
                f"{MOST_CELLS} cells, the most that is read. Delete stray cells, or give --sheet"
            )
        rows = [[_plain(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        sheets.append((name, rows, unusable_cells(data, kind, name)))
    return sheets


def main() -> None:
    for limit, value in ((resource.RLIMIT_AS, _MEMORY), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError):  # a tighter limit is already in force
            resource.setrlimit(limit, (value, value))
    try:
        answer = _sheets(sys.stdin.buffer.read(), *sys.argv[1:3])
    except PasswordError:
        answer = "the workbook has a password. Save a copy without one"
    except MemoryError:
        raise
    except Exception as error:
        answer = f"not readable as a workbook ({error!s:.200}). Open it in a spreadsheet, and save it again"
        if "limit exceeded" in str(error).casefold():
            answer = f"a sheet reaches over more than {MOST_CELLS} cells, the most that is read. Delete stray cells"
    sys.stdout.buffer.write(marshal.dumps(answer))


if __name__ == "__main__":
    main()
