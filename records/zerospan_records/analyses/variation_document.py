"""A study of process variation, laid out for the terminal, the PDF and the workbook."""

import math

import numpy as np

from ..reports.document import Block, Cell, Document, Facts, Number, Paragraph, Plot, Section, Series
from ..reports.words import Json, figure, fixed, sentence, table
from .variation import time_text
from .variation_input import Observed

_BUCKETS = 500


def _level(value: float, result: Json, unit: str = "") -> Cell:
    """With the digits that the spread calls for."""
    ratio = abs(value) / result["s"] if result["s"] else 1e3
    return figure(value, min(3 + math.ceil(math.log10(max(ratio, 1))), 15), unit)


def _count(number: int | None) -> Cell:
    return None if number is None else Number(number, str(number))


def _steps(steps: int | None, result: Json) -> str | None:
    if steps is None:
        return None
    text = f"{steps} step{'s' * (steps != 1)}"
    return f"{time_text(steps * result['spacing']['step_s'])} ({text})" if result["spacing"] else text


def _summary(result: Json) -> list[Block]:
    unit, estimates = result["unit"], result["estimates"]
    facts = [
        ("Values", _count(result["n"])),
        ("Step", time_text(result["spacing"]["step_s"]) if result["spacing"] else "taken as even, in the given order"),
        ("Mean", _level(result["mean"], result, unit)),
        ("Overall s", figure(result["s"], 4, unit)),
        ("Samples in the mean", _count(result["samples"])),
        ("Suggested interval", _steps(result["interval"], result) or "none can be given"),
    ]
    rows = [
        [each["method"], figure(each["u"], 3), figure(each["u_percent"], 3), _steps(each["interval"], result)]
        for each in estimates
        if each["u"] is not None
    ]
    blocks: list[Block] = [Facts(facts)]
    if rows:
        headers = ("Method", f"u of the mean [{unit}]" if unit else "u of the mean", "u [%]", "Independent after")
        blocks += [table(headers, rows), Paragraph("u is a standard uncertainty, from the variation alone.", "note")]
    blocks += [Paragraph(sentence(f"no estimate by {e['method']}: {e['reason']}")) for e in estimates if e["reason"]]
    return [*blocks, *(Paragraph(text, "warning") for text in result["warnings"])]


def _trace(observed: Observed) -> list[tuple[float, float]]:
    """Thinned to the highest and lowest value of each stretch, so that no peak is lost."""
    values, kept = observed.values, set()
    for part in np.array_split(np.arange(values.size), min(values.size, _BUCKETS)):
        kept |= {int(part[values[part].argmin()]), int(part[values[part].argmax()])}
    return [(place + 1, float(values[place])) for place in sorted(kept)]


def _control_chart(result: Json, observed: Observed) -> list[Block]:
    chart, unit = result["control_chart"], result["unit"]
    levels = [
        (chart["upper_widened"], "+3s widened"),
        (result["mean"], "mean"),
        (chart["lower_widened"], "−3s widened"),
    ]
    limits: list[list[Cell]] = [
        [name, figure(s, 4), _level(chart[f"lower{key}"], result), _level(chart[f"upper{key}"], result)]
        for name, s, key in (
            ("moving range", result["s_moving_range"], ""),
            ("widened", chart["s_widened"], "_widened"),
        )
    ]
    rows: list[list[Cell]] = [
        [
            each["rule"],
            _count(each["count"]),
            _count(each["count_widened"]),
            ", ".join(map(str, each["at_widened"][:4])) + ", …" * (each["count_widened"] > 4),
        ]
        for each in chart["signals"]
    ]
    return [
        Plot(result["name"], "value number", unit, [Series("", _trace(observed))], levels),
        table(("Limits", "s", "Lower", "Upper"), limits),
        table(("Signal", "Plain limits", "Widened", "Widened, at value"), rows),
    ]


def _autocorrelation(result: Json) -> list[Block]:
    widening = result["widening"]
    facts = [
        ("R at lag 1", fixed(result["lag1"], 3 if result["lag1"] < 0.99 else 6)),
        ("Independent values", figure(result["n_effective"], 3)),
        ("1/√(1 − R²), as published", figure(widening["published"], 4)),
        ("1/√(1 − R), first order", figure(widening["first_order"], 4)),
    ]
    return [Facts(facts), Paragraph("The larger factor widens the moving range's s.", "note")]


def _states(result: Json) -> list[Block]:
    found = result["anova"]
    facts = [
        (f"F ({found['dof_between']}, {found['dof_within']})", figure(found["F"], 4)),
        ("Critical F, 5 %", figure(found["F_critical"], 4)),
        ("p", "< 0.0001" if found["p"] < 1e-4 else figure(found["p"], 2)),
        ("States differ", "yes" if found["differ"] else "not shown"),
        ("s within states", figure(found["s_within"], 4, result["unit"])),
    ]
    rows = [
        [
            each["name"],
            _count(each["n"]),
            fixed(100 * each["share"], 1),
            _level(each["mean"], result),
            figure(each["s"], 3),
            _count(each["samples"]),
        ]
        for each in found["states"]
    ]
    return [Facts(facts), table(("State", "Values", "Time [%]", "Mean", "s", "Samples"), rows)]


def _variogram(result: Json) -> list[Block]:
    found = result["variogram"]
    facts = [
        ("Nugget", figure(found["nugget"], 3)),
        ("Sill", figure(found["sill"], 3)),
        ("Range", _steps(found["range"], result) or "not reached"),
        ("Between samples", _steps(found["lag"], result)),
        ("V at that lag", figure(found["V"], 3)),
    ]
    if found["flow_weighted"]:
        facts.append(("Mean, weighted by flow", _level(found["mean"], result, result["unit"])))
    # On a long series the rise to the sill would be lost against the axis.
    last = max(10 * (found["range"] or result["n"]), 100)
    curve = Series("", [(each["lag"], each["V"]) for each in found["points"] if each["lag"] <= last])
    levels = [(found["nugget"], "nugget"), (found["sill"], "sill")]
    return [Plot("Relative variogram", "lag in steps", "V", [curve], levels), Facts(facts)]


def variation_document(result: Json, observed: Observed) -> Document:
    sections = [Section("Uncertainty of the mean", _summary(result))]
    if result["control_chart"]:
        sections.append(Section("Control chart", _control_chart(result, observed)))
    for key, title, blocks in (
        ("widening", "Autocorrelation", _autocorrelation),
        ("anova", "Process states", _states),
        ("variogram", "Variogram", _variogram),
    ):
        if result[key]:
            sections.append(Section(title, blocks(result)))
    subject = f"{result['name']} in {result['source']}"
    return Document("Process variation", subject, sections, subject, "SIMULATED" if observed.simulated else "")
