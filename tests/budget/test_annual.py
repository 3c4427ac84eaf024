"""The sums from measurements to a year, on series whose variance is known."""

from math import hypot, sqrt

import numpy as np
import pytest
from pytest import approx

from zerospan_budget.annual import Correlation, Measurement, estimated_source, measured_source, site_budget
from zerospan_budget.annual_plan import measurements_needed, terms
from zerospan_budget.errors import InputError


def source(values, u=0.0, **more):
    return measured_source("S", [Measurement(str(n), float(x), u) for n, x in enumerate(values)], "kg/h", **more)


def test_a_known_variance_is_recovered_on_a_large_mean():
    found = source(np.random.default_rng(1).normal(1e9, 2, 4000), u=0.5).budget
    assert found.row("process").u == approx(2 / sqrt(4000), rel=0.04)
    assert found.row("measurement").u == approx(0.5)


def test_partly_continuous_sampling_states_the_scatter_of_its_own_means():
    generator = np.random.default_rng(2)
    weeks = generator.normal(10, 2, 52)
    years = [source(generator.choice(weeks, 39, replace=False), possible=52).budget for _ in range(600)]
    real = sqrt(np.mean([(year.value - weeks.mean()) ** 2 for year in years]))
    assert np.mean([year.u for year in years]) == approx(real, rel=0.08)
    assert source(weeks, possible=52).budget.u == 0


def test_the_number_needed_is_the_smallest_that_reaches_the_target():
    sources = [source([9, 11], u=0.3, spread=2), estimated_source("E", 5, 0.4, "kg/h")]
    plan = measurements_needed(sources, [], 1.5)
    assert 2 * hypot(0.5, 2 / sqrt(plan.count)) <= 1.5 < 2 * hypot(0.5, 2 / sqrt(plan.count - 1))
    never = measurements_needed(sources, [], 0.99)
    assert (never.count, never.U_floor) == (None, approx(1.0))


def test_correlated_shares_add_up():
    sources = [source([9, 11], u=0.3), estimated_source("E", 5, 0.4, "kg/h")]
    found = terms(sources, [Correlation("S", "E", 0.5)])
    assert sum(term.share for term in found) == approx(1)
    assert (found[0].source, found[0].name) == ("S", "process")


def test_a_negative_variance_is_refused():
    sources = [estimated_source(name, 1, 1, "kg/h") for name in "ABC"]
    with pytest.raises(InputError, match="negative variance"):
        site_budget(sources, [Correlation(*pair, -1) for pair in ("AB", "AC", "BC")])
