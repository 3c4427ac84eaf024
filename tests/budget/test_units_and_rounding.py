import pytest
from hypothesis import given
from hypothesis import strategies as st

from zerospan_budget import InputError
from zerospan_budget.display import plus_minus, result, value_and_uncertainty
from zerospan_budget.gases import concentration_in
from zerospan_budget.units import Quantity, parse_quantity, unit_named


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("9 vol%", "ppm", 90_000),
        ("9,5 Vol.-%", "vol%", 9.5),
        ("1\u00a0000 ppb", "ppm", 1),
        ("−2ppmv", "ppm", -2),
        ("0,125 g/m3", "mg/m³", 125),
        ("1.5e3 ug/Nm³", "mg/m^3", 1.5),
        ("90 min", "h", 1.5),
    ],
)
def test_quantities_as_people_write_them(text, unit, value):
    assert parse_quantity(text).to(unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("220", "has no unit"),
        ("9 %", "always relative"),
        ("1,250 ppm", "could be 1250 or 1.250"),
        ("1.250,5 ppm", "not one number"),
        ("nan ppm", "does not start with a number"),
        ("1e400 ppm", "too large"),
        ("5 pppm", "Did you mean 'ppm'"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text)


UNITS = st.sampled_from(["ppm", "ppb", "vol%", "mg/m³", "µg/m³", "g/m³"])


@given(st.floats(1e-3, 1e6), UNITS, UNITS)
def test_a_conversion_and_its_reverse_cancel(value, first, second):
    there = concentration_in(Quantity(value, unit_named(first)), second, 28.01)
    assert concentration_in(Quantity(there, unit_named(second)), first, 28.01) == pytest.approx(value)


@pytest.mark.parametrize(
    ("value", "expanded", "shown"),
    [
        (220.4, 23.26, "220 ± 23"),
        (9.0, 0.2049, "9.00 ± 0.20"),
        (123.46, 9.96, "123 ± 10"),
        (12345, 678, "12340 ± 680"),
        (-0.004, 1.23, "0.0 ± 1.2"),
        (None, None, "–"),
    ],
)
def test_two_digits_of_u_and_the_value_to_the_same_place(value, expanded, shown):
    assert plus_minus(value, expanded) == shown


@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e4))
def test_rounding_moves_nothing_by_more_than_a_twentieth_of_u(value, expanded):
    shown = [float(text) for text in value_and_uncertainty(value, expanded)]
    assert shown == pytest.approx([value, expanded], abs=0.0503 * expanded)


def test_under_the_detection_limit():
    assert [result(value, 1.0, 2.884) for value in (2.88, 2.884)] == ["< 2.88", "2.9 ± 1.0"]
