"""Drift statistics and budgets."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError, Undefined
from zerospan_daemon.client import Json

from ..access import Origin, send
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
    Why,
    table_options,
)
from ..printing.budgets import print_budget, print_drift
from ..printing.console import say, show

commands = Typer()
pair = Typer(no_args_is_help=True, help="Take a pair of checks out of its drift series, or put it back.")
commands.add_typer(pair, name="pair")

PairId = Annotated[str, Argument(metavar="PAIR", help="As `zerospan drift CHANNEL` lists it.")]


class Approach(StrEnum):
    field = "field"
    datasheet = "datasheet"


@commands.command()
def drift(
    channel: Annotated[str | None, Argument(help="Such as cld.NOx.")] = None,
    file: Annotated[Path | None, Option(help="A table of pairs, in place of a station's channel.")] = None,
    level: Annotated[float | None, Option(help="The series' span gas. Default: the one last used.")] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    as_json: AsJson = False,
) -> None:
    """Show mean drift, spread and detection limit."""
    origin = Origin(config, database, station)
    if channel and not file:
        from zerospan_records.campaigns.drift_views import channel_drift_view

        show(channel_drift_view(*origin.channel(channel), level), as_json, print_drift)
    elif file and not channel:
        from zerospan_records.campaigns.drift_views import table_drift_view
        from zerospan_records.files.drift_table import read_drift_table

        origin.refuse_office("--file")
        table = read_drift_table(file, None, table_options(decimal, encoding, header, date_order, sheet))
        view = table_drift_view(table)
        show({**view, "warnings": [*table.warnings, *view["warnings"]]}, as_json, print_drift)
    else:
        raise InputError("give either a channel or --file FILE")


@commands.command()
def budget(
    file: Annotated[Path, Argument(help="A budget file.")],
    approach: Annotated[Approach | None, Option(help="For an analyzer. Default: as the file says.")] = None,
    simulate: Annotated[bool, Option("--monte-carlo", help="Check value ± U by simulation.")] = False,
    trials: Annotated[int | None, Option(metavar="N", help="Of the simulation. Default: a million.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the simulation. Default: 1.")] = None,
    output: Output = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    as_json: AsJson = False,
) -> None:
    """Work out the uncertainty budget in a file."""
    from zerospan_budget.monte_carlo_check import SEED, TRIALS, monte_carlo
    from zerospan_records.analyses.budget import budget_document, budget_result, simulation_section
    from zerospan_records.files.budget_files import budget_from_file

    from ..printing.documents import print_section

    if not simulate and (trials, seed) != (None, None):
        raise InputError("--trials and --seed belong to --monte-carlo. Add it, or leave them out")
    found = budget_from_file(
        file, approach.value if approach else None, table_options(decimal, encoding, header, date_order, sheet)
    )
    check = None
    if simulate:
        try:
            check = monte_carlo(found, TRIALS if trials is None else trials, SEED if seed is None else seed)
        except Undefined as reason:
            raise InputError(f"{file}: --monte-carlo: {reason}") from None
    if output:
        from zerospan_records.reports.output import write_document

        write_document(budget_document(found, file.name, check), output)

    def draw(result: Json) -> None:
        print_budget(result)
        if check:
            print_section(simulation_section(found, check))
        if output:
            say(f"\nWrote {output}")

    show(budget_result(found, check), as_json, draw)


@pair.command()
def exclude(pair_id: PairId, reason: Why, config: StationFile = None, as_json: AsJson = False) -> None:
    """Take a pair out of the statistics."""
    show(send(config, "pair.judge", pair=pair_id, excluded=True, reason=reason), as_json)


@pair.command()
def restore(pair_id: PairId, reason: Why, config: StationFile = None, as_json: AsJson = False) -> None:
    """Put an excluded pair back."""
    show(send(config, "pair.judge", pair=pair_id, excluded=False, reason=reason), as_json)
