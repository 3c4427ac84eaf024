"""A small run of the simulation behind docs/validation.md."""

from dataclasses import replace

import pytest

from support.intervals.campaigns import Outcome, simulate
from support.intervals.conditions import APPROACHES, HARD
from support.intervals.tally import share_covered, with_result


@pytest.mark.parametrize("condition", APPROACHES, ids=lambda each: each.approach)
async def test_the_truth_lies_within_U_and_often_outside_half_of_it(condition):
    outcomes = await simulate(replace(condition, levels=(90,), vans=2, side_by_side=15))
    for basis in ("budget", "reference"):
        found = with_result(outcomes, basis)
        assert len(found) > 50
        assert share_covered(found)[0] >= 94
        assert share_covered([replace(each, U=each.U / 2) for each in found])[0] < 88


@pytest.mark.parametrize("words", ["3 %, corrected", "4.5 times"])
async def test_results_that_miss_the_truth_carry_a_warning(words):
    (condition,) = (each for each in HARD if words in each.name)
    found = with_result(await simulate(replace(condition, vans=1, campaigns=1, side_by_side=10)), "budget")
    assert {each.warned for each in found if not each.covered} == {True}


def test_results_of_one_analyzer_count_as_one_in_the_standard_error():
    outcomes = [Outcome(str(n), 5, "budget", "ok", truth=0, value=n % 2, U=0.5) for n in range(26)]
    assert share_covered(outcomes) == share_covered(outcomes * 4) == pytest.approx((50, 10))
