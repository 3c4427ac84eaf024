"""Earlier pairs of checks, from a table into a drift history."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from zerospan_daemon.client import Json

from ..options import AsJson, DateOrder, Decimal, DryRun, Encoding, Headers, Sheet, StationFile, table_options
from ..printing.console import facts, say, show


def checks(
    file: Annotated[Path, Argument(help="A table with zero_before, zero_after, span_before and span_after.")],
    channel: Annotated[str, Option(help="The channel that they were made on.")],
    cylinder: Annotated[str, Option(metavar="ID", help="The span gas that they were made with.")],
    config: StationFile = None,
    dry_run: DryRun = False,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    as_json: AsJson = False,
) -> None:
    """Add earlier pairs of checks to a channel's drift history."""
    from ..importing import import_checks

    def progress(rows: int) -> None:
        print(f"{file.name}: {rows} rows read", file=sys.stderr, flush=True)

    options = table_options(decimal, encoding, header, date_order, sheet)
    show(import_checks(config, file, channel, cylinder, options, dry_run=dry_run, progress=progress), as_json, _draw)


def _draw(result: Json) -> None:
    say()
    facts((fact["name"], fact["value"]) for fact in result["understood"])
