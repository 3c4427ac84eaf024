"""From single measurements to a source's year and to a site's, after the guide M-6."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

import numpy as np

from .budget import Budget, Row
from .display import significant
from .errors import InputError, suggest
from .uncertainty import SQRT3

PROCESS = "process"
HOURS_IN_A_YEAR = 8784  # a leap year
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Measurement:
    name: str
    value: float
    u: float
    dof: float = math.inf


@dataclass(frozen=True)
class Sampling:
    """How a source's year was sampled, which is all that more measurements can change."""

    count: int
    s: float
    possible: int | None = None
    """The number of intervals in the year, for a sampler that sees a good part of them."""

    def u_process(self, count: int) -> float:
        unseen = max(1 - count / self.possible, 0.0) if self.possible else 1.0
        return self.s * math.sqrt(unseen / count)


@dataclass(frozen=True)
class Source:
    budget: Budget
    sampling: Sampling | None = None


@dataclass(frozen=True)
class Correlation:
    first: str
    second: str
    r: float


def estimated_source(name: str, value: float, u: float, unit: str, how: str = "", group: str = "estimate") -> Source:
    return Source(Budget(name, value, unit, (Row("estimate", group, u, how),)))


def measured_source(
    name: str, measurements: Sequence[Measurement], unit: str, possible: int | None = None, spread: float | None = None
) -> Source:
    """`spread` is the process's standard deviation, where it is known from elsewhere."""
    count, values = len(measurements), [each.value for each in measurements]
    if not count:
        raise InputError("there is no measurement to use. Add one, or estimate the source")
    if possible is not None and possible < count:
        raise InputError(f"{count} measurements are more than the {possible} intervals that are possible. Correct it")
    continuous = possible == count
    if count == 1 and spread is None and not continuous:
        raise InputError(
            "one measurement says nothing of how the emission varies over the year. "
            'Add another, or give the source a standard deviation in a file, such as spread = "30 %"'
        )
    own = stdev(values) if count > 1 else 0.0
    sampling = Sampling(count, own if spread is None else spread, possible)
    how = f"s {significant(sampling.s)} / √{count}" + (f" × √(1 − {count}/{possible})" if possible else "")
    rows = (
        # They share a method, so their errors do not average out.
        Row(
            "measurement",
            "measurement",
            fmean(each.u for each in measurements),
            f"mean u of {count}, fully correlated",
            min(each.dof for each in measurements),
        ),
        Row(PROCESS, PROCESS, sampling.u_process(count), how, count - 1 if spread is None else math.inf),
    )
    notes = []
    if not sampling.s and not continuous:
        notes.append("The measurements show no spread, so the process adds nothing. Check that they are separate ones.")
    if spread is not None and own > 1.5 * spread:
        notes.append(f"The measurements vary more (s = {significant(own)} {unit}) than the spread that is given.")
    if min(values) < 0:
        notes.append("A measurement is negative. It counts in the mean as it stands.")
    return Source(Budget(name, fmean(values), unit, rows, notes=tuple(notes)), sampling)


def unmeasured_source(name: str, like: Sequence[Budget], u: float | None = None) -> Source:
    """The mean of others. Without `u`, it lies anywhere between their lowest − 3u and their highest + 3u."""
    how = f"mean of {', '.join(each.name for each in like)}"
    if u is None:
        half = (max(each.value + 3 * each.u for each in like) - min(each.value - 3 * each.u for each in like)) / 2
        u, how = half / SQRT3, f"{how}; max {significant(half)} from their range"
    return estimated_source(name, fmean(each.value for each in like), u, like[0].unit, how, "unmeasured")


def over_hours(source: Source, hours: float, u_hours: float, per_hour: float, unit: str) -> Source:
    """The mass emitted. `per_hour` is the mass, in `unit`, that a mass flow of 1 gives in an hour."""
    if not 0 <= hours <= HOURS_IN_A_YEAR:
        raise InputError(f"a year does not have {hours:g} hours. Give 0 to {HOURS_IN_A_YEAR}")
    rate, factor = source.budget, hours * per_hour
    mass = rate.scaled(factor, unit)
    rows = [replace(row, source=f"{row.source}; × {hours:g} h".lstrip("; ")) for row in mass.rows]
    if u_hours:
        rows.append(Row("hours", "hours", abs(rate.value) * per_hour * u_hours, f"u {significant(u_hours)} h"))
    sampling = source.sampling and replace(source.sampling, s=source.sampling.s * factor)
    return Source(replace(mass, rows=tuple(rows), parts=(rate.renamed("mass_flow"),)), sampling)


def correlation_matrix(names: Sequence[str], correlations: Sequence[Correlation]) -> np.ndarray:
    matrix, seen = np.eye(len(names)), set()
    for each in correlations:
        place = f"correlation between {each.first} and {each.second}"
        for name in (each.first, each.second):
            if name not in names:
                raise InputError(f"{place}: there is no source {name!r}. {suggest(name, names)}")
        if each.first == each.second:
            raise InputError(f"{place}: name two different sources")
        if not -1 <= each.r <= 1:
            raise InputError(f"{place}: r = {each.r:g} is impossible. Give −1 to 1")
        if (pair := frozenset((each.first, each.second))) in seen:
            raise InputError(f"{place}: it is given twice. Take one out")
        seen.add(pair)
        first, second = names.index(each.first), names.index(each.second)
        matrix[first, second] = matrix[second, first] = each.r
    return matrix


def contributions(parts: Sequence[Budget], matrix: np.ndarray) -> list[float]:
    """Each part's variance and half of its covariances. They add up to the site's variance."""
    u = np.array([part.u for part in parts])
    return [float(each) for each in u * (matrix @ u)]


def site_budget(sources: Sequence[Source], correlations: Sequence[Correlation] = ()) -> Budget:
    """The sum of the sources, each of which is a row and a part."""
    parts = tuple(source.budget for source in sources)
    names = [part.name for part in parts]
    if not parts:
        raise InputError("there is no source. Add one")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]!r} is the name of two sources or events. Rename one")
    if len({part.unit for part in parts}) > 1:
        raise InputError("the sources are in different units. Convert them to one")
    matrix = correlation_matrix(names, correlations)
    own = contributions(parts, matrix)
    variance, independent = math.fsum(own), math.fsum(part.u**2 for part in parts)
    if variance < -_ROUNDING * independent:
        raise InputError("the correlation matrix gives a negative variance, which cannot be. Correct the correlations")
    notes = [f"{part.name}: {note}" for part in parts for note in part.notes]
    if (lowest := float(np.linalg.eigvalsh(matrix)[0])) < -_ROUNDING:
        involved = ", ".join(name for name, row in zip(names, matrix, strict=True) if np.count_nonzero(row) > 1)
        notes.append(
            f"The correlation matrix of {involved} is not positive semi-definite (it has an eigenvalue of "
            f"{lowest:.2g}): no real sources can be correlated like this. The result takes it as given."
        )
    rows = tuple(Row(part.name, "sources", part.u, "", part.dof) for part in parts)
    budget = Budget("annual", math.fsum(part.value for part in parts), parts[0].unit, rows, parts, tuple(notes))
    if not any(each.r for each in correlations):
        return budget
    # Welch and Satterthwaite's argument, with each source's covariances counted in its weight.
    weight = sum((each / variance) ** 2 / part.dof for each, part in zip(own, parts, strict=True) if variance > 0)
    fewest = min(part.dof for part in parts)
    return replace(
        budget, covariance=variance - independent, stated_dof=max(1 / weight, fewest) if weight else math.inf
    )
