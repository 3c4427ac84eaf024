"""The verdict on one pair of checks, and the correction that goes with it."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "corrected", "void"]

# A drift of exactly 2 % must not fail a limit of 2 % through binary rounding.
_SLACK = 1e-12


@dataclass(frozen=True)
class Response:
    """What an analyzer read on two gases of known value."""

    zero: float
    span: float
    span_gas: float
    zero_gas: float = 0.0

    @property
    def gain(self) -> float:
        return (self.span - self.zero) / (self.span_gas - self.zero_gas)

    @property
    def intercept(self) -> float:
        return self.zero - self.gain * self.zero_gas

    @property
    def errors(self) -> tuple[float, float]:
        return self.zero - self.zero_gas, self.span - self.span_gas

    def offset_at(self, reading: float) -> float:
        """How far off a reading is, going by this check alone."""
        if self.gain <= 0:
            return max(self.errors, key=abs)
        return reading - (reading - self.intercept) / self.gain


@dataclass(frozen=True)
class DriftLimits:
    """A rule set's thresholds, as fractions of the span gas value. None switches one off."""

    void_above: float
    correct_above: float | None = None
    """None: always correct."""
    offset_correct_above: float | None = None
    calibration_error: float | None = None
    system_bias: float | None = None
    allowance: float = 0.0
    """In the channel's unit: a difference this small passes whatever its share."""
    correction: Literal["linear-in-time", "mean"] = "linear-in-time"

    def exceeded(self, limit: float | None, difference: float, span_gas: float) -> bool:
        return limit is not None and abs(difference) > max(limit * span_gas, self.allowance) + _SLACK * span_gas


@dataclass(frozen=True)
class Correction:
    """c_corrected = (c − B) / A, with A and B running in a straight line from one check to the next."""

    gain_before: float
    gain_after: float
    intercept_before: float
    intercept_after: float

    def apply(self, reading: float, progress: float) -> float:
        """`progress` is 0 at the check before and 1 at the check after."""
        gain = self.gain_before + (self.gain_after - self.gain_before) * progress
        intercept = self.intercept_before + (self.intercept_after - self.intercept_before) * progress
        return (reading - intercept) / gain


@dataclass(frozen=True)
class Verdict:
    status: Status
    reason: str
    zero_drift: float
    span_drift: float
    """Like zero_drift: after − before, as a fraction of the span gas value."""
    correction: Correction | None = None


def _percent(share: float | None) -> str:
    return f"{100 * (share or 0):g} %"


def check_failure(response: Response, limits: DriftLimits, direct: Response | None, *, is_direct: bool) -> str | None:
    """Why one check fails by itself. `direct` is the reading taken at the analyzer's inlet, if there is one."""
    if response.gain <= 0:
        return "the span reading is not above the zero reading"
    at_inlet = response if is_direct else direct
    if at_inlet:
        error = max(at_inlet.errors, key=abs)
        if limits.exceeded(limits.calibration_error, error, at_inlet.span_gas):
            share = 100 * abs(error) / at_inlet.span_gas
            return f"the calibration error of {share:.2f} % is above {_percent(limits.calibration_error)}"
    if not is_direct:
        zero_error, span_error = response.errors
        if direct:
            zero_error -= direct.offset_at(direct.intercept + direct.gain * response.zero_gas)
            span_error -= direct.offset_at(direct.intercept + direct.gain * response.span_gas)
        bias = max(zero_error, span_error, key=abs)
        if limits.exceeded(limits.system_bias, bias, response.span_gas):
            share = 100 * abs(bias) / response.span_gas
            return f"the system bias of {share:.2f} % is above {_percent(limits.system_bias)}"
    return None


def judge(before: Response, after: Response, limits: DriftLimits, failure: str | None = None) -> Verdict:
    """Judge a pair. `failure` is what `check_failure` found in either check."""
    span_gas = before.span_gas
    zero_change = after.errors[0] - before.errors[0]
    # After a change of cylinder, compare the readings as if both were of the first one.
    span_change = after.span * span_gas / after.span_gas - before.span
    drift = max(abs(zero_change), abs(span_change))
    words = f"{'zero' if abs(zero_change) > abs(span_change) else 'span'} drift of {100 * drift / span_gas:.2f} %"

    def verdict(status: Status, reason: str) -> Verdict:
        correction = _correction(before, after, limits) if status == "corrected" else None
        return Verdict(status, reason, zero_change / span_gas, span_change / span_gas, correction)

    if limits.exceeded(limits.void_above, drift, span_gas):
        return verdict("void", f"the {words} is above {_percent(limits.void_above)}")
    if failure or min(before.gain, after.gain) <= 0:
        return verdict("void", failure or "the span reading is not above the zero reading")
    if limits.correct_above is None:
        return verdict("corrected", f"the {words} is within {_percent(limits.void_above)}; these rules always correct")
    if limits.exceeded(limits.correct_above, drift, span_gas):
        return verdict("corrected", f"the {words} is above {_percent(limits.correct_above)}")
    for response in (before, after):
        offset = max(response.errors, key=abs)
        if limits.exceeded(limits.offset_correct_above, offset, response.span_gas):
            share = 100 * abs(offset) / response.span_gas
            allowed = _percent(limits.offset_correct_above)
            return verdict("corrected", f"a reading is {share:.2f} % from its certified value, more than {allowed}")
    return verdict("ok", f"the {words} is within {_percent(limits.correct_above)}")


def _correction(before: Response, after: Response, limits: DriftLimits) -> Correction:
    if limits.correction == "linear-in-time":
        return Correction(before.gain, after.gain, before.intercept, after.intercept)
    gain, intercept = (before.gain + after.gain) / 2, (before.intercept + after.intercept) / 2
    return Correction(gain, gain, intercept, intercept)
