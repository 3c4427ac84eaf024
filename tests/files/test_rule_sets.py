import pytest

from zerospan_budget import InputError
from zerospan_budget.verdict import Response, check_failure, judge
from zerospan_records.files.rule_sets import read_rule_set, rule_files

BUILT_IN = rule_files(None)


def limits(name, unit="ppm", molar_mass=None):
    return read_rule_set(BUILT_IN[name]).limits(unit, molar_mass)


@pytest.mark.parametrize(
    ("rules", "gas", "before", "after", "status"),
    [
        ("en", 880, (0, 880), (0, 897.6), "ok"),
        ("en", 880, (0, 880), (0, 897.7), "corrected"),
        ("en", 880, (0, 880), (0, 836), "corrected"),
        ("en", 880, (0, 880), (0, 835.9), "void"),
        ("en", 880, (0, 880), (-17.6, 880), "ok"),
        ("en", 880, (0, 880), (44.1, 880), "void"),
        ("en", 200, (0, 197), (0, 201.1), "corrected"),  # drift alone
        ("en", 200, (0, 204), (0, 204), "ok"),
        ("en", 200, (0, 215), (1, 216), "corrected"),  # offset alone
        ("en", 200, (4.1, 200), (4.1, 200), "corrected"),
        ("en", 200, (5, 5), (5, 5), "void"),
        ("epa-7e", 100, (0, 100), (0, 100), "corrected"),
        ("epa-7e", 100, (0, 100), (0, 103), "corrected"),
        ("epa-7e", 100, (0, 100), (0, 103.1), "void"),
        ("epa-7e", 10, (0, 10), (0.5, 10), "corrected"),  # 5 %, but within 0.5 ppm
        ("epa-7e", 10, (0, 10), (0.51, 10), "void"),
    ],
)
def test_verdict_boundaries(rules, gas, before, after, status):
    verdict = judge(Response(*before, gas), Response(*after, gas), limits(rules))
    assert verdict.status == status
    assert (verdict.correction is not None) == (status == "corrected")


@pytest.mark.parametrize(
    ("span", "direct_span", "is_direct", "failure"),
    [
        (102, None, True, None),
        (102.1, None, True, "the calibration error of 2.10 % is above 2 %"),
        (95, None, False, None),
        (94.9, None, False, "the system bias of 5.10 % is above 5 %"),
        (93, 98, False, None),
        (96.9, 102, False, "the system bias of 5.10 % is above 5 %"),
        (100, 103, False, "the calibration error of 3.00 % is above 2 %"),
    ],
)
def test_epa_judges_each_check_too(span, direct_span, is_direct, failure):
    response, direct = Response(0, span, 100), direct_span and Response(0, direct_span, 100)
    assert check_failure(response, limits("epa-7e"), direct, is_direct=is_direct) == failure
    assert check_failure(response, limits("en"), direct, is_direct=is_direct) is None
    assert judge(response, response, limits("epa-7e"), failure).status == ("void" if failure else "corrected")


def test_each_set_corrects_in_its_own_way():
    before, after = Response(0, 100, 100), Response(2, 103, 100)
    in_time, by_mean = (judge(before, after, limits(name)).correction for name in ("en", "epa-7e"))
    assert in_time.apply(50, 0.25) == pytest.approx((50 - 0.5) / 1.0025)
    assert [by_mean.apply(50, progress) for progress in (0, 1)] == pytest.approx([(50 - 1) * 100 / (101.5 - 1)] * 2)


def test_the_allowance_follows_the_channels_unit():
    assert limits("epa-7e", "vol%").allowance == pytest.approx(0.00005)
    assert limits("epa-7e", "mg/m³", 46.0055).allowance == pytest.approx(0.5 * 2.0525, abs=1e-4)
    assert limits("epa-7e", "mg/m³").allowance == 0


def own_set(folder, old, new):
    (folder / "rules").mkdir()
    (folder / "rules" / "en.toml").write_text(BUILT_IN["en"].read_text().replace(old, new))
    return read_rule_set(rule_files(folder)["en"])


def test_a_stations_own_set_wins(tmp_path):
    rules = own_set(tmp_path, 'void_above = "5 %"', 'void_above = "4 %"')
    assert (rules.limits("ppm", None).void_above, rules.seconds("check_window")) == (0.04, 7200)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('void_above = "5 %"', 'void_above = "1 %"', "correct_above is larger than void_above"),
        ('void_above = "5 %"', "void_above = 5", "void_above: 5 has no unit"),
        ('void_above = "5 %"', "", "void_above: missing"),
        ("void_above", "void_over", "unknown key 'void_over'. Did you mean 'void_above'"),
        ('"2 h"', '"2 ppm"', "check_window: .*Give a time"),
        ('"66.666 %"', '"120 %"', "least_coverage: give at most 100 %"),
    ],
)
def test_a_bad_set_names_the_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"en\.toml: " + message):
        own_set(tmp_path, old, new)
