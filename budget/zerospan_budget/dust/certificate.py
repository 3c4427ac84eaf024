"""A calibration certificate's table, read at any value."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError
from ..figures import Figure


@dataclass(frozen=True)
class CertificateTable:
    unit: str
    """A temperature is in K, since its percentages are of kelvin."""
    points: tuple[tuple[float, float], ...]
    """Values in rising order, each with its expanded uncertainty in %."""

    @classmethod
    def of(cls, unit: str, points: Sequence[tuple[float, float]], *, relative: bool) -> "CertificateTable":
        """From expanded uncertainties in % or in `unit`. A point at zero takes its nearest neighbour's percentage."""
        values = [value for value, _ in points]
        if twice := [value for value in values if values.count(value) > 1]:
            raise InputError(f"the value {twice[0]:g} {unit} stands twice. Take one out")
        if any(expanded < 0 or (value and not expanded) for value, expanded in points):
            raise InputError("every uncertainty must be above zero. Correct it")
        percent = {value: expanded if relative else 100 * expanded / abs(value) for value, expanded in points if value}
        if not percent:
            raise InputError("it needs a value other than zero. Add the certificate's rows")
        if 0 in values:
            percent[0.0] = percent[min(percent, key=abs)]
        return cls(unit, tuple(sorted(percent.items())))

    def percent_at(self, value: float) -> float:
        for (low, below), (high, above) in pairwise(self.points):
            if low <= value <= high:
                return below + (above - below) * (value - low) / (high - low)
        return self.points[0 if value < self.points[0][0] else -1][1]

    def figure(self, value: float, name: str) -> Figure:
        percent = self.percent_at(value)
        return Figure(
            value, self.unit, abs(value) * percent / 200, f"{value:.6g} {self.unit}, expanded {percent:.3g} % by {name}"
        )

    def outside(self, value: float) -> str | None:
        """What to warn of, where the table does not reach `value` or only its point at zero does."""
        (low, _), (high, _) = self.points[0], self.points[-1]
        if not low <= value <= high:
            end = low if value < low else high
            where = f"outside its table ({low:.6g} to {high:.6g} {self.unit})"
        elif abs(value) < abs(end := min((point for point, _ in self.points if point), key=abs)):
            where = f"outside its table's percentages, which start at {end:.6g} {self.unit}"
        else:
            return None
        words = f"{value:.4g} {self.unit} lies {where}, so {self.percent_at(value):.3g} % is taken"
        if value and abs(value) < abs(end):
            words += f"; the same absolute uncertainty would be {self.percent_at(end) * abs(end / value):.3g} %"
        return words
