"""Saved checks and their verdicts, as the Check and Campaigns tabs show them."""

from collections.abc import Iterable

from rich.text import Text

from zerospan_budget.display import clock_time, significant
from zerospan_daemon.client import Json

from ..figures import NOTHING, verdict
from ..look import DIM, heading, warning
from ..widgets.sheet import Block
from ..widgets.table import Column, Table

_READINGS = (
    Column("Channel", prose=True),
    Column("Zero found", right=True),
    Column("left", right=True),
    Column("Span found", right=True),
    Column("left", right=True),
    Column("Span gas", right=True),
    Column("Unit"),
    Column("T90", right=True),
)


def pairs_of(campaign: Json) -> list[Json]:
    pairs = (pair for period in campaign["periods"] for channel in period["channels"] for pair in channel["pairs"])
    return list({(pair["name"], pair["check_after"]): pair for pair in pairs}.values())


def _found_and_left(channel: Json, key: str) -> tuple[str, str]:
    # Both gases to the place that gives the span gas four digits.
    places = len(significant(channel["span_gas"], 4).partition(".")[2])
    found, left = channel["found"], channel["left"]
    as_left = "unknown" if left is None else "same" if left == found else f"{left[key]:z.{places}f}"
    return f"{found[key]:z.{places}f}", as_left


def _verdict(pair: Json) -> Text:
    drift = f"zero {pair['zero_drift_percent']:+z.2f} %, span {pair['span_drift_percent']:+z.2f} %"
    return Text.assemble(f"{pair['name']} ", verdict(pair["verdict"]), f"  {drift}  ", (pair["reason"], DIM))


def check_blocks(check: Json, pairs: Iterable[Json], warnings: Iterable[str] = ()) -> list[Block]:
    how = [check["cylinder"], "guided" if check["guided"] else "typed in", *(["direct"] if check["direct"] else [])]
    rows = [
        (
            each["name"],
            *_found_and_left(each, "zero"),
            *_found_and_left(each, "span"),
            f"{each['span_gas']:.5g}",
            each["unit"],
            f"{significant(each['t90_s'], 2)} s" if each["t90_s"] else NOTHING,
        )
        for each in check["channels"]
    ]
    return [
        heading(f"Check {check['role']}", f"{clock_time(check['from'])}, {', '.join(how)}, entry {check['entry']}"),
        *(_verdict(pair) for pair in pairs if pair["check_after"] == check["entry"]),
        *map(warning, warnings),
        Table(_READINGS, rows),
        Text(),
    ]
