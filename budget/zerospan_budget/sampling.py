"""Results that a budget's measurement could have given. A trial with no result is NaN."""

from typing import Any

import numpy as np
from numpy.random import Generator

from .budget import Budget, Row
from .distributions import Correlated, Values, draw, is_student
from .errors import Undefined
from .expression import Step
from .model import CONSTANTS, Model

_NUMPY_NAMES = {
    **{"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power"},
    **{"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"},
}


def _apply(step: Step, operands: list[Any]) -> Any:
    return getattr(np, _NUMPY_NAMES.get(step.word, step.word))(*operands)


class Sampler:
    """A model goes through its own function. Other rows give (value + errors) × factors."""

    def __init__(self, budget: Budget) -> None:
        model = budget.model
        if budget.covariance and not model:
            raise Undefined("the rows are correlated, and the budget does not say which. Write it as a model")
        self._budget = budget
        inputs = model.inputs if model else ()
        self._rows = [row for row in budget.rows[len(inputs) :] if row.u or (row.factor and row.factor.relative)]
        self._inner = {row: Sampler(row.inner) for row in self._rows if row.inner and row.inner.u}
        self._groups = [
            (group, Correlated(group, model.matrix(group)) if model and len(group) > 1 else None)
            for group in (model.groups() if model else ())
        ]
        self.notes: list[str] = [note for _, joint in self._groups if joint for note in joint.notes]
        shapes = [(each.name, each.distribution, each.dof) for each in inputs if each.u]
        shapes += [(row.name, row.distribution, row.dof) for row in self._rows if row not in self._inner]
        self.without_variance: list[str] = [name for name, kind, dof in shapes if is_student(kind, dof) and dof <= 2]
        for inner in self._inner.values():
            self.notes += inner.notes
            self.without_variance += inner.without_variance

    def results(self, random: Generator, n: int) -> Values:
        total, product = np.zeros(n), np.ones(n)
        with np.errstate(all="ignore"):
            total += self._through(self._budget.model, random, n) if self._budget.model else self._budget.value
            for row in self._rows:
                error = self._error(row, random, n)
                if row.factor is None:
                    total += row.u * error
                    continue
                base = 1 + row.factor.relative * error
                # A divisor at or past zero, such as oxygen above that of air, gives no result.
                product *= base if row.factor.power == 1 else np.where(base > 0, base, np.nan) ** row.factor.power
            return total * product

    def _error(self, row: Row, random: Generator, n: int) -> Values:
        if row.inner and row in self._inner:
            return (self._inner[row].results(random, n) - row.inner.value) / row.inner.u
        return draw(row.distribution, row.dof, random, n)

    def _through(self, model: Model, random: Generator, n: int) -> Any:
        values: dict[str, Any] = dict(CONSTANTS)
        for group, joint in self._groups:
            errors = joint.draw(random, n) if joint else [draw(group[0].distribution, group[0].dof, random, n)]
            values |= {each.name: each.value + each.u * error for each, error in zip(group, errors, strict=True)}
        return model.expression.evaluate(values, float, _apply)
