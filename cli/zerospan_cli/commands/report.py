"""The reports on a campaign and on an instrument."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from .. import subjects
from ..access import Origin
from ..options import AsJson, Database, FromStation, StationFile
from ..printing.console import show

commands = Typer()


@commands.command()
def report(
    name: Annotated[str | None, Argument(help="The campaign. Default: the open one, or else the latest.")] = None,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="A .pdf or .xlsx file. Default: a new report-NAME.pdf here."),
    ] = None,
    instrument: Annotated[
        str | None, Option(metavar="ID", help="Report on this analyzer's history instead: its id or serial number.")
    ] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    as_json: AsJson = False,
) -> None:
    """Write a campaign's report, as a PDF or a workbook."""
    from zerospan_records.reports.output import campaign_to_report, check_destination, unused_path, write_document

    if name is not None and instrument is not None:
        raise InputError("an instrument's report covers all its campaigns. Give a campaign or --instrument, not both")
    if output is not None:
        check_destination(output)
    origin = Origin(config, database, station)
    if instrument is not None:
        from zerospan_records.reports.instrument import instrument_report

        ledger, archive = origin.open(subjects.instrument(instrument))
        name, document = instrument, instrument_report(ledger, archive, instrument)
    else:
        from zerospan_records.reports.campaign import campaign_report

        ledger, archive = origin.open(subjects.latest_campaign() if name is None else subjects.campaign(name))
        name = campaign_to_report(ledger, name)
        document = campaign_report(ledger, archive, name)
    path = (output or unused_path(Path(), name)).absolute()
    write_document(document, path)
    show({"message": f"Wrote {path}", "name": name, "file": str(path), "warnings": []}, as_json)
