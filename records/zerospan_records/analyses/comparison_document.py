"""What the printout of a comparison says."""

import math

from zerospan_budget.display import significant

from ..reports.document import Block, Cell, Document, Facts, Number, Paragraph, Plot, Section, Series
from ..reports.words import Json, figure, fixed, table

_MOST_MARKS = 4  # that a plot can tell apart


def _spread(value: float | None) -> Cell:
    return None if value is None else Number(value, significant(value))


def _centre(value: float | None, s: float | None) -> Cell:
    """To a tenth or less of the spread."""
    return fixed(value, max(1 - math.floor(math.log10(s)), 1)) if s else figure(value, 8)


def _series(view: Json) -> list[Block]:
    rows = [
        [
            *(each["name"], each["level"], figure(each["n"]), _centre(each["mean"], each["s_pooled"])),
            *(figure(each["reference"], 10), _spread(each["s"]), fixed(each["grubbs"]["G"], 3)),
            *(fixed(each["grubbs"]["critical_5"], 3), fixed(each["grubbs"]["critical_1"], 3)),
            each["grubbs"]["verdict"],
        ]
        for each in view["series"]
    ]
    test = view["cochran"]
    cochran = f"undefined: {test['reason']}"
    if test["C"] is not None:
        cochran = (
            f"{test['verdict']}: C = {test['C']:.3f} in series {test['series']} "
            f"(5 %: {test['critical_5']:.3f}, 1 %: {test['critical_1']:.3f})"
        )
    outliers = "left out of the mean and s" if view["outliers_excluded"] else "kept"
    facts = [("Unit", view["unit"] or "not stated"), ("Conditions", view["conditions"])]
    return [
        table(["Series", "Level", "n", "Mean", "Reference", "s", "G", "5 %", "1 %", "Grubbs"], rows),
        Facts([fact for fact in (("Cochran", cochran), ("Outliers", outliers), *facts) if fact[1]]),
    ]


def _remark(lab: Json) -> str:
    poor = [f"{key} {lab[f'{key}_rating']}" for key in ("z", "En") if lab[f"{key}_rating"].startswith(("q", "uns"))]
    state = "missing" if lab["value"] is None else "left out" if lab["left_out"] else ""
    return "; ".join(filter(None, (state, *poor, lab["note"])))


def _z_plot(view: Json) -> list[Block]:
    labs = [lab["name"] for lab in view["series"][0]["labs"]]
    count = len(view["series"])
    points: dict[str, list[tuple[float, float]]] = {}
    for order, series in enumerate(view["series"]):
        label = series["level"] if len(view["levels"]) <= _MOST_MARKS else ""
        for place, lab in enumerate(series["labs"]):
            if lab["z"] is not None:
                points.setdefault(label, []).append((place + 0.6 * ((order + 0.5) / count - 0.5), lab["z"]))
    plot = Plot(
        "z of each laboratory, series from left to right",
        "Laboratory",
        "",
        [Series(label, found, "dots") for label, found in points.items()],
        levels=[(3, "+3"), (2, "+2"), (-2, "−2"), (-3, "−3")],
        x_ticks=list(enumerate(labs)),
    )
    return [plot] if points else []


def _scores(view: Json) -> list[Block]:
    rows = [
        [
            *(series["name"], lab["name"], figure(lab["value"], 10), figure(lab["U"], 4)),
            *(_centre(lab["deviation"], series["s_pooled"]), fixed(lab["z"], 2), fixed(lab["En"], 2), _remark(lab)),
        ]
        for series in view["series"]
        for lab in series["labs"]
    ]
    return [
        *_z_plot(view),
        table(["Series", "Lab", "Value", "U", "Deviation", "z", "En", "Remark"], rows),
        Paragraph("Satisfactory: |z| up to 2, |En| up to 1. Unsatisfactory: |z| from 3.", "note"),
    ]


def _levels(view: Json) -> list[Block]:
    real = [
        [
            *(each["name"], _centre(each["mean"], each["s_pooled"]), _spread(each["s_pooled"])),
            *(_spread(each["U"]), fixed(each["U_percent"], 1)),
        ]
        for each in view["levels"]
    ]
    claimed = [
        [level["name"], lab["name"], _spread(lab["U_claimed"]), _spread(level["U"]), fixed(lab["ratio"], 2)]
        for level in view["levels"]
        for lab in level["labs"]
    ]
    blocks: list[Block] = [
        table(["Level", "Mean", "s pooled", "Real U", "% of mean"], real),
        Paragraph("The real U is twice the pooled s between the laboratories.", "note"),
    ]
    return [*blocks, table(["Level", "Lab", "Claimed U", "Real U", "Claimed/real"], claimed)] if claimed else blocks


def comparison_document(view: Json) -> Document:
    sections = [
        Section("Series", _series(view)),
        Section("Scores", _scores(view)),
        Section("Claimed and real uncertainty", _levels(view)),
        Section("Warnings", [Paragraph(each, "warning") for each in view["warnings"]]),
    ]
    return Document("Comparison of laboratories", view["name"], [each for each in sections if each.blocks])
