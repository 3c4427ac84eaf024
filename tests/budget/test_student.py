import pytest
from scipy.special import stdtr

from zerospan_budget.student import two_sided_probability


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 5, 10, 11, 2.5, 799, 5000])
def test_the_series_agrees_with_scipy(dof):
    for t in (0, 0.3, 1.96, 2.3, 12.7, 1e9, -2):
        assert two_sided_probability(t, dof) == pytest.approx(2 * stdtr(dof, t) - 1, abs=1e-11)
