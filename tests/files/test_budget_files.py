from math import sqrt
from pathlib import Path

import pytest

from zerospan_budget import InputError
from zerospan_records.files.analyzer_sheet import AnalyzerSheet
from zerospan_records.files.budget_files import budget_from_file

EXAMPLES = Path(__file__).parents[2] / "examples"
LEAST = 'method = "analyzer"\nvalue = "220 ppm"\nrange = "1000 ppm"\nspan_gas = { value = "880 ppm" }\n'
HISTORY = f"history = '{EXAMPLES / 'drift-880.csv'}'\n"


@pytest.fixture
def budget(tmp_path):
    def budget(text, approach=None, encoding="utf-8"):
        (path := tmp_path / "nox.toml").write_bytes(text.encode(encoding))
        return budget_from_file(path, approach)

    return budget


def influence(keys):
    return LEAST + f'influence = [{{ name = "x", group = "site", {keys} }}]\n'


def test_the_defaults_are_those_of_the_published_example(budget):
    found = budget(LEAST)
    published = budget_from_file(EXAMPLES / "analyzer-1.toml", "datasheet")
    for row in found.rows:
        assert row.u == pytest.approx(0 if row.name == "interference" else published.row(row.name).u)
    assert found.groups["field"] == pytest.approx(published.groups["field"])
    assert "default figures" in " ".join(found.warnings)


def test_defaults_written_out_stay_as_they_are():
    sheet = AnalyzerSheet().with_defaults()
    assert AnalyzerSheet.model_validate_json(sheet.model_dump_json()).with_defaults() == sheet


@pytest.mark.parametrize(("pairs", "approach"), [(10, "datasheet"), (11, "field")])
def test_the_field_approach_needs_more_than_ten_pairs(budget, tmp_path, pairs, approach):
    lines = (EXAMPLES / "drift-880.csv").read_text().splitlines()
    (tmp_path / "h.csv").write_text("\n".join(lines[: pairs + 1]))
    found = budget(LEAST + 'history = "h.csv"')
    assert found.approach == approach
    assert ("needs more than 10 pairs" in " ".join(found.warnings)) == (approach == "datasheet")


@pytest.mark.parametrize("approach", ["field", "datasheet"])
def test_a_value_under_the_detection_limit_keeps_its_number(budget, approach):
    found = budget(LEAST.replace("220 ppm", "2 ppm") + HISTORY, approach)
    assert found.value == 2
    assert "report it as < 2.88 ppm" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ('standard = "3 ppm"', 3),
        ('expanded = "3000 ppb"', 1.5),
        ('expanded = "3 ppm", k = 3', 1),
        ('max = "1 %"', 2.2 / sqrt(3)),
        ('standard = "1 % of span"', 8.8),
        ('standard = "0,5 % of range"', 5),
        ('standard = "0.1 % of reading", deviation = -10', 2.2),
        ('max = "1 ppm", deviation = [-1, 4]', sqrt((1 - 4 + 16) / 3)),
    ],
)
def test_ways_to_state_an_uncertainty(budget, keys, u):
    assert budget(influence(keys)).row("x").u == pytest.approx(u)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows(budget, encoding):
    text = "# Målt i Århus\n" + LEAST.replace("ppm", "mg/m³")
    found = budget(text.replace("\n", "\r\n"), encoding=encoding)
    assert (found.unit, found.u) == ("mg/m³", budget(LEAST).u)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "method: missing. Choose from: analyzer"),
        (LEAST.replace("analyzer", "analyser"), "method: .*Did you mean 'analyzer'"),
        (LEAST + "rnage = 1", "unknown key 'rnage'. Did you mean 'range'"),
        (LEAST.replace('"220 ppm"', "220"), "value: 220 has no unit. Write it in quotes"),
        (LEAST.replace('"220 ppm"', "220 ppm"), "not valid TOML.*line 2.*straight quotes"),
        (LEAST.replace("range =", "range\u00a0="), "line 3.*no-break.*Type a plain one"),
        (LEAST.replace("220 ppm", "9 %"), "value: a bare % is always relative.*vol%"),
        (LEAST.replace("ppm", "s"), "value: .* is a time. Give a concentration"),
        (LEAST.replace("1000", "1,000"), "range: '1,000' could be 1000 or 1.000"),
        (LEAST.replace("1000", "0"), "range: '0 ppm' must be above zero"),
        (LEAST.replace('value = "880 ppm"', ""), "span_gas, value: missing. Add it"),
        (LEAST + 'emission_limit = "200 mg/m3"', "emission_limit: .*Give a volume fraction"),
        (LEAST + 'history = "none.csv"', "history: .*none.csv: cannot be read.*Check the path"),
        (LEAST + 'history = "a\\u0000.csv"', "history: .*control character"),
        (LEAST + HISTORY.replace("880", "200"), "history: .*around 210, and the span gas is 880 ppm. Give the table"),
        (LEAST.replace(" ppm", "000 ppb") + HISTORY, "history: .*name its unit in the headers"),
        (influence("deviation = 2"), "influence 'x': it has no figure. Give standard"),
        (influence('max = "1 %", standard = "1 %"'), "influence 'x': give only one"),
        (influence('max = "1 %", k = 2'), "influence 'x': k belongs to an expanded"),
        (influence('max = "-1 %"'), "influence 'x', max: .*negative"),
        (influence('max = "1 % of scale"'), "influence 'x', max: .*of reading, span or range"),
        (influence('max = "1 mg/m3"'), "influence 'x': .*Give a volume fraction"),
        (influence('max = "1 %", deviation = nan'), "influence 'x', deviation"),
        (influence('max = "1 %"').replace('"x"', '"linearity"'), "has a row of that name. Choose another"),
    ],
)
def test_a_bad_file_names_the_place_and_the_mend(budget, text, message):
    with pytest.raises(InputError, match=r"nox\.toml: .*" + message):
        budget(text)
