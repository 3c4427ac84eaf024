"""Topic names. A station's name is users' text, so it can never add a level or a wildcard."""

from typing import Literal
from urllib.parse import quote, unquote

Leaf = Literal["status", "live", "alarms", "drift", "record", "stored"]

_ROOT = "zerospan"
EVERY_RECORD = f"{_ROOT}/+/record"


def level_of(station: str) -> str:
    """It also serves as the user name, in which Mosquitto allows no colon."""
    return "".join(sign if sign.isprintable() and sign not in "%/+#:" else quote(sign, safe="") for sign in station)


def topic(station: str, leaf: Leaf) -> str:
    return f"{_ROOT}/{level_of(station)}/{leaf}"


def station_in(name: str) -> str:
    return unquote(name.split("/")[1])
