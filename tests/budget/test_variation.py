import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from zerospan_budget.errors import Undefined
from zerospan_budget.variation.autocorrelation import Autocorrelation, autocorrelation
from zerospan_budget.variation.control import RULES, moving_range_s, signals
from zerospan_budget.variation.series import ProcessSeries
from zerospan_budget.variation.states import anova
from zerospan_budget.variation.variogram import variogram


def first_order(r, n):
    return signal.lfilter([(1 - r * r) ** 0.5], [1, -r], np.random.default_rng(1).normal(size=n))


@pytest.mark.parametrize(("mean", "sigma"), [(200, 10), (1e9, 1e-3)])
def test_a_simulated_process_is_recovered(mean, sigma):
    series = ProcessSeries.of(mean + sigma * first_order(0.829, 100_000))
    found, curve = autocorrelation(series), variogram(series)
    assert found.lag1 == approx(0.829, abs=0.005)
    assert series.s == approx(sigma, rel=0.02)
    assert moving_range_s(series) * found.factor == approx(sigma, rel=0.02)
    assert moving_range_s(series) * found.published_factor == approx(0.74 * sigma, rel=0.02)
    assert curve.sill * (mean / sigma) ** 2 == approx(1, rel=0.04)
    assert curve.nugget < 0.06 * curve.sill
    assert curve.range == approx(16, abs=2)


def test_the_published_number_of_independent_values():
    found = Autocorrelation(0.829, 100)
    assert found.n_effective == approx(9.35, abs=0.005)
    assert found.u_of_mean(6, 9) == approx(2)
    assert found.u_of_mean(6, 36) == approx((35 / 8.35) ** 0.5, rel=1e-3)
    with pytest.raises(Undefined):
        Autocorrelation(0.99, 100).u_of_mean(6, 3)


def test_lag_1_is_the_usual_estimator():
    x = first_order(0.5, 30)
    d = x - x.mean()
    assert autocorrelation(ProcessSeries.of(x)).lag1 == approx(d[1:] @ d[:-1] / (d @ d))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rule", "pattern"), list(zip(RULES, ([3.1], [2.1, 0, 2.1], [1.1, 0, 1.1, 1.1], [0.1] * 8), strict=True))
)
def test_each_signal_alone_and_none_across_a_gap(rule, pattern, side):
    deviations = side * np.array([0.0] * 20 + pattern)
    slots = np.arange(deviations.size)
    found = signals(ProcessSeries(0, deviations, 1, slots), 1)
    assert {name: list(at) for name, at in found.items() if at.size} == {rule: [slots[-1]]}
    slots[-1] += 5
    assert signals(ProcessSeries(0, deviations, 1, slots), 1)[rule].size == (len(pattern) == 1)


@pytest.mark.parametrize(("mean", "sigma"), [(200, 10), (1e9, 1e-3)])
def test_f_and_the_allotment(mean, sigma):
    noise = first_order(0, 90)
    x = mean + sigma * np.concatenate((3 * noise[:60] + 1, noise[60:]))
    found = anova(ProcessSeries.of(x), ["a"] * 60 + ["b"] * 30)
    assert (found.F, found.p) == approx(tuple(stats.f_oneway(x[:60] - mean, x[60:] - mean)))
    assert found.F_critical == approx(stats.f.ppf(0.95, 1, 88))
    assert found.allotment(14) == min(([n, 14 - n] for n in range(1, 14)), key=found.u_of_mean)


@pytest.mark.parametrize(("mean", "sigma"), [(200, 10), (1e9, 1e-3)])
@pytest.mark.parametrize("gap", [0, 7])
def test_the_variogram_is_the_plain_sum(mean, sigma, gap):
    x, flows = mean + sigma * first_order(0.7, 100), np.linspace(1, 3, 100)
    slots = np.arange(100) + gap * (np.arange(100) > 40)
    centre = np.average(x - mean, weights=flows)
    h = np.full(100 + gap, np.nan)
    h[slots] = (x - mean - centre) / (mean + centre) * flows / flows.mean()
    plain = [np.nanmean((h[lag:] - h[:-lag]) ** 2) / 2 for lag in range(1, 50)]
    assert variogram(ProcessSeries.of(x, slots), flows).values == approx(plain, rel=1e-9, abs=0)
