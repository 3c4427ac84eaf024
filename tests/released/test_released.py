"""What a released version stored opens whole, gives its results, and can be added to."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from support.in_process import call, call_json
from support.office import copy_to_office
from support.stations import write_station

SAMPLES = sorted(each.parent for each in Path(__file__).parent.glob("*/zerospan.db.gz"))


@pytest.fixture(params=SAMPLES, ids=lambda folder: folder.name)
def sample(request, tmp_path):
    folder = shutil.copytree(request.param, tmp_path / "sample")
    (folder / "data").mkdir()
    for name in ("data/zerospan.db", "office.db", "results.json"):
        (folder / name).write_bytes(gzip.decompress((folder / f"{Path(name).name}.gz").read_bytes()))
    return folder


def assert_still_says(old, new, place):
    """Keys may be added. A corrected result needs its exception here."""
    if isinstance(old, dict):
        for key in old:
            assert_still_says(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_still_says(*pair, f"{place}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-12) if isinstance(old, float) else old), place


def test_there_is_a_sample():
    assert "0.1" in [each.name for each in SAMPLES]


def test_the_vans_file_and_the_offices_give_the_results_of_the_release(sample):
    results = json.loads((sample / "results.json").read_text())
    readings = results.pop("export readings")
    for source in (("-c", sample / "van.toml"), ("--database", f"sqlite:///{sample / 'office.db'}")):
        assert call("export", "readings", *source).stdout == readings
        for command, result in results.items():
            assert_still_says(result, call_json(*command.split(), *source), command)


def test_both_go_on_from_where_the_release_left_them(sample):
    station, office = sample / "van.toml", f"sqlite:///{sample / 'office.db'}"
    released = json.loads((sample / "results.json").read_text())["verify"]
    call("note", "years later", "-c", station)
    assert copy_to_office(sample / "data", office) is None
    van, copy = (
        call_json("verify", "--hash", released["hash"], *each) for each in (("-c", station), ("--database", office))
    )
    assert van["entries"] > released["entries"]
    assert (van["intact"], copy["intact"], copy["hash"]) == (True, True, van["hash"])


def test_its_history_file_is_imported(sample, tmp_path):
    station = write_station(tmp_path / "another van")
    call("import", "history", sample / "history.json", "-c", station)
    released = json.loads((sample / "results.json").read_text())["drift cld.NOx"]
    figures = {key: released[key] for key in ("n", "zero", "span", "detection_limit")}
    assert_still_says(figures, call_json("drift", "cld.NOx", "-c", station), "drift")
