"""Setting a station up, running it and looking at it."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError, suggest
from zerospan_daemon.client import request
from zerospan_daemon.location import find_station_file

from ..access import Origin, folder_of, settings_of
from ..options import AsJson, Database, FromStation, StationFile
from ..printing.console import log_to_stderr, say, show
from ..printing.station import print_events, print_status

commands = Typer()

_TEMPLATE = Path(__file__).parent.parent / "templates" / "van.toml"


def _need_a_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("the TUI needs a terminal. Over SSH, use ssh -t")


@commands.command()
def demo() -> None:
    """Open the TUI on a simulated van."""
    from ..demo.session import run_demo

    _need_a_terminal()
    run_demo()


def _local_zone() -> str:
    _, found, zone = str(Path("/etc/localtime").resolve()).partition("/zoneinfo/")
    return zone.removeprefix("posix/") if found else "UTC"


@commands.command()
def init(
    file: Annotated[Path | None, Argument(help="Where to write it. Default: ./van.toml.")] = None,
    config: Annotated[Path | None, Option("-c", "--config", metavar="FILE", help="The same as FILE.")] = None,
) -> None:
    """Write a commented station file."""
    path = file or config or Path("van.toml")
    if path.is_dir():
        path /= "van.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as out:
            out.write(_TEMPLATE.read_text(encoding="utf-8").replace("Europe/Copenhagen", _local_zone()))
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is. Name another file") from None
    say(f"Wrote {path}. Put in your instruments and cylinders, then start the daemon: zerospan run -c {path}")


@commands.command()
def run(
    config: StationFile = None,
    check: Annotated[bool, Option("--check", help="Only check the station file.")] = False,
    capture: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write each port's raw traffic to a file here.")
    ] = None,
) -> None:
    """Run the daemon: poll and record until stopped."""
    settings = settings_of(config)
    if check:
        if settings.mqtt:
            settings.mqtt.broker.check()
        names = ", ".join(channel.name for channel in settings.setup.every_channel)
        say(f"{settings.path} is sound. Channels: {names or None}.")
        return
    import asyncio

    from zerospan_daemon.daemon import run_daemon
    from zerospan_drivers.capture import capture_to_folder

    log_to_stderr()
    with capture_to_folder(capture) if capture else nullcontext():
        asyncio.run(run_daemon(settings))


@commands.command()
def tui(config: StationFile = None) -> None:
    """Open the TUI. Closing it does not stop the logging."""
    folder = folder_of(config)
    _need_a_terminal()
    from zerospan_tui.app import run_tui

    run_tui(folder)


@commands.command()
def status(config: StationFile = None, as_json: AsJson = False) -> None:
    """Show instruments, live values and alarms."""
    show(request(folder_of(config), "status"), as_json, print_status)


@commands.command()
def events(
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    last: Annotated[int, Option(min=1, max=10**9, help="How many.")] = 50,
    as_json: AsJson = False,
) -> None:
    """Show the event log."""
    from zerospan_records.campaigns.views import events_view

    ledger, archive = Origin(config, database, station).open()
    show(events_view(archive.events(last), ledger.setup.timezone), as_json, print_events)


@commands.command()
def rules(
    name: Annotated[str | None, Argument(help="Without it, list the sets.")] = None, config: StationFile = None
) -> None:
    """Print a rule set, to read or to edit.

    Save your own as rules/NAME.toml beside the station file.
    """
    from zerospan_records.files.rule_sets import rule_files

    try:
        files = rule_files(find_station_file(config).parent)
    except InputError:
        files = rule_files(None)
    if name is None:
        say("\n".join(files))
    elif name in files:
        sys.stdout.buffer.write(files[name].read_bytes())
    else:
        raise InputError(f"there is no rule set {name!r}. {suggest(name, files)}")


@commands.command()
def simulate(
    folder: Annotated[Path, Argument(help="Where to put its station file and ports.")] = Path("simulated-van"),
    replay: Annotated[Path | None, Option(metavar="FILE", help="Serve this capture in their place.")] = None,
    link: Annotated[Path | None, Option(metavar="PATH", help="Replay on a pseudo-terminal behind this link.")] = None,
    tcp: Annotated[int | None, Option(metavar="PORT", min=0, max=65535, help="Replay on this loopback port.")] = None,
) -> None:
    """Serve the demo's instruments, or a capture, until stopped."""
    import asyncio

    if link is not None and tcp is not None:
        raise InputError("give --link or --tcp, not both")
    if replay is not None:
        from ..replaying import serve_replay

        asyncio.run(serve_replay(replay, link, tcp))
        return
    if link is not None or tcp is not None:
        raise InputError("--link and --tcp go with --replay FILE")
    from ..demo.instruments import serve_van

    asyncio.run(serve_van(folder))
