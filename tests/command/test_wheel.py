import subprocess
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from support.programs import need

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_tracked_file_of_every_package(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    command = [need("git"), "ls-files", "-z", *(f"*/{package}/*" for package in packages)]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    tracked = {path.partition("/")[2] for path in listed.split("\0") if (ROOT / path).is_file()}
    assert {path.partition("/")[0] for path in tracked} == set(packages)

    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        assert tracked - set(archive.namelist()) == set()
