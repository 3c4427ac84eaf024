"""The office's view of all vans."""

import time
from typing import Annotated

from typer import Argument, Context, Option, Typer

from zerospan_budget.errors import InputError

from ..options import AsJson, Output
from ..printing.console import show

commands = Typer()
fleet = Typer()
commands.add_typer(fleet, name="fleet")

_DATABASE = Option("--database", metavar="URL", help="The office's database: postgresql://… or sqlite:///FILE.")
Station = Annotated[str, Argument(help="The station's name.")]


@fleet.callback(invoke_without_command=True)
def view(
    context: Context,
    database: Annotated[str | None, _DATABASE] = None,
    within: Annotated[int, Option(metavar="DAYS", min=0, help="List what is due within so many days.")] = 60,
    analyzer: Annotated[str | None, Option(metavar="SERIAL", help="Only this analyzer.")] = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """List the vans, their analyzers' figures, and what is due."""
    if context.invoked_subcommand:
        return
    if database is None:
        raise InputError("name the office's database with --database URL")
    from zerospan_records.office.database import Office
    from zerospan_records.office.fleet import fleet_view
    from zerospan_records.office.fleet_document import fleet_document

    from ..printing.documents import present

    result = fleet_view(Office(database), time.time_ns() // 1000, within, analyzer)
    present(result, lambda: fleet_document(result), as_json, output)


@fleet.command()
def accept(station: Station, database: Annotated[str, _DATABASE], as_json: AsJson = False) -> None:
    """Let a refused record in beside the old one, after a restore or with a new database."""
    from zerospan_records.office.database import Office
    from zerospan_records.office.intake import Intake

    Office(database)  # Intake would make a database out of a mistyped name.
    with Intake(database) as intake:
        name = intake.accept(station)
    message = f"What {station} sends from now on is held as {name}. Its earlier record stays as it is."
    show({"message": message, "name": name, "warnings": []}, as_json)


@fleet.command()
def dismiss(station: Station, database: Annotated[str, _DATABASE], as_json: AsJson = False) -> None:
    """Clear a station's problems from the list. One that goes on comes back."""
    from zerospan_budget.errors import suggest
    from zerospan_records.office.database import Office
    from zerospan_records.office.intake import Intake

    office = Office(database)
    known = dict.fromkeys(each.station for kind in (office.problems(), office.records()) for each in kind)
    if station not in known:
        raise InputError(f"the office knows no station {station!r}. {suggest(station, known)}")
    with Intake(database) as intake:
        count = intake.dismiss(station)
    message = f"{count} {'problem' if count == 1 else 'problems'} of {station} dismissed."
    show({"message": message, "dismissed": count, "warnings": []}, as_json)
