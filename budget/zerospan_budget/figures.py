"""Inputs that carry their own uncertainty, and budgets of products of them."""

from collections.abc import Iterable
from dataclasses import dataclass

from .budget import Budget, Row
from .errors import Undefined
from .uncertainty import Uncertainty


@dataclass(frozen=True)
class Figure:
    """A value and its standard uncertainty, both in `unit`."""

    value: float
    unit: str
    u: float
    source: str

    @classmethod
    def of(cls, value: float, unit: str, uncertainty: Uncertainty) -> "Figure":
        """A temperature must be in K, since a percentage of one is of kelvin."""
        return cls(value, unit, uncertainty.standard(unit, value), f"{value:.6g} {unit}, {uncertainty}")

    def relative(self, name: str) -> float:
        if not self.value:
            raise Undefined(f"{name} is 0, so its relative uncertainty is undefined")
        return self.u / abs(self.value)


def product_budget(name: str, value: float, unit: str, factors: Iterable[tuple[str, str, float, str]]) -> Budget:
    """Each factor is a row's name, group, relative standard uncertainty and source."""
    return Budget(
        name, value, unit, tuple(Row(row, group, abs(value) * share, source) for row, group, share, source in factors)
    )
