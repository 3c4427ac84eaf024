"""A year's emission."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from ..access import Origin
from ..options import (
    AsJson,
    Database,
    Decimal,
    Encoding,
    Headers,
    Output,
    Sheet,
    StationFile,
    table_options,
)

if TYPE_CHECKING:
    from zerospan_records.analyses.annual_stored import Records

commands = Typer()


def _records(origin: Origin, stations: Sequence[str], site: str) -> "Records":
    if (office := origin.office()) is None:
        return {"": origin.open()}
    from zerospan_records.analyses.annual_stored import campaigns_at

    from ..choosing import every_copy, tell_reach

    copies = every_copy(office, stations)
    for copy in copies:
        if campaigns := campaigns_at(copy.ledger, site):
            tell_reach(copy, campaigns)
    return {copy.held.name: (copy.ledger, copy.archive) for copy in copies}


@commands.command()
def annual(
    file: Annotated[Path | None, Argument(help="An annual file. Without one, stored campaigns are used.")] = None,
    site: Annotated[str | None, Option(metavar="NAME", help="The stored campaigns' site.")] = None,
    substance: Annotated[str | None, Option(metavar="NAME", help="Such as NOx, dust or HCl.")] = None,
    year: Annotated[int | None, Option("--year", metavar="YEAR", help="In the station's local time.")] = None,
    source: Annotated[list[str] | None, Option(metavar="NAME", help="Only this source. May be repeated.")] = None,
    hours: Annotated[str | None, Option(metavar="H", help="Every source's operating hours, to get tonnes.")] = None,
    limit: Annotated[str | None, Option(metavar="AMOUNT", help='Such as "20 kg/h", or with hours "150 t".')] = None,
    target: Annotated[str | None, Option(metavar="U", help='The U to reach, such as "20 %".')] = None,
    config: StationFile = None,
    database: Database = None,
    station: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="With --database: only this record. May be repeated. Default: all."),
    ] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Work out a site's emission over a year."""
    from zerospan_records.analyses.annual import annual_from_file, annual_from_records
    from zerospan_records.analyses.annual_document import annual_document
    from zerospan_records.analyses.annual_view import annual_view

    from ..printing.documents import present

    origin = Origin(config, database, station[0] if station else None)
    if file:
        if source or any(each is not None for each in (site, substance, year, hours, limit)):
            raise InputError(
                "--site, --substance, --year, --source, --hours and --limit go without a file. Use its keys"
            )
        options = table_options(decimal, encoding, header, None, sheet)
        found = annual_from_file(file, options, lambda site: _records(origin, station or (), site))
    elif site and substance and year:
        records = _records(origin, station or (), site)
        found = annual_from_records(records, site, substance, year, sources=source or (), hours=hours, limit=limit)
    else:
        raise InputError("give either a file, or --site, --substance and --year")
    view = annual_view(found, target)
    present(view, lambda: annual_document(view), as_json, output)
