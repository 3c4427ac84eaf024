"""Saved checks and their verdicts, as the Check and Campaigns tabs show them."""

from collections.abc import Iterable

from rich.text import Text

from zerospan_budget.display import clock_time, significant
from zerospan_daemon.client import Json

from ..figures import NOTHING, decimals_for, verdict
from ..look import DIM, alarm, heading, warning
from ..widgets.sheet import Block
from ..widgets.table import Column, Table

_READINGS = (
    Column("Channel", prose=True),
    Column("Zero found", right=True),
    Column("left", right=True),
    Column("Span found", right=True),
    Column("left", right=True),
    Column("Span gas", right=True),
    Column("T90", right=True),
    Column("Zero, span drift", right=True),
)


def pairs_of(campaign: Json) -> list[Json]:
    pairs = (pair for period in campaign["periods"] for channel in period["channels"] for pair in channel["pairs"])
    return list({(pair["name"], pair["check_after"]): pair for pair in pairs}.values())


def _found_and_left(channel: Json, key: str) -> tuple[str, str]:
    places = decimals_for(channel["span_gas"])
    found, left = channel["found"], channel["left"]
    as_left = "unknown" if left is None else "same" if left == found else f"{left[key]:z.{places}f}"
    return f"{found[key]:z.{places}f}", as_left


def _verdict(pair: Json, name_width: int) -> Text:
    word = verdict(pair["verdict"])
    word.align("left", len("corrected"))
    return Text.assemble(f"{pair['name']:<{name_width}}  ", word, "  ", (pair["reason"], DIM))


def _drift(pair: Json | None) -> str:
    return f"{pair['zero_drift_percent']:+z.2f} %, {pair['span_drift_percent']:+z.2f} %" if pair else NOTHING


def check_blocks(check: Json, pairs: Iterable[Json], warnings: Iterable[str] = ()) -> list[Block]:
    how = [check["cylinder"], "guided" if check["guided"] else "typed in", *(["direct"] if check["direct"] else [])]
    closed = {pair["name"]: pair for pair in pairs if pair["check_after"] == check["entry"]}
    rows = [
        (
            each["name"],
            *_found_and_left(each, "zero"),
            *_found_and_left(each, "span"),
            f"{each['span_gas']:.5g} {each['unit']}",
            f"{significant(each['t90_s'], 2)} s" if each["t90_s"] else NOTHING,
            _drift(closed.get(each["name"])),
        )
        for each in check["channels"]
    ]
    return [
        heading(f"Check {check['role']}", f"{clock_time(check['from'])}, {', '.join(how)}, entry {check['entry']}"),
        *(_verdict(pair, max(map(len, closed))) for pair in closed.values()),
        *map(warning, warnings),
        Table(_READINGS if closed else _READINGS[:-1], rows),
        Text(),
    ]


def _lab_verdict(check: Json) -> Text:
    if check["passed"] is False:
        return alarm("failed")
    return warning("over a year old") if check["over_a_year_old"] else Text("passed" if check["passed"] else "")


def laboratory_blocks(listings: Iterable[Json]) -> list[Block]:
    """The checks that the budgets use."""
    rows = [
        (
            each["channel"],
            each["test"],
            clock_time(each["time"])[:10],
            f"{significant(each['value'])} {each['unit']}",
            _lab_verdict(each),
        )
        for listing in listings
        for each in listing["checks"]
        if each["in_use"]
    ]
    columns = (Column("Channel", prose=True), Column("Check"), Column("Date"), Column("Result", right=True), Column(""))
    return [Text(), heading("Laboratory checks", "in use"), Table(columns, rows)] if rows else []
