"""A report's plot, drawn in the terminal with Braille dots."""

import math
from collections.abc import Iterator
from itertools import pairwise

from zerospan_budget.display import significant
from zerospan_records.reports.document import Plot, Series

_ROWS = 11
_LABEL = 9
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_MARKS = "●✕◆○"


def _extent(values: list[float]) -> tuple[float, float]:
    low, high = min(values), max(values)
    margin = 0.04 * (high - low) or 0.05 * abs(low) or 1.0
    return low - margin, high + margin


def _label(value: float, extent: tuple[float, float]) -> str:
    """With the digits that tell the ends of the axis apart."""
    digits = 3 + max(round(math.log10(max(map(abs, extent)) / (extent[1] - extent[0]))), 0)
    return significant(0.0 if abs(value) < 1e-9 * (extent[1] - extent[0]) else value, min(digits, 12))


class _Canvas:
    def __init__(self, columns: int, x: tuple[float, float], y: tuple[float, float]) -> None:
        self._columns, self._x, self._y = columns, x, y
        self.cells = [[" "] * columns for _ in range(_ROWS)]

    def place(self, x: float, y: float) -> tuple[int, int]:
        across, up = (x - self._x[0]) / (self._x[1] - self._x[0]), (y - self._y[0]) / (self._y[1] - self._y[0])
        return round(across * (2 * self._columns - 1)), round((1 - up) * (4 * _ROWS - 1))

    def dot(self, column: int, row: int) -> None:
        sign = self.cells[row // 4][column // 2]
        if sign not in _MARKS:
            dots = ord(sign) if "\u2800" <= sign <= "\u28ff" else 0x2800
            self.cells[row // 4][column // 2] = chr(dots | _DOTS[column % 2][row % 4])

    def line(self, start: tuple[int, int], end: tuple[int, int]) -> None:
        steps = max(abs(end[0] - start[0]), abs(end[1] - start[1]), 1)
        for step in range(steps + 1):
            self.dot(*(round(a + (b - a) * step / steps) for a, b in zip(start, end, strict=True)))

    def draw(self, series: Series, mark: str) -> None:
        places = [self.place(x, y) if math.isfinite(x + y) else None for x, y in series.points]
        if series.style in ("line", "faint"):
            for start, end in set(pairwise(places)):
                if start and end:
                    self.line(start, end)
            return
        for column, row in set(filter(None, places)):
            if series.style == "bars":
                self.line((column, row), (column, self.place(self._x[0], 0.0)[1]))
            elif len(places) > 2 * self._columns:
                self.dot(column, row)
            else:
                self.cells[row // 4][column // 2] = mark


def plot_lines(plot: Plot, width: int) -> Iterator[str]:
    points = [point for series in plot.series for point in series.points if math.isfinite(point[0] + point[1])]
    if not points:
        return
    floor = [0.0] if any(series.style == "bars" for series in plot.series) else []
    x = _extent([each for each, _ in points])
    y = _extent([*(each for _, each in points), *(level for level, _ in plot.levels), *floor])
    labels = {0: y[1], _ROWS // 2: sum(y) / 2, _ROWS - 1: y[0]}
    margin = max(_LABEL, *(len(_label(value, y)) for value in labels.values()))
    columns = max(width - margin - 3 - min(max((len(name) for _, name in plot.levels), default=0), 16), 20)
    canvas, names = _Canvas(columns, x, y), {}
    for level, name in plot.levels:
        row = canvas.place(x[0], level)[1] // 4
        canvas.cells[row], names[row], labels[row] = ["┄"] * columns, name[:16], level
    marks, legend = iter(_MARKS * len(plot.series)), []
    for series in plot.series:
        mark = next(marks) if series.style == "dots" else "⠤"
        canvas.draw(series, mark)
        legend += [f"{mark} {series.label}"] if series.label and series.points else []
    yield f"{plot.title} [{plot.y_label}]" if plot.y_label else plot.title
    for row, cells in enumerate(canvas.cells):
        label = _label(labels[row], y) if row in labels else ""
        yield f"{label:>{margin}} {'┤' if label else '│'}{''.join(cells)} {names.get(row, '')}".rstrip()
    ends = sorted({min(each for each, _ in points), max(each for each, _ in points)})
    axis = ""
    for value, text in plot.x_ticks or [(end, f"{end:.6g}") for end in ends]:
        start = min(max(canvas.place(value, y[0])[0] // 2 - len(text) // 2, 0), columns - len(text))
        if x[0] <= value <= x[1] and (not axis or start > len(axis)):
            axis = axis.ljust(start) + text
    indent = " " * (margin + 2)
    yield " " * (margin + 1) + "└" + "─" * columns
    yield indent + axis
    yield indent + "   ".join([plot.x_label, *(legend if len(legend) > 1 else ())])
