"""Student's t distribution. SciPy is loaded on first use, since the daemon must poll before that."""

import math


def two_sided_probability(t: float, dof: float) -> float:
    """The probability that lies within ± t."""
    if math.isinf(dof):
        return math.erf(t / math.sqrt(2))
    from scipy.special import stdtr

    return float(2 * stdtr(dof, t) - 1)


def coverage_factor(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + probability) / 2))
