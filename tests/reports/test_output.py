import math
import subprocess
import zipfile

import openpyxl
import pytest

from support.command import run, run_json
from support.programs import need
from support.stations import parked_van, write_station
from zerospan_budget.errors import InputError
from zerospan_records.reports.document import (
    Bar,
    Document,
    Facts,
    Heading,
    Number,
    Paragraph,
    Plot,
    Section,
    Series,
    Table,
)
from zerospan_records.reports.output import unused_path, write_document
from zerospan_records.reports.plots import Axis, drawing

SITES = ["Kedel [2]", "=1+1", "#set page"]
AWKWARD = [
    *SITES,
    "{=1+1}",
    "007",
    "https://a.example",
    "<r>&</r>",
    '*a* _b_ $c$ "d" -- \\n',
    "æøå ŁąężŹ äöüß ± Δ ³ µ √ →",
]


def holding(*blocks):
    return Document("Report", "Plant", [Section("Results", blocks)], "The footer", "SIMULATED")


def pdf_text(path, *options):
    command = [need("pdftotext"), *(options or ["-layout"]), path, "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def typeset(folder, document, *options):
    write_document(document, folder / "r.pdf")
    return pdf_text(folder / "r.pdf", *options)


def workbook(folder, document):
    write_document(document, folder / "r.xlsx")
    return openpyxl.load_workbook(folder / "r.xlsx")


def texts(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    return [cell.value for cell in cells if cell.data_type == "s"]


@pytest.mark.parametrize("text", AWKWARD)
def test_fault_25_text_stays_text_wherever_it_stands(tmp_path, text):
    plot = Plot(text, "x", "y", [Series(text, [(0, 1), (1, 2)])])
    document = holding(Heading(text), Paragraph(text), Facts([("Site", text)]), Table([text], [[text]]), plot)
    assert typeset(tmp_path, document, "-raw").count(text) == 7
    assert texts(workbook(tmp_path, document)).count(text) == 8


def test_a_letter_without_a_glyph_is_named(tmp_path):
    text = typeset(tmp_path, holding(Paragraph("Værk 漢\x00end")))
    assert "Værk [U+6F22] end" in text
    assert "fonts lack some letters" in text


def test_every_page_has_the_headers_the_stamp_and_its_number(tmp_path):
    table = Table(["Row", "Share"], [[f"row {index}", Bar(index / 100)] for index in range(100)])
    pages = typeset(tmp_path, holding(table)).split("\f")[:-1]
    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        assert all(each in page for each in ("Share", "SIMULATED", "The footer", f"Page {number} of {len(pages)}"))


def test_long_text_wraps_and_none_is_lost(tmp_path):
    digest = "0123456789abcdef" * 4
    blocks = Table(list("ABCD"), [[digest] * 4]), Table(["Note", "By"], [["word " * 3000, "me"]])
    text = typeset(tmp_path, holding(*blocks), "-raw")
    assert "".join(text.split()).count(digest) == 4
    assert text.count("word") == 3000


@pytest.mark.parametrize("style", ["line", "dots", "bars"])
def test_degenerate_plots_and_empty_blocks_are_written(tmp_path, style):
    shapes = [], [(0, 0)], [(1, 5), (2, 5)], [(0, math.nan), (1, math.inf)], [(0, -1e30), (1e-9, 1e30)]
    plots = [Plot("P", "x", "y", [Series("s", points, style)]) for points in shapes]
    document = holding(*plots, Facts([]), Table(["A"], []), Table(["A"], [[Number(math.nan, "?")], [Bar(math.nan)]]))
    assert typeset(tmp_path, document).count("No values") == 2
    assert workbook(tmp_path, document).sheetnames == ["Results", "Plot data"]
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(tmp_path / "r.xlsx").namelist()


def test_ticks_are_round_and_a_gap_breaks_the_line():
    assert [text for _, text in Axis(-0.13, 0.31, 0, 1).ticks(6)] == ["−0.1", "0.0", "0.1", "0.2", "0.3"]
    points = [(0, 1), (1, 2), (2, math.nan), (3, 1), (4, 2)]
    svg = drawing(Plot("", "", "", [Series("", points)]))["svg"]
    (line,) = (element for element in svg.split("<") if "linejoin" in element)
    assert line.count("M") == 2


def test_a_workbook_has_unrounded_numbers_with_what_was_printed(tmp_path):
    rows = [["NOx", Number(220.123456, "220 ± 12", 11.87)], ["CO", Number(0.31, "< 1.2")]]
    sheet = workbook(tmp_path, holding(Table(["Gas", "Result ± U"], rows))).active
    assert list(sheet.iter_rows(min_row=4, max_row=6, values_only=True)) == [
        ("Gas", "Result", "Result: U", "Result ± U: as printed"),
        ("NOx", 220.123456, 11.87, "220 ± 12"),
        ("CO", 0.31, None, "< 1.2"),
    ]


def test_sheet_names_are_valid_and_unique(tmp_path):
    titles = ["Kedel [2]", "kedel /2?", "'", "History", "x" * 40, "x" * 41]
    book = workbook(tmp_path, Document("", "", [Section(title, []) for title in titles]))
    assert book.sheetnames == ["Kedel 2", "kedel 2 2", "Sheet", "History 2", "x" * 31, "x" * 29 + " 2"]
    assert [sheet["A1"].value for sheet in book] == titles


@pytest.mark.parametrize(("name", "why"), [("r.doc", ".pdf or .xlsx"), ("no/r.pdf", "No such"), ("d.pdf", "directory")])
def test_a_refusal_leaves_nothing_behind(tmp_path, name, why):
    (tmp_path / "d.pdf").mkdir()
    with pytest.raises(InputError, match=why):
        write_document(holding(), tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == ["d.pdf"]


def test_a_file_name_is_safe_and_new(tmp_path):
    first = unused_path(tmp_path, "../Værk: [2]")
    assert first == tmp_path / "report-Værk-2.pdf"
    first.touch()
    assert unused_path(tmp_path, "../Værk: [2]").name == "report-Værk-2_2.pdf"
    assert unused_path(tmp_path, "///").name == "report.pdf"


async def test_the_command(tmp_path):
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van.campaign("old")
        await van.campaign("Kedel [2]")
        details = dict(zip(("site", "source", "operator"), SITES, strict=True))
        await van("campaign.edit", campaign="Kedel [2]", details=details, reason="named")
    database = tmp_path / "data" / "zerospan.db"
    before = database.read_bytes()

    written = run_json("report", cwd=tmp_path)
    assert written["file"] == str(tmp_path / "report-Kedel-2.pdf")
    assert all(site in pdf_text(written["file"]) for site in SITES)
    run("report", "Kedel [2]", "-o", tmp_path / "r.xlsx", "-c", station)
    assert set(SITES) <= set(texts(openpyxl.load_workbook(tmp_path / "r.xlsx")))
    run("report", "--instrument", "cld", cwd=tmp_path)
    assert "CLD-1" in pdf_text(tmp_path / "report-cld.pdf")
    assert "old" in run("report", "olde", cwd=tmp_path, code=2).stderr
    assert "not both" in run("report", "old", "--instrument", "cld", cwd=tmp_path, code=2).stderr
    assert database.read_bytes() == before
