"""A document as a workbook: a sheet for each section, and one for the values behind the plots."""

import io
import math
import re
from collections.abc import Sequence
from itertools import count
from typing import Any

import xlsxwriter

from .document import Bar, Block, Cell, Document, Facts, Heading, Number, Paragraph, Plot, Table

_INK = "#16324F"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": _INK},
    "heading": {"bold": True, "font_size": 12, "font_color": _INK},
    "header": {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#EDF1F6"},
    "text": {"text_wrap": True, "valign": "top", "num_format": "@"},
    "number": {"valign": "top"},
    "share": {"valign": "top", "num_format": "0.0%"},
    "plain": {},
    "formula": {"italic": True},
    "note": {"font_color": "#505050"},
    "warning": {"bold": True},
}
_LONGEST_SHEET_NAME = 31
_NARROWEST, _WIDEST = 12, 50
_CHART_ROWS = 17


def _sheet_name(title: str, taken: set[str]) -> str:
    base = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split())
    for number in count(1):
        suffix = f" {number}" if number > 1 else ""
        name = (base[: _LONGEST_SHEET_NAME - len(suffix)].strip("' ") or "Sheet") + suffix
        if name.casefold() not in taken:
            break
    taken.add(name.casefold())
    return name


def _says_more(cell: Cell) -> bool:
    """Whether the printed text is rounded, is "< x", or has a unit."""
    if not isinstance(cell, Number):
        return False
    try:
        return float(cell.text.replace("−", "-")) != cell.value
    except ValueError:
        return True


def _spread(header: str, cells: Sequence[Cell]) -> list[tuple[str, Sequence[Cell]]]:
    """A column, and those that its numbers need beside it."""
    numbers = [cell if isinstance(cell, Number) else None for cell in cells]
    columns = [(header, cells)]
    if any(each and each.U is not None for each in numbers):
        bare = header.replace(" ± U", "")
        spreads = [Number(each.U, "") if each and each.U is not None else None for each in numbers]
        columns = [(bare, cells), (f"{bare}: U", spreads)]
    if any(map(_says_more, cells)):
        columns.append((f"{header}: as printed", [each and each.text for each in numbers]))
    return columns


class _Sheet:
    def __init__(self, book: "_Book", title: str) -> None:
        self.book, self.row = book, 0
        self.name = _sheet_name(title, book.names)
        self.cells = book.file.add_worksheet(self.name)
        self.cells.set_paper(9)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)
        self._widths: dict[int, int] = {}

    def text(self, row: int, column: int, text: str, style: str) -> None:
        style = self.book.styles[style]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML. In pieces, it is escaped.
            self.cells.write_rich_string(row, column, text[0], text[1], text[2:], style)
        elif text:
            self.cells.write_string(row, column, text, style)

    def line(self, text: str, style: str) -> None:
        self.text(self.row, 0, text, style)
        self.row += 1

    def put(self, row: int, column: int, cell: Cell, style: str = "text") -> None:
        width = 0
        if isinstance(cell, Bar) and math.isfinite(cell.share):
            self.cells.write_number(row, column, cell.share, self.book.styles["share"])
        elif isinstance(cell, Number) and math.isfinite(cell.value):
            self.cells.write_number(row, column, cell.value, self.book.styles["number"])
        elif isinstance(cell, str):
            self.text(row, column, cell, style)
            width = len(cell) // 2 if style == "header" else len(cell)
        if (width := min(max(width + 2, _NARROWEST), _WIDEST)) > self._widths.get(column, 0):
            self._widths[column] = width
            self.cells.set_column(column, column, width)

    def columns(self, columns: Sequence[tuple[str, Sequence[Cell]]], headed: bool = True) -> None:
        for index, (header, cells) in enumerate(columns):
            if headed:
                self.put(self.row, index, header, "header")
            for row, cell in enumerate(cells, self.row + headed):
                self.put(row, index, cell)
        self.row += max((len(cells) for _, cells in columns), default=0) + headed + 1

    def block(self, block: Block) -> None:
        if isinstance(block, Heading):
            self.line(block.text, "heading")
        elif isinstance(block, Paragraph):
            self.line(f"Warning: {block.text}" if block.tone == "warning" else block.text, block.tone)
        elif isinstance(block, Facts):
            values = _spread("Value", [value for _, value in block.items])
            self.columns([("", [label for label, _ in block.items]), *values], headed=len(values) > 1)
        elif isinstance(block, Table):
            cells = [[row[x] if x < len(row) else None for row in block.rows] for x in range(len(block.headers))]
            self.columns([each for pair in zip(block.headers, cells, strict=True) for each in _spread(*pair)])
        else:
            self._plot(block)

    def _plot(self, plot: Plot) -> None:
        self.line(plot.title, "heading")
        self.book.plots.append((self, self.row, plot))
        self.row += _CHART_ROWS
        if plot.levels:
            values = [Number(value, "") for value, _ in plot.levels]
            self.columns([("Level", [label for _, label in plot.levels]), (plot.y_label, values)])
        if plot.bands:
            starts = [Number(band[0], "") for band in plot.bands]
            ends = [Number(band[1], "") for band in plot.bands]
            labels = [f"{kind}: {label}" for _, _, label, kind in plot.bands]
            self.columns([("Marked", labels), ("From x", starts), ("To x", ends)])


class _Book:
    def __init__(self, file: Any) -> None:
        self.file = file
        self.styles = {name: file.add_format(style) for name, style in _STYLES.items()}
        self.names = {"history"}  # Excel keeps it for itself
        self.plots: list[tuple[_Sheet, int, Plot]] = []

    def add_charts(self) -> None:
        data, column = _Sheet(self, "Plot data"), 0
        for sheet, row, plot in self.plots:
            chart = self.file.add_chart({"type": "scatter"})
            for header_row, text in enumerate((plot.title, plot.x_label, plot.y_label)):
                data.put(header_row, column, text, "header")
            # Titles refer to cells: given as text, one that looks like a reference would be taken for one.
            for set_axis, label_row in ((chart.set_x_axis, 1), (chart.set_y_axis, 2)):
                set_axis({"name": [data.name, label_row, column], "label_position": "low"})
            drawn = [series for series in plot.series if series.points]
            for series in drawn:
                data.put(3, column, "x", "header")
                data.put(3, column + 1, series.label, "header")
                for at, (x, y) in enumerate(series.points, 4):
                    data.put(at, column, Number(x, ""))
                    data.put(at, column + 1, Number(y, ""))
                last, joined = 3 + len(series.points), series.style in ("line", "faint")
                faint = {"color": "#A0A0A0"} if series.style == "faint" else {}
                chart.add_series(
                    {
                        "name": [data.name, 3, column + 1],
                        "categories": [data.name, 4, column, last, column],
                        "values": [data.name, 4, column + 1, last, column + 1],
                        "line": {"width": 1, **faint} if joined else {"none": True},
                        "marker": {"type": "none" if joined else "automatic"},
                    }
                )
                column += 2
            column += 1
            if drawn:
                chart.set_title({"none": True})
                chart.set_legend({"position": "bottom"})
                chart.set_size({"width": 820, "height": 20 * (_CHART_ROWS - 1)})
                sheet.cells.insert_chart(row, 0, chart, {"object_position": 2})


def workbook_bytes(document: Document) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as file:
        book = _Book(file)
        for section in document.sections:
            sheet = _Sheet(book, section.title)
            sheet.line(section.title, "title")
            sheet.line(" · ".join(filter(None, (document.stamp, document.title, document.subtitle))), "note")
            sheet.row += 1
            for block in section.blocks:
                sheet.block(block)
            sheet.row += 1
            sheet.line(document.footer, "note")
        if book.plots:
            book.add_charts()
    return content.getvalue()
