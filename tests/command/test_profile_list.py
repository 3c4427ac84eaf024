"""The profiles, their list and their table in the docs."""

import re
import tomllib
from pathlib import Path

import pytest

from support.command import run, run_json
from support.stations import named, write_station
from zerospan_daemon.config import load_config
from zerospan_drivers.profiles import apply_profile, profile_files

PROFILES = {name: tomllib.loads(path.read_text("utf-8")) for name, path in profile_files(None).items()}
_FINDS_THE_VALUE = {driver: {"field": 1} for driver in ("ak", "bayern-hessen", "eco-physics", "servomex")} | {
    "dcon": {"field": 1, "signal": [4, 20]}
}


def test_the_docs_list_every_profile_as_its_file_has_it():
    page = (Path(__file__).parents[2] / "docs" / "profiles.md").read_text("utf-8")
    section = page.split("## Built-in profiles")[1].split("\n#")[0]
    rows = re.findall(r"^\| `(.+?)` \| (.+?) \| `(.+?)` \| .+? \| (.+?) \|$", section, re.MULTILINE)
    assert sorted(rows) == sorted(
        (name, each["model"]["name"], each["driver"], each["model"]["confirmed"]) for name, each in PROFILES.items()
    )


@pytest.mark.parametrize("name", PROFILES)
def test_every_profile_loads(tmp_path, name):
    text = f'[station]\nname = "van"\n[[instrument]]\nid = "a"\nserial_number = "1"\nport = "tty"\nprofile = "{name}"\n'
    profile = PROFILES[name]
    open_keys = {"unit": "ppm", "range": 100} | _FINDS_THE_VALUE.get(profile["driver"], {})
    for place, channel in enumerate(apply_profile(profile, {})["channel"] or [{"id": "CO"}], start=1):
        if "role" not in channel:
            keys = open_keys | ({"field": place} if "field" in open_keys else {})
            added = {"id": channel["id"]} | {key: value for key, value in keys.items() if key not in channel}
            text += "[[instrument.channel]]\n" + "".join(f"{key} = {value!r}\n" for key, value in added.items())
    assert load_config(write_station(tmp_path, text)).setup.every_channel


def test_the_list_has_the_users_own_and_survives_a_broken_one(tmp_path):
    text = run("profiles", "teledyne-t300", cwd=tmp_path).stdout
    assert tomllib.loads(text) == PROFILES["teledyne-t300"]
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "ours.toml").write_text(text)
    (tmp_path / "profiles" / "broken.toml").write_text("driver =")
    listed = run_json("profiles", "-c", write_station(tmp_path))
    assert named(listed["profiles"]).keys() == {*PROFILES, "ours"}
    assert not named(listed["profiles"])["ours"]["built_in"]
    assert "tried on hardware" in listed["warnings"][0]
    assert "broken.toml" in listed["warnings"][1]
    assert "teledyne-t300" in run("profiles", "teledyne-t30", code=2, cwd=tmp_path).stderr
