"""A straight line that estimates an emission from something easier to measure (M-6 annex C)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .budget import Budget, Row
from .errors import InputError
from .student import coverage_factor

FEWEST_PAIRS = 3
_SMALL_U_X = 0.1  # of the standard deviation of the fitted x
_ROUNDING = 4  # units in the last place: residuals below this are the arithmetic's own


@dataclass(frozen=True)
class Surrogate:
    """y = intercept + slope·x. It is kept about its means, so a small spread on a large mean loses no digits."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    x_mean: float
    y_mean: float
    s_x: float
    slope: float
    residuals: tuple[float, ...]
    unit: str = ""
    """Of y."""
    notes: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return len(self.x)

    @property
    def dof(self) -> int:
        return self.n - 2

    @property
    def s_fit(self) -> float:
        return math.hypot(*self.residuals) / math.sqrt(self.dof)

    @property
    def intercept(self) -> float:
        return self.y_mean - self.slope * self.x_mean

    @property
    def u_slope(self) -> float:
        return self.s_fit / (self.s_x * math.sqrt(self.n - 1))

    @property
    def u_intercept(self) -> float:
        return self.u_line(0.0)

    @property
    def correlation(self) -> float:
        """Between intercept and slope, not between x and y."""
        return -self.x_mean / math.hypot(self.x_mean, self.s_x * math.sqrt(1 - 1 / self.n)) + 0.0

    def line(self, x: float) -> float:
        return self.y_mean + self.slope * (x - self.x_mean)

    def u_line(self, x: float) -> float:
        """Equal to √(u_α² + x²·u_β² + 2x·r·u_α·u_β), whose terms all but cancel where x is far from 0."""
        return math.hypot(self.s_fit / math.sqrt(self.n), (x - self.x_mean) * self.u_slope)

    def predict(self, x: float, u_x: float = 0.0) -> Budget:
        """One new y at `x`, whose standard uncertainty is `u_x`."""
        if not math.isfinite(x):
            raise InputError(f"the surrogate's value is {x}. Give a number")
        if not 0 <= u_x < math.inf:
            raise InputError(f"the surrogate's uncertainty is {u_x:g}. Give a number from 0 up")
        rows = (
            Row("fit", "regression", self.u_line(x), f"the line from {self.n} pairs, at {x:.12g}", self.dof),
            Row("scatter", "regression", self.s_fit, "s_fit, the scatter about the line", self.dof),
            Row("surrogate", "surrogate", abs(self.slope) * u_x, f"slope {self.slope:.6g} × u_x {u_x:g}"),
        )
        # The first two rows are one estimate of s_fit, so their degrees of freedom do not add up.
        regression = math.hypot(rows[0].u, rows[1].u)
        share = (regression / math.hypot(regression, rows[2].u)) ** 4 if regression else 0.0
        return Budget(
            "prediction",
            self.line(x),
            self.unit,
            rows,
            notes=(*self.notes, *self._warnings(x, u_x)),
            stated_dof=self.dof / share if share else math.inf,
        )

    def _warnings(self, x: float, u_x: float) -> list[str]:
        found = []
        low, high = min(self.x), max(self.x)
        if not low <= x <= high:
            found.append(
                f"{x:.12g} lies outside the fitted values, {low:.12g} to {high:.12g}. "
                "Nothing shows that the line holds there, and U does not cover that."
            )
        if u_x > _SMALL_U_X * self.s_x:
            found.append(
                f"The surrogate's uncertainty, {u_x:g}, exceeds 10 % of the spread of the fitted values "
                f"(s = {self.s_x:.3g}). The fit takes them as exact, so the slope may be too flat."
            )
        if self.line(x) < 0 <= min(self.y):
            found.append("The prediction is negative, though no fitted value is.")
        return found


def _centred(values: Sequence[float]) -> tuple[float, list[float]]:
    # Differences from one of the values are exact where the spread is small; those from a rounded mean are not.
    shifted = [value - values[0] for value in values]
    shift = math.fsum(shifted) / len(values)
    return values[0] + shift, [value - shift for value in shifted]


def pearson(x: Sequence[float], y: Sequence[float]) -> float | None:
    """None for fewer than three pairs, or where one side is constant."""
    if len(x) < FEWEST_PAIRS:
        return None
    dx, dy = _centred(x)[1], _centred(y)[1]
    if not (scale := math.hypot(*dx) * math.hypot(*dy)):
        return None
    return max(-1.0, min(1.0, math.fsum(a * b for a, b in zip(dx, dy, strict=True)) / scale))


def fit_surrogate(x: Sequence[float], y: Sequence[float], unit: str = "") -> Surrogate:
    """Least squares of y on x. `unit` is that of y."""
    x, y = tuple(map(float, x)), tuple(map(float, y))
    if len(x) != len(y):
        raise InputError(f"there are {len(x)} values of x and {len(y)} of y. Give them in pairs")
    if len(x) < FEWEST_PAIRS:
        raise InputError(f"a line and its scatter need at least {FEWEST_PAIRS} pairs, not {len(x)}. Add more")
    for name, values in (("x", x), ("y", y)):
        if not all(map(math.isfinite, values)):
            raise InputError(f"{name} holds something that is not a finite number. Take that pair out")
        if min(values) == max(values):
            raise InputError(
                f"{name} is constant at {values[0]:.12g}, so it shows no relation. Add pairs from other conditions"
            )
    (x_mean, dx), (y_mean, dy) = _centred(x), _centred(y)
    length = math.hypot(*dx)
    slope = math.fsum(a / length * b for a, b in zip(dx, dy, strict=True)) / length
    residuals = tuple(b - slope * a for a, b in zip(dx, dy, strict=True))
    last_place = math.ulp(max(map(abs, y))) + abs(slope) * math.ulp(max(map(abs, x)))
    notes = []
    if max(map(abs, residuals)) <= _ROUNDING * last_place:
        residuals = (0.0,) * len(x)
        notes.append(
            "The pairs lie exactly on a line, so s_fit is 0 and gives no uncertainty. Was y worked out from x?"
        )
    elif _slope_may_be_zero(slope * length, residuals):
        notes.append("The slope does not differ from 0 at the 5 % level: x says little or nothing about y.")
    return Surrogate(x, y, x_mean, y_mean, length / math.sqrt(len(x) - 1), slope, residuals, unit, tuple(notes))


def _slope_may_be_zero(explained: float, residuals: Sequence[float]) -> bool:
    dof = len(residuals) - 2
    return abs(explained) < coverage_factor(0.95, dof) * math.hypot(*residuals) / math.sqrt(dof)
