"""The uncertainty budget that every method returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from .copying import replace
from .student import coverage_factor, two_sided_probability
from .uncertainty import Distribution

if TYPE_CHECKING:
    from .model import Model

COVERAGE_FACTOR = 2.0
MINOR_BELOW = 0.1  # of the largest row

# With 18 effective degrees of freedom, k = 2 covers 93.9 %.
_FEW_DEGREES = 18.5
# Where errors are this many times u, k = 2 covers 94 %.
_TOO_NARROW = 1.063

_U_OF = attrgetter("u")


@dataclass(frozen=True)
class Scaling:
    """An error of z standard uncertainties multiplies the result by (1 + relative · z) ^ power."""

    relative: float
    power: float = 1.0


@dataclass(frozen=True)
class Row:
    """One contribution, as a standard uncertainty in the result's unit."""

    name: str
    group: str
    u: float
    source: str = ""
    """Where the figure comes from, in enough words to redo it by hand."""
    dof: float = math.inf
    distribution: Distribution = "normal"
    """This and what follows serve the Monte Carlo check. A normal with finite `dof` is drawn as a t."""
    factor: Scaling | None = None
    """None where the error is added to the result."""
    inner: "Budget | None" = field(default=None, repr=False)
    """The budget that this row sums up, whose own rows are drawn in its place."""


@dataclass(frozen=True)
class Omission:
    """An error that no row allows for, as a standard uncertainty in the result's unit."""

    reason: str
    u: float


def conformity_class(value: float, expanded: float, limit: float) -> str:
    """A: complies. B: under the limit, but within U of it. C: over it, but within U. D: exceeds."""
    if value + expanded <= limit:
        return "A"
    if value <= limit:
        return "B"
    return "C" if value - expanded <= limit else "D"


def effective_dof(rows: Sequence[Row]) -> float:
    """Welch and Satterthwaite's formula."""
    u = math.hypot(*(row.u for row in rows))
    weight = sum((row.u / u) ** 4 / row.dof for row in rows) if u else 0.0
    return 1 / weight if weight else math.inf


@dataclass(frozen=True)
class Budget:
    name: str
    value: float
    unit: str
    rows: tuple[Row, ...]
    parts: tuple["Budget", ...] = ()
    """Intermediate budgets, such as the oxygen channel's."""
    notes: tuple[str, ...] = ()
    """What the method warns of. `warnings` adds what follows from the rows themselves."""
    limit: float | None = None
    approach: str | None = None
    judged_by: "Budget | None" = None
    """The part that gives the class, where the limit is on that part. `limit` is then its equivalent here."""
    covariance: float = 0.0
    """What correlations between the rows add to u², which may be negative."""
    stated_dof: float | None = None
    """Where the rows are correlated, Welch and Satterthwaite's formula does not hold, and the method says."""
    model: "Model | None" = field(default=None, repr=False)
    """The measurement function, if the user gave one. Its inputs are the first rows."""
    omissions: tuple[Omission, ...] = ()

    @property
    def u(self) -> float:
        independent = math.hypot(*map(_U_OF, self.rows))
        return math.sqrt(max(independent**2 + self.covariance, 0.0)) if self.covariance else independent

    @property
    def k(self) -> float:
        return COVERAGE_FACTOR

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def U_percent(self) -> float | None:
        percent = 100 * self.U / abs(self.value) if self.value else math.inf
        return percent if math.isfinite(percent) else None

    @property
    def dof(self) -> float:
        return self.stated_dof or effective_dof(self.rows)

    @property
    def conformity(self) -> str | None:
        if self.judged_by:
            return self.judged_by.conformity
        return None if self.limit is None else conformity_class(self.value, self.U, self.limit)

    @property
    def groups(self) -> dict[str, float]:
        names = dict.fromkeys(row.group for row in self.rows)
        if self.covariance and len(names) == 1:
            return dict.fromkeys(names, self.u)
        return {name: math.hypot(*(row.u for row in self.rows if row.group == name)) for name in names}

    def _every_omission(self) -> list[Omission]:
        found = list(self.omissions)
        for row in self.rows:
            if row.inner and (inner := row.inner._every_omission()) and (u := row.inner.u):
                found += [Omission(f"for the {row.name}, {each.reason}", each.u * row.u / u) for each in inner]
        return found

    def _shortfall(self) -> tuple[str, ...]:
        if not (omissions := self._every_omission()):
            return ()
        if (real := math.hypot(self.u, *(each.u for each in omissions))) <= _TOO_NARROW * self.u:
            return ()
        largest = max(each.u for each in omissions)
        reasons = "; ".join(each.reason for each in omissions if each.u >= largest / 3)
        size = f" Allowing for that would make it {real / self.u:.1f} times as large." if self.u else ""
        return (f"U may be too small: {reasons}.{size}",)

    @property
    def U_doubted(self) -> bool:
        """Whether ± U may cover under 94 %. `warnings` says why."""
        return self.dof < _FEW_DEGREES or bool(self._shortfall())

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings that `U_doubted` stands for."""
        if (dof := self.dof) >= _FEW_DEGREES:
            return self._shortfall()
        covered = 100 * two_sided_probability(self.k, dof)
        return (
            *self._shortfall(),
            f"With {dof:.1f} effective degrees of freedom, k = 2 covers {covered:.1f} %; "
            f"95 % needs k = {coverage_factor(0.95, dof):.2f}.",
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.notes, *self.doubts)

    def row(self, name: str) -> Row:
        return {row.name: row for row in self.rows}[name]

    def renamed(self, name: str) -> "Budget":
        return replace(self, name=name)

    def scaled(self, factor: float, unit: str) -> "Budget":
        """The same budget after a multiplication that adds no uncertainty."""
        rows = tuple([replace(row, u=row.u * abs(factor)) for row in self.rows])
        return replace(
            self,
            value=self.value * factor,
            unit=unit,
            rows=rows,
            limit=None,
            judged_by=None,
            covariance=self.covariance * factor**2,
            model=self.model.scaled(factor) if self.model else None,
            omissions=tuple(Omission(each.reason, each.u * abs(factor)) for each in self.omissions),
        )

    def to_json(self) -> dict[str, Any]:
        u = self.u
        largest = max((row.u for row in self.rows), default=0.0)
        return {
            "name": self.name,
            "value": self.value,
            "unit": self.unit,
            "u": u,
            "k": self.k,
            "U": self.U,
            "U_percent": self.U_percent,
            "U_doubted": self.U_doubted,
            "dof": _finite(self.dof),
            "approach": self.approach,
            "rows": [
                {
                    "name": row.name,
                    "group": row.group,
                    "u": row.u,
                    "share": (row.u / u) ** 2 if u else None,
                    "minor": row.u < MINOR_BELOW * largest,
                    "dof": _finite(row.dof),
                    "source": row.source,
                }
                for row in self.rows
            ],
            "correlation_share": self.covariance / u**2 if u else None,
            "groups": [{"name": name, "u": group_u} for name, group_u in self.groups.items()],
            "parts": [part.to_json() for part in self.parts],
            "emission_limit": self.limit,
            "conformity": self.conformity,
            "warnings": list(self.warnings),
        }


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
