"""Dust runs and wash bottles: what was sampled and weighed, the sums, the budgets and the certificates."""

from collections.abc import Iterator, Sequence

from zerospan_budget.display import duration

from ..dust.duct_flow import nearest_flow
from ..dust.results import RunResult
from ..dust.run import Bottle
from ..dust.sampler import CERTIFIED_UNITS
from .budgets import HOW_ROWS_ADD, budget_blocks, mass_flow_line
from .case import Case
from .document import Block, Cell, Facts, Heading, Paragraph, Section
from .gases import sampling_oxygen
from .words import Json, digits, figure, fixed, sentence, spoken, stretch, table, titled, when

_METHODS = {"manual": "the manual budget", "emisja": "the automatic sampler's budget (EMISJA)"}
_DUCT = (
    "At each point, v = pitot factor·√(2Δp/ρ), averaged over its readings, where the wet gas has "
    "ρ = M/22.414 · 273.15 K/T · p/101325 Pa and p = barometer + static. Normal volume = V · 273.15 K/T(meter) · "
    "barometer/101325 Pa. Dry normal flow = 3600 · area · the mean of v · 273.15 K/T · p/101325 Pa · (1 − water). "
    "The isokinetic rate is the normal volume over what flowed towards the nozzle's opening. The isokinetic row is "
    "a maximum of inertia·|1/rate − 1|. The blank is never subtracted."
)
_POINT_ROLES = {
    "dynamic_pressure": "Δp, Pa",
    "duct_temperature": "T, K",
    "meter_temperature": "T(meter), K",
}


def dust_runs(case: Case) -> Section:
    blocks: list[Block] = [Paragraph(_DUCT, "note"), Paragraph(HOW_ROWS_ADD, "note")]
    for result, view in case.runs:
        blocks += [*_sampling(case, result, view), *_weighing(case, result, view), *_results(case, result, view)]
        if result.run.plan.oxygen is None:
            blocks += sampling_oxygen(case, result.run.seq)
        blocks += _certificates(view)
    return Section("Dust runs", blocks, new_page=True)


def _sampling(case: Case, result: RunResult, view: Json) -> Iterator[Block]:
    run, plan, sampled = result.run, result.run.plan, result.sampled
    times = run.span and stretch(run.span[0].time, run.span[1].time if run.span[1] else None, case.zone)
    yield Heading(f"Run {run.name}: {times or 'time not stated'} ({run.state})")
    shape = f"{plan.width_m:g} m × {plan.depth_m:g} m" if plan.width_m else f"diameter {plan.depth_m:g} m"
    oxygen = sampled.composition.oxygen
    water = None if view["water"] is None else f"{digits(view['water'], 5)} vol%"
    items: list[tuple[str, Cell]] = [
        ("Sampler", f"{run.sampler.id}, serial number {run.sampler.serial_number}"),
        ("Duct", f"{shape}, {digits(plan.duct.area)} m²"),
        ("Nozzle", figure(plan.nozzle_mm, unit="mm")),
        ("Pitot factor", figure(plan.pitot_factor)),
        ("Filter", f"{plan.filter_place}, handled in the {plan.handled_in}, inertia {plan.inertia:g}"),
        ("Sampling time", f"{digits(sampled.seconds)} s ({duration(sampled.seconds)})"),
        ("Gas volume", figure(sampled.volume, unit="m³" if plan.gas_volume_m3 is None else "m³, typed in")),
        ("Normal volume", figure(sampled.normal_volume, unit="m³")),
        ("Oxygen", oxygen.source if oxygen else "not known"),
        ("Water", f"{water}, from {sampled.water_source}" if water else "not known"),
        ("Dry molar mass", figure(sampled.composition.molar_mass, 5, "g/mol")),
        ("Density", figure(sampled.density, 5, "kg/m³")),
        ("Mean velocity", figure(sampled.velocity, 5, "m/s")),
        ("Isokinetic band", "{:g} to {:g} %".format(*view["isokinetic_band"])),
    ]
    items += [
        (spoken(role).capitalize(), figure(value, unit=CERTIFIED_UNITS[role]))
        for role, value in sampled.readings.items()
    ]
    yield Facts(items)
    rows: list[Sequence[Cell]] = [
        [
            point["name"],
            fixed(point["depth_m"], 3),
            fixed(point["across_m"], 3),
            figure(point["seconds"], 5),
            *(figure(point["readings"].get(role), 5) for role in _POINT_ROLES),
            figure(point["velocity"], 5),
            figure(point["volume_m3"], 5),
            fixed(point["isokinetic_percent"], 1),
            ", ".join(
                filter(None, [point["state"], "typed in" if point["name"] in run.typed else None, point["reason"]])
            ),
        ]
        for point in view["points"]
    ]
    headers = ["Point", "Depth, m", "Across, m", "Time, s", *_POINT_ROLES.values()]
    yield table([*headers, "v, m/s", "V, m³", "Isokinetic, %", "State"], rows)


def _weighing(case: Case, result: RunResult, view: Json) -> Iterator[Block]:
    leaks: list[Sequence[Cell]] = [
        [
            each["name"],
            each["role"],
            when(check.at.time, case.zone),
            figure(each["leak_l_min"], 4),
            fixed(each["percent"], 2),
        ]
        for each, check in zip(view["leak_checks"], result.run.leak_checks.values(), strict=True)
    ]
    headers = ["Entry", "Role", "When", "Leak, l/min", "Of the sample flow, %"]
    yield from titled(f"Leak checks of {view['name']}", headers, leaks)
    weighing = view["weighing"]
    masses = {key: weighing[f"{key}_mg"] for key in ("tare", "gross", "gain", "rinse", "rinse_share", "catch", "blank")}
    if any(mass is not None for mass in masses.values()):
        row = [
            weighing["filter_id"],
            *(None if mass is None else figure(round(mass, 6), 9) for mass in masses.values()),
        ]
        row += [figure(weighing["blank_mg_m3"], 3), ", ".join(weighing["rinse_shared_with"])]
        headers = ["Filter", *(spoken(key).capitalize() for key in masses), "Blank, mg/m³", "Rinse shared with"]
        yield from titled(f"Weighing of {view['name']}, in mg: catch = gross − tare + rinse share", headers, [row])


def _to_reference(case: Case, oxygen: float | None) -> str:
    air, reference = case.campaign.setup.oxygen_in_air, case.campaign.details.oxygen_reference
    return "" if reference is None or oxygen is None else f" × ({air:g} − {reference:g})/({air:g} − {digits(oxygen)})"


def _results(case: Case, result: RunResult, view: Json) -> Iterator[Block]:
    method = view["reports"]
    for key, title in (
        ("concentration", "Dust concentration"),
        ("flow", "Dry normal flow"),
        ("mass_flow", "Dust mass flow"),
    ):
        yield Heading(f"{title} of {view['name']}, by {_METHODS[method]}")
        if (budget := view[key]) is None:
            yield Paragraph(sentence(f"No result: {view['no_result'][key]}"))
            continue
        if key == "concentration":
            catch, volume = digits(result.catch or 0.0), digits(view["normal_volume_m3"])
            factor = _to_reference(case, view["oxygen"])
            yield Paragraph(f"{catch} mg / {volume} m³{factor} = {digits(budget['value'])} mg/m³", "formula")
        if key == "mass_flow" and method == "manual":
            yield mass_flow_line(budget)
        else:
            yield from budget_blocks(budget, parts=key == "flow")
    if view["isokinetic"]:
        yield Heading(f"Isokinetic rate of {view['name']}")
        yield from budget_blocks(view["isokinetic"])


def _certificates(view: Json) -> list[Block]:
    rows: list[Sequence[Cell]] = [
        [
            each["number"],
            spoken(each["name"]),
            each["issued"] or "not stated",
            each["expires"] or "not stated",
            "; ".join(f"{digits(value)} {each['unit']}: {digits(percent, 4)} %" for value, percent in each["points"]),
            figure(each["value"], 5, CERTIFIED_UNITS[each["name"]]),
            figure(each["U_percent"], 4),
        ]
        for each in view["certificates"]
    ]
    if not rows:
        return [Paragraph(f"No calibration certificate bears on {view['name']}: default figures are used.", "note")]
    headers = ["Certificate", "For", "Issued", "Expires", "Table of U, interpolated linearly", "Read at", "U, %"]
    return titled(f"Certificates of {view['name']}", headers, rows)


def wash_bottles(case: Case) -> Section:
    blocks = [block for bottle, view in case.bottles for block in _bottle(case, bottle, view)]
    return Section("Wash bottles", [Paragraph(HOW_ROWS_ADD, "note"), *blocks])


def _bottle(case: Case, bottle: Bottle, view: Json) -> Iterator[Block]:
    sampling = bottle.sampling
    volume, temperature, pressure = view["gas_volume_m3"], view["meter_temperature_K"], view["barometric_pressure_Pa"]
    yield Heading(
        f"Bottle {bottle.name}: {stretch(sampling.start.time, sampling.end.time, case.zone)} ({bottle.state})"
    )
    yield Facts(
        [
            ("Substances", ", ".join(sampling.substances)),
            ("Handled in", f"the {sampling.handled_in}"),
            ("Gas volume", figure(volume, unit="m³")),
            ("Meter temperature", figure(temperature, unit="K")),
            ("Barometric pressure", figure(pressure, unit="Pa")),
            ("Oxygen", figure(view["oxygen"], unit="vol%" if sampling.oxygen is None else "vol%, typed in")),
            ("Efficiency", figure(sampling.efficiency and 100 * sampling.efficiency, unit="%") or "not stated"),
        ]
    )
    for found in view["results"]:
        yield Heading(f"{found['name']} in {bottle.name}")
        mass = f"{digits(found['mass_mg'])} mg"
        text = f"The analysis gave {'less than ' if found['less_than'] else ''}{mass}"
        text += f" ({found['laboratory'] or 'laboratory not stated'})."
        yield Paragraph(
            text + (" It is worked through as that mass, and reported with <." if found["less_than"] else "")
        )
        if budget := found["concentration"]:
            normal = f"{digits(volume)} m³ × 273.15/{digits(temperature)} × {digits(pressure)}/101325"
            factor = _to_reference(case, view["oxygen"])
            yield Paragraph(f"{mass} / ({normal}){factor} = {digits(budget['value'])} mg/m³", "formula")
            yield from budget_blocks(budget)
        else:
            yield Paragraph(sentence(f"No result: {found['no_result']}"))
        if found["mass_flow"]:
            yield mass_flow_line(found["mass_flow"])
    flow = nearest_flow([run for run, _ in case.runs], case.campaign.spans[bottle.seq])[0]
    if flow and view["results"]:
        yield Paragraph(f"A mass flow takes the {flow.name}, and the concentration at the measured oxygen.", "note")
    if sampling.oxygen is None:
        yield from sampling_oxygen(case, bottle.seq)
    yield from _certificates(view)
