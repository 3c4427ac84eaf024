"""A dust run's plan, points and checks."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from zerospan_budget.display import clock_span, duration, plus_minus, significant
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import ACCENT, GOOD, WARN, dim, facts, heading, strong, styled
from ..widgets.gauge import gauge
from ..widgets.sheet import Block
from ..widgets.table import Cell, Column, Table

_STATES = {
    "waiting": dim("waiting"),
    "sampling": styled("▸ now", f"bold {ACCENT}"),
    "sampled": styled("✓ done", GOOD),
    "unreachable": styled("× skipped", WARN),
}
_POINTS = (
    Column("Point"),
    Column("Insert cm", right=True),
    Column("Across cm", right=True, spare=2),
    Column("State", least=7),
    Column("Time", right=True, spare=1),
    Column("m/s", right=True, least=4),
    Column("Litres", right=True, spare=3),
    Column("Rate % ± U", right=True, least=11),
    Column("", least=26),
)
_RATES = (Column(""), Column("", right=True, least=13), Column("", least=26), Column("", spare=1))


def rates(run: Json) -> Block:
    band, overall = run["isokinetic_band"], run["isokinetic"]
    rows: list[Sequence[Cell]] = []
    if run["point"] and run["live"]:
        now = run["live"]["isokinetic_percent"]
        rows.append((dim("Isokinetic now"), strong(f.NOTHING if now is None else f"{now:.0f} %"), gauge(now, band), ""))
    drawn = gauge(overall["value"], band, overall["U"]) if overall else ""
    rows.append((dim("Isokinetic overall"), strong(f.stated(overall)), drawn, dim(f"[{band[0]:g} to {band[1]:g} %]")))
    return Table(_RATES, rows)


def _point_row(point: Json, band: list[float]) -> Sequence[Cell]:
    velocity, volume, across = point["velocity"], point["volume_m3"], point["across_m"]
    return (
        point["name"],
        strong(f.insertion(point)),
        "" if across is None else f"{100 * across:.1f}",
        _STATES[point["state"]],
        duration(point["seconds"]) if point["seconds"] else f.NOTHING,
        dim(significant(point["survey_velocity"])) if point["state"] == "waiting" else significant(velocity),
        significant(None if volume is None else 1000 * volume),
        plus_minus(point["isokinetic_percent"], point["isokinetic_U"]),
        gauge(point["isokinetic_percent"], band, point["isokinetic_U"]),
    )


def points(run: Json) -> Iterator[Block]:
    kept = [index for index, each in enumerate(_POINTS) if run["plan"]["width_m"] or each.title != "Across cm"]
    rows = [_point_row(each, run["isokinetic_band"]) for each in run["points"]]
    yield Table([_POINTS[index] for index in kept], [[row[index] for index in kept] for row in rows])
    yield from (dim(f"{each['name']} is skipped: {each['reason']}") for each in run["points"] if each["reason"])
    yield Text()


def where(run: Json) -> Text:
    """The probe's place now and next, which a long table may have scrolled away."""

    def first(state: str) -> Text | None:
        found = next((each for each in run["points"] if each["state"] == state), None)
        return strong(f"{found['name']}, {f.insertion(found)} cm in") if found else None

    return facts([("At", first("sampling")), ("Next", first("waiting"))])


def _with_unit(value: float | None, unit: str, digits: int = 3) -> str | None:
    return None if value is None else f"{significant(value, digits)} {unit}"


def plan(run: Json) -> Iterator[Block]:
    stored, survey = run["plan"], run["survey"]
    size = f"{stored['width_m']:g} × {stored['depth_m']:g} m" if stored["width_m"] else f"{stored['depth_m']:g} m round"
    yield facts(
        [
            ("Duct", size),
            ("Nozzle", f"{stored['nozzle_mm']:g} mm" if stored["nozzle_mm"] else "not chosen"),
            ("A point", duration(stored["point_s"])),
            ("Sampler", run["sampler"]),
        ]
    )
    if survey and survey["nozzle_mm"]:
        mean = f"{significant(survey['velocity'])} m/s at {f.counted(len(survey['points']), 'point')}"
        suggested = f"{survey['nozzle_mm']:g} mm, at {significant(survey['flow_l_min'])} l/min"
        yield facts([("Survey", mean), ("Suggested nozzle", suggested)])
        if stored["nozzle_mm"] and not run["linked"]:
            flows = ", ".join(f"{each['name']} {significant(each['flow_l_min'])}" for each in survey["points"])
            yield facts([("Flow to set", f"{flows} l/min")])
    if run["from"]:
        yield facts(zip(("From", "To"), clock_span(run["from"], run["to"], ""), strict=True))
    if run["seconds"]:
        yield facts(
            [
                ("Sampled", duration(run["seconds"])),
                ("At the meter", _with_unit(run["volume_m3"], "m³", 4)),
                ("Dry", _with_unit(run["normal_volume_m3"], "Nm³", 4)),
            ]
        )
        yield facts(
            [
                ("Mean velocity", _with_unit(run["velocity"], "m/s")),
                ("O2", _with_unit(run["oxygen"], "vol%")),
                ("Water", _with_unit(run["water"], f"vol% ({run['water_source']})")),
            ]
        )
    for each in run["leak_checks"]:
        yield facts([(f"Leak {each['role']}", f"{each['leak_l_min']:.3g} l/min, {each['percent']:.2g} % of the flow")])
    yield Text()


def certificates(sample: Json) -> Iterator[Block]:
    columns = (Column("Subsystem"), Column("Number", prose=True), Column("Expires"), Column("U here", right=True))
    rows = [
        (
            each["name"].replace("_", " "),
            each["number"],
            each["expires"] or f.NOTHING,
            _with_unit(each["U_percent"], "%", 2) or f.NOTHING,
        )
        for each in sample["certificates"]
    ]
    if rows:
        yield from (heading("Certificates used"), Table(columns, rows), Text())
