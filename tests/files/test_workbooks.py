import struct
from datetime import date, time

import openpyxl
import pytest
import xlwt
from odf import table as odf_table
from odf.opendocument import OpenDocumentSpreadsheet
from odf.text import P

from zerospan_budget import DriftPair, InputError
from zerospan_records.files.drift_table import read_drift_table
from zerospan_records.files.tables import Column, TableOptions, read_table

HEADER = ["campaign", "date", "zero_before", "zero_after", "span_before", "span_after"]
ROWS = [["NOx checks"], [], HEADER, [1, date(2026, 3, 4), 1.234, "0,5", 886, 888], [2]]


def xlsx(path, *sheets, edit=None):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets, start=1):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(path)
    return path


def xls(path, rows):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("S1"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, *([dated] if isinstance(cell, date) else []))
    book.save(path)
    return path


def ods(path, rows):
    book, sheet = OpenDocumentSpreadsheet(), odf_table.Table(name="S1")
    for row in rows:
        sheet.addElement(line := odf_table.TableRow())
        for value in row or [""]:
            if isinstance(value, date):
                kind = {"valuetype": "date", "datevalue": value.isoformat()}
            elif value == "#DIV/0!":
                kind = {"valuetype": "float", "value": 0, "formula": "of:=1/0"}
            else:
                kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            line.addElement(cell := odf_table.TableCell(**kind))
            cell.addElement(P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "checks.dat"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_is_told_by_its_content(path, save):
    table = read_drift_table(save(path, ROWS), dated=True)
    (row,) = table.rows
    assert (row.line, row.label, row.pair) == (4, "1", DriftPair(1.234, 0.5, 886, 888))
    assert row.time.date() == date(2026, 3, 4)
    assert table.understood[:2] == (("Format", save.__name__), ("Sheet", "S1"))


def test_date_and_time_cells(path):
    xlsx(path, [["Data", "Czas", "CO"], [date(2026, 3, 4), time(0), 1], [date(2026, 3, 4), time(14, 0, 10), 1]])
    rows = read_table(path, [Column("CO")], time="required").rows
    assert [row.time().isoformat() for row in rows] == ["2026-03-04T00:00:00", "2026-03-04T14:00:10"]


def test_two_fitting_sheets_need_a_choice(path):
    xlsx(path, ROWS, [HEADER, [1, None, 0, 0, 200, 201]])
    with pytest.raises(InputError, match=r"'S1', 'S2' all have the columns\. Give --sheet"):
        read_drift_table(path)
    assert read_drift_table(path, None, TableOptions(sheet="s2")).pairs == (DriftPair(0, 0, 200, 201),)


@pytest.mark.parametrize(
    ("save", "cell", "message"),
    [(xlsx, "#DIV/0!", "shows the error"), (ods, "#DIV/0!", "shows the error"), (xlsx, "=1+1", "no stored result")],
)
def test_a_row_of_failed_cells_is_not_taken_for_an_empty_one(path, save, cell, message):
    with pytest.raises(InputError, match=f"row 6, column 'zero_before'.*{message}"):
        read_drift_table(save(path, [*ROWS, [3, "", cell, cell, cell, cell]]))


def test_a_percentage_is_not_read_as_its_fraction(path):
    xlsx(path, ROWS, edit=lambda sheet: setattr(sheet["C4"], "number_format", "0.0%"))
    with pytest.raises(InputError, match="formatted as a percentage"):
        read_drift_table(path)


def test_a_cell_in_the_far_corner_is_refused(path):
    with pytest.raises(InputError, match="stray cells"):
        read_drift_table(xlsx(path, ROWS, edit=lambda sheet: sheet.cell(1_048_576, 16_384, 1)))


def test_a_workbook_that_unpacks_to_gigabytes_is_refused_unopened(path):
    data = bytearray(xlsx(path, ROWS).read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 3 * 2**30)
    path.write_bytes(data)
    with pytest.raises(InputError, match="unpacks to 3072 MB"):
        read_drift_table(path)


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_workbook_that_was_cut_short_is_refused(path, save):
    path.write_bytes(save(path, ROWS).read_bytes()[:900])
    with pytest.raises(InputError, match=r"damaged|not readable"):
        read_drift_table(path)
