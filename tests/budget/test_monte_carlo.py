"""The simulation against results that are known in closed form."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from zerospan_budget.budget import Budget, Row
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.expression import Expression
from zerospan_budget.mass_flow import mass_flow_budget
from zerospan_budget.model import Model, ModelInput, model_budget
from zerospan_budget.monte_carlo_check import monte_carlo
from zerospan_budget.reference import as_dry, at_reference_oxygen

N = 200_000


def modelled(text, *inputs, r=None):
    pairs = () if r is None else ((inputs[0].name, inputs[1].name, r),)
    return model_budget(Model(Expression.parse(text), inputs, pairs))


def single(value, u, **row):
    return Budget("x", value, "", (Row("x", "g", u, **row),))


@pytest.mark.parametrize(
    ("distribution", "dof", "u", "high", "agrees"),
    [
        ("normal", math.inf, 1, 1.960, True),
        ("rectangular", 2, 1, 0.95 * math.sqrt(3), False),
        ("triangular", math.inf, 1, (1 - math.sqrt(0.05)) * math.sqrt(6), True),
        ("arcsine", math.inf, 1, math.sin(0.475 * math.pi) * math.sqrt(2), False),
        ("normal", 5, math.sqrt(5 / 3), 2.571, False),
        ("t", 2, None, 4.303, False),
    ],
)
def test_each_distribution(distribution, dof, u, high, agrees):
    for budget in (
        single(0, 1, dof=dof, distribution=distribution),
        modelled("x", ModelInput("x", 0, 1, distribution, dof)),
    ):
        check = monte_carlo(budget, N)
        assert check.u == (u and approx(u, rel=0.02))
        assert (-check.low, check.high) == approx((high, high), rel=0.02)
        assert check.agrees is agrees


def test_a_square_at_zero_is_chi_squared():
    check = monte_carlo(modelled("x^2", ModelInput("x", 0, 1)), N)
    assert (check.u, check.high) == approx((math.sqrt(2), 5.024), rel=0.02)
    assert not check.agrees


@pytest.mark.parametrize("shapes", [("normal",) * 2, ("rectangular",) * 2, ("arcsine", "triangular")])
@pytest.mark.parametrize("r", [-0.5, 0.9])
def test_inputs_get_their_stated_correlation(shapes, r):
    budget = modelled("a - b", ModelInput("a", 5, 1, shapes[0]), ModelInput("b", 2, 1, shapes[1]), r=r)
    assert budget.u == approx(math.sqrt(2 - 2 * r))
    assert monte_carlo(budget.scaled(3, ""), N).u == approx(3 * budget.u, rel=0.01)


def test_correlated_means_of_one_set_are_a_t():
    budget = modelled("a + b", ModelInput("a", 0, 1, dof=4), ModelInput("b", 0, 2, dof=4), r=0.3)
    assert budget.dof == approx(4)
    assert monte_carlo(budget, N).high == approx(2.776 * budget.u, rel=0.02)


def test_a_correlation_that_the_shapes_cannot_reach_is_named():
    budget = modelled("a + b", ModelInput("a", 0, 1), ModelInput("b", 0, 1, "rectangular"), r=1)
    assert "r = 0.977" in monte_carlo(budget, N).warnings[-1]


def test_a_product_is_not_linearised():
    assert monte_carlo(mass_flow_budget(single(1e6, 1e6), single(1, 1)), N).u == approx(math.sqrt(3), rel=0.01)


def test_oxygen_near_air_is_lopsided():
    check = monte_carlo(at_reference_oxygen(single(100, 0), single(18.9, 0.4), 11), N)
    assert (check.low, check.high) == approx((990 / (2 + 0.784), 990 / (2 - 0.784)), rel=0.01)
    assert not check.agrees


def test_one_water_content_dries_both_channels():
    gas, oxygen = (as_dry(single(value, 0), 0.2, 0.03) for value in (100, 12))
    check = monte_carlo(at_reference_oxygen(gas, oxygen, 11), N)
    assert check.high == approx(990 / (20.9 * (0.8 - 1.96 * 0.03) - 12), rel=0.01)


def test_trials_outside_the_domain_are_counted_and_fail_the_check():
    check = monte_carlo(modelled("x + 0 * sqrt(x)", ModelInput("x", 2.5, 1)), N)
    assert check.undefined / N == approx(0.0062, rel=0.1)
    assert not check.agrees
    assert any("no result" in each for each in check.warnings)


def test_the_seed_decides():
    first, again, other = (monte_carlo(single(1, 1), 10_000, seed) for seed in (0, 0, 1))
    assert first == again
    assert first.low != other.low


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(Undefined, match="correlated"):
        monte_carlo(replace(single(1, 1), covariance=1))
    with pytest.raises(InputError, match="trials"):
        monte_carlo(single(1, 1), 10)
