"""A budget, and a drift history."""

from zerospan_budget.display import CLASS_MEANINGS, clock_time, plus_minus, share_bar, significant
from zerospan_daemon.client import Json

from .console import facts, heading, say, table

_BAR_WIDTH = 12
_APPROACHES = {"field": "field record", "datasheet": "data sheet"}


def print_budget(budget: Json) -> None:
    unit, percent = budget["unit"], budget["U_percent"]
    relative = "" if percent is None else f", {significant(percent, 2)} %"
    say(f"{plus_minus(budget['value'], budget['U'])} {unit}  (k = {budget['k']:g}{relative})", "bold")
    conformity = budget["conformity"]
    facts(
        [
            ("Approach", _APPROACHES.get(budget["approach"], budget["approach"])),
            ("Standard u", f"{significant(budget['u'])} {unit}"),
            ("By group", ", ".join(f"{group['name']} {significant(group['u'])}" for group in budget["groups"])),
            (
                "Correlations",
                (budget["correlation_share"] and f"{100 * budget['correlation_share']:+.0f} % of the variance") or None,
            ),
            ("Degrees of freedom", budget["dof"] and significant(budget["dof"])),
            ("Limit", conformity and f"{budget['emission_limit']:.6g} {unit}"),
            ("Class", conformity and f"{conformity}: {CLASS_MEANINGS[conformity]}"),
        ]
    )
    say()
    table(
        ("Row", "Group", f">u [{unit}]", ">Share", "", "Source"),
        (
            (
                row["name"],
                row["group"],
                significant(row["u"]),
                None if row["share"] is None else f"{100 * row['share']:.0f} %",
                "minor" if row["minor"] else share_bar(row["share"], _BAR_WIDTH),
                row["source"],
            )
            for row in budget["rows"]
        ),
    )
    if budget["parts"]:
        heading("Parts")
        table(
            ("Part", ">Value ± U", "Unit", ">U [%]"),
            (
                (part["name"], plus_minus(part["value"], part["U"]), part["unit"], significant(part["U_percent"]))
                for part in budget["parts"]
            ),
        )


def print_drift(drift: Json) -> None:
    unit = drift["unit"] or ""
    if "name" in drift:
        level = f", span gas {drift['level']:g} {unit}" if drift["level"] else ""
        say(f"{drift['name']}: serial number {drift['serial_number']}, range {drift['range']:g} {unit}{level}", "bold")
    others = [
        f"{each['name']} {unit} ({each['n']} pairs)"
        for each in drift.get("series", ())
        if each["level"] != drift["level"]
    ]
    facts(
        [
            ("Pairs", f"{drift['n']}{' (provisional)' if drift['provisional'] else ''}"),
            *(
                (
                    f"{name.title()} drift",
                    f"mean {significant(drift[name]['mean'])}, s {significant(drift[name]['s'], 4)} {unit}",
                )
                for name in ("zero", "span")
            ),
            ("Detection limit", f"{significant(drift['detection_limit'])} {unit}"),
            ("Other series", ", ".join(others)),
        ]
    )
    if not drift["pairs"]:
        return
    from zerospan_records.campaigns.history import PAIRS_LISTED

    say()
    if len(drift["pairs"]) > PAIRS_LISTED and "name" in drift:
        say(f"The latest {PAIRS_LISTED} of {len(drift['pairs'])} pairs. --json and the instrument's report list all.")
        drift = drift | {"pairs": drift["pairs"][-PAIRS_LISTED:]}
    table(
        ("Pair", "Campaign", ">Zero", ">Span", ">Δ zero", ">Δ span", "Note"),
        (
            (
                pair["name"],
                pair["campaign"] + (f", {clock_time(pair['time'])[:10]}" if pair.get("time") else ""),
                f"{pair['zero_before']:.3g} → {pair['zero_after']:.3g}",
                f"{pair['span_before']:.5g} → {pair['span_after']:.5g}",
                f"{pair['zero_delta']:.3g}",
                f"{pair['span_delta']:.3g}",
                f"left out: {'; '.join(pair['left_out'])}" if pair["left_out"] else pair.get("verdict") or "",
            )
            for pair in drift["pairs"]
        ),
    )
