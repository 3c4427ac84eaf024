"""Data into the record, and out of it."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from .. import subjects
from ..access import Origin
from ..options import Database, DecimalMark, FromStation, StationFile
from .history_files import export_history, import_history
from .import_checks import checks
from .import_readings import import_readings

commands = Typer()
imports = Typer(no_args_is_help=True, help="Bring in what was recorded elsewhere.")
exports = Typer(no_args_is_help=True, help="Write the record out for other programs.")
commands.add_typer(imports, name="import")
commands.add_typer(exports, name="export")
imports.command()(checks)
imports.command("readings")(import_readings)
imports.command("history")(import_history)
exports.command("history")(export_history)


@exports.command()
def readings(
    channel: Annotated[list[str] | None, Option(help="Default: all.")] = None,
    campaign: Annotated[str | None, Option(metavar="NAME", help="Only this campaign's time.")] = None,
    start: Annotated[str | None, Option("--from", metavar="TIME", help="From this time on.")] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="Up to this time, without it.")] = None,
    average: Annotated[
        str | None, Option(metavar="TIME", help='Means of the readings that count, over such as "1 min".')
    ] = None,
    decimal: Annotated[DecimalMark, Option(help="With comma, semicolons part the cells.")] = DecimalMark.point,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="In place of standard output.")
    ] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
) -> None:
    """Write readings as CSV."""
    from zerospan_records.export import Selection, selected_rows, write_csv

    from ..csv_output import csv_output

    selection = Selection(channel or (), campaign, start, end, average)
    ledger, archive = Origin(config, database, station).open(subjects.readings(selection))
    rows = selected_rows(ledger, archive, selection)
    with csv_output(output, archive.path) as out:
        write_csv(rows, out, decimal_comma=decimal is DecimalMark.comma)
