"""Zero and span checks."""

import sys
from typing import Annotated

from typer import Argument, Context, Option, Typer

from zerospan_budget.errors import InputError
from zerospan_daemon.client import request

from ..access import folder_of, send
from ..guide import guide_check
from ..options import AsJson, At, InCampaign, StationFile, Why, numbers
from ..printing.campaigns import print_check
from ..printing.console import show

commands = Typer()
check = Typer(no_args_is_help=True, help="Make a zero and span check, guided or typed in.")
commands.add_typer(check, name="check")

_ROLES = {
    "before": "Check before the first period.",
    "between": "Check between periods: it ends one pair and begins the next.",
    "after": "Check after the last period, and get the verdict.",
}


def _make_check(
    context: Context,
    cylinder: Annotated[str, Option(metavar="ID", help="The span gas.")],
    channels: Annotated[list[str] | None, Argument(help="Default: all whose gas the cylinder holds.")] = None,
    config: StationFile = None,
    zero_cylinder: Annotated[str | None, Option(metavar="ID", help="The zero gas, if it is on file.")] = None,
    direct: Annotated[bool, Option("--direct", help="Gas goes straight to the analyzer, not to the probe.")] = False,
    adjust: Annotated[bool, Option("--adjust", help="Guided: go on to adjust the analyzer.")] = False,
    by_hand: Annotated[bool, Option("--by-hand", help="Guided: leave the valves alone.")] = False,
    zero: Annotated[
        list[str] | None, Option(metavar="X", help="Typed in: zero as found, once for each channel.")
    ] = None,
    span: Annotated[list[str] | None, Option(metavar="Y", help="Typed in: span as found.")] = None,
    zero_left: Annotated[list[str] | None, Option(metavar="X", help="Typed in: zero after an adjustment.")] = None,
    span_left: Annotated[list[str] | None, Option(metavar="Y", help="Typed in: span after an adjustment.")] = None,
    t90: Annotated[list[str] | None, Option("--t90", metavar="SECONDS", help="Typed in: the response time.")] = None,
    at: At = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    plan = {
        "role": context.info_name,
        "channels": channels or [],
        "cylinder": cylinder,
        "zero_cylinder": zero_cylinder,
        "direct": direct,
    }
    typed = {"zero": zero, "span": span, "zero_left": zero_left, "span_left": span_left, "t90": t90}
    if not (any(typed.values()) or at or campaign):
        manner = {"adjust": adjust, "by_hand": by_hand, "unattended": not (sys.stdin and sys.stdin.isatty())}
        guide_check(folder_of(config), "check.start", plan | manner, as_json)
        return
    if not (zero and span):
        raise InputError("a check that is typed in needs both --zero and --span")
    if adjust or by_hand:
        raise InputError(
            "--adjust and --by-hand are for a guided check. Type an adjustment as --zero-left and --span-left"
        )
    readings = {key: numbers("--" + key.replace("_", "-"), texts) for key, texts in typed.items()}
    show(send(config, "check.typed", **plan, **readings, at=at, campaign=campaign, reason=reason), as_json, print_check)


for _role, _summary in _ROLES.items():
    check.command(_role, help=f"{_summary}\n\nGuided, unless --zero and --span are given.")(_make_check)


@check.command("continue")
def proceed(config: StationFile = None, as_json: AsJson = False) -> None:
    """Confirm what the guided check is waiting for."""
    show(request(folder_of(config), "check.continue"), as_json)


@check.command()
def cancel(config: StationFile = None, as_json: AsJson = False) -> None:
    """Cancel the guided check and return to sample gas."""
    show(request(folder_of(config), "check.cancel"), as_json)
