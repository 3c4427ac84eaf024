import random
from math import exp, log

import pytest

from zerospan_budget.plateau import find_plateau, time_to_reach

TOLERANCE = 1.6  # 0.2 % of a span gas of 800


def step(tau, delay=0, noise=0, seconds=900):
    chance = random.Random(1)
    return [(t, 800 * (1 - exp(-max(t - delay, 0) / tau)) + chance.gauss(0, noise)) for t in range(seconds)]


def first_settled(trace):
    for end, (now, _) in enumerate(trace, start=1):
        if (plateau := find_plateau(trace[:end], now, 20, TOLERANCE)).settled:
            return now, plateau.value
    return None


@pytest.mark.parametrize(("tau", "noise"), [(3, 0), (15, 0), (45, 0), (15, 4)])
def test_a_first_order_signal_settles_near_its_end_value(tau, noise):
    seconds, value = first_settled(step(tau, noise=noise))
    assert 60 <= seconds <= 60 + 8 * tau
    assert value == pytest.approx(800, abs=TOLERANCE + noise / 2)


def test_a_flat_signal_needs_three_averaging_times():
    assert first_settled([(t, 5.0) for t in range(100)]) == (60, 5)


def test_a_ramp_never_settles():
    assert first_settled([(t, 0.1 * t) for t in range(200)]) is None


def test_a_jump_is_not_excused_as_noise():
    assert not find_plateau([(t, 0 if t < 80 else 6) for t in range(100)], 99, 20, TOLERANCE).settled


def test_missing_readings_are_not_steady():
    flat = [(t, 5.0) for t in range(100)]
    assert find_plateau(flat, 125, 20, TOLERANCE) is None
    assert not find_plateau(flat[:60] + flat[78:], 99, 20, TOLERANCE).settled


@pytest.mark.parametrize(("tau", "delay"), [(5, 0), (20, 12)])
def test_t90_is_the_delay_and_ln_10_time_constants(tau, delay):
    rising = step(tau, delay)
    expected = pytest.approx(delay + tau * log(10), abs=0.05)
    assert time_to_reach(rising, 0, 800, 0.9) == expected
    assert time_to_reach([(t, 800 - value) for t, value in rising], 800, 0, 0.9) == expected


def test_no_t90_without_the_step():
    assert time_to_reach(step(20, seconds=30), 0, 800, 0.9) is None
    assert time_to_reach(step(20), 800, 800, 0.9) is None
