import pytest

from zerospan_budget import InputError
from zerospan_cli.csv_output import csv_output


def test_an_export_replaces_only_an_earlier_export(tmp_path):
    record, target = tmp_path / "data/zerospan.db", tmp_path / "out.csv"
    for line in ("time,channel,first", "time,channel,second"):
        with csv_output(target, record) as out:
            out.write(line)
    assert target.read_text() == "time,channel,second"
    target.write_text("Data,Czas,NO[ppm]")
    with pytest.raises(InputError, match="no earlier export"), csv_output(target, record) as out:
        out.write("lost")
    assert target.read_text() == "Data,Czas,NO[ppm]"
