"""Comparing laboratories, and our own entry in a comparison."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from .. import subjects
from ..access import Origin
from ..options import AsJson, Database, Decimal, Encoding, FromStation, Headers, Sheet, StationFile, table_options

commands = Typer()


@commands.command()
def compare(
    file: Annotated[Path | None, Argument(help="A table with lab, series, level, value and U.")] = None,
    exclude_outliers: Annotated[
        bool, Option("--exclude-outliers", help="Leave Grubbs outliers out of the mean and s.")
    ] = False,
    campaign: Annotated[
        str | None, Option(metavar="NAME", help="In place of FILE: write this campaign as our entry.")
    ] = None,
    channel: Annotated[str | None, Option(metavar="NAME", help="The entry's channel, such as cld.NOx.")] = None,
    lab: Annotated[str | None, Option(metavar="ID", help="Our name or number in the comparison.")] = None,
    as_measured: Annotated[
        bool, Option("--as-measured", help="The entry in the channel's unit, not at reference conditions.")
    ] = False,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write a .pdf or .xlsx file, or an entry's .csv.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare laboratories' results, or write our own entry."""
    origin = Origin(config, database, station)
    if file and not (campaign or channel or lab or as_measured):
        from zerospan_records.analyses.comparison import comparison_view
        from zerospan_records.analyses.comparison_document import comparison_document

        from ..printing.documents import present

        origin.refuse_office("FILE")
        options = table_options(decimal, encoding, header, sheet=sheet)
        view = comparison_view(file, options, exclude_outliers=exclude_outliers)
        present(view, lambda: comparison_document(view), as_json, output)
    elif campaign and channel and lab and not (file or exclude_outliers):
        _entry(origin, campaign, channel, lab, as_measured=as_measured, output=output, as_json=as_json)
    else:
        raise InputError("give either FILE [--exclude-outliers], or --campaign, --channel and --lab [--as-measured]")


def _entry(
    origin: Origin, campaign: str, channel: str, lab: str, *, as_measured: bool, output: Path | None, as_json: bool
) -> None:
    from zerospan_records.analyses.comparison_entry import entry_document, entry_view, write_entry

    from ..csv_output import csv_output
    from ..printing.documents import present

    if output and output.suffix.lower() not in (".csv", ".pdf", ".xlsx"):
        raise InputError(f"-o {output}: end the file's name in .csv, .pdf or .xlsx")
    ledger, archive = origin.open(subjects.campaign(campaign))
    view = entry_view(ledger, archive, campaign, channel, lab, as_measured=as_measured)
    as_csv = output.suffix.lower() == ".csv" if output else not as_json
    if as_csv:
        with csv_output(output, archive.path) as out:
            write_entry(view, out)
    if output or as_json:
        present(view, lambda: entry_document(view), as_json, None if as_csv else output)
    else:
        for warning in view["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
