"""`import readings`: an analyzer's log file into the record."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from zerospan_budget.display import significant
from zerospan_budget.errors import InputError
from zerospan_budget.units import parse_quantity
from zerospan_daemon.client import Json

from ..access import settings_of
from ..options import AsJson, DateOrder, Decimal, DryRun, Encoding, Headers, Sheet, StationFile, Why, table_options
from ..printing.console import facts, say, show, table

_LONG_LOG = 20_000  # rows
_FURTHEST_OFF_S = 1e9


def _seconds_ahead(text: str) -> float:
    try:
        seconds = parse_quantity(text).to("s")
    except InputError as error:
        raise InputError(f"--clock-ahead: {error}") from None
    if abs(seconds) > _FURTHEST_OFF_S:
        raise InputError(f"--clock-ahead: no clock is {text} off. Correct it")
    return seconds


def _draw(result: Json) -> None:
    say()
    span = f"{result['from']} to {result['to']}"
    facts([*((each["name"], each["value"]) for each in result["understood"]), ("Span", span)])
    say()
    table(
        ("Channel", ">New", ">Already there", ">Lowest", ">Highest", "Unit"),
        (
            (
                *(each["name"], each["added"], each["already_there"]),
                *(significant(each["lowest"], 4), significant(each["highest"], 4), each["unit"]),
            )
            for each in result["channels"]
        ),
    )


def import_readings(
    file: Annotated[Path, Argument(help="A table with a time and a column for each channel.")],
    instrument: Annotated[str, Option(metavar="ID", help='The instrument, whose driver is "file".')],
    config: StationFile = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The logger's, if not the station's: UTC, Europe/Warsaw or +01:00.")
    ] = None,
    clock_ahead: Annotated[
        str, Option(metavar="TIME", help='How far the logger\'s clock ran ahead: "90 s", or "-2 min" for behind.')
    ] = "0 s",
    decimal: Decimal = None,
    encoding: Encoding = None,
    header: Headers = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    reason: Why = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Add the readings of an analyzer's log file."""
    from zerospan_records.logs import read_log

    from ..log_import import store_log, try_log

    def progress(rows: int) -> None:
        print(f"{file.name}: {rows} rows read", file=sys.stderr, flush=True)

    setup = settings_of(config).setup
    options = table_options(decimal, encoding, header, date_order, sheet)
    read = read_log(file, setup, instrument, options, timezone, _seconds_ahead(clock_ahead), progress)
    if len(read.log.times) >= _LONG_LOG:
        print(f"{file.name}: {'comparing' if dry_run else 'storing'} {len(read.log.times)} rows", file=sys.stderr)
    result = (try_log if dry_run else store_log)(config, setup, read.log, reason)
    message = (
        f"{result['added']} readings {'would be' if dry_run else 'are'} added to {instrument}, "
        f"and {result['already_there']} were already there."
    )
    more = {
        "message": f"{message} Nothing is stored in a dry run." if dry_run else message,
        "dry_run": dry_run,
        "understood": [{"name": name, "value": value} for name, value in read.understood],
        "warnings": read.warnings + result["warnings"],
    }
    show(result | more, as_json, _draw)
