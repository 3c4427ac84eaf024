"""The instrument models that zerospan knows."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from zerospan_budget.errors import InputError, suggest
from zerospan_daemon.client import Json
from zerospan_daemon.location import find_station_file

from ..options import AsJson, StationFile
from ..printing.console import say, show, table

commands = Typer()

_LARGEST = 2**20


def _own_folder(config: Path | None) -> Path:
    if config and not config.is_file():
        raise InputError(f"{config}: there is no such file. Give the station file, or leave -c out")
    try:
        return find_station_file(config).parent
    except InputError:
        return Path()  # Models are looked up before there is a station file.


def _describe(path: Path) -> Json:
    from zerospan_drivers.profiles import apply_profile, model_of, profile_files
    from zerospan_records.files.toml import read_toml

    profile = read_toml(path)
    try:
        model, keys = model_of(profile), apply_profile(profile, {})
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return {
        "name": path.stem,
        "model": model.name,
        "driver": str(keys.get("driver", "")),
        "channels": [{"name": each["id"]} for each in keys["channel"]],
        **model.model_dump(exclude={"name"}),
        "built_in": path in profile_files(None).values(),
        "file": str(path),
    }


def _text(path: Path) -> str:
    from zerospan_records.files.text import decode, read_bytes

    data = read_bytes(path, _LARGEST)
    return decode(data, path) or data.decode("cp1252", "replace")


def _print_list(result: Json) -> None:
    def row(profile: Json) -> list[str]:
        return [
            profile["name"] + ("" if profile["built_in"] else " (yours)"),
            profile["driver"],
            ", ".join(each["name"] for each in profile["channels"]) or "you add them",
            profile["confirmed"] + (". Tried on hardware" if profile["tried_on_hardware"] else ""),
        ]

    table(["Profile", "Driver", "Channels", "Confirmed by"], map(row, result["profiles"]))
    say("\n`zerospan profiles NAME` prints a profile with its notes.")


@commands.command()
def profiles(
    name: Annotated[str | None, Argument(help="Print this profile's file.")] = None,
    config: StationFile = None,
    as_json: AsJson = False,
) -> None:
    """List the instrument models, and how well each is confirmed."""
    from zerospan_drivers.profiles import profile_files

    files = profile_files(_own_folder(config))
    warnings = [
        "None of the built-in profiles has been tried on hardware. Compare the first readings with the display."
    ]
    if name is None:
        found = []
        for _, path in sorted(files.items()):
            try:
                found.append(_describe(path))
            except InputError as error:
                warnings.append(f"A profile is left out: {error}")
        show({"profiles": found, "warnings": warnings}, as_json, _print_list)
    elif name not in files:
        raise InputError(f"there is no profile {name!r}. {suggest(name, files)}")
    elif as_json:
        show(_describe(files[name]) | {"text": _text(files[name]), "warnings": warnings}, as_json)
    else:
        print(_text(files[name]), end="")
