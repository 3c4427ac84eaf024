"""Laboratory checks of an analyzer."""

import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from ..access import Origin, folder_of, send
from ..guide import guide_check
from ..options import AsJson, At, Database, FromStation, StationFile, assignments, numbers
from ..printing.console import show
from ..printing.laboratory import print_lab_check, print_lab_checks

commands = Typer()
lab = Typer(no_args_is_help=True, help="Make laboratory checks of an analyzer. Guided, or typed in with --reading.")
commands.add_typer(lab, name="lab")

Channel = Annotated[str, Argument(help="Such as cld.NOx.")]
Readings = Annotated[list[str] | None, Option("--reading", metavar="X", help="Typed in: once for each step, in order.")]
ByHand = Annotated[bool, Option("--by-hand", help="Guided: leave the valves alone.")]


def _check(
    config: Path | None, reading: list[str] | None, at: str | None, as_json: bool, by_hand: bool = False, **request: Any
) -> None:
    if reading:
        show(
            send(config, "lab.typed", request=request, readings=numbers("--reading", reading), at=at),
            as_json,
            print_lab_check,
        )
    elif at:
        raise InputError("--at is for a check that is typed in. Give its readings with --reading")
    else:
        guide_check(folder_of(config), "lab.start", {"request": request, "by_hand": by_hand}, as_json)


@lab.command()
def linearity(
    channel: Channel,
    gas: Annotated[list[str], Option(metavar="X", help="Each gas in the channel's unit: at least six, with 0.")],
    reading: Readings = None,
    at: At = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """How far the readings lie from a straight line."""
    _check(config, reading, at, as_json, test="linearity", channel=channel, gases=numbers("--gas", gas))


@lab.command()
def interference(
    channel: Channel,
    interferent: Annotated[list[str], Option(metavar="GAS=X", help='Each as tested, such as "CO2=15 vol%".')],
    expect: Annotated[
        list[str] | None, Option(metavar="GAS=X", help="Its deviation in a stack. Default: as tested.")
    ] = None,
    mixture: Annotated[bool, Option("--mixture", help="End with all of them at once.")] = False,
    reading: Readings = None,
    at: At = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """What other gases do to the reading. The steps are the base gas, each interferent, and the mixture."""
    gases = {
        "interferents": assignments("--interferent", interferent, "CO2=15 vol%"),
        "expected": assignments("--expect", expect, "CO2=4 vol%"),
    }
    _check(config, reading, at, as_json, False, test="interference", channel=channel, mixture=mixture, **gases)


@lab.command()
def response_time(
    channel: Channel,
    cylinder: Annotated[str, Option(metavar="ID", help="A gas at 50 to 90 % of range.")],
    by_hand: ByHand = False,
    reading: Readings = None,
    at: At = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """T90. The steps are the rise and the fall, in seconds."""
    _check(config, reading, at, as_json, by_hand, test="response-time", channel=channel, cylinder=cylinder)


@lab.command()
def converter(
    channel: Channel,
    gas: Annotated[str, Option(metavar="X", help="The test gas's NO2, in the channel's unit.")],
    no2_share: Annotated[str, Option(metavar="PERCENT", help="The most of a stack's NOx that is NO2.")] = "10 %",
    reading: Readings = None,
    at: At = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """The NO2 converter's efficiency. The steps are zero gas and NO2."""
    _check(
        config,
        reading,
        at,
        as_json,
        test="converter",
        channel=channel,
        gases=numbers("--gas", [gas]),
        no2_share=no2_share,
    )


@lab.command()
def detection_limit(
    channel: Channel,
    by_hand: ByHand = False,
    reading: Readings = None,
    at: At = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """Twice the spread of 30 zero readings."""
    _check(config, reading, at, as_json, by_hand, test="detection-limit", channel=channel)


@lab.command("show")
def show_checks(
    channel: Channel,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    as_json: AsJson = False,
) -> None:
    """List an analyzer's laboratory checks, and which are in use."""
    from zerospan_records.laboratory.views import lab_view

    ledger, _, found = Origin(config, database, station).channel(channel)
    show(lab_view(ledger, found, time.time_ns() // 1000), as_json, print_lab_checks)
