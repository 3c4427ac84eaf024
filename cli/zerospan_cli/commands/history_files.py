"""An analyzer's history into a file, and from there into another van."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from zerospan_budget.display import significant
from zerospan_daemon.client import Json

from ..access import Origin, send
from ..options import AsJson, Database, DryRun, StationFile
from ..printing.console import say, show, table


def export_history(
    serial: Annotated[str, Argument(help="The analyzer's serial number.")],
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write, such as CLD-0417.json.")],
    config: StationFile = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Write an analyzer's pairs and laboratory checks to a file that another van can import."""
    from zerospan_records.errors import Failure
    from zerospan_records.travel.file import write_histories
    from zerospan_records.travel.gathering import no_such_analyzer, parts_in, summary_of, whole_parts

    origin = Origin(config, database, None)
    if office := origin.office():
        from zerospan_records.office.fleet_records import read_fleet

        records, warnings = read_fleet(office, serial)
        ledgers, parts = [each.ledger for each in records], [each.parts for each in records]
    else:
        ledger, archive = origin.open()
        ledgers, parts, warnings = [ledger], [parts_in(ledger, archive, serial)], []
    if not (whole := whole_parts(parts).values()):
        raise Failure("\n".join(warnings)) if warnings else no_such_analyzer(serial, ledgers)
    write_histories([part.history for part in whole], output)
    message = f"Wrote {output}. On the van that has {serial}, run: zerospan import history {output.name}"
    channels = [summary_of(part.history, part.channel) for part in whole]
    show({"message": message, "channels": channels, "warnings": warnings}, as_json, _draw)


def import_history(
    file: Annotated[Path, Argument(help="A file from `zerospan export history`.")],
    config: StationFile = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Add what other vans have recorded of an analyzer to its history here."""
    from zerospan_records.travel.file import read_histories

    channels = [each.model_dump(mode="json") for each in read_histories(file)]
    show(send(config, "import.history", source=file.name, channels=channels, dry_run=dry_run), as_json, _draw)


def _limit(series: Json) -> str:
    if series["detection_limit"] is None:
        return "–"
    return significant(series["detection_limit"]) + (" (provisional)" if series["provisional"] else "")


def _draw(result: Json) -> None:
    for each in result["channels"]:
        was = f" ({each['n_before']} before)" if "n_before" in each else ""
        say(
            f"\n{each['name']}, range {each['range']:g} {each['unit']}{', simulated' if each['simulated'] else ''}",
            "bold",
        )
        say(f"Pairs that count: {each['n']}{was}. Laboratory checks: {each['lab_checks']}.")
        if each["series"]:
            rows = ((series["name"], series["n"], _limit(series)) for series in each["series"])
            table((">Level", ">Pairs", ">Detection limit"), rows)
