"""Inputs that carry their own uncertainty, and budgets of products of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .budget import Budget, Row, Scaling
from .errors import Undefined
from .uncertainty import Distribution, Uncertainty


@dataclass(frozen=True)
class Figure:
    """A value and its standard uncertainty, both in `unit`."""

    value: float
    unit: str
    u: float
    source: str
    distribution: Distribution = "normal"
    budget: Budget | None = None
    """Where the figure is a result itself, such as an analyzer's mean."""

    @classmethod
    def of(cls, value: float, unit: str, uncertainty: Uncertainty) -> "Figure":
        """A temperature must be in K, since a percentage of one is of kelvin."""
        source = f"{value:.6g} {unit}, {uncertainty}"
        return cls(value, unit, uncertainty.standard(unit, value), source, uncertainty.distribution)

    def relative(self, name: str) -> float:
        if not self.value:
            raise Undefined(f"{name} is 0, so its relative uncertainty is undefined")
        return self.u / abs(self.value)


class Term(NamedTuple):
    """A quantity that enters a product, raised to `power`."""

    name: str
    group: str
    relative: float
    """The quantity's own relative standard uncertainty."""
    source: str
    distribution: Distribution = "normal"
    power: float = 1.0
    inner: Budget | None = None

    def row(self, value: float) -> Row:
        u, factor = abs(value) * abs(self.power * self.relative), Scaling(self.relative, self.power)
        dof = self.inner.dof if self.inner else math.inf
        return Row(self.name, self.group, u, self.source, dof, self.distribution, factor, self.inner)


def product_budget(name: str, value: float, unit: str, factors: Iterable[Term | tuple[str, str, float, str]]) -> Budget:
    """A plain tuple is the first four fields of a Term."""
    return Budget(name, value, unit, tuple(Term(*factor).row(value) for factor in factors))
