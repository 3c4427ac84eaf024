"""Model and mass-flow files, and the budget command's check by simulation."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

from zerospan_budget.errors import InputError
from zerospan_budget.expression import FUNCTIONS
from zerospan_budget.monte_carlo_check import monte_carlo
from zerospan_cli.commands.analysis import commands
from zerospan_records.analyses.budget import budget_document, budget_result
from zerospan_records.files.budget_files import budget_from_file

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def model(tmp_path):
    def read(text, top="", **inputs):
        lines = [f"{name} = {{ {keys} }}" for name, keys in (inputs or {"x": "value = 2, standard = 0.1"}).items()]
        path = tmp_path / "model.toml"
        path.write_text("\n".join(['method = "model"', f"model = '{text}'", top, "[input]", *lines]), "utf-8")
        return budget_from_file(path)

    return read


def correlated(*pairs):
    return "correlation = [" + ", ".join(f"{{ between = {list(names)}, r = {r} }}" for names, r in pairs) + "]"


def test_end_gauge():
    """JCGM 100:2008, example H.1."""
    budget = budget_from_file(EXAMPLES / "end-gauge.toml")
    assert (budget.value, budget.u) == approx((50000838, 32), abs=0.5)
    assert budget.dof == approx(16.7, abs=0.1)
    assert "alpha, theta, swing" in budget.warnings[0]


def test_mass_flow():
    """The Norwegian Environment Agency's guide M-6/2013, table 5."""
    budget = budget_from_file(EXAMPLES / "mass-flow.toml")
    assert (budget.value, budget.u, budget.U) == approx((3.1, 0.6, 1.2), abs=0.05)
    assert budget.unit == "kg/h"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [("Nm3/h", "m3/h", "mix normal"), (', standard = "10 %"', "", "no default"), ("23 mg/Nm3", "23 ppm", "fraction")],
)
def test_mass_flow_is_refused(tmp_path, old, new, reason):
    (path := tmp_path / "m.toml").write_text((EXAMPLES / "mass-flow.toml").read_text().replace(old, new))
    with pytest.raises(InputError, match=reason):
        budget_from_file(path)


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        ("-x^2", -4, 4),
        ("x**3^2", 512, 2304),
        ("2^-x", 0.25, math.log(2) / 4),
        ("8 / x / 2 − 1 - 1", 0, 1),
        ("(-x)^3", -8, 12),
        ("abs(1 - x) + x", 3, 2),
        ("x^x", 4, 4 * (1 + math.log(2))),
        ("pi × x^2 / 4", math.pi, math.pi),
        ("+".join("x" * 900), 1800, 900),
    ],
    ids=lambda each: str(each)[:16],
)
def test_arithmetic(model, text, value, slope):
    budget = model(text)
    assert (budget.value, budget.u) == approx((value, 0.1 * slope))


@pytest.mark.parametrize("function", FUNCTIONS)
def test_derivative_and_simulation_agree_for_a_small_uncertainty(model, function):
    budget = model(f"{function}(x) + x", x="value = 0.4, standard = 1e-4")
    assert monte_carlo(budget, 20_000).agrees


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("open(x)", "not a function"),
        ("x.real", "character 2"),
        ("2 x", "every product"),
        ("x * 1,5", "decimal point"),
        ("(x", "closing bracket"),
        ("", "it ends"),
        ("x + y", "'y' is not an input"),
        ("3", "does not use x"),
        ("x+" * 1000 + "x", "at most 2000"),
        ("(" * 40 + "x" + ")" * 40, "nested"),
        ("-" * 900 + "x", "nested"),
        ("x^9^9^9", "exponent"),
        ("exp(1000 * x)", "too large"),
        ("1 / (x - 2)", "divides by zero"),
        ("ln(-x)", "no real value"),
        ("(-x)^0.5", "no real value"),
        ("sqrt(x - 2)", "no derivative"),
        ("(x - 2)^0.5", "no derivative"),
        ("abs(x - 2)", "no derivative"),
        ("asin(x - 1)", "no derivative"),
        ("(-2)^x", "no derivative"),
    ],
    ids=lambda each: each[:16],
)
def test_an_expression_is_refused(model, text, reason):
    with pytest.raises(InputError, match=f"model.toml: .*{reason}"):
        model(text)


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ('standard = "5 %"', 2.5),
        ("expanded = 3, k = 3", 1),
        ("expanded = 3", 1.5),
        ('max = "2 %"', 1 / math.sqrt(3)),
        ('max = 1, distribution = "triangular"', 1 / math.sqrt(6)),
        ('max = 1, distribution = "arcsine"', 1 / math.sqrt(2)),
    ],
)
def test_statements(model, keys, u):
    assert model("x", x=f"value = -50, {keys}").u == approx(u)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ("dof = 3", "give one of"),
        ('standard = "2 %"', "percentage of 0"),
        ('standard = "2 mg"', "converts no units"),
        ("standard = -1", "negative"),
        ("standard = nan", "number"),
        ('max = 1, distribution = "normal"', "no max"),
        ('standard = 1, distribution = "t"', "Add dof"),
    ],
)
def test_an_input_is_refused(model, keys, reason):
    with pytest.raises(InputError, match=reason):
        model("x", x=f"value = 0, {keys}")


@pytest.mark.parametrize(
    ("pairs", "reason"),
    [
        ([("ab", 0.9), ("bc", 0.9)], "not positive semi-definite"),
        ([("ab", 1.1)], "impossible"),
        ([("ab", 0.1), ("ba", 0.2)], "once"),
        ([("az", 0.1)], "'z' is not an input"),
    ],
)
def test_a_correlation_is_refused(model, pairs, reason):
    with pytest.raises(InputError, match=reason):
        model("a + b + c", correlated(*pairs), **dict.fromkeys("abc", "value = 1, standard = 1"))


def test_full_correlation_adds_linearly(model):
    budget = model("a + b + c", correlated(("abc", 1)), **dict.fromkeys("abc", "value = 1, standard = 1"))
    assert budget.u == budget.groups["input"] == approx(3)


@pytest.mark.parametrize(("text", "agrees"), [("a - b", True), ("(a - 1) * (b - 1)", False)])
def test_a_zero_u_has_a_reason_and_no_class(model, text, agrees):
    budget = model(text, "emission_limit = 5\n" + correlated(("ab", 1)), **dict.fromkeys("ab", "value = 1, max = 0.3"))
    assert (budget.u, budget.conformity) == (0, None)
    assert "first-order u is 0" in budget.warnings[0]
    check = monte_carlo(budget, 10_000)
    assert check.agrees is agrees
    json.dumps(budget_result(budget, check), allow_nan=False)
    budget_document(budget, "", check)


def test_a_limit_is_converted_to_the_models_unit(model):
    assert model("x", 'unit = "kg/h"\nemission_limit = "2100 g/h"').conformity == "B"


@pytest.mark.parametrize("name", ["analyzer-1", "analyzer-default", "dust", "wash-bottle", "sampler", "mass-flow"])
def test_every_method_is_simulated(name):
    budget = budget_from_file(EXAMPLES / f"{name}.toml")
    check = monte_carlo(budget, 50_000)
    assert check.u == approx(budget.u, rel=0.06)
    assert check.agrees


def test_the_command(tmp_path):
    words = ["budget", str(EXAMPLES / "mass-flow.toml"), "--monte-carlo", "--trials", "20000", "--seed", "0"]
    result = json.loads(CliRunner().invoke(commands, [*words, "--json", "-o", str(tmp_path / "b.pdf")]).stdout)
    assert result["monte_carlo"]["low"] < result["value"] < result["monte_carlo"]["high"]
    assert result["monte_carlo"]["seed"] == 0
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")
    assert "simulated 95 %" in CliRunner().invoke(commands, words).stdout
