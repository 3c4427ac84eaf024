"""Verifying the record, and copying it."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from zerospan_daemon.client import Json

from ..access import Origin, folder_of, open_record
from ..options import AsJson, Database, FromStation, StationFile
from ..printing.console import facts, say, show

commands = Typer()


def _progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"Verifying: {100 * share:.0f} %", end="\r", file=sys.stderr, flush=True)


def _print_verification(found: Json) -> None:
    counts = f"{found['entries']} entries with {found['readings']} readings"
    say(f"The record is intact: {counts}." if found["intact"] else f"The record is DAMAGED. It has {counts}.", "bold")
    for each in found["damage"]:
        say(each["message"], "red")
    if found["intact"]:
        facts([(f"Hash at entry {found['last_entry']}", found["hash"])])
        for each in found["hashes"]:
            say(f"{each['name']} is the hash of entry {each['entry']}: nothing up to there has changed.")


def _conclude(found: Json, as_json: bool, draw: Callable[[Json], None] = _print_verification) -> None:
    show(found, as_json, draw)
    if not found["intact"]:
        raise Exit(1)


@commands.command()
def verify(
    file: Annotated[Path | None, Argument(help="A backup. Default: the station's own database.")] = None,
    kept: Annotated[
        list[str] | None, Option("--hash", metavar="HASH", help="One kept elsewhere, as in a report.")
    ] = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    as_json: AsJson = False,
) -> None:
    """Check the database file and its chain of hashes."""
    from zerospan_records.store.connection import FILE_NAME
    from zerospan_records.store.verify import verify as verify_file

    origin = Origin(config, database, station)
    if file:
        origin.refuse_office("FILE")
    if office := origin.office():
        from ..office_verification import print_records, verify_records

        _conclude(verify_records(office, station, kept or (), _progress), as_json, print_records)
    else:
        path = file or folder_of(config) / FILE_NAME
        if not (file or path.exists()):
            open_record(config)  # fails as every other reading command does
        _conclude(verify_file(path, kept or (), _progress).to_json(), as_json)


@commands.command()
def backup(
    file: Annotated[Path, Argument(help="A new file.")], config: StationFile = None, as_json: AsJson = False
) -> None:
    """Make a consistent, verified copy of the database. The daemon may run."""
    from zerospan_records.store.archive import Archive
    from zerospan_records.store.backup import back_up

    path = Archive(folder_of(config)).path
    assert path is not None
    found = back_up(path, file, _progress)
    _conclude({"message": f"Wrote {file}.", "file": str(file), **found.to_json()}, as_json)
