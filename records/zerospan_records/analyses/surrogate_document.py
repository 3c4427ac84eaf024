"""What the printout of a surrogate says."""

import math
from collections import Counter
from statistics import NormalDist

from zerospan_budget.display import plus_minus, significant

from ..reports.document import Bar, Block, Cell, Document, Facts, Number, Paragraph, Plot, Section, Series, Table
from ..reports.words import Json, figure, fixed

_MATRIX_WIDTH = 7  # columns that fit a page and a terminal
_MOST_BINS = 25


def _coefficient(view: Json, key: str) -> Cell:
    """With the digits that let the line be worked out by hand, though x lies far from 0."""
    reach = max(abs(point["x"]) for point in view["points"]) if key == "slope" else 1.0
    size = abs(view[key]) * reach / view["s_fit"] if view["s_fit"] else 1e7
    return figure(view[key], min(max(math.ceil(math.log10(size or 1)) + 2, 4), 16))


def _fit(view: Json) -> list[Block]:
    points = sorted((point["x"], point["y"], point["residual"]) for point in view["points"])
    line = [(x, y - residual) for x, y, residual in (points[0], points[-1])]
    measured = Series("measured", [(x, y) for x, y, _ in points], "dots")
    facts = [
        ("Pairs", figure(view["n"], 9)),
        ("Fitted x", f"{points[0][0]:.12g} to {points[-1][0]:.12g} {view['x_unit']}".strip()),
        ("Scatter about the line, s_fit", figure(view["s_fit"], 3, view["unit"])),
        ("Correlation of x and y", fixed(view["r_xy"], 4)),
        ("Correlation of intercept and slope", fixed(view["correlation"], 4)),
    ]
    rows = [[key.capitalize(), _coefficient(view, key), figure(view[f"u_{key}"], 3)] for key in ("intercept", "slope")]
    return [
        Paragraph(f"{view['y']} = intercept + slope × {view['x']}"),
        Table(["Coefficient", "Value", "u"], rows),
        Facts(facts),
        Plot("The fitted line", view["x"], view["unit"], [Series("fit", line), measured]),
    ]


def _prediction(view: Json) -> list[Block]:
    if not (budget := view["prediction"]):
        return []
    text = f"{plus_minus(budget['value'], budget['U'])} {budget['unit']}".strip()
    facts: list[tuple[str, Cell]] = [
        ("At", figure(budget["at"], 12, view["x_unit"])),
        ("Prediction ± U (k = 2)", Number(budget["value"], text, budget["U"])),
        ("Standard uncertainty", figure(budget["u"], 3, budget["unit"])),
        ("Degrees of freedom", fixed(budget["dof"], 1) or "infinite"),
    ]
    rows: list[list[Cell]] = [
        [row["name"], Number(row["u"], significant(row["u"])), Bar(row["share"] or 0.0), row["source"]]
        for row in budget["rows"]
    ]
    return [Facts(facts), Table(["Term", "u", "Share", "From"], rows)]


def _histogram(values: list[float]) -> list[tuple[float, float]]:
    bins = min(math.ceil(math.sqrt(len(values))), _MOST_BINS)
    low, width = min(values), (max(values) - min(values)) / bins
    counts = Counter(min(int((value - low) / width), bins - 1) for value in values)
    return [(float(f"{low + (place + 0.5) * width:.4g}"), counts[place]) for place in range(bins)]


def _residuals(view: Json) -> list[Block]:
    if not view["s_fit"]:
        return []
    residuals = [point["residual"] for point in view["points"]]
    against_x = [(point["x"], point["residual"]) for point in view["points"]]
    # Blom's plotting positions.
    scores = [round(NormalDist().inv_cdf((rank + 0.625) / (view["n"] + 0.25)), 3) for rank in range(view["n"])]
    normal = [
        Series("normal, with s_fit", [(score, score * view["s_fit"]) for score in (scores[0], scores[-1])]),
        Series("residuals", list(zip(scores, sorted(residuals), strict=True)), "dots"),
    ]
    unit, zero = view["unit"], [(0.0, "")]
    return [
        Plot("Residuals against x", view["x"], unit, [Series("", against_x, "dots")], zero),
        Plot("Residuals in order", "Pair", unit, [Series("", list(enumerate(residuals, start=1)), "dots")], zero),
        Plot(
            "Histogram of the residuals",
            f"Residual {unit and f'[{unit}]'}".strip(),
            "count",
            [Series("", _histogram(residuals), "bars")],
        ),
        Plot("Normal plot of the residuals", "Normal score", unit, normal),
    ]


def _matrix(view: Json) -> list[Block]:
    matrix = view["correlation_matrix"]
    blocks: list[Block] = []
    for start in range(0, len(matrix), _MATRIX_WIDTH):
        shown = range(start, min(start + _MATRIX_WIDTH, len(matrix)))
        rows = [
            [f"{number}  {row['name']}", *(fixed(row["r"][place], 3) for place in shown)]
            for number, row in enumerate(matrix, start=1)
        ]
        blocks.append(Table(["Column", *(str(place + 1) for place in shown)], rows))
    return blocks


def surrogate_document(view: Json) -> Document:
    sections = [
        Section("Fit", _fit(view)),
        Section("Residuals", _residuals(view)),
        Section("Correlation matrix", _matrix(view)),
        Section("Prediction", _prediction(view)),
        Section("Warnings", [Paragraph(each, "warning") for each in view["warnings"]]),
    ]
    return Document("Surrogate", view["name"], [each for each in sections if each.blocks])
