from math import hypot

import pytest

from zerospan_budget import Budget, Undefined
from zerospan_budget.budget import Row
from zerospan_budget.gases import molar_mass_of
from zerospan_budget.reference import as_dry, as_mass_concentration, at_reference_oxygen, oxygen_factor


def measured(value, u, unit="ppm"):
    return Budget("", value, unit, (Row("field", "field", u),))


@pytest.mark.parametrize(("gas", "factor"), [("NOₓ", 2.0525), ("CO", 1.2497), ("so2", 2.8582)])
def test_ppm_to_mass(gas, factor):
    found = as_mass_concentration(measured(1, 2), molar_mass_of(gas))
    assert (found.value, found.u / 2, found.unit) == (
        pytest.approx(factor, abs=5e-5),
        pytest.approx(factor, abs=5e-5),
        "mg/m³",
    )


def test_only_a_volume_fraction_needs_a_molar_mass():
    assert as_mass_concentration(measured(2, 1, "g/m³"), None).value == 2000
    with pytest.raises(Undefined, match="molar mass"):
        as_mass_concentration(measured(2, 1), None)


def test_drying():
    dry = as_dry(measured(80, 4), 0.2, 0.01)
    assert (dry.value, dry.row("field").u, dry.row("water").u) == pytest.approx((100, 5, 1.25))
    with pytest.raises(Undefined, match="water content"):
        as_dry(measured(80, 4), 1, 0)


def test_oxygen_enters_with_its_own_budget():
    found = at_reference_oxygen(measured(100, 5), measured(15.9, 0.1, "vol%"), 10.9)
    assert (found.value, found.row("field").u, found.row("oxygen").u) == pytest.approx((200, 10, 4))
    assert [part.name for part in found.parts] == ["oxygen"]
    assert oxygen_factor(16, 11, air=21) == 2


def test_one_water_content_for_both_channels_is_one_error():
    def wet_to_reference(water):
        return 80 * 9.9 / (20.9 * (1 - water) - 9)

    through_water = (wet_to_reference(0.2 + 1e-6) - wet_to_reference(0.2 - 1e-6)) / 2e-6 * 0.01
    through_oxygen = wet_to_reference(0.2) / (20.9 * 0.8 - 9) * 0.1
    gas, oxygen = (as_dry(each, 0.2, 0.01) for each in (measured(80, 0), measured(9, 0.1, "vol%")))
    found = at_reference_oxygen(gas, oxygen, 11)
    assert found.value == pytest.approx(wet_to_reference(0.2))
    assert found.row("water").u == pytest.approx(through_water)
    assert found.u == pytest.approx(hypot(through_water, through_oxygen))


@pytest.mark.parametrize(
    ("oxygen", "u", "reference", "reason"),
    [
        (20.5, 0.01, 11, "too near that of air"),
        (20.9, 0, 11, "too near that of air"),
        (22, 0.1, 11, "too near that of air"),
        (20, 0.5, 11, "too near that of air"),
        (-2, 0.1, 11, "no gas holds"),
        (9, 0.1, 21, "reference oxygen must lie"),
    ],
)
def test_oxygen_that_gives_no_result(oxygen, u, reference, reason):
    with pytest.raises(Undefined, match=reason):
        at_reference_oxygen(measured(100, 5), measured(oxygen, u, "vol%"), reference)


def test_a_lopsided_interval_is_warned_of():
    assert "lopsided" in at_reference_oxygen(measured(100, 5), measured(20, 0.15, "vol%"), 11).warnings[0]
