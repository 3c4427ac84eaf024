import math

import pytest

from zerospan_budget.dust.counter import read_counter
from zerospan_budget.errors import Undefined


def steady(start=1000.0, changed=None):
    """100 s at 0.01 m³/s: 1 m³."""
    return [(time, (changed or {}).get(time, start + time / 100)) for time in range(101)]


@pytest.mark.parametrize("start", [0.0, 0.5, 1000.0])
@pytest.mark.parametrize(
    "false",
    [
        {},
        {50: 0.0},
        {1: 9999.0},
        {50: 9999.0},
        {50: math.nan},
        dict.fromkeys(range(40, 43), 65535.0),
        dict.fromkeys(range(20, 80), 65535.0),
        dict.fromkeys(range(20, 80), 0.0),
    ],
)
def test_false_readings_that_it_comes_back_from_change_nothing(start, false):
    counter = read_counter(steady(start, false))
    assert counter.totals[-1] == pytest.approx(1)
    assert not counter.resets


@pytest.mark.parametrize("false", [{0: 0.0}, {0: 9999.0}, {100: 9999.0}, {100: 0.0}])
def test_a_false_first_or_last_reading_is_bridged_and_reported(false):
    counter = read_counter(steady(changed=false))
    assert counter.totals[-1] == pytest.approx(1)
    assert [estimated for _, estimated in counter.resets] == [pytest.approx(0.01)]


@pytest.mark.parametrize("start", [0.0, 1000.0])
@pytest.mark.parametrize(("restart", "estimated"), [(0.0, 0.01), (0.004, 0.006), (500.0, 0.01), (5000.0, 0.01)])
def test_a_reset_loses_no_volume(start, restart, estimated):
    counter = read_counter(steady(start, {time: restart + (time - 30) / 100 for time in range(30, 101)}))
    assert counter.totals[-1] == pytest.approx(1)
    assert counter.resets == [(30, pytest.approx(estimated))]


def test_a_gap_is_interpolated():
    counter = read_counter([each for each in steady() if not 10 < each[0] < 90])
    assert [counter.at(time) for time in (-5, 50, 100, 200)] == pytest.approx([0, 0.5, 1, 1])
    assert not counter.resets


def test_a_reset_just_before_a_gap_is_no_dropout():
    readings = [*steady(0.0)[:30], (30, 0.0), *((time, (time - 30) / 100) for time in range(90, 101))]
    assert read_counter(readings).totals[-1] == pytest.approx(1)


def test_what_was_counted_after_a_pause_and_an_unseen_reset_is_kept():
    paused = [(time, 1001.0) for time in range(101, 130)]
    assert read_counter([*steady(), *paused, (200, 0.5), (201, 0.51)]).totals[-1] == pytest.approx(1.51)


def test_a_frozen_counter_that_catches_up_has_not_jumped():
    counter = read_counter(steady(changed=dict.fromkeys(range(20, 80), 1000.2)))
    assert (counter.totals[-1], counter.resets) == (pytest.approx(1), [])


def test_a_coarse_counter_and_a_flickering_last_digit():
    counter = read_counter([*((time, 50 + time // 20) for time in range(201)), (201, 59.999), (202, 59.999)])
    assert (counter.totals[-1], counter.resets) == (10, [])


def test_one_reading_is_no_volume_and_none_is_a_reason():
    assert read_counter([(0, 5.0)]).at(10) == 0
    with pytest.raises(Undefined, match="no readings"):
        read_counter([])
