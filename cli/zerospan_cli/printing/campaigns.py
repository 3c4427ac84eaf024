"""Campaigns, their results and their checks."""

from collections.abc import Iterable

from zerospan_budget.display import clock_span, clock_time, duration, result, significant
from zerospan_daemon.client import Json

from .budgets import print_budget
from .console import facts, heading, say, table
from .dust import print_bottle, print_run_budgets, print_run_results

_DETAILS = ("site", "source", "operator", "load", "production", "gas_cleaning")


def print_campaigns(listing: Json) -> None:
    table(
        ("Campaign", "State", "Start", "Site", "Source", ">Periods", ">Checks"),
        (
            (
                *(each["name"], each["state"], clock_time(each["start"], seconds=False)),
                *(each["site"], each["source"], each["period_count"], each["check_count"]),
            )
            for each in listing["campaigns"]
        ),
    )


def print_campaign(campaign: Json) -> None:
    say(f"{campaign['name']} ({campaign['state']})", "bold")
    oxygen, water = campaign["oxygen_reference"], campaign["water"]
    facts(
        [
            ("Time", " to ".join(clock_span(campaign["start"], campaign["end"]))),
            *((key.replace("_", " ").capitalize(), campaign[key]) for key in _DETAILS),
            ("Accredited", "yes" if campaign["accredited"] else "no"),
            (
                "Reference",
                "dry, 273.15 K, 1013.25 hPa, " + ("oxygen as measured" if oxygen is None else f"{oxygen:g} vol% O2"),
            ),
            ("Water", None if water is None else f"{water:g} vol%"),
            ("Limits", ", ".join(f"{name} {limit}" for name, limit in campaign["limits"].items())),
            ("Rule set", campaign["rules"]["name"]),
        ]
    )
    for period in campaign["periods"]:
        span = " to ".join(clock_span(period["from"], period["to"], "now"))
        heading(f"Period {period['name']}: {span}, {duration(period['duration_s'])} (entry {period['entry']})")
        table(
            ("Channel", ">Raw mean", ">Result ± U", "Unit", ">Ref. [mg/m³]", "Class", ">Coverage", "Drift"),
            map(_result_row, period["channels"]),
        )
        flows = ((each["name"], each["mass_flow"]) for each in period["channels"] if each["mass_flow"])
        facts(
            (
                f"{name} mass flow",
                f"{result(flow['value'], flow['U'], flow['detection_limit'])} kg/h"
                + (f", class {flow['conformity']}" if flow["conformity"] else ""),
            )
            for name, flow in flows
        )
    for run in campaign["runs"]:
        heading(f"Dust run {run['name']}: {run['state']} (entry {run['entry']})")
        print_run_results(run)
    for bottle in campaign["bottles"]:
        say()
        print_bottle(bottle)
    pairs = {
        (each["name"], each["check_after"]): each
        for period in campaign["periods"]
        for channel in period["channels"]
        for each in channel["pairs"]
    }
    if campaign["checks"]:
        heading("Checks")
        print_checks(campaign["checks"])
    if pairs:
        heading("Drift")
        print_pairs(pairs.values())
    _print_remarks(campaign)


def _result_row(channel: Json) -> tuple[object, ...]:
    budget, reference = channel["budget"], channel["reference"]
    return (
        channel["name"],
        significant(channel["mean_raw"], 4),
        result(budget["value"], budget["U"], channel["detection_limit"]) if budget else "no result",
        channel["unit"],
        reference and result(reference["value"], reference["U"], channel["reference_detection_limit"]),
        channel["conformity"],
        f"{100 * channel['coverage']:.0f} %",
        channel["drift"],
    )


def _print_remarks(campaign: Json) -> None:
    if campaign["marks"]:
        heading("Marked out")
        table(
            (">Entry", "From", "To", "Channels", "Reason"),
            (
                (
                    each["entry"],
                    *clock_span(each["from"], each["to"]),
                    ", ".join(each["channels"]) or "all",
                    each["reason"],
                )
                for each in campaign["marks"]
            ),
        )
    if campaign["notes"]:
        heading("Notes")
        table(
            (">Entry", "Time", "Text"),
            ((each["entry"], clock_time(each["time"]), each["text"]) for each in campaign["notes"]),
        )
    if campaign["amendments"]:
        heading("Amendments")
        table(
            (">Entry", "What", "Time", "By", "Reason"),
            (
                (each["entry"], each["kind"].replace("_", " "), clock_time(each["time"]), each["by"], each["reason"])
                for each in campaign["amendments"]
            ),
        )


def print_budgets(campaign: Json) -> None:
    for period in campaign["periods"]:
        for channel in period["channels"]:
            for key, label in (("budget", "as measured"), ("reference", "at reference conditions")):
                if channel[key]:
                    heading(f"Period {period['name']}, {channel['name']} {label}")
                    print_budget(channel[key])
    for run in campaign["runs"]:
        print_run_budgets(run)
    for bottle in campaign["bottles"]:
        for analysis in bottle["results"]:
            if analysis["concentration"]:
                bound = ", worked out at its upper bound" if analysis["less_than"] else ""
                heading(f"Wash bottles {bottle['name']}, {analysis['name']}{bound}")
                print_budget(analysis["concentration"])


def _readings(channel: Json, key: str) -> str:
    found, left = channel["found"], channel["left"]
    text = significant(found[key], 2 if key == "zero" else 4)
    return text if left == found else f"{text} → {significant(left[key], 2 if key == 'zero' else 4) if left else '?'}"


def print_checks(checks: Iterable[Json]) -> None:
    table(
        (">Entry", "Check", "Time", "Channel", ">Zero", ">Span", ">Gas", ">T90", "Cylinder"),
        (
            (
                check["entry"],
                check["role"] + (", direct" if check["direct"] else ""),
                clock_time(check["from"], seconds=False),
                channel["name"],
                _readings(channel, "zero"),
                _readings(channel, "span"),
                f"{channel['span_gas']:.5g}",
                channel["t90_s"] and f"{significant(channel['t90_s'], 2)} s",
                check["cylinder"],
            )
            for check in checks
            for channel in check["channels"]
        ),
    )


def print_pairs(pairs: Iterable[Json]) -> None:
    table(
        ("Channel", "Checks", ">Zero [%]", ">Span [%]", "Verdict", "Because"),
        (
            (
                *(pair["name"], f"{pair['check_before']}, {pair['check_after']}"),
                *(f"{pair['zero_drift_percent']:+.2f}", f"{pair['span_drift_percent']:+.2f}"),
                *(pair["verdict"], pair["reason"]),
            )
            for pair in pairs
        ),
    )


def print_check(outcome: Json) -> None:
    print_checks([outcome])
    if outcome["pairs"]:
        say()
        print_pairs(outcome["pairs"])
