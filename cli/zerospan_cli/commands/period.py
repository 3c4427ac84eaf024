"""Periods, and spans of time that are marked out."""

from typing import Annotated

from typer import Option, Typer

from ..access import send
from ..options import AsJson, At, InCampaign, StationFile, Why
from ..printing.console import show

commands = Typer()
period = Typer(no_args_is_help=True, help="Start, stop and add measuring periods.")
commands.add_typer(period, name="period")

From = Annotated[str, Option("--from", metavar="TIME", help="2026-03-04T14:30, or 14:30 for today.")]


@period.command()
def start(name: str, config: StationFile = None, at: At = None, as_json: AsJson = False) -> None:
    """Start a period."""
    show(send(config, "period.start", name=name, at=at), as_json)


@period.command()
def stop(config: StationFile = None, at: At = None, as_json: AsJson = False) -> None:
    """Stop the running period."""
    show(send(config, "period.stop", at=at), as_json)


@period.command()
def add(
    name: str,
    begin: From,
    end: Annotated[str, Option("--to", metavar="TIME")],
    config: StationFile = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Add a period after the fact."""
    show(send(config, "period.add", name=name, start=begin, end=end, campaign=campaign, reason=reason), as_json)


@commands.command()
def mark(
    begin: From,
    reason: Why,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="Default: now.")] = None,
    channel: Annotated[list[str] | None, Option(help="Default: all.")] = None,
    config: StationFile = None,
    campaign: InCampaign = None,
    as_json: AsJson = False,
) -> None:
    """Keep a span of time out of all means."""
    show(send(config, "mark", start=begin, end=end, reason=reason, channels=channel or [], campaign=campaign), as_json)
