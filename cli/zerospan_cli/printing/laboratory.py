"""Laboratory checks."""

from zerospan_budget.display import clock_time, significant
from zerospan_daemon.client import Json

from .console import say, table

_VERDICTS = {True: "passed", False: "FAILED", None: ""}


def print_lab_check(check: Json) -> None:
    if check["test"] == "detection-limit":
        return
    residuals = check.get("residuals", ())
    changes = [None, *(each["change"] for each in check["effects"])] if "effects" in check else ()
    label = ">Residual" if residuals else ">Change" if changes else ""
    table(
        ("Step", ">Reading", label),
        (
            (
                step["name"],
                significant(step["reading"], 4),
                significant((residuals or changes)[place], 2) if label else "",
            )
            for place, step in enumerate(check["steps"])
        ),
    )


def _state(check: Json) -> str:
    if check["withdrawn"]:
        return f"withdrawn: {check['withdrawn']}"
    return "in use" + (", over a year old" if check["over_a_year_old"] else "") if check["in_use"] else "earlier"


def print_lab_checks(listing: Json) -> None:
    say(f"{listing['name']}, serial number {listing['serial_number']}", "bold")
    travelled = any(each["station"] for each in listing["checks"])
    table(
        (">Entry", "Date", "Check", ">Result", "", "Verdict", "State", *["Made on"] * travelled),
        (
            (
                *(each["name"], clock_time(each["time"])[:10], each["test"]),
                *(significant(each["value"]), each["unit"], _VERDICTS[each["passed"]], _state(each)),
                *[each["station"] or "this van"] * travelled,
            )
            for each in listing["checks"]
        ),
    )
