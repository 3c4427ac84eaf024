"""The order of a search: the likeliest line settings, protocols and addresses first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .queries import Dialect
from .registers import RegisterTable
from .wire import LineSettings

# The numbers say how rare each is.
_BAUDS = {9600: 1, 19200: 2, 38400: 2, 4800: 4, 115200: 4, 57600: 5, 2400: 6, 1200: 6}
_STREAM_FRAMINGS = {"8N1": 1, "7E1": 3, "8E1": 5, "7O1": 7, "7N1": 7, "8O1": 9}
_LOW_ADDRESS = 10


@dataclass(frozen=True)
class Scope:
    """What the user has fixed. The rest is searched."""

    port: str
    driver: str | None = None
    bauds: Sequence[int] = ()
    framing: str | None = None
    address: int | None = None
    profile: Mapping[str, Any] | None = None  # as a plain instrument table
    table: RegisterTable | None = None
    register: int | None = None
    count: int | None = None
    wait: float = 0.15  # for each reply
    within: float = 120.0
    listen: float = 2.5
    sends: bool = True


class Attempt(NamedTuple):
    line: LineSettings
    dialect: Dialect
    address: int

    @property
    def frame(self) -> bytes:
        return self.dialect.frame(self.address)

    def answered_by(self, data: bytes) -> bool:
        return bool(self.dialect.answers(self.address, data.removeprefix(self.frame)))


def _lines(scope: Scope, framings: Mapping[str, int]) -> dict[LineSettings, float]:
    if "://" in scope.port:
        return {LineSettings(): 1}
    hints = scope.profile or {}
    bauds: dict[int, float] = dict.fromkeys(scope.bauds, 1.0) or {**_BAUDS, hints.get("baud", 9600): 0.9}
    rarities: dict[str, float] = {scope.framing: 1} if scope.framing else {**framings}
    if not scope.framing and hints.keys() & {"data_bits", "parity", "stop_bits"}:
        parity = str(hints.get("parity", "N"))[0].upper()
        rarities[f"{hints.get('data_bits', 8)}{parity}{hints.get('stop_bits', 1)}"] = 0.5
    return {LineSettings(baud, framing): bauds[baud] * rarities[framing] for baud in bauds for framing in rarities}


def listening_order(scope: Scope) -> list[LineSettings]:
    lines = _lines(scope, _STREAM_FRAMINGS)
    return sorted(lines, key=lines.__getitem__)


def _addresses(scope: Scope, dialect: Dialect) -> dict[int, float]:
    if scope.address is not None:
        return {scope.address: 1} if scope.address in dialect.addresses else {}
    # Modbus addresses are changed most often, since its devices share lines.
    low, high = (4, 30) if dialect.driver == "modbus" else (8, 80)
    rarities = {each: low + each / 100 if each <= _LOW_ADDRESS else high + each / 4 for each in dialect.addresses}
    usual = {each: 1 + place / 2 for place, each in enumerate(dialect.usual)}
    hinted = (scope.profile or {}).get("address")
    return rarities | usual | ({hinted: 0.5} if hinted is not None and hinted in dialect.addresses else {})


def attempts(scope: Scope, dialects: Sequence[Dialect]) -> list[Attempt]:
    ranked = []
    for place, dialect in enumerate(dialects):
        addresses = _addresses(scope, dialect)
        for line, rarity in _lines(scope, dialect.framings).items():
            for address, rare in addresses.items():
                # Those about as likely go together, so that the port is reopened less often.
                tier = int(2 * rarity * rare * dialect.rarity).bit_length()
                ranked.append(((tier, rarity, line, place, rare), Attempt(line, dialect, address)))
    return [attempt for _, attempt in sorted(ranked, key=lambda each: each[0])]
