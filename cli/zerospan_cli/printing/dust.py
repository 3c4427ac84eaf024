"""Dust runs and wash bottles."""

from zerospan_budget.display import clock_span, duration, plus_minus, significant
from zerospan_daemon.client import Json

from .budgets import print_budget
from .console import facts, heading, say, table

_QUANTITIES = {"concentration": "Concentration", "flow": "Volume flow", "mass_flow": "Mass flow"}
_GAUGE_FROM, _GAUGE_TO, _GAUGE_STEP = 75, 135, 2.5


def gauge(percent: float | None, band: list[float]) -> str:
    """The isokinetic rate against its band."""
    if percent is None:
        return ""

    def cell(value: float) -> int:
        return round((min(max(value, _GAUGE_FROM), _GAUGE_TO) - _GAUGE_FROM) / _GAUGE_STEP)

    cells = ["━" if cell(band[0]) <= place <= cell(band[1]) else "·" for place in range(cell(_GAUGE_TO) + 1)]
    cells[cell(percent)] = "●" if band[0] <= percent <= band[1] else "✕"
    return "".join(cells)


def _with_unit(value: float | None, unit: str, factor: float = 1.0) -> str | None:
    return None if value is None else f"{significant(value * factor)} {unit}"


def _budget(budget: Json | None, less_than: bool = False) -> str | None:
    if budget is None:
        return None
    figure = f"< {significant(budget['value'], 2)}" if less_than else plus_minus(budget["value"], budget["U"])
    return f"{figure} {budget['unit']}"


def _limit(budget: Json | None) -> tuple[str | None, str | None]:
    return (
        (f"{budget['emission_limit']:g}", budget["conformity"]) if budget and budget["emission_limit"] else (None, None)
    )


def _survey_flows(survey: Json) -> str:
    flows = [
        f"{each['name']} {significant(each['flow_l_min'])}" for each in survey.get("points", ()) if each["flow_l_min"]
    ]
    return f"{', '.join(flows)} l/min" if flows else ""


def print_step(run: Json) -> None:
    survey, live = run["survey"] or {}, run.get("live") or {}
    planning = run["state"] == "planned" and survey.get("nozzle_mm")
    facts(
        [
            ("Survey", planning and f"{significant(survey['velocity'])} m/s, at {len(survey['points'])} of the points"),
            (
                "Suggested nozzle",
                planning and f"{survey['nozzle_mm']:g} mm, at {significant(survey['flow_l_min'])} l/min",
            ),
            ("Velocity now", _with_unit(live.get("velocity"), "m/s") or live.get("problem")),
            ("Flow to set", _with_unit(live.get("flow_to_set_l_min"), "l/min")),
            ("Flow to set, by the survey", not live and run["state"] != "weighed" and _survey_flows(survey)),
            ("Flow now", _with_unit(live.get("flow_l_min"), "l/min") if run["state"] == "sampling" else None),
            ("Next step", run.get("next_step") and run["next_step"]["text"]),
        ]
    )


def print_run(run: Json) -> None:
    plan, weighing, rate = run["plan"], run["weighing"], run["isokinetic"]
    say(f"Dust run {run['name']} of {run['campaign']}: {run['state']} (entry {run['entry']})", "bold")
    size = f"{plan['width_m']:g} × {plan['depth_m']:g} m" if plan["width_m"] else f"{plan['depth_m']:g} m round"
    low, high = run["isokinetic_band"]
    facts(
        [
            ("Duct", f"{size}, {significant(plan['area_m2'])} m²; {duration(plan['point_s'])} at each point"),
            ("Nozzle", _with_unit(plan["nozzle_mm"], "mm")),
            (
                "Time",
                run["from"]
                and f"{' to '.join(clock_span(run['from'], run['to']))}, {duration(run['seconds'])} sampled",
            ),
            (
                "Gas volume",
                run["volume_m3"]
                and f"{significant(run['volume_m3'], 4)} m³, {significant(run['normal_volume_m3'], 4)} Nm³ dry",
            ),
            (
                "Velocity",
                run["velocity"] and f"{significant(run['velocity'])} m/s at {significant(run['density'])} kg/m³",
            ),
            ("Water", run["water"] and f"{significant(run['water'])} vol% ({run['water_source']})"),
            ("Oxygen", _with_unit(run["oxygen"], "vol%")),
            (
                "Isokinetic",
                rate and f"{_budget(rate)}  {gauge(rate['value'], [low, high])}  band {low:g} to {high:g} %",
            ),
            (
                "Leak checks",
                ", ".join(
                    f"{each['role']} {each['percent']:.2g} % (entry {each['entry']})" for each in run["leak_checks"]
                ),
            ),
            ("Filter", weighing["filter_id"]),
            ("Catch", _with_unit(weighing["catch_mg"], "mg")),
            ("Field blank", _with_unit(weighing["blank_mg_m3"], "mg/m³")),
            ("Certificates", ", ".join(f"{each['name']} {each['number']}" for each in run["certificates"])),
        ]
    )
    say()
    table(
        ("Point", ">Insert [cm]", "State", ">Time", ">v [m/s]", ">V [l]", ">Rate [%]", ""),
        (
            (
                each["name"],
                f"{100 * each['insertion_m']:.1f}",
                each["state"],
                each["seconds"] and duration(each["seconds"]),
                significant(each["velocity"] or each["survey_velocity"]),
                significant(each["volume_m3"] and 1000 * each["volume_m3"]),
                plus_minus(each["isokinetic_percent"], each["isokinetic_U"]),
                each["reason"] or gauge(each["isokinetic_percent"], [low, high]),
            )
            for each in run["points"]
        ),
    )
    say()
    if run["state"] in ("awaiting weighing", "weighed"):
        print_run_results(run)
    print_step(run)


def print_run_results(run: Json) -> None:
    oxygen = "" if run["oxygen_reference"] is None else f", {run['oxygen_reference']:g} vol% O2"
    other = next(method for method in run["methods"] if method != run["reports"])
    table(
        ("", f"Reported ({run['reports']})", ">Limit", "Class", f"By {other}"),
        (
            (
                label + (oxygen if key == "concentration" else ""),
                _budget(run[key]) or run["no_result"][key],
                *_limit(run[key]),
                _budget(run["methods"][other][key]),
            )
            for key, label in _QUANTITIES.items()
        ),
    )


def print_run_budgets(run: Json) -> None:
    for method, budgets in run["methods"].items():
        for key, label in _QUANTITIES.items():
            if budgets[key]:
                heading(
                    f"{run['name']}, {label.lower()} by {method}{' (reported)' if method == run['reports'] else ''}"
                )
                print_budget(budgets[key])


def print_bottle(bottle: Json) -> None:
    say(f"Wash bottles {bottle['name']} of {bottle['campaign']}: {bottle['state']} (entry {bottle['entry']})", "bold")
    facts(
        [
            ("Time", " to ".join(clock_span(bottle["from"], bottle["to"]))),
            ("Gas volume", _with_unit(bottle["gas_volume_m3"], "l", 1000)),
            ("Oxygen", _with_unit(bottle["oxygen"], "vol%")),
            ("Awaiting", ", ".join(bottle["awaiting"])),
        ]
    )
    if bottle["results"]:
        table(
            ("Substance", ">Concentration", ">Limit", "Class", ">Mass flow", ">Limit", "Class"),
            (
                (
                    each["name"],
                    *(_budget(each["concentration"], each["less_than"]), *_limit(each["concentration"])),
                    *(_budget(each["mass_flow"], each["less_than"]), *_limit(each["mass_flow"])),
                )
                for each in bottle["results"]
            ),
        )


def print_runs(listing: Json) -> None:
    rows = [(each["campaign"], each["name"], f"dust {each['filter_id']}", each["state"]) for each in listing["runs"]]
    rows += [
        (each["campaign"], each["name"], ", ".join(each["substances"]), each["state"]) for each in listing["bottles"]
    ]
    table(("Campaign", "Name", "Sample", "State"), rows)
