import json
from dataclasses import replace
from math import inf, sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zerospan_budget import Analyzer, Budget, DriftStatistics, Influence, Interferent, Uncertainty
from zerospan_budget.analyzer import analyzer_budget
from zerospan_budget.budget import Row, conformity_class
from zerospan_budget.drift import Spread

NOX = Analyzer("ppm", 1000, 800)
RECORD = DriftStatistics(12, Spread(0, 1), Spread(0, 9))


def warnings(budget):
    return " ".join(budget.warnings)


def test_the_field_row_replaces_the_field_influences():
    budget = analyzer_budget(NOX, 200, RECORD)
    by_hand = {"field": 3, "interference": 0, "linearity": 6 / sqrt(3), "span_gas": 16 / sqrt(3)}
    assert {row.name: row.u for row in budget.rows} == pytest.approx(by_hand)
    assert pytest.approx(2 * sqrt(9 + 12 + 256 / 3)) == budget.U
    assert budget.dof == pytest.approx(11 * (9 + 12 + 256 / 3) ** 2 / 81)


def test_the_field_row_refers_to_the_level_of_its_series():
    assert analyzer_budget(NOX, 200, RECORD, series_level=1000).row("field").u == pytest.approx(2.6)


def test_the_field_row_never_falls_below_the_resolution():
    flat = DriftStatistics(12, Spread(0, 0), Spread(0, 0))
    assert analyzer_budget(replace(NOX, resolution=1), 200, flat).row("field").u == pytest.approx(0.28868, abs=1e-5)
    assert analyzer_budget(replace(NOX, resolution=1), 200, RECORD).row("field").u == 3
    assert "Give the analyzer's resolution" in warnings(analyzer_budget(NOX, 200, flat))


@pytest.mark.parametrize(("quadrature", "u"), [(False, 7 / sqrt(3)), (True, 6 / sqrt(3))])
def test_interferents_of_opposite_sign_do_not_cancel(quadrature, u):
    gases = Interferent("a", -1, 3), Interferent("b", 2, -2), Interferent("c", 3, 2)
    analyzer = replace(NOX, interferents=gases, interferents_in_quadrature=quadrature)
    assert analyzer_budget(analyzer, 200).row("interference").u == pytest.approx(u)


def test_an_interference_that_was_worked_out_is_not_divided():
    analyzer = replace(NOX, interferents=(Interferent("a", -1, 3, worked_out=True),))
    assert analyzer_budget(analyzer, 200).row("interference").u == 3


@pytest.mark.parametrize(("value", "constant", "most"), [(800, False, 0), (900, False, 1), (800, True, 10)])
def test_linearity(value, constant, most):
    analyzer = replace(NOX, linearity_constant=constant)
    assert analyzer_budget(analyzer, value).row("linearity").u == pytest.approx(most / sqrt(3))


def test_span_gas_row_and_its_warnings():
    of_reading = replace(NOX, span_gas_uncertainty=Uncertainty.parse("max", "2 % of reading"))
    assert analyzer_budget(of_reading, 200).row("span_gas").u == pytest.approx(4 / sqrt(3))
    assert "Use a weaker gas" in warnings(analyzer_budget(NOX, 200, RECORD))
    assert "understates" in warnings(analyzer_budget(NOX, 801, RECORD))
    assert "above the range" in warnings(analyzer_budget(NOX, 1001, RECORD))
    assert warnings(analyzer_budget(NOX, 800, RECORD)) == ""


def test_an_uncorrected_offset_is_a_maximum():
    assert analyzer_budget(NOX, 200, offset=-3).row("offset").u == pytest.approx(sqrt(3))


def test_an_influence_beside_the_field_row_that_covers_it_is_warned_of():
    analyzer = replace(NOX, influences=(Influence("leaks", "site", Uncertainty.parse("max", "1 %")),))
    assert "covers leaks, so it is counted twice" in warnings(analyzer_budget(analyzer, 600, RECORD))
    assert "twice" not in warnings(analyzer_budget(analyzer, 600))


@pytest.mark.parametrize(("value", "grade"), [(90, "A"), (90.1, "B"), (100, "B"), (100.1, "C"), (110, "C"), (111, "D")])
def test_conformity_boundaries(value, grade):
    assert conformity_class(value, 10, 100) == grade


def test_few_degrees_of_freedom_are_warned_of():
    budget = Budget("", 1, "ppm", (Row("a", "g", 1, dof=10),))
    assert "covers 92.7 %; 95 % needs k = 2.23" in warnings(budget)
    assert replace(budget, rows=(*budget.rows, Row("b", "g", 1))).dof == pytest.approx(40)
    assert replace(budget, rows=(*budget.rows, Row("b", "g", 1))).warnings == ()
    assert replace(budget, rows=(Row("b", "g", 1),)).dof == inf


def test_minor_rows_are_kept_and_marked():
    rows = Budget("", 0, "ppm", (Row("a", "g", 10), Row("b", "g", 1), Row("c", "g", 0.99))).to_json()["rows"]
    assert [row["minor"] for row in rows] == [False, False, True]


@given(st.floats(-50, 2000), st.sampled_from([None, RECORD]))
def test_any_budget_is_strict_json_whose_shares_add_up(value, record):
    budget = json.loads(json.dumps(analyzer_budget(NOX, value, record).to_json(), allow_nan=False))
    assert sum(row["share"] for row in budget["rows"]) == pytest.approx(1)
    assert sum(group["u"] ** 2 for group in budget["groups"]) == pytest.approx(budget["u"] ** 2)
