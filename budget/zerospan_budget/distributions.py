"""Random errors in units of their standard uncertainty, alone or correlated."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .model import ModelInput
from .uncertainty import HALF_WIDTHS, Distribution

Values = NDArray[np.float64]

_GRID = np.linspace(-7.0, 7.0, 2801)
_TERMS = 40
_NOTICEABLE = 0.005  # in a correlation coefficient


def is_student(distribution: Distribution, dof: float) -> bool:
    """Limits stay limits, however few their degrees of freedom."""
    return distribution not in HALF_WIDTHS and math.isfinite(dof)


def _bounded(distribution: Distribution, even: Values) -> Values:
    """From values spread evenly over ±1."""
    if distribution == "triangular":
        even = np.sign(even) * (1 - np.sqrt(1 - np.abs(even)))
    elif distribution == "arcsine":
        even = np.sin(np.pi / 2 * even)
    return HALF_WIDTHS[distribution] * even


def draw(distribution: Distribution, dof: float, random: Generator, n: int) -> Values:
    """A t is scaled by u, as in JCGM 101, so its standard deviation is larger than u."""
    if distribution in HALF_WIDTHS:
        return _bounded(distribution, random.uniform(-1, 1, n))
    return random.standard_t(dof, n) if math.isfinite(dof) else random.standard_normal(n)


def _from_normal(quantity: ModelInput) -> Callable[[Values], Values]:
    from scipy.special import erf, ndtr, stdtrit

    if quantity.distribution in HALF_WIDTHS:
        return lambda z: _bounded(quantity.distribution, erf(z / math.sqrt(2)))
    if math.isinf(quantity.dof):
        return lambda z: z
    # The t quantile is too slow to work out for every trial.
    table = stdtrit(quantity.dof, ndtr(_GRID))
    return lambda z: np.asarray(np.interp(z, _GRID, table))


def _hermite_terms(shape: Values) -> Values:
    """Shapes of two normals with correlation ρ have the correlation Σ aₖbₖρᵏ (Mehler's formula)."""
    weighted = shape * np.exp(-(_GRID**2) / 2)
    before, polynomial, terms = np.ones_like(_GRID), _GRID, [0.0]
    for k in range(1, _TERMS):
        terms.append(float(weighted @ polynomial))
        before, polynomial = polynomial, (_GRID * polynomial - math.sqrt(k) * before) / math.sqrt(k + 1)
    return np.asarray(np.array(terms) / math.hypot(*terms), np.float64)


class Correlated:
    """A Gaussian copula, tuned so that the inputs themselves get the stated coefficients."""

    def __init__(self, group: Sequence[ModelInput], matrix: Sequence[Sequence[float]]) -> None:
        # Means of one set of observations share their estimate of spread: a multivariate t.
        shared = all(is_student(each.distribution, each.dof) and each.dof == group[0].dof for each in group)
        self._dof = group[0].dof if shared else None
        self._shapes = [(lambda z: z) if shared else _from_normal(each) for each in group]
        # A t without a variance has no coefficient to match, so its normal's is used.
        terms = [
            _hermite_terms(_GRID if is_student(each.distribution, each.dof) and each.dof <= 2 else shape(_GRID))
            for each, shape in zip(group, self._shapes, strict=True)
        ]
        series = {(i, j): (terms[i] * terms[j])[::-1] for i, j in combinations(range(len(group)), 2)}
        normal, tried = np.eye(len(group)), np.linspace(-1, 1, 2001)
        for (i, j), each in series.items():
            normal[i, j] = normal[j, i] = np.interp(matrix[i][j], np.polyval(each, tried), tried)
        sizes, directions = np.linalg.eigh(normal)
        root = directions * np.sqrt(np.where(sizes > 1e-13, sizes, 0))
        self._root = root / np.linalg.norm(root, axis=1, keepdims=True)
        self.notes = [
            f"With their distributions, {group[i].name} and {group[j].name} were simulated with "
            f"r = {reached:.3f} in place of {matrix[i][j]:g}."
            for (i, j), each in series.items()
            if abs((reached := np.polyval(each, self._root[i] @ self._root[j])) - matrix[i][j]) > _NOTICEABLE
        ]

    def draw(self, random: Generator, n: int) -> list[Values]:
        normals = np.einsum("ij,jk->ik", self._root, random.standard_normal((len(self._root), n)))
        if self._dof:
            normals /= np.sqrt(random.chisquare(self._dof, n) / self._dof)
        return [shape(z) for shape, z in zip(self._shapes, normals, strict=True)]
