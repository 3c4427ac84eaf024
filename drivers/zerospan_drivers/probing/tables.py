"""A station file's instrument table, as a driver's settings and as a block to paste."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from ..registry import DRIVERS
from ..settings import InstrumentSettings

# Not valid TOML, so that a forgotten blank stops the station file from loading.
BLANK = "FILL_IN"


class Noted(NamedTuple):
    value: object  # None for a blank
    note: str


def _only(table: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    known = {each.alias or name for name, each in model.model_fields.items()}
    return {key: value for key, value in table.items() if key in known}


def settings_from(table: Mapping[str, Any]) -> InstrumentSettings:
    """Raises ValueError. The station's own keys, such as `gas`, are left out."""
    kind = DRIVERS[table["driver"]]
    channels = [_only(each, kind.channel) for each in table["channel"]]
    return kind.instrument.model_validate({"id": "probe"} | _only(table, kind.instrument) | {"channel": channels})


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    for key, entry in table.items():
        value, note = entry if isinstance(entry, Noted) else (entry, "")
        text = f"{key} = {BLANK if value is None else json.dumps(value, ensure_ascii=False)}"
        yield f"{text:<24} # {''.join(filter(str.isprintable, note))}" if note else text


def block(instrument: Mapping[str, Any], channels: list[dict[str, Any]]) -> str:
    lines = ["[[instrument]]", *_lines(instrument)]
    for channel in channels:
        lines += ["", "[[instrument.channel]]", *_lines(channel)]
    return "\n".join(lines) + "\n"
