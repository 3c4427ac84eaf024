"""The short way to an analyzer's u gives what its full budget gives."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zerospan_budget.analyzer import Analyzer, AnalyzerTotal, Influence, Interferent, analyzer_budget
from zerospan_budget.drift import DriftStatistics, Spread
from zerospan_budget.errors import Undefined
from zerospan_budget.uncertainty import Uncertainty

sizes, signed = st.floats(0.01, 1000), st.floats(-1000, 1000)
uncertainties = st.builds(
    Uncertainty.parse,
    st.sampled_from(["standard", "expanded", "max"]),
    st.sampled_from(["2 %", "1.5 % of reading", "1 % of range", "0.5 % of span", "3 ppm", "400 ppb", "0 %"]),
)
influences = st.builds(
    Influence,
    st.sampled_from(["drift", "converter", "linearity"]),
    st.sampled_from(["field", "laboratory", "other"]),
    uncertainties,
    signed | st.tuples(signed, signed),
)
analyzers = st.builds(
    Analyzer,
    unit=st.just("ppm"),
    range=sizes,
    span_gas=sizes,
    span_gas_uncertainty=uncertainties,
    linearity=uncertainties,
    linearity_constant=st.booleans(),
    interferents=st.lists(st.builds(Interferent, st.just("CO2"), st.floats(-1, 1), sizes, st.booleans())).map(tuple),
    interferents_in_quadrature=st.booleans(),
    influences=st.lists(influences, max_size=4).map(tuple),
    resolution=st.just(0.0) | sizes,
)
spreads = st.builds(Spread, signed, st.just(0.0) | sizes)
records = st.builds(DriftStatistics, st.integers(2, 50), spreads, spreads)


@given(analyzers, signed, st.none() | records, st.none() | sizes, st.none() | signed)
def test_the_total_is_the_budgets(analyzer, value, statistics, level, offset):
    budget = analyzer_budget(analyzer, value, statistics, series_level=level, offset=offset)
    total = AnalyzerTotal(analyzer, statistics, series_level=level)
    assert total.u(value, offset) == pytest.approx(budget.u, rel=1e-12)


def test_it_refuses_what_the_budget_refuses():
    with pytest.raises(Undefined):
        AnalyzerTotal(Analyzer("ppm", 100, 0))
