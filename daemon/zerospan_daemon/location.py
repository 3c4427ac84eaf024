"""Finding the station file, its data folder and the control socket, without loading the whole station."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_records.files.toml import read_toml

SOCKET_NAME = "zerospan.sock"
DEFAULT_DATA_DIR = "data"
_USUAL_PLACES = (Path("van.toml"), Path("/etc/zerospan/van.toml"))
_LONGEST_SOCKET_PATH = 100


def find_station_file(given: Path | None) -> Path:
    if given:
        return given
    if named := os.environ.get("ZEROSPAN_CONFIG"):
        return Path(named)
    for path in _USUAL_PLACES:
        if path.exists():
            return path
    raise InputError(
        "no station file: there is no ./van.toml or /etc/zerospan/van.toml. Give -c FILE, or run: zerospan init"
    )


def data_folder(station_file: Path) -> Path:
    station = read_toml(station_file).get("station")
    if not isinstance(station, dict):
        raise InputError(f"{station_file}: there is no [station] table. Is it the station file?")
    folder = station.get("data_dir", DEFAULT_DATA_DIR)
    if not isinstance(folder, str) or "\0" in folder:
        raise InputError(f'{station_file}: station, data_dir: give a path in quotes, such as "data"')
    return station_file.absolute().parent / folder


@contextmanager
def socket_address(folder: Path) -> Iterator[str]:
    """A socket's path may have about 100 bytes, so a deep folder is reached through an open descriptor."""
    if len(os.fsencode(folder / SOCKET_NAME)) <= _LONGEST_SOCKET_PATH:
        yield str(folder / SOCKET_NAME)
        return
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{SOCKET_NAME}"
    finally:
        os.close(descriptor)
