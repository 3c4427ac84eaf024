"""Quantities as they are typed for a dust run or a wash bottle."""

from collections.abc import Mapping

from zerospan_budget.errors import InputError
from zerospan_budget.units import parse_quantity, parse_share
from zerospan_records.dust.sampler import WORKING_UNITS, typed_reading
from zerospan_records.files.fields import at_key, refuse_unknown_keys


def option(key: str) -> str:
    return "--" + key.replace("_", "-")


def within(key: str, text: str, unit: str, low: float, high: float) -> float:
    with at_key(option(key)):
        if not low <= (value := parse_quantity(text).to(unit)) <= high:
            raise InputError(f"{text!r} is outside {low:g} to {high:g} {unit}. Is the unit right?")
        return value


def share(key: str, text: str) -> float:
    with at_key(option(key)):
        if not 0 <= (value := parse_share(text if "%" in text else f"{text} %")) <= 1:
            raise InputError(f"{text!r} must lie between 0 and 100 %")
        return value


def typed_readings(texts: Mapping[str, str | None]) -> dict[str, float]:
    refuse_unknown_keys(texts, WORKING_UNITS)
    readings = {}
    for role, text in texts.items():
        if text:
            with at_key(option("gas_volume" if role == "sample_volume" else role)):
                readings[role] = typed_reading(role, parse_quantity(text))
    return readings
