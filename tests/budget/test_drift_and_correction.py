import statistics
from math import sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zerospan_budget import DriftPair, DriftStatistics, Undefined, drift_statistics
from zerospan_budget.drift import Spread, running_detection_limits
from zerospan_budget.verdict import DriftLimits, Response, judge

ALWAYS_CORRECT = DriftLimits(void_above=1)


def with_zero_deltas(deltas):
    return [DriftPair(delta, 0, 200, 200) for delta in deltas]


def test_delta_is_before_minus_after():
    found = drift_statistics([DriftPair(0, 1, 200, 196), DriftPair(0, 3, 200, 202)])
    assert (found.zero.mean, found.zero.s, found.span.mean, found.span.s) == pytest.approx((-2, sqrt(2), 1, sqrt(18)))
    assert found.detection_limit == pytest.approx(2 + 3 * sqrt(2))


@pytest.mark.parametrize("deltas", [[], [1]])
def test_a_spread_needs_two_pairs(deltas):
    found = drift_statistics(with_zero_deltas(deltas))
    assert (found.zero.s, found.detection_limit) == (None, None)
    with pytest.raises(Undefined, match="at least 2 pairs"):
        found.u_field(100, 200)


@pytest.mark.parametrize(
    ("zero_s", "span_s", "value", "u"), [(1, 5, 400, 9), (1, 5, -3, 1), (3, 1, 100, 2), (3, 1, 400, 1)]
)
def test_u_field_runs_beyond_the_span_gas_but_not_down_to_zero(zero_s, span_s, value, u):
    assert DriftStatistics(11, Spread(0, zero_s), Spread(0, span_s)).u_field(value, 200) == pytest.approx(u)


@pytest.mark.parametrize(("t", "warned"), [(2.12, False), (2.14, True), (-2.14, True)])
def test_t_test(t, warned):
    # With 15 degrees of freedom the two-sided 5 % point is 2.131.
    found = DriftStatistics(16, Spread(t, 4), Spread(0, 1))
    assert any("mean zero drift" in warning for warning in found.warnings) == warned


def test_fault_23_equal_deltas_have_no_spread_whatever_binary_fractions_make_of_them():
    found = drift_statistics([DriftPair(0.3, 0.2, 20.9, 20.8), DriftPair(0.1, 0.0, 20.7, 20.6)])
    assert (found.zero.s, found.span.s) == (0, 0)
    assert sum("rounded too coarsely" in warning for warning in found.warnings) == 2


def test_span_gases_of_two_levels_in_one_table_are_warned_of():
    found = drift_statistics([DriftPair(0, 1, 880, 885), DriftPair(1, 0, 200, 199)])
    assert any("run from 199 to 885" in warning for warning in found.warnings)


@given(st.lists(st.integers(-500, 500).map(lambda tenths: tenths / 10), min_size=2, max_size=30))
def test_detection_limits_agree_with_the_standard_library(deltas):
    expected = pytest.approx(abs(statistics.mean(deltas)) + 3 * statistics.stdev(deltas), abs=1e-9)
    assert drift_statistics(with_zero_deltas(deltas)).detection_limit == expected
    assert running_detection_limits(with_zero_deltas(deltas))[-1] == expected


def test_correction_with_a_zero_gas_that_is_not_zero():
    # A runs from 1 to 1.05 and B from 1 to 1.9, so halfway they are 1.025 and 1.45.
    verdict = judge(Response(3, 23, 22, 2), Response(4, 25, 22, 2), ALWAYS_CORRECT)
    assert verdict.correction.apply(11.7, 0.5) == pytest.approx(10)
    assert (verdict.zero_drift, verdict.span_drift) == pytest.approx((1 / 22, 2 / 22))


def test_a_change_of_cylinder_is_no_drift():
    assert judge(Response(0, 808, 800), Response(0, 909, 900), ALWAYS_CORRECT).span_drift == pytest.approx(0)


def test_the_offset_at_a_reading_lies_on_the_line_through_the_check():
    assert [Response(1, 204, 200).offset_at(reading) for reading in (1, 102.5, 204)] == pytest.approx([1, 2.5, 4])


GAINS, ZEROS = st.floats(0.9, 1.1), st.floats(-20, 20)


@given(GAINS, GAINS, ZEROS, ZEROS, st.floats(0, 1), st.floats(0, 1000))
def test_correction_undoes_a_drift_that_is_linear_in_time(gain_0, gain_1, zero_0, zero_1, progress, true):
    first, last = (Response(zero, zero + gain * 800, 800) for gain, zero in ((gain_0, zero_0), (gain_1, zero_1)))
    reading = (1 - progress) * (zero_0 + gain_0 * true) + progress * (zero_1 + gain_1 * true)
    assert judge(first, last, ALWAYS_CORRECT).correction.apply(reading, progress) == pytest.approx(true, abs=1e-8)
