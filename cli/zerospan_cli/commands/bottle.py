"""Wash bottles."""

from typing import Annotated

from typer import Option, Typer

from .. import subjects
from ..access import Origin, send
from ..options import AsJson, Database, FromStation, InCampaign, StationFile, Why
from ..printing.console import show
from ..printing.dust import print_bottle
from .period import From

commands = Typer()
bottle = Typer(no_args_is_help=True, help="Record wash-bottle samplings, and the laboratory's results.")
commands.add_typer(bottle, name="bottle")


@bottle.command()
def add(
    name: str,
    substances: Annotated[list[str], Option("--substance", help="HCl, SO2, HF, NH3, H2S, HCN, Hg or metals.")],
    start: From,
    gas_volume: Annotated[str, Option(metavar="VOLUME", help='Dry, as the meter showed it: "120 l".')],
    meter_temperature: Annotated[str, Option(metavar="TEMPERATURE")],
    barometric_pressure: Annotated[str, Option(metavar="PRESSURE")],
    end: Annotated[str | None, Option("--to", metavar="TIME", help="Default: now.")] = None,
    oxygen: Annotated[str | None, Option(metavar="VOL%", help="Default: the analyzer's mean over that time.")] = None,
    sampler: Annotated[str | None, Option(metavar="ID", help="The sampler whose certificates apply.")] = None,
    handled_in: Annotated[str, Option(metavar="PLACE", help="field or laboratory.")] = "field",
    efficiency: Annotated[
        str | None, Option(metavar="PERCENT", help="Of each of two bottles. Needed for metals.")
    ] = None,
    stratification: Annotated[str, Option(metavar="PERCENT", help="Of the gas across the duct.")] = "0 %",
    config: StationFile = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Record a sampling."""
    arguments = {key: value for key, value in locals().items() if key not in ("config", "as_json")}
    show(send(config, "bottle.add", **arguments), as_json, print_bottle)


@bottle.command()
def result(
    name: str,
    mass: Annotated[str, Option(metavar="MASS", help='In all the bottles: "1.4 mg", or "< 0.05 mg".')],
    substance: Annotated[str | None, Option(help="Where there are several. A metal by its symbol.")] = None,
    expanded: Annotated[str | None, Option(metavar="FIGURE", help='The laboratory\'s own U, such as "8 %".')] = None,
    laboratory: Annotated[str, Option(metavar="TEXT", help="Its name and report number.")] = "",
    config: StationFile = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Enter the laboratory's result."""
    arguments = {key: value for key, value in locals().items() if key not in ("config", "as_json")}
    show(send(config, "bottle.result", **arguments), as_json, print_bottle)


@bottle.command("show")
def show_bottle(
    name: str,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    campaign: InCampaign = None,
    as_json: AsJson = False,
) -> None:
    """Show a sampling and its results."""
    from zerospan_records.dust.bottles import bottle_view
    from zerospan_records.dust.lookup import find_bottle
    from zerospan_records.dust.views import run_results

    ledger, archive = Origin(config, database, station).open(subjects.bottle(name, campaign))
    owner, found = find_bottle(ledger, name, campaign)
    show(bottle_view(ledger, archive, owner, found, run_results(ledger, archive, owner)), as_json, print_bottle)
