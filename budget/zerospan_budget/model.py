"""The budget of a user's own measurement function (JCGM 100, clause 5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from .budget import Budget, Row, effective_dof
from .errors import InputError, suggest
from .expression import NAME, Expression, Step
from .sensitivity import linearised
from .uncertainty import Distribution

MOST_INPUTS = 100
CONSTANTS = {"pi": math.pi}
_ROUNDING = 1e-12


@dataclass(frozen=True)
class ModelInput:
    name: str
    value: float
    u: float
    """The standard uncertainty. With 0 the input is a constant."""
    distribution: Distribution = "normal"
    dof: float = math.inf
    source: str = ""

    def __post_init__(self) -> None:
        if not NAME.fullmatch(self.name):
            raise InputError(f"{self.name!r} cannot stand in a formula. Use letters, digits and _, a letter first")
        if not (math.isfinite(self.value) and 0 <= self.u < math.inf and self.dof >= 1):
            raise InputError(f"{self.name} needs a finite value, a u of 0 or more, and a dof of 1 or more")


@dataclass(frozen=True)
class Model:
    expression: Expression
    inputs: tuple[ModelInput, ...]
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Two inputs' names and their coefficient. Other pairs are independent."""

    def __post_init__(self) -> None:
        names, used = [each.name for each in self.inputs], self.expression.names
        if not 0 < len(set(names)) == len(names) <= MOST_INPUTS:
            raise InputError(f"input: give 1 to {MOST_INPUTS} inputs, each with a name of its own")
        for name in used:
            if name not in names and name not in CONSTANTS:
                raise InputError(f"model: {name!r} is not an input. {suggest(name, names)}")
        if unused := [name for name in names if name not in used]:
            raise InputError(f"input: the model does not use {', '.join(unused)}. Add it there, or take it out")
        self._check_correlations(names)

    def _check_correlations(self, names: list[str]) -> None:
        seen = set()
        for first, second, r in self.correlations:
            for name in (first, second):
                if name not in names:
                    raise InputError(f"correlation: {name!r} is not an input. {suggest(name, names)}")
            if first == second or (pair := frozenset((first, second))) in seen:
                raise InputError(f"correlation: {first} with {second}: give each pair of different inputs once")
            if not -1 <= r <= 1:
                raise InputError(f"correlation: {first} with {second}: {r:g} is impossible. Give r from -1 to 1")
            seen.add(pair)
        for group in self.groups():
            if len(group) > 2:
                import numpy as np

                if (least := np.linalg.eigvalsh(self.matrix(group))[0]) < -_ROUNDING * len(group):
                    raise InputError(
                        f"correlation: those among {', '.join(each.name for each in group)} cannot all hold: their "
                        f"matrix is not positive semi-definite (eigenvalue {least:.2g}). A pair left out counts as 0"
                    )

    def groups(self) -> list[tuple[ModelInput, ...]]:
        """The inputs, in sets that are independent of each other."""
        leader = {each.name: each.name for each in self.inputs}
        for first, second, r in self.correlations:
            if r:
                leader = {name: leader[first] if led == leader[second] else led for name, led in leader.items()}
        return [
            tuple(each for each in self.inputs if leader[each.name] == led) for led in dict.fromkeys(leader.values())
        ]

    def matrix(self, group: tuple[ModelInput, ...]) -> list[list[float]]:
        stated = {frozenset((first, second)): r for first, second, r in self.correlations}
        return [[1.0 if a is b else stated.get(frozenset((a.name, b.name)), 0.0) for b in group] for a in group]

    def scaled(self, factor: float) -> "Model":
        steps = (*self.expression.steps, Step("number", repr(float(factor))), Step("binary", "*"))
        return replace(self, expression=Expression(f"({self.expression.text}) * {factor:g}", steps))


def _independent_terms(model: Model, effects: Mapping[str, float]) -> list[Row]:
    """Correlated inputs make one term, as if from one set of observations, with the fewest of their dof."""
    terms = []
    for group in model.groups():
        products = [
            r * effects[a.name] * effects[b.name]
            for a, line in zip(group, model.matrix(group), strict=True)
            for b, r in zip(group, line, strict=True)
        ]
        variance = math.fsum(products)
        u = math.sqrt(variance) if variance > 1e-15 * max(products) else 0.0
        dof = min((each.dof for each in group if effects[each.name]), default=math.inf)
        terms.append(Row(group[0].name, "input", u, dof=dof))
    return terms


def _notes(model: Model, effects: Mapping[str, float], u: float) -> list[str]:
    notes = []
    flat = [each.name for each in model.inputs if each.u and not effects[each.name]]
    if not u:
        why = "the derivatives are 0 at these values" if flat else "no input has an uncertainty"
        why = "the correlated inputs cancel" if any(effects.values()) else why
        notes.append(
            f"The first-order u is 0 because {why}. That does not make the result exact, so no class is given. "
            "A Monte Carlo check shows what is left."
        )
    elif flat:
        notes.append(
            f"The derivative by {', '.join(flat)} is 0 at these values, so u leaves out their higher-order effect. "
            "A Monte Carlo check includes it."
        )
    notes += [
        f"The correlated inputs {', '.join(each.name for each in group)} differ in dof, so the fewest stand for all."
        for group in model.groups()
        if len({each.dof for each in group if effects[each.name]}) > 1
    ]
    if any((step.kind, step.word) == ("unary", "log") for step in model.expression.steps):
        notes.append("Here log is the natural logarithm. Write ln or log10 to leave no doubt.")
    return notes


def model_budget(model: Model, unit: str = "", limit: float | None = None) -> Budget:
    """One row for each input. The unit is a label: the function itself must give the result in it."""
    values = CONSTANTS | {each.name: each.value for each in model.inputs}
    value, slopes = linearised(model.expression, values, [each.name for each in model.inputs if each.u])
    effects = {each.name: slopes.get(each.name, 0.0) * each.u for each in model.inputs}
    rows = tuple(
        Row(
            each.name,
            "input",
            abs(effects[each.name]),
            (each.source or f"{each.value:.12g}, standard {each.u:.6g}")
            + (f"; c = {slopes[each.name] + 0.0:.5g}" if each.u else ""),
            each.dof,
            each.distribution,
        )
        for each in model.inputs
    )
    terms = _independent_terms(model, effects)
    u = math.hypot(*(term.u for term in terms))
    notes = tuple(_notes(model, effects, u))
    budget = Budget("model", value, unit, rows, notes=notes, limit=limit if u else None, model=model)
    if len(terms) == len(rows):
        return budget
    return replace(budget, covariance=u**2 - budget.u**2, stated_dof=effective_dof(terms))
