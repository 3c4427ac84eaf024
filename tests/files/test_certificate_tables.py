import pytest
from pytest import approx

from zerospan_budget.errors import InputError
from zerospan_records.files.certificate_table import read_certificate_table

HEADER = "value [Pa],expanded [Pa]\n"


@pytest.fixture
def read(tmp_path):
    def table(text, unit="Pa"):
        (tmp_path / "c.csv").write_text(text)
        return read_certificate_table(tmp_path / "c.csv", unit)

    return table


def test_percentages_are_interpolated_as_in_the_emisja_note(read):
    table = read("Reference (hPa);U (Pa)\n15;0,9\n2,5;0,9\n7,5;0,9\n")
    assert [table.percent_at(value) for value in (54, 750, 1200, 9000)] == approx([0.36, 0.12, 0.084, 0.06])
    assert table.outside(250) is table.outside(1500) is None
    assert "would be 1.67 %" in table.outside(54)
    assert "outside its table" in table.outside(9000)


def test_a_point_at_zero_takes_its_neighbours_percentage_with_a_warning(read):
    table = read(HEADER + "0,0.9\n250,0.9\n750,0.9\n")
    assert table.percent_at(54) == approx(0.36)
    assert "would be 1.67 %" in table.outside(54)


def test_suction_and_temperature(read):
    assert read(HEADER + "-1000,2\n-500,2\n").figure(-750, "c").u == approx(750 * 0.003 / 2)
    assert read("value [°F],U [°F]\n32,1.8\n212,1.8\n", "K").figure(273.15, "c").u == approx(0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("value,expanded\n1,1\n", "name the unit"),
        ("value [Pa],u [Pa]\n1,1\n", "standard uncertainty"),
        ("value [K],U [%]\n1,1\n", "is a temperature"),
        (HEADER, "other than zero"),
        (HEADER + "1,1\n1,2\n", "twice"),
        (HEADER + "1,0\n", "above zero"),
    ],
)
def test_a_table_that_cannot_be_used(read, text, message):
    with pytest.raises(InputError, match=f"c.csv.*{message}"):
        read(text)
