"""Data into the record, and out of it."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from ..access import open_record
from ..options import AsJson, Decimal, Encoding, Headers, StationFile, table_options
from ..printing.console import show

commands = Typer()
imports = Typer(no_args_is_help=True, help="Bring in what was recorded elsewhere.")
exports = Typer(no_args_is_help=True, help="Write the record out for other programs.")
commands.add_typer(imports, name="import")
commands.add_typer(exports, name="export")


@imports.command()
def checks(
    file: Annotated[Path, Argument(help="A table with zero_before, zero_after, span_before and span_after.")],
    channel: Annotated[str, Option(help="The channel that they were made on.")],
    cylinder: Annotated[str, Option(metavar="ID", help="The span gas that they were made with.")],
    config: StationFile = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    header: Headers = None,
    as_json: AsJson = False,
) -> None:
    """Add earlier pairs of checks to a channel's drift history."""
    from ..importing import import_checks

    show(import_checks(config, file, channel, cylinder, table_options(decimal, encoding, header)), as_json)


@exports.command()
def readings(
    channel: Annotated[list[str] | None, Option(help="Default: all.")] = None, config: StationFile = None
) -> None:
    """Write readings as CSV to standard output."""
    from zerospan_records.export import export_readings

    export_readings(*open_record(config), sys.stdout, channel or [])
