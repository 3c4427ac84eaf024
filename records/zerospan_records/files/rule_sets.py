"""Rule sets: the thresholds by which checks and periods are judged."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import field_validator, model_validator

from zerospan_budget.errors import InputError
from zerospan_budget.gases import concentration_in
from zerospan_budget.units import parse_quantity, parse_share
from zerospan_budget.verdict import DriftLimits

from .fields import QuantityText, Settings, ShareText, validated
from .toml import read_toml

_Time = Literal["check_window", "longest_pause", "longest_pair", "shortest_point", "shortest_run"]
_Correction = Literal["linear-in-time", "mean"]
_BUILT_IN = Path(__file__).with_name("rules")


def _share(text: str | None) -> float | None:
    return None if text is None else parse_share(text)


# Every start judges all pairs on record again, and nearly all of them by the same few texts.
@lru_cache
def _seconds(text: str) -> float:
    return parse_quantity(text).to("s")


@lru_cache
def _limits(
    void_above: str,
    shares: tuple[str | None, ...],
    allowance: str | None,
    correction: _Correction,
    unit: str,
    molar_mass: float | None,
) -> DriftLimits:
    granted = 0.0
    # An allowance that cannot be put in the channel's unit is not granted.
    with suppress(InputError):
        granted = concentration_in(parse_quantity(allowance or "0 ppm"), unit, molar_mass)
    correct, offset, calibration, bias = map(_share, shares)
    return DriftLimits(parse_share(void_above), correct, offset, calibration, bias, granted, correction)


class RuleSet(Settings):
    name: str
    void_above: ShareText
    correct_above: ShareText | None = None
    offset_correct_above: ShareText | None = None
    calibration_error: ShareText | None = None
    system_bias: ShareText | None = None
    allowance: QuantityText | None = None
    correction: _Correction
    span_warning: ShareText
    check_window: QuantityText
    longest_pause: QuantityText
    longest_pair: QuantityText
    least_coverage: ShareText
    longest_response: ShareText
    isokinetic_low: ShareText = "95 %"
    isokinetic_high: ShareText = "115 %"
    largest_leak: ShareText = "2 %"
    largest_blank: ShareText = "10 %"
    blank_allowance: QuantityText = "0.5 mg/m³"
    shortest_point: QuantityText = "3 min"
    shortest_run: QuantityText = "30 min"

    @field_validator("blank_allowance")
    @classmethod
    def _is_by_mass(cls, text: str) -> str:
        parse_quantity(text).to("mg/m³")
        return text

    @field_validator(*get_args(_Time))
    @classmethod
    def _is_a_time(cls, text: str) -> str:
        if parse_quantity(text).to("s") <= 0:
            raise InputError(f"{text!r} must be above zero")
        return text

    @field_validator("allowance")
    @classmethod
    def _is_a_concentration(cls, text: str | None) -> str | None:
        if text is not None:
            concentration_in(parse_quantity(text), "ppm", 1.0)
        return text

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.correct_above and parse_share(self.correct_above) > parse_share(self.void_above):
            raise InputError("correct_above is larger than void_above. Swap them")
        if parse_share(self.least_coverage) > 1:
            raise InputError("least_coverage: give at most 100 %")
        return self

    def seconds(self, key: _Time) -> float:
        return _seconds(getattr(self, key))

    @property
    def isokinetic_band(self) -> tuple[float, float]:
        return parse_share(self.isokinetic_low), parse_share(self.isokinetic_high)

    def limits(self, unit: str, molar_mass: float | None) -> DriftLimits:
        shares = self.correct_above, self.offset_correct_above, self.calibration_error, self.system_bias
        return _limits(self.void_above, shares, self.allowance, self.correction, unit, molar_mass)


def rule_files(station_folder: Path | None) -> dict[str, Path]:
    """The built-in sets, then those in `rules/` beside the station file, which win where the name is the same."""
    folders = [_BUILT_IN, *([station_folder / "rules"] if station_folder else [])]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read_rule_set(path: Path) -> RuleSet:
    return validated(RuleSet, read_toml(path) | {"name": path.stem}, path)
