"""A site's year for the screen, the PDF and the workbook."""

from zerospan_budget.display import CLASS_MEANINGS, plus_minus, significant

from ..reports.document import Bar, Block, Cell, Document, Facts, Heading, Paragraph, Plot, Section, Series
from ..reports.words import Json, digits, figure, fixed, result, table

_MOST_LISTED = 60


def annual_document(view: Json) -> Document:
    subtitle = ", ".join(str(view[key]) for key in ("site", "substance", "year") if view[key])
    details = [block for part in view["parts"] if len(part["rows"]) > 1 for block in _source(part)]
    sections = [Section("Result", _summary(view)), Section("Sources", _sources(view) + details)]
    return Document("Annual emission", subtitle, sections, stamp="SIMULATED" if view["simulated"] else "")


def _summary(view: Json) -> list[Block]:
    unit, verdict = view["unit"], view["conformity"]
    percent = "" if view["U_percent"] is None else f"U is {significant(view['U_percent'], 2)} %, "
    facts: list[tuple[str, Cell]] = [
        ("Emission", f"{plus_minus(view['value'], view['U'])} {unit} ({percent}k = 2)"),
        ("Standard uncertainty", figure(view["u"], 3, unit)),
    ]
    if verdict:
        facts += [
            ("Limit", figure(view["emission_limit"], 6, unit)),
            ("Class", f"{verdict}: {CLASS_MEANINGS[verdict]}"),
        ]
    blocks: list[Block] = [Facts(facts)]
    if largest := view["largest"]:
        blocks.append(
            Paragraph(
                f"{largest['source']} holds the uncertainty up most, with {100 * largest['share']:.0f} % of the "
                f"variance. Its {largest['term']} term gives {100 * largest['term_share']:.0f} %."
            )
        )
    if view["target"]:
        blocks.append(Paragraph(view["target"]["words"]))
    return blocks + [Paragraph(warning, "warning") for warning in view["warnings"]]


def _basis(part: Json) -> str:
    if part["n"]:
        return f"{part['n']} measured"
    return str(part["rows"][0]["source"]) if part["rows"][0]["name"] == "estimate" else "surrogate"


def _share(share: float | None) -> list[Cell]:
    return [None, None] if share is None else [fixed(100 * share, 1), Bar(max(share, 0.0))]


def _sources(view: Json) -> list[Block]:
    rows = [
        [part["name"], _basis(part), result(part), figure(part["u"], 3), *_share(part["share"])]
        for part in view["parts"]
    ]
    blocks: list[Block] = [table(["Source", "Basis", f"{view['unit']} ± U", "u", "Share, %", ""], rows)]
    if view["correlations"]:
        pairs = "; ".join(f"{each['name']}, r = {each['r']:g}" for each in view["correlations"])
        blocks.append(Paragraph(f"Correlations: {pairs}. A source's share holds half of each covariance.", "note"))
    elif len(rows) > 1:
        blocks.append(Paragraph("The sources are taken as independent.", "note"))
    return blocks


def _source(part: Json) -> list[Block]:
    rows = [[row["name"], row["source"], figure(row["u"], 3), *_share(row["share"])] for row in part["rows"]]
    blocks: list[Block] = [Heading(part["name"]), table(["Term", "From", f"u, {part['unit']}", "Share, %", ""], rows)]
    if not (results := part["measurements"]):
        return blocks
    unit, mean = results[0]["unit"], (part["parts"] or [part])[0]["value"]
    listed = results if len(results) <= _MOST_LISTED else [each for each in results if each["left_out"] or each["bias"]]
    lines = [[each["name"], figure(each["value"], 4), figure(each["u"], 3), _remark(each)] for each in listed]
    blocks.append(Heading(f"Measurements at {part['name']}: mean {digits(mean, 4)} {unit}"))
    if lines:
        blocks.append(table(["Measurement", unit, "u", "Remark"], lines))
    points = [(place, each) for place, each in enumerate(results, start=1) if each["value"] is not None]
    series = [
        Series(label, [(place, each["value"]) for place, each in points if bool(each["left_out"]) == out], "dots")
        for label, out in (("used", False), ("left out", True))
    ]
    if len(points) > 2:
        drawn = [each for each in series if each.points]
        blocks.append(Plot(f"Mass flow at {part['name']}", "Measurement number", unit, drawn, [(mean, "mean")]))
    return blocks


def _remark(measurement: Json) -> str:
    if measurement["left_out"]:
        return f"left out: {measurement['left_out']}"
    return {"low": "too low", "high": "upper bound"}.get(measurement["bias"], "")
