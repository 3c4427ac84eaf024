from datetime import UTC, datetime

import pytest

from zerospan_budget import DriftPair, InputError
from zerospan_records.files.certificate_table import read_certificate_table
from zerospan_records.files.drift_table import read_drift_table
from zerospan_records.files.tables import Column, TableOptions, read_table
from zerospan_records.files.toml import read_toml

GASES = [Column(gas, required=False, unit_column=True) for gas in ("NO", "NO2", "CO")]


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (path := tmp_path / "log.xls").write_bytes(text.encode(encoding))
        return path

    return saved


@pytest.fixture
def log(saved):
    return lambda text, **options: read_table(saved(text), GASES, TableOptions(**options), time="required")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2026-03-24T14:10:05"),
        ("Date/Time", "3/24/2026 2:10:05 PM"),
        ("Dato;Tid", "24-03-2026;14.10.05"),
        ("Data;Czas", "24 marca 2026 r.;14:10:05"),
        ("Uhrzeit;Datum", "14:10:05;24. März 2026"),
        ("Timestamp", "Tue, Mar 24, 2026 14:10:05"),
        ("Date;Time", "20260324;141005"),
        ("Date;Time", "2026-03-24 00:00:00;1899-12-31 14:10:05"),
    ],
)
def test_the_usual_spellings_of_a_time(log, header, cells):
    assert log(f"{header};CO\n{cells};1\n").rows[0].time().isoformat() == "2026-03-24T14:10:05"


@pytest.mark.parametrize("text", ["Time (UTC),CO\n2026-03-24 13:00,1", "time,CO\n2026-03-24T14:00+01:00,1"])
def test_an_offset_is_kept(log, text):
    assert log(text).rows[0].time() == datetime(2026, 3, 24, 13, tzinfo=UTC)


def test_the_order_of_day_and_month_comes_from_the_file_or_the_user(log):
    text = "time,CO\n03/04/2026 10:00,1\n"
    with pytest.raises(InputError, match=r"row 2.*3 April 2026 or 4 March 2026.*--date-order"):
        log(text).rows[0].time()
    assert log(text, date_order="mdy").rows[0].time().month == 3
    assert log(text + "13/04/2026 10:00,1\n").rows[0].time().month == 4
    with pytest.raises(InputError, match=r"row 4.*not in the order"):
        log(text + "13/04/2026 10:00,1\n04/14/2026 10:00,1\n").rows[2].time()


def test_a_gas_is_read_from_its_own_column_only(log):
    header = "No.\tDate\tTime\tNOx as NO2\tCarbon dioxide CO2\tUnit\tCarbon monoxide CO\tUnit\tNOx\r\r\n"
    table = log(header + "1\t2026-03-24\t10:00\t7\t8\tvol-%\t9\tppm\t5\r\r\n")
    assert list(table.headers) == ["date", "time", "CO"]
    assert (table.rows[0].number("CO"), table.rows[0].unit("CO")) == (9, "ppm")
    assert ("Column CO", "'Carbon monoxide CO', in ppm") in table.understood()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("No,time,CO\n1,2026-03-24 10:00,5\n2,2026-03-24 10:01,5\n", "seems to number the rows"),
        ("time,CO,NO\n2026-03-24 10:00,512,3\n2026-03-24 10:01,5", "ends in the middle of this row"),
        ("time,CO\n10:00,5\n", "a time with no date"),
        ("date,CO\n2026-03-24,5\n", "a date with no time of day"),
        ("when,CO\n2026-03-24,5\n", "no column time"),
    ],
)
def test_a_doubtful_log_is_refused(log, text, message):
    with pytest.raises(InputError, match=message):
        log(text).rows[0].time()


def test_a_long_file_reports_progress(saved):
    told = []
    read_table(saved("CO\n" + "1\n" * 20_001), GASES, progress=told.append)
    assert told == [20_000]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Nul før;Nul efter;Span før;Span efter", "cp1252"),
        ("Null før;Null etter;Spenn før;Spenn etter", "utf-16"),
        ("Zero przed;Zero po;Zakres przed;Zakres po", "cp1250"),
        ("Nullpunkt vorher;Nullpunkt nachher;Prüfgas vorher;Prüfgas nachher", "cp1252"),
    ],
)
def test_drift_headers_in_four_languages(saved, header, encoding):
    table = read_drift_table(saved(f"{header}\r\n1;2;3;4\r\n0,5;1;880;881\r\n", encoding))
    assert table.pairs == (DriftPair(0.5, 1, 880, 881),)


def test_a_garbled_sign_does_not_spoil_the_rest_of_a_utf8_file(saved):
    path = saved("Navn;Nul før;Nul efter;Span før;Span efter;T [?C]\nKøge;0;1;880;881;5\n")
    path.write_bytes(path.read_bytes().replace(b"?", b"\xb0"))
    assert read_drift_table(path).labels == ("Køge",)


def test_the_headers_show_the_code_page(saved):
    polish = read_certificate_table(saved("Wartość [Pa];Niepewność [%]\n750;0,12\n1500;0,06\n", "cp1250"), "Pa")
    assert polish == read_certificate_table(saved("value [Pa],U [%]\n750,0.12\n1500,0.06\n"), "Pa")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_saved_on_windows(saved, encoding):
    assert read_toml(saved('gas_volume = "1,25 m³"\r\n', encoding)) == {"gas_volume": "1,25 m³"}


def test_a_file_beyond_the_limit_is_refused(saved):
    with (path := saved("")).open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="larger than 200 MB"):
        read_table(path, GASES)
