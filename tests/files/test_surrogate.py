"""The surrogate's fit, its file and its command."""

import json
import math
import random

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from support.stations import EXAMPLES, named
from zerospan_budget.errors import InputError
from zerospan_budget.surrogate import fit_surrogate
from zerospan_cli.app import app
from zerospan_records.analyses.surrogate import surrogate_from_file
from zerospan_records.analyses.surrogate_view import surrogate_view


def simulated(n, rng):
    x = [rng.uniform(20, 60) for _ in range(n)]
    return x, [1.5 + 0.12 * each + rng.gauss(0, 0.35) for each in x]


def written(tmp_path, text):
    (path := tmp_path / "pairs.csv").write_text(text, encoding="utf-8")
    return path


def test_a_simulated_regression_is_recovered():
    x, y = simulated(2000, random.Random(1))
    fit, ((slope, _), covariance) = fit_surrogate(x, y), np.polyfit(x, y, 1, cov=True)
    assert fit.intercept == approx(1.5, abs=3 * fit.u_intercept)
    assert fit.slope == approx(0.12, abs=3 * fit.u_slope)
    assert fit.s_fit == approx(0.35, rel=0.05)
    assert (fit.slope, fit.u_slope, fit.u_intercept) == approx((slope, *np.sqrt(covariance.diagonal())))


def test_the_prediction_follows_the_published_formula():
    """M-6, annex C."""
    x, y = simulated(12, random.Random(2))
    fit, covariance = fit_surrogate(x, y), np.polyfit(x, y, 1, cov=True)[1]
    assert fit.correlation == approx(covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1]))
    a, b = fit.u_intercept, 45 * fit.u_slope
    regression = a**2 + b**2 + 2 * fit.correlation * a * b + fit.s_fit**2
    found = fit.predict(45, 0.8)
    assert found.u**2 == approx(regression + (fit.slope * 0.8) ** 2)
    assert found.dof == approx(10 * found.u**4 / regression**2)
    assert fit.predict(45).dof == approx(10)


def test_a_small_spread_on_a_large_mean_loses_nothing():
    x, y = [0, 1, 2, 3, 5], [0.25, 1, 2.5, 2.75, 5]
    near, far = fit_surrogate(x, y), fit_surrogate([1e12 + each for each in x], [1e9 + each for each in y])
    assert (far.slope, far.s_fit) == approx((near.slope, near.s_fit), rel=1e-12)
    assert far.predict(1e12 + 4).u == approx(near.predict(4).u, rel=1e-5)


def test_warnings():
    fit = fit_surrogate(*simulated(40, random.Random(3)))
    assert not fit.predict(40, 0.5).warnings
    assert "outside" in fit.predict(61).warnings[0]
    assert "10 %" in fit.predict(40, 2).warnings[0]
    assert "exactly on a line" in fit_surrogate([0.1, 0.2, 0.3], [1.3, 1.6, 1.9]).predict(0.2).warnings[0]
    assert "does not differ from 0" in fit_surrogate([1, 2, 3, 4], [1, 2, 2, 1]).notes[0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("a,b\n1,2\n2,3\n", "at least 3 pairs"),
        ("a,b\n0.1,2\n0.1,3\n0.1,5\n", "x is constant"),
        ("a,b\n1,2\n2,2\n3,2\n", "y is constant"),
        ("a,b\n1,2\n2,<1\n3,5\n", "row 3, column 'b'.*not a number"),
        ("a,c\n1,2\n", "no column b"),
        ("n,a,b\np,1,2\nq,2,3\nr,3,5\nTotal,6,10\n", "summary"),
        ("a,b,unit\n1,2,kg/h\n2,3,g/h\n3,5,kg/h\n", "one unit"),
    ],
)
def test_bad_tables_get_a_reason(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        surrogate_from_file(written(tmp_path, text), "a", "b")


def test_gaps_and_other_columns(tmp_path):
    text = "id;a;b [kg/h];flat;c\np;1;2,5;7;1\nq;2;;7;2\nr;3;4;7;off\ns;4;6,5;7;3\n"
    view = surrogate_view(written(tmp_path, text), "a", "b", 2)
    assert (view["n"], view["prediction"]["unit"]) == (3, "kg/h")
    assert list(named(view["correlation_matrix"])) == ["a", "b [kg/h]", "flat"]
    assert view["correlation_matrix"][2]["r"] == [None] * 3
    assert all(words in " ".join(view["warnings"]) for words in ("row 3", "'off' in row 4", "of flat"))


def test_the_command(tmp_path):
    command = ["surrogate", str(EXAMPLES / "surrogate.csv"), "--x", "production", "--y", "NOx", "--at", "40"]
    found = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert found["prediction"]["value"] == approx(6.3, abs=0.1)
    shown = CliRunner().invoke(app, [*command, "-o", str(tmp_path / "fit.pdf")]).stdout
    assert all(words in shown for words in ("6.32 ± 0.69 kg/h", "Histogram", "Normal plot", "Correlation matrix"))
    assert (tmp_path / "fit.pdf").read_bytes().startswith(b"%PDF")
    assert isinstance(CliRunner().invoke(app, [*command, "--u-x", "nan"]).exception, InputError)
