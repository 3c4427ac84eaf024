"""Campaigns, their notes, and withdrawing an entry."""

import sys
from typing import Annotated, Any

import typer
from typer import Argument, Option, Typer

from .. import subjects
from ..access import Origin, open_record, send
from ..options import AsJson, At, Database, FromStation, InCampaign, StationFile, Why, assignments
from ..printing.campaigns import print_budgets, print_campaign, print_campaigns
from ..printing.console import show

commands = Typer()
campaign = Typer(no_args_is_help=True, help="Start, edit, end and show campaigns.")
commands.add_typer(campaign, name="campaign")

Site = Annotated[str | None, Option(help="The plant.")]
Source = Annotated[str | None, Option(help="The stack or duct.")]
Operator = Annotated[str | None, Option(help="Who measures.")]
Load = Annotated[str | None, Option(help="The plant's load.")]
Production = Annotated[str | None, Option(help="What the plant produces or burns, and how much.")]
GasCleaning = Annotated[str | None, Option(help="The state of its gas cleaning.")]
Accredited = Annotated[bool | None, Option("--accredited/--not-accredited", help="Whether the work is accredited.")]
OxygenReference = Annotated[str | None, Option(metavar="VOL%", help="Reference oxygen, such as 11.")]
OxygenChannel = Annotated[str | None, Option(metavar="CHANNEL", help="The O2 channel, where there are several.")]
Water = Annotated[str | None, Option(metavar="VOL%", help="Water content, for channels that measure wet gas.")]
WaterU = Annotated[
    str | None, Option(metavar="VOL%", help="Its standard uncertainty. Default: a maximum of a tenth of it.")
]
Limits = Annotated[
    list[str] | None,
    Option("--limit", metavar="GAS=LIMIT", help='An emission limit at reference conditions: "NOx=200 mg/m3".'),
]
Rules = Annotated[str | None, Option(metavar="NAME", help="The rule set: en, epa-7e or your own.")]

_DETAILS = (
    *("site", "source", "operator", "load", "production", "gas_cleaning", "accredited"),
    *("oxygen_reference", "oxygen_channel", "water", "water_u"),
)


def _details(options: dict[str, Any]) -> dict[str, Any]:
    limits = assignments("--limit", options["limit"], "NOx=200 mg/m3")
    return {key: options[key] for key in _DETAILS} | {"limits": limits}


@campaign.command()
def start(
    name: str,
    config: StationFile = None,
    site: Site = None,
    source: Source = None,
    operator: Operator = None,
    load: Load = None,
    production: Production = None,
    gas_cleaning: GasCleaning = None,
    accredited: Accredited = None,
    oxygen_reference: OxygenReference = None,
    oxygen_channel: OxygenChannel = None,
    water: Water = None,
    water_u: WaterU = None,
    limit: Limits = None,
    rules: Rules = None,
    at: At = None,
    as_json: AsJson = False,
) -> None:
    """Start a campaign."""
    show(send(config, "campaign.start", name=name, details=_details(locals()), rules=rules, at=at), as_json)


@campaign.command()
def edit(
    name: Annotated[str | None, Argument(help="Default: the open campaign.")] = None,
    config: StationFile = None,
    site: Site = None,
    source: Source = None,
    operator: Operator = None,
    load: Load = None,
    production: Production = None,
    gas_cleaning: GasCleaning = None,
    accredited: Accredited = None,
    oxygen_reference: OxygenReference = None,
    oxygen_channel: OxygenChannel = None,
    water: Water = None,
    water_u: WaterU = None,
    limit: Limits = None,
    rules: Rules = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Change a campaign's details. Empty text clears one."""
    show(send(config, "campaign.edit", campaign=name, details=_details(locals()), rules=rules, reason=reason), as_json)


@campaign.command()
def end(
    config: StationFile = None,
    at: At = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask about a missing check after.")] = False,
    as_json: AsJson = False,
) -> None:
    """End the open campaign."""
    if sys.stdin.isatty() and sys.stdout.isatty() and not (yes or as_json):
        from zerospan_daemon.progress import awaiting_check_after, names_of

        if owed := awaiting_check_after(open_record(config)[0].campaign(None)):
            typer.confirm(
                f"There is no check after the last period for {names_of(owed)}. End all the same?", abort=True
            )
    show(send(config, "campaign.end", at=at), as_json)


@campaign.command("show")
def show_campaign(
    name: Annotated[str | None, Argument(help="Default: the open campaign.")] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    budgets: Annotated[bool, Option("--budgets", help="Also print every budget.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a campaign's results, checks and notes."""
    from zerospan_records.campaigns.views import campaign_view

    view = campaign_view(*Origin(config, database, station).open(subjects.campaign(name)), name)
    show(view, as_json, print_campaign)
    if budgets and not as_json:
        print_budgets(view)


@campaign.command("list")
def list_campaigns(
    config: StationFile = None, database: Database = None, station: FromStation = None, as_json: AsJson = False
) -> None:
    """List the campaigns, newest first."""
    from zerospan_records.campaigns.views import campaign_list

    show(campaign_list(Origin(config, database, station).open()[0]), as_json, print_campaigns)


@commands.command()
def note(
    text: str, config: StationFile = None, at: At = None, in_campaign: InCampaign = None, as_json: AsJson = False
) -> None:
    """Add a note to the campaign."""
    show(send(config, "note", text=text, at=at, campaign=in_campaign), as_json)


@commands.command()
def withdraw(
    entry: Annotated[int, Argument(help="Its number in `campaign show`.")],
    reason: Why,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """Withdraw a check, period, mark or note. It stays in the record."""
    show(send(config, "withdraw", entry=entry, reason=reason), as_json)
