import json
import math
import shutil
from pathlib import Path

import pytest
from pytest import approx

from zerospan_budget.errors import InputError
from zerospan_records.files.budget_files import budget_from_file

EXAMPLES = Path(__file__).parents[2] / "examples"
ROOT3 = math.sqrt(3)
WEIGHED = {"mass": None, "tare": "3 g"}


@pytest.fixture
def budget(tmp_path):
    """An example with some keys changed. None takes a key out, and text in braces is a table."""

    def changed(example, **keys):
        lines = (EXAMPLES / f"{example}.toml").read_text().splitlines()
        lines = [line for line in lines if line.split(" =")[0] not in keys]
        for key, value in keys.items():
            if value is not None:
                lines.append(f"{key} = {value if str(value).startswith('{') else repr(value)}")
        shutil.copy(EXAMPLES / "dp-certificate.csv", tmp_path)
        (tmp_path / "b.toml").write_text("\n".join(lines))
        found = budget_from_file(tmp_path / "b.toml")
        json.dumps(found.to_json(), allow_nan=False)
        return found

    return changed


def percent(budget):
    return {part.name: part.U_percent for part in budget.parts}


def test_annex_2_of_the_danish_reference_laboratorys_1999_report(budget):
    found = budget("dust-annex")
    assert found.value == approx(10, abs=0.005)
    assert [row.u for row in found.rows[:5]] == approx([0.289, 0.059, 0.049, 0.100, 0.189], abs=0.001)
    assert found.groups == approx({"measurable": 0.367, "estimated": 0.707, "variable": 0.500}, abs=0.001)
    assert (found.u, found.U_percent) == (approx(0.941, abs=0.001), approx(18.8, abs=0.05))


def test_the_same_report_by_the_rules_of_its_text(budget):
    dust, bottle = budget("dust"), budget("wash-bottle")
    assert (dust.row("probe_loss").u, dust.row("isokinetic").u, dust.u) == approx((0.289, 0.1375, 0.713), abs=0.001)
    assert bottle.value == approx(100, abs=0.05)
    assert (bottle.groups["measurable"], bottle.u) == approx((3.675, 4.951), abs=0.002)
    assert dust.warnings == bottle.warnings == ()


def test_the_example_of_the_emisja_note_of_2017(budget):
    found = budget("sampler")
    parts = percent(found)
    assert (found.value, found.unit, found.warnings) == (approx(2.88), "kg/h", ())
    assert (parts["static_pressure"], parts["gas_constant"]) == approx((0.277, 7.453), abs=0.001)
    assert parts["density"] == approx(7.47, abs=0.005)
    assert (parts["flow"], parts["concentration"]) == approx((7.07, 10.64), abs=0.01)
    assert found.U_percent == approx(12.9, abs=0.05)
    assert percent(budget("sampler-certificate"))["dynamic_pressure"] == approx(0.084)


@pytest.mark.parametrize(
    ("example", "key"),
    [("dust", "meter_temperature"), ("wash-bottle", "meter_temperature"), ("sampler", "duct_temperature")],
)
@pytest.mark.parametrize("errors", [("1 %", "1 %", "1 %"), ("2 °C", "2 K", "3.6 °F")])
def test_fault_24_a_temperatures_unit_changes_nothing(budget, example, key, errors):
    first, *others = (
        budget(example, **{key: f'{{ value = "{value}", max = "{error}" }}'})
        for value, error in zip(("20 °C", "293.15 K", "68 °F"), errors, strict=True)
    )
    for other in others:
        assert [other.value, *(row.u for row in other.rows)] == approx([first.value, *(row.u for row in first.rows)])


def test_fault_24_a_thermometers_certificate_may_be_in_any_unit(budget, tmp_path):
    for unit, low, high, U in (("°C", 0, 300, 1), ("K", 273.15, 573.15, 1), ("°F", 32, 572, 1.8)):
        (tmp_path / "t.csv").write_text(f"value [{unit}],U [{unit}]\n{low},{U}\n{high},{U}\n", encoding="utf-8")
        for value in ("0 °C", "273.15 K", "32 °F"):
            found = budget("dust", meter_temperature=f'{{ value = "{value}", certificate = "t.csv" }}')
            assert (found.row("meter_temperature").u, found.warnings) == (approx(found.value * 0.5 / 273.15), ())


@pytest.mark.parametrize("written", ["20 °C", "293.15 K", "68 °F"])
def test_fault_24_a_model_converts_no_units_and_so_takes_none(tmp_path, written):
    text = f'method = "model"\nmodel = "1 / t"\ninput.t = {{ value = "{written}", max = "1 %" }}'
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="converts no units"):
        budget_from_file(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("example", "keys", "row", "share"),
    [
        ("dust", {"handled_in": "laboratory"}, "handling", 0.02 / ROOT3),
        ("dust", {"isokinetic_rate": "80 %", "inertia": 1}, "isokinetic", 0.25 / ROOT3),
        ("dust", {"inertia": 0}, "isokinetic", 0),
        ("dust", {"points": '{ planned = 8, missing = 2, deviation = "-30 %" }'}, "missing_points", 0.1 / ROOT3),
        ("dust", {"gas_volume": '{ value = "1250 l", expanded = "30 l", k = 3 }'}, "gas_volume", 0.008),
        ("dust", {"oxygen_in_air": "21 vol%"}, "oxygen", 0.225 / 12),
        ("dust", WEIGHED | {"gross": "3.012 g", "rinse": "2 mg"}, "mass", 0.5 / 14),
        ("dust", WEIGHED | {"gross": "3.2 g"}, "mass", 0.01),
        ("wash-bottle", {"mass": "1 mg"}, "mass", 0.025),
        ("wash-bottle", {"mass": "1 µg", "substance": "HG"}, "mass", 0.05),
        ("wash-bottle", {"substance": "Pb", "efficiency": "95 %"}, "absorption", 0.0025 / ROOT3),
        ("wash-bottle", {"stratification": "10 %"}, "representativeness", 0.1 / ROOT3),
        ("sampler", {"duct_size": '{ value = "2 m", standard = "10 mm" }'}, "duct_size", 0.01),
        ("sampler", {"duct_size": '{ expanded = "3 %" }'}, "duct_size", 0.03),
        ("sampler", {"sample_density": '{ expanded = "1 %" }'}, "sample_density", 0.005),
        ("sampler", {"flow_method": '{ expanded = "4 %" }'}, "flow_method", 0.02),
        ("sampler", {"dynamic_pressure": None, "velocity": '{ value = "9 m/s", expanded = "8 %" }'}, "velocity", 0.04),
    ],
)
def test_a_rows_share_of_the_result(budget, example, keys, row, share):
    found = budget(example, **keys)
    assert found.row(row).u / found.value == approx(share)


def test_a_filter_outside_the_stack_and_a_catch_of_nothing(budget):
    assert budget("dust", filter="out-stack").row("probe_loss").u == approx(1 / ROOT3)
    empty = budget("dust", **WEIGHED, gross="3 g")
    assert (empty.value, empty.u) == approx((0, 10 / 14 * 0.5 * math.sqrt(2 / 3)), abs=0.001)


def test_reference_oxygen_never_enters_the_mass_flow(budget):
    plain, found = budget("sampler"), budget("sampler", oxygen="15 vol%", oxygen_reference="11 vol%")
    assert (found.value, found.u) == (plain.value, plain.u)
    assert found.parts[-1].value == approx(144 * 9.9 / 5.9)
    assert found.parts[-1].U_percent == approx(math.hypot(10.64, 75 / 5.9), abs=0.01)


@pytest.mark.parametrize(
    ("example", "keys", "letter"),
    [
        ("dust", {"emission_limit": "0.011 g/m3"}, "B"),
        ("wash-bottle", {"emission_limit": "60 ppm"}, "C"),
        ("sampler", {"emission_limit": "1 g/s"}, "A"),
        ("sampler", {"emission_limit": "160 mg/m3"}, "A"),
        ("sampler", {"emission_limit": "160 mg/m3", "oxygen": "15 vol%", "oxygen_reference": "11 vol%"}, "D"),
        ("sampler", {"emission_limit": "150 mg/Nm3", "concentration": "144 mg/Nm³", "flow": "5 Nm3/s"}, "B"),
    ],
)
def test_the_class(budget, example, keys, letter):
    found = budget(example, **keys)
    assert found.conformity == letter
    assert (found.value <= found.limit) == (letter in "AB")


@pytest.mark.parametrize(
    ("example", "keys", "words"),
    [
        ("dust", {"isokinetic_rate": 1.16}, "outside 95 to 115 %"),
        ("dust", {"isokinetic_rate": None}, "exactly isokinetic"),
        ("dust", {"meter_temperature": "293 °C"}, "look at its unit"),
        ("dust", {"oxygen": "19 vol%"}, "lopsided"),
        ("dust", {"oxygen_reference": None}, "measured oxygen"),
        ("dust", WEIGHED | {"gross": "2.9997 g"}, "0.3 mg less"),
        ("wash-bottle", {"mass": "< 0.05 mg"}, "< 0.0357 mg/m³"),
        ("wash-bottle", {"mass": '{ value = "<14 mg", max = "9 %" }', "emission_limit": "1 mg/m3"}, "does not show"),
        ("sampler", {"dynamic_pressure": '{ value = "4 Pa", max = "1 Pa" }'}, "under 5 Pa"),
        ("sampler", {"dynamic_pressure": '{ value = "54 Pa", certificate = "dp-certificate.csv" }'}, "outside"),
        ("sampler", {"sample_flow": "20 Nl/min"}, "sample_flow: max 5 % stands in"),
        ("sampler", {"humidity": None}, "taken as dry"),
    ],
)
def test_warnings(budget, example, keys, words):
    (warning,) = budget(example, **keys).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("example", "key", "value"),
    [
        ("dust", "gas_volume", "0 m3"),
        ("dust", "gas_volume", None),
        ("dust", "gas_volume", "1 Nm3"),
        ("dust", "gas_volume", 1.25),
        ("dust", "gas_volume", '{ max = "1 %" }'),
        ("dust", "gas_volume", '{ value = "1 m3", max = "1 %", certificate = "c.csv" }'),
        ("dust", "gas_volume", '{ value = "1 m3", certificate = "dp-certificate.csv" }'),
        ("dust", "oxygen", "21 vol%"),
        ("dust", "oxygen", "20.9 vol%"),
        ("dust", "oxygen", "9 %"),
        ("dust", "oxygen", None),
        ("dust", "oxygen_reference", "21 vol%"),
        ("dust", "oxygen_in_air", "0.21 vol%"),
        ("dust", "points", '{ planned = 8, missing = 9, deviation = "20 %" }'),
        ("dust", "points", "{ planned = 8, missing = 1 }"),
        ("dust", "isokinetic_rate", 105),
        ("dust", "isokinetic_rate", 0),
        ("dust", "inertia", 50),
        ("dust", "meter_temperature", "-300 °C"),
        ("dust", "barometric_pressure", "1013 Pa"),
        ("dust", "mass", "0 mg"),
        ("dust", "mass", "-3 mg"),
        ("dust", "handling", "5 %"),
        ("dust", "handling", '{ max = "5 mg" }'),
        ("wash-bottle", "substance", "CO"),
        ("wash-bottle", "efficiency", 95),
        ("wash-bottle", "mass", "< 0 mg"),
        ("wash-bottle", "mass", "n.d."),
        ("sampler", "dynamic_pressure", "0 Pa"),
        ("sampler", "dynamic_pressure", "-0.1 Pa"),
        ("sampler", "dynamic_pressure", None),
        ("sampler", "static_pressure", "-2 bar"),
        ("sampler", "humidity", "120 %RH"),
        ("sampler", "flow", "20000 Nm3/h"),
        ("sampler", "mass", "0 mg"),
        ("sampler", "duct_size", '{ max = "5 mm" }'),
        ("sampler", "emission_limit", "150 mg/Nm3"),
    ],
)
def test_impossible_input_names_its_key(budget, example, key, value):
    with pytest.raises(InputError, match=f"b.toml: {key}[:,]"):
        budget(example, **{key: value})


@pytest.mark.parametrize(
    ("example", "keys", "message"),
    [
        ("dust", WEIGHED | {"gross": "2.9 g"}, "gross: it is 100 mg under the tare"),
        ("dust", WEIGHED, "gross: missing"),
        ("dust", {"tare": "3 g", "gross": "3.1 g"}, "mass: give either"),
        ("wash-bottle", {"substance": "metals"}, "efficiency: for metals"),
        ("sampler", {"concentration": "144 mg/m3(n)"}, "mix normal and actual"),
    ],
)
def test_keys_that_do_not_go_together(budget, example, keys, message):
    with pytest.raises(InputError, match=message):
        budget(example, **keys)


def test_an_approach_is_for_analyzers_only():
    with pytest.raises(InputError, match="--approach is for an analyzer"):
        budget_from_file(EXAMPLES / "dust.toml", "field")
