"""The history file: JSON with a version, and a checksum of its content."""

import json
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from zerospan_budget.errors import InputError

from ..drafts import write_whole
from ..files.fields import validated
from ..files.text import decode, read_bytes
from ..stored import Stored
from .model import History

FORMAT, VERSION = "zerospan history", 1
_LARGEST = 24 * 2**20  # It must pass the control socket.
_AGAIN = "Make it again with: zerospan export history"


class _Content(Stored):
    format: str
    version: int
    channels: tuple[History, ...]


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _checksum(content: object) -> str:
    """Of the values, so that other line ends, indentation or 880 for 880.0 do no harm."""
    return sha256(json.dumps(_plain(content), sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write_histories(histories: Sequence[History], path: Path) -> None:
    if path.exists() and not (path.is_file() and _is_replaceable(path)):
        raise InputError(f"-o {path}: it exists and is no history file, so it is left as it is. Name another")
    content = _Content(format=FORMAT, version=VERSION, channels=tuple(histories)).model_dump(mode="json")
    try:
        write_whole(path, (json.dumps(content | {"sha256": _checksum(content)}, indent=1) + "\n").encode())
    except OSError as error:
        raise InputError(f"-o {path}: cannot be written ({error.strerror}). Choose another place") from None


def _is_replaceable(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(60)
    return not start or f'"format": "{FORMAT}"'.encode() in start


def read_histories(path: Path) -> tuple[History, ...]:
    data = read_bytes(path, _LARGEST)
    if FORMAT.encode() not in data.replace(b"\0", b""):
        raise InputError(f"{path}: not a history file. For a table of checks, use: zerospan import checks")
    try:
        content = json.loads(decode(data, path) or "")
        stated = content.pop("sha256")
        version, checksum = content["version"], _checksum(content)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: it is cut off or damaged. {_AGAIN}") from None
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path}: it is from a later version of zerospan. Update zerospan here")
    if stated != checksum:
        raise InputError(f"{path}: it was changed after it was exported, so its checksum does not fit. {_AGAIN}")
    if not (histories := validated(_Content, content, path).channels):
        raise InputError(f"{path}: it holds no channel. {_AGAIN}")
    return histories
