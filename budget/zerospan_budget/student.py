"""Student's t distribution. SciPy is loaded on first use, since the daemon must poll before that."""

import math

_LONGEST_SERIES = 100_000  # degrees of freedom


def _by_series(t: float, dof: int) -> float:
    """The closed form for whole degrees of freedom: a finite series in the cosine of atan(t / √dof)."""
    angle = math.atan(t / math.sqrt(dof))
    odd, cosine = dof % 2, math.cos(angle)
    term, total = cosine if odd else 1.0, 0.0
    for k in range(1 + odd, dof, 2):
        total += term
        term *= cosine * cosine * k / (k + 1)
    return (angle + math.sin(angle) * total) * 2 / math.pi if odd else math.sin(angle) * total


def two_sided_probability(t: float, dof: float) -> float:
    """The probability that lies within ± t."""
    if math.isinf(dof):
        return math.erf(t / math.sqrt(2))
    # The drift's t-test comes this way. SciPy would cost the daemon 35 MB, and its first status half a second.
    if 1 <= dof <= _LONGEST_SERIES and dof == int(dof):
        return max(-1.0, min(_by_series(t, int(dof)), 1.0))
    from scipy.special import stdtr

    return float(2 * stdtr(dof, t) - 1)


def coverage_factor(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + probability) / 2))
