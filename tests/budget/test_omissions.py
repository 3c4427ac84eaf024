"""Errors that the published budget has no row for: when they warn, and that they change no figure."""

import math
from dataclasses import replace

import pytest
from pytest import approx
from scipy.stats import chi2

from zerospan_budget import Analyzer, Budget, DriftStatistics, Uncertainty
from zerospan_budget.analyzer import analyzer_budget
from zerospan_budget.budget import Omission, Row
from zerospan_budget.drift import Spread
from zerospan_budget.mass_flow import mass_flow_budget
from zerospan_budget.omissions import with_omissions
from zerospan_budget.reference import as_mass_concentration, at_reference_oxygen

NOX = Analyzer("ppm", 1000, 800, span_gas_uncertainty=Uncertainty.parse("max", "1 % of reading"))


def record(n=40, zero=1.0, span=4.0, mean=0.0):
    return DriftStatistics(n, Spread(0.0, zero), Spread(mean, span))


def judged(statistics, value=800, analyzer=NOX, approach="field", offset=None, **more):
    plain = analyzer_budget(analyzer, value, statistics if approach == "field" else None, offset=offset)
    budget = with_omissions(plain, analyzer, statistics, **more)
    assert (budget.value, budget.rows, budget.U) == (plain.value, plain.rows, plain.U)
    return budget


def doubt(budget):
    found = " ".join(each for each in budget.warnings if each.startswith("U may be too small"))
    assert budget.to_json()["U_doubted"] == bool(found)
    return found


def test_the_warning_begins_where_two_u_cover_94_percent():
    def leaving_out(u):
        return Budget("", 10, "ppm", (Row("a", "other", 1),), omissions=(Omission("why", u),))

    for u in (0.35, 0.37):
        assert bool(doubt(leaving_out(u))) == (math.erf(2 / math.hypot(1, u) / math.sqrt(2)) < 0.94) == (u > 0.36)
    assert doubt(leaving_out(3**0.5)) == "U may be too small: why. Allowing for that would make it 2.0 times as large."
    assert doubt(replace(leaving_out(1), rows=())) == "U may be too small: why."


def test_few_degrees_of_freedom_set_the_flag_too():
    assert [Budget("", 1, "", (Row("a", "other", 1, dof=dof),)).U_doubted for dof in (18, 19)] == [True, False]


@pytest.mark.parametrize("n", [2, 5, 40])
def test_a_record_contradicts_the_data_sheet_only_beyond_chance(n):
    by_chance = analyzer_budget(NOX, 800).groups["field"] * math.sqrt(chi2.ppf(0.95, n - 1) / (n - 1))
    assert "more than the data sheet" in doubt(judged(record(n, span=1.02 * by_chance), approach="datasheet"))
    assert not doubt(judged(record(n, span=0.98 * by_chance), approach="datasheet"))


def test_no_record_contradicts_nothing():
    for statistics in (None, DriftStatistics(1, Spread(30, None), Spread(30, None))):
        assert not doubt(judged(statistics, approach="datasheet"))


@pytest.mark.parametrize("approach", ["field", "datasheet"])
def test_a_mean_drift_warns_where_the_offset_row_does_not_hold_it(approach):
    leaning = record(mean=-12)
    assert "drifts one way" in doubt(judged(leaning, approach=approach))
    assert "drifts one way" in doubt(judged(leaning, approach=approach, offset=12))
    assert not doubt(judged(leaning, approach=approach, offset=21))
    assert not doubt(judged(leaning, value=50, approach=approach))
    assert not doubt(judged(record(mean=1), approach=approach))


def test_a_correction_warns_where_half_of_it_is_beyond_the_field_row():
    assert "may not have come evenly" in doubt(judged(record(), corrected_drift=24))
    assert not doubt(judged(record(), corrected_drift=8))


def test_far_above_the_span_gas_warns_and_just_above_does_not():
    low = Analyzer("ppm", 1000, 200)
    far = judged(record(span=1), 900, low)
    assert "beyond the span gas" in doubt(far)
    # In maxima, the cylinder gives 18 ppm where U reaches 4 · 2/√3, and a parabola 25.2 ppm where its row has 7.
    assert far.omissions[0].u == approx(math.sqrt((18**2 - 4**2 * 4 / 3 + 25.2**2 - 7**2) / 3))
    assert not doubt(judged(record(span=1), 205, low))


def test_a_doubt_follows_the_value_as_far_as_it_matters():
    doubted = as_mass_concentration(judged(record(), corrected_drift=24), 46.0)
    assert doubt(doubted) == doubt(judged(record(), corrected_drift=24))
    for flow_u, matters in ((1, True), (100, False)):
        flow = Budget("", 1000, "m³/h", (Row("flow", "other", flow_u),))
        assert ("for the concentration" in doubt(mass_flow_budget(doubted, flow))) == matters
    oxygen = Budget("", 9, "vol%", (Row("a", "other", 0.1),), omissions=(Omission("it jumped", 0.2),))
    sound = as_mass_concentration(judged(record()), 46.0)
    assert "for the oxygen, it jumped" in doubt(at_reference_oxygen(sound, oxygen, 11))
