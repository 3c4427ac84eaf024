"""The office's collector."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from ..printing.console import log_to_stderr

commands = Typer()


@commands.command()
def collect(
    broker: Annotated[str, Option(metavar="URL", envvar="ZEROSPAN_BROKER", help="mqtt://HOST, or mqtts://HOST.")],
    database: Annotated[
        str, Option(metavar="URL", envvar="ZEROSPAN_DATABASE", help="postgresql://HOST/NAME, or sqlite:///FILE.")
    ],
    username: Annotated[str | None, Option(metavar="NAME", help="At the broker. Default: collector.")] = None,
    password_file: Annotated[
        Path | None, Option(metavar="FILE", help="The broker's password. Else $ZEROSPAN_MQTT_PASSWORD.")
    ] = None,
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Who vouches for the broker. Default: the system's certificates.")
    ] = None,
) -> None:
    """Store every van's record in the office, until stopped."""
    import asyncio

    from zerospan_daemon.mqtt.broker import broker_at
    from zerospan_daemon.mqtt.collector import run_collector
    from zerospan_records.files.fields import at_key
    from zerospan_records.office.intake import Intake

    with at_key("--broker"):
        found = broker_at(broker, username, password_file, ca_file)
    found.check()
    log_to_stderr()
    with Intake(database) as intake:
        asyncio.run(run_collector(found, intake))
