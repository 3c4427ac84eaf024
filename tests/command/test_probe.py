"""Commissioning from the command line: replay a capture, find it, paste the block, and log it."""

import re
import subprocess

import pytest

from support.command import ZEROSPAN, run, run_json, status, wait_for

ASK, MODE = b"\x02 AKON K0\x03", b"\x02 ASTZ K0\x03"
TRAFFIC = [(">", ASK), ("<", b"\x02 AKON 0 52.5\x03"), (">", MODE), ("<", b"\x02 ASTZ 0 SREM SMGA\x03")]


@pytest.fixture
def start():
    processes = []

    def started(*arguments):
        processes.append(subprocess.Popen([ZEROSPAN, *arguments], stdout=subprocess.PIPE, text=True))
        return processes[-1]

    yield started
    for process in reversed(processes):
        process.terminate()
        process.communicate(timeout=30)


def test_from_a_capture_to_logging(start, tmp_path):
    capture, link, station = tmp_path / "ak.capture", tmp_path / "tty", tmp_path / "van.toml"
    capture.write_text("0 = 9600 8N1\n" + "".join(f"1 {way} {data.hex(' ')}\n" for way, data in TRAFFIC))
    assert str(link) in start("simulate", "--replay", capture, "--link", link).stdout.readline()

    printed = run("probe", "--port", link, "--driver", "ak", "--wait", 0.3).stdout
    block = '[station]\nname = "van"\n' + printed[printed.index("[[instrument]]") :]
    fills = iter(['"A1"', '"CO"', '"ppm"', "100"])
    station.write_text(re.sub("FILL_IN", lambda _: next(fills), block), encoding="utf-8")
    (channel,) = run_json("probe", "analyzer", "-c", station)["channels"]
    assert channel == {"name": "CO", "value": 52.5, "unit": "ppm", "quality": "ok"}

    start("run", "-c", station, "--capture", tmp_path / "raw")
    wait_for(lambda: (now := status(station)) and now["channels"][0]["value"] == 52.5)
    wait_for(lambda: any("AKON 0 52.5" in each.read_text() for each in (tmp_path / "raw").iterdir()))
    assert "in use" in run("probe", "analyzer", "-c", station, code=1).stderr


def test_nothing_is_probed_unless_named():
    assert "--port" in run("probe", code=2).stderr


def test_a_damaged_capture_is_bad_input(tmp_path):
    (tmp_path / "bad").write_text("0 > 01\n1 < 0G\n")
    assert "bad: line 2" in run("simulate", "--replay", tmp_path / "bad", "--tcp", 0, code=2).stderr
