"""The running station, and its event log."""

from zerospan_budget.display import clock_time, duration, result, significant
from zerospan_daemon.client import Json

from .console import facts, say, table


def print_status(status: Json) -> None:
    campaign, period, office = status["campaign"], status["period"], status.get("office")
    say(f"{status['station']}{' (SIMULATED)' if status['simulated'] else ''}, {clock_time(status['time'])}", "bold")
    facts(
        [
            ("Campaign", campaign["name"] if campaign else "none open"),
            (
                "Period",
                period
                and f"{period['name']}, {duration(period['duration_s'])}{'' if period['running'] else ', stopped'}",
            ),
            ("Next step", status["next_step"]["text"]),
            (
                "Office",
                office and f"{office['text']}; entries to send: {office['backlog']}. {office['reason'] or ''}".strip(),
            ),
        ]
    )
    say()
    table(
        ("Channel", ">Value ± U", "Unit", "Quality", ">Age", ">Ref. [mg/m³]", "Class", ">Period mean"),
        (
            (
                each["name"],
                result(each["value"], each["U"], each["detection_limit"]),
                *(each["unit"], each["quality"], None if each["age_s"] is None else duration(each["age_s"])),
                each["reference"]
                and result(each["reference"]["value"], each["reference"]["U"], each["reference_detection_limit"]),
                each["conformity"],
                each["period"] and result(each["period"]["mean"], each["period"]["U"], each["detection_limit"]),
            )
            for each in status["channels"]
        ),
    )
    for sampler in status["samplers"]:
        if sampler["channels"]:
            say()
            rows = (
                (each["name"], significant(each["value"], 4), each["unit"], each["quality"])
                for each in sampler["channels"]
            )
            table(("Sampler", ">Value", "Unit", "Quality"), rows)
    say()
    table(
        ("Instrument", "State", ">Polls", ">Errors", ">Latency", "Port"),
        (
            (
                *(each["name"], "by import" if each.get("by_import") else each["state"], each["polls"], each["errors"]),
                *(each["latency_s"] and f"{1000 * each['latency_s']:.0f} ms", each["port"]),
            )
            for each in status["instruments"]
        ),
    )
    for alarm in status["alarms"]:
        say(f"{alarm['level'].capitalize()}: {alarm['message']}", "red" if alarm["level"] == "alarm" else "yellow")


def print_events(listing: Json) -> None:
    table(
        ("Time", "Level", "Subject", "Event"),
        ((clock_time(each["time"]), each["level"], each["subject"], each["message"]) for each in listing["events"]),
    )
