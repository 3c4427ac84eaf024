"""An instrument model as data: the keys that a station file would otherwise spell out for each unit."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from pydantic import Field, StrictBool, ValidationError

from ..settings import Settings
from ..units import factor_between

_BUILT_IN = Path(__file__).parent

_Channels = dict[str, dict[str, Any]]


class Model(Settings):
    """What a profile describes, and how far to trust it."""

    name: str = Field(min_length=1)
    confirmed: str = Field(min_length=1)
    tried_on_hardware: StrictBool = False
    notes: str = ""


def profile_files(station_folder: Path | None) -> dict[str, Path]:
    """The built-in profiles, then those in `profiles/` beside the station file, which win where names are the same."""
    folders = [_BUILT_IN, *([station_folder / "profiles"] if station_folder else [])]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("[!.]*.toml"))}


def model_of(profile: Mapping[str, Any]) -> Model:
    """The profile's [model] table, or ValueError."""
    table = profile.get("model")
    if not isinstance(table, Mapping):
        raise ValueError("the profile has no [model] table: add one with `name` and `confirmed`")
    try:
        return Model.model_validate(dict(table))
    except ValidationError as error:
        problems = "; ".join(f"model, {each['loc'][0]}: {each['msg'].lower()}" for each in error.errors())
        raise ValueError(
            f"{problems}. [model] takes the texts `name`, `confirmed` and, if wanted, `notes`, "
            "and `tried_on_hardware` as true or false"
        ) from None


def apply_profile(profile: Mapping[str, Any], instrument: Mapping[str, Any]) -> dict[str, Any]:
    """A plain instrument table: the station's keys over the profile's. Raises ValueError with the mend."""
    model_of(profile)
    if "profile" in profile:
        raise ValueError("a profile cannot build on another: copy the keys in, and remove its `profile`")
    channels = _by_id(profile, "[[channel]]")
    own = _by_id(instrument, "[[instrument.channel]]")
    for name, keys in own.items():
        given = channels.get(name, {})
        if "range" in given and "range" not in keys and "unit" in given and "unit" in keys:
            _refuse_stale_range(name, given, str(keys["unit"]))
        channels[name] = given | keys
    merged = {key: value for key, value in profile.items() if key != "model"} | dict(instrument)
    merged.pop("profile", None)
    guarded = [table.get("never_write") for table in (profile, instrument)]
    if isinstance(guarded[0], list) and isinstance(guarded[1], list):
        merged["never_write"] = guarded[0] + guarded[1]
    if "channels" in merged:
        channels = _chosen(merged.pop("channels"), channels, own)
    return deepcopy(merged | {"channel": list(channels.values())})


def _refuse_stale_range(name: str, given: Mapping[str, Any], unit: str) -> None:
    if factor_between(str(given["unit"]), unit) != 1:
        raise ValueError(f"channel {name!r}: the profile's range is in {given['unit']}. Give `range` in {unit} too")


def _by_id(owner: Mapping[str, Any], heading: str) -> _Channels:
    tables = owner.get("channel", [])
    if not isinstance(tables, list | tuple) or not all(isinstance(each, Mapping) for each in tables):
        raise ValueError(f"channel: write each one under {heading}, with double brackets")
    channels: _Channels = {}
    for place, table in enumerate(tables, start=1):
        if not isinstance(name := table.get("id"), str):
            raise ValueError(f'{heading} number {place} has no id: add one, such as id = "CO"')
        if name in channels:
            raise ValueError(f"two {heading} tables have the id {name!r}: join them, or rename one")
        channels[name] = dict(table)
    return channels


def _chosen(names: object, channels: _Channels, own: _Channels) -> _Channels:
    known = ", ".join(channels)
    if not isinstance(names, list | tuple) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"channels: list the ids to keep, in quotes and square brackets, from {known}")
    for name in names:
        if name not in channels:
            raise ValueError(f"channels: the profile has no channel {name!r}. Choose from {known}")
    for name in own:
        if name not in names:
            raise ValueError(f"channels: {name!r} has a table here but would not be logged. List it, or remove it")
    return {name: keys for name, keys in channels.items() if name in names}
