import math

import pytest
from pytest import approx

from zerospan_budget.dust import flow
from zerospan_budget.dust.manual import manual_flow_budget
from zerospan_budget.dust.traverse import Duct, least_points, traverse_points, usual_layout
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.mass_flow import mass_flow_budget

AIR = flow.DuctGas(273.15, 101325, 0, flow.AIR_MOLAR_MASS)


@pytest.mark.parametrize(
    "depths", [[1.0], [0.134, 0.5, 1.5, 1.866], [0.087, 0.293, 0.592, 1.408, 1.707, 1.913]], ids=len
)
def test_points_on_a_diameter_of_2_m(depths):
    assert [point.depth for point in traverse_points(Duct(2), 1, len(depths))] == approx(depths, abs=5e-4)


def test_a_rectangular_duct_takes_the_centres_of_equal_cells():
    found = [(point.name, point.depth, point.across) for point in traverse_points(Duct(1, 2), 2, 2)]
    assert found == [("A1", 0.25, 0.5), ("A2", 0.75, 0.5), ("B1", 0.25, 1.5), ("B2", 0.75, 1.5)]


@pytest.mark.parametrize(("diameter", "points", "clear"), [(0.4, 4, 0.05), (4, 10, 0.12)])
def test_points_keep_clear_of_the_wall(diameter, points, clear):
    first, *_, last = traverse_points(Duct(diameter), 1, points)
    assert (first.depth, last.depth) == approx((clear, diameter - clear))


@pytest.mark.parametrize(
    ("duct", "least", "layout"),
    [
        (Duct(0.35), 1, (1, 1)),
        (Duct(0.36), 4, (2, 2)),
        (Duct(1, 1), 4, (2, 2)),
        (Duct(1.5), 8, (2, 4)),
        (Duct(1.2, 1.2), 9, (3, 3)),
        (Duct(1.7), 12, (2, 6)),
        (Duct(2, 2), 16, (4, 4)),
        (Duct(5), 20, (2, 10)),
    ],
)
def test_points_by_area(duct, least, layout):
    assert (least_points(duct), usual_layout(duct)) == (least, layout)


def test_density_comes_from_the_wet_molar_mass():
    # 0.9 × 30 + 0.1 × 18.015 = 28.8015 g/mol; pM/RT = 100000 × 0.0288015 / (8.31446 × 423.15)
    assert flow.DuctGas(423.15, 100_000, 0.1, 30).density == approx(0.81863, abs=1e-5)
    assert flow.dry_molar_mass(0.2095, 0.0004) == approx(28.96, abs=0.015)


def test_velocities_are_averaged_and_not_pressures():
    # At 1.29205 kg/m³, 25 and 225 Pa give 6.2208 and 18.6624 m/s. Their mean pressure would give 13.91.
    assert AIR.velocity([25, 225], 0.84) == approx(0.84 * 12.4416, abs=1e-3)


@pytest.mark.parametrize(("celsius", "pascal"), [(0.01, 611.66), (20, 2339.3), (60, 19946), (100, 101418)])
def test_saturation_pressure_against_the_steam_table(celsius, pascal):
    assert flow.saturation_pressure(273.15 + celsius) == approx(pascal, rel=2e-4)


def test_water_from_humidity_and_from_condensate():
    assert flow.water_from_humidity(0.5, 333.15, 100_000) == approx(0.09973, abs=2e-5)
    assert flow.water_from_condensate(100, 1) == approx(0.1244 / 1.1244)


def test_isokinetic_rate():
    gas = flow.DuctGas(423.15, 99_000, 0.1, 30)
    # 1.8 m³ at 20 °C and 1000 hPa are 2.91607 m³ in the duct. An 8 mm nozzle at 15 m/s sweeps 2.71434 m³ an hour.
    wanted = gas.isokinetic_flow(15, 0.008)
    assert 1.8 * flow.to_normal(293.15, 100_000) / (wanted * 3600) == approx(1.07432, abs=1e-4)


def test_the_isokinetic_rates_worst_case_is_that_of_the_danish_reference_laboratory():
    assert flow.isokinetic_budget(1).u == approx(7.5, abs=0.05)
    assert flow.isokinetic_budget(1, {"nozzle": (0, "gauged")}).u == approx(6.32, abs=0.01)


def test_manual_flow_and_mass_flow():
    duct = manual_flow_budget(20_000)
    assert duct.U_percent == approx(2 * math.hypot(5, 1, 2.2, 0.4935, 1), abs=1e-3)
    emission = mass_flow_budget(flow.isokinetic_budget(1).scaled(0.5, "mg/m³"), duct)
    assert (emission.value, emission.U_percent) == approx((1.0, 18.76), abs=0.01)


@pytest.mark.parametrize(
    ("sum_", "reason"),
    [
        (lambda: AIR.velocity([0], 1), "no flow"),
        (lambda: AIR.velocity([-0.1], 1), "no flow"),
        (lambda: AIR.velocity([], 1), "no reading"),
        (lambda: flow.to_normal(0, 1e5), "absolute zero"),
        (lambda: flow.dry_molar_mass(9, 10), "more than 100"),
        (lambda: flow.water_from_humidity(0.5, 423.15, 1e5), "impossible"),
        (lambda: flow.water_from_humidity(0.5, 293.15, 0), "above zero"),
        (lambda: flow.water_from_condensate(10, 0), "no gas"),
        (lambda: flow.water_from_condensate(-10, 1), "condensate"),
        (lambda: Duct(1, 0), "above zero"),
        (lambda: traverse_points(Duct(1), 2, 3), "even"),
        (lambda: traverse_points(Duct(1), 2, 0), "from 1"),
    ],
)
def test_fault_23_degenerate_input_gives_a_reason(sum_, reason):
    with pytest.raises((Undefined, InputError), match=reason):
        sum_()
