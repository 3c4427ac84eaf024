"""A plot's geometry, in points. The marks become SVG; the words are left to the page, so no user's text is markup."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from .document import Plot, Series

WIDTH, HEIGHT = 438.0, 132.0
_LETTER = 3.9  # the mean width of a label's letters
_INK = "#16324f"
_DASHES = ("none", "4 2", "1 1.6", "6 2 1 2")
_MOST_ROWS = 3

Point = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 2)

    def ticks(self, most: int, whole: bool = False) -> list[tuple[float, str]]:
        rough = max((self.high - self.low) / most, 1.0 if whole else 0.0)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * (1 - 1e-9))
        values = [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        form = f".{max(0, -math.floor(math.log10(step) + 1e-9))}f" if 1e-6 < step < 1e6 else ".6g"
        return [(value, format(value, form).replace("-", "−")) for value in values]


def _limits(values: Sequence[float], margin: float) -> tuple[float, float]:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    size = max(abs(low), abs(high))
    room = (high - low) * margin if high - low > max(size * 1e-7, 1e-30) else size * 0.05 if size > 1e-30 else 1.0
    return low - room, high + room


def _is_drawn(point: Point) -> bool:
    return math.isfinite(point[0]) and math.isfinite(point[1])


def _thinned(points: Sequence[Point]) -> Iterator[Point]:
    """The extremes of each half point of width: no peak is lost, and a day of readings stays a small file."""
    for _, group in groupby(points, lambda point: int(point[0] * 2)):
        column = list(group)
        heights = [y for _, y in column]
        kept = {0, heights.index(min(heights)), heights.index(max(heights)), len(column) - 1}
        yield from (column[index] for index in sorted(kept))


def _dot(x: float, y: float, variant: int) -> str:
    paint = f'stroke="{_INK}" stroke-width=".6" fill="{"white" if variant % 2 else _INK}"'
    if variant % 4 < 2:
        return f'<circle cx="{x}" cy="{y}" r="1.9" {paint}/>'
    return f'<path d="M{x} {y - 2.5}l2.5 2.5 -2.5 2.5 -2.5 -2.5z" {paint}/>'


def _marks(style: str, variant: int, runs: Sequence[Sequence[Point]], floor: float, bar: float) -> Iterator[str]:
    if style == "dots":
        yield from (_dot(x, y, variant) for run in runs for x, y in run)
    elif style == "bars":
        paint = f'fill="{("#a9b8c8", "white", _INK)[variant % 3]}" stroke="{_INK}" stroke-width=".4"'
        yield from (f'<path d="M{x - bar / 2} {floor}V{y}h{bar}V{floor}z" {paint}/>' for run in runs for x, y in run)
    else:
        ink, weight = ("#9a9a9a", 0.45) if style == "faint" else (_INK, 0.75)
        path = "".join("M" + " ".join(f"{x} {y}" for x, y in _thinned(run)) for run in runs if len(run) > 1)
        yield (
            f'<path d="{path}" fill="none" stroke="{ink}" stroke-width="{weight}" stroke-linejoin="round" '
            f'stroke-dasharray="{_DASHES[variant % len(_DASHES)]}"/>'
        )
        # A reading between two gaps has no line to be part of.
        yield from (f'<circle cx="{run[0][0]}" cy="{run[0][1]}" r=".8" fill="{ink}"/>' for run in runs if len(run) == 1)


def _band(kind: str, left: float, right: float, height: float) -> str:
    width = max(right - left, 0.8)
    box = f'<rect x="{left}" width="{width}" height="{height}"'
    if kind == "period":
        return f'{box} fill="#edf1f6" stroke="#b5c0cc" stroke-width=".4"/>'
    if kind == "check":
        return f'{box} fill="#cfcfcf"/>'
    starts = [(top, max(0.0, top - height), min(width, top)) for top in range(4, int(width + height), 4)]
    hatch = "".join(f"M{left + a:.2f} {top - a:.2f}L{left + b:.2f} {top - b:.2f}" for top, a, b in starts)
    return f'{box} fill="white"/><path d="{hatch}" stroke="#8c8c8c" stroke-width=".35"/>'


def _level(y: float, width: float) -> str:
    return f'<path d="M0 {y}H{width}" stroke="black" stroke-width=".5" stroke-dasharray="5 2.5"/>'


def _svg(width: float, height: float, parts: Sequence[str]) -> str:
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(parts)}</svg>'


def _variants(series: Sequence[Series]) -> Iterator[tuple[Series, int]]:
    for index, each in enumerate(series):
        yield each, sum(earlier.style == each.style for earlier in series[:index])


def _legend(plot: Plot) -> Iterator[tuple[str, str]]:
    for series, variant in _variants(plot.series):
        if series.label and any(map(_is_drawn, series.points)):
            sample = [(0.0, 3.5), (16.0, 3.5)] if series.style in ("line", "faint") else [(8.0, 3.5)]
            sample = [(8.0, 0.5)] if series.style == "bars" else sample
            yield _svg(16, 7, list(_marks(series.style, variant, [sample], 6.5, 8))), series.label
    for kind in dict.fromkeys(band[3] for band in plot.bands):
        yield _svg(16, 7, [_band(kind, 1, 15, 7)]), kind


def _in_rows(labels: Sequence[tuple[float, str]], most: int) -> list[tuple[float, int, str]]:
    """Each label goes to the first row that has room. One that finds none is left out, not printed over another."""
    ends, placed = [-math.inf] * most, []
    for middle, text in sorted(labels):
        half = len(text) * _LETTER / 2
        middle = min(max(middle, half - 30), WIDTH + 4 - half)
        if text and (row := next((row for row, end in enumerate(ends) if end < middle - half), None)) is not None:
            ends[row] = middle + half + 2
            placed.append((middle, row, text))
    return placed


def _level_labels(levels: Sequence[tuple[float, str]]) -> Iterator[tuple[float, float, str]]:
    """Labels of levels that lie close together stand side by side."""
    previous, inset = -math.inf, 0.0
    for y, text in sorted(level for level in levels if level[1]):
        inset = inset if y - previous < 9 and inset < WIDTH * 0.7 else 0.0
        yield inset, y, text
        previous, inset = y, inset + len(text) * _LETTER + 6


def drawing(plot: Plot) -> dict[str, Any]:
    points = [point for series in plot.series for point in series.points if _is_drawn(point)]
    bars = sorted({p[0] for series in plot.series if series.style == "bars" for p in series.points if _is_drawn(p)})
    pitch = min((right - left for left, right in pairwise(bars)), default=1.0)
    bands = [band for band in plot.bands if _is_drawn(band[:2])]
    levels = [level for level in plot.levels if math.isfinite(level[0])]
    xs = [point[0] for point in points] + [edge for band in bands for edge in band[:2]]
    xs += [bars[0] - pitch / 2, bars[-1] + pitch / 2] if bars else []
    x = Axis(*_limits(xs, 0.02), 0, WIDTH)
    y = Axis(*_limits([p[1] for p in points] + [level[0] for level in levels] + [0.0] * bool(bars), 0.1), HEIGHT, 0)

    x_ticks = plot.x_ticks or x.ticks(9, whole=all(point[0] == int(point[0]) for point in points) and bool(points))
    x_labels = [(x(value), text) for value, text in x_ticks if x.low <= value <= x.high]
    y_labels = [(y(value), text) for value, text in y.ticks(6)]
    ordered = sorted(bands, key=lambda band: band[3] != "period")
    parts = [_band(kind, x(start), x(end), HEIGHT) for start, end, _, kind in ordered]
    parts += [f'<path d="M0 {at}H{WIDTH}" stroke="#d4d4d4" stroke-width=".3"/>' for at, _ in y_labels]
    bar = round(min(max((x(x.low + pitch) - x(x.low)) * 0.8, 0.5), 48), 2)
    for series, variant in sorted(_variants(plot.series), key=lambda each: each[0].style not in ("faint", "bars")):
        runs = [[(x(a), y(b)) for a, b in run] for drawn, run in groupby(series.points, _is_drawn) if drawn]
        parts += _marks(series.style, variant, runs, y(0), bar)
    parts += [_level(y(value), WIDTH) for value, _ in levels]
    parts += [f'<path d="M{at} {HEIGHT}v-3" stroke="black" stroke-width=".4"/>' for at, _ in x_labels]
    return {
        "title": plot.title,
        "x_label": plot.x_label,
        "y_label": plot.y_label,
        "width": WIDTH,
        "height": HEIGHT,
        "svg": _svg(WIDTH, HEIGHT, parts),
        "empty": not points,
        "x_ticks": _in_rows(x_labels, 1),
        "y_ticks": y_labels if points or levels else [],
        "bands": _in_rows([((x(start) + x(end)) / 2, text) for start, end, text, _ in bands], _MOST_ROWS),
        "levels": list(_level_labels([(y(value), text) for value, text in levels])),
        "legend": list(_legend(plot)),
    }
