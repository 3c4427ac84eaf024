import pytest

from zerospan_budget import DriftPair, InputError
from zerospan_records.files.drift_table import read_drift_table
from zerospan_records.files.tables import TableOptions

HEADER = "campaign,zero_before,zero_after,span_before,span_after\n"
SEMICOLONS = HEADER.replace(",", ";")
PLAIN = HEADER + "Århus,0.5,-1,886,888\nB,1,4,1010,885.5\n"
PAIRS = (DriftPair(0.5, -1, 886, 888), DriftPair(1, 4, 1010, 885.5))


@pytest.fixture
def read(tmp_path):
    def read(content, unit=None, **options):
        path = tmp_path / "drift.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_drift_table(path, unit, TableOptions(**options))

    return read


SAVED = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-le"),
    "Windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "title and empty rows": "NOx checks, van 1\n\n" + PLAIN + ",,,,\n3,,,,\n",
    "typeset numbers": PLAIN.replace("-1", "−1").replace("1010", "1\u00a0010"),
    "headers as typed": PLAIN.replace("zero_before", " Zero Before ").replace("span_after", "After span"),
    "note of two lines": PLAIN.replace("after\n", "after,note\n").replace("888", '888,"cold,\n5 °C, wind"'),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    table = read(SAVED[form])
    assert (table.pairs, table.labels) == (PAIRS, ("Århus", "B"))


def test_units_in_headers_are_converted(read):
    table = read("zero_before [ppb],zero_after (ppm),span_before [vol%],span_after\n500,1,0.5,4990\n", "ppm")
    assert table.pairs == (DriftPair(0.5, 1, 5000, 4990),)
    with pytest.raises(InputError, match=r"column 'span_after \[mg/m3\]'.*Give a volume fraction"):
        read(PLAIN.replace("span_after", "span_after [mg/m3]"), "ppm")


def test_options_settle_what_the_file_leaves_open(read):
    either = SEMICOLONS + "1;0;0;1,250;1,260\n"
    assert read(either, decimal=",").pairs[0].span_before == 1.25
    assert read(either, decimal=".").pairs[0].span_before == 1250
    assert read(PLAIN.replace("zero_before", "morning"), headers={"zero_before": "morning"}).pairs == PAIRS
    assert read(PLAIN.replace("Århus", "Łódź").encode("cp1250"), encoding="cp1250").labels[0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty. It needs the columns zero_before"),
        (HEADER, "no pair under the header. Add a row"),
        (PLAIN.replace("span_after", "x"), "no column span_after .* Rename the header"),
        (PLAIN.replace("888", ""), "row 2, column 'span_after': no value. Fill it in"),
        (PLAIN.replace("886", "88b"), "row 2, column 'span_before': '88b' is not a number. Correct it"),
        (PLAIN.replace("886", "inf"), "row 2, column 'span_before': 'inf' is not a number"),
        (PLAIN.replace("886", "1e99"), "row 2, column 'span_before': '1e99' is too large"),
        (PLAIN.replace("0.5", "0,5"), "row 2: more cells than the header has.*semicolons"),
        (SEMICOLONS + "1;0;0;1,250;1,260\n", "row 2, .* could be 1250 or 1.250. Give --decimal"),
        (SEMICOLONS + "1;0.5;0,5;880;880\n", "both decimal points .* Use one"),
        (PLAIN + "Mean,0.75,1.5,948,886.75\n", "row 4, column 'campaign': 'Mean' looks like a summary.*Take the row"),
        (PLAIN.replace("after\n", "after,note\n").replace("888", '888,"cold'), "row 2: a quote is not closed"),
        (HEADER.strip() + ",span_after\n1,0,0,880,881,882\n", "row 2, .* stands twice.* Rename one"),
        (b"\x89PNG\r\n\x1a\n\0" + b"x" * 50, "not a text file"),
    ],
)
def test_a_bad_table_names_the_place_and_the_mend(read, content, message):
    with pytest.raises(InputError, match=r"drift\.csv.*" + message):
        read(content)
