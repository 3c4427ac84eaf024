"""Process variation."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from .. import subjects
from ..access import Origin
from ..options import (
    AsJson,
    Database,
    DateOrder,
    Decimal,
    Encoding,
    FromStation,
    Headers,
    Output,
    Sheet,
    StationFile,
    table_options,
)

commands = Typer()


def _refuse(place: str, options: dict[str, object]) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{given[0]} goes only with {place}. Leave it out")


@commands.command()
def variation(
    file: Annotated[Path | None, Argument(help="A table of values, in the order of time.")] = None,
    column: Annotated[str | None, Option(metavar="HEADER", help="The table's values.")] = None,
    group: Annotated[str | None, Option(metavar="HEADER", help="Each value's process state.")] = None,
    flow: Annotated[str | None, Option(metavar="HEADER", help="Flows, to weight the variogram by.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="In the mean. Default: 3, or one a state.")] = None,
    channel: Annotated[str | None, Option(metavar="NAME", help="A stored channel, in place of a table.")] = None,
    campaign: Annotated[str | None, Option(metavar="NAME", help="Only this campaign's readings.")] = None,
    start: Annotated[str | None, Option("--from", metavar="TIME", help="Only readings from this time.")] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="Only readings before this time.")] = None,
    average: Annotated[str | None, Option(metavar="TIME", help='Take means first, such as "1 min".')] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Show how a process varies, and how often to sample it."""
    from zerospan_records.analyses.variation import process_variation
    from zerospan_records.analyses.variation_document import variation_document
    from zerospan_records.analyses.variation_input import observed_in_file, observed_in_record

    from ..printing.documents import present

    origin = Origin(config, database, station)
    if file and column and not channel:
        origin.refuse_office("FILE")
        _refuse("--channel", {"--campaign": campaign, "--from": start, "--to": end, "--average": average})
        options = table_options(decimal, encoding, header, date_order, sheet)
        observed = observed_in_file(file, column, group, flow, options)
    elif channel and not file:
        from zerospan_records.export import Selection

        _refuse("a file", {"--column": column, "--group": group, "--flow": flow})
        selection = Selection([channel], campaign, start, end, average)
        observed = observed_in_record(*origin.open(subjects.readings(selection)), selection)
    else:
        raise InputError("give either FILE --column HEADER, or --channel NAME")
    result = process_variation(observed, samples)
    present(result, lambda: variation_document(result, observed), as_json, output)
