"""A plot of curves, marks and labelled levels. Its title stays outside the plot, which reads labels as markup."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from rich.text import Text
from textual.app import ComposeResult, RenderResult
from textual.containers import Vertical
from textual_plot import AxisFormatter, HiResMode, NumericAxisFormatter, PlotWidget

from ..look import ACCENT, FAINT, dim
from .sheet import Sheet

Point = tuple[float, float]
_MARGIN = 0.06  # of the range of values
_LINES_FOR_ROUND_TICKS = 8
_FRAME = 4  # lines: the title, the frame and the tick labels


@dataclass(frozen=True)
class Curve:
    points: Sequence[Point]
    style: str = ACCENT
    marker: str | None = None
    """Without one, the points are joined."""


@dataclass(frozen=True)
class Drawing:
    curves: Sequence[Curve]
    x_range: tuple[float, float]
    x_ticks: dict[float, str]
    levels: Sequence[tuple[float, str]] = ()
    """Horizontal lines, whose labels replace the scale. Of two on one line, the later is labelled."""
    least_span: float = 1e-3
    floor: float | None = None


class _Labels(AxisFormatter):
    def __init__(self, labels: dict[float, str]) -> None:
        self._labels = labels

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        return [tick for tick in self._labels if min_ <= tick <= max_]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [self._labels[tick] for tick in ticks]


class _Plot(PlotWidget, can_focus=False):
    def render(self) -> RenderResult:
        # Left to itself, a canvas asks for a repaint after each character.
        with ExitStack() as batches:
            for canvas in self.query("Canvas") if self._needs_rerender else ():
                batches.enter_context(canvas.batch_refresh())  # type: ignore[attr-defined]
            return super().render()


def round_ticks(low: float, high: float, most: int) -> list[float]:
    rough = (high - low) / max(most, 1)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _scale(low: float, high: float, lines: int) -> dict[float, str]:
    if lines >= _LINES_FOR_ROUND_TICKS:
        ticks = round_ticks(low, high, max(lines // 2, 5))
        return dict(zip(ticks, NumericAxisFormatter().get_labels_for_ticks(ticks), strict=True))
    # A line this coarse could put 220 beside the label 0, so each is labelled with the value at its middle.
    step = (high - low) / lines
    places = 1 - math.floor(math.log10(step))
    middles = (low + (line + 0.5) * step for line in range(lines))
    return {middle: f"{round(middle, places):z.{max(places, 0)}f}" for middle in middles}


def _thinned(points: Sequence[Point], step: float) -> list[Point]:
    """The lowest and highest point of each step, so that a spike survives."""
    buckets: dict[float, list[Point]] = {}
    for point in points:
        buckets.setdefault(point[0] // step, []).append(point)
    return [
        point
        for bucket in buckets.values()
        for point in sorted({min(bucket, key=lambda p: p[1]), max(bucket, key=lambda p: p[1])})
    ]


class Chart(Vertical):
    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._title, self._empty = Sheet(classes="title"), Sheet(classes="empty")
        self._plot = _Plot(allow_pan_and_zoom=False)
        self._drawing: Drawing | None = None

    def compose(self) -> ComposeResult:
        yield from (self._title, self._plot, self._empty)

    def on_mount(self) -> None:
        self._plot.margin_top, self._plot.margin_bottom = 0, 1
        self._plot.display = False

    def on_resize(self) -> None:
        self._draw()

    def blank(self, title: Text, why: str = "") -> None:
        self._title.show(title)
        self._empty.show(dim(why))
        self._drawing, self._plot.display, self._empty.display = None, False, True

    def show(self, title: Text, drawing: Drawing) -> None:
        self._title.show(title)
        self._plot.display, self._empty.display = True, False
        if drawing != self._drawing:
            self._drawing = drawing
            self._draw()

    def _draw(self) -> None:
        if (drawing := self._drawing) is None:
            return
        values = [y for curve in drawing.curves for _, y in curve.points] + [y for y, _ in drawing.levels] or [0.0]
        low, high = min(values), max(values)
        half = max(high - low, drawing.least_span, abs(high) * 1e-6) * (0.5 + _MARGIN)
        low, high = (low + high) / 2 - half, (low + high) / 2 + half
        low = low if drawing.floor is None else drawing.floor
        labels = dict(drawing.levels) or _scale(low, high, max(self.size.height - _FRAME, 1))
        # The plot cuts a label that is wider than its margin, which would make it another number.
        margin = max([4, *map(len, labels.values())]) + 1
        plot = self._plot
        if margin != plot.margin_left:
            plot.margin_left = margin
            # Its canvases keep their old size otherwise, and the newest values fall off the right edge.
            plot.call_after_refresh(plot.refresh, layout=True)
        plot.clear()
        plot.set_xlimits(*drawing.x_range)
        plot.set_ylimits(low, high)
        plot.set_x_formatter(_Labels(drawing.x_ticks))
        plot.set_y_formatter(_Labels({y: label.rjust(margin - 1) for y, label in labels.items()}))
        step = (drawing.x_range[1] - drawing.x_range[0]) / max(2 * self.size.width, 1)
        across = [drawing.x_range[0] + 2 * step * column for column in range(self.size.width)]
        for level, _ in drawing.levels:
            plot.scatter(across, [level] * len(across), "╌", FAINT)
        for curve in (each for each in drawing.curves if each.points):
            x, y = zip(*_thinned(curve.points, step), strict=True)
            if curve.marker or len(x) == 1:
                plot.scatter(x, y, curve.marker or "·", curve.style)
            else:
                plot.plot(x, y, curve.style, HiResMode.BRAILLE)
