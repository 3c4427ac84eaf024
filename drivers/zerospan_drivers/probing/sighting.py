"""What a search has learnt of an instrument."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .wire import LineSettings


class Seen(NamedTuple):
    """One value that the instrument offers."""

    name: str
    keys: dict[str, Any]  # those that choose it in the station file
    unit: str = ""  # only if the instrument sends it
    label: str = ""  # what the instrument calls it


@dataclass
class Sighting:
    driver: str
    port: str
    line: LineSettings
    address: int | None = None
    echo: bool = False
    keys: dict[str, Any] = field(default_factory=dict)
    values: list[Seen] = field(default_factory=list)

    @property
    def is_serial(self) -> bool:
        return "://" not in self.port

    @property
    def table(self) -> dict[str, Any]:
        """Its keys in the station file."""
        keys = {"driver": self.driver, "port": self.port} | (self.line.keys if self.is_serial else {})
        address = {} if self.address is None else {"address": self.address}
        return keys | address | ({"echo": True} if self.echo else {}) | self.keys
