"""The fleet view as a document. No table is wider than a terminal of 80 columns."""

from collections.abc import Iterator, Sequence
from typing import Any

from zerospan_budget.drift import PROVISIONAL_UP_TO

from ..reports.document import Block, Cell, Document, Heading, Paragraph, Section
from ..reports.words import figure, sentence, spoken, table

Json = dict[str, Any]
Row = Sequence[Cell]


def fleet_document(view: Json) -> Document:
    sections = [
        Section("Stations", [_stations(view["stations"])]),
        Section("Analyzers", [*_analyzers(view["analyzers"])] or [Paragraph("None.")]),
        Section(f"Due within {view['within_days']} days", [_due(view["due"])]),
        Section("The collector's problems", [*map(_problem, view["problems"])] or [Paragraph("None.")]),
    ]
    if view["warnings"]:
        sections.append(Section("Warnings", [Paragraph(text, "warning") for text in view["warnings"]]))
    subject = ", ".join(filter(None, [view["analyzer"], _minute(view["time"])]))
    simulated = view["stations"] and all(each["simulated"] for each in view["stations"])
    return Document("Fleet", subject, sections, f"Fleet, {subject}", "SIMULATED" if simulated else "")


def _minute(time: str | None) -> str | None:
    return time and time[:16].replace("T", " ")


def _stations(stations: list[Json]) -> Block:
    rows: list[Row] = []
    for each in stations:
        notes = ["simulated" if each["simulated"] else "", each["continued_as"] and f"now {each['continued_as']}"]
        times = _minute(each["received"]), _minute(each["newest_entry"])
        rows.append([each["name"], figure(each["entries"], 15), *times, ", ".join(filter(None, notes))])
    headers = ["Station", "Entries", "Last received", "Newest entry", "Note"]
    return table(headers, rows) if rows else Paragraph("None.")


def _analyzers(analyzers: list[Json]) -> Iterator[Block]:
    for simulated in (False, True):
        if not (own := [each for each in analyzers if each["simulated"] == simulated]):
            continue
        kind = "Simulated, not measured: " if simulated else ""
        yield Heading(f"{kind}Detection limit")
        headers = ["Analyzer", "Range", "Van", "Level", "Pairs", "Det. limit", "Note"]
        yield table(headers, [row for each in own for row in _limits(each)], ["Det. limit"])
        rows: list[Row] = [
            [
                each["name"],
                each["unit"],
                *(figure(value) for value in (each["range"], series["level"])),
                *(figure(series[gas][key], 3) for gas in ("zero", "span") for key in ("mean", "s")),
            ]
            for each in own
            for series in each["series"]
            if series["n"]
        ]
        if rows:
            yield Heading(f"{kind}Drift")
            yield table(["Analyzer", "Unit", "Range", "Level", "D(zero)", "s(zero)", "D(span)", "s(span)"], rows)
    if analyzers:
        yield Paragraph(
            "D and s are the mean and the standard deviation of before − after, over the pairs of all vans. "
            f"With {PROVISIONAL_UP_TO} pairs or fewer they are provisional, and no budget uses them.",
            "note",
        )


def _limits(analyzer: Json) -> Iterator[Row]:
    unit, laboratory = analyzer["unit"], analyzer["laboratory_detection_limit"]
    van = analyzer["station"] if analyzer["in_use"] else f"left {analyzer['station']}"
    first: Row = [analyzer["name"], figure(analyzer["range"], unit=unit), van]
    for series in analyzer["series"]:
        limit, note = figure(series["detection_limit"], 3, unit), "provisional" if series["provisional"] else ""
        yield [*first, figure(series["level"]), figure(series["n"], 12), limit, note]
    if laboratory and all(series["provisional"] for series in analyzer["series"]):
        yield [*first, None, None, figure(laboratory, 3, unit), "laboratory"]
    elif not analyzer["series"]:
        yield [*first, None, figure(0, 12), None, ""]


def _state(item: Json) -> str:
    days = item["days_left"]
    if item["failed"] or item["expired"]:
        return "FAILED" if item["failed"] else "OVERDUE" if item["kind"] == "laboratory check" else "EXPIRED"
    return "today" if days == 0 else "tomorrow" if days == 1 else f"in {days} days"


def _due(items: list[Json]) -> Block:
    rows: list[Row] = [
        [
            each["due"],
            _state(each),
            each["station"] + (" (simulated)" if each["simulated"] else ""),
            f"{spoken(each['name'])} check" if each["kind"] == "laboratory check" else f"{each['kind']} {each['name']}",
            each["about"],
        ]
        for each in items
    ]
    return table(["Due", "State", "Van", "What", "Of"], rows) if rows else Paragraph("Nothing.")


def _problem(problem: Json) -> Block:
    first, last = _minute(problem["first"]), _minute(problem["last"])
    when = last if problem["count"] == 1 else f"{problem['count']} times from {first} to {last}"
    return Paragraph(f"{problem['name']}, {when}: {sentence(problem['message'])}", "warning")
